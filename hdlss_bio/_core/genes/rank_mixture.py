"""Moving genes between PPCLUST's groups, by EM on a mixture of histograms of ranks.

PPCLUST fills each group until its test is about to reject, so the groups found first take genes
from their neighbours. Here each group is a distribution over bins of ranks, and each gene goes to
the group that most probably gave its values.
"""

from itertools import pairwise

import numpy as np

from ..base.types import Bools, Floats, Ints, compiled
from .ranktest import RankedGenes, homogeneity, pools_by_group, union, z_value

_MAX_STEPS = 20
_MAX_SPLITS = 2
_TOLERANCE = 1e-4  # The gain in log likelihood, for each gene, at which to stop.
_MIN_BINS, _MAX_BINS, _BINS_PER_GROUP = 24, 128, 4
_CELLS = 4096  # Bins are unions of this many equal ranges of ranks.


def refined(genes: RankedGenes, labels: Ints, critical: float) -> tuple[Ints, int]:
    """Return new labels and the number of EM steps, or the same labels and 0.

    Every group returned has z ≤ ``critical``, and group 0 takes no part. EM cannot change the
    number of groups by itself, so the test does that: groups that fail it after EM are split, and
    neighbours that pass it together are merged.
    """
    if not 2 <= labels.max() <= _MAX_BINS:  # The bins could not tell more groups apart.
        return labels, 0
    found, steps = _run_em(genes, labels, critical)
    for _ in range(_MAX_SPLITS):
        failed = homogeneity(genes.terms, found) > critical
        if failed.any() and len(failed) <= _MAX_BINS:
            found, more = _run_em(genes, _split_tails(found, failed), critical)
            steps += more
    if not _all_pass(genes, found, critical):
        return labels, 0
    while (merged := _merge_neighbours(genes.terms, found, critical)) is not None:
        found, more = _run_em(genes, merged, critical)
        found = found if _all_pass(genes, found, critical) else merged
        steps += more
    return found, steps


def _all_pass(genes: RankedGenes, labels: Ints, critical: float) -> bool:
    return bool((homogeneity(genes.terms, labels) <= critical).all())


def _split_tails(labels: Ints, failed: Bools) -> Ints:
    """Make new groups of the lowest and the highest tenth of each failed group."""
    labels, count = labels.copy(), len(failed)
    for group in 1 + np.flatnonzero(failed):
        members = np.flatnonzero(labels == group)  # They are sorted by level.
        if (tail := len(members) // 10) >= 2:
            labels[members[:tail]], labels[members[-tail:]] = count + 1, count + 2
            count += 2
    return labels


def _merge_neighbours(terms: Floats, labels: Ints, critical: float) -> Ints | None:
    """Merge the two groups next in level whose union has the least z, if it passes."""
    pools = pools_by_group(terms, labels)
    rising = 1 + np.argsort(pools[1:, 1], kind="stable")
    unions = [(z_value(union(tuple(pools[a]), tuple(pools[b]))), a, b) for a, b in pairwise(rising)]
    z, first, second = min(unions, default=(np.inf, 0, 0))
    if z > critical:
        return None
    merged = np.where(labels == second, first, labels)
    return merged - (merged > second)


def _run_em(genes: RankedGenes, labels: Ints, critical: float) -> tuple[Ints, int]:
    """Return the last labels that passed the test, or else the last of all, and their step."""
    bins = _bins(genes, labels)
    n_groups, weights = int(labels.max()), genes.terms[:, 0]
    sizes: Floats = np.bincount(labels, weights)[1:]
    tallies = _tally(bins, genes.counts, weights, labels, (int(bins.max()) + 1, n_groups))
    kept, steps, fit_before, z_before = None, 0, -np.inf, np.inf
    while steps < _MAX_STEPS:
        # One value's worth of prior keeps every probability above 0.
        log_p = np.log((tallies + 1 / len(tallies)) / (tallies.sum(axis=0) + 1))
        log_share = np.log(sizes / sizes.sum())
        best, fit, *updated = _em_step(bins, genes.counts, weights, labels, log_p, log_share)
        alive = np.bincount(best, weights, minlength=len(sizes) + 1)[1:] >= 2
        if not alive.all():
            # A group needs two genes: dissolve those that lost theirs, and take the step again.
            tallies, sizes, fit_before = tallies.compress(alive, axis=1), sizes[alive], -np.inf
            continue
        steps, (tallies, sizes) = steps + 1, updated
        z = float(homogeneity(genes.terms, best).max())
        if z <= critical:
            kept = best, steps
        if z > max(critical, z_before) or fit - fit_before < _TOLERANCE * sizes.sum():
            break
        fit_before, z_before = fit, z
    return kept or (best, steps)


def _bins(genes: RankedGenes, labels: Ints) -> Ints:
    """Bin the ranks at quantiles that weigh the groups equally, so that small ones are resolved."""
    weights = genes.terms[:, 0]
    top = 2 * (weights * genes.counts).sum() + 1
    scaled = genes.ranks.take(genes.rows, axis=0) * (_CELLS / top)
    cells = np.minimum(scaled, _CELLS - 1, out=scaled).astype(np.uint16)
    in_cells = _tally(cells, genes.counts, weights, labels, (_CELLS, int(labels.max())))
    mass = (in_cells / in_cells.sum(axis=0)).mean(axis=1)
    n_bins = np.clip(_BINS_PER_GROUP * labels.max(), _MIN_BINS, _MAX_BINS)
    bin_of_cell = np.minimum((np.cumsum(mass) - mass / 2) * n_bins, n_bins - 1).astype(np.uint16)
    bins: Ints = bin_of_cell[cells]
    return bins


@compiled
def _tally(
    bins: Ints, counts: Ints, weights: Floats, labels: Ints, shape: tuple[int, int]
) -> Floats:
    """Count the values in each bin (rows) of each group (columns)."""
    tallies = np.zeros(shape)
    for gene in np.flatnonzero(labels):
        for at in range(counts[gene]):
            tallies[bins[gene, at], labels[gene] - 1] += weights[gene]
    return tallies


@compiled
def _em_step(
    bins: Ints, counts: Ints, weights: Floats, labels: Ints, log_p: Floats, log_share: Floats
) -> tuple[Ints, float, Floats, Floats]:
    """Return each gene's likeliest group, the log likelihood, and expected tallies and sizes."""
    n_groups = len(log_share)
    best, fit = np.zeros_like(labels), 0.0
    tallies, sizes, score = np.zeros_like(log_p), np.zeros(n_groups), np.empty(n_groups)
    for gene in np.flatnonzero(labels):
        for group in range(n_groups):
            score[group] = log_share[group]
        start = 0
        for stop in range(1, counts[gene] + 1):  # The bins rise, so equal ones come in runs.
            row = bins[gene, start]
            if stop == counts[gene] or bins[gene, stop] != row:
                for group in range(n_groups):
                    score[group] += (stop - start) * log_p[row, group]
                start = stop
        winner = score.argmax()
        best[gene], highest = winner + 1, score[winner]
        for group in range(n_groups):
            score[group] = np.exp(score[group] - highest)
        total = score.sum()
        fit += weights[gene] * (highest + np.log(total))
        for group in range(n_groups):
            share = weights[gene] * score[group] / total
            if share > 1e-12:
                sizes[group] += share
                for at in range(counts[gene]):
                    tallies[bins[gene, at], group] += share
    return best, fit, tallies, sizes
