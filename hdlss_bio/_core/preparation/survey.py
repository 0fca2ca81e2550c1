"""What one pass over a matrix shows of its values."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.matrix import Matrix
from ..base.types import Floats

_SAMPLED_VALUES = 200_000
# With no value between 0 and this, a zero is a missing value, as in label-free proteomics.
MIN_SIGNAL = 100
# Measurements seldom tie. A larger share of them at the lowest value was raised to it.
_PILE = 0.02


@dataclass(frozen=True)
class Survey:
    """Sums and extremes of the finite values, and the values of evenly spaced genes."""

    n_genes: int
    missing_share: Floats
    zero_share: Floats
    totals: Floats
    least_positive: Floats
    lowest: float
    highest: float
    has_infinite: bool
    some_genes: Floats

    @property
    def some_values(self) -> Floats:
        """The finite values of the sampled genes."""
        return self.some_genes[np.isfinite(self.some_genes)]

    @property
    def means(self) -> Floats:
        """Each sample's mean."""
        return self.totals / np.maximum(self.n_genes * (1 - self.missing_share), 1)

    @property
    def zeros_are_gaps(self) -> bool:
        """Whether zeros stand for values that were not measured."""
        return bool(self.lowest == 0 and MIN_SIGNAL < self.least_positive.min() < np.inf)

    @property
    def has_floor(self) -> bool:
        """Whether values pile up at the lowest."""
        n_lowest = int((self.some_genes == self.lowest).sum())
        return n_lowest > max(_PILE * self.some_genes.size, 2)


def survey(matrix: Matrix) -> Survey:
    """Look at every value once."""
    n_samples, n_genes = matrix.shape
    stride = max(1, n_samples * n_genes // _SAMPLED_VALUES)
    sums, extremes, some = zip(*matrix.map(partial(_look, stride)), strict=True)
    missing, infinite, zeros, totals = np.sum(sums, axis=0)
    lowest, least_positive, negated_highest = np.min(extremes, axis=0)
    return Survey(
        n_genes,
        missing / n_genes,
        zeros / n_genes,
        totals,
        least_positive,
        float(lowest.min()),
        float(-negated_highest.min()),
        bool(infinite.any()),
        np.hstack(some),
    )


def _look(stride: int, block: Floats) -> tuple[Floats, Floats, Floats]:
    finite, missing = np.isfinite(block), np.isnan(block)
    if not finite.all():
        block = np.where(finite, block, np.nan)
    counts = [missing.sum(axis=1), (~finite & ~missing).sum(axis=1), (block == 0).sum(axis=1)]
    extremes = [
        np.fmin.reduce(block, axis=1, initial=np.inf),
        block.min(axis=1, where=block > 0, initial=np.inf),
        -np.fmax.reduce(block, axis=1, initial=-np.inf),
    ]
    sums = np.array([*counts, block.sum(axis=1, where=finite)])
    return sums, np.array(extremes), block[:, ::stride].copy()
