"""Merging the probes of one gene."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._checks import check_key, counted
from .._core.base.missing import NO_NAME, median_present
from .._core.base.sources import to_dense
from .._core.base.types import Bools, Ints
from .._messages import slot
from ._docs import step_docs
from ._step import Step, float_type, sparse_like

_BLOCK_VALUES = 2**20


@step_docs
def median_duplicates(
    adata: AnnData, by: str | None = None, *, copy: bool = False
) -> AnnData | None:
    """Replace the genes that share a name by their median in each sample, ignoring missing values.

    ``X`` and every layer are merged. The merged gene takes the place and the annotations of the
    first. Genes with no name (missing, blank, ``"---"``, ``"NA"``, ``"nan"``, ``"null"`` and the
    like) are never merged. Manual: :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    by
        A column of ``var`` with the names, such as gene symbols; by default, ``var_names``.
    {copy}

    Returns
    -------
    None, or the copy. {record} These fields are written:

    ``var["n_merged"]``
        The number of columns that went into each gene.
    ``var_names``, ``var["merged_from"]``
        With ``by``, genes that have a name there take it, and their former names are kept here,
        joined by ``";"``.

    See Also
    --------
    prepare : All the usual steps in one call.

    Examples
    --------
    >>> import anndata, numpy as np, hdlss_bio as hb
    >>> adata = anndata.AnnData(np.array([[1.0, 5, 2, 9], [4, 6, np.nan, 8]]))
    >>> adata.var["symbol"] = ["TP53", "MYC", "TP53", "TP53"]
    >>> hb.pp.median_duplicates(adata, "symbol")
    >>> adata.var_names.tolist(), adata.X.tolist()
    (['TP53', 'MYC'], [[2.0, 5.0], [6.0, 6.0]])
    """
    step = Step(adata, "median_duplicates", None, copy)
    if by is not None:
        check_key("by", by, adata.var.columns, slot("var"))
    layers = {name: values for name, values in adata.layers.items() if name is not None}
    for source in (adata.X, *layers.values()):
        step.require_memory(source)
    names, has_name = _names(adata.var_names if by is None else adata.var[by])
    unique = np.where(has_name, pd.factorize(names)[0], -1 - np.arange(len(names)))
    genes = pd.factorize(unique)[0]
    first, sizes = np.unique(genes, return_index=True, return_counts=True)[1:]

    target = step.with_genes(first)
    if sizes.max() > 1:
        target.X = _merged(adata.X, genes)
        for name, source in layers.items():
            if source.dtype.kind in "biuf":
                target.layers[name] = _merged(source, genes)
    target.var["n_merged"] = sizes
    if by is not None:
        target.var["merged_from"] = _joined(adata.var_names.tolist(), genes)
        target.var.index = pd.Index(np.where(has_name, names, adata.var_names)[first].tolist())
    summary = (
        f"Merged {counted(int(sizes[sizes > 1].sum()), 'column')} that share a name into "
        f"{counted(int((sizes > 1).sum()), 'gene')} by their median, leaving {len(sizes):,}."
    )
    if sizes.max() == 1:
        summary = "Found no genes that share a name."
    if not has_name.all():
        summary += f" {counted(int((~has_name).sum()), 'column')} with no name stayed apart."
    return step.finish(target, {"by": by}, summary)


def _names(column: Any) -> tuple[Any, Bools]:
    """Return the names as text without spaces around it, and which are real names."""
    # Numeric identifiers become floats in a column with missing values.
    text = pd.Series(np.asarray(column, dtype=object)).convert_dtypes().astype("string")
    text = text.fillna("").str.strip()
    return text.to_numpy(dtype=object), ~text.str.lower().isin(NO_NAME).to_numpy()


def _joined(names: list[str], genes: Ints) -> list[str]:
    members: list[list[str]] = [[] for _ in range(genes.max() + 1)]
    for name, gene in zip(names, genes.tolist(), strict=True):
        members[gene].append(str(name))
    return [";".join(group) for group in members]


def _batches(genes: Ints, n_samples: int) -> Iterator[tuple[Ints, Ints]]:
    """Yield some genes with equally many columns, and those columns as genes × copies."""
    sizes, by_gene = np.bincount(genes), np.argsort(genes, kind="stable")
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes).tolist():
        alike = np.flatnonzero(sizes == size)
        width = max(1, _BLOCK_VALUES // (size * n_samples))
        for at in range(0, len(alike), width):
            batch = alike[at : at + width]
            yield batch, by_gene[starts[batch, None] + np.arange(size)]


def _merged(source: Any, genes: Ints) -> Any:
    is_sparse, dtype, n_samples = sparse.issparse(source), float_type(source), source.shape[0]
    by_column = source.tocsc() if is_sparse else source
    parts, order = [], []
    for batch, columns in _batches(genes, n_samples):
        block = to_dense(by_column[:, columns.ravel()]).astype(np.float64, copy=False)
        median = median_present(block.reshape(n_samples, *columns.shape), axis=2).astype(dtype)
        parts.append(sparse.csc_array(median) if is_sparse else median)
        order.append(batch)
    back = np.argsort(np.concatenate(order))
    if is_sparse:
        return sparse_like(source, sparse.hstack(parts, format="csc")[:, back])
    return np.hstack(parts).take(back, axis=1)
