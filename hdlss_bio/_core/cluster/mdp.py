"""Maximal data piling (Ahn, Lee and Yoon 2012), on the Gram matrix.

The MDP distance between two groups is the distance between their affine hulls:
D = ‖(I − P)w‖ = 2 / sqrt(ℓᵀK⁺ℓ), with ℓ the ±1 labels (their equation 2.4).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from ..base.gram import spectrum, subset
from ..base.tree import Split, Verdict
from ..base.types import Bools, Floats, Ints

Criterion = Literal["standardized", "distance"]

# An exhaustive search looks at 2^(n − 1) splits.
MAX_EXHAUSTIVE = 16


class DependentSamplesError(ValueError):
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


def full_spectrum(gram: Floats) -> tuple[Floats, Floats]:
    """Return all n − 1 eigenpairs. With fewer, K⁺ would give a distance to hulls that meet."""
    values, vectors = spectrum(gram)
    if len(values) < len(gram) - 1:
        raise DependentSamplesError(
            f"The MDP distance needs linearly independent samples, but {len(gram)} of them span "
            f"only {len(values)} of {len(gram) - 1} dimensions. That comes from too few varying "
            "genes, from a sample that is an average of others, or from regressing out a batch. "
            "Use more genes or the uncorrected data, drop such samples, or use hb.tl.discover."
        )
    return values, vectors


def piling(gram: Floats, side: Bools, n_genes: int) -> Piling:
    """Measure the split ``side`` of a centred Gram matrix over ``n_genes`` varying genes."""
    return _piling(gram, side, n_genes, *full_spectrum(gram))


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
    n_components: int = 2,
    min_size: int = 6,
    criterion: Criterion = "standardized",
    exhaustive: bool = False,
) -> Split | None:
    """Find a cluster's MDP split, or None if it is too small to leave ``min_size`` a side.

    D grows as a side shrinks. The standardized criterion corrects for that: it ranks a cluster's
    candidates by D² / (1/m + 1/n), and clusters by D² over its expectation under no split.
    """
    n = len(members)
    if n < 2 * min_size:
        return None
    node = subset(gram, members)
    values, vectors = full_spectrum(node)
    searched = exhaustive and n <= MAX_EXHAUSTIVE
    sides = _all_sides(n, min_size) if searched else gap_sides(vectors[:, :n_components], min_size)
    merit = 1 / ((np.where(sides, 1.0, -1.0) @ vectors) ** 2 / values).sum(axis=1)
    if criterion == "standardized":
        merit *= sides.sum(axis=1) * (~sides).sum(axis=1)
    best = int(merit.argmax())
    found = _piling(node, sides[best], n_genes, values, vectors)
    return Split(
        sides[best],
        priority=found.chi2 / found.df if criterion == "standardized" else found.distance,
        scores={
            "mdp_distance": found.distance,
            "pvalue_chi2": found.pvalue,
            "component": np.nan if searched else best + 1,
        },
    )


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
