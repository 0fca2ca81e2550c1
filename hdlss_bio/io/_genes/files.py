"""Tables of gene annotation: BioMart's, an array maker's, a GEO platform, or a GTF."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain, islice, takewhile, zip_longest
from pathlib import Path
from statistics import median_low

import pandas as pd

from ..._messages import InputError
from .._formats.detect import container, read_sheet
from .._formats.geo import SOFT_START
from .._formats.text.lines import Line, Text, open_text, records, split, trim, trim_all
from .._request import Request, cut_off
from .._tables.annotation import as_text
from .._tables.table import Column
from .gtf import FEATURE, read_features

_LOOKED_AT = 200
_SECTION = re.compile(r"\[\w+\][\t,;]*")


def given_columns(table: "pd.DataFrame | pd.Series[str] | Mapping[str, str]") -> list[Column]:
    """Take a DataFrame, or the symbols by identifier."""
    if not isinstance(table, pd.DataFrame):
        table = pd.Series(table).to_frame("symbol").rename_axis("identifier")
    columns = [Column(trim(str(heading)), as_text(cells)) for heading, cells in table.items()]
    if isinstance(table.index, pd.RangeIndex):
        return columns
    return [Column(str(table.index.name or ""), as_text(table.index)), *columns]


def file_columns(path: Path, request: Request) -> list[Column]:
    """Read a file of annotation as columns of text."""
    if container(path) != "text":
        return read_sheet(path, request).columns
    with open_text(path, request) as text:
        comments, head = [], []
        for line in text.lines:
            if line[1].lstrip('"').startswith("#"):
                comments.append(line[1])
            elif line[1].strip():
                head = [line, *islice(text.lines, _LOOKED_AT)]
                break
        text.lines = chain(head, text.lines)
        if any(FEATURE.match(line) for _, line in head[:5]):
            return read_features(text.lines)
        if any(SOFT_START.fullmatch(line) or "!platform_table" in line for _, line in head[:1]):
            return _columns([line.split("\t") for line in _platform_table(text)])
        return _delimited(text.lines, [line for _, line in head], comments)


def _platform_table(text: Text) -> Iterator[str]:
    """Yield the lines of a SOFT file's platform. SOFT has no quoting."""
    lines = (line for _, line in text.lines)
    if not any(line.lower().startswith("!platform_table_begin") for line in lines):
        raise InputError(
            "This SOFT file has no table of a platform.", "Download the platform (GPL) in full."
        )
    for line in lines:
        if line.lower().startswith("!platform_table_end"):
            return
        yield line
    raise cut_off("the line !platform_table_end is missing")


def _delimited(lines: Iterator[Line], head: list[str], comments: list[str]) -> list[Column]:
    head = [line for line in head if line.strip()]
    if len(head) < 2:
        raise InputError("The table has no rows of genes.")
    sep = next((s for s in "\t,;" if 2 * sum(s in line for line in head) > len(head)), None)
    if "\t" in head[0] or sep == ",":
        # A description may hold commas, so the header decides.
        sep = "\t" if "\t" in head[0] else max(",;", key=head[0].count)
    sep = sep or " "
    # GEO's tables have no quoting: a quotation mark in a gene's title is only a character.
    is_geo = any(comment.startswith("#ID =") for comment in comments)
    filled = (line for _, line in (lines if is_geo else records(lines)) if line.strip(sep + " "))
    rows = (line.split(sep) if is_geo else split(line, sep) for line in filled if line[0] != "#")
    top = list(islice(rows, _LOOKED_AT))
    # Titles above the table are narrower than its rows.
    usual = max(2, median_low([sum(map(bool, row)) for row in top] or [0]))
    start = next((i for i, row in enumerate(top) if sum(map(bool, row)) >= usual), 0)
    if top and top[0][1:] and not top[0][0] and all(top[0][1:]):
        start = 0  # R and pandas leave the heading of the names empty
    # Illumina's files have sections.
    start = next((i + 1 for i, row in enumerate(top) if row[0] in ("[Assay]", "[Probes]")), start)
    body = takewhile(lambda row: not _SECTION.fullmatch(row[0]), chain(top[start:], rows))
    # UCSC and NCBI write the header as a comment.
    last = split(comments[-1].lstrip("# "), sep) if comments and not is_geo and sep != " " else []
    is_header = top and len(last) == len(top[0]) and all(last) and not start
    return _columns([last, *body] if is_header else list(body))


def _columns(rows: list[list[str]]) -> list[Column]:
    if len(rows) < 2:
        raise InputError("The table has no rows of genes.")
    if all(len(row) == len(rows[0]) + 1 for row in rows[1:_LOOKED_AT]) and rows[1][-1]:
        rows[0] = ["", *rows[0]]  # R's write.table gives the row names no heading
    columns = map(trim_all, zip_longest(*rows, fillvalue=""))
    return [Column(heading, cells) for heading, *cells in columns if any(cells)]
