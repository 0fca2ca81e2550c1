"""An AnnData to and from the parts of a Bioconductor experiment, as experiments.R makes them."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd
from anndata import AnnData

from .._checks import check_key, listing
from .._core.base.limits import check_dense_limit
from .._core.base.sources import is_dask
from .._messages import InputError, ResultWarning, slot, warn
from ._serialize import Vector
from ._to_r import strings, to_r

# obsm and varm are matrix columns of the annotation in R, where obs and var share their names.
_SUFFIX = "_matrix"


def from_parts(parts: Mapping[str, Any], assay: str | None) -> AnnData:
    """Build an AnnData with ``assay``, or else the first one, as ``X`` and the rest as layers."""
    assays = {name: matrix.T for name, matrix in parts["assays"].items()}
    if assay is not None:
        check_key("assay", assay, assays, "the object's numeric assays")
    obs, obsm = _annotation(parts["samples"])
    var, varm = _annotation(parts["genes"])
    matrix = assays.pop(assay or next(iter(assays))) if assays else None
    return AnnData(
        matrix, obs=obs, var=var, obsm=obsm, varm=varm, layers=assays, uns=parts["metadata"]
    )


def to_parts(adata: AnnData) -> dict[str, Any]:
    """Return what ``put_together`` in R needs."""
    layers = {name: matrix for name, matrix in adata.layers.items() if name is not None}
    if adata.X is not None:
        if "X" in layers:
            cause = slot("X") + " becomes the assay 'X'."
            raise InputError(cause, "Rename the layer of that name.")
        layers = {"X": adata.X, **layers}
    if pairwise := [*adata.obsp, *adata.varp]:
        warn(ResultWarning(f"Left out obsp and varp, which have no place: {listing(pairwise)}."))
    return {
        "assays": {name: in_memory(matrix).T for name, matrix in layers.items()},
        "samples": annotation_parts(adata.obs, adata.obsm),
        "genes": annotation_parts(adata.var, adata.varm),
        "metadata": _metadata(adata.uns),
    }


def in_memory(matrix: Any) -> Any:
    """Load a matrix that is on disk or lazy, keeping it sparse if it is."""
    if hasattr(matrix, "to_memory"):
        return matrix.to_memory()
    if hasattr(matrix, "nnz") or isinstance(matrix, pd.DataFrame):
        return matrix
    check_dense_limit(matrix.shape[0], matrix.size // max(1, matrix.shape[0]), "R")
    return matrix.compute() if is_dask(matrix) else matrix[...]


def annotation_parts(table: pd.DataFrame, matrices: Mapping[str, Any]) -> dict[str, Any]:
    """Return the names and the columns for ``colData`` or ``rowData``."""
    columns: dict[Any, Any] = dict(table.items())
    for name, matrix in matrices.items():
        columns[matrix_column(name, table.columns)] = in_memory(matrix)
    return {"names": strings(table.index), "columns": columns}


def matrix_column(name: str, plain_columns: Collection[str]) -> str:
    """Return the name in R of an entry of ``obsm`` or ``varm``."""
    return name + _SUFFIX if name in plain_columns else name


def _annotation(part: Mapping[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
    table, matrices = part["table"], {}
    for name, matrix in part["matrices"].items():
        stem = name.removesuffix(_SUFFIX)
        is_table = isinstance(matrix, pd.DataFrame)
        matrices[stem if stem in table else name] = (
            matrix.set_axis(table.index) if is_table else matrix
        )
    return table, matrices


def _metadata(uns: Mapping[str, Any]) -> dict[str, Vector | None]:
    converted = {}
    for name, entry in uns.items():
        try:
            converted[name] = to_r(entry)
        except TypeError as error:
            warn(ResultWarning("Left out " + slot("uns", name) + f": {error}"))
    return converted
