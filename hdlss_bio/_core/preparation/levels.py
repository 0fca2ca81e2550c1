"""Putting logged samples on one level: x_ig − slope_g · level_i.

More material shifts every logarithm of a sample alike, so a sample's level is its mean and every
slope is 1. That is a linear map of each sample, which keeps the rotation test exact. But a gene
at a floor, or one that drops out when it is faint, follows the loading only in part, and a plain
shift would leave the loading in it. Such a gene gets the slope that fits it best. So do all genes
if the faint ones follow the loading less than the bright ones, as they do over a background.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.matrix import Matrix
from ..base.missing import mean_present, quieted, variance_present
from ..base.types import Bools, Floats

# The mean of fewer genes is as much biology as loading.
MIN_GENES = 50
# A value is free to move if it takes on this share of a change in loading.
_FREE = 0.9
# In normalized cohorts the levels vary less than this, against a gene's standard deviation.
_EVEN = 0.3
# Faint and bright genes follow the level differently if their slopes are this many errors apart.
_APART = 4


@dataclass(frozen=True)
class LevelProfile:
    """Each gene's mean, its weight in a sample's level, and its slope on that level."""

    mean: Floats
    weight: Floats
    slope: Floats


def spreads(values: Floats) -> tuple[float, float, float]:
    """Return the variances of the genes' means, of the samples' levels, and of the rest.

    The first is taken from quartiles, so that a few outlying genes do not make a profile.
    """
    values = values[:, np.isfinite(values).sum(axis=0) > 1]
    if min(values.shape) < 2:
        return 0.0, 0.0, 0.0
    means = mean_present(values)
    levels = mean_present((values - means).T)
    rest = float(np.nanmean(variance_present(values - levels[:, None])))
    low, high = np.quantile(means, [0.25, 0.75])
    profile = ((high - low) / 1.349) ** 2 - rest / len(values)
    return float(profile), float(np.nanvar(levels) - rest / values.shape[1]), rest


def share_a_profile(values: Floats) -> bool:
    """Tell whether genes differ in level about as much as samples differ in a gene, or more.

    Expression levels do, and there a shift of all genes at once is technical. Log ratios and
    simulated data do not, and there it may be the signal.
    """
    profile, _, rest = spreads(values)
    return profile > rest / 2 > 0


def fit_levels(
    matrix: Matrix, floor: float = -np.inf, offset: float = 0, *, background: bool = True
) -> tuple[Floats, LevelProfile]:
    """Return the samples' levels and the profile, for log2(x + offset) cut off at ``floor``.

    ``background`` is whether the values may include one.
    """
    by_gene, by_sample = zip(*matrix.map(partial(_sums, floor, offset)), strict=True)
    mean, variance, free, follows = np.hstack(by_gene)
    # The genes that are free in every sample give the level, if there are enough of them.
    scheme = int(free.sum() < min(MIN_GENES, len(free)))
    products, squares = np.sum(by_sample, axis=0)[scheme]
    found = products / np.where(squares > 0, squares, np.inf)
    slope = np.ones(len(free))
    background &= bool(found.var() > _EVEN**2 * (np.nanmean(variance) - found.var()))
    if background or not free.all():
        slope = matrix.per_gene(partial(_slopes, found))
        if not (background and _rise_with_brightness(slope[free > 0], mean[free > 0])):
            slope[free > 0] = 1
    return found, LevelProfile(mean, (free, follows)[scheme], slope)


def levels(values: Floats, profile: LevelProfile) -> Floats:
    """Return the level of new samples, from the genes that they have."""
    products, squares = _level_sums(values - profile.mean, profile.weight)
    if (lacking := squares == 0).any():
        fallback = _level_sums(values[lacking] - profile.mean, profile.slope)
        products[lacking], squares[lacking] = fallback
    return np.asarray(products / np.where(squares > 0, squares, np.inf))


def _sums(floor: float, offset: float, block: Floats) -> tuple[Floats, Floats]:
    block = quieted(block)
    mean = mean_present(block)
    # Single precision moves the floor by a rounding.
    above: Bools = block > floor + 1e-5
    follows = above * (1 - offset * np.exp2(-block)) if offset else above.astype(float)
    follows[np.isnan(block)] = np.nan
    weights = [(follows > _FREE).all(axis=0).astype(float), np.nan_to_num(mean_present(follows))]
    deviations = block - mean
    sums = np.array([_level_sums(deviations, weight) for weight in weights])
    return np.array([mean, mean_present(deviations**2), *weights]), sums


def _level_sums(deviations: Floats, weight: Floats) -> Floats:
    """Return Σ w·(x − mean) and Σ w² over each sample's values: their ratio is its level."""
    present, weight = ~np.isnan(deviations), np.nan_to_num(weight)
    return np.array([np.where(present, deviations, 0) @ weight, present @ weight**2])


def _rise_with_brightness(slope: Floats, mean: Floats) -> bool:
    if len(slope) < MIN_GENES:
        return False
    faint, _, bright = np.array_split(slope[np.argsort(mean)], 3)
    error = np.sqrt(faint.var() / len(faint) + bright.var() / len(bright))
    return bool(bright.mean() - faint.mean() > _APART * error + 1e-9)


def _slopes(level: Floats, block: Floats) -> Floats:
    block = quieted(block)
    spread = np.where(np.isnan(block), np.nan, level[:, None])
    spread -= mean_present(spread)
    squares = np.nansum(spread**2, axis=0)
    products = np.nansum(spread * (block - mean_present(block)), axis=0)
    fitted = np.divide(products, squares, out=np.ones(len(squares)), where=squares > 0)
    # A subtype that happens to go with the level then loses no more than that level.
    return np.asarray(np.clip(fitted, 0, 2))
