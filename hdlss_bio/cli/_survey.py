"""Telling from its values whether a matrix holds counts, intensities or logarithms."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._core.base.matrix import Matrix
from .._core.base.types import Floats

_SAMPLED_VALUES = 200_000
# Whole numbers up to this may be scores or genotypes, which must not be logged.
_MAX_SCORE = 20
# Logarithms and percentages stay within this.
_MAX_READY = 100
# Unlogged values reach this many times further above their median than below it.
_SKEW = 4
# TPM and FPKM add up to about a million at most. Estimated counts add up to more.
_MIN_READS = 2e6
# With no value between 0 and this, a zero is a gap, as in label-free proteomics.
_MIN_SIGNAL = 100


@dataclass(frozen=True)
class Survey:
    """What one pass over the matrix shows."""

    missing_share: Floats
    totals: Floats
    lowest: float
    lowest_positive: float
    highest: float
    some_values: Floats

    @property
    def zeros_are_gaps(self) -> bool:
        """Whether zeros stand for values that were not measured."""
        return self.lowest == 0 and _MIN_SIGNAL < self.lowest_positive < np.inf

    def scale(self) -> str:
        """Return "counts", "intensities" or "logged"."""
        values = self.some_values[self.some_values != 0]
        is_percent = 0 <= self.lowest <= 5 and 95 <= self.highest <= _MAX_READY
        if self.highest <= _MAX_SCORE or is_percent or not values.size:
            return "logged"
        if self.lowest >= 0 and not self.zeros_are_gaps:
            mostly_whole = (values == np.rint(values)).mean() > 0.5
            estimated = (
                len(values) < 0.99 * len(self.some_values) and self.totals.min() > _MIN_READS
            )
            if mostly_whole or estimated:
                return "counts"
        low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
        skewed = self.highest > _MAX_READY and high - middle > _SKEW * (middle - low)
        return "intensities" if skewed or self.zeros_are_gaps else "logged"


def survey(matrix: Matrix) -> Survey:
    """Look at every value once."""
    n_samples, n_genes = matrix.shape
    stride = max(1, n_samples * n_genes // _SAMPLED_VALUES)
    sums, extremes, some = zip(*matrix.map(partial(_look, stride)), strict=True)
    missing, totals = np.sum(sums, axis=0)
    lowest, lowest_positive, negated_highest = np.min(extremes, axis=0)
    return Survey(
        missing / n_genes, totals, lowest, lowest_positive, -negated_highest, np.concatenate(some)
    )


def _look(stride: int, block: Floats) -> tuple[Floats, list[float], Floats]:
    finite = np.isfinite(block)
    values = block[finite]
    sums = np.array([np.isnan(block).sum(axis=1), block.sum(axis=1, where=finite)])
    extremes = [float(part.min(initial=np.inf)) for part in (values, values[values > 0], -values)]
    return sums, extremes, values[::stride].copy()
