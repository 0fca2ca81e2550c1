"""The one way from an AnnData to a checked matrix."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike

from .._checks import check_anndata as check_anndata
from .._checks import check_data, check_key, counted, listing
from .._core.base.matrix import Matrix
from .._core.base.types import Bools, Floats
from .._messages import InputError, argument, function, option, phrase, run, slot
from .preparation import pending_shift

MaskVar = str | ArrayLike | None


def pick_matrix(
    adata: AnnData,
    *,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    n_jobs: int | None = None,
) -> Matrix:
    """Return the matrix that the options name, without reading its values."""
    (check_anndata if use_rep in (None, "X") else check_data)(adata)
    source = _source(adata, layer, use_rep, mask_var)
    if len(source.shape) != 2 or np.dtype(source.dtype).kind not in "biuf":
        raise InputError(
            f"The matrix must be a table of real numbers, but it has type {source.dtype} and "
            f"shape {source.shape}.",
            "Convert it to floating-point numbers.",
        )
    shift = pending_shift(adata) if layer is None and use_rep in (None, "X") else None
    matrix = Matrix(source, columns=gene_mask(adata, mask_var), n_jobs=n_jobs, shift=shift)
    if 0 in matrix.shape:
        raise InputError(
            f"There is nothing to work on: {counted(matrix.shape[0], 'sample')} and "
            f"{counted(matrix.shape[1], 'gene')} are selected.",
            "Loosen the filters.",
            "" if mask_var is None else "Or choose more genes in " + argument("mask_var") + ".",
        )
    return matrix


def _source(adata: AnnData, layer: str | None, use_rep: str | None, mask_var: MaskVar) -> Any:
    if use_rep not in (None, "X"):
        if layer is not None or mask_var is not None:
            cure = "Leave out " + argument("layer") + " and " + argument("mask_var") + "."
            raise InputError(argument("use_rep") + " replaces the genes.", cure)
        check_key("use_rep", use_rep, adata.obsm, slot("obsm"))
        source = adata.obsm[use_rep]
        return source.to_numpy() if isinstance(source, pd.DataFrame) else source
    if layer is not None:
        check_key("layer", layer, adata.layers, slot("layers"))
        return adata.layers[layer]
    source = adata.X
    if source is None:
        cure = "Name the matrix to use with " + option("layer") + "."
        raise InputError(slot("X") + " is empty.", cure, "Or with " + option("use_rep") + ".")
    return source


def gene_mask(adata: AnnData, mask_var: MaskVar) -> Bools | None:
    """Return the genes that ``mask_var`` chooses, or None for all."""
    if mask_var is None:
        return None
    if isinstance(mask_var, str):
        check_key("mask_var", mask_var, adata.var.columns, slot("var"))
        mask_var = adata.var[mask_var]
    mask = np.array(mask_var)
    if mask.dtype != bool or mask.shape != (adata.n_vars,):
        by_name = phrase("adata.var_names.isin(names)", command="", r="rownames(x) %in% names")
        raise InputError(
            argument("mask_var")
            + f" must say yes or no for each of the {adata.n_vars:,} genes, not hold "
            f"{counted(mask.size, 'value')} of type {mask.dtype}.",
            "To choose genes by name, pass " + by_name + ".",
        )
    return mask


def check_finite(
    matrix: Matrix, names: "pd.Index[str] | None", *, may_be_missing: bool = False
) -> None:
    """Raise an error that counts the genes with missing or infinite values, if there are any."""
    missing, infinite = matrix.per_gene(_flaws)
    missing &= not may_be_missing
    cures = (
        (missing, "missing", run("pp.filter_missing") + " or " + function("pp.impute") + "."),
        (infinite, "infinite", "If they are logarithms of 0, add an offset before taking them."),
    )
    for flawed, kind, cure in cures:
        if count := int(flawed.sum()):
            which = "" if names is None else f" ({listing(names[flawed], 3)})"
            verb = "has" if count == 1 else "have"
            raise InputError(f"{counted(count, 'gene')} {verb} {kind} values{which}.", cure)


def _flaws(block: Floats) -> Bools:
    return np.array([np.isnan(block).any(axis=0), np.isinf(block).any(axis=0)])
