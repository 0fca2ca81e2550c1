"""A pile of values far below the rest: a code for missing, or the floor of a logarithm.

Left as it is, whether a value fell on the pile outweighs all that was measured.
"""

import math

import numpy as np

from ..base.missing import CODES, mean_present
from ..base.types import Floats
from .levels import share_a_profile
from .recipe import Recipe
from .survey import MIN_SIGNAL, Survey

_FEWEST_VALUES, _FEWEST_PILED = 30, 3
# A smaller share of the values on a floor does no harm.
_FLOOR = 0.005
# Logarithms stay within this, so a lower pile is a code.
_LOWEST_LOG = -40
# A whole number at most this is no score and no log ratio.
_HIGHEST_CODE = -9
_NEVER_NEGATIVE = ("counts", "tpm", "intensities", "composition", "betas")


def _rest(seen: Survey) -> tuple[Floats, int, float]:
    """Return the values above the lowest, the size of the pile, and the room between the two."""
    values = seen.some_values
    rest = values[values > seen.lowest]
    if len(rest) < _FEWEST_VALUES:
        return rest, 0, 0.0
    return rest, len(values) - len(rest), float(np.quantile(rest, 0.001) - seen.lowest)


def logged_over_a_floor(seen: Survey, *, is_sure: bool = False) -> Recipe | None:
    """Return the recipe for values such as log2(TPM + 0.001), if that is what they are."""
    rest, n_piled, room = _rest(seen)
    if not (is_sure and len(rest)):
        if n_piled < max(_FEWEST_PILED, _FLOOR * len(rest)) or not _LOWEST_LOG < seen.lowest < 0:
            return None
        # Unrounded values trail down to the floor, and leave no room above it.
        is_far = room > 0.75 * rest.std() or (seen.lowest < -5 and seen.has_floor)
        if not (is_far and _is_in_faint_genes(seen)):
            return None
    # The offset that was added is a round number; and no abundance exceeds a billion.
    bases = [base for base in (2.0, 10.0, math.e) if seen.highest * math.log10(base) < 9]
    base = next((b for b in bases if _is_round(b**seen.lowest)), 2.0)
    low, middle = base ** np.quantile(rest, [0.1, 0.5])
    # 1 suits TPM. On another scale it would be as far from the faint values as the old offset.
    offset = float(f"{np.clip(1, low, middle):.2g}")
    return Recipe("logged-tpm", base=base, offset=offset, floor=seen.lowest)


def missing_code(seen: Survey, scale: str, scale_of_rest: str) -> float | None:
    """Return the lowest value if it means "missing", given the scales with and without it."""
    rest, n_piled, room = _rest(seen)
    lowest = seen.lowest
    least, spread = (float(rest.min()), float(rest.std())) if len(rest) else (lowest, 0.0)
    if lowest in CODES:
        is_code = least > lowest / 2
    elif n_piled < _FEWEST_PILED or scale in ("logged-counts", "logged-tpm"):
        is_code = False
    elif lowest < 0:
        is_apart = least >= 0 and scale_of_rest in _NEVER_NEGATIVE
        is_far = lowest <= _HIGHEST_CODE and room > 2 * spread
        is_code = lowest == round(lowest) and (is_apart or is_far)
    elif scale == "logged":
        # log(x + 1) of a single read is up to 1 above the zeros.
        # A large pile tells which genes were seen at all, and stays a floor unless it is far off.
        is_code = room > max((2 if 3 * n_piled < len(rest) else 4) * spread, 2.5)
    else:
        is_code = lowest > 0 and least > MIN_SIGNAL * max(lowest, 1)
    return lowest if is_code else None


def _is_in_faint_genes(seen: Survey) -> bool:
    piled = seen.some_genes == seen.lowest
    rest = np.where(piled, np.nan, seen.some_genes)
    means = mean_present(rest)
    faint = np.average(np.nan_to_num(means, nan=float(np.nanmin(means))), weights=piled.sum(axis=0))
    return share_a_profile(rest) and bool(faint < np.nanmean(means) - np.nanstd(means) / 2)


def _is_round(number: float) -> bool:
    return math.isclose(number, float(f"{number:.0e}"), rel_tol=0.01)
