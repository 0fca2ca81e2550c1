"""Long tables, with a row for each sample and feature, as Olink, Spectronaut and DIA-NN write.

Well-known headings tell which columns hold the samples, the features and the values. Without
them, a table is long if two columns of repeated names together tell its rows apart.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from ..._checks import counted, listing
from ..._core.base.types import Ints
from ..._inputs.headings import (
    is_identifier_heading,
    is_type_heading,
    letters,
    matches,
    scale_named,
)
from ..._inputs.strays import control_samples
from ..._messages import InputError, UnknownKeyError, option
from .._request import Request
from .orientation import check_size
from .plan import Plan, TableHead
from .ranks import TAXON_HEADINGS
from .table import Column, Table
from .views import VIEW_HEADINGS

# Each in order of preference. The features go from coarse to fine.
_SAMPLES = (
    *("SampleID", "Sample", "SampleName", "Run", "R.FileName", "File.Name", "Replicate Name"),
    *("Patient", "PatientID", "Subject", "SubjectID", "primary"),
)
_FEATURES = (
    *("Assay", "OlinkID", "Protein.Group", "PG.ProteinGroups", "PG.ProteinAccessions", "Protein"),
    *("ProteinName", "GeneID", "Gene", "Genes", "GeneSymbol", "GeneName", "Symbol", "Feature"),
    *("FeatureID", "Metabolite", "Compound", "Analyte", "Target", "TargetName", "SeqId", "Probe"),
    *("ProbeID", "Transcript", "Precursor.Id", "EG.PrecursorId", "Peptide", "variable"),
    *("rowname", *TAXON_HEADINGS),
)
_VALUES = (
    *("NPX", "PG.MaxLFQ", "PG.Quantity", "PG.Normalised", "Genes.MaxLFQ", "Precursor.Normalised"),
    *("Precursor.Quantity", "value", "count", "counts", "expression", "abundance", "intensity"),
    *("quantity", "concentration", "area", "RFU", "TPM", "FPKM", "relative_abundance", "reads"),
)
# The names that Olink's software gives to the controls of each plate.
_OLINK_CONTROL = re.compile(r"CONTROL_SAMPLE_[A-Z]{2}.*|(NEG|PLATE)_CTRL.*|IPC([ _-]?\d+)?")
# A table with more columns of numbers than this, and no well-known headings, is a wide one.
_MOST_MEASURES = 4


def plan_long(top: TableHead, request: Request) -> Plan | None:
    """Read only the values as numbers, if the headings are those of a long table."""
    sample, feature = top.find(*_SAMPLES), top.find(*_FEATURES)
    asked = [j for j, heading in enumerate(top.header) if (heading,) == request.columns]
    value = asked[0] if asked else top.find(*_VALUES)
    if sample is None or feature is None or value is None:
        return None
    columns = list(zip(*top.first_rows, strict=False))
    if len(columns) > max(sample, feature) and len(top.first_rows) > 1:
        # A wide table has one row for each sample. So has the top of a long one, of many samples.
        is_repeated = [len(set(columns[j])) < len(columns[j]) for j in (sample, feature)]
        are_many = len(top.first_rows) > 250 and len(top.header) < 100
        if not is_repeated[0] and not (is_repeated[1] and are_many):
            return None
    if request.columns and not asked:
        raise UnknownKeyError(
            "This is a long table, so " + option("columns") + " must name its column of values.",
            f"Available: {listing(top.header, 40)}.",
        )
    plan = Plan("", {value: top.header[value]}, sample_column=sample)
    # What varies from row to row, such as a retention time, cannot be kept.
    known = _SAMPLES + _FEATURES + VIEW_HEADINGS
    keys = [j for j, h in enumerate(top.header) if _is_one_of(h, known) or is_type_heading(h)]
    plan.left_out = {
        j
        for j, cells in enumerate(columns)
        if j not in (value, *keys) and top.header[j] != request.name_column
        if not any(_follows(cells, columns[k]) for k in (sample, feature))
    }
    return plan


def widen(table: Table, request: Request) -> Table:
    """Return a long table as features × samples, and any other as it is."""
    n_measures = table.values.shape[1]
    if table.side or len(table.row_labels) < 2 or not 0 < n_measures <= _MOST_MEASURES:
        return table
    if n_measures == 1 and (sample := _first(table.row_labels, _SAMPLES)):
        table = _without_controls(table, sample, request)
        table = _without_summaries(table, request)
    codes = {id(label): _codes(label.cells) for label in table.row_labels}
    n_rows, clash = len(table.values), None
    for sample, feature, is_named in _keys(table.row_labels, request):
        columns, rows = codes[id(sample)], codes[id(feature)]
        shape = rows.max() + 1, columns.max() + 1
        cells = rows * shape[1] + columns
        is_grid = 2 * max(shape) <= n_rows and min(shape) > 2 and shape[0] * shape[1] < 4 * n_rows
        if not (is_named and n_measures == 1):
            # With several columns of numbers, these may be samples, and the keys annotation.
            is_whole = n_measures == 1 or shape[0] * shape[1] < 1.25 * n_rows
            if not (is_grid and is_whole) or len(np.unique(cells)) < len(cells):
                continue
        if n_measures > 1:
            if request.columns:
                return table
            raise InputError(
                f"This looks like a long table, with a row for each {sample.heading!r} and "
                f"{feature.heading!r}, and several columns of numbers: {listing(table.header)}.",
                "Say which holds the values, as in " + option("columns", table.header[0]) + ".",
                "If every column is a sample, give " + option("columns", "*") + ".",
            )
        check_size(*shape, replace(request, samples="auto"))
        wide, values = np.full(shape, np.nan), table.values[:, 0]
        known = np.flatnonzero(~np.isnan(values))
        wide.flat[cells[known]] = values[known]
        # A protein's quantity is repeated in the row of each of its peptides.
        if len(differing := known[wide.flat[cells[known]] != values[known]]):
            clash = sample, feature, differing[0]
            continue
        is_absent = np.bincount(cells, minlength=wide.size).reshape(shape) == 0
        return _wide_table(table, wide, is_absent, (sample, feature), codes, request)
    if clash:
        sample, feature, row = clash
        raise InputError(
            f"This is a long table, but {sample.heading} {sample.cells[row]!r} has several values "
            f"of {table.header[0]!r} for {feature.heading} {feature.cells[row]!r}.",
            "Give a sample that was measured twice two names, or keep one of its measurements.",
            "If it is a control, give " + option("annotation", sample.cells[row]) + ".",
        )
    return table


def _keys(labels: list[Column], request: Request) -> Iterator[tuple[Column, Column, bool]]:
    """Yield columns that may hold the samples and the features, and whether a heading says so."""
    sample = _first(labels, _SAMPLES)
    # If the names that were asked for are shared by several features, another column has keys.
    features = [label for label in labels if label.heading == request.name_column]
    features += [c for name in _FEATURES for c in labels if _is_one_of(c.heading, [name])]
    if sample and features:
        yield from ((sample, feature, True) for feature in features if feature is not sample)
        return
    # The first columns go first, and names before other text.
    ordered = sorted(labels[:10], key=lambda label: not is_identifier_heading(label.heading))
    for one, other in permutations(ordered, 2):
        if (sample is None or one is sample) and (not features or other is features[0]):
            yield one, other, False


def _wide_table(
    table: Table,
    wide: np.ndarray,
    is_absent: np.ndarray,
    keys: tuple[Column, Column],
    codes: dict[int, Ints],
    request: Request,
) -> Table:
    sample, feature = keys
    measure, scale = table.header[0], scale_named(table.header[0])
    is_told = _is_one_of(sample.heading, _SAMPLES) or _is_one_of(feature.heading, _FEATURES)
    note = f"The table is long: {measure!r} has the values, for each {sample.heading!r}"
    note += f" (now columns) and {feature.heading!r} (now rows)."
    are_taxa = _is_one_of(feature.heading, TAXON_HEADINGS)
    if (scale == "counts" or are_taxa) and is_absent.any() and not (wide == 0).any():
        wide[is_absent] = 0
        note += f" It lists no zeros, so {counted(int(is_absent.sum()), 'absent count')} became 0."
    elif scale == "intensities" and (wide == 0).any() and not (wide < 0).any():
        note += f" Read {counted(int((wide == 0).sum()), 'zero')} as missing: not quantified."
        wide[wide == 0] = np.nan
    request.note(note)
    firsts = [np.unique(codes[id(key)], return_index=True)[1] for key in (sample, feature)]
    sides: list[list[Column]] = [[], []]
    for label in table.row_labels:
        for side, key, first in zip(sides, (sample, feature), firsts, strict=True):
            own = codes[id(label)]
            if label is not sample and (own == own[first][codes[id(key)]]).all():
                side.append(replace(label.take(first.tolist()), position=int(label is not feature)))
                break
    kept = {label.heading for side in sides for label in side} | {sample.heading}
    if varying := [label.heading for label in table.row_labels if label.heading not in kept]:
        request.note(f"Left out, as they vary with both: {listing(varying)}.")
    header = [sample.cells[row] for row in firsts[0]]
    return Table(
        wide,
        header,
        sides[1],
        sides[0],
        sep=table.sep,
        format="long table",
        side="columns" if is_told else "",
        scale=scale,
        columns_are_known=True,
        is_side_told=is_told,
        name_column=feature.heading,
        left_out=table.left_out,
    )


def _without_controls(table: Table, sample: Column, request: Request) -> Table:
    """Leave out the controls' rows, since each plate has them under the same names."""
    names = list(dict.fromkeys(sample.cells))
    asked = [names[k] for pattern in request.annotation for k in matches(pattern, names)]
    kinds = {c.heading: c.cells for c in table.row_labels if letters(c.heading) == "sampletype"}
    is_control = control_samples(pd.DataFrame(kinds, range(len(sample.cells))))
    cells = pd.Series(sample.cells, dtype=object)
    if letters(table.header[0]) == "npx":
        of_olink = list(filter(_OLINK_CONTROL.fullmatch, names))
        is_control = is_control | cells.isin(of_olink).to_numpy()
    is_kept = cells.isin(request.keep).to_numpy() | ("*" in request.keep)
    is_control = (is_control & ~is_kept) | cells.isin(asked).to_numpy()
    if not is_control.any():
        return table
    left_out = list(cells[is_control].unique())
    request.note(f"Left out {counted(len(left_out), 'control sample')}: {listing(left_out)}.")
    return replace(table.with_rows(np.flatnonzero(~is_control).tolist()), left_out=left_out)


def _without_summaries(table: Table, request: Request) -> Table:
    """Leave out a last row, such as a total, that names a sample or a feature but not both."""
    keys = table.row_labels
    if not any(
        _is_one_of(key.heading, _SAMPLES + _FEATURES) and not key.cells[-1] and all(key.cells[:-1])
        for key in keys
    ):
        return table
    request.note("Left out the last row, which lacks the name of its sample or its feature.")
    return table.with_rows(range(len(table.values) - 1))


def _first(labels: list[Column], headings: Sequence[str]) -> Column | None:
    return next((c for name in headings for c in labels if _is_one_of(c.heading, [name])), None)


def _is_one_of(heading: str, headings: Sequence[str]) -> bool:
    return letters(heading) in map(letters, headings)


def _follows(cells: Sequence[str], key: Sequence[str]) -> bool:
    return len(set(zip(key, cells, strict=True))) == len(set(key))


def _codes(cells: list[str]) -> Ints:
    return np.asarray(pd.factorize(np.array(cells, dtype=object))[0], dtype=np.int64)
