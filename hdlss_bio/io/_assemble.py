"""Turn a table into an AnnData: pick the names, orient it, and check what is suspicious."""

import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import anndata as ad
import numpy as np

from .._checks import UnknownKeyError, counted, listing
from ._annotation import annotation_frame
from ._names import (
    is_annotation_heading,
    is_identifier_heading,
    same_series,
    summaries,
    turned_into_dates,
)
from ._orientation import check_samples, find_side, other_side
from ._request import Request, option
from ._sample_sheet import SampleSheet
from ._table import Column, Table
from ._text.numbers import MISSING


def assemble(table: Table, sheet: SampleSheet | None, request: Request) -> ad.AnnData:
    """Build the AnnData of samples × genes."""
    _drop_empty_columns(table, request)
    if 0 in table.values.shape:
        raise ValueError("The table holds no numbers.")
    _warn_of_text_among_numbers(table, request)
    rows = _take_row_names(table, request)
    columns = table.header if any(table.header) else _numbered(len(table.header), "column", request)
    if table.genes_in_rows and request.samples == "auto":
        side = "columns"
        request.note(f"Samples are in columns, as in every {table.format} file.")
    else:
        side = find_side(rows, columns, sheet, request)
    sides = [(rows, table.row_labels), (columns, table.column_labels)]
    (samples, obs), (genes, var) = sides if side == "rows" else sides[::-1]
    check_samples(len(samples))
    check_sample_names(samples, side)
    genes = _checked_gene_names(genes, var, request)
    if totals := summaries(samples) + summaries(genes[:10] + genes[10:][-10:]):
        request.warn(f"Read as data, but named like a summary: {listing(totals)}. Remove if so.")
    x = table.values if side == "rows" else table.values.T
    x = _row_major(x) if isinstance(x, np.ndarray) else x.tocsr()
    if isinstance(x, np.ndarray):
        _note_missing(x, samples, genes, request)
    frames = {}
    for slot, names, labels in (("obs", samples, obs), ("var", genes, var)):
        frames[slot] = annotation_frame(labels, names, table.sep, request)
        if labels:
            request.note(f"Kept as annotation in .{slot}: {listing(frames[slot].columns, 20)}.")
    request.note(f"Read {counted(len(samples), 'sample')} and {counted(len(genes), 'gene')}.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Variable names are not unique")
        return ad.AnnData(x, obs=frames["obs"], var=frames["var"])


def check_sample_names(names: Sequence[str], side: str) -> None:
    """Refuse samples that have no name, or share one."""
    if "" in names:
        raise ValueError(
            f"Sample {list(names).index('') + 1:,} of {len(names):,} (counting {side}) has no "
            "name. Name or remove it. If R wrote the file and a spreadsheet saved it again, move "
            "the header one cell to the right."
        )
    if repeated := _repeated(names):
        raise ValueError(
            f"Sample names are repeated: {listing(repeated)}. Give each sample its own name. If "
            f"these are genes, give {option('samples', other_side(side))}."
        )


def _row_major(x: np.ndarray) -> np.ndarray:
    """Lay out every file's values alike, so that sums over them agree to the last bit."""
    if x.flags.c_contiguous:
        return x
    result = np.empty(x.shape)
    for start in range(0, x.shape[1], 512):  # in strips, to stay within the processor's cache
        result[:, start : start + 512] = x[:, start : start + 512]
    return result


def _repeated(names: Sequence[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _numbered(count: int, what: str, request: Request) -> list[str]:
    request.note(f"The {what}s have no names, and are numbered from 1.")
    return [str(number) for number in range(1, count + 1)]


def _drop_empty_columns(table: Table, request: Request) -> None:
    """Drop the columns that have neither a heading nor any content."""
    before = len(table.header) + len(table.row_labels)
    table.row_labels = [label for label in table.row_labels if label.heading or any(label.cells)]
    nameless = [k for k, name in enumerate(table.header) if not name]
    if nameless and table.positions:
        empty = {k for k in nameless if np.isnan(table.values[:, k]).all()}
        keep = [k for k in range(len(table.header)) if k not in empty]
        table.values = table.values[:, keep] if empty else table.values
        table.header = [table.header[k] for k in keep]
        table.positions = [table.positions[k] for k in keep]
        for label in table.column_labels:
            label.cells = [label.cells[k] for k in keep]
    if dropped := before - len(table.header) - len(table.row_labels):
        request.note(f"Skipped {counted(dropped, 'empty column')}.")


def _warn_of_text_among_numbers(table: Table, request: Request) -> None:
    """Point at text that may be a failed sample, or may follow numbers that are annotation."""
    if table.genes_in_rows or not table.positions:
        return
    first, last = table.positions[0], table.positions[-1]
    labels = [
        label
        for label in table.row_labels
        if label.position and label.heading not in (*request.annotation, request.name_column)
    ]
    if failed := [label.heading for label in labels if same_series(label.heading, table.header[0])]:
        request.warn(
            f"Named like the measurements, but kept as annotation for holding text: "
            f"{listing(failed)}. If the text marks missing values, name it, as in "
            f"{option('missing', 'n.d.')}."
        )
    elif among := [label.heading for label in labels if first < label.position < last]:
        request.warn(
            f"Kept as annotation although they stand among the measurements: {listing(among)}. If "
            f"a column before them is annotation too, name it, as in "
            f"{option('annotation', table.header[0])}."
        )


def _take_row_names(table: Table, request: Request) -> list[str]:
    """Remove the column of names from the row labels, and return it."""
    labels, wanted = table.row_labels, request.name_column or table.name_column
    headings = [label.heading for label in labels]
    if wanted is not None and wanted not in headings:
        raise UnknownKeyError(
            f"{option('name_column', wanted)} is not a column of names. Available: "
            f"{listing(headings, 20)}."
        )
    chosen = headings.index(wanted) if wanted is not None else _likely_names(labels)
    if chosen is None:
        return _numbered(table.values.shape[0], "row", request)
    if len(labels) > 1:
        source = repr(headings[chosen]) if headings[chosen] else "the first column"
        other = next((h for h in headings if h and h != headings[chosen]), "symbol")
        hint = "" if wanted else f"; to use another, give {option('name_column', other)}"
        request.note(f"Row names are from {source}{hint}.")
    return labels.pop(chosen).cells


def _likely_names(labels: list[Column]) -> int | None:
    """Take the first column of text, passing over row numbers and columns such as "class"."""
    usable = [
        k
        for k, label in enumerate(labels)
        if is_identifier_heading(label.heading)
        or not is_annotation_heading(label.heading)
        or (k == 0 and _is_varied(label.cells))
    ]
    varied = [k for k in usable if _is_varied(labels[k].cells)]
    if len(varied) > 1 and varied[0] == 0 and _is_row_numbers(labels[0]):
        return varied[1]
    return next(iter(usable if usable and labels[usable[0]].position == 0 else varied), None)


def _is_varied(cells: list[str]) -> bool:
    return 2 * len(set(cells[:1000])) > len(cells[:1000])


def _is_row_numbers(label: Column) -> bool:
    if label.heading.lower() not in ("", "x", "#", "index", "no", "no.", "row", "unnamed: 0"):
        return False
    start = int(label.cells[0] != "0")
    return all(cell == str(number) for number, cell in enumerate(label.cells, start))


def _checked_gene_names(names: list[str], labels: list[Column], request: Request) -> list[str]:
    # A failed look-up in a spreadsheet is no name; left as it is, such genes would be merged.
    names = ["" if name in ("#N/A", "#NV", "N/A", "<NA>") else name for name in names]
    named = [name for name in names if name not in MISSING and name != "---"]
    if len(named) < len(names):
        request.note(f"Kept {counted(len(names) - len(named), 'gene')} without a name.")
    if repeated := _repeated(named):
        request.note(
            f"Kept every gene of {counted(len(repeated), 'repeated name')}: {listing(repeated, 5)}."
        )
    symbols = [label.cells for label in labels if is_identifier_heading(label.heading)]
    if dates := [date for cells in (names, *symbols) for date in turned_into_dates(cells)]:
        request.warn(
            f"A spreadsheet seems to have turned {counted(len(dates), 'gene name')} into dates or "
            f"numbers: {listing(dates)}. Different genes, such as MARC1 and MARCH1, may now share "
            "a name. Export the table again with the names formatted as text."
        )
    return names


def _note_missing(x: np.ndarray, samples: list[str], genes: list[str], request: Request) -> None:
    gaps = np.isnan(x)
    if gaps.any():
        request.note(f"Found {counted(int(gaps.sum()), 'missing value')}.")
        if empty := list(compress(genes, gaps.all(axis=0))):
            request.note(
                f"Kept {counted(len(empty), 'gene')} without any value: {listing(empty, 5)}."
            )
        if empty := list(compress(samples, gaps.all(axis=1))):
            request.warn(f"No values at all for: {listing(empty)}.")
