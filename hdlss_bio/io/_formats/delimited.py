"""Plain tables: CSV, TSV, featureCounts output, and worksheets written out as lines."""

import re

from ..._checks import UnknownKeyError, listing
from .._names import is_annotation_heading, names_say_samples, same_series
from .._orientation import check_size
from .._request import Request, option
from .._table import Table
from .._text.body import read_body
from .._text.layout import Layout, find_layout
from .._text.lines import Text
from .._text.numbers import MISSING, NUMBER_LIKE

_FEATURE_COUNTS = ["Geneid", "Chr", "Start", "End", "Strand", "Length"]


def read_delimited(text: Text, request: Request) -> Table:
    """Read a table whose separator, header and columns of text have to be found."""
    layout = find_layout(text, request)
    is_counts = layout.header[:6] == _FEATURE_COUNTS
    _refuse_early(text, layout, request, is_counts)
    labels = declared_columns(layout.header, request, [row[0] for row in layout.annotation_rows])
    labels |= _name_columns(layout, request)
    table = read_body(text, layout, labels, request, fixed=False)
    if is_counts:
        table.format, table.genes_in_rows = "featureCounts", True
    return table


def declared_columns(header: list[str], request: Request, rows: list[str]) -> set[int]:
    """Return the columns that the caller, or their heading, marks as no measurement."""
    asked = set(request.annotation)
    if unknown := asked - {*header, *rows}:
        raise UnknownKeyError(
            f"{option('annotation', min(unknown))} is not a column. "
            f"Available: {listing(header, 20)}."
        )
    asked.add(request.name_column or "\0")
    return {j for j, name in enumerate(header) if name in asked or is_annotation_heading(name)}


def _name_columns(layout: Layout, request: Request) -> set[int]:
    """Return the first filled column and any empty ones before it, unless it is a measurement."""
    columns = list(zip(*layout.first_rows, strict=False))
    first = next((j for j, cells in enumerate(columns) if any(cells) or layout.header[j]), 0)
    front = set(range(first + 1))
    if not columns or first + 1 >= len(layout.header):
        return front
    cells, heading = [cell for cell in columns[first] if cell not in MISSING], layout.header[first]
    if not cells or not all(map(NUMBER_LIKE.fullmatch, cells)):
        return front
    if is_annotation_heading(heading) or heading == request.name_column:
        return front
    if not heading and any(layout.header):
        return front
    is_whole = all(map(str.isdecimal, cells))
    could_be_names = is_whole and len(set(cells)) > 0.9 * len(cells)
    in_series = same_series(heading, layout.header[first + 1])
    if any(re.match(r"0\d", cell) for cell in cells) or (could_be_names and not in_series):
        request.warn(
            f"The first column ({heading!r}) holds whole numbers, which were read as names. If "
            "they are measurements, add a column of names in front."
        )
        return front
    if heading and not in_series and request.name_column is None:
        request.warn(
            f"The first column ({heading!r}) holds numbers, which were read as measurements. If "
            f"they are names, give {option('name_column', heading)}."
        )
    return front - {first}


def _refuse_early(text: Text, layout: Layout, request: Request, genes_in_rows: bool) -> None:
    """Refuse single cells from the header, the first rows and the size of the file."""
    n_columns = len(layout.header) - 1
    n_rows = int(text.size / (layout.row_length + 1)) if layout.row_length else 0
    side = "columns" if genes_in_rows else request.samples
    rows, columns = [row[0] for row in layout.first_rows], layout.header[1:101]
    if side == "auto" and names_say_samples(columns, rows):
        side = "columns"
    elif side == "auto" and names_say_samples(rows, columns):
        side = "rows"
    check_size(n_rows, n_columns, request, side=side, estimated=True)
