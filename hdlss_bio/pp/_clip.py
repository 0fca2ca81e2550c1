"""A floor and a ceiling for the values."""

import math

import numpy as np
from anndata import AnnData

from .._checks import as_finite, counted
from .._messages import InputError, function, option
from ._docs import step_docs
from ._step import Step


@step_docs
def clip(
    adata: AnnData,
    lower: float | None = None,
    upper: float | None = None,
    *,
    layer: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Raise values to a floor and lower them to a ceiling. Missing values stay missing.

    Manual: :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    lower, upper
        The floor and the ceiling; give one or both. A sparse matrix stays sparse if 0 lies
        between them.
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
    >>> import anndata, numpy as np, hdlss_bio as hb
    >>> adata = anndata.AnnData(np.array([[-20, 300], [150, 40000]]))
    >>> hb.pp.clip(adata, 100, 16000)
    >>> adata.X.tolist()
    [[100.0, 300.0], [150.0, 16000.0]]
    """
    step = Step(adata, "clip", layer, copy)
    if lower is None and upper is None:
        raise InputError(
            "Give lower, upper or both, as in " + function("pp.clip", lower=100, upper=16000)
        )
    low = -math.inf if lower is None or lower == -math.inf else as_finite("lower", lower)
    high = math.inf if upper is None or upper == math.inf else as_finite("upper", upper)
    if low >= high:
        raise InputError(option("lower", low) + " must be below " + option("upper", high))
    values, entries = step.entries(keeps_zeros=low <= 0 <= high)
    summary = (
        f"Clipped to [{low:g}, {high:g}]: raised {counted(int((entries < low).sum()), 'value')} "
        f"and lowered {int((entries > high).sum()):,}."
    )
    np.clip(entries, low, high, out=entries)
    return step.finish(step.with_values(values), {"lower": low, "upper": high}, summary)
