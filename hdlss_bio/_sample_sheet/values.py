"""The cells and names of a sample sheet, as people type them."""

import re
from typing import Any

import numpy as np
import pandas as pd

_NO_VALUE = re.compile(
    r"[\W_]*(|n/?a|nan|nd|unk|unknown|missing|discrepancy"
    r"|not[ _](available|applicable|reported|evaluated|known|recorded))[\W_]*",
    re.I,
)


def as_text(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return each cell as trimmed text, with 1.0 as "1". Blank and missing cells are None."""
    cells = zip(column.astype(object), column.isna(), strict=True)
    return pd.Series([None if gap else _written(cell) for cell, gap in cells], dtype=object)


def _written(cell: object) -> str | None:
    is_whole = isinstance(cell, float | np.floating) and float(cell).is_integer()
    return str(int(cell) if is_whole else cell).strip() or None  # type: ignore[call-overload]


def without_placeholders(text: "pd.Series[Any]") -> "pd.Series[Any]":
    """Take cells such as "unknown", "[Not Available]" and "--" as missing."""
    return text.mask(
        text.isin([cell for cell in text.dropna().unique() if _NO_VALUE.fullmatch(cell)])
    )


def as_numbers(text: "pd.Series[Any]") -> "pd.Series[float]":
    """Read text as numbers, with NaN where it is none. Commas may be decimal or part thousands."""
    with_comma = [
        cell for cell in text.dropna().unique() if re.fullmatch(r"-?[\d.]+,[\d,.]+", cell)
    ]
    in_thousands = all(re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", c) for c in with_comma)
    plain = {cell: cell.replace(",", "" if in_thousands else ".") for cell in with_comma}
    cells = pd.Series([plain.get(cell, cell) for cell in text], dtype=object)
    return pd.to_numeric(cells, errors="coerce").astype(float)


def words_of(name: str) -> set[str]:
    """Return the words of a name such as "OS_MONTHS", "t.dmfs" or "daysToDeath:ch1"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    spaced = re.sub(r"follow\W?_?up", "followup", spaced)
    return set(re.findall(r"[^\W\d_]+", spaced)) - {"ch", "characteristics"}
