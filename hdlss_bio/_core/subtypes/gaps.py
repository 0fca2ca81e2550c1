"""Whether two clusters are parted by a gap, or are two ends of one gradient.

The samples are projected on the line between the two means, each with the means computed without
it. Then they are counted in three windows: on one cluster, half way, and on the other. The
test never looks at which side a sample was given to, so finding the clusters in the same data does
not make a gap. Under one peak the middle window cannot be much emptier than those beside it.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr, xlogy

from ..base.design import freedom
from ..base.gram import RANK_TOLERANCE, spectrum
from ..base.montecarlo import holm
from ..base.samples import Samples
from ..base.types import Bools, Floats, Ints

# A window's width, and that of its sloping edges, as shares of the distance between the clusters.
_WINDOW, _EDGE = 0.4, 0.2
# A window on a cluster need be no wider than this many standard deviations. Narrowing it lets a few
# samples show a gap, if that is far wider than they are spread.
_WIDEST = 3.0
# Axes are cut down to this many times the variance along the pair's own contrast. A larger axis
# that the clusters share would otherwise leak into their mean difference, and blur the gap.
_AXIS_CAP = 1.5
# The square roots of the ratios of the outer windows' shares, over which the null is fitted.
_TILTS = np.exp(np.linspace(-4, 4, 801))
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

    def groups(self, alpha: float) -> Ints:
        """Return, for each cluster, the first cluster that no gap parts it from."""
        group = np.arange(self.pairs.max(initial=0) + 1)
        for pair in self.pairs[self.pvalue_adj > alpha]:
            group[group == group[pair].max()] = group[pair].min()
        return group


def find_gaps(samples: Samples, labels: Ints, least_pvalue: float = 0.0) -> Gaps:
    """Test every pair of the clusters 0, 1, …. No adjusted p-value falls below ``least_pvalue``."""
    k = int(labels.max()) + 1
    pairs = np.array(list(combinations(range(k), 2)), dtype=np.int64).reshape(-1, 2)
    if k == 1:
        none = np.empty(0)
        return Gaps(pairs, none > 0, none, none, none, np.empty((0, len(labels))))
    gram = np.sum([view.gram / np.trace(view.gram) for view in samples.views], axis=0)
    geometry = _Geometry(*spectrum(gram), samples.basis, labels)
    places = geometry.places()
    centers = np.array([np.median(places[labels == cluster], axis=0) for cluster in range(k)])
    # Residuals that share a covariate are partly each other's mirror images, and count for less.
    weights = np.minimum(freedom(samples.basis) * len(labels) / (len(labels) - 1), 1)
    rows = []
    for a, b in pairs:
        counted = _in_the_way(places, centers[a], centers[b], (labels == a) | (labels == b))
        line = np.where(counted, geometry.project(a, b), np.nan)
        line, separation = standardized(line, labels == a, labels == b)
        blocked = ((centers - centers[a]) * (centers - centers[b])).sum(axis=1) < 0
        pvalue = valley_pvalue(line, labels == a, labels == b, weights)
        rows.append((not blocked.any(), separation, pvalue, line))
    neighbours, separations, pvalues, projections = map(np.array, zip(*rows, strict=True))
    adjusted = _weakest_path(pairs, neighbours, np.maximum(holm(pvalues[neighbours]), least_pvalue))
    pvalues = np.where(neighbours, pvalues, adjusted)
    return Gaps(pairs, neighbours, separations, pvalues, adjusted, projections)


@dataclass(frozen=True)
class _Geometry:
    """Inner products of each sample with cluster means and covariate effects fitted without it.

    Without sample i, the residual of sample j is rⱼ − rᵢ Pᵢⱼ / Pᵢᵢ, and its own is rᵢ / Pᵢᵢ.
    """

    eigenvalues: Floats
    eigenvectors: Floats
    basis: Floats
    labels: Ints

    def _held_out(self, clusters: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the means' weights; and s, c and p, where sample i sees s·mean − c·rᵢ."""
        members = self.labels[:, None] == clusters
        sizes = members.sum(axis=0)
        weights = members / sizes
        left = np.maximum(freedom(self.basis), 1e-6)[:, None]
        stretch = sizes / (sizes - members)
        pull = stretch * (weights - self.basis @ (self.basis.T @ weights)) / left
        return weights, stretch, pull, left

    def places(self) -> Floats:
        """Return each sample's coordinates in the span of the cluster means."""
        weights, stretch, pull, left = self._held_out(np.unique(self.labels))
        points = self.eigenvectors * np.sqrt(self.eigenvalues)
        means = weights.T @ points
        inner = (stretch * (points @ means.T) - pull * (points**2).sum(axis=1)[:, None]) / left
        sizes, axes = spectrum(means @ means.T)
        return np.asarray(inner @ axes / np.sqrt(sizes))

    def project(self, a: int, b: int) -> Floats:
        """Return each sample's place on the line from mean ``a`` to mean ``b``."""
        weights, stretch, pull, left = self._held_out(np.array([a, b]))
        contrast = (weights[:, 1] - weights[:, 0]) @ self.eigenvectors
        along = contrast**2 @ self.eigenvalues / max(float(contrast @ contrast), RANK_TOLERANCE)
        points = self.eigenvectors * np.sqrt(np.minimum(self.eigenvalues, _AXIS_CAP * along))
        means = weights.T @ points
        first, second = (stretch[:, [i]] * means[i] - pull[:, [i]] * points for i in (0, 1))
        direction = second - first
        lengths = np.maximum(np.linalg.norm(direction, axis=1), _TINY)
        inner = ((points / left - (first + second) / 2) * direction).sum(axis=1)
        return np.asarray(inner / lengths)


def _in_the_way(places: Floats, start: Floats, end: Floats, own: Bools) -> Bools:
    """Add to a pair's ``own`` samples those of other clusters that lie on the way between them.

    A third cluster can take the middle of a gradient, and its absence must not pass for a gap.
    """
    offsets, step = places - start, end - start
    along = offsets @ step / max(float(step @ step), _TINY)
    aside = np.linalg.norm(offsets - np.outer(along, step), axis=1)
    in_ball = (offsets * (places - end)).sum(axis=1) < 0
    return np.asarray(own | (in_ball & (aside <= aside[own].max() * (1 + 1e-9))))


def standardized(line: Floats, in_a: Bools, in_b: Bools) -> tuple[Floats, float]:
    """Scale to the pooled standard deviation, and return the distance of the means too."""
    a, b = line[in_a], line[in_b]
    pooled = float(np.sqrt((a.var() * len(a) + b.var() * len(b)) / (len(a) + len(b) - 2)))
    distance = float(b.mean() - a.mean())
    pooled = max(pooled, 1e-6 * abs(distance), _TINY)
    return (line - (a.mean() + b.mean()) / 2) / pooled, max(0.0, distance / pooled)


def valley_pvalue(line: Floats, in_a: Bools, in_b: Bools, weights: Floats) -> float:
    """Test that the density half way is at least the power mean, of order −½, of those at the ends.

    That is so for every density whose inverse square root is convex: uniform, Gaussian, gamma,
    beta with one peak, and any t. The p-value is that of the signed root of the likelihood ratio.
    """
    line = standardized(line, in_a, in_b)[0]
    low, high = np.median(line[in_a]), np.median(line[in_b])
    if high <= low:
        return 1.0
    narrow = min(1.0, _WIDEST / (_WINDOW * float(high - low)))
    widths = np.array([[narrow], [1], [narrow]])
    offsets = np.abs((line - low) / (high - low) - np.array([[0], [0.5], [1]])) / widths
    inside = np.nan_to_num(np.clip((_WINDOW / 2 - offsets) / _EDGE + 0.5, 0, 1))
    # Half a sample is the correction for continuity.
    counts = inside @ weights + [0, 0.5, 0]
    null = widths * np.array([_TILTS, 4 / (_TILTS**0.5 + _TILTS**-0.5) ** 2, 1 / _TILTS])
    fits = counts @ np.log(null / null.sum(axis=0))
    root = np.sqrt(2 * max(0, xlogy(counts, counts / counts.sum()).sum() - fits.max()))
    is_valley = counts[1] / counts.sum() < null[1, fits.argmax()] / null[:, fits.argmax()].sum()
    pvalue = max(float(ndtr(-root if is_valley else root)), _TINY)
    # A long shelf is not of that form, but has no valley either.
    return pvalue if narrow * counts[1] < min(counts[0], counts[2]) else max(pvalue, 0.5)


def _weakest_path(pairs: Ints, neighbours: Bools, pvalues: Floats) -> Floats:
    """Return the least level at which every path of neighbours between a pair crosses a gap."""
    k = pairs.max() + 1
    joined = np.zeros((k, k))
    joined[*pairs[neighbours].T] = pvalues
    joined += joined.T
    for middle in range(k):
        joined = np.maximum(joined, np.minimum.outer(joined[middle], joined[middle]))
    return np.asarray(joined[*pairs.T])
