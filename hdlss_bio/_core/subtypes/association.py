"""Permutation tests of one recorded value against the clusters, with subjects as the units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.montecarlo import monte_carlo_test
from ..base.types import Bools, Floats, Ints

# Drawing stops after this many permutations as extreme as the data, which gives p to a tenth.
ENOUGH = 100
_BATCH = 250


@dataclass(frozen=True)
class Association:
    """A test of one value. The strength runs from 0 to 1, with chance's share taken off."""

    statistic: float
    strength: float
    pvalue: float
    n_perm: int


def is_per_subject(values: Floats | Ints, subjects: Ints) -> bool:
    """Tell whether all samples of each subject have the same value."""
    _, first, subject = np.unique(subjects, return_index=True, return_inverse=True)
    return bool((values == values[first][subject]).all())


def associate(
    values: Floats | Ints, clusters: Ints, subjects: Ints, n_perm: int, rng: np.random.Generator
) -> Association:
    """Test amounts (floats) by Kruskal and Wallis's H, or categories (integers) by Pearson's χ².

    A value that belongs to the subject is shuffled among the subjects. Each counts once, divided
    over the clusters as its samples are. Any other value is shuffled within each subject, and as a
    whole among subjects with equally many samples.
    """
    clusters = np.unique(clusters, return_inverse=True)[1]
    _, first, subjects = np.unique(subjects, return_index=True, return_inverse=True)
    shares = np.eye(clusters.max() + 1)[clusters]
    if is_per_subject(values, subjects):
        counts = np.zeros((len(first), shares.shape[1]))
        np.add.at(counts, subjects, shares)
        values, shares = values[first], counts / counts.sum(axis=1, keepdims=True)
        subjects = np.arange(len(first))
    n, k = shares.shape
    statistic: Callable[[Ints], Floats]
    if values.dtype.kind == "f":
        statistic = partial(_kruskal_wallis, _centred_ranks(values.astype(float)), shares)
        observed = float(statistic(np.arange(n)[None])[0])
        squared_strength = (observed - k + 1) / (n - k)
    else:
        names, levels = np.unique(values, return_inverse=True)
        statistic = partial(_chi_square, levels, shares)
        observed = float(statistic(np.arange(n)[None])[0])
        squared_strength = _squared_cramers_v(observed, n, k, len(names))
    test = monte_carlo_test(
        observed,
        partial(shuffles, subject_blocks(subjects)),
        lambda orders, _: statistic(orders),
        n_sim=n_perm,
        batch_size=_BATCH,
        alternative="greater",
        rng=rng,
        n_jobs=1,
        alpha=ENOUGH / (n_perm + 1),
    )
    strength = float(np.sqrt(np.clip(squared_strength, 0, 1)))
    return Association(observed, strength, test.pvalue, test.null.size)


def along_axis(gram: Floats, in_a: Bools, in_b: Bools) -> Floats:
    """Project two clusters' samples on the difference of their means; the others get NaN.

    A sample's product with itself is left out. With many genes it would put the cut back.
    """
    contrast = in_b / in_b.sum() - in_a / in_a.sum()
    return np.where(in_a | in_b, gram @ contrast - np.diag(gram) * contrast, np.nan)


def subject_blocks(subjects: Ints) -> list[Ints]:
    """Return a subjects × samples table of positions for each number of samples."""
    order = np.argsort(subjects, kind="stable")
    sizes = np.bincount(subjects)[subjects[order]]
    return [order[sizes == size].reshape(-1, size) for size in np.unique(sizes)]


def shuffles(blocks: list[Ints], rng: np.random.Generator, count: int) -> Ints:
    """Draw orders of the samples that keep each subject's samples together."""
    orders = np.empty((count, sum(block.size for block in blocks)), dtype=np.intp)
    for block in blocks:
        drawn = block[rng.permuted(np.tile(np.arange(len(block)), (count, 1)), axis=1)]
        if block.shape[1] > 1:
            rng.permuted(drawn, axis=2, out=drawn)
        orders[:, block.ravel()] = drawn.reshape(count, -1)
    return orders


def _centred_ranks(values: Floats) -> Floats:
    _, places, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(ties) - ties / 2 - len(values) / 2)[places])


def _kruskal_wallis(ranks: Floats, shares: Floats, orders: Ints) -> Floats:
    """Return H, allowing for ties, for each order of the values."""
    sums = ranks[orders] @ shares
    return np.asarray((sums**2 / shares.sum(axis=0)).sum(axis=1) / ranks.var(ddof=1))


def _chi_square(levels: Ints, shares: Floats, orders: Ints) -> Floats:
    """Return Pearson's χ² for each order of the values."""
    expected = np.outer(shares.sum(axis=0), np.bincount(levels)).ravel() / len(levels)
    units, clusters = np.nonzero(shares)
    cells = levels[orders[:, units]] + clusters * (levels.max() + 1)
    cells += len(expected) * np.arange(len(orders))[:, None]
    weights = np.tile(shares[units, clusters], len(orders)) if len(units) > len(levels) else None
    counts = np.bincount(cells.ravel(), weights, len(orders) * len(expected))
    return np.asarray(((counts.reshape(len(orders), -1) - expected) ** 2 / expected).sum(axis=1))


def _squared_cramers_v(chi_square: float, n: int, rows: int, columns: int) -> float:
    """Take off what chance adds, which for many small levels is most of V (Bergsma 2013)."""
    excess = chi_square / n - (rows - 1) * (columns - 1) / (n - 1)
    return excess / min(count - 1 - (count - 1) ** 2 / (n - 1) for count in (rows, columns))
