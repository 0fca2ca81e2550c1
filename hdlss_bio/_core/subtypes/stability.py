"""Consensus clustering over subsamples (Monti et al. 2003), on sub-blocks of the Gram matrix."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..base.montecarlo import seeded_batches
from ..base.parallel import collect, map_workers
from ..base.refit import informative
from ..base.samples import Samples
from ..base.types import Floats, Ints
from .placement import by_complete

Partitioner = Callable[[Samples, int, np.random.Generator], Ints]

# Pairs that are together in a share of the runs between these bounds count as ambiguous.
_AMBIGUOUS = (0.1, 0.9)


def resampled_labels(
    samples: Samples,
    cluster: Partitioner,
    counts: Sequence[int],
    *,
    size: int,
    n_resamples: int,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> Ints:
    """Cluster subsamples of ``size``. Return counts × resamples × samples; −1 is not drawn."""
    run = partial(_resample, samples, cluster, counts, size)
    runs = map_workers(run, seeded_batches(rng, n_resamples, 1), n_jobs)
    return np.stack(collect(runs, n_resamples, "Resamples"), axis=1)


def _resample(
    samples: Samples,
    cluster: Partitioner,
    counts: Sequence[int],
    size: int,
    task: tuple[np.random.SeedSequence, int],
) -> Ints:
    rng = np.random.default_rng(task[0])
    # A sample drawn without the rest of its batch or pair would get a label by chance.
    drawn = informative(samples.basis, np.sort(rng.permutation(len(samples))[:size]))
    labels = np.full((len(counts), len(samples)), -1)
    if len(drawn) <= min(counts):
        return labels
    subsample, seed = samples.take(drawn), int(rng.integers(2**63))
    for row, n_clusters in enumerate(counts):
        # Each number has draws of its own, so its result does not depend on the others tried.
        if n_clusters < subsample.complete.sum():
            own = np.random.default_rng([seed, n_clusters])
            labels[row, drawn] = by_complete(subsample, cluster, n_clusters, own)
    return labels


def consensus_matrix(labels: Ints) -> Floats:
    """Return how often each pair shared a cluster, of the runs that drew both; else NaN."""
    drawn = (labels >= 0).astype(float)
    members = np.vstack(
        [labels == cluster for cluster in range(int(labels.max(initial=0)) + 1)]
    ).astype(float)
    with np.errstate(invalid="ignore"):
        return np.asarray((members.T @ members) / (drawn.T @ drawn))


def ambiguous_share(consensus: Floats) -> float:
    """Return PAC, the proportion of ambiguously clustered pairs (Șenbabaoğlu et al. 2014)."""
    pairs = consensus[np.triu_indices(len(consensus), k=1)]
    return float(((_AMBIGUOUS[0] < pairs) & (pairs < _AMBIGUOUS[1])).mean())


def confidence(consensus: Floats, labels: Ints, units: Ints | None = None) -> Floats:
    """Return each sample's mean consensus with the other units of its cluster.

    A cluster of one has no others; it gets 1 less its highest consensus with any other unit.
    """
    units = np.arange(len(labels)) if units is None else units
    others = units[:, None] != units
    weights = ((labels[:, None] == labels) & others) / np.bincount(units)[units]
    totals = weights.sum(axis=1)
    together = (consensus * weights).sum(axis=1) / np.where(totals > 0, totals, 1)
    return np.asarray(np.where(totals > 0, together, 1 - (consensus * others).max(axis=1)))
