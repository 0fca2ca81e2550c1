"""Tell a table's format from its first lines, and hand it to the reader for that format."""

import re
from itertools import chain, islice
from pathlib import Path

from ..._inputs.strays import COUNTER_SUMMARY
from ..._messages import InputError, option
from .._pipelines.per_sample import read_files
from .._pipelines.sample_files import kind_of_lines, kind_of_records
from .._records.read import find_records, read_records
from .._request import Request
from .._sheets.join import SampleSheet
from .._tables.long import widen
from .._tables.plan import matching_columns
from .._tables.table import Table
from .._tables.views import split_views
from .adat import ADAT_TABLE, read_adat
from .containers import container, open_lines
from .delimited import read_delimited
from .gct import CLS_START, GCT_START, read_cls, read_gct
from .geo import SERIES_START, SOFT_START, read_series_annotation, read_series_matrix, read_soft
from .r_tables import read_r_sheet, read_r_tables
from .text.lines import Text
from .text.sections import SECTION, keep_main_section

_MOST_FEATURES = 10**6  # in a file from HTSeq


def read_tables(path: Path, kind: str, request: Request) -> dict[str, Table]:
    """Read any file but h5ad and zarr. A file of one table has it under the name ""."""
    if kind in ("rds", "RData"):
        tables = read_r_tables(path, request)
    else:
        tables = {"": _read_lines(path, kind, request)}
    for table in tables.values():
        # Delimited tables have chosen their columns by now.
        if request.columns and not table.columns_were_chosen:
            samples = matching_columns(table.header, request)
            table.keep_columns(list(samples))
            table.header, table.columns_are_known = list(samples.values()), True
        if table.format == "text":
            table.format = kind
    if "" in tables:
        tables = split_views(tables[""], request)
    return {name: widen(table, request) for name, table in tables.items()}


def _read_lines(path: Path, kind: str, request: Request) -> Table:
    with open_lines(path, kind, request) as text:
        records = find_records(text, request)
        if records and records.names_samples:
            return read_records(text, records, request)
        if kind != "text":
            return read_delimited(text, request)
        head = _first_lines(text)
        first, second = (line[:1000] for line in [*head, "", ""][:2])
        if GCT_START.fullmatch(first):
            return read_gct(text, request)
        if SERIES_START.fullmatch(first):
            return read_series_matrix(text, request)
        if SOFT_START.fullmatch(first):
            return read_soft(text, request)
        if CLS_START.fullmatch(first) and second.startswith("#"):
            raise InputError(
                "A CLS file holds only labels.", "Give it as " + option("obs") + " with its data."
            )
        if ".gct" in path.name.lower() and re.fullmatch(r"\d+\s+\d+[\s\d]*", second):
            raise InputError("A GCT file must start with the line #1.2 or #1.3.")
        if any(map(SECTION.fullmatch, head)) and request.header is None:
            is_adat = keep_main_section(text, path, request) == ADAT_TABLE
            return (read_adat if is_adat else read_delimited)(text, request)
        single = kind_of_lines(head)
        if records and records.is_one_sample:
            single = kind_of_records(records)
        if single is None or single.name == "featureCounts":
            return read_delimited(text, request)
        if single.is_plain or (single.name == "STAR" and request.header is not None):
            is_htseq = single.is_plain and request.header is None and _ends_as_htseq(text)
            if not is_htseq:
                return read_delimited(text, request)
    if request.columns or request.is_listed:
        return read_files([path], request)
    raise InputError(
        f"This is one sample's file from {single.name}, and its columns are not samples.",
        "Give the folder that holds one such file for each sample, or all the files together.",
    )


def _ends_as_htseq(text: Text) -> bool:
    """Tell whether a table of one column of numbers has HTSeq's summary rows and no header."""
    if not _first_lines(text)[0].split()[-1].isdecimal():
        return False
    lines = list(islice(text.lines, _MOST_FEATURES))
    text.lines = chain(lines, text.lines)
    last = [line.split()[0] for _, line in lines[-5:] if line.strip()]
    return bool(last and COUNTER_SUMMARY.fullmatch(last[-1]))


def read_sheet(path: Path, request: Request) -> SampleSheet:
    """Read a sample sheet."""
    kind = container(path)
    if kind in ("rds", "RData"):
        return read_r_sheet(path, request)
    with open_lines(path, kind, request) as text:
        if kind != "text":
            return SampleSheet.from_text(text, request)
        first = [*_first_lines(text), ""][0][:1000]
        if SECTION.fullmatch(first):
            keep_main_section(text, path, request)
        if CLS_START.fullmatch(first):
            return read_cls(text, request)
        if SERIES_START.fullmatch(first):
            return read_series_annotation(text, request)
        return SampleSheet.from_text(text, request)


def _first_lines(text: Text) -> list[str]:
    """Return the first few lines that are not blank, and put them back."""
    return [line for _, line in text.peek(10) if line.strip()]
