"""Give annotation sensible types, and names that h5ad and zarr can store."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import counted, listing
from ..._core.base.missing import MISSING, NO_ANSWER, coded_as_missing
from ..._inputs.headings import is_identifier_heading, storable
from .._formats.text.lines import trim
from .._formats.text.numbers import as_numbers, is_number
from .._request import Request
from .table import Column

_NULL = frozenset({"null", "Null", "NULL"})
_GENOTYPE = re.compile(r"wt|wild[ _-]?type|het(erozygous)?|[+-]/[+-]|.*(genotype|allele).*", re.I)


def annotation_frame(
    columns: Sequence[Column], index: Sequence[str], sep: str, request: Request
) -> pd.DataFrame:
    """Build ``.obs`` or ``.var`` from columns of text."""
    headings = storable_headings([column.heading for column in columns], request)
    typed = (typed_cells(column, sep) for column in columns)
    return pd.DataFrame(dict(zip(headings, typed, strict=True)), index=pd.Index(list(index)))


def typed_cells(column: Column, sep: str, decimal: str = "") -> Any:
    """Return numbers as numbers, and everything else, identifiers included, as categories."""
    if column.values is not None:
        return column.values
    codes, distinct = pd.factorize(np.array(column.cells, dtype=object))
    # TCGA's "[Not Available]" and the GDC's "'--" are missing. A bare "unknown" may be a class.
    marked = {cell for cell in distinct if cell[:1] in "['" and NO_ANSWER.fullmatch(cell)}
    absent = MISSING | marked
    first = next((cell for cell in distinct if cell not in absent), "0")
    if not is_number(first) and _NULL.isdisjoint(distinct):
        return _categories(column.cells, absent)
    is_id = is_identifier_heading(column.heading) or re.search(r"(?i:[ _.]id)$", column.heading)
    numbers = as_numbers(["" if cell in marked else cell for cell in distinct], sep, decimal)
    has_null = not _NULL.isdisjoint(distinct) and _null_is_a_word(column, distinct)
    if numbers is None or (has_null if np.isnan(numbers).all() else is_id):
        return _categories(column.cells, absent - (_NULL if has_null else set()))
    is_whole = all(cell.lstrip("+-").isdigit() for cell in distinct)
    return numbers.astype(np.int64 if is_whole else np.float64)[codes]


def blank_codes(obs: pd.DataFrame, request: Request) -> None:
    """Make the numbers that stand for a missing one, such as an age of -999, missing."""
    for heading in obs.select_dtypes([np.signedinteger, np.floating]).columns:
        numbers = obs[heading].to_numpy(float, na_value=np.nan)
        if (coded := coded_as_missing(numbers)).any():
            obs[heading] = np.where(coded, np.nan, numbers)
            count = counted(int(coded.sum()), "value")
            request.note(f"Took {numbers[coded][0]:.0f} as missing, in {count} of {heading!r}.")


def storable_values(column: "pd.Series[Any]") -> Any:
    """Return a DataFrame's column as it is if it can be stored, and as categories if not."""
    if column.dtype == object:
        column = column.infer_objects()
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        if dtype.categories.inferred_type in ("string", "integer", "floating", "boolean"):
            return column.array
    elif isinstance(dtype, np.dtype) and dtype.kind in "biuf":
        return column.to_numpy()
    elif dtype.kind in "biu":
        return column.astype("boolean" if dtype.kind == "b" else "Int64").array
    elif dtype.kind == "f":
        return column.to_numpy(np.float64, na_value=np.nan)
    cells = as_text(column)
    return _categories(cells, {""}) if any(cells) else np.full(len(cells), np.nan)


def as_text(values: Iterable[Any]) -> list[str]:
    """Write values as a user would type them: 7.0 as "7", and a missing value as nothing."""
    return [_cell_text(value) for value in values]


def storable_headings(
    headings: Sequence[str], request: Request, taken: Iterable[str] = ()
) -> list[str]:
    """Make headings storable, and note the changes."""
    result = storable(headings, taken)
    changed = [(old, new) for old, new in zip(headings, result, strict=True) if old != new]
    if changed:
        old, new = zip(*changed, strict=True)
        request.note(f"To be distinct and storable, columns {listing(old)} became {listing(new)}.")
    return result


def _null_is_a_word(column: Column, distinct: Iterable[str]) -> bool:
    """Tell the genotype "null" from a database's word for a missing value."""
    return column.is_literal or any(map(_GENOTYPE.fullmatch, [column.heading, *distinct]))


def _cell_text(value: Any) -> str:
    if isinstance(value, str):
        return trim(value)
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).removesuffix(" 00:00:00")


def _categories(cells: Sequence[str], missing: Iterable[str]) -> pd.Categorical:
    absent = set(missing)
    if not all(map(str.isascii, cells)):  # macOS writes an accented letter in two parts
        cells = [unicodedata.normalize("NFC", cell) for cell in cells]
    return pd.Categorical([None if cell in absent else cell for cell in cells])
