"""Stored results that still describe a column of labels."""

from collections.abc import Iterator

import numpy as np
from anndata import AnnData

from .._core.base.sources import to_dense
from .._core.base.types import Floats
from .._core.subtypes.stability import confidence
from .._inputs.groups import labels_digest, read_groups
from .lookup import Result, params_behind
from .store import is_result


def _results_for(adata: AnnData, tool: str) -> Iterator[tuple[str, Result]]:
    for key, entry in sorted(adata.uns.items(), key=lambda item: str(item[0])):
        params = entry["params"] if is_result(entry) else {}
        if params.get("tool") == tool and params["n_obs"] == adata.n_obs:
            yield key, entry


def fitting_markers(adata: AnnData, groupby: str) -> Iterator[Result]:
    """Yield the results of markers for these labels and this number of genes."""
    digest = labels_digest(adata, read_groups(adata, groupby))
    for _, result in _results_for(adata, "markers"):
        if result["labels_digest"] == digest and result["params"]["n_vars"] == adata.n_vars:
            yield result


def fitting_confidence(adata: AnnData, groupby: str) -> Floats | None:
    """Return each sample's confidence in its label, from stability or from the labels' own tool."""
    groups = read_groups(adata, groupby)
    for key, result in _results_for(adata, "stability"):
        is_whole = key in adata.obsp and f"{key}_confidence" in adata.obs
        assessed = (result["params"].get("groupby") or key, result["n_clusters"])
        if is_whole and assessed == (groupby, len(groups.names)):
            stored = np.asarray(adata.obs[f"{key}_confidence"], dtype=float)
            units = np.asarray(adata.obs.get(f"{key}_unit", range(adata.n_obs)), dtype=np.int64)
            if np.allclose(stored, confidence(to_dense(adata.obsp[key]), groups.codes, units)):
                return stored
    own = f"{groupby}_confidence"
    if params_behind(adata, groupby).get("tool") == "assign" and own in adata.obs:
        return np.asarray(adata.obs[own], dtype=float)
    return None
