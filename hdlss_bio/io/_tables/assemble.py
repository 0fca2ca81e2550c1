"""Turn a table into an AnnData: pick the names, orient it, and check what is suspicious."""

import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import anndata as ad
import numpy as np

from ..._checks import counted, listing
from ..._core.base.missing import MISSING, NO_NAME
from ..._messages import (
    InputError,
    UnknownKeyError,
    option,
)
from .._pipelines.not_genes import find_not_genes, find_totals, set_aside, without_rows
from .._pipelines.transcripts import genes_of, sum_by_gene
from .._request import Request
from .._sheets.join import SampleSheet
from .annotation import annotation_frame
from .misreads import check_merging, check_text_among_numbers, move_summary_columns
from .names import (
    is_annotation_heading,
    is_identifier_heading,
    turned_into_dates,
)
from .orientation import check_samples, find_side, other_side
from .quantities import check_columns
from .table import Column, Table


def assemble(
    table: Table, sheet: SampleSheet | None, tx2gene: list[Column] | None, request: Request
) -> ad.AnnData:
    """Build the AnnData of samples × genes."""
    _drop_empty_columns(table, request)
    if 0 in table.values.shape:
        raise InputError("The table holds no numbers.")
    name, rows = _take_row_names(table, request)
    columns = table.header if any(table.header) else _numbered(len(table.header), "column", request)
    if table.genes_in_rows and request.samples == "auto":
        side = "columns"
        if not table.is_file_per_sample:
            request.note(f"Samples are in columns, as in every {table.format} file.")
    else:
        side = find_side(rows, columns, sheet, request)
    check_text_among_numbers(table, side, sheet, request)
    if side == "columns":
        check_samples(len(columns))
        table.header = columns
        if not table.columns_are_known:
            move_summary_columns(table, request)
            check_columns(table.values, table.header)
        columns = table.header
    sides = [(rows, table.row_labels), (columns, table.column_labels)]
    (samples, obs), (genes, var) = sides if side == "rows" else sides[::-1]
    check_samples(len(samples))
    check_sample_names(samples, side, not table.genes_in_rows)
    x = table.values if side == "rows" else table.values.T
    x = x if isinstance(x, np.ndarray) else x.tocsr()
    kinds = find_not_genes(genes, var) | find_totals(x, samples, genes, var, request)
    kinds |= table.not_genes if side == "columns" else {}
    record: dict[str, Any] = {"format": table.format}
    aside = set_aside(x, samples, genes, kinds, record, request)
    x, genes, var = without_rows(kinds, x, genes, var)
    if tx2gene is not None:
        parents = genes_of(genes, tx2gene, request)
        kinds = {i: "without_gene" for i, gene in enumerate(parents) if not gene}
        aside |= set_aside(x, samples, genes, kinds, record, request)
        x, parents, var = without_rows(kinds, x, parents, [])
        x, genes = sum_by_gene(x, parents)
    elif side == "columns" and name is not None and table.name_column is None:
        check_merging(name, genes, var, request)
    genes = _checked_gene_names(genes, var, request)
    if isinstance(x, np.ndarray):
        x = _row_major(x)
        _note_missing(x, samples, genes, request)
    frames = {}
    for slot, names, labels in (("obs", samples, obs), ("var", genes, var)):
        frames[slot] = annotation_frame(labels, names, table.sep, request)
        if labels:
            request.note(f"Kept as annotation in .{slot}: {listing(frames[slot].columns, 20)}.")
    request.note(f"Read {counted(len(samples), 'sample')} and {counted(len(genes), 'gene')}.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Variable names are not unique")
        return ad.AnnData(x, obs=frames["obs"], var=frames["var"], obsm=aside, uns={"read": record})


def check_sample_names(names: Sequence[str], side: str, could_be_genes: bool = True) -> None:
    """Refuse samples that have no name, or share one."""
    if "" in names:
        raise InputError(
            f"Sample {list(names).index('') + 1:,} of {len(names):,} (counting {side}) has no "
            "name.",
            "Name or remove it.",
            "If R wrote the file and a spreadsheet saved it again, move the header one cell to "
            "the right.",
        )
    if repeated := _repeated(names):
        hint = " If these are genes, give " + option("samples", other_side(side)) + "."
        raise InputError(
            f"Sample names are repeated: {listing(repeated)}. Give each sample its own name."
            + (hint if could_be_genes else "")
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
        table.keep_columns([k for k in range(len(table.header)) if k not in empty])
    if dropped := before - len(table.header) - len(table.row_labels):
        request.note(f"Skipped {counted(dropped, 'empty column')}.")


def _take_row_names(table: Table, request: Request) -> tuple[str | None, list[str]]:
    """Remove the column of names from the row labels, and return its heading and its cells."""
    labels = table.row_labels
    wanted = table.name_column if request.name_column is None else request.name_column
    headings = [label.heading for label in labels]
    if request.name_column is not None and wanted not in headings:
        raise UnknownKeyError(
            option("name_column", request.name_column) + " is not a column of names.",
            f"Available: {listing(headings, 20)}.",
        )
    chosen = headings.index(wanted) if wanted in headings else _likely_names(labels)
    if chosen is None:
        return None, _numbered(table.values.shape[0], "row", request)
    if len(labels) > 1:
        source = repr(headings[chosen]) if headings[chosen] else "the first column"
        others = [h for h in headings if h and h != headings[chosen]]
        other = next(filter(is_identifier_heading, others), others[0] if others else "symbol")
        hint = "; to use another, give " + option("name_column", other)
        request.note(f"Row names are from {source}{'' if request.name_column else hint}.")
    return headings[chosen], labels.pop(chosen).cells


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
    names = ["" if name in MISSING and not name.isalpha() else name for name in names]
    named = [name for name in names if name.lower() not in NO_NAME]
    if len(named) < len(names):
        request.note(f"Kept {counted(len(names) - len(named), 'gene')} without a name.")
    if repeated := _repeated(named):
        request.note(
            f"Kept every gene of {counted(len(repeated), 'repeated name')}: {listing(repeated, 5)}."
        )
    symbols = [label.cells for label in labels if is_identifier_heading(label.heading)]
    if dates := [date for cells in (names, *symbols) for date in turned_into_dates(cells)]:
        request.warn(
            f"A spreadsheet seems to have turned {counted(len(dates), 'gene name')} into dates "
            f"or numbers: {listing(dates)}.",
            "Different genes, such as MARC1 and MARCH1, may now share a name.",
            "Export the table again with the names formatted as text.",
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
