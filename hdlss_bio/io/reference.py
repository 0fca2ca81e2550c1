"""The reference of assign: a signature, or a published table in a text, Excel or R file."""

import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import listing
from .._core.base.missing import MISSING
from .._messages import InputError, UnknownKeyError, option
from .._signature.files import Reference, Signature, holds_results, load_signature
from .._signature.published import Published, as_published
from ._formats.containers import container
from ._formats.detect import read_sheet
from ._formats.r_objects import RValue, load_objects
from ._formats.unpack import first_bytes
from ._gene_sets import read_gene_sets
from ._request import Request, errors_name

# genefu writes each centroid as a comment, above a table of the genes.
_COMMENTED = re.compile(r"^# centroid\.(.+?): (.*)$", re.M)


def load_reference(reference: Reference, key: str | None) -> Signature | Published:
    """Return the signature or the published table that an argument stands for."""
    if isinstance(reference, str | os.PathLike):
        if not holds_results(path := Path(reference).expanduser()):
            return as_published(_read_table(path, key))
    elif isinstance(reference, pd.DataFrame | dict):
        return as_published(reference)
    return load_signature(reference, key)


def _read_table(path: Path, key: str | None) -> pd.DataFrame | dict[str, list[Any]]:
    """Read a text, GMT, Excel or R file. ``key`` names the worksheet or the R object."""
    if ".gmt" in map(str.lower, path.suffixes):
        return read_gene_sets(path)
    with errors_name(path.name):
        kind = container(path)
        if kind in ("rds", "RData"):
            return _from_r(load_objects(path), key)
        columns = read_sheet(path, Request(sheet=key, is_sample_sheet=True, is_quiet=True)).columns
        table = _frame([one.heading for one in columns], [_typed(one.cells) for one in columns])
        is_commented = kind == "text" and first_bytes(path).startswith(b"#")
        return _with_commented_centroids(table, path) if is_commented else table


def _frame(headings: list[str], columns: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(dict(enumerate(columns))).set_axis(headings, axis=1)


def _typed(cells: list[str]) -> "pd.Series[Any]":
    text = pd.Series([None if cell in MISSING else cell for cell in cells], dtype=object)
    with_points = pd.Series([cell.replace(",", ".").replace("−", "-") for cell in cells])
    numbers = pd.to_numeric(with_points, errors="coerce")
    return numbers if numbers.count() == text.count() else text


def _with_commented_centroids(genes: pd.DataFrame, path: Path) -> pd.DataFrame:
    for name, line in _COMMENTED.findall(path.read_text(encoding="utf-8", errors="replace")):
        if len(cells := line.split()) != len(genes):
            cause = f"The centroid of {name!r} has {len(cells)} values, for {len(genes)} genes."
            raise InputError(cause, "Download the file again.")
        genes[name] = _typed(cells)
    return genes


def _from_r(objects: dict[str, RValue], key: str | None) -> pd.DataFrame | dict[str, list[Any]]:
    usable = [name for name, value in objects.items() if value.is_table or _is_gene_lists(value)]
    likely = [name for name in usable if name.endswith("centroids")] or usable
    if not usable:
        raise InputError(
            "It holds no table, and no list of genes.",
            "If it holds a signature that R made, save that as an .h5ad file instead.",
        )
    name = likely[0] if key is None and len(likely) == 1 else key
    if name not in usable:
        cure = "Choose one with " + option("key") + f": {listing(usable)}."
        raise UnknownKeyError("Which of its tables holds the subtypes is not clear.", cure)
    value = objects[name]
    if not value.is_table:
        return {subtype: genes.strings() for subtype, genes in value.members()}
    table = _r_table(value)
    # genefu keeps the genes' other identifiers beside the centroids.
    if f"{name}.map" in usable:
        table = table.join(_r_table(objects[f"{name}.map"]), rsuffix=" (map)")
    return table


def _is_gene_lists(value: RValue) -> bool:
    is_named = bool(value.strings_of("names"))
    return is_named and len(value.items()) > 1 and all(one.type == "STR" for one in value.items())


def _r_table(value: RValue) -> pd.DataFrame:
    n_rows, n_columns = value.shape
    if "data.frame" in value.classes:
        headings = value.strings_of("names")
        columns = [item.strings() for item in value.items()]
        rows = value.attributes["row.names"].strings()
    else:
        names = value.attributes["dimnames"].items() if "dimnames" in value.attributes else []
        rows, headings = [one.strings() for one in names] or ([], [])
        cells = value.strings()
        columns = [cells[at * n_rows : (at + 1) * n_rows] for at in range(n_columns)]
    headings = headings or [str(at + 1) for at in range(n_columns)]
    table = _frame(headings, [_typed(cells) for cells in columns])
    is_numbered = len(rows) != len(table) or rows == [str(at + 1) for at in range(n_rows)]
    return table if is_numbered else table.set_axis(rows)
