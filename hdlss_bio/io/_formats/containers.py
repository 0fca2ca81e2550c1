"""Tell what kind of file this is from its content, and open any table as lines."""

import re
import shlex
import zipfile
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from ..._checks import listing
from ..._messages import InputError
from .._request import Request, cut_off
from .calamine import open_old_worksheet
from .excel import open_worksheet
from .parquet import open_parquet
from .text.lines import Text, open_text
from .unpack import first_bytes, is_compressed

_ZARR_MARKERS = ("zarr.json", ".zgroup")
WORKBOOKS = ("xlsx", "xls", "ods")
_OLE = b"\xd0\xcf\x11\xe0"
_UNSUPPORTED = {
    b"%%MatrixMarket": "a Matrix Market file. Read it with scanpy, aggregate any single cells, "
    "and save it as h5ad",
    b"ARROW1": "a Feather file. Save the table as Parquet or CSV",
    b"##fileformat=VCF": "a VCF file, which names no genes. Make a MAF file of each sample's with "
    "vcf2maf, and give their folder",
    b"IDAT": "an IDAT file of raw signals. Make betas with minfi or sesame, and give those",
    b"%PDF": "a PDF file. Give the table as CSV or xlsx",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it first",
    b"\x1f\x8b": "compressed twice. Unpack it first",
    b"<!DOCTYPE": "a web page, perhaps from a failed download. Download the table again",
    b"<!doctype": "a web page, perhaps from a failed download. Download the table again",
    b"<html": "a web page, perhaps from a failed download. Download the table again",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
}


def container(path: Path) -> str:
    """Return "h5ad", "zarr", "folder", one of WORKBOOKS, "parquet", "rds", "RData" or "text"."""
    if path.is_dir():
        if any((path / marker).exists() for marker in _ZARR_MARKERS):
            return "zarr"
        if path.suffix == ".zarr" or all((path / slot).is_dir() for slot in ("obs", "var")):
            raise cut_off(f"the zarr store has no {' or '.join(_ZARR_MARKERS)}")
        return "folder"
    if not path.is_file():
        raise InputError("This is a pipe or a device.", "Save the data to a file first.")
    start = first_bytes(path)
    if start.startswith((b"\x89HDF", b"PK\x03\x04", b"PAR1\x15", _OLE)):
        if is_compressed(path):
            raise InputError(
                "This format cannot be read while compressed.", "Unpack the file first."
            )
        if start.startswith(_OLE):
            return "xls"
        if start.startswith(b"PAR1"):
            return "parquet"
        return _hdf5_content(path) if start.startswith(b"\x89HDF") else _zip_content(path)
    if re.match(rb'\s*\{\s*"', start) and re.search(
        rb'"matrix_type"|Biological Observation', start
    ):
        raise _biom(path.name)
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


def open_lines(path: Path, kind: str, request: Request) -> AbstractContextManager[Text]:
    """Open a text file, a workbook or a Parquet file."""
    if kind == "text":
        return open_text(path, request)
    if kind not in (*WORKBOOKS, "parquet"):
        raise InputError("This must be a table, such as a CSV file or a workbook.")
    opener = {"xlsx": open_worksheet, "parquet": open_parquet}.get(kind, open_old_worksheet)
    return opener(path, request)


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
    if inside := next((name for name in names if name.endswith("/data/feature-table.biom")), None):
        raise InputError(
            "This is a QIIME 2 artifact, which is a zip archive with a BIOM table.",
            "Unzip it, and give the table that this writes: " + _conversion(inside),
        )
    raise InputError(
        f"This zip archive ({listing(names, 3)}) is not a workbook.",
        "Unpack it, and give the table or the folder.",
    )


def _hdf5_content(path: Path) -> str:
    import h5py

    with suppress(OSError, KeyError, RuntimeError), h5py.File(path, "r") as file:
        if "observation/ids" in file:
            raise _biom(path.name)
    return "h5ad"


def _biom(name: str) -> ValueError:
    return InputError(
        "This is a BIOM file.", "Give the table that this writes: " + _conversion(name)
    )


def _conversion(name: str) -> str:
    return f"biom convert -i {shlex.quote(name)} -o table.tsv --to-tsv"
