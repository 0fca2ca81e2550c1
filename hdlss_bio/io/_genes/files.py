"""Tables of gene annotation: BioMart's, an array maker's, a GEO platform, or a GTF."""

import re
from collections.abc import Iterator, Mapping
from itertools import dropwhile, takewhile
from pathlib import Path

import pandas as pd

from ..._messages import InputError
from .._formats.containers import container, open_lines
from .._formats.geo import SOFT_START
from .._formats.r_tables import read_r_sheet
from .._formats.side_table import is_comment, read_columns
from .._formats.text.limits import limit_cells
from .._formats.text.lines import Line, Text, join, trim
from .._formats.text.sections import SECTION
from .._request import Request, cut_off
from .._tables.annotation import as_text
from .._tables.table import Column
from .gtf import FEATURE, read_features

_LOOKED_AT = 5000  # a GFF3 file starts with a comment for each contig
_PROBES = re.compile(r'"?\[(Assay|Probes)\]')


def given_columns(table: "pd.DataFrame | pd.Series[str] | Mapping[str, str]") -> list[Column]:
    """Take a DataFrame, or the symbols by identifier."""
    if not isinstance(table, pd.DataFrame):
        table = pd.Series(table).to_frame("symbol").rename_axis("identifier")
    columns = [Column(trim(str(heading)), as_text(cells)) for heading, cells in table.items()]
    if isinstance(table.index, pd.RangeIndex):
        return columns
    return [Column(str(table.index.name or ""), as_text(table.index)), *columns]


def read_annotation(path: Path, request: Request) -> list[list[Column]]:
    """Read a file's tables of annotation as columns of text. Only SOFT files have several."""
    kind = container(path)
    if kind in ("rds", "RData"):
        return [read_r_sheet(path, request).columns]
    with open_lines(path, kind, request) as text:
        head = [line for _, line in text.peek(_LOOKED_AT) if line.strip()]
        top = [line for line in head if not is_comment(line)][:20]
        if any(map(FEATURE.match, top[:5])):
            limit_cells(text, "\t", 3)
            return [read_features(text.lines)]
        if top and (SOFT_START.fullmatch(top[0]) or "!platform_table" in top[0]):
            return list(_platforms(text, request))
        if any(line.startswith("#ID =") for line in head) and not text.sep:
            text.lines = _quoted(text.lines)
        if any(map(_PROBES.match, top)):  # Illumina's files have sections
            below = dropwhile(lambda line: not _PROBES.match(line[1]), text.lines)
            next(below)
            text.lines = takewhile(lambda line: not SECTION.fullmatch(line[1]), below)
        return [_table(text, request)]


def _platforms(text: Text, request: Request) -> Iterator[list[Column]]:
    """Yield the table of each platform. A family's samples follow them, and are not read."""
    n_found = 0
    for _, line in text.lines:
        if line.lower().startswith("!platform_table_begin"):
            yield _table(Text(_quoted(_to_table_end(text)), sep="\t", packed=text.packed), request)
            n_found += 1
        elif n_found and line.upper().startswith("^SAMPLE"):
            return
    if not n_found:
        raise InputError(
            "This SOFT file has no table of a platform.", "Download the platform (GPL) in full."
        )


def _to_table_end(text: Text) -> Iterator[Line]:
    for line in text.lines:
        if line[1].lower().startswith("!platform_table_end"):
            return
        yield line
    raise cut_off("the line !platform_table_end is missing")


def _quoted(lines: Iterator[Line]) -> Iterator[Line]:
    """Protect the quotation marks of GEO's tables, in which they are only characters."""
    for number, line in lines:
        yield number, join(line.split("\t")) if '"' in line and line[0] != "#" else line


def _table(text: Text, request: Request) -> list[Column]:
    columns, _ = read_columns(text, request, is_ragged=True)
    return [column for column in columns if any(column.cells)]
