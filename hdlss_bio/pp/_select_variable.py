"""Choosing the most variable genes."""

import numpy as np
from anndata import AnnData

from .._checks import as_count, counted
from .._core.base.missing import variance_present
from .._core.base.types import Floats
from .._messages import InputError
from ._docs import step_docs
from ._keep import with_kept
from ._step import Step


@step_docs
def select_variable(
    adata: AnnData,
    n_genes: int,
    *,
    subset: bool = True,
    layer: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Keep the genes of largest variance, in their order. The rotation test stays exact.

    Missing values are ignored. Of genes with equal variance, the first are kept.
    Manual: :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    n_genes
        How many to keep; all, if there are no more.
    subset
        If false, remove nothing and mark the genes in ``var["highly_variable"]``, which the tools
        take as ``mask_var="highly_variable"``.
    {judge_layer}
    {copy}

    Returns
    -------
    None, or the copy. {record}

    See Also
    --------
    prepare : All the usual steps in one call.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.pp.select_variable(adata, 500)
    >>> adata.n_vars
    500
    """
    step = Step(adata, "select_variable", layer, copy)
    n_genes = as_count("n_genes", n_genes)
    variance = step.per_gene(_variance)
    if not np.isfinite(variance).all():
        step.require_no_infinite()
    if not (variance > 0).any():
        raise InputError(
            "No gene varies between samples.", "Check that the right matrix is in use."
        )
    chosen = np.zeros(adata.n_vars, dtype=bool)
    chosen[np.argsort(-variance, kind="stable")[:n_genes]] = True
    params = {"n_genes": n_genes, "subset": bool(subset)}
    which = f"the {int(chosen.sum()):,} most variable of {counted(adata.n_vars, 'gene')}"
    if subset:
        return step.finish(with_kept(step, chosen), params, f"Kept {which}.")
    target = step.writable()
    target.var["highly_variable"] = chosen
    return step.finish(target, params, f"Marked {which}.")


def _variance(block: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(block).any(axis=0), np.nan, variance_present(block))
