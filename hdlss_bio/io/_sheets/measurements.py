"""Cells in a sample sheet's column of measurements that cannot be one."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import counted, listing
from ..._core.base.missing import CODES, NO_ANSWER
from ..._core.base.types import Bools, Floats
from ..._sample_sheet.kinds import MAX_CODES, names_codes
from ..._sample_sheet.values import words_of
from .._formats.text.numbers import as_numbers, is_number
from .._request import Request
from .._tables.annotation import as_text

_FAILED_FORMULA = re.compile(r"#[A-Z]+(/0)?[!?]|#{3,}|Err:\d+")
_NINES = (999, 9999, 99999, 999999)
# Nines are a code if they are this many times the largest of at least as many other values.
_FAR = 5
# "Age acceleration" may be negative.
_AGE = {"age", "at", "in", "diagnosis", "years", "months", "weeks", "days"}


def measurements(heading: str, values: Any, request: Request) -> Any:
    """Return a column with what cannot be a measurement as missing, and warn of it."""
    numbers = _as_numbers(heading, values, request)
    if numbers is None:
        return values
    is_lost = (np.isnan(numbers) & pd.notna(values)) | _impossible(heading, numbers)
    if not is_lost.any():
        return values
    cells = dict.fromkeys(as_text(np.asarray(values, object)[is_lost]))
    request.warn(
        f"In {heading!r}, took {counted(int(is_lost.sum()), 'cell')} that cannot be a measurement "
        f"as missing: {listing(cells)}.",
        "If there is a value, write it as a number.",
    )
    return np.where(is_lost, np.nan, numbers)


def _as_numbers(heading: str, values: Any, request: Request) -> Floats | None:
    """Return a column of measurements as numbers, with NaN for a few words among them."""
    if names_codes(heading):
        return None
    if isinstance(values, np.ndarray) and values.dtype.kind in "if":
        return values.astype(float)
    if not isinstance(values, pd.Categorical):
        return None
    cells = as_text(values.categories)
    words = [cell for cell in cells if not is_number(cell)]
    numbers = as_numbers(["" if cell in words else cell for cell in cells], "\t") if words else None
    if numbers is None or len(words) == len(cells):
        return None
    others = [word for word in words if not _FAILED_FORMULA.fullmatch(word)]
    known = numbers[~np.isnan(numbers)]
    # Among a few codes, such as grades, a word is one more class.
    if others and len(known) <= MAX_CODES and (known == np.rint(known)).all():
        return None
    are_rare = 5 * values.isin(others).sum() <= pd.notna(values).sum()
    # "<5" and "12+" say something about the value.
    if telling := [word for word in others if re.search(r"\d", word)]:
        if are_rare:
            request.warn(
                f"{heading!r} holds numbers, but is read as classes because of {listing(telling)}.",
                "Write those cells as numbers, or leave them empty.",
            )
        return None
    if not (are_rare or all(map(NO_ANSWER.fullmatch, others))):
        return None
    return np.asarray(np.append(numbers, np.nan)[values.codes])


def _impossible(heading: str, numbers: Floats) -> Bools:
    """Tell infinite values, nines far above the rest, and an age below zero among others above."""
    is_nines = np.isin(numbers, _NINES)
    rest = numbers[np.isfinite(numbers) & ~is_nines]
    impossible = np.isinf(numbers)
    if len(rest) >= _FAR and rest.max() > 0:
        impossible |= is_nines & (numbers > _FAR * rest.max())
    is_age = "age" in words_of(heading) and words_of(heading) <= _AGE
    if is_age and len(rest) and np.median(rest) > _FAR:
        impossible |= (numbers < 0) & ~np.isin(numbers, CODES)
    return np.asarray(impossible)
