"""Dates as people write them: 2020-03-14, 3/14/2020, 14.03.2020, 14 Mar 2020."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d\d?(\1\d\d?([T ].*)?)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})([T ,].*)?")
_MONTH_NAME = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I)
# Beside a month's name; "Sep-07" and "MARCH1" have no year.
_HAS_YEAR = re.compile(r"\d{4}|\d\D+\d\d")


@dataclass(frozen=True)
class Dates:
    """The days since a column's first date, missing where a cell is no date."""

    days: "pd.Series[float]"
    guess: str = ""
    """What was assumed, if day and month could be either way round."""
    is_mixed: bool = False
    """Whether some dates have the day first and others the month."""


def read_dates(text: "pd.Series[Any]") -> Dates:
    """Read a column of text. One order of day and month holds for all its cells."""
    cells = text.dropna().unique()
    plain = {cell: _parsed(cell, False) for cell in cells if _is_plain(cell)}
    numeric = [found for cell in cells if (found := _YEAR_LAST.fullmatch(cell))]

    def days(day_first: bool) -> "pd.Series[float]":
        stamps = plain | {found[0]: _parsed(found[0], day_first) for found in numeric}
        seconds = pd.Series([stamps.get(cell) for cell in text], dtype=float)
        return (seconds - seconds.min()) / 86400

    day_first, month_first = (any(12 < int(m[at]) <= 31 for m in numeric) for at in (1, 3))
    unclear = [found for found in numeric if int(found[1]) != int(found[3])]
    if day_first or month_first or not unclear:
        return Dates(days(day_first), is_mixed=day_first and month_first)
    # Dots are the mark of day-first countries. Otherwise the wrong order scatters the dates.
    day_first = unclear[0][2] == "." or days(True).max() < days(False).max()
    order = "day" if day_first else "month"
    return Dates(days(day_first), f"dates such as {unclear[0][0]} were read with the {order} first")


def _is_plain(cell: str) -> bool:
    return bool(
        _YEAR_FIRST.fullmatch(cell) or (_MONTH_NAME.search(cell) and _HAS_YEAR.search(cell))
    )


def _parsed(cell: str, day_first: bool) -> float | None:
    """Return the seconds since 1970, or None for text that is no date after all."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stamp = pd.to_datetime(cell, format="mixed", dayfirst=day_first, errors="coerce", utc=True)
    if pd.isna(stamp):
        return None
    # The parser puts a year of two digits up to 50 years ahead, as it would a birth in '55.
    if str(stamp.year) not in cell and stamp.year > pd.Timestamp.now().year + 1:
        stamp -= pd.DateOffset(years=100)
    return stamp.timestamp()
