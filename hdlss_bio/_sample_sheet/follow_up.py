"""Telling, from names and values, which columns of a sample sheet are follow-up times and events.

A time that ends with the follow-up says as much about the study as about the patient, and so does
whether an event was seen by then. Neither can be compared between clusters on its own.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from .events import event_cells, meaning
from .values import as_numbers, words_of

_TIME = {"t", "time", "times", "duration", "length", "interval"}
_UNITS = {unit + end for unit in ("day", "week", "month", "year") for end in ("", "s")}
_UNITS |= {"mo", "mos", "mths", "yr", "yrs"}
_TIME |= _UNITS
# Alone, these name a tumour's stage or a point in time.
_LABELS = {"t", "day", "week", "month", "year"}
_END_POINTS = {"os", "dfs", "pfs", "rfs", "efs", "dss", "css", "mfs", "dmfs", "drfs", "bcss", "lfs"}
_END_POINTS |= {"pfi", "dfi", "ttp", "ttr", "tte", "surv", "survival", "followup"}
_JOINED = {
    f"{end}{time}" for end in (*_END_POINTS, "fu", "s") for time in ("time", "months", "days")
}
_DEATH = {"death", "dead", "died", "deceased", "alive", "vital", "event", "fustat"}
_DEATH |= {"cens", "cnsr", "censor", "censored", "censoring"}
_ENDINGS = _DEATH | {"fu", "contact", "relapse", "recurrence", "progression", "metastasis", "bcr"}
_DIED, _CONTACT = {"death", "died"}, {"followup", "fu", "contact", "alive"}
# As in "age_at_death_years", "year_of_death" and "days_from_relapse_to_death".
_OTHER_TIMES = {"age", "year", "birth", "from", "since", "relapse", "recurrence", "progression"}
_STATUS = {"e", "status", "stat", "indicator", "ind", "outcome"}
_FILLERS = {"to", "in", "of", "last", "overall", "free", "disease", "specific", "distant"}


def censored_columns(columns: Mapping[str, "pd.Series[Any]"]) -> tuple[list[str], list[str]]:
    """Return the names of the columns that look like censored times, and like their events."""
    words = {name: words_of(name) for name in columns}
    stems = {name: found - _TIME - _STATUS - _DEATH - _FILLERS for name, found in words.items()}
    telling = _TIME | _END_POINTS | _JOINED | _ENDINGS | _STATUS
    cells = {name: event_cells(columns[name]) for name in columns if words[name] & telling}
    flags = [name for name in cells if _is_flag(cells[name]) and not words[name] <= _TIME]

    spans = [
        name
        for name in cells
        if name not in flags and "age" not in words[name] and _is_duration(cells[name])
    ]

    def is_named(name: str) -> bool:
        found = words[name]
        if found & _JOINED or (found & _END_POINTS and found <= telling | _FILLERS):
            return True
        has_event = stems[name] and any(stems[flag] == stems[name] for flag in flags)
        return bool(found & _TIME and (has_event or found & (_END_POINTS | _ENDINGS)))

    times = list(filter(is_named, spans))
    # A bare "time" or "months" is follow-up only beside an event that has no time of its own.
    taken = [stems[time] for time in times if stems[time]]
    if any(stems[flag] <= telling and stems[flag] not in taken for flag in flags):
        bare = (name for name in spans if not stems[name] and words[name] & (_TIME - _LABELS))
        times += [name for name in bare if name not in times]
    events = [
        flag
        for flag in flags
        if any(stems[flag] == stems[time] or words[flag] & (_DEATH | _END_POINTS) for time in times)
    ]
    return times, events


def split_times(name: str, columns: Iterable[str]) -> tuple[list[str], list[str]] | None:
    """Return the columns of times to death and to the last contact, if ``name`` is one of them.

    The GDC and many registries keep these apart, and a survival time is the one or the other.
    """
    unit = words_of(name) & _UNITS
    words = {column: words_of(column) for column in columns}
    alike = {
        column: found
        for column, found in words.items()
        if found & _TIME and found & _UNITS == unit and not found & _OTHER_TIMES
    }
    deaths = [one for one, found in alike.items() if found & _DIED and not found & _CONTACT]
    contacts = [one for one, found in alike.items() if found & _CONTACT and not found & _DIED]
    return (deaths, contacts) if deaths and contacts and name in deaths + contacts else None


def _is_flag(cells: "pd.Series[Any]") -> bool:
    values = set(cells.dropna())
    if values <= {"0", "1", "2"}:
        return bool(values)
    return len(values) <= 4 and any(meaning(value) is not None for value in values - {"0", "1"})


def _is_duration(cells: "pd.Series[Any]") -> bool:
    # R writes a censored time as "12+".
    numbers = as_numbers(cells.dropna().map(lambda cell: cell.rstrip("+")))
    return bool(len(numbers)) and (numbers >= 0).mean() > 0.8
