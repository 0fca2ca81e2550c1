"""GenePattern's and GSEA's formats: GCT 1.2 and 1.3 for values, CLS for labels."""

import re
from collections.abc import Iterable
from itertools import islice

import pandas as pd

from ..._checks import counted
from ..._messages import InputError
from .._request import Request, cut_off, excerpt
from .._sheets.join import SampleSheet
from .._tables.annotation import typed_cells
from .._tables.orientation import check_size
from .._tables.table import Column, Table
from .text.body import read_body
from .text.layout import Layout
from .text.lines import Text, records, split, trim

GCT_START = re.compile(r'"?#1\.([23])"?[\s,;]*')
CLS_START = re.compile(r"\s*(\d+\s+\d+\s+1|#numeric)\s*")


def read_gct(text: Text, request: Request) -> Table:
    """Read a GCT file, and hold it to the size that its second line states."""
    lines = records(text.lines)
    filled = (line for _, line in lines if line.strip(" \t,;"))
    top = list(islice(filled, 3))
    if len(top) < 3:
        raise cut_off("a GCT file needs a version, a line of dimensions and a header")
    sizes = re.split(r"[\s,;]+", top[1].replace('"', "").strip(" \t,;"))
    if len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        raise InputError(
            "The second line of a GCT file must give its numbers of rows and columns, not "
            f"{excerpt(top[1])}."
        )
    # Version 1.2 always has one column of descriptions and no rows of annotation.
    n_rows, n_columns, n_row_labels, n_column_labels = [*map(int, sizes), 1, 0][:4]
    check_size(n_rows, n_columns, request, side="rows" if request.samples == "rows" else "columns")
    sep = request.sep or next((sep for sep in "\t;," if sep in top[2]), "\t")
    header = [trim(cell) for cell in split(top[2].rstrip(sep + " "), sep)]
    if len(header) != 1 + n_row_labels + n_columns:
        raise _wrong_size(n_columns, len(header) - 1 - n_row_labels, "sample column")
    layout = Layout(sep, header, lines)
    for line in islice(filled, n_column_labels):
        cells = _without_code(map(trim, split(line, sep)))
        if len(cells) < len(header):
            raise cut_off(f"the annotation row {excerpt(line)} is shorter than the header")
        layout.annotation_rows.append(cells)
    table = read_body(text, layout, range(1 + n_row_labels), request, fixed=True)
    if len(table.values) != n_rows:
        raise _wrong_size(n_rows, len(table.values), "row")
    for label in table.row_labels[1:]:
        label.cells = _without_code(label.cells)
    table.format, table.side, table.columns_are_known = "GCT", "columns", True
    return table


def _without_code(cells: Iterable[str]) -> list[str]:
    """Blank the number that stands for missing annotation."""
    return ["" if cell in ("-666", "-666.0") else cell for cell in cells]


def read_cls(text: Text, request: Request) -> SampleSheet:
    """Read class labels, or continuous ones."""
    lines = [line.strip() for _, line in text.lines if line.strip()]
    if lines[0] == "#numeric":
        return _continuous(lines[1:])
    n_samples, n_classes, _ = map(int, lines[0].split())
    has_names = len(lines) > 1 and lines[1].startswith("#")
    labels = [label for line in lines[1 + has_names :] for label in line.split()]
    if len(labels) != n_samples:
        raise cut_off(f"its first line announces {n_samples:,} labels, but it has {len(labels):,}")
    names = lines[1][1:].split() if has_names else list(dict.fromkeys(labels))
    if len(names) != n_classes or len(set(labels)) > n_classes:
        raise InputError(
            f"The first line announces {n_classes} classes, but {len(names)} are named and "
            f"{len(set(labels))} are used.",
            "Make them agree; a class name cannot hold a space.",
        )
    name_of = _class_names(labels, names, request)
    column = Column("class", [name_of[label] for label in labels])
    return SampleSheet([column], [pd.Categorical(column.cells)], positional=True)


def _class_names(labels: list[str], names: list[str], request: Request) -> dict[str, str]:
    """GenePattern counts the names from 0; GSEA gives them out in order of first appearance."""
    used = list(dict.fromkeys(labels))
    if set(used) <= set(names):
        return {label: label for label in used}
    by_appearance = dict(zip(used, names, strict=False))
    by_number = {str(number): name for number, name in enumerate(names)}
    if not set(used) <= set(by_number):
        if set(used) & set(names):
            raise InputError(f"The label {min(set(used) - set(names))!r} is not a named class.")
        request.note(f"Labels got the class names in order of first appearance: {by_appearance}.")
        return by_appearance
    if any(by_number[label] != by_appearance[label] for label in used):
        request.warn(
            f"Label 0 was read as {names[0]!r}, as GenePattern does.",
            f"GSEA would give that name to label {used[0]}, which comes first.",
            "To be sure, write the class names as labels.",
        )
    return by_number


def _continuous(lines: list[str]) -> SampleSheet:
    columns: list[Column] = []
    for line in lines:
        if line.startswith("#"):
            columns.append(Column(line[1:].strip(), []))
        elif columns:
            columns[-1].cells.extend(line.split())
    if len({len(column.cells) for column in columns}) != 1:
        raise cut_off("its profiles are missing or differ in length")
    return SampleSheet(columns, [typed_cells(column, " ") for column in columns], positional=True)


def _wrong_size(stated: int, found: int, what: str) -> ValueError:
    return InputError(
        f"The second line announces {counted(stated, what)}, but the file has {found:,}.",
        "If it is cut off, copy it again; if it was edited, correct that line.",
    )
