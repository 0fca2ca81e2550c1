"""The inputs of a stored result, for the tools and plots that go on from it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import listing
from .._core.base.gram import subset
from .._core.base.kmeans import cluster_index
from .._core.base.side_by_side import SideBySide
from .._core.base.types import Bools, Floats, Ints
from .._core.cluster.mdp import DependentSamplesError, distance
from .._messages import InputError, UnknownKeyError, option, slot
from .._results.lookup import again, load_result, outliers_of, params_behind
from .._results.programs import score_holder
from .._results.sheet import find_in_sheet
from .._results.trees import load_tree
from .covariates import Covariates
from .modalities import var_rows
from .studies import with_study
from .values import Values


def covariates_behind(adata: AnnData, column: object, given: Covariates = None) -> tuple[str, ...]:
    """Return the covariates ``given``, or by default those that the labels were made with."""
    if given is not None:
        return with_study(adata, given)
    names = with_study(adata, params_behind(adata, column).get("covariates"))
    absent = (name for name in names if find_in_sheet(adata, name) is None)
    if gone := [name for name in absent if not score_holder(adata, name)]:
        raise UnknownKeyError(
            f"{column!r} was found in data adjusted for {listing(gone)}, which "
            + slot("obs")
            + " no longer has.",
            "Put that back.",
            "Or pass " + option("covariates", []) + " for the unadjusted data.",
        )
    return names


def values_of(adata: AnnData, params: Mapping[str, Any]) -> Values:
    """Return the values that a result's parameters name."""
    names = ("layer", "use_rep", "mask_var", "covariates", "weights")
    options: dict[str, Any] = {name: params.get(name) for name in names}
    return Values(adata, **options)


def gene_values(adata: AnnData, params: Mapping[str, Any], genes: Ints) -> Floats:
    """Return samples × genes for these positions among all genes, from the matrix of ``params``.

    A sample that lacks a gene's modality has NaN there.
    """
    mask = np.isin(np.arange(adata.n_vars), var_rows(adata)[genes])
    matrix = values_of(adata, {**params, "use_rep": None, "mask_var": mask, "weights": None}).matrix
    if isinstance(matrix, SideBySide):
        matrix = replace(matrix, fill=np.nan)
    return matrix.to_array("This plot")[:, np.searchsorted(np.unique(genes), genes)]


def gram_behind_tree(adata: AnnData, key: str) -> Floats:
    """Return the Gram matrix that a tree was grown on, if its first split still measures so."""
    result = load_result(adata, key, needs="tree", reads_genes=True)
    tree, values = load_tree(adata, key), values_of(adata, result.params)
    # Of calls only the linked events were clustered, so the split cannot be measured on the values.
    is_of_events = any("events" in (one or ()) for one in (result, result.parent))
    if tree.n_clusters > 1 and not is_of_events:
        kept = ~outliers_of(result)
        side = np.isin(np.flatnonzero(kept), tree.members(1))
        root = result["tree"].iloc[0]
        if not _measures_the_same(subset(values.gram, kept), side, root, values.basis.shape[1]):
            cause = f"The values in the matrix have changed since {key!r} was computed."
            raise InputError(cause, again(result))
    return values.gram


def _measures_the_same(gram: Floats, side: Bools, root: "pd.Series[Any]", n_fitted: int) -> bool:
    if "variance_explained" in root:
        now, then = 1 - cluster_index(gram, side), root["variance_explained"]
    elif "mdp_distance" in root:
        try:
            now, then = distance(gram, side, n_fitted), root["mdp_distance"]
        except DependentSamplesError:
            return False
    else:
        return True
    return bool(np.isclose(now, then, rtol=1e-4, atol=0))
