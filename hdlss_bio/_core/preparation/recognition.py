"""Telling from its values what a matrix holds."""

import math
from dataclasses import replace

import numpy as np

from ..base.matrix import Matrix
from ..base.types import Floats
from .counts import whole_share
from .piles import logged_over_a_floor, missing_code
from .recipe import CALLS, COUNTS, READY, Recipe
from .survey import MIN_SIGNAL, Survey, survey

# Whole numbers up to this may be scores or genotypes, which must not be logged.
_MAX_SCORE = 20
# Logarithms and percentages stay within this.
_MAX_READY = 100
# Unlogged values reach this many times further above their median than below it. Ratios, which
# span a narrow range, less so.
_SKEW, _RATIO_SKEW = 4, 1.5
# TPM and FPKM add up to about a million at most. Estimated counts add up to more.
_MILLION, _MIN_READS = 1e6, 2e6
# Over a tenth of the genes that are seen at all have less than this. Metabolites seldom do.
_FAINT_TPM = 10


def recognize(seen: Survey, scale: str = "auto", measure: str = "") -> Recipe:
    """Return the recipe for these values, which are of the kind ``scale`` if that is given.

    ``measure`` is the scale that their file named, which holds unless they were since transformed.
    """
    if scale == "auto":
        scale = _scale(seen)
        scale = measure if _could_be(measure, scale, seen) else scale
    if scale == "logged-tpm":
        return logged_over_a_floor(seen, is_sure=True) or Recipe("logged")
    if scale == "counts":
        return Recipe(scale, rescaled=_is_rescaled(seen.some_genes, seen.least_positive))
    if scale == "logged-counts":
        return _logged_counts(seen) or Recipe(scale, offset=1.0)
    if scale == "tpm":
        offset = float(np.median(seen.totals)) / _MILLION if _are_shares(seen) else 1.0
        return Recipe(scale, offset=offset, floor=0.0)
    if scale == "intensities":
        return _intensities(seen)
    if scale in ("copies", "copy-number") and seen.lowest >= 0:
        # Most of a genome is at its normal number: 0 as a log ratio, 1 as a ratio, or 2 copies.
        normal = float(np.median(seen.some_values))
        if scale == "copies" or normal > 0.75:
            return Recipe("copies", floor=0.5 if normal > 1.5 else 0.25)
    if scale == "logged" and seen.has_floor:
        # A pile of zeros is the mark of log(x + 1).
        return Recipe(scale, offset=float(seen.lowest == 0), floor=seen.lowest)
    return Recipe(scale)


def find_code(seen: Survey) -> float | None:
    """Return the number that stands for a missing value, if there is one."""
    if not (seen.some_genes > seen.lowest).any() or (
        seen.lowest == 0 and seen.highest > _MAX_READY
    ):
        return None
    rest = np.where(seen.some_genes == seen.lowest, np.nan, seen.some_genes)
    could_be = seen.lowest < 0 and seen.lowest == round(seen.lowest)
    return missing_code(
        seen, _scale(seen), _scale(survey(Matrix(rest, n_jobs=1))) if could_be else ""
    )


def _could_be(measure: str, guess: str, seen: Survey) -> bool:
    """Tell whether the values can be the ``measure``, though they look like the ``guess``."""
    if measure == "logged":
        return seen.highest <= _MAX_READY and guess != "logged-tpm"
    if measure == "copy-number":
        return True
    if measure in ("composition", "betas"):
        return 0 <= seen.lowest <= seen.highest <= _MAX_READY
    if guess == "composition":
        return False
    is_unlogged = guess in ("counts", "tpm", "intensities") or seen.highest > _MAX_READY
    if measure == "counts":
        are_shares = guess == "tpm" and np.ptp(seen.totals) < 1e-4 * seen.totals.max()
        return seen.lowest >= 0 and not are_shares and (is_unlogged or guess in CALLS)
    return is_unlogged and (measure == "intensities" or (measure == "tpm" and seen.lowest >= 0))


def is_raw_again(recipe: Recipe, seen: Survey) -> bool:
    """Tell whether values on record as prepared by ``recipe`` were since replaced by raw ones."""
    if recipe.scale in READY:
        return False
    # Our logarithms cannot pass for the kind they came from, nor for counts, nor exceed 100.
    return seen.highest > _MAX_READY or _scale(seen) in (recipe.scale, *COUNTS)


def _scale(seen: Survey) -> str:
    values = seen.some_values
    if (values == np.rint(values)).all() and seen.lowest < seen.highest:
        if (seen.lowest, seen.highest) == (0, 1) and seen.least_positive.min() == 1:
            return "binary"
        if seen.lowest in (-2, -1) and seen.highest in (1, 2):
            return "copy-number"
    values = values[(values != 0) & (values != seen.lowest)]
    if not values.size:
        return "scores"
    whole = (values == np.rint(values)).mean() > 0.5
    if whole and seen.highest <= _MAX_SCORE:
        return "scores"
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    skewed = high - middle > _SKEW * (middle - low)
    if seen.lowest < 0 and skewed and seen.highest > _MAX_READY:
        return "intensities"
    if seen.lowest >= 0:
        if not whole and _is_rescaled(seen.some_genes, seen.least_positive):
            return "counts"
        if skewed and _are_shares(seen):
            return "composition"
        if seen.highest <= 1 or (seen.lowest <= 5 and 95 <= seen.highest <= _MAX_READY):
            return "betas"
        if seen.zeros_are_gaps:
            return "intensities"
        if whole:
            measured = seen.lowest > MIN_SIGNAL or (seen.lowest > 1 and seen.has_floor)
            return "intensities" if measured else "counts"
    if _logged_counts(seen):
        return "logged-counts"
    if seen.lowest < 0:
        return "logged-tpm" if logged_over_a_floor(seen) else "logged"
    has_zeros = seen.zero_share.mean() > 0.01
    if has_zeros and seen.totals.min() > _MIN_READS:
        return "counts"
    if not has_zeros and _are_ratios(values, low, middle, high):
        return "ratios"
    if skewed and seen.highest > (_MAX_READY if seen.has_floor else _MAX_SCORE):
        is_faint = has_zeros and np.quantile(values, 0.1) < _FAINT_TPM
        return "tpm" if is_faint or _adds_up_to(seen, _MILLION) else "intensities"
    # No logarithm is this large, so a slighter skew will do.
    unlogged = low > _MAX_READY and high - middle > _RATIO_SKEW * (middle - low)
    return "intensities" if unlogged else "logged"


def _adds_up_to(seen: Survey, total: float) -> bool:
    return bool(np.allclose(seen.totals, total, rtol=0.01))


def _are_shares(seen: Survey) -> bool:
    return _adds_up_to(seen, 1) or _adds_up_to(seen, 100)


def _are_ratios(values: Floats, low: float, middle: float, high: float) -> bool:
    """Tell whether the values lie on both sides of 1, and only their logarithms are symmetric."""
    above, below = np.log(high / middle), np.log(middle / low)
    return bool(
        0.15 < (values < 1).mean() < 0.85
        and high < 1000 * low
        and high - middle > _RATIO_SKEW * (middle - low)
        and below < 1.5 * above
    )


def _is_rescaled(values: Floats, least_positive: Floats) -> bool:
    """Tell whether each sample's values are multiples of its least, as CPM are of one read."""
    # Values that were merely rounded have the same least value in most samples.
    if not np.isfinite(least_positive).all() or len(set(least_positive)) <= len(values) / 2:
        return False
    if whole_share(values) > 0.9:
        return False
    with np.errstate(all="ignore"):
        return whole_share(values / least_positive[:, None]) > 0.9


def _logged_counts(seen: Survey) -> Recipe | None:
    """Find a base and an offset with which the values are logarithms of counts."""
    # Intensities can be whole numbers too, but do not come down to a few units.
    if not -10 < seen.lowest < 3 or seen.highest > 40:
        return None
    for base in (2.0, math.e, 10.0):
        offset = float(f"{base ** min(seen.lowest, 0):.2g}")
        recipe = Recipe("logged-counts", base=base, offset=offset)
        counts = recipe.unlogged(seen.some_genes)
        if base**seen.lowest < 8 and whole_share(counts[seen.some_genes > seen.lowest]) > 0.5:
            return recipe
        if seen.lowest == 0 and _is_rescaled(counts, recipe.unlogged(seen.least_positive)):
            return replace(recipe, rescaled=True)
    return None


def _intensities(seen: Survey) -> Recipe:
    if seen.zeros_are_gaps:
        return Recipe("intensities", zeros_are_gaps=True)
    if seen.lowest < 0:
        # Background subtraction leaves negative values, whose size shows the level of noise.
        negative = seen.some_values[seen.some_values < 0]
        noise = float(f"{-np.median(negative) if negative.size else 1:.2g}")
        return Recipe("intensities", floor=max(1.0, noise))
    if seen.lowest < 1:
        return Recipe("intensities", offset=1.0, floor=0.0)
    return Recipe("intensities", floor=seen.lowest if seen.has_floor else -np.inf)
