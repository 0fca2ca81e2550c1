"""PPCLUST (von Borries and Wang 2009, section 3.1): groups of genes that pass the rank test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..base.types import Floats, Ints, compiled
from .rank_mixture import refined
from .ranktest import Pool, RankedGenes, homogeneity, joined, pool_of, z_value

_SHRINK = {"center": 0.9, "median": 0.5}
# Blocks up to this size are summed afresh: differences of running sums could lose all digits.
_SMALL_BLOCK = 32


@dataclass(frozen=True)
class GeneGroups:
    """The groups 1, 2, … by rising level, and 0 for the genes that fit nowhere."""

    labels: Ints
    """The group of each gene of the input."""
    z: Floats
    """The rank test's statistic within each group; NaN for group 0."""
    refine_steps: int


def ppclust(
    genes: RankedGenes, alpha: float, order: str, refine: bool, split: str = "fraction"
) -> GeneGroups:
    """Cluster ranked genes. A rejected block is cut to a "fraction", or at its largest "gap"."""
    # Comparing z, not p, keeps any positive alpha exact.
    critical = -float(ndtri(alpha))
    queue = np.arange(len(genes.terms))
    if order == "center":
        low, high = 2 * len(queue) // 5, 3 * len(queue) // 5
        queue[:high] = np.roll(queue[:high], -low)
    terms = genes.terms.take(queue, axis=0)
    labels = _partition(terms, queue, genes.medians, critical, _SHRINK[order], split == "gap")
    labels, steps = refined(genes, labels, critical) if refine else (labels, 0)
    labels = _number_by_level(genes, labels)
    return GeneGroups(labels[genes.inverse], np.r_[np.nan, homogeneity(genes.terms, labels)], steps)


def _number_by_level(genes: RankedGenes, labels: Ints) -> Ints:
    """Sort the groups by the rank of their median gene, which no monotone change can reorder."""
    weights = genes.terms[:, 0]
    sizes = np.bincount(labels, weights)
    # The genes are sorted by median rank, and stay so within their groups.
    by_group = np.argsort(labels, kind="stable")
    middle = np.searchsorted(np.cumsum(weights[by_group]), np.cumsum(sizes) - sizes / 2)
    numbers = np.zeros(len(sizes), dtype=np.int64)
    numbers[1 + np.argsort(by_group[middle[1:]])] = np.arange(1, len(sizes))
    return numbers[labels]


@compiled
def _partition(
    terms: Floats, queue: Ints, medians: Floats, critical: float, shrink: float, at_gaps: bool
) -> Ints:
    """Take groups from the front of the queue until it is empty. Overwrites it and ``terms``."""
    labels = np.zeros(len(queue), dtype=np.int64)
    sums = np.zeros((len(queue) + 1, 5))
    _accumulate(terms, sums)
    start, stop, group = 0, len(queue), 0
    while start < stop:
        size = stop - start
        cuts = _gap_cuts(medians, queue[start : stop if at_gaps else start])
        while size > 1 and z_value(_block(terms, sums, start, start + size)) > critical:
            size = cuts[size] if at_gaps else int(size * shrink)
        if size == 1 and terms[start, 0] == 1:
            start += 1  # Step 8: a lone gene goes to group 0.
            continue
        group += 1
        labels[queue[start : start + size]] = group
        pool, left = pool_of(terms[start : start + size]), 0
        for at in range(start + size, stop):  # Step 7.1.5: offer each other gene to the group.
            larger = joined(pool, terms[at])
            if z_value(larger) <= critical:
                pool, labels[queue[at]] = larger, group
            else:
                queue[left] = queue[at]
                for column in range(4):
                    terms[left, column] = terms[at, column]
                left += 1
        start, stop = 0, left
        _accumulate(terms[:stop], sums)
    return labels


@compiled
def _gap_cuts(medians: Floats, queue: Ints) -> Ints:
    """Return, for a block of each size, the number of genes before its largest gap in median rank.

    This is the paper's remark on Steps 6 and 7.2.1. Of equal gaps the last is taken.
    """
    cuts, widest = np.zeros(len(queue) + 1, dtype=np.int64), 0.0
    for at in range(1, len(queue)):
        gap = abs(medians[queue[at]] - medians[queue[at - 1]])
        cuts[at + 1] = at if gap >= widest else cuts[at]
        widest = max(widest, gap)
    return cuts


@compiled
def _accumulate(terms: Floats, sums: Floats) -> None:
    """Fill ``sums[i]`` with the five sums over the first i genes."""
    for at in range(len(terms)):
        weight, gap = terms[at, 0], terms[at, 1] - terms[0, 1]
        for column, term in enumerate((1.0, gap, gap * gap, terms[at, 2], terms[at, 3])):
            sums[at + 1, column] = sums[at, column] + weight * term


@compiled
def _block(terms: Floats, sums: Floats, start: int, stop: int) -> Pool:
    if stop - start <= _SMALL_BLOCK:
        return pool_of(terms[start:stop])
    count, first, second, error, tau = sums[stop] - sums[start]
    return count, terms[0, 1] + first / count, second - first * first / count, error, tau
