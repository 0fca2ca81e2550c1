"""Which values of a column mean that the event happened."""

import re
from collections.abc import Collection
from typing import Any

import pandas as pd

from .._checks import listing
from .._messages import InputError, option
from .values import as_text, without_placeholders, words_of

_FLAGS = dict.fromkeys(["1", "true", "t", "yes", "y"], True)
_FLAGS |= dict.fromkeys(["0", "false", "f", "no", "n"], False)
_DEATH = r"dead|deceased|died|death|expired"
_ILLNESS = r"event|relapsed?|recurred|recurrence|progressed|progression|metastasis"
_EVENT = re.compile(rf"{_DEATH}|({_ILLNESS})( (or )?({_ILLNESS}))?")
_NO_EVENT = re.compile(
    rf"alive|living|censored|censor|lost to follow ?up|(no|not|non) ?({_DEATH}|{_ILLNESS})"
    rf"|(disease|{_ILLNESS}) ?free"
)
# cBioPortal's form, as in "1:DECEASED".
_NUMBERED = re.compile(r"([01]) ?:(.+)")
# Under such a name, 1 or "yes" may mean that there was no event. Cancer registries, for one, code
# the vital status as 0 for dead.
_REVERSED = re.compile(
    r"vital|alive|living|surviv(ed|or)|censor|cnsr|remission|\b(cens|life|ned|non?)\b"
)


def event_cells(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return the cells as text, missing where the sheet does not know."""
    return without_placeholders(as_text(column))


def event_values(name: str, cells: "pd.Series[Any]", given: Collection[str] | None) -> list[str]:
    """Return the cells' values that mean an event, or ask if that cannot be told."""
    values = sorted(cells.dropna().unique())
    if given is not None:
        if absent := [one for one in given if _plain(one) not in map(_plain, values)]:
            raise InputError(
                f"The column {name!r} has no value {listing(absent)} to take as the event.",
                f"Choose from {listing(values)}.",
            )
        return [value for value in values if _plain(value) in map(_plain, given)]
    meanings = [meaning(value) for value in values]
    events = [value for value, means in zip(values, meanings, strict=True) if means]
    # Where deaths stand beside relapses, the end point decides which count.
    kinds = {bool(re.search(_DEATH, _plain(one))) for one in events if _plain(one) not in _FLAGS}
    is_flag = any(_plain(value) in _FLAGS for value in values)
    if None in meanings or len(kinds) > 1 or (is_flag and _may_be_reversed(name)):
        raise InputError(
            f"Which values of {name!r} mean that the event (such as death) happened? It has "
            f"{listing(values)}.",
            "Name them with " + option("event") + "; the others then count as censored.",
        )
    return events


def is_death(name: str, values: Collection[str]) -> bool:
    """Tell whether the event is death, by the values that mean it or by the column's name."""
    said = " ".join([*words_of(name), *map(_plain, values)])
    if re.search(rf"{_DEATH}|vital|alive|overall|\bos\b", said):
        return True
    is_bare = words_of(name) <= {"status", "event", "survival", "censored", "cnsr"}
    return is_bare and not re.search(_ILLNESS, said.replace("event", ""))


def meaning(value: str) -> bool | None:
    """Tell whether a value says that an event happened, or None if it does not say."""
    value = _plain(value)
    numbered = _NUMBERED.fullmatch(value)
    words = " ".join(re.findall(r"[^\W_]+", numbered[2] if numbered else value))
    if _EVENT.fullmatch(words) or _NO_EVENT.fullmatch(words):
        return bool(_EVENT.fullmatch(words))
    return _FLAGS.get(numbered[1] if numbered else value)


def _plain(value: str) -> str:
    return re.sub(r"^(\d+)\.0+$", r"\1", value.casefold())


def _may_be_reversed(name: str) -> bool:
    words = words_of(name)
    if "survival" in words and not words & {"event", "status", "death", "indicator"}:
        return True
    return bool(_REVERSED.search(" ".join(words))) or ("free" in words and "survival" not in words)
