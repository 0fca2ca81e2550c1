"""Read one source of measurements: a file, a store, or one file for each sample."""

from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .._inputs.each_modality import about_modality
from .._inputs.matrix import pick_matrix
from .._inputs.set_aside import annotation_in, set_aside
from .._messages import InputError, option
from ._formats.containers import WORKBOOKS, container
from ._formats.detect import read_tables
from ._formats.stored import read_h5ad, read_zarr
from ._modalities import join_tables
from ._pipelines.per_sample import read_files, read_folder
from ._request import Request
from ._side_tables import SideTables
from ._tables.assemble import assemble
from ._tables.table import Table

_TABLES = ("text", *WORKBOOKS, "parquet", "rds", "RData")
# The formats that each option applies to.
_APPLIES = {
    "columns": (*_TABLES, "folder"),
    "sep": ("text",),
    "decimal": (*_TABLES, "folder"),
    "header": ("text", *WORKBOOKS),
    "name_column": (*_TABLES, "folder"),
    "missing": (*_TABLES, "folder"),
    "sheet": WORKBOOKS,
    "r_object": ("rds", "RData"),
    "backed": ("h5ad", "zarr"),
}


def read_source(files: list[Path], side_tables: SideTables, request: Request) -> tuple[Any, str]:
    """Return an AnnData, or a MuData of a file's several omics, and the kind of container."""
    request = replace(request, in_sheets=frozenset(chain(*side_tables.listed_names())))
    kind = container(files[0]) if len(files) == 1 else "folder"
    what = "one file for each sample" if kind == "folder" else kind
    for name, kinds in _APPLIES.items():
        value = getattr(request, name)
        if kind not in kinds and value not in (None, ()) and value is not False:
            raise InputError(
                option(name) + f" applies to {', '.join(k for k in kinds if k != 'folder')} files, "
                f"and this is {what}.",
                "Leave it out.",
            )
    if kind in ("h5ad", "zarr"):
        if side_tables.tx2gene is not None:
            raise InputError(
                option("tx2gene") + f" applies to tables, and this is {kind}.", "Leave it out."
            )
        adata = (read_h5ad if kind == "h5ad" else read_zarr)(files[0], request)
        if request.annotation:
            adata = adata.to_memory()
            strays = annotation_in(adata, request.annotation)
            adata = set_aside(adata, pick_matrix(adata), strays, request.note)
        request.note(f"Read {adata.n_obs:,} samples and {adata.n_vars:,} genes.")
        return adata, kind
    if kind != "folder":
        tables = read_tables(files[0], kind, request)
        if len(tables) > 1:
            if side_tables.tx2gene is not None:
                raise InputError(
                    option("tx2gene") + " applies to one table, and this file has several.",
                    "Leave it out.",
                )
            return _as_modalities(tables, side_tables, request), kind
        (table,) = tables.values()
    elif request.samples == "rows":
        raise InputError(
            "Each file is a sample here.", "Leave out " + option("samples", "rows") + "."
        )
    elif len(files) == 1:
        table = read_folder(files[0], side_tables.files, request)
    else:
        table = read_files(files, request)
    return assemble(table, side_tables.sheets, side_tables.tx2gene, request), kind


def _as_modalities(tables: dict[str, Table], side_tables: SideTables, request: Request) -> Any:
    each = {}
    for name, table in tables.items():
        own = replace(request, notes=[])
        if not table.is_side_told and table.format != "long table":
            table.side, table.is_side_told = "columns", True
        with about_modality(name):
            each[name] = assemble(table, side_tables.sheets, None, own)
        each[name].uns["read"]["notes"] = np.array(own.notes, object)
    return join_tables(each, request)
