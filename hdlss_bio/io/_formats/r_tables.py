"""R's matrices and data frames as tables and sample sheets."""

from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from ..._checks import UnknownKeyError, listing
from .._request import Request, option
from .._sample_sheet import SampleSheet
from .._table import Column, Table
from .._text.lines import Text, join, trim
from .._text.numbers import MISSING, NUMBER_LIKE
from .delimited import declared_columns, read_delimited
from .r_objects import RValue, load_objects


def read_r_table(path: Path, request: Request) -> Table:
    """Read the matrix or data frame of an .rds or .RData file."""
    value = _choose(load_objects(path), request)
    if "data.frame" in value.classes:
        return _from_frame(value, request)
    dimnames = value.attributes.get("dimnames") or value.attributes.get("Dimnames")
    names = [item.strings() for item in dimnames.items()] if dimnames else []
    rows, header = ([trim(name) for name in side] for side in names or ([], []))
    header = header or [""] * value.shape[1]
    labels = [Column("", rows)] if rows else []
    if value.type == "STR":
        cells, n = value.strings(), value.shape[0]
        columns = [Column(name, cells[j * n : (j + 1) * n]) for j, name in enumerate(header)]
        return _from_text(labels + columns, request)
    if "dgCMatrix" in value.classes:
        from scipy.sparse import csc_matrix

        indices, starts = (value.attributes[slot].node.value for slot in "ip")
        matrix = csc_matrix((value.attributes["x"].numbers(), indices, starts), shape=value.shape)
        matrix.check_format()
        return Table(matrix, header, labels)
    values = value.numbers().reshape(value.shape, order="F")
    if request.annotation or request.name_column:
        columns = [
            Column(h, list(map(repr, v.tolist()))) for h, v in zip(header, values.T, strict=True)
        ]
        return _from_text(labels + columns, request)
    return Table(values, header, labels)


def read_r_sheet(path: Path, request: Request) -> SampleSheet:
    """Read a data frame as a sample sheet, keeping R's types."""
    value = _choose(load_objects(path), request)
    if "data.frame" not in value.classes:
        raise ValueError("A sample sheet must be a data frame, not a matrix.")
    header, items = _frame_columns(value)
    frame = pd.DataFrame({j: _typed(item) for j, item in enumerate(items)})
    frame.columns = pd.Index(header)
    if rows := _row_names(value):
        frame.index = pd.Index(rows)
    return SampleSheet.from_frame(frame)


def _typed(item: RValue) -> np.ndarray:
    if not item.is_numeric:
        return np.array(item.strings(), dtype=object)
    numbers = item.numbers()
    return (
        numbers.astype(np.int64) if item.type == "INT" and not np.isnan(numbers).any() else numbers
    )


def _choose(objects: dict[str, RValue], request: Request) -> RValue:
    name = "obs_sheet" if request.is_sample_sheet else "r_object"
    tables = {key: value for key, value in objects.items() if value.is_table}
    if not tables:
        kinds = dict.fromkeys(chain.from_iterable(v.classes[:1] for v in objects.values()))
        raise ValueError(
            f"The file holds no matrix or data frame{f', only {listing(kinds)}' if kinds else ''}. "
            'In R, save the values alone, as in saveRDS(assay(x), "matrix.rds") or '
            'saveRDS(exprs(x), "matrix.rds"); hb.r.to_anndata converts a SummarizedExperiment.'
        )
    shapes = ", ".join(
        f"{k!r} ({v.shape[0]:,} × {v.shape[1]:,})" for k, v in list(tables.items())[:20]
    )
    if request.r_object is not None:
        if request.r_object not in tables:
            raise UnknownKeyError(
                f"{option(name, request.r_object)} is not a matrix or data frame of this file. "
                f"Available: {shapes}."
            )
        return tables[request.r_object]
    likely = [key for key, value in tables.items() if _is_likely(value, request)] or list(tables)
    if len(likely) > 1:
        raise ValueError(
            f"The file holds several tables: {shapes}. Choose one, as in {option(name, likely[0])}."
        )
    if others := [key for key in objects if not f"{likely[0]}$".startswith(f"{key}$") and key]:
        request.note(f"Read the R object {likely[0]!r}, and not {listing(others)}.")
    return tables[likely[0]]


def _is_likely(value: RValue, request: Request) -> bool:
    """Tell a table of measurements from one of annotation, and return whether it is wanted."""
    if "data.frame" not in value.classes:
        return not request.is_sample_sheet and value.type != "STR"
    is_numbers = 2 * sum(item.is_numeric for item in value.items()) > value.shape[1]
    return is_numbers != request.is_sample_sheet


def _frame_columns(frame: RValue) -> tuple[list[str], list[RValue]]:
    header, items = [trim(name) for name in frame.strings_of("names")], frame.items()
    for name, item in zip(header, items, strict=True):
        if item.type not in ("REAL", "INT", "LGL", "STR") or len(item.node.value) != frame.shape[0]:
            raise ValueError(
                f"Column {name!r} of the data frame is a list or a matrix. In R, remove it or "
                "spread it over plain columns."
            )
    return header, items


def _row_names(frame: RValue) -> list[str]:
    rows = frame.attributes["row.names"]
    return [] if np.ma.is_masked(rows.node.value) else [trim(name) for name in rows.strings()]


def _from_frame(frame: RValue, request: Request) -> Table:
    header, items = _frame_columns(frame)
    declared = declared_columns(header, request, [])
    # R gives a column of nothing but NA the logical type.
    numeric = [
        j
        for j, item in enumerate(items)
        if j not in declared
        and (item.is_numeric or (item.type == "LGL" and np.isnan(item.numbers()).all()))
    ]
    rows = _row_names(frame)
    labels = [
        Column(header[j], [trim(c) for c in items[j].strings()], j)
        for j in sorted(set(range(len(items))) - set(numeric))
    ]
    # Whole numbers as row names are what subsetting leaves behind, unless there is nothing else.
    has_names = frame.attributes["row.names"].type == "STR" or not labels
    front = [Column("", rows)] if rows and has_names else []
    if not numeric or any(
        _is_numbers(c) for c in labels if c.position not in declared and (front or c.position)
    ):
        request.note("Some of the data frame's numbers are stored as text.")
        return _from_text(
            front + [Column(h, i.strings()) for h, i in zip(header, items, strict=True)], request
        )
    values = np.array([items[j].numbers() for j in numeric]).T
    return Table(values, [header[j] for j in numeric], front + labels, positions=numeric)


def _is_numbers(column: Column) -> bool:
    """Tell whether R made a column of numbers text, as one stray word makes it do."""
    cells = [cell for cell in column.cells[:1000] if cell not in MISSING]
    return 2 * sum(NUMBER_LIKE.fullmatch(cell) is not None for cell in cells) > len(cells)


def _from_text(columns: list[Column], request: Request) -> Table:
    """Parse cells of text as a file's would be, with R's row numbers in the messages."""
    rows = zip(*(column.cells for column in columns), strict=True)
    header = [column.heading for column in columns]
    lines = enumerate(map(join, chain([header], rows)))
    layout = replace(request, sep="\t", header=None if any(header) else 0)
    return read_delimited(Text(lines, unit="row"), layout)
