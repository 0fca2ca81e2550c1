"""R's matrices, data frames and containers as tables and sample sheets."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csc_matrix, issparse

from ..._checks import listing
from ..._core.base.missing import MISSING
from ..._inputs.each_modality import about_modality
from ..._inputs.headings import storable
from ..._messages import InputError, UnknownKeyError, option
from .._pipelines.illumina import betas_from
from .._records.read import find_records, read_records
from .._request import Request
from .._sheets.join import SampleSheet
from .._tables.annotation import storable_values
from .._tables.plan import TableHead
from .._tables.table import Column, Table
from .bioconductor import Experiment, Side, as_experiment, modalities_of, patients_of
from .delimited import declared_columns, find_plan, read_delimited
from .r_choice import choose_object
from .r_objects import DAMAGE, RValue, damaged, load_objects
from .text.lines import Text, join, trim
from .text.numbers import NUMBER_LIKE

_MOST_ROWS = 10**6
# The assays of minfi, methylumi and bsseq.
_METHYLATION = (("meth", "unmeth"), ("methylated", "unmethylated"), ("m", "cov"))


def read_r_tables(path: Path, request: Request) -> dict[str, Table]:
    """Read the table of an .rds or .RData file under the name "", or each of its modalities."""
    with _damage_explained():
        objects = load_objects(path)
        containers = {key: value for key, value in objects.items() if modalities_of(value)}
        asked = request.r_object
        if asked in containers or (asked is None and len(containers) == 1):
            return _from_modalities(containers[asked or next(iter(containers))], request)
        for key, container in containers.items():
            for name, (item, _) in modalities_of(container).items():
                objects[f"{key}${name}" if key else name] = item
        return {"": _from_objects(objects, request)}


def _from_objects(objects: dict[str, RValue], request: Request) -> Table:
    value, experiment = choose_object(objects, request)
    if request.missing and (experiment is not None or value.type == "S4"):
        raise InputError(
            option("missing") + " applies to a plain matrix or data frame.", "Leave it out."
        )
    if experiment is not None:
        table = _from_experiment(value, experiment, request)
        is_asked = (request.r_object or "").rpartition("$")[2] in experiment.assays
        return table if is_asked else _as_methylation(table, experiment, request)
    if "data.frame" in value.classes:
        return _from_frame(value, request)
    return _from_matrix(value, request)


def _as_methylation(table: Table, experiment: Experiment, request: Request) -> Table:
    """Turn two assays of signals or reads into betas. One of them alone is no methylation."""
    assays = {name.lower(): assay for name, assay in experiment.assays.items()}
    if {"green", "red"} <= set(assays):
        raise InputError(
            f"This {experiment.kind} holds the raw signals of two colours, and no CpGs.",
            'In R, save minfi\'s betas: saveRDS(getBeta(preprocessNoob(x)), "betas.rds").',
        )
    pair = next((pair for pair in _METHYLATION if set(pair) <= set(assays)), None)
    if pair is None or next(iter(assays)) not in pair:
        return table
    methylated, other = (_values(assays[name]) for name in pair)
    methylated, other = (x.toarray() if issparse(x) else x for x in (methylated, other))
    unmethylated = other - methylated if pair[1] == "cov" else other
    table.values, formula = betas_from(methylated, unmethylated)
    table.scale = "betas"
    request.note(f"Its assays give betas, which are used instead: {formula}.")
    return table


def _from_modalities(container: RValue, request: Request) -> dict[str, Table]:
    """Read a MultiAssayExperiment. Its sampleMap names each column by its patient."""
    patients = patients_of(container)
    annotation = _annotation(patients, len(patients.names), request)
    tables = {}
    for name, (item, patient_of) in modalities_of(container).items():
        if not item.is_table and as_experiment(item) is None:
            request.warn(f"Left out {name!r}, a {listing(item.classes)}, which is no matrix.")
            continue
        with about_modality(name):
            table = _from_objects({"": item}, replace(request, r_object=None))
        names = [patient_of.get(column, column) for column in table.header]
        if repeated := [patient for patient, count in Counter(names).items() if count > 1]:
            raise InputError(
                f"The sampleMap gives these patients several columns of {name!r}: "
                f"{listing(repeated)}.",
                "In R, keep one for each patient, such as the tumour, or average technical "
                "replicates with mergeReplicates(x); then save it again.",
                "To read that modality alone, with all its columns, give "
                + option("r_object", name),
            )
        own = {label.heading for label in table.column_labels}
        rows = _places(names, patients.names)
        table.column_labels += [
            label.take(rows) for label in annotation if label.heading not in own
        ]
        tables[name] = replace(table, header=names, side="columns", columns_are_known=True)
        tables[name].format = "MultiAssayExperiment"
    if not tables:
        raise InputError("This MultiAssayExperiment holds no matrix.", "Save a matrix of values.")
    return dict(zip(storable(list(tables)), tables.values(), strict=True))


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except UnknownKeyError:
        raise
    except (KeyError, *DAMAGE) as error:
        raise damaged() from error


def _from_experiment(assay: RValue, experiment: Experiment, request: Request) -> Table:
    if "data.frame" in assay.classes:
        header, items = _frame_columns(assay)
        rows, values = _row_names(assay), np.array([item.numbers() for item in items]).T
    else:
        (rows, header), values = _dimnames(assay), _values(assay)
    if experiment.has_samples_in_rows:
        rows, header = header, rows
        values = values.T
    n_genes, n_samples = values.shape
    # The container's names are what R shows; edgeR's and limma's lists have them on the matrix.
    is_list = "List" in experiment.kind
    genes, samples = (
        [trim(name) for name in (own or side.names if is_list else side.names or own)]
        for own, side in ((rows, experiment.genes), (header, experiment.samples))
    )
    if len(genes) not in (0, n_genes) or len(samples) not in (0, n_samples):
        raise damaged()
    of_genes = _annotation(experiment.genes, n_genes, request)
    of_samples = _annotation(experiment.samples, n_samples, request)
    if experiment.kind == "phyloseq":  # whose parts are matched by name
        of_genes = _taxonomy(experiment.taxonomy, genes) if experiment.taxonomy else []
        of_samples = [label.take(_places(header, samples)) for label in of_samples]
        samples = header
    return Table(
        values,
        samples or [""] * n_samples,
        [Column("", genes)] * bool(genes) + of_genes,
        of_samples,
        format=experiment.kind,
        side="columns",
        columns_are_known=True,
        name_column="" if genes else None,
    )


def _taxonomy(matrix: RValue, taxa: list[str]) -> list[Column]:
    names, ranks = _dimnames(matrix)
    rows = _places(taxa, names)
    cells = np.array(matrix.strings(), dtype=object).reshape(matrix.shape, order="F")
    return [Column(rank, cells[rows, j].tolist(), j + 1) for j, rank in enumerate(ranks)]


def _places(wanted: list[str], names: list[str]) -> list[int]:
    place = {name: k for k, name in enumerate(names)}
    return [place[name] for name in wanted]


def _annotation(side: Side, length: int, request: Request) -> list[Column]:
    """Return the columns with R's types, and a factor's levels in their order."""
    columns: list[Column] = []
    skipped = []
    for heading, item in side.columns:
        runs = item.slot("lengths") if "Rle" in item.classes else None
        item = item.attributes["values"] if runs else item
        cells = item.strings()
        rows = np.repeat(np.arange(len(cells)), runs.node.value if runs else 1).tolist()
        if len(rows) != length:
            skipped.append(heading)
            continue
        values = storable_values(pd.Series(_typed(item)))
        if item.type == "LGL" and any(cells):
            flags = pd.array([cell == "TRUE" if cell else None for cell in cells], "boolean")
            values = flags.to_numpy(bool) if all(cells) else flags
        elif "factor" in item.classes and any(cells):
            levels = list(dict.fromkeys(filter(None, item.strings_of("levels"))))
            values = pd.Categorical([cell or None for cell in cells], levels)
        columns.append(Column(heading, cells, len(columns) + 1, values).take(rows))
    if skipped:
        request.note(f"Left out the annotation that is a list or a table: {listing(skipped)}.")
    return columns


def _dimnames(value: RValue) -> tuple[list[str], list[str]]:
    dimnames = value.attributes.get("dimnames") or value.attributes.get("Dimnames")
    names = [item.strings() for item in dimnames.items()] if dimnames else []
    rows, header = ([trim(name) for name in side] for side in names or ([], []))
    if len(rows) not in (0, value.shape[0]) or len(header) not in (0, value.shape[1]):
        raise damaged()
    return rows, header


def _values(value: RValue) -> Any:
    try:
        if "dgCMatrix" not in value.classes:
            return value.numbers().reshape(value.shape, order="F")
        indices, starts = (value.attributes[slot].node.value for slot in "ip")
        matrix = csc_matrix((value.attributes["x"].numbers(), indices, starts), shape=value.shape)
        matrix.check_format()
    except ValueError as error:
        raise damaged() from error
    return matrix


def _from_matrix(value: RValue, request: Request) -> Table:
    rows, header = _dimnames(value)
    labels = [Column("", rows)] if rows else []
    if value.type == "STR":
        cells, (n, width) = value.strings(), value.shape
        if len(cells) != n * width:
            raise damaged()
        header = header or [""] * width
        columns = [Column(name, cells[j * n : (j + 1) * n]) for j, name in enumerate(header)]
        return _from_text(labels + columns, request)
    values = _values(value)
    header = header or [""] * values.shape[1]
    has_choices = request.annotation or request.name_column or request.missing
    if (has_choices or find_plan(TableHead(header), request)) and isinstance(values, np.ndarray):
        columns = [
            Column(h, list(map(repr, v.tolist()))) for h, v in zip(header, values.T, strict=True)
        ]
        return _from_text(labels + columns, request)
    return Table(values, header, labels)


def read_r_sheet(path: Path, request: Request) -> SampleSheet:
    """Read a data frame as a sample sheet, keeping R's types."""
    with _damage_explained():
        value, experiment = choose_object(load_objects(path), request)
        if experiment is None:
            return _sheet_from_frame(value)
        table = _from_experiment(value, experiment, request)
    columns = [Column("", table.header), *table.column_labels]
    return SampleSheet(columns, [column.values for column in columns])


def _sheet_from_frame(value: RValue) -> SampleSheet:
    if "data.frame" not in value.classes:
        raise InputError("A sample sheet must be a data frame, not a matrix.")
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


def _frame_columns(frame: RValue) -> tuple[list[str], list[RValue]]:
    header, items = [trim(name) for name in frame.strings_of("names")], frame.items()
    if len(header) != len(items):
        raise damaged()
    for name, item in zip(header, items, strict=True):
        if item.type not in ("REAL", "INT", "LGL", "STR") or len(item.node.value) != frame.shape[0]:
            raise InputError(
                f"Column {name!r} of the data frame is a list or a matrix.",
                "In R, remove it or spread it over plain columns.",
            )
    return header, items


def _row_names(frame: RValue) -> list[str]:
    rows = frame.attributes["row.names"]
    return [] if np.ma.is_masked(rows.node.value) else [trim(name) for name in rows.strings()]


def _from_frame(frame: RValue, request: Request) -> Table:
    header, items = _frame_columns(frame)
    if records := _as_records(header, items, request):
        return records
    declared = declared_columns(header, request)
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
    front = [Column("", rows)] if rows and _are_names(frame, labels) else []
    has_text = not numeric or any(
        _is_numbers(c) for c in labels if c.position not in declared and (front or c.position)
    )
    if has_text or request.missing or find_plan(TableHead(header), request):
        if has_text:
            request.note("Some of the data frame's numbers are stored as text.")
        return _from_text(
            front + [Column(h, i.strings()) for h, i in zip(header, items, strict=True)], request
        )
    values = np.array([items[j].numbers() for j in numeric]).T
    undeclared = {label.position for label in labels if label.position} - declared
    return Table(values, [header[j] for j in numeric], front + labels, [], numeric, undeclared)


def _as_records(header: list[str], items: list[RValue], request: Request) -> Table | None:
    """Read a data frame of mutations or segments."""
    # Writing a matrix of measurements as text, only to look at it, would be slow.
    if sum(item.is_numeric for item in items) > max(20, len(items) / 2):
        return None
    text = _as_lines([Column(h, item.strings()) for h, item in zip(header, items, strict=True)])
    layout = find_records(text, request)
    return read_records(text, layout, request) if layout and layout.names_samples else None


def _are_names(frame: RValue, labels: list[Column]) -> bool:
    """Tell row names such as Entrez IDs from the row numbers that subsetting leaves behind."""
    rows = frame.attributes["row.names"]
    if rows.type == "STR" or not labels:
        return True
    # With names in the first column, only a number too large for any table's row is a name.
    most = _MOST_ROWS if labels[0].position == 0 else 10 * frame.shape[0]
    return bool(rows.numbers().max() > most)


def _is_numbers(column: Column) -> bool:
    """Tell whether R made a column of numbers text, as one stray word makes it do."""
    cells = [cell for cell in column.cells[:1000] if cell not in MISSING]
    return 2 * sum(NUMBER_LIKE.fullmatch(cell) is not None for cell in cells) > len(cells)


def _from_text(columns: list[Column], request: Request) -> Table:
    """Parse cells of text as a file's would be, with R's row numbers in the messages."""
    has_header = any(column.heading for column in columns)
    return read_delimited(_as_lines(columns), replace(request, header=None if has_header else 0))


def _as_lines(columns: list[Column]) -> Text:
    rows = zip(*(column.cells for column in columns), strict=True)
    header = [column.heading for column in columns]
    return Text(enumerate(map(join, chain([header], rows))), unit="row", sep="\t")
