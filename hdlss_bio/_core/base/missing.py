"""Missing values: how they are written, and summaries that ignore them.

The summaries give NaN, without a warning, where no value is left.
"""

import re

import numpy as np

from .types import Bools, Floats

# What programs write in an empty cell.
MISSING = frozenset(
    {"", "NA", "na", "N/A", "n/a", "NaN", "nan", "NAN", "-nan", "null", "NULL", "Null", "<NA>"}
    | {"#N/A", "#NA", "#NV"}
)
# In lower case: the same, and what annotations write for a probe that has no gene.
NO_NAME = frozenset({word.lower() for word in MISSING} | {"none", "-", "--", "---"})
# What people and clinical databases write, such as "unknown", "[Not Available]" and "'--".
NO_ANSWER = re.compile(
    r"[\W_]*(|n/?a|nan|nd|unk|unknown|missing|discrepancy"
    r"|not[ _](available|applicable|reported|evaluated|known|recorded))[\W_]*",
    re.I,
)
# Numbers that stand for a missing one. The first is R's integer NA, as other programs see it.
CODES = (-(2**31), -99999, -9999, -999, -666, -99)


def coded_as_missing(values: Floats) -> Bools:
    """Tell which of a variable's values are a code for missing, such as an age of -999."""
    coded = np.isin(values, CODES)
    # Among other negative numbers, such as days to birth, -999 may be meant.
    return np.asarray(values == CODES[0] if (values[~coded] < 0).any() else coded)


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
