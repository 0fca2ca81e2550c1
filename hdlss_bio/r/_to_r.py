"""Python values as R vectors."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._messages import InputTypeError
from ._serialize import NA_INTEGER, Kind, Vector

# R's NA_real_ is the NaN whose low word is 1954.
_NA_BITS = 0x7FF00000000007A2


def to_r(value: Any) -> Vector | None:
    """Convert scalars, arrays, tables and mappings of them. NaN and None in an array become NA."""
    if value is None or isinstance(value, Vector):
        return value
    if isinstance(value, Mapping):
        return _named_list(value.keys(), map(to_r, value.values()))
    if isinstance(value, pd.DataFrame):
        return _data_frame(value)
    if isinstance(value, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return _column(pd.Series(value))
    if sparse.issparse(value):
        return _sparse(value)
    if isinstance(value, list | tuple) and not all(map(pd.api.types.is_scalar, value)):
        return Vector(Kind.LIST, [to_r(item) for item in value])
    if isinstance(value, np.ndarray | list | tuple) or pd.api.types.is_scalar(value):
        return _array(np.asarray(value))
    raise InputTypeError(f"R has nothing like a {type(value).__name__}.")


def strings(values: Iterable[Any]) -> Vector:
    """Return a character vector."""
    return Vector(Kind.CHARACTER, [None if value is None else str(value) for value in values])


def _named_list(names: Iterable[Any], items: Iterable[Vector | None]) -> Vector:
    return Vector(Kind.LIST, list(items), {"names": strings(names)})


def _array(array: Any) -> Vector:
    if array.dtype.names:
        return _data_frame(pd.DataFrame(array))
    vector = _column(pd.Series(array.ravel(order="F")))
    # R has no scalars: only a dim tells an array of one element from that element.
    if array.ndim > 1 or array.shape == (1,):
        vector.attributes["dim"] = Vector(Kind.INTEGER, array.shape)
    return vector


def _column(column: "pd.Series[Any]") -> Vector:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _factor(column)
    if column.dtype == object:
        column = column.convert_dtypes(convert_string=False)
    missing, kind = column.isna().to_numpy(), column.dtype.kind
    if kind == "M":
        return _times(column)
    if kind not in "biuf":
        return strings(np.where(missing, None, column.to_numpy(dtype=object)))  # type: ignore[call-overload]
    numbers = column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    largest = 0 if kind == "f" else np.abs(numbers[~missing]).max(initial=0)
    if largest > 2**53:
        # These are identifiers, which doubles would round.
        return _column(column.astype("string"))
    if kind == "f" or largest >= 2**31:
        numbers.view(np.uint64)[missing] = _NA_BITS
        return Vector(Kind.DOUBLE, numbers)
    numbers[missing] = NA_INTEGER
    return Vector(Kind.LOGICAL if kind == "b" else Kind.INTEGER, numbers)


def _factor(column: "pd.Series[Any]") -> Vector:
    codes = column.cat.codes.to_numpy(dtype=np.int32)
    classes = ["ordered", "factor"] if column.cat.ordered else ["factor"]
    attributes = {"levels": strings(column.cat.categories), "class": strings(classes)}
    return Vector(Kind.INTEGER, np.where(codes < 0, NA_INTEGER, codes + 1), attributes)


def _times(column: "pd.Series[Any]") -> Vector:
    # zoneinfo calls a zone's name its key; pytz, which pandas 2 uses, its zone.
    zone = getattr(column.dt.tz, "key", None) or getattr(column.dt.tz, "zone", None) or "UTC"
    vector = _column(
        (pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    )
    vector.attributes = {"class": strings(["POSIXct", "POSIXt"]), "tzone": strings([zone])}
    return vector


def _data_frame(table: pd.DataFrame) -> Vector:
    frame = _named_list(table.columns, (_column(column) for _, column in table.items()))
    frame.attributes["class"] = strings(["data.frame"])
    is_numbered = table.index.equals(pd.RangeIndex(len(table)))
    numbered = Vector(Kind.INTEGER, [NA_INTEGER, -len(table)])
    frame.attributes["row.names"] = numbered if is_numbered else strings(table.index)
    return frame


def _sparse(matrix: Any) -> Vector:
    """Return the slots of a dgCMatrix."""
    columns = sparse.csc_array(matrix, dtype=np.float64, copy=True)
    columns.sum_duplicates()
    slots = [
        Vector(Kind.INTEGER, part) for part in (columns.indices, columns.indptr, columns.shape)
    ]
    vector = _named_list(["i", "p", "Dim", "x"], [*slots, _column(pd.Series(columns.data))])
    vector.attributes["class"] = strings(["sparse_slots"])
    return vector
