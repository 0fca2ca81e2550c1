"""Removing genes with many missing values."""

import numpy as np
from anndata import AnnData

from .._checks import as_finite
from .._inputs.measured import REMOVED, removal_record
from .._messages import argument
from ._docs import step_docs
from ._keep import keep
from ._step import Step


@step_docs
def filter_missing(
    adata: AnnData, max_fraction: float = 0, *, layer: str | None = None, copy: bool = False
) -> AnnData | None:
    """Remove the genes with too many missing values.

    Manual: :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    max_fraction
        The largest share of samples in which a kept gene is missing. By default, only complete
        genes are kept.
    {judge_layer}
    {copy}

    Returns
    -------
    None, or the copy. {record} ``uns["too_often_missing"]`` tells which samples had the removed
    genes, so that :func:`~hdlss_bio.tl.markers` can test their presence.

    See Also
    --------
    prepare : All the usual steps in one call.

    Examples
    --------
    >>> import numpy as np, hdlss_bio as hb
    >>> adata = hb.simulate.ppclust(n_genes=100)
    >>> adata.X[:2, 0] = adata.X[0, 1] = np.nan
    >>> hb.pp.filter_missing(adata, 0.25)
    >>> adata.n_vars
    99
    """
    step = Step(adata, "filter_missing", layer, copy)
    max_fraction = as_finite("max_fraction", max_fraction, 0, 1)
    fraction = step.per_gene(lambda block: np.isnan(block).mean(axis=0))
    rule = f"at most {100 * max_fraction:.3g}% of" if max_fraction else "no"
    kept = fraction <= max_fraction + 1e-12
    record = None
    if (removed := ~kept & (fraction < 1)).any():
        measured = step.matrix.take_genes(removed).per_gene(lambda block: ~np.isnan(block))
        record = removal_record(adata, removed, measured)
    result = keep(
        step,
        kept,
        {"max_fraction": max_fraction},
        f"{rule} values missing",
        "Raise " + argument("max_fraction") + ", or remove the samples that are mostly missing",
    )
    if record:
        (adata if result is None else result).uns[REMOVED] = record
    return result
