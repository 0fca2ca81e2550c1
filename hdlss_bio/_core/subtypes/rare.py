"""Rare groups: a few samples that are extreme in the same genes.

The levels and the search need more samples than that. Here each gene is scaled by its median and
MAD, which a few samples do not move, and samples are joined by the genes in which they are extreme.
Like a split of the search, a group must then pass two tests. The first pays for the search: do its
members share more extreme genes than any group would if the genes were independent? The far end of
a skewed factor passes that. So the second asks for a gap between the group and all other samples.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform
from scipy.special import comb, ndtri, pdtrc

from ..base.design import intercept
from ..base.samples import Samples
from ..base.types import Bools, Floats, Ints
from .carriers import find_carriers
from .gaps import Gap, standardized, tail_pvalue
from .search import Split, is_new

# Two samples that are alike are most often replicates.
_FEWEST = 3
# A larger group has enough samples for the levels and the search.
_MOST = 10
# A value is extreme beyond this many robust standard deviations, and counts up to twice as many.
_EXTREME = 2.5


def most_in_rare_group(n_samples: int) -> int:
    """Return the size up to which a group is rare: a fifth of the samples, and ten at most."""
    return min(_MOST, n_samples // 5)


def find_rare_groups(samples: Samples, alpha: float) -> list[Split]:
    """Return the rare groups with a gap, the surest first. They do not overlap."""
    n = len(samples)
    n_sizes = most_in_rare_group(n) - _FEWEST + 1
    if n_sizes < 1 or not (scores := _robust_scores(samples.values)).size:
        return []
    excess = scores - np.clip(scores, -_EXTREME, _EXTREME)
    excess /= np.maximum(np.linalg.norm(excess, axis=1, keepdims=True), 1e-12)
    extremes = np.hstack([excess > 0, excess < 0])
    n_extreme = np.bincount(extremes.sum(axis=0))
    found = []
    for members in _proposals(excess):
        shared = _sharing_pvalue(extremes[members], n_extreme, n) * n_sizes
        side = np.isin(np.arange(n), members)
        # The batch mates of one outlier all mirror it once the batch's mean is removed.
        if shared > alpha or not is_new(side, samples.basis[:, 1:], intercept(n)):
            continue
        places = _places(scores, excess, members)
        gap = Gap(*standardized(places, ~side, side), tail_pvalue(places, side))
        if (pvalue := max(shared, gap.pvalue * n * n_sizes)) <= alpha:
            found.append(Split(side, gap, pvalue, find_carriers(samples, side)))
    kept: list[Split] = []
    for group in sorted(found, key=lambda group: group.pvalue):
        if not any((group.side & other.side).any() for other in kept):
            kept.append(group)
    return kept


def _robust_scores(values: Floats) -> Floats:
    """Scale the genes by their MADs, each pooled with the typical one, so that none is near 0."""
    spreads = values.std(axis=0)
    varying = spreads > 1e-6 * spreads.max(initial=0)
    scores = values[:, varying].astype(np.float32)
    if not scores.size:
        return scores
    scores -= np.median(scores, axis=0)
    mads = np.median(np.abs(scores), axis=0) / ndtri(0.75)
    # Where most genes are at a floor in most samples, the typical MAD is 0.
    typical = np.median(np.where(mads > 0, mads, spreads[varying]))
    scores /= np.sqrt((mads**2 + typical**2) / 2)
    return np.asarray(np.clip(scores, -2 * _EXTREME, 2 * _EXTREME))


def _proposals(excess: Floats) -> Iterator[Ints]:
    """Yield the small branches of an average-linkage tree, on the cosines of the extreme values."""
    distances = np.maximum(squareform(1 - (excess @ excess.T).astype(float), checks=False), 0)
    branches = [[sample] for sample in range(len(excess))]
    for first, second in linkage(distances, "average")[:, :2].astype(int):
        branches.append(branches[first] + branches[second])
        if _FEWEST <= len(branches[-1]) <= most_in_rare_group(len(excess)):
            yield np.array(branches[-1])


def _sharing_pvalue(extremes: Bools, n_extreme: Ints, n: int) -> float:
    """Bound the chance that any group of this size has as many genes with all members extreme.

    ``n_extreme[k]`` genes are extreme, on one side, in k of the n samples. Were each gene shuffled
    by itself, the count would be about Poisson.
    """
    size = len(extremes)
    n_shared = int(extremes.all(axis=0).sum())
    n_groups = float(math.comb(n, size))
    expected = n_extreme @ comb(np.arange(len(n_extreme)), size) / n_groups
    return n_groups * float(pdtrc(n_shared - 1, expected)) if n_shared else math.inf


def _places(scores: Floats, excess: Floats, members: Ints) -> Floats:
    """Project everyone on the members' mean extreme values, and each member on the others'."""
    products = (scores @ excess[members].T).astype(float)
    products[members, np.arange(len(members))] = np.nan
    return np.asarray(np.nanmean(products, axis=1))
