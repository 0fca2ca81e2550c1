"""Files from the Gene Expression Omnibus: series matrices and GDS SOFT files."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from ..._checks import listing
from ..._messages import InputError, option
from .._request import Request, cut_off
from .._sheets.join import SampleSheet
from .._tables.orientation import check_size
from .._tables.table import Column, Table
from .text.body import read_body
from .text.layout import Layout
from .text.lines import Line, Text, join, split, trim

SERIES_START = re.compile(r'"?!(Series_|Sample_\w+"?\t|series_matrix_table_begin).*')
SOFT_START = re.compile(r"\^(DATABASE|DATASET|SERIES|PLATFORM|SAMPLE|SUBSET|Annotation)\b.*", re.I)
_KEYED = re.compile(r'"?!(Series_|Sample_|series_matrix_)')

# Annotation by heading, then by sample.
_Facts = dict[str, dict[str, str]]


def read_series_matrix(text: Text, request: Request) -> Table:
    """Read a series matrix, with its sample lines as annotation."""
    facts = _series_facts(text, request)
    table = _read_table(text, "series_matrix", _between(text, "series_matrix"), request)
    table.column_labels = _columns(facts, table.header)
    table.format = "GEO series matrix"
    return table


def read_series_annotation(text: Text, request: Request) -> SampleSheet:
    """Read only the sample lines of a series matrix, for counts that come in another file."""
    facts = _series_facts(text, request)
    return SampleSheet.from_columns(_columns(facts, list(facts.get("geo_accession", ()))))


def read_soft(text: Text, request: Request) -> Table:
    """Read a GDS SOFT file, with its subsets as annotation and its gene symbols as names."""
    facts, stated, is_marked = _soft_facts(text)
    # SOFT has no quoting: a quotation mark in a gene's title is just a character.
    lines = (
        (n, join(line.split("\t")) if '"' in line else line)
        for n, line in (_between(text, "dataset") if is_marked else text.lines)
    )
    table = _read_table(text, "dataset", lines, request)
    if stated.isdecimal() and int(stated) != len(table.values):
        request.warn(f"The file announces {int(stated):,} probes, but has {len(table.values):,}.")
    table.column_labels = _columns(facts, table.header)
    table.format = "GDS SOFT"
    if any(label.heading == "IDENTIFIER" for label in table.row_labels):
        table.name_column = "IDENTIFIER"
    return table


def _marker(line: str) -> str:
    return line.strip('" \t').lower() if "!" in line[:2] else ""


def _between(text: Text, section: str) -> Iterator[Line]:
    """Yield the lines up to the table's end marker, which must be there."""
    end = f"!{section}_table_end"
    for number, line in text.lines:
        if "!" in line and _marker(line) == end:
            # Reading on makes the decompressor verify its checksum.
            if any(_marker(rest).endswith("_table_begin") for _, rest in text.lines):
                raise InputError(
                    "The file holds more than one table.", "Give one data set at a time."
                )
            text.ends_mid_line = False
            return
        if not text.ends_mid_line:
            yield number, line
    raise cut_off(f"the line {end} is missing")


def _read_table(text: Text, section: str, lines: Iterator[Line], request: Request) -> Table:
    top = next((line for _, line in lines if line.strip()), "")
    first = next(lines, None)
    if first is None:
        raise InputError(
            "The file has sample annotation but no values, as is usual for sequencing studies.",
            "Read the counts from the series' supplementary files, and give this file as the "
            "sample sheet, with " + option("obs") + ".",
        )
    header = [trim(cell) for cell in split(top.rstrip("\t"), "\t")]
    samples = {j for j, name in enumerate(header) if re.fullmatch(r"GSM\d+", name)}
    if section == "series_matrix" or not samples:
        samples = set(range(1 if section == "series_matrix" else 2, len(header)))
    check_size(0, len(samples), request, side="columns")
    layout = Layout("\t", header, (line for part in ([first], lines) for line in part))
    labels = set(range(len(header))) - samples
    table = read_body(text, layout, labels, replace(request, samples="columns"), fixed=True)
    table.side, table.columns_are_known = "columns", True
    return table


def _columns(facts: _Facts, samples: list[str]) -> list[Column]:
    return [
        Column(key, [of.get(name, "") for name in samples], is_literal=True)
        for key, of in facts.items()
    ]


def _add(facts: _Facts, key: str, sample: str, value: str) -> None:
    if value:
        known = facts[key].get(sample)
        facts[key][sample] = f"{known}; {value}" if known else value


def _sample_lines(text: Text) -> list[str]:
    """Return the lines about samples, whole again where a line break stood inside a cell."""
    pieces: list[list[str]] = []
    for _, line in text.lines:
        if _marker(line) == "!series_matrix_table_begin":
            return [" ".join(row) for row in pieces if row[0].lstrip('"').startswith("!Sample_")]
        if _KEYED.match(line):
            pieces.append([line])
        elif pieces and line.strip():
            pieces[-1].append(line)
    raise cut_off("the line !series_matrix_table_begin is missing")


def _cells(line: str, count: int) -> list[str]:
    """Split at tabs. GEO puts each cell in quotation marks, and escapes none inside it."""
    line = line.rstrip("\t ")
    cells = line.split("\t")
    if len(cells) > count + 1:  # a tab inside a cell
        cells = [cells[0], *re.split(r'(?<=")\t(?=")', line.partition("\t")[2])]
    return [_unquoted(trim(cell)) for cell in cells]


def _unquoted(cell: str) -> str:
    if len(cell) < 2 or not cell[0] == cell[-1] == '"':
        return cell
    inner = cell[1:-1]
    # A spreadsheet that saved the file again has doubled the marks.
    return trim(inner if '"' in inner.replace('""', "") else inner.replace('""', '"'))


def _series_facts(text: Text, request: Request) -> _Facts:
    lines = _sample_lines(text)
    accessions = next((line for line in lines if "!Sample_geo_accession" in line[:25]), "")
    samples = _cells(accessions, len(accessions))[1:]
    rows = [_cells(line, len(samples)) for line in lines]
    if samples and (long := [row[0] for row in rows if len(row) > len(samples) + 1]):
        request.warn(f"Left out, for having more cells than there are samples: {listing(long)}.")
        rows = [row for row in rows if len(row) <= len(samples) + 1]
    traits: _Facts = defaultdict(dict)
    others: _Facts = defaultdict(dict)
    for key, *cells in rows:
        key = key.removeprefix("!Sample_")
        for sample, cell in zip(samples, cells, strict=False):
            # A row of characteristics need not hold the same one for every sample.
            trait, colon, value = cell.partition(":")
            if key.startswith("characteristics_ch") and colon:
                channel = "" if key.endswith("ch1") else f" ({key[-3:]})"
                _add(traits, trait.strip() + channel, sample, value.strip())
            else:
                _add(others, key, sample, cell)
    return {**traits, **{f"sample_{k}" if k in traits else k: v for k, v in others.items()}}


def _soft_facts(text: Text) -> tuple[_Facts, str, bool]:
    """Return the subsets and titles, the stated number of probes, and if the table is marked."""
    facts: _Facts = defaultdict(dict)
    subsets: list[dict[str, str]] = []
    titles, stated, is_data_set, is_marked = {}, "", False, True
    for number, line in text.lines:
        key, _, value = (part.strip() for part in line.partition("="))
        if _marker(line) == "!dataset_table_begin":
            break
        if line.startswith("ID_REF\t") and is_data_set:  # the oldest files have no markers
            text.lines, is_marked = chain([(number, line)], text.lines), False
            break
        entity = key.upper()
        is_data_set |= entity == "^DATASET"
        # A "full" GDS file goes on to describe its platform.
        if entity in ("^SERIES", "^PLATFORM", "^SAMPLE", "^ANNOTATION") and not is_data_set:
            raise InputError(
                "This SOFT file describes a series, platform or sample, not a data set (GDS).",
                "Download the series matrix file (GSE..._series_matrix.txt.gz) instead.",
            )
        if entity == "^SUBSET":
            subsets.append({})
        elif key.startswith("!subset_") and subsets:
            subsets[-1][key.removeprefix("!subset_")] = value
        elif key.startswith("#GSM"):
            titles[key[1:]] = value.removeprefix(f"Value for {key[1:]}:").strip()
        elif key == "!dataset_feature_count":
            stated = value
    else:
        raise cut_off("the line !dataset_table_begin is missing")
    for subset in subsets:
        for sample in subset.get("sample_id", "").split(","):
            _add(facts, subset.get("type", "subset"), sample.strip(), subset.get("description", ""))
    return {**facts, **({"description": titles} if titles else {})}, stated, is_marked
