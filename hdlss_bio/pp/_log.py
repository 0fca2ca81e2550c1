"""Taking logarithms."""

import math
from typing import Literal

import numpy as np
from anndata import AnnData

from .._checks import as_finite, as_positive, check_choice, counted
from .._core.base.types import Floats
from .._messages import DataWarning, InputError, function, option, slot, warn
from ._docs import step_docs
from ._step import Step

# Logged intensities and counts stay below log2 of a billion; unlogged ones go far above 30.
_LARGEST_LOG = 30


@step_docs
def log(
    adata: AnnData,
    *,
    base: float = 2,
    offset: float = 0,
    nonpositive: Literal["raise", "missing"] = "raise",
    layer: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Replace each value x by the logarithm of x + ``offset``.

    Warns if the data look logged already: a logarithm is on record, or the values are fractions
    that all lie below 30. Manual: :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    base
        The base of the logarithm.
    offset
        Added first; use 1 for counts. A sparse matrix stays sparse only with 1.
    nonpositive
        Where x + ``offset`` ≤ 0: ``"raise"`` an error, or make the value ``"missing"``.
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
    >>> adata = anndata.AnnData(np.array([[0, 3], [7, 255]]))
    >>> hb.pp.log(adata, offset=1)
    >>> adata.X.tolist()
    [[0.0, 2.0], [3.0, 8.0]]
    """
    step = Step(adata, "log", layer, copy)
    base, offset = as_positive("base", base), as_finite("offset", offset)
    if base <= 1:
        raise InputError(f"base must be above 1, such as 2 or 10, not {base:g}.")
    check_choice("nonpositive", nonpositive, ["raise", "missing"])
    values, entries = step.entries(keeps_zeros=offset == 1)
    suspicion = _sign_of_logs(step, entries)
    undefined = entries <= -offset
    n_undefined = int(undefined.sum())
    if n_undefined and nonpositive == "raise":
        raise InputError(
            f"Cannot take the logarithm of {counted(n_undefined, 'value')} ≤ {0 - offset:g} "
            f"(the smallest is {np.nanmin(entries):g}).",
            "Use " + option("offset", 1) + " for counts.",
            "Or raise them to a floor with " + function("pp.clip"),
            "Or pass " + option("nonpositive", "missing"),
            suspicion,
        )
    if suspicion:
        warn(DataWarning(suspicion))
    entries[undefined] = np.nan
    entries += offset
    # The special functions are exact at powers of their base.
    logarithm = {2.0: np.log2, 10.0: np.log10}.get(base, np.log)
    logarithm(entries, out=entries)
    if logarithm is np.log:
        entries /= math.log(base)
    argument = (
        f"the values {'+' if offset > 0 else '−'} {abs(offset):g}" if offset else "the values"
    )
    summary = f"Took the base-{base:g} logarithm of {argument}."
    if n_undefined:
        summary += f" {counted(n_undefined, 'value')} ≤ {0 - offset:g} became missing."
    params = {"base": base, "offset": offset, "nonpositive": nonpositive}
    return step.finish(step.with_values(values), params, summary)


def _sign_of_logs(step: Step, entries: Floats) -> str:
    """Say why the data look logged, or return an empty string."""
    if step.ran_before() or (step.layer is None and "log1p" in step.adata.uns):
        return "The data look logged already: " + slot("uns") + " records an earlier logarithm."
    largest = np.fmax.reduce(entries, axis=None, initial=-np.inf)
    if largest < _LARGEST_LOG and (np.floor(entries) < entries).any():
        return f"The data look logged already: the largest value is only {largest:.3g}."
    return ""
