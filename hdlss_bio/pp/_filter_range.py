"""Removing genes that span a narrow range."""

import numpy as np
from anndata import AnnData

from .._checks import as_finite
from .._core.base.types import Floats
from .._messages import InputError, function, option
from ._docs import step_docs
from ._keep import keep
from ._step import Step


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

    Manual: :doc:`/preprocessing`.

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

    See Also
    --------
    prepare : All the usual steps in one call.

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
        example = option("fold", 5) + ", " + option("difference", 500)
        raise InputError("Give fold, difference or both, as in " + example)
    fold = None if fold is None else as_finite("fold", fold, 1)
    difference = None if difference is None else as_finite("difference", difference, 0)
    low, high = step.per_gene(_extremes)
    if fold is not None and (low < 0).any():
        raise InputError(
            f"A fold change means nothing for the negative values in {step.named(low < 0)}.",
            "Raise them to a floor with " + function("pp.clip"),
            "For logged data, use " + option("difference"),
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        tests = {"max / min": (high / np.abs(low), fold), "max − min": (high - low, difference)}
    asked = {name: test for name, test in tests.items() if test[1] is not None}
    return keep(
        step,
        np.all([found > limit for found, limit in asked.values()], axis=0),
        {"fold": fold, "difference": difference},
        " and ".join(f"{name} > {limit:g}" for name, (_, limit) in asked.items()),
        "Lower the limits, and check whether the data are logged",
    )


def _extremes(block: Floats) -> Floats:
    return np.array([np.fmin.reduce(block, axis=0), np.fmax.reduce(block, axis=0)])
