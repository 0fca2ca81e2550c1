"""Scaling genes or samples to mean 0 and variance 1."""

from typing import Literal

import numpy as np
from anndata import AnnData

from .._checks import check_choice, counted
from .._core.base.missing import mean_present, variance_present
from ._docs import step_docs
from ._step import Step


@step_docs
def standardize(
    adata: AnnData,
    axis: Literal["genes", "samples"] = "genes",
    *,
    layer: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Give each gene, or each sample, mean 0 and variance 1 (with the divisor n − 1).

    A constant one becomes 0. Missing values are ignored and stay missing. The result is dense.
    Scaling samples can make a test of clusters reject in one population, and the tests warn of it.
    Manual: :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    axis
        Whether each of the ``"genes"`` or each of the ``"samples"`` is standardized.
    {change_layer}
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
    >>> hb.pp.standardize(adata, "genes")
    >>> round(float(adata.X[:, 0].var(ddof=1)), 6)
    1.0
    """
    step = Step(adata, "standardize", layer, copy)
    check_choice("axis", axis, ["genes", "samples"])
    values = step.dense()
    step.require_no_infinite()
    columns, noun = (values, "gene") if axis == "genes" else (values.T, "sample")
    spread = np.sqrt(variance_present(columns))
    varies = spread > 0
    columns -= mean_present(columns)
    columns /= np.where(varies, spread, np.inf)
    summary = f"Standardized each {noun} to mean 0 and variance 1."
    if not varies.all():
        summary += f" {counted(int((~varies).sum()), f'constant {noun}')} became 0."
    return step.finish(step.with_values(values), {"axis": axis}, summary)
