"""SigClust's background noise: the exact median absolute deviation of all entries of a matrix."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.matrix import Matrix
from ..base.types import Floats

# Makes the MAD of Gaussian values their standard deviation; rounded as in R's mad().
_MAD_TO_SD = 1.4826
# Up to this many entries are simply sorted.
_MIN_SAMPLE = 2**16
_N_QUANTILES = 500


@dataclass(frozen=True)
class Noise:
    """The background variance, and the entries that it came from."""

    variance: float
    n_genes: int
    quantiles: Floats
    """At probabilities (i + ½) / length; from a random sample if the matrix is large."""


def background_noise(matrix: Matrix, *, centered: bool) -> Noise:
    """Estimate the noise from the raw entries, or from those of the varying genes, centred."""
    n_samples, n_columns = matrix.shape
    entries: Callable[[Floats], Floats] = _centered_entries if centered else np.ravel
    size = n_samples * n_columns
    share = min(1.0, max(_MIN_SAMPLE, size ** (2 / 3)) / size)
    sizes, parts = zip(*matrix.map(partial(_sample, entries, share)), strict=True)
    total, sample = sum(sizes), np.sort(np.concatenate(parts))
    median = _median(matrix, entries, sample, total)
    deviations = partial(_deviations, entries, median)
    mad = _median(matrix, deviations, np.sort(np.abs(sample - median)), total)
    places = (np.arange(_N_QUANTILES) + 0.5) / _N_QUANTILES * len(sample)
    return Noise((_MAD_TO_SD * mad) ** 2, total // n_samples, sample[places.astype(int)])


def _centered_entries(block: Floats) -> Floats:
    varying = (block != block[0]).any(axis=0)
    kept = block if varying.all() else block.compress(varying, axis=1)
    centered = kept - kept.mean(axis=0)
    # Centring shrinks the variance of an entry by (n − 1) / n.
    centered *= np.sqrt(len(block) / (len(block) - 1))
    return np.asarray(centered.ravel())


def _deviations(entries: Callable[[Floats], Floats], median: float, block: Floats) -> Floats:
    return np.abs(entries(block) - median)


def _sample(entries: Callable[[Floats], Floats], share: float, block: Floats) -> tuple[int, Floats]:
    values = entries(block)
    kept = int(np.ceil(share * len(values)))
    if kept == len(values):
        return kept, values
    # The seed only steers the search: the median found is the same for any sample.
    return len(values), np.random.default_rng(0).choice(values, kept)


def _median(
    matrix: Matrix, entries: Callable[[Floats], Floats], sample: Floats, total: int
) -> float:
    """Find the exact median of ``total`` entries, given a sorted sample of them.

    The sample brackets the median, and one pass keeps only the entries inside the bracket, which
    are at most 2% of them (Floyd and Rivest's selection). If it missed, a wider one is tried.
    """
    ranks = np.array([(total - 1) // 2, total // 2])
    if len(sample) == total:
        return float(sample[ranks].mean())
    middle, reach = len(sample) // 2, int(2.5 * np.sqrt(len(sample))) + 1
    while True:
        low = float(sample[middle - reach]) if reach <= middle else -np.inf
        high = float(sample[middle + reach]) if middle + reach < len(sample) else np.inf
        counts, parts = zip(*matrix.map(partial(_bracket, entries, low, high)), strict=True)
        below, to_low, to_high = np.sum(counts, axis=0)
        if below <= ranks[0] and ranks[1] < to_high:
            ordered = np.r_[low, np.sort(np.concatenate(parts)), high]
            return float(ordered[np.clip(ranks - to_low + 1, 0, len(ordered) - 1)].mean())
        reach *= 4


def _bracket(
    entries: Callable[[Floats], Floats], low: float, high: float, block: Floats
) -> tuple[list[int], Floats]:
    # Entries equal to a bound are only counted, so that a matrix of ties is never held.
    values = entries(block)
    above_low = values > low
    counts = [int(np.count_nonzero(mask)) for mask in (values < low, ~above_low, values <= high)]
    return counts, values[above_low & (values < high)]
