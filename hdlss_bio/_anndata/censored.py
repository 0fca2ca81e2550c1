"""Telling, from names and values, which columns of a sample sheet are follow-up times and events.

A time that ends with the follow-up says as much about the study as about the patient, and so does
whether an event was seen by then. Neither can be compared between clusters on its own.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .cells import as_numbers, words_of
from .events import event_cells, meaning

_TIME = {"t", "time", "times", "duration", "length", "interval", "mo", "mos", "mths", "yr", "yrs"}
_TIME |= {unit + end for unit in ("day", "week", "month", "year") for end in ("", "s")}
_END_POINTS = {"os", "dfs", "pfs", "rfs", "efs", "dss", "css", "mfs", "dmfs", "drfs", "bcss", "lfs"}
_END_POINTS |= {"pfi", "dfi", "ttp", "ttr", "tte", "surv", "survival", "followup"}
_JOINED = {
    f"{end}{time}" for end in (*_END_POINTS, "fu", "s") for time in ("time", "months", "days")
}
_DEATH = {"death", "dead", "died", "deceased", "alive", "vital", "event", "fustat"}
_DEATH |= {"cens", "cnsr", "censor", "censored", "censoring"}
_ENDINGS = _DEATH | {"fu", "contact", "relapse", "recurrence", "progression", "metastasis", "bcr"}
_STATUS = {"e", "status", "stat", "indicator", "ind", "outcome"}
_FILLERS = {"to", "in", "of", "last", "overall", "free", "disease", "specific", "distant"}


def censored_columns(columns: Mapping[str, "pd.Series[Any]"]) -> tuple[list[str], list[str]]:
    """Return the names of the columns that look like censored times, and like their events."""
    words = {name: words_of(name) for name in columns}
    stems = {name: found - _TIME - _STATUS - _DEATH - _FILLERS for name, found in words.items()}
    telling = _TIME | _END_POINTS | _JOINED | _ENDINGS | _STATUS
    cells = {name: event_cells(columns[name]) for name in columns if words[name] & telling}
    flags = [name for name in cells if _is_flag(cells[name])]

    def is_time(name: str) -> bool:
        found = words[name]
        if name in flags or "age" in found or not _is_duration(cells[name]):
            return False
        if found & _JOINED or (found & _END_POINTS and found <= telling | _FILLERS):
            return True
        has_event = any(
            stems[flag] == stems[name] or (not stems[name] and stems[flag] <= telling)
            for flag in flags
            if not words[flag] & _TIME
        )
        return bool(found & _TIME) and (has_event or bool(found & (_END_POINTS | _ENDINGS)))

    times = [name for name in cells if is_time(name)]
    events = [
        flag
        for flag in flags
        if any(stems[flag] == stems[time] or words[flag] & (_DEATH | _END_POINTS) for time in times)
    ]
    return times, events


def _is_flag(cells: "pd.Series[Any]") -> bool:
    values = set(cells.dropna())
    if values <= {"0", "1", "2"}:
        return bool(values)
    return len(values) <= 4 and any(meaning(value) is not None for value in values - {"0", "1"})


def _is_duration(cells: "pd.Series[Any]") -> bool:
    # R writes a censored time as "12+".
    numbers = as_numbers(cells.dropna().map(lambda cell: cell.rstrip("+")))
    return bool(len(numbers)) and (numbers >= 0).mean() > 0.8
