"""Tell a table's format from its first lines, and hand it to the reader for that format."""

import re
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from ..._inputs.strays import COUNTER_SUMMARY
from ..._messages import InputError, option
from .._pipelines.maf import maf_header, read_maf
from .._pipelines.per_sample import read_files
from .._pipelines.sample_files import kind_of_lines
from .._request import Request
from .._sheets.join import SampleSheet
from .._tables.long import widen
from .._tables.plan import matching_columns
from .._tables.table import Table
from .adat import ADAT_TABLE, read_adat
from .containers import container, open_lines
from .delimited import read_delimited
from .gct import CLS_START, GCT_START, read_cls, read_gct
from .geo import SERIES_START, SOFT_START, read_series_annotation, read_series_matrix, read_soft
from .r_tables import read_r_sheet, read_r_table
from .text.lines import Line, Text, open_text
from .text.sections import SECTION, keep_main_section

_MOST_FEATURES = 10**6  # in a file from HTSeq


def read_table(path: Path, kind: str, request: Request) -> Table:
    """Read any file but h5ad and zarr."""
    if kind in ("rds", "RData"):
        table = read_r_table(path, request)
    elif kind != "text":
        with open_lines(path, kind, request) as text:
            table = read_delimited(text, request)
    else:
        table = _read_text(path, request)
    # Delimited tables have chosen their columns by now.
    if request.columns and not table.columns_were_chosen:
        samples = matching_columns(table.header, request)
        table.keep_columns(list(samples))
        table.header, table.columns_are_known = list(samples.values()), True
    table = widen(table, request)
    return replace(table, format=kind) if table.format == "text" else table


def _read_text(path: Path, request: Request) -> Table:
    with open_text(path, request) as text:
        if maf := maf_header(text):
            return read_maf(text, *maf, request)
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
    lines = list(islice(text.lines, _MOST_FEATURES))
    text.lines = chain(lines, text.lines)
    filled = [line.split() for _, line in lines[:1] + lines[-5:] if line.strip()]
    return filled[0][-1].isdecimal() and bool(COUNTER_SUMMARY.fullmatch(filled[-1][0]))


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
    head: list[Line] = []
    while len(head) < 10 and (len(head) < 2 or len(head[-1][1]) < 10_000):
        if not (more := list(islice(text.lines, 1))):
            break
        head += more
    text.lines = chain(head, text.lines)
    return [line for _, line in head if line.strip()]
