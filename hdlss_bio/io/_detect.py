"""Tell a file's format from its content, and hand it to the reader for that format."""

import re
import zipfile
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from .._checks import listing
from ._formats.delimited import read_delimited
from ._formats.excel import open_worksheet
from ._formats.gct import CLS_START, GCT_START, read_cls, read_gct
from ._formats.geo import (
    SERIES_START,
    SOFT_START,
    read_series_annotation,
    read_series_matrix,
    read_soft,
)
from ._formats.r_tables import read_r_sheet, read_r_table
from ._request import Request, cut_off
from ._sample_sheet import SampleSheet
from ._table import Table
from ._text.lines import Text, open_text
from ._unpack import first_bytes, is_compressed

_ZARR_MARKERS = ("zarr.json", ".zgroup")
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as xlsx or CSV",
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
    """Return "h5ad", "zarr", "xlsx", "rds", "RData" or "text"."""
    if path.is_dir():
        if any((path / marker).exists() for marker in _ZARR_MARKERS):
            return "zarr"
        raise ValueError("This is a folder, and not a complete zarr store. Give the file itself.")
    if not path.is_file():
        raise ValueError("This is a pipe or a device. Save the data to a file first.")
    start = first_bytes(path)
    if start.startswith((b"\x89HDF", b"PK\x03\x04")):
        if is_compressed(path):
            raise ValueError("This format cannot be read while compressed. Unpack the file first.")
        return "h5ad" if start.startswith(b"\x89HDF") else _zip_content(path)
    if re.match(rb"RD[XAB][23]\r?\n", start):
        return "RData"
    if re.match(rb"[XB]\n[\0\2\3]\0\0|A\r?\n[23]\r?\n\d{6}\r?\n", start):
        return "rds"
    for magic, advice in _UNSUPPORTED.items():
        if start.startswith(magic):
            raise ValueError(f"This is {advice}.")
    if start[257:262] == b"ustar":
        raise ValueError("This is a tar archive. Unpack it, and give the table inside.")
    if not start:
        raise ValueError("The file is empty.")
    return "text"


def read_table(path: Path, kind: str, request: Request) -> Table:
    """Read any format but h5ad and zarr."""
    if kind in ("rds", "RData"):
        return replace(read_r_table(path, request), format=kind)
    if kind == "xlsx":
        with open_worksheet(path, request) as text:
            return replace(read_delimited(text, replace(request, sep="\t")), format=kind)
    with open_text(path, request) as text:
        first, second = _first_lines(text)
        if GCT_START.fullmatch(first):
            return read_gct(text, request)
        if SERIES_START.fullmatch(first):
            return read_series_matrix(text, request)
        if SOFT_START.fullmatch(first):
            return read_soft(text, request)
        if CLS_START.fullmatch(first) and second.startswith("#"):
            raise ValueError("A CLS file holds only labels. Give it as obs= (--obs) with its data.")
        if ".gct" in path.name.lower() and re.fullmatch(r"\d+\s+\d+[\s\d]*", second):
            raise ValueError("A GCT file must start with the line #1.2 or #1.3.")
        return read_delimited(text, request)


def read_sheet(path: Path, request: Request) -> SampleSheet:
    """Read a sample sheet."""
    kind = container(path)
    if kind in ("h5ad", "zarr"):
        raise ValueError("A sample sheet must be a table. In Python, give the object's .obs.")
    if kind in ("rds", "RData"):
        return read_r_sheet(path, request)
    if kind == "xlsx":
        with open_worksheet(path, request) as text:
            return SampleSheet.from_text(text, replace(request, sep="\t"))
    with open_text(path, request) as text:
        first, _ = _first_lines(text)
        if CLS_START.fullmatch(first):
            return read_cls(text, request)
        if SERIES_START.fullmatch(first):
            return read_series_annotation(text)
        return SampleSheet.from_text(text, request)


def _first_lines(text: Text) -> list[str]:
    """Return the first two lines that are not blank, and put them back."""
    head = list(islice(text.lines, 2))
    while head and not all(line.strip() for _, line in head[-2:]) and len(head) < 10:
        if not (more := list(islice(text.lines, 1))):
            break
        head += more
    text.lines = chain(head, text.lines)
    return [*(line[:1000] for _, line in head if line.strip()), "", ""][:2]


def _zip_content(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile as error:
        raise cut_off("the workbook or zip archive has no table of contents") from error
    if "xl/workbook.xml" in names:
        return "xlsx"
    if any(marker in names for marker in _ZARR_MARKERS):
        return "zarr"
    raise ValueError(
        f"This zip archive ({listing(names, 3)}) is not an xlsx workbook. Unpack it, or save the "
        "table as xlsx or CSV."
    )
