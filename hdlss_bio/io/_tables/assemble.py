"""Turn a table into an AnnData: pick the names, orient it, and check what is suspicious."""

import unicodedata
import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import anndata as ad
import numpy as np
import pandas as pd

from ..._checks import counted, listing
from ..._core.base.matrix import Matrix
from ..._core.base.missing import MISSING, NO_NAME
from ..._inputs.headings import (
    is_annotation_heading,
    is_identifier_heading,
    matches,
    turned_into_dates,
)
from ..._inputs.set_aside import doubt_about_the_rest, named_by, set_aside, sure_strays
from ..._inputs.strays import GENES, SAMPLES, Stray, control_samples
from ..._messages import InputError, UnknownKeyError, option
from .._pipelines.transcripts import genes_of, sum_by_gene
from .._request import Request
from .._sheets.join import COUNTERS, SampleSheet
from .annotation import annotation_frame
from .features import marked_features, symbol_column
from .misreads import check_measures, check_merging, check_text_among_numbers
from .orientation import check_samples, find_side, other_side
from .ranks import other_ranks
from .table import Column, Table

_POSITION = "position in the file"


def assemble(
    table: Table, sheets: Sequence[SampleSheet], tx2gene: list[Column] | None, request: Request
) -> ad.AnnData:
    """Build the AnnData of samples × genes."""
    _drop_empty_columns(table, request)
    if 0 in table.values.shape:
        raise InputError("The table holds no numbers.")
    _check_annotation(table, request)
    name, rows = _take_row_names(table, request)
    columns = table.header if any(table.header) else _numbered(len(table.header), "column", request)
    if table.side and (request.samples == "auto" or table.is_side_told):
        side = table.side
        if not table.is_side_told:
            request.note(f"Samples are in {side}, as in every {table.format} file.")
    else:
        side = find_side(rows, columns, sheets, request)
    check_text_among_numbers(table, side, sheets, request)
    sides = [(rows, table.row_labels), (columns, table.column_labels)]
    (samples, obs), (genes, var) = sides if side == "rows" else sides[::-1]
    check_samples(len(samples))
    listed = {name for each in sheets for name in each.listed(samples)}
    if side == "columns" and not table.columns_are_known:
        check_measures(table.values, columns, listed)
    sheet = annotation_frame(obs, samples, table.sep, request)
    check_sample_names(list(compress(samples, ~control_samples(sheet))), side, not table.side)
    x = table.values if side == "rows" else table.values.T
    x = _row_major(x) if isinstance(x, np.ndarray) else x.tocsr()
    # A failed look-up in a spreadsheet is no name; left as it is, such genes would be merged.
    genes = ["" if name in MISSING and not name.isalpha() else name for name in genes]
    if not all(map(str.isascii, genes)):  # macOS writes an accented letter in two parts
        genes = [unicodedata.normalize("NFC", name) for name in genes]
    adata = _as_anndata(x, sheet, pd.DataFrame({_POSITION: range(len(genes))}, pd.Index(genes)))
    adata.uns["read"] = {"format": table.format} | ({"scale": table.scale} if table.scale else {})
    marked = dict.fromkeys(other_ranks(genes, var, x, request), "summary_rows")
    marked |= marked_features(genes, var) | (table.not_genes if side == "columns" else {})
    are_chosen = bool(request.columns) and side == "columns" and not table.is_side_told
    adata = _without_strays(adata, marked, are_chosen, listed, request)
    if tx2gene is not None:
        adata, var = _summed_to_genes(adata, tx2gene, request), []
    else:
        kept = adata.var.pop(_POSITION).tolist()
        var = var if len(kept) == len(genes) else [label.take(kept) for label in var]
    genes = adata.var_names.tolist()
    if tx2gene is None and side == "columns" and name is not None and table.name_column is None:
        check_merging(name, genes, var, request)
    _check_gene_names(genes, var, request)
    if isinstance(adata.X, np.ndarray):
        adata.X = _row_major(adata.X)
        _note_missing(adata.X, adata.obs_names.tolist(), genes, request)
    if symbols := symbol_column(var, name or ""):
        var = [*var, symbols]
    var += [Column(str(h), [], values=column.to_numpy()) for h, column in adata.var.items()]
    adata.var = annotation_frame(var, genes, table.sep, request)
    for slot, frame in (("obs", adata.obs), ("var", adata.var)):
        if len(frame.columns):
            request.note(f"Kept as annotation in .{slot}: {listing(frame.columns, 20)}.")
    request.note(f"Read {counted(adata.n_obs, 'sample')} and {counted(len(genes), 'gene')}.")
    return adata


def _as_anndata(x: Any, obs: pd.DataFrame, var: pd.DataFrame, **slots: Any) -> ad.AnnData:
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # on repeated names
        return ad.AnnData(x, obs=obs, var=var, **slots)


def _check_annotation(table: Table, request: Request) -> None:
    """Make sure that the option ``annotation`` names columns or rows that are there."""
    labels = table.row_labels
    headings = [label.heading for label in labels + table.column_labels]
    headings += table.header + table.left_out
    for pattern in request.annotation:
        if not any(matches(pattern, names) for names in (headings, *(c.cells for c in labels))):
            raise UnknownKeyError(
                option("annotation", pattern) + " is not a column or a row.",
                f"Available: {listing(headings, 20)}.",
            )


def _without_strays(
    adata: ad.AnnData, marked: dict[int, str], are_chosen: bool, listed: set[str], request: Request
) -> ad.AnnData:
    matrix, keep = Matrix(adata.X), request.keep
    known = [Stray(GENES, *pair) for pair in marked.items()] + named_by(adata, request.annotation)
    sure = sure_strays(adata, keep, known, listed)
    if are_chosen:
        # The caller has chosen the samples. A pattern may still have caught a total.
        gone = {stray.at for stray in sure if stray.axis == SAMPLES}
        chosen = (name for i, name in enumerate(adata.obs_names) if i not in gone)
        keep += (*chosen, *(name for name in request.columns if name in adata.obs_names))
        keep += tuple(adata.obs_names) if request.columns == ("*",) else ()
        sure = sure_strays(adata, keep, known, listed)
    totals = sum(matrix.map(lambda block: np.nansum(block, axis=1)), np.zeros(adata.n_obs))
    if doubt := doubt_about_the_rest(adata, matrix, totals, sure, keep, listed):
        request.warn(doubt.cause, *doubt.cures)
    if keep:
        adata.uns["read"]["keep"] = np.array(list(dict.fromkeys(keep)), object)
    return set_aside(adata, matrix, sure, request.note)


def _summed_to_genes(adata: ad.AnnData, tx2gene: list[Column], request: Request) -> ad.AnnData:
    parents = genes_of(adata.var_names.tolist(), tx2gene, request)
    orphans = [Stray(GENES, i, "without_gene") for i, gene in enumerate(parents) if not gene]
    adata = set_aside(adata, Matrix(adata.X), orphans, request.note)
    x, genes = sum_by_gene(adata.X, list(filter(None, parents)))
    var = pd.DataFrame(index=pd.Index(genes))
    return _as_anndata(x, adata.obs, var, obsm=dict(adata.obsm), uns=adata.uns)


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
        raise InputError(
            f"Sample names are repeated: {listing(repeated)}.",
            "Give each sample its own name.",
            "If these are genes, give " + option("samples", other_side(side)) + "."
            if could_be_genes
            else "",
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
        request.note(f"Row names are from {source}" + ("" if request.name_column else hint) + ".")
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
    if (later := [k for k in varied if k]) and _is_row_numbers(labels[0]):
        return later[0]
    return next(iter(usable if usable and labels[usable[0]].position == 0 else varied), None)


def _is_varied(cells: list[str]) -> bool:
    return 2 * len(set(cells[:1000])) > len(cells[:1000])


def _is_row_numbers(label: Column) -> bool:
    """Tell a count of the rows, or of groups of rows, from names such as Entrez IDs."""
    is_name = is_identifier_heading(label.heading) and label.heading.lower() not in COUNTERS
    if is_name or not all(map(str.isdecimal, label.cells)) or int(label.cells[0]) > 1:
        return False
    numbers = list(map(int, label.cells))
    return label.cells == list(map(str, numbers)) and set(np.diff(numbers)) <= {0, 1}


def _check_gene_names(names: list[str], labels: list[Column], request: Request) -> None:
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


def _note_missing(x: np.ndarray, samples: list[str], genes: list[str], request: Request) -> None:
    is_missing = np.isnan(x)
    if is_missing.any():
        request.note(f"Found {counted(int(is_missing.sum()), 'missing value')}.")
        if empty := list(compress(genes, is_missing.all(axis=0))):
            request.note(
                f"Kept {counted(len(empty), 'gene')} without any value: {listing(empty, 5)}."
            )
        if empty := list(compress(samples, is_missing.all(axis=1))):
            request.warn(f"No values at all for: {listing(empty)}.")
