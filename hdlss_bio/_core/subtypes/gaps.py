"""The test for a gap between two proposed groups, whatever proposed them.

Each sample's side is predicted from the other samples', which gives it a place on a line. Then the
places are counted in three windows: on one group, half way, and on the other. The counts never look
at which side a sample was given to, so finding the groups in the same data does not make a gap.
Under one peak the middle window cannot be much emptier than those beside it.

A handful of samples cannot fill a window, so a rare group is tested by the stretch below it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, xlogy

from ..base.design import freedom, residuals
from ..base.gram import RANK_TOLERANCE, spectrum
from ..base.refit import ERASED
from ..base.samples import Samples
from ..base.types import Bools, Floats

# A window's width, as a share of the distance between the groups. Its edges slope over half of it.
_WINDOW = 0.4
# A window on a group need be no wider than this many standard deviations. Narrowing it lets a few
# samples show a gap, if that is far wider than they are spread.
_WIDEST = 3.0
# The square roots of the ratios of the outer windows' shares, over which the null is fitted.
_TILTS = np.exp(np.linspace(-4, 4, 801))
_TINY = float(np.finfo(float).tiny)
CLEAR = 5
"""The halves of an even or gently curved gradient lie fewer standard deviations apart."""
# A p-value is multiplied by this for each standard deviation that its gap falls short of that.
# Without it one even gradient in twenty has a gap, and then most markers are false.
_DOUBT = 10


@dataclass(frozen=True)
class Gap:
    """The evidence for a gap between two groups."""

    line: Floats
    """Each sample's place, in pooled standard deviations from the midpoint; NaN if not counted."""
    separation: float
    pvalue: float
    """Not yet adjusted for the other gaps that were tried."""


def gap_among(samples: Samples, in_a: Bools, in_b: Bools, counted: Bools) -> Gap:
    """Test for a gap in the ``counted`` samples alone, with their own genes and covariate effects.

    The line is a ridge regression's. Its penalty is the variance along the contrast of the groups,
    so that a larger axis which both share does not blur the gap.
    """
    line = np.full(len(samples), np.nan)
    own = samples if counted.all() else samples.take(np.flatnonzero(counted))
    in_a, in_b = in_a[counted], in_b[counted]
    if np.trace(own.gram) <= RANK_TOLERANCE * np.trace(samples.gram):
        return Gap(line, 0.0, 1.0)
    variances, axes = spectrum(pooled_views(own))
    contrast = _targets(in_a, in_b) @ axes
    penalty = contrast**2 @ variances / max(float(contrast @ contrast), RANK_TOLERANCE)
    gap = gap_along(axes * np.sqrt(variances / (variances + penalty)), in_a, in_b, own.basis)
    line[counted] = gap.line
    return Gap(line, gap.separation, gap.pvalue)


def gap_along(directions: Floats, in_a: Bools, in_b: Bools, basis: Floats) -> Gap:
    """Test for a gap where the sides are fitted by the design and by D Dᵀ, for ``directions`` D."""
    targets = _targets(in_a, in_b)
    left = freedom(basis)
    unexplained = residuals(targets, basis)
    errors = unexplained - directions @ (unexplained @ directions)
    # What the design alone misses of each sample's side, and how much of that its values predict.
    missed = unexplained / np.maximum(left, ERASED)
    predicted = missed - errors / np.maximum(left - (directions**2).sum(axis=1), ERASED)
    fit = float(predicted @ unexplained)
    if fit <= ERASED:
        return Gap(standardized(predicted, in_a, in_b)[0], 0.0, 1.0)
    # Undoing the shrinkage puts a batch that is mostly on one side back among that side's samples.
    places = targets - missed + predicted * (missed @ unexplained) / fit
    line, separation = standardized(np.where(left > ERASED, places, targets), in_a, in_b)
    # A sample counts for less as far as the covariates give its side away, or make it the mirror
    # image of another sample.
    expected = np.clip(targets - unexplained, 0, 1)
    weights = np.minimum(expected * (1 - expected) / targets.var(), left / (1 - 1 / len(left)))
    pvalue = valley_pvalue(line, in_a, in_b, np.minimum(weights, 1))
    return Gap(line, separation, min(pvalue * _DOUBT ** max(CLEAR - separation, 0), 1.0))


def _targets(in_a: Bools, in_b: Bools) -> Floats:
    return np.select([in_a, in_b], [0.0, 1.0], 0.5)


def pooled_views(samples: Samples) -> Floats:
    """Return the sum of the views' Gram matrices, each scaled to a trace of 1."""
    grams = [view.gram / max(np.trace(view.gram), _TINY) for view in samples.views]
    return np.asarray(np.sum(grams, axis=0))


def standardized(line: Floats, in_a: Bools, in_b: Bools) -> tuple[Floats, float]:
    """Scale to the pooled standard deviation, and return the distance of the means too."""
    a, b = line[in_a], line[in_b]
    pooled = float(np.sqrt((a.var() * len(a) + b.var() * len(b)) / (len(a) + len(b) - 2)))
    distance = float(b.mean() - a.mean())
    pooled = max(pooled, 1e-6 * abs(distance), _TINY)
    return (line - (a.mean() + b.mean()) / 2) / pooled, max(0.0, distance / pooled)


def valley_pvalue(line: Floats, in_a: Bools, in_b: Bools, weights: Floats) -> float:
    """Test that the density half way is at least the power mean, of order −½, of those at the ends.

    That is so for every density whose inverse square root is convex: uniform, Gaussian, gamma,
    beta with one peak, and any t. The p-value is that of the signed root of the likelihood ratio.
    """
    line = standardized(line, in_a, in_b)[0]
    low = np.median(line[in_a])
    high = np.median(line[in_b])
    if high <= low:
        return 1.0
    narrow = min(1.0, _WIDEST / (_WINDOW * float(high - low)))
    widths = np.array([[narrow], [1], [narrow]])
    offsets = np.abs((line - low) / (high - low) - np.array([[0], [0.5], [1]])) / widths
    inside = np.nan_to_num(np.clip(1.5 - 2 * offsets / _WINDOW, 0, 1))
    # Half a sample is the correction for continuity.
    counts = inside @ weights + [0, 0.5, 0]
    null = widths * np.array([_TILTS, 4 / (_TILTS**0.5 + _TILTS**-0.5) ** 2, 1 / _TILTS])
    fits = counts @ np.log(null / null.sum(axis=0))
    root = np.sqrt(2 * max(0, xlogy(counts, counts / counts.sum()).sum() - fits.max()))
    is_valley = counts[1] / counts.sum() < null[1, fits.argmax()] / null[:, fits.argmax()].sum()
    pvalue = max(float(ndtr(-root if is_valley else root)), _TINY)
    # A long shelf is not of that form, but has no valley either.
    return pvalue if narrow * counts[1] < min(counts[0], counts[2]) else max(pvalue, 0.5)


def tail_pvalue(line: Floats, in_group: Bools) -> float:
    """Test that the stretch below a few highest places is no longer than an exponential tail gives.

    There the jth spacing from the top, times j, is exponential with one mean for all j (Rényi
    1953). That mean is estimated from the upper half of the other samples. Lighter tails give
    larger p-values. One member is not counted, since one is needed to set the line's direction.
    """
    others = np.sort(line[~in_group])[::-1]
    stretch = line[in_group].min() - others[0]
    if stretch <= 0:
        return 1.0
    above = in_group.sum() - 1
    spacings = -np.diff(others[: len(others) // 2 + 1])
    total = spacings @ (above + np.arange(1, len(spacings) + 1))
    return max(float((total / (total + above * stretch)) ** len(spacings)), _TINY)
