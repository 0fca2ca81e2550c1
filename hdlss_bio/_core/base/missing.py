"""Summaries that ignore missing values, and give NaN without a warning where none is left."""

import numpy as np

from .types import Floats


def quieted(values: Floats) -> Floats:
    """Replace R's NA, a signalling NaN that upsets ``fmin`` and arithmetic, by an ordinary NaN."""
    missing = np.isnan(values)
    return np.where(missing, np.nan, values) if missing.any() else values


def mean_present(values: Floats) -> Floats:
    """Return the mean of each column."""
    with np.errstate(invalid="ignore"):
        sums = values.sum(axis=0)
        counts = np.full(np.shape(sums), len(values))
        if np.isnan(sums).any():
            sums, counts = np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0)
        mean: Floats = sums / counts
    return mean


def variance_present(values: Floats) -> Floats:
    """Return the unbiased variance of each column: exactly 0 if constant, NaN for one value."""
    # The mean of equal numbers can be off by a rounding; that of zeros cannot.
    shifted = values - np.fmin.reduce(values, axis=0)
    shifted -= mean_present(shifted)
    freedom = (~np.isnan(values)).sum(axis=0) - 1
    squares = np.nansum(np.square(shifted, out=shifted), axis=0)
    return np.where(freedom > 0, squares / np.maximum(freedom, 1), np.nan)


def median_present(values: Floats, axis: int = 0) -> Floats:
    """Return the median along an axis."""
    ordered = np.sort(values, axis=axis)  # NaN sorts last.
    count = (~np.isnan(ordered)).sum(axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, axis) for at in ((count - 1) // 2, count // 2))
    with np.errstate(invalid="ignore"):
        median: Floats = ((low + high) / 2).squeeze(axis)
    return median
