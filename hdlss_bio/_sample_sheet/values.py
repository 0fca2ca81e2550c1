"""The cells and names of a sample sheet, as people type them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listing
from .._core.base.missing import CODES, NO_ANSWER, coded_as_missing
from .._core.base.types import Ints
from .._messages import InputError


def as_text(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return each cell as trimmed text, with 1.0 as "1". Blank and missing cells are None."""
    cells = zip(column.astype(object), column.isna(), strict=True)
    return pd.Series([None if absent else _written(cell) for cell, absent in cells], dtype=object)


def _written(cell: object) -> str | None:
    is_whole = isinstance(cell, float | np.floating) and float(cell).is_integer()
    return str(int(cell) if is_whole else cell).strip() or None  # type: ignore[call-overload]


def without_placeholders(text: "pd.Series[Any]") -> "pd.Series[Any]":
    """Take cells such as "unknown", "[Not Available]" and "--" as missing."""
    return text.mask(
        text.isin([cell for cell in text.dropna().unique() if NO_ANSWER.fullmatch(cell)])
    )


def as_numbers(text: "pd.Series[Any]") -> "pd.Series[float]":
    """Read text as numbers, with NaN where it is none. Commas may be decimal or part thousands."""
    with_comma = [
        cell for cell in text.dropna().unique() if re.fullmatch(r"-?[\d.]+,[\d,.]+", cell)
    ]
    in_thousands = all(re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", c) for c in with_comma)
    plain = {cell: cell.replace(",", "" if in_thousands else ".") for cell in with_comma}
    cells = pd.Series([plain.get(cell, cell) for cell in text], dtype=object)
    return _without_codes(pd.to_numeric(cells, errors="coerce").astype(float))


def numbers_in(column: "pd.Series[Any]") -> "pd.Series[float]":
    """Read a column of any type as numbers, with NaN where it has none. A duration is in days."""
    if column.dtype.kind == "m":
        return pd.Series((column.dt.total_seconds() / 86400).to_numpy())
    if column.dtype.kind in "iuf":
        return _without_codes(pd.Series(column.to_numpy(dtype=float, na_value=np.nan)))
    return as_numbers(as_text(column))


def _without_codes(numbers: "pd.Series[float]") -> "pd.Series[float]":
    return numbers.mask(coded_as_missing(numbers.to_numpy()))


def unreadable(numbers: "pd.Series[float]", text: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return the cells that gave no number, and do not say that there is none."""
    lost = without_placeholders(text[numbers.isna()]).dropna()
    return lost[~pd.to_numeric(lost, errors="coerce").isin(CODES)]


def read_labels(name: str, column: "pd.Series[Any]") -> Ints:
    """Return a number for each label, or −1. Spaces around a label do not count."""
    text = as_text(column)
    spellings = text.dropna().drop_duplicates()
    folded = spellings.map(lambda label: "".join(label.split()).casefold())
    if len(alike := spellings[folded.duplicated(keep=False)]):
        raise InputError(
            f"The labels {listing(sorted(alike, key=str.casefold), 4)} in {name!r} differ only in "
            "case or spaces.",
            "If they are the same, spell them alike; if not, rename one.",
        )
    return np.asarray(pd.factorize(text)[0], dtype=np.int64)


def words_of(name: str) -> set[str]:
    """Return the words of a name such as "OS_MONTHS", "t.dmfs" or "daysToDeath:ch1"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    spaced = re.sub(r"follow\W?_?up", "followup", spaced)
    return set(re.findall(r"[^\W\d_]+", spaced)) - {"ch", "characteristics"}
