"""Whether a column that looks like numbers holds amounts, or codes such as batch 1, 2 and 3.

A factor holds codes, and decimals are amounts. Only whole numbers are in doubt: a few values that
repeat are codes, and a name such as "plate" may say that many are.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from .values import as_text, numbers_in, unreadable, words_of

MAX_CODES = 12
_BATCH = re.compile(r"\w*batch\w*|(plate|chip|slide|flowcell|pool|run|lane)(id|no|num|number)?")
_PLACE = {"site", "center", "centre", "study"}
_PATIENT = re.compile(
    r"(patient|u?subj|subject|donor|participant|individual|person|cases?|animal|mouse)(id)?"
)
_NUMBER = {"id", "no", "nr", "num", "number", "code", "identifier", "barcode", "uuid", "name"}
# Words that may stand beside "patient" or "case" in the name of an identifier.
_SOURCE = {"bcr", "submitter", "study", "unique", "tcga", "gdc"}
_AMOUNT = {"age", "count", "n", "score", "dose", "size", "weight", "depth", "reads", "order"}
_AMOUNT |= {"time", "hours", "days", "weeks", "months", "years", "at", "in", "of", "on", "per"}


def names_patients(name: str) -> bool:
    """Tell whether a name is like "donor", "PATIENT_ID" or "case_submitter_id"."""
    words = words_of(name) - _NUMBER - _SOURCE
    return bool(words) and all(map(_PATIENT.fullmatch, words))


def names_codes(name: str) -> bool:
    """Tell whether a name is like "plate_no" or "site", and not "reads_per_lane" or "site_age"."""
    words = words_of(name)
    if "id" in words or names_patients(name) or words - _NUMBER in ({"pair"}, {"block"}):
        return True
    return not words & _AMOUNT and bool(words & _PLACE or any(map(_BATCH.fullmatch, words)))


def is_factor(name: str, column: "pd.Series[Any]") -> bool:
    """Tell whether a column was declared to hold categories.

    Files also store any text that way. So numbers beside a cell such as "unknown" are no factor,
    and nor are many numbers that mostly occur once, or are called an age or a count.
    """
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return False
    sizes = numbers_in(column).value_counts()
    has_words = numbers_in(pd.Series(column.cat.categories)).isna().any()
    like_amounts = (sizes.median() == 1 or words_of(name) & _AMOUNT) and not names_codes(name)
    return not (has_words or (len(sizes) > MAX_CODES and like_amounts))


def as_amounts(name: str, column: "pd.Series[Any]") -> "pd.Series[float] | None":
    """Return a column as floats if it holds amounts, and None if it holds labels or codes."""
    numbers = numbers_in(column)
    sizes = numbers.value_counts()
    if sizes.empty or is_factor(name, column) or len(unreadable(numbers, as_text(column))):
        return None
    if column.dtype.kind not in "iufm" and sizes.min() > 1 and len(sizes) <= MAX_CODES:
        return None
    if not all(map(float.is_integer, sizes.index)):
        return numbers
    # Counts have rare values too, and must then be known by their type or their name.
    may_be_rare = column.dtype.kind != "f" and not words_of(name) & _AMOUNT
    are_few = len(sizes) <= min(MAX_CODES, numbers.count() / 3) and (sizes.min() > 1 or may_be_rare)
    is_numbering = np.ptp(sizes.index) == len(sizes) - 1 and sizes.index.min() in (0, 1)
    is_numbering &= sizes.min() > 1 or sizes.max() == 1
    return None if names_codes(name) or are_few or is_numbering else numbers
