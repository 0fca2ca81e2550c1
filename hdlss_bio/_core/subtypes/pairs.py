"""Which of a partition's clusters are parted by gaps, and which may be one gradient."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..base.design import freedom, residuals
from ..base.gram import spectrum
from ..base.montecarlo import holm
from ..base.refit import ERASED
from ..base.samples import Samples
from ..base.types import Bools, Floats, Ints
from .gaps import CLEAR, Gap, gap_among, pooled_views, standardized

STRAYS = 0.1
"""So small a share of a cluster, or of all samples, is a few strays."""
_TINY = float(np.finfo(float).tiny)


@dataclass(frozen=True)
class Gaps:
    """One entry for each pair of clusters (a < b)."""

    pairs: Ints
    neighbours: Bools
    """False where a third cluster lies between. Such a pair is judged by the gaps on the way."""
    separation: Floats
    pvalue: Floats
    pvalue_adj: Floats
    projections: Floats
    """Pairs × samples, in pooled standard deviations from the midpoint; NaN if not counted."""
    are_batches: Bools
    """For each cluster, whether the covariates alone tell it from the rest."""

    def groups(self, alpha: float) -> Ints:
        """Return, for each cluster, the first cluster that no gap parts it from."""
        group = np.arange(self.pairs.max(initial=0) + 1)
        for pair in self.pairs[self.pvalue_adj > alpha]:
            group[group == group[pair].max()] = group[pair].min()
        return group

    def at_least(self, pvalue: float) -> "Gaps":
        """Raise the adjusted p-values to that of a test which had to be passed first."""
        adjusted = np.maximum(self.pvalue_adj, pvalue)
        raw = np.where(self.neighbours, self.pvalue, adjusted)
        return replace(self, pvalue=raw, pvalue_adj=adjusted)

    def with_split(self, labels: Ints, side: Bools, gap: Gap, pvalue_adj: float) -> "Gaps":
        """Give the pairs across a split its evidence, if that is better and it cuts no cluster."""
        if cuts(side, labels)[1].any():
            return self
        beyond = np.bincount(labels, side) > np.bincount(labels) / 2
        across = beyond[self.pairs[:, 0]] != beyond[self.pairs[:, 1]]
        # A cluster of whole batches fits either side of any split.
        across &= ~self.are_batches[self.pairs].any(axis=1)
        gaps = Gaps(**{name: column.copy() for name, column in vars(self).items()})
        for row in np.flatnonzero(across & (pvalue_adj < self.pvalue_adj)):
            a, b = self.pairs[row]
            line = np.where(np.isin(labels, (a, b)), gap.line if beyond[b] else -gap.line, np.nan)
            line, separation = standardized(line, labels == a, labels == b)
            gaps.projections[row] = line
            gaps.separation[row] = separation
            gaps.neighbours[row] = True
            gaps.pvalue[row] = gap.pvalue
            gaps.pvalue_adj[row] = pvalue_adj
        return gaps


def find_gaps(samples: Samples, labels: Ints) -> Gaps:
    """Test each pair of the clusters 0, 1, …, and each cluster against all the others."""
    k = int(labels.max()) + 1
    pairs = np.array(list(combinations(range(k), 2)), dtype=np.int64).reshape(-1, 2)
    if k == 1:
        none = np.empty(0)
        return Gaps(
            pairs, none > 0, none, none, none, np.empty((0, len(labels))), np.array([False])
        )
    places = _places(samples, labels)
    centers = np.array([np.median(places[labels == cluster], axis=0) for cluster in range(k)])
    rows = []
    for a, b in pairs:
        counted = _in_the_way(places, centers[a], centers[b], (labels == a) | (labels == b))
        blocked = ((centers - centers[a]) * (centers - centers[b])).sum(axis=1) < 0
        gap = gap_among(samples, labels == a, labels == b, counted)
        rows.append((not blocked.any(), gap.separation, gap.pvalue, gap.line))
    neighbours, separations, pvalues, projections = map(np.array, zip(*rows, strict=True))
    adjusted = _weakest_path(pairs, neighbours, holm(pvalues[neighbours]))
    are_batches = np.abs(residuals(np.eye(k)[labels], samples.basis)).max(axis=0) < ERASED
    gaps = Gaps(pairs, neighbours, separations, pvalues, adjusted, projections, are_batches)
    gaps = gaps.at_least(0)
    for cluster in range(k if k > 2 else 0):
        inside = labels == cluster
        gap = gap_among(samples, ~inside, inside, inside | ~inside)
        if gap.separation >= CLEAR:
            gaps = gaps.with_split(labels, gap.line > 0, gap, k * gap.pvalue)
    return gaps


def cuts(side: Bools, labels: Ints) -> tuple[Floats, Bools]:
    """Return how many samples a split takes off each cluster, and whether those are no strays."""
    sizes = np.bincount(labels)
    inside = np.bincount(labels, side)
    minority = np.minimum(inside, sizes - inside)
    return minority, minority > STRAYS * np.minimum(sizes, side.sum())


def _places(samples: Samples, labels: Ints) -> Floats:
    """Return each sample's coordinates in the span of the cluster means, fitted without it.

    Without sample i, the residual of sample j is rⱼ − rᵢ Pᵢⱼ / Pᵢᵢ, and its own is rᵢ / Pᵢᵢ. So it
    sees each mean stretched, and less a multiple of rᵢ.
    """
    gram = pooled_views(samples)
    members = labels[:, None] == np.unique(labels)
    sizes = members.sum(axis=0)
    weights = members / sizes
    left = np.maximum(freedom(samples.basis), 1e-6)[:, None]
    stretch = sizes / (sizes - members)
    pull = stretch * (weights - samples.basis @ (samples.basis.T @ weights)) / left
    inner = (stretch * (gram @ weights) - pull * np.diag(gram)[:, None]) / left
    variances, axes = spectrum(weights.T @ gram @ weights)
    return np.asarray(inner @ axes / np.sqrt(variances))


def _in_the_way(places: Floats, start: Floats, end: Floats, own: Bools) -> Bools:
    """Add to a pair's ``own`` samples those of other clusters that lie on the way between them.

    A third cluster can take the middle of a gradient, and its absence must not pass for a gap.
    """
    offsets, step = places - start, end - start
    along = offsets @ step / max(float(step @ step), _TINY)
    aside = np.linalg.norm(offsets - np.outer(along, step), axis=1)
    in_ball = (offsets * (places - end)).sum(axis=1) < 0
    return np.asarray(own | (in_ball & (aside <= aside[own].max() * (1 + 1e-9))))


def _weakest_path(pairs: Ints, neighbours: Bools, pvalues: Floats) -> Floats:
    """Return the least level at which every path of neighbours between a pair crosses a gap."""
    k = pairs.max() + 1
    joined = np.zeros((k, k))
    joined[*pairs[neighbours].T] = pvalues
    joined += joined.T
    for middle in range(k):
        joined = np.maximum(joined, np.minimum.outer(joined[middle], joined[middle]))
    return np.asarray(joined[*pairs.T])
