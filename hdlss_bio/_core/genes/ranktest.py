"""The rank test that many genes share one distribution (Wang and Akritas 2004).

With a genes, of mean rank R̄ᵢ and rank variance Sᵢ² over nᵢ values, von Borries and Wang's (2009)
equations 2 to 6 give

    z = √a (MST − MSE) / √τ,
    MST = var(R̄ᵢ),   MSE = mean(Sᵢ² / nᵢ),   τ = mean(2 σᵢ⁴ / (nᵢ (nᵢ − 1))).

Large z rejects. A set of genes thus enters only through five sums, here called its pool.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..base.types import Bools, Floats, Ints, compiled
from .midranks import Ranks, doubled_midranks

# The count of genes, the mean and the sum of squared deviations of R̄ᵢ, and the sums in MSE and τ.
Pool = tuple[float, float, float, float, float]
EMPTY: Pool = (0.0, 0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class RankedGenes:
    """The distinct genes, sorted by median rank.

    Genes with the same ranks are kept once, with a weight. So they always share a group, and
    nothing depends on the order of the genes or of the samples.
    """

    ranks: Ranks
    """For each gene of the input, twice its midranks, rising; missing values come last."""
    rows: Ints
    """The row of ``ranks`` of each distinct gene."""
    counts: Ints
    """The number of values of each gene."""
    medians: Floats
    """Twice the median rank of each gene."""
    terms: Floats
    """One row a gene: its weight, R̄ᵢ as a share of all values, and its terms in MSE and τ."""
    inverse: Ints
    """For each gene of the input, its row here."""


def rank_genes(values: Floats) -> RankedGenes:
    """Rank a samples × genes matrix as a whole. Each gene needs two values that are not NaN."""
    ranks = doubled_midranks(values)
    ranks.sort(axis=1)
    counts = len(values) - np.isnan(values).sum(axis=0)
    median, terms = _summarize(ranks, counts)
    order, is_new = _sort_order(ranks, median, terms[:, 1])
    kept, inverse = order[is_new], np.empty_like(order)
    inverse[order] = np.cumsum(is_new) - 1
    terms = terms.take(kept, axis=0)
    terms[:, 0] = np.bincount(inverse)
    return RankedGenes(ranks, kept, counts[kept], median[kept], terms, inverse)


def _sort_order(ranks: Ranks, median: Floats, mean: Floats) -> tuple[Ints, Bools]:
    """Sort by median rank, mean rank and the ranks themselves; mark genes unlike the last."""
    # Medians differ by at least 1/2 and the means are below 1.
    key = 2 * median + mean
    order = np.argsort(key)
    same = np.diff(key[order]) == 0
    tied = np.r_[same, False] | np.r_[False, same]
    genes = order[tied]
    order[tied] = genes[np.lexsort((*ranks[genes].T, key[genes]))]
    is_new, repeats = np.r_[True, ~same], np.flatnonzero(same) + 1
    is_new[repeats] = (ranks[order[repeats]] != ranks[order[repeats - 1]]).any(axis=1)
    return order, is_new


@compiled
def _summarize(ranks: Ranks, counts: Ints) -> tuple[Floats, Floats]:
    median, terms = np.empty(len(ranks)), np.ones((len(ranks), 4))
    scale = 2.0 * (counts.sum() + 1)
    for gene, n in enumerate(counts):
        own = ranks[gene, :n]
        median[gene] = (float(own[(n - 1) // 2]) + float(own[n // 2])) / 2
        mean = own.sum() / n
        second = fourth = 0.0
        for rank in own:
            square = ((rank - mean) / scale) ** 2
            second += square
            fourth += square**2
        # σ⁴ is the jackknife of (second / n)². Leaving out a value at deviation d takes
        # d² n / (n − 1) from the sum of squares; left_out is the sum of the n results, squared.
        lift = n / (n - 1)
        left_out = (n - 2 * lift) * second**2 + lift**2 * fourth
        sigma4 = max(second**2 / n - left_out / (n * (n - 1)), 0.0)
        terms[gene, 1] = mean / scale
        terms[gene, 2] = second / (n * (n - 1))
        terms[gene, 3] = 2 * sigma4 / (n * (n - 1))
    return median, terms


def homogeneity(terms: Floats, labels: Ints) -> Floats:
    """Return z for each of the groups 1, 2, …; genes labelled 0 are left out."""
    return np.array([z_value(tuple(pool)) for pool in pools_by_group(terms, labels)[1:]])


@compiled
def pools_by_group(terms: Floats, labels: Ints) -> Floats:
    """Return the pool of each of the groups 0, 1, …, one a row."""
    pools = [EMPTY] * (labels.max() + 1)
    for gene, label in enumerate(labels):
        pools[label] = joined(pools[label], terms[gene])
    return np.array(pools)


@compiled
def union(first: Pool, second: Pool) -> Pool:
    """Return the pool of two sets of genes together."""
    count, gap = first[0] + second[0], second[1] - first[1]
    share = second[0] / count
    squares = first[2] + second[2] + first[0] * share * gap * gap
    return count, first[1] + share * gap, squares, first[3] + second[3], first[4] + second[4]


@compiled
def joined(pool: Pool, gene: Floats) -> Pool:
    """Add a gene, which is a row of `RankedGenes.terms`, to a pool."""
    return union(pool, (gene[0], gene[1], 0.0, gene[0] * gene[2], gene[0] * gene[3]))


@compiled
def pool_of(terms: Floats) -> Pool:
    """Return the pool of some genes."""
    pool = EMPTY
    for gene in range(len(terms)):
        pool = joined(pool, terms[gene])
    return pool


@compiled
def z_value(pool: Pool) -> float:
    """Return z for a pool of two genes or more. Constant genes give 0 if equal, or infinity."""
    count, _, squares, error, tau = pool
    excess = squares * count / (count - 1) - error
    if tau <= 0:
        return math.inf if excess > 0 else 0.0
    return excess / math.sqrt(tau)
