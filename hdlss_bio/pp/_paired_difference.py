"""Differences within pairs of samples."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import check_key, counted, listing
from .._core.base.matrix import Matrix
from .._core.base.types import Ints
from .._inputs.measured import marks_name
from .._messages import DataWarning, InputError, argument, option, slot, warn
from ._docs import step_docs
from ._step import Step, float_type, sparse_like


@step_docs
def paired_difference(
    adata: AnnData,
    pair_by: str,
    groupby: str,
    case: object,
    control: object,
    *,
    layer: str | None = None,
) -> AnnData:
    """Return case minus control for each pair of samples, such as a tumour and its normal tissue.

    Take logarithms first, so that the differences are log ratios. A difference is missing where
    either value is. Samples with no partner are left out, and named in a warning.
    Manual: :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    pair_by
        The column of ``obs`` that names each sample's pair, such as the patient.
    groupby
        The column of ``obs`` that tells cases from controls.
    case, control
        Their two values in that column. Samples with any other value are left out.
    layer
        Use ``adata.layers[layer]`` instead of ``X``.

    Returns
    -------
    A new AnnData of pairs × genes, in the order of the cases, with ``var`` and the columns of
    ``obs`` that agree within every pair. {record}

    See Also
    --------
    hdlss_bio.tl.ppclust : Group the genes by these differences.

    Examples
    --------
    >>> import anndata, numpy as np, hdlss_bio as hb
    >>> adata = anndata.AnnData(np.array([[5.0], [1], [2], [9]]))
    >>> adata.obs["patient"], adata.obs["tissue"] = list("abab"), list("TNNT")
    >>> hb.pp.paired_difference(adata, "patient", "tissue", "T", "N").to_df()["0"].to_dict()
    {{'a': 3.0, 'b': 8.0}}
    """
    step = Step(adata, "paired_difference", layer, copy=True)
    check_key("pair_by", pair_by, adata.obs.columns, slot("obs"))
    check_key("groupby", groupby, adata.obs.columns, slot("obs"))
    cases = _members(adata.obs[groupby], "case", case)
    controls = _members(adata.obs[groupby], "control", control)
    if np.array_equal(cases, controls):
        raise InputError(f"case and control are both {case!r}.", f"Name two values of {groupby!r}.")
    first, second = _match(adata.obs[pair_by], cases, controls)

    summary = f"Took {case} minus {control} in {counted(len(first), 'pair')}."
    unmatched = np.setdiff1d(np.r_[cases, controls], np.r_[first, second])
    if len(unmatched):
        left_out = (
            f"Left out {counted(len(unmatched), 'sample')} with no partner in {pair_by!r}: "
            f"{listing(adata.obs_names[unmatched], 50)}."
        )
        warn(DataWarning(left_out))
        summary += f" {left_out}"
    if others := adata.n_obs - len(cases) - len(controls):
        summary += f" Left out {counted(others, 'sample')} in neither group."

    obs = _shared_columns(adata.obs.iloc[first], adata.obs.iloc[second])
    obs.index = pd.Index([str(pair) for pair in obs[pair_by]])
    pairs = AnnData(_differences(step, first, second), obs=obs, var=adata.var.copy())
    if (marks := adata.layers.get(marks_name(layer))) is not None:
        filled = Matrix(marks).per_gene(lambda block: np.maximum(block[first], block[second]) > 0.5)
        pairs.layers[marks_name(None)] = filled
    params = {"pair_by": pair_by, "groupby": groupby, "case": str(case), "control": str(control)}
    step.record(pairs, params, summary)
    return pairs


def _members(column: "pd.Series[Any]", name: str, value: object) -> Ints:
    """Find a group's samples. The value may be given as it is stored or as it prints."""
    codes, groups = pd.factorize(column)
    if pd.api.types.is_scalar(value) and value is not pd.NA:
        for code, group in enumerate(groups):
            if group == value or str(group) == str(value):
                return np.flatnonzero(codes == code)
    raise InputError(
        option(name, value) + " is not a value of " + slot("obs", column.name),
        f"Choose from {listing(groups, 20)}.",
    )


def _match(column: "pd.Series[Any]", cases: Ints, controls: Ints) -> tuple[Ints, Ints]:
    """Return the positions of the cases that have a control, and of those controls."""
    pairs = pd.factorize(column)[0]
    pairs[[str(name).strip() == "" for name in column]] = -1
    cases, controls = cases[pairs[cases] >= 0], controls[pairs[controls] >= 0]
    for side in (cases, controls):
        repeated = side[pd.Index(pairs[side]).duplicated(keep=False)]
        if len(repeated):
            raise InputError(
                f"A pair has one case and one control, but {listing(column.index[repeated])} "
                f"share their group and their {column.name!r} "
                f"({listing(column.iloc[repeated].unique())}).",
                "Average the replicates, or keep one of each.",
            )
    partner = pd.Index(pairs[controls]).get_indexer(pd.Index(pairs[cases]))
    if not (partner >= 0).any():
        raise InputError(
            "No value of " + slot("obs", column.name) + " has both a case and a control.",
            argument("pair_by")
            + " must name what the two samples of a pair share, such as the patient.",
        )
    return cases[partner >= 0], controls[partner[partner >= 0]]


def _shared_columns(cases: pd.DataFrame, controls: pd.DataFrame) -> pd.DataFrame:
    cases, controls = cases.reset_index(drop=True), controls.reset_index(drop=True)
    shared = cases[[name for name in cases if cases[name].equals(controls[name])]].copy()
    for name in shared.select_dtypes("category"):
        shared[name] = shared[name].cat.remove_unused_categories()
    return shared


def _differences(step: Step, first: Ints, second: Ints) -> Any:
    step.require_no_infinite()
    source, dtype = step.matrix.source, float_type(step.matrix.source)
    if step.is_sparse:
        return sparse_like(source, source[first].astype(dtype) - source[second].astype(dtype))
    return step.per_gene(lambda block: (block[first] - block[second]).astype(dtype))
