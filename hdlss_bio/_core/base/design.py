"""Covariates, as an orthonormal basis of their design matrix, and what is left without them.

With basis B, the residual projector is P = I − BBᵀ. The design always holds the ones vector, so
centring is the adjustment for no covariate.
"""

import numpy as np

from .types import Floats

# A direction of the design this much shorter than its longest is rounding error.
_TOLERANCE = 1e-9


def design_basis(columns: Floats) -> Floats:
    """Return an orthonormal basis of the ones vector, which comes first, and these columns."""
    ones = np.full((len(columns), 1), len(columns) ** -0.5)
    centered = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(centered, axis=0)
    varying = lengths > _TOLERANCE * np.linalg.norm(columns, axis=0)
    axes, sizes, _ = np.linalg.svd(centered[:, varying] / lengths[varying], full_matrices=False)
    return np.hstack([ones, axes[:, sizes > _TOLERANCE * sizes.max(initial=0)]])


def intercept(n_samples: int) -> Floats:
    """Return the basis of a design without covariates."""
    return design_basis(np.empty((n_samples, 0)))


def residuals(values: Floats, basis: Floats) -> Floats:
    """Return PX, for a matrix or a stack of them."""
    if basis.shape[1] == 1:
        axis = max(values.ndim - 2, 0)
        return np.asarray(values - values.mean(axis=axis, dtype=np.float64, keepdims=True))
    return np.asarray(values - basis @ (basis.T @ values))


def residual_basis(columns: Floats, basis: Floats) -> Floats:
    """Return an orthonormal basis of what the design leaves of columns of length 1 or more."""
    axes, sizes, _ = np.linalg.svd(residuals(columns, basis), full_matrices=False)
    return np.asarray(axes[:, sizes > 1e-6])


def adjusted_gram(gram: Floats, basis: Floats) -> Floats:
    """Return PKP, the Gram matrix of the residuals."""
    adjusted = residuals(residuals(gram, basis).T, basis)
    return np.asarray((adjusted + adjusted.T) / 2)


def freedom(basis: Floats) -> Floats:
    """Return the diagonal of P: the share of each sample that the adjustment leaves."""
    return np.asarray(1 - (basis**2).sum(axis=1))


def share_explained(columns: Floats, design: Floats) -> float:
    """Return the share of the columns' variation that a design explains, beyond chance.

    For one column this is the adjusted R².
    """
    own, basis = design_basis(columns)[:, 1:], design_basis(design[:, 1:])
    n, rank = basis.shape
    if not own.size or rank == n:
        return 0.0
    left = (residuals(own, basis) ** 2).sum() / own.shape[1]
    return float(max(0.0, 1 - left * (n - 1) / (n - rank)))
