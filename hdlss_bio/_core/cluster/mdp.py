"""Maximal data piling (Ahn, Lee and Yoon 2012), on the Gram matrix.

The MDP distance between two groups is the distance between their affine hulls:
D = ‖(I − P)w‖ = 2 / sqrt(ℓᵀK⁺ℓ), with ℓ the ±1 labels (their equation 2.4).

With covariates, K is the adjusted Gram matrix, and the same formula gives the widest gap along a
direction on which the groups pile once the covariates are fitted. Under no split, D² ‖ℓ̃‖² / 4 is
σ²χ² as before, with ℓ̃ the labels' residuals; without covariates ‖ℓ̃‖² / 4 is 1 / (1/m + 1/n).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from ..._messages import InputError, function, option
from ..base.design import intercept, residuals
from ..base.gram import spectrum, subset, to_means
from ..base.refit import ERASED, informative, refit
from ..base.tree import Split, Verdict
from ..base.types import Bools, Floats, Ints
from .registry import Criterion

# An exhaustive search looks at 2^(n − 1) splits.
MAX_EXHAUSTIVE = 16


class DependentSamplesError(InputError):
    """The samples span too few dimensions, so affine hulls can meet."""


@dataclass(frozen=True)
class Piling:
    """The MDP distance between two groups, and the chi-square test of their Theorem 3."""

    distance: float
    weights: Floats
    """The unit MDP direction is X_cᵀ weights, and points towards the first group."""
    chi2: float
    df: int

    @property
    def pvalue(self) -> float:
        """The upper tail, which is valid only for groups fixed in advance. Never rounded to 0."""
        return max(float(chdtrc(self.df, self.chi2)), float(np.finfo(float).tiny))


def full_spectrum(gram: Floats, n_fitted: int = 1) -> tuple[Floats, Floats]:
    """Return all n − ``n_fitted`` eigenpairs. With fewer, K⁺ would part hulls that meet."""
    values, vectors = spectrum(gram)
    rank = len(gram) - n_fitted
    if len(values) < rank:
        raise DependentSamplesError(
            f"The MDP distance needs linearly independent samples, but {len(gram)} of them span "
            f"only {len(values)} of {rank} dimensions. That comes from too few varying "
            "genes, from a sample that is an average of others, or from regressing out a batch.",
            "Use more genes, drop such samples, or use " + function("tl.discover"),
            "For a batch, give the uncorrected data and " + option("covariates"),
        )
    return values[:rank], vectors[:, :rank]


def piling(gram: Floats, side: Bools, n_genes: int) -> Piling:
    """Measure the split ``side`` of a centred Gram matrix over ``n_genes`` varying genes."""
    return _piling(gram, side, n_genes, *full_spectrum(gram))


def distance(gram: Floats, side: Bools, n_fitted: int) -> float:
    """Return the MDP distance alone, in data adjusted for a design of rank ``n_fitted``."""
    return _piling(gram, side, 1, *full_spectrum(gram, n_fitted)).distance


def _piling(gram: Floats, side: Bools, n_genes: int, values: Floats, vectors: Floats) -> Piling:
    coordinates = np.where(side, 1.0, -1.0) @ vectors
    norm = float(np.sqrt((coordinates**2 / values).sum()))
    groups = [side, ~side]
    sizes = np.array([group.sum() for group in groups])
    squares = np.array([np.trace(subset(gram, group)) for group in groups])
    # A group of one has no variance of its own, and borrows the other's.
    pooled = squares.sum() / (len(gram) - 2) if len(gram) > 2 else np.inf
    variances = np.where(sizes > 1, squares / np.maximum(sizes - 1, 1), pooled) / n_genes
    distance = 2 / norm
    return Piling(
        distance=distance,
        weights=vectors @ (coordinates / values) / norm,
        chi2=float(distance**2 / (variances / sizes).sum()),
        df=n_genes - len(gram) + 2,
    )


def propose_split(
    gram: Floats,
    members: Ints,
    *,
    n_genes: int,
    basis: Floats | None = None,
    n_components: int = 2,
    min_size: int = 6,
    criterion: Criterion = "standardized",
    exhaustive: bool = False,
) -> Split | None:
    """Find a cluster's MDP split, or None if it is too small to leave ``min_size`` a side.

    D grows as a side shrinks. The standardized criterion corrects for that: it ranks a cluster's
    candidates by D² / (1/m + 1/n), and clusters by D² over its expectation under no split.
    The design ``basis`` is fitted again to the cluster. A sample of which that leaves nothing
    joins the nearer side.
    """
    basis = intercept(len(gram)) if basis is None else basis
    used = informative(basis, members)
    n = len(used)
    if n < 2 * min_size:
        return None
    node, basis = refit(gram, basis, used)
    values, vectors = full_spectrum(node, basis.shape[1])
    searched = exhaustive and n <= MAX_EXHAUSTIVE
    sides = _all_sides(n, min_size) if searched else gap_sides(vectors[:, :n_components], min_size)
    signs = np.where(sides, 1.0, -1.0)
    lengths = (residuals(signs.T, basis) ** 2).sum(axis=0)
    # A split that the covariates explain has no distance.
    merit = 1 / np.where(lengths > ERASED, ((signs @ vectors) ** 2 / values).sum(axis=1), np.inf)
    if criterion == "standardized":
        merit *= lengths
    best = int(merit.argmax())
    found = _piling(node, sides[best], n_genes, values, vectors)
    if basis.shape[1] > 1:
        found = _with_covariates(found, node, signs[best], basis, n_genes)
    return Split(
        _for_all(gram, members, used, sides[best]),
        priority=found.chi2 / found.df if criterion == "standardized" else found.distance,
        scores={
            "mdp_distance": found.distance,
            "pvalue_chi2": found.pvalue,
            "component": np.nan if searched else best + 1,
        },
    )


def _with_covariates(
    found: Piling, gram: Floats, signs: Floats, basis: Floats, n_genes: int
) -> Piling:
    """Redo the chi-square test, with one variance about the fit of covariates and groups."""
    left, rank = residuals(signs, basis), len(gram) - basis.shape[1]
    squares = np.trace(gram) - left @ gram @ left / (left @ left)
    variance = squares / (rank - 1) / n_genes if rank > 1 else np.inf
    chi2 = found.distance**2 * (left @ left) / 4 / variance
    return replace(found, chi2=float(chi2), df=n_genes - rank + 1)


def _for_all(gram: Floats, members: Ints, used: Ints, side: Bools) -> Bools:
    """Extend a split of the ``used`` samples to all ``members``, by the nearer mean."""
    if len(used) == len(members):
        return side
    sides = np.column_stack([np.isin(members, used[side]), np.isin(members, used[~side])])
    nearer = to_means(subset(gram, members), sides).argmin(axis=1) == 0
    return np.where(sides.any(axis=1), sides[:, 0], nearer)


def gap_sides(vectors: Floats, min_size: int) -> Bools:
    """Cut each column at its widest gap that leaves ``min_size`` a side; one split a row."""
    order = np.argsort(vectors, axis=0, kind="stable")
    gaps = np.diff(np.take_along_axis(vectors, order, axis=0), axis=0)
    below = min_size + gaps[min_size - 1 : len(vectors) - min_size].argmax(axis=0)
    return np.asarray((np.argsort(order, axis=0) < below).T)


def _all_sides(n: int, min_size: int) -> Bools:
    sides = (np.arange(1, 2 ** (n - 1))[:, None] >> np.arange(n)) & 1 == 1
    sizes = sides.sum(axis=1)
    return np.asarray(sides[(min_size <= sizes) & (sizes <= n - min_size)])


def chi2_rule(alpha: float, _: Ints, split: Split) -> Verdict:
    """Accept a split whose chi-square p-value is at most ``alpha``, as the paper does."""
    pvalue = float(split.scores["pvalue_chi2"])
    return Verdict(pvalue <= alpha, {"pvalue_chi2": pvalue})
