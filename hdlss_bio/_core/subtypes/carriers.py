"""The genes that carry a partition: how many, which, and where they would put other samples."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from ..base.design import design_basis, residual_basis, residuals
from ..base.samples import Samples
from ..base.types import Bools, Floats, Ints

# Sex, a deletion or a family of probes shows in up to about this many genes.
_HANDFUL = 20
_FALSE_DISCOVERIES = 0.01
# An R² counts up to here, so that a few on-off genes do not outweigh a thousand others.
_MOST_SHARE = 0.9
# Thousands of faint genes can carry a split, and few of them be significant. Then the best is only
# two or three times as telling as those further down, as the tail of a bell curve is.
_STANDING_OUT = 4


@dataclass(frozen=True)
class Carriers:
    """The genes that differ between groups. The groups came from these data, so it is no test."""

    genes: Ints
    """Their places in the matrix, the most telling first."""
    are_many: bool
    """False if a handful stand out, and hold two thirds of the difference."""


def find_carriers(samples: Samples, labels: Ints | Bools, beside: Floats | None = None) -> Carriers:
    """Return the genes that pass Benjamini and Hochberg's rule, with any covariates ``beside``."""
    values, basis = samples.values, samples.basis
    if beside is not None:
        basis = design_basis(np.hstack([basis[:, 1:], beside]))
        values = residuals(values, basis)
    shares, count = _shares(values, basis, labels)
    freedom = len(samples) - basis.shape[1] - count
    if not count or freedom < 1:
        return Carriers(samples.genes[:0], False)
    order = np.argsort(-shares, kind="stable")
    pvalues = betainc(freedom / 2, count / 2, 1 - shares[order])
    ranks = np.arange(1, len(order) + 1)
    n_differing = ranks[pvalues <= _FALSE_DISCOVERIES * ranks / len(order)].max(initial=0)
    odds = 1 / (1 - np.minimum(shares[order], _MOST_SHARE)) - 1
    # In a small panel, or among principal components, a handful is a good part of all there is.
    are_few = (
        len(odds) >= 10 * _HANDFUL
        and odds[:_HANDFUL].sum() > 2 * odds[_HANDFUL:n_differing].sum()
        and odds[0] > _STANDING_OUT * odds[2 * _HANDFUL]
    )
    return Carriers(samples.genes[order[:n_differing]], not are_few)


def nearest_by_genes(values: Floats, labels: Ints) -> Ints:
    """Return each row's nearest group, in the genes that tell the groups apart. −1 is no group.

    Over all genes, the larger variation above a hidden split would decide.
    """
    members = labels[:, None] == np.arange(labels.max() + 1)
    sizes, known = members.sum(axis=0), values[labels >= 0]
    means = (members / sizes).T @ values
    variances = np.maximum(known.var(axis=0), 1e-12 * known.var(axis=0).max())
    shares = sizes @ (means - known.mean(axis=0)) ** 2 / (len(known) * variances)
    weights = shares**2 / variances
    return np.asarray((2 * values @ (means * weights).T - means**2 @ weights).argmax(axis=1))


def _shares(values: Floats, basis: Floats, labels: Ints | Bools) -> tuple[Floats, int]:
    """Return each gene's R² on the groups, and the groups' degrees of freedom."""
    members = (labels[:, None] == np.unique(labels)).astype(float)
    contrasts = residual_basis(members, basis)
    squares = np.einsum("ij,ij->j", values, values)
    # A gene that is constant in these samples is left with rounding errors only.
    squares[squares <= 1e-12 * squares.max(initial=0)] = np.inf
    shares = ((contrasts.T @ values) ** 2).sum(axis=0) / squares
    return np.minimum(shares, 1), contrasts.shape[1]
