"""R vectors as Python values."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ._serialize import NA_INTEGER, Kind, Vector


def from_r(vector: Vector | None) -> Any:
    """Convert a vector. One element without a ``dim`` is a scalar, and a named list is a dict."""
    if vector is None:
        return None
    classes, shape = vector.attribute("class"), vector.attribute("dim")
    if "data.frame" in classes:
        return _data_frame(vector)
    if "sparse_slots" in classes:
        slots = {name: slot.values for name, slot in vector.items()}
        parts = (_quiet(slots["x"]), slots["i"], slots["p"])
        return sparse.csc_matrix(parts, shape=tuple(slots["Dim"]))
    if vector.kind == Kind.LIST:
        return _list(vector)
    values = _array(vector)
    if shape:
        return values.reshape(shape, order="F")
    return values.tolist()[0] if len(values) == 1 else values


def column(vector: Vector) -> Any:
    """Convert a column of a table. Integers and logicals with NA get pandas' nullable types."""
    classes, values = vector.attribute("class"), vector.values
    if "factor" in classes:
        return _categorical(vector)
    if "Date" in classes or "POSIXct" in classes:
        return _times(vector)
    if vector.kind == Kind.CHARACTER:
        # A categorical is the only text with NA that every anndata version can save.
        return pd.Categorical(values) if None in values else np.array(values, dtype=object)
    if vector.kind == Kind.DOUBLE:
        return _quiet(values)
    missing = values == NA_INTEGER
    values = values.astype(bool if vector.kind == Kind.LOGICAL else np.int64)
    if not missing.any():
        return values
    masked = pd.arrays.BooleanArray if vector.kind == Kind.LOGICAL else pd.arrays.IntegerArray
    return masked(values, missing)


def _quiet(values: Any) -> Any:
    """Replace R's NA, a signalling NaN on which NumPy's arithmetic warns, by an ordinary NaN."""
    values[np.isnan(values)] = np.nan
    return values


def _array(vector: Vector) -> Any:
    values = column(vector)
    if isinstance(values, pd.arrays.BooleanArray | pd.arrays.IntegerArray):
        return values.to_numpy(dtype=np.float64, na_value=np.nan)
    return values if isinstance(values, np.ndarray) else np.asarray(values, dtype=object)


def _list(vector: Vector) -> Any:
    names, items = vector.attribute("names"), [from_r(item) for item in vector.values]
    if items and not any(names):
        return items
    return {
        name or str(k + 1): item for k, (name, item) in enumerate(zip(names, items, strict=True))
    }


def _categorical(vector: Vector) -> "pd.Categorical[str]":
    levels = vector.attribute("levels")
    # NA can be a level in R, but not a category in pandas.
    categories = pd.Index(list(dict.fromkeys(level for level in levels if level is not None)))
    codes = np.r_[-1, categories.get_indexer(pd.Index(levels))].astype(np.int64)
    is_ordered = "ordered" in vector.attribute("class")
    return pd.Categorical.from_codes(codes[np.maximum(vector.values, 0)], categories, is_ordered)


def _times(vector: Vector) -> Any:
    """Return ISO 8601 text, because anndata cannot save dates."""
    numbers = _array(Vector(vector.kind, vector.values)).astype(np.float64)
    known, unit = np.isfinite(numbers), "D" if "Date" in vector.attribute("class") else "s"
    times = np.floor(np.where(known, numbers, 0)).astype(np.int64).astype(f"datetime64[{unit}]")
    texts = np.datetime_as_string(times, timezone="UTC").tolist()
    return column(
        Vector(Kind.CHARACTER, [t if k else None for t, k in zip(texts, known, strict=True)])
    )


def _data_frame(vector: Vector) -> pd.DataFrame:
    rows = vector.attributes["row.names"]
    index: pd.Index[Any]
    if rows.kind == Kind.CHARACTER:
        index = pd.Index(rows.values)
    else:
        is_compact = len(rows.values) == 2 and rows.values[0] == NA_INTEGER
        index = pd.RangeIndex(abs(int(rows.values[1])) if is_compact else len(rows.values))
    return pd.DataFrame({name: column(item) for name, item in vector.items()}, index=index)
