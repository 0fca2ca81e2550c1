"""Steps that choose genes. They read the matrix a block at a time, wherever it lives."""

from collections.abc import Mapping

import numpy as np
from anndata import AnnData

from .._checks import as_count, as_finite, counted
from .._core.base.missing import variance_present
from .._core.base.types import Bools, Floats
from ._docs import step_docs
from ._step import Step


@step_docs
def filter_missing(
    adata: AnnData, max_fraction: float = 0, *, layer: str | None = None, copy: bool = False
) -> AnnData | None:
    """Remove the genes with too many missing values.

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
    None, or the copy. {record}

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
    return _keep(
        step,
        fraction <= max_fraction + 1e-12,
        {"max_fraction": max_fraction},
        f"{rule} values missing",
        "Raise max_fraction, or remove the samples that are mostly missing",
    )


@step_docs
def filter_range(
    adata: AnnData,
    *,
    fold: float | None = None,
    difference: float | None = None,
    layer: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Keep the genes whose largest and smallest values are far apart, ignoring missing ones.

    Parameters
    ----------
    {adata}
    fold
        Keep genes with max / min > ``fold``. For values that are not logged or negative.
    difference
        Keep genes with max − min > ``difference``; 0 removes the constant genes. If both are
        given, a gene must pass both.
    {judge_layer}
    {copy}

    Returns
    -------
    None, or the copy. {record}

    Examples
    --------
    >>> import anndata, numpy as np, hdlss_bio as hb
    >>> adata = anndata.AnnData(np.array([[100, 100, 900], [400, 900, 2000]]))
    >>> hb.pp.filter_range(adata, fold=5, difference=500)
    >>> adata.X.tolist()
    [[100], [900]]
    """
    step = Step(adata, "filter_range", layer, copy)
    if fold is None and difference is None:
        raise ValueError("Give fold, difference or both, as in fold=5, difference=500.")
    fold = None if fold is None else as_finite("fold", fold, 1)
    difference = None if difference is None else as_finite("difference", difference, 0)
    low, high = step.per_gene(_extremes)
    if fold is not None and (low < 0).any():
        raise ValueError(
            f"A fold change means nothing for the negative values in {step.named(low < 0)}. "
            "Raise them to a floor with hb.pp.clip, or use difference= for logged data."
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        tests = {"max / min": (high / np.abs(low), fold), "max − min": (high - low, difference)}
    asked = {name: test for name, test in tests.items() if test[1] is not None}
    return _keep(
        step,
        np.all([found > limit for found, limit in asked.values()], axis=0),
        {"fold": fold, "difference": difference},
        " and ".join(f"{name} > {limit:g}" for name, (_, limit) in asked.items()),
        "Lower the limits, and check whether the data are logged",
    )


def _extremes(block: Floats) -> Floats:
    return np.array([np.fmin.reduce(block, axis=0), np.fmax.reduce(block, axis=0)])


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
        raise ValueError("No gene varies between samples. Check that the right matrix is in use.")
    chosen = np.zeros(adata.n_vars, dtype=bool)
    chosen[np.argsort(-variance, kind="stable")[:n_genes]] = True
    params = {"n_genes": n_genes, "subset": bool(subset)}
    which = f"the {int(chosen.sum()):,} most variable of {counted(adata.n_vars, 'gene')}"
    if subset:
        return step.finish(_with_kept(step, chosen), params, f"Kept {which}.")
    target = step.writable()
    target.var["highly_variable"] = chosen
    return step.finish(target, params, f"Marked {which}.")


def _variance(block: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(block).any(axis=0), np.nan, variance_present(block))


def _with_kept(step: Step, kept: Bools) -> AnnData:
    return step.writable() if kept.all() else step.with_genes(kept)


def _keep(
    step: Step, kept: Bools, params: Mapping[str, object], rule: str, cure: str
) -> AnnData | None:
    if not kept.any():
        raise ValueError(f"No gene has {rule}, so none would be left. {cure}.")
    summary = (
        f"Kept the {counted(int(kept.sum()), 'gene')} with {rule}, and removed "
        f"{int((~kept).sum()):,}."
    )
    return step.finish(_with_kept(step, kept), params, summary)
