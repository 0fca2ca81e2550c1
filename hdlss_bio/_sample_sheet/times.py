"""Each sample's follow-up time, and whether those that have none can be left out."""

import numpy as np
import pandas as pd

from .._checks import listing
from .._core.base.types import Floats
from .._messages import InputError
from .follow_up import split_times
from .values import as_text, numbers_in, unreadable

# Times are missing by outcome if their shares differ by this much, and at this alpha.
_UNEVEN, _ALPHA = 0.2, 0.01


def read_times(obs: pd.DataFrame, name: str, deaths: Floats | None) -> tuple[Floats, str]:
    """Return the times, and a sentence if some came from other columns.

    ``deaths`` is 1 where a death is the event, and None if the event is of another kind.
    """
    time = _times(obs, name)
    if deaths is None or not (columns := split_times(name, map(str, obs))):
        return time, ""
    death, contact = (np.fmax.reduce([numbers_in(obs[one]) for one in side]) for side in columns)
    wanted, other = np.where(deaths == 1, [death, contact], [contact, death])
    merged = np.where(np.isnan(wanted), other, wanted)
    if np.array_equal(merged, time, equal_nan=True):
        return time, ""
    sources = f"{listing(columns[0])} for the dead, and {listing(columns[1])} for the others"
    return merged, f"The times are {sources}."


def _times(obs: pd.DataFrame, name: str) -> Floats:
    time = numbers_in(obs[name]).replace([np.inf, -np.inf], np.nan)
    if len(unread := unreadable(time, as_text(obs[name])).unique()):
        raise InputError(
            f"The times in {name!r} must be numbers, such as months since diagnosis, but it has "
            f"{listing(unread, 3)}.",
            "Correct or empty those cells; for dates, subtract the start.",
        )
    return time.to_numpy(dtype=float)


def check_missing(outcomes: pd.DataFrame, names: tuple[str, str], noun: str) -> str:
    """Refuse a ``time`` or ``event`` that is missing by outcome. Else say who lacks a time."""
    has_time, event = outcomes["time"].notna(), outcomes["event"]
    blank = int((has_time & event.isna()).sum())
    if event.nunique() == 1 and blank > max(1, _UNEVEN * len(event)):
        raise InputError(
            f"{names[1]!r} has one value only, and is empty for {blank} {noun}s that have a time.",
            "Fill in whether they had the event, as a test of the others alone would be wrong.",
        )
    totals = np.array([(event == flag).sum() for flag in (1, 0)])
    lacking = np.array([((event == flag) & ~has_time).sum() for flag in (1, 0)])
    if not lacking.any():
        return ""
    from scipy.stats import fisher_exact

    counts = (
        f"{names[0]!r} is empty for {lacking[0]} of the {totals[0]} {noun}s with an event, and for "
        f"{lacking[1]} of the {totals[1]} without"
    )
    shares = lacking / np.maximum(totals, 1)
    is_uneven = np.ptp(shares) > _UNEVEN and fisher_exact([lacking, totals - lacking])[1] < _ALPHA
    if is_uneven or (shares.min() < 1 and ((shares == 1) & (totals > 1)).any()):
        raise InputError(
            f"{counts}, so a test of the rest would be wrong.",
            "Give a column that has the time of the event, or else the time of last follow-up.",
        )
    return counts
