"""A design fitted again to some of the samples: a pair of groups, a cluster or a subsample."""

import numpy as np

from .design import adjusted_gram, design_basis, freedom, residuals
from .gram import subset
from .types import Floats, Ints

# Less than this share of a sample is rounding error.
ERASED = 1e-8
# So is an entry of an orthonormal basis below this.
_ZERO = 1e-12


def basis_of_rows(rows: Floats) -> Floats:
    """Return the design's basis for some rows of a basis, or for averages of its rows.

    A column may be zero in all of them but for rounding, which must not pass for a covariate.
    """
    return design_basis(np.where(np.abs(rows[:, 1:]) > _ZERO, rows[:, 1:], 0))


def informative(basis: Floats, members: Ints) -> Ints:
    """Drop the members of which the design would leave nothing, such as the last one of a batch."""
    if basis.shape[1] == 1:
        return members
    return np.asarray(members[freedom(basis_of_rows(basis[members])) > ERASED])


def refilled(gram: Floats, basis: Floats) -> Floats:
    """Give the dimensions that adjusting removed the mean variance of the others.

    Residuals of one batch sum to zero, so each has a negative inner product with its batch mates.
    With many genes that pattern is far above the noise, and tells the batches apart. This cancels
    it: without clusters, the result has the expectation of an unadjusted Gram matrix.
    """
    removed = basis[:, 1:]
    return np.asarray(gram + removed @ removed.T * np.trace(gram) / (len(gram) - basis.shape[1]))


def refit(gram: Floats, basis: Floats, members: Ints) -> tuple[Floats, Floats]:
    """Return the members' Gram matrix, adjusted among them alone, and their design's basis."""
    own, centred = basis_of_rows(basis[members]), subset(gram, members)
    return (centred if own.shape[1] == 1 else adjusted_gram(centred, own)), own


def settle_batches(labels: Ints, basis: Floats, unadjusted: Floats) -> Ints:
    """Give each batch that holds one group only to the group that its unadjusted values are near.

    Once its mean is removed, such a batch fits any group equally well. The groups' differences are
    estimated within the other batches. ``unadjusted`` is the Gram matrix before adjusting.
    """
    groups = np.eye(labels.max() + 1)
    contrasts = residuals(groups[labels], basis)
    is_open = np.abs(contrasts).max(axis=1) < ERASED
    known = groups[labels] * ~is_open[:, None]
    if not is_open.any() or not known.any(axis=0).all():
        return labels
    places = unadjusted @ np.linalg.pinv(contrasts, ERASED).T
    centers = known.T @ places / known.sum(axis=0)[:, None]
    batch_means = basis @ (basis.T @ places)
    nearest = np.linalg.norm(batch_means[:, None] - centers, axis=2).argmin(axis=1)
    moved = np.where(is_open, nearest, labels)
    return moved if np.allclose(residuals(groups[moved], basis), contrasts) else labels
