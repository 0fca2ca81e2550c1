"""Tell a file's format from its content, and hand it to the reader for that format."""

import re
import zipfile
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import chain, islice, zip_longest
from pathlib import Path

from ..._checks import listing
from ..._inputs.strays import COUNTER_SUMMARY
from ..._messages import InputError, option
from .._pipelines.maf import maf_header, read_maf
from .._pipelines.per_sample import read_files
from .._pipelines.sample_files import kind_of_lines
from .._request import Request, cut_off
from .._sheets.join import SampleSheet
from .._tables.long import widen
from .._tables.plan import matching_columns
from .._tables.table import Column, Table
from .adat import ADAT_TABLE, read_adat
from .calamine import open_old_worksheet
from .delimited import read_delimited
from .excel import open_worksheet
from .gct import CLS_START, GCT_START, read_cls, read_gct
from .geo import SERIES_START, SOFT_START, read_series_annotation, read_series_matrix, read_soft
from .r_tables import read_r_sheet, read_r_table
from .text.lines import Line, Text, open_text, split, trim
from .text.sections import SECTION, keep_main_section
from .unpack import first_bytes, is_compressed

_ZARR_MARKERS = ("zarr.json", ".zgroup")
WORKBOOKS = ("xlsx", "xls", "ods")
_MOST_FEATURES = 10**6  # in a file from HTSeq
_OLE = b"\xd0\xcf\x11\xe0"
_UNSUPPORTED = {
    b"%%MatrixMarket": "a Matrix Market file. Read it with scanpy, aggregate any single cells, "
    "and save it as h5ad",
    b"PAR1": "a Parquet file. Save the table as CSV or h5ad",
    b"%PDF": "a PDF file. Give the table as CSV or xlsx",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it first",
    b"\x1f\x8b": "compressed twice. Unpack it first",
    b"<!DOCTYPE": "a web page, perhaps from a failed download. Download the table again",
    b"<!doctype": "a web page, perhaps from a failed download. Download the table again",
    b"<html": "a web page, perhaps from a failed download. Download the table again",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
}


def container(path: Path) -> str:
    """Return "h5ad", "zarr", "folder", "xlsx", "xls", "ods", "rds", "RData" or "text"."""
    if path.is_dir():
        if any((path / marker).exists() for marker in _ZARR_MARKERS):
            return "zarr"
        if path.suffix == ".zarr" or all((path / slot).is_dir() for slot in ("obs", "var")):
            raise cut_off(f"the zarr store has no {' or '.join(_ZARR_MARKERS)}")
        return "folder"
    if not path.is_file():
        raise InputError("This is a pipe or a device.", "Save the data to a file first.")
    start = first_bytes(path)
    if start.startswith((b"\x89HDF", b"PK\x03\x04", _OLE)):
        if is_compressed(path):
            raise InputError(
                "This format cannot be read while compressed.", "Unpack the file first."
            )
        if start.startswith(_OLE):
            return "xls"
        return "h5ad" if start.startswith(b"\x89HDF") else _zip_content(path)
    if re.match(rb"RD[XAB][23]\r?\n", start):
        return "RData"
    if re.match(rb"[XB]\n[\0\2\3]\0\0|A\r?\n[23]\r?\n\d{6}\r?\n", start):
        return "rds"
    for magic, advice in _UNSUPPORTED.items():
        if start.startswith(magic):
            raise InputError(f"This is {advice}.")
    if start[257:262] == b"ustar":
        raise InputError("This is a tar archive.", "Unpack it, and give the table or the folder.")
    if not start:
        raise InputError("The file is empty.")
    return "text"


def read_table(path: Path, kind: str, request: Request) -> Table:
    """Read any file but h5ad and zarr."""
    if kind in ("rds", "RData"):
        table = read_r_table(path, request)
    elif kind in WORKBOOKS:
        with _open_worksheet(path, kind, request) as text:
            table = read_delimited(text, replace(request, sep="\t"))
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


def _open_worksheet(path: Path, kind: str, request: Request) -> AbstractContextManager[Text]:
    return (open_worksheet if kind == "xlsx" else open_old_worksheet)(path, request)


def read_columns(path: Path, request: Request) -> list[Column]:
    """Read a table of text whose first row may or may not be a header."""
    kind = container(path)
    if kind != "text":
        columns = read_sheet(path, request).columns
        return [Column(column.heading, [column.heading, *column.cells]) for column in columns]
    with open_text(path, request) as text:
        lines = [line for _, line in text.lines if line.strip() and line[0] != "#"]
    sep = next((sep for sep in "\t,; " if lines and sep in lines[-1]), "\t")
    rows = [[trim(cell) for cell in split(line, sep)] for line in lines]
    return [Column("", list(cells)) for cells in zip_longest(*rows, fillvalue="")]


def read_sheet(path: Path, request: Request) -> SampleSheet:
    """Read a sample sheet."""
    kind = container(path)
    if kind in ("h5ad", "zarr", "folder"):
        raise InputError("This must be a table, such as a CSV file or a workbook.")
    if kind in ("rds", "RData"):
        return read_r_sheet(path, request)
    if kind in WORKBOOKS:
        with _open_worksheet(path, kind, request) as text:
            return SampleSheet.from_text(text, replace(request, sep="\t"))
    with open_text(path, request) as text:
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


def _zip_content(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, OSError, UnicodeError) as error:
        raise cut_off("the workbook or zip archive has no table of contents") from error
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "content.xml" in names:
        return "ods"
    if any(marker in names for marker in _ZARR_MARKERS):
        return "zarr"
    raise InputError(
        f"This zip archive ({listing(names, 3)}) is not a workbook.",
        "Unpack it, and give the table or the folder.",
    )
