"""Stored results, checked against the object as it is now."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import UnknownKeyError, listing, warn
from .._core.base.gram import subset
from .._core.base.kmeans import cluster_index
from .._core.base.types import Bools, Floats, Ints
from .._core.cluster.mdp import DependentSamplesError, distance
from .._inputs.covariates import Covariates, covariate_names
from .._inputs.job import Job
from .._inputs.matrix import check_anndata
from .provenance import ladder_of
from .store import is_result, load_result
from .trees import load_tree

Result = Mapping[str, Any]


def result_of(
    adata: AnnData,
    key: str,
    *,
    tools: Collection[str] = (),
    needs: str = "params",
    reads_genes: bool = False,
) -> Result:
    """Return a result of one of ``tools``. Lost genes are an error only if they must be read."""
    check_anndata(adata)
    made = {name: entry["params"]["tool"] for name, entry in adata.uns.items() if is_result(entry)}
    if tools and made.get(key) not in tools:
        raise UnknownKeyError(
            f"adata.uns[{key!r}] holds no result of {' or '.join(f'hb.tl.{t}' for t in tools)}. "
            "Run that first, or pass the key of such a result: "
            f"{listing(name for name, tool in made.items() if tool in tools)}."
        )
    result = load_result(adata, key, needs=needs)
    params = result["params"]
    if params["n_vars"] != adata.n_vars and params.get("use_rep") in (None, "X"):
        changed = (
            f"{key!r} was computed on {params['n_vars']:,} genes, but the data now have "
            f"{adata.n_vars:,}: they were subset or extended since."
        )
        if reads_genes:
            raise ValueError(f"{changed} Run {params['tool']} again.")
        warn(f"{changed} The plot shows the result for the earlier genes.")
    return result


def stored_field(adata: AnnData, key: str, slot: str, name: str) -> Any:
    """Return a field that the result under ``key`` wrote, if it is still there."""
    if name not in getattr(adata, slot):
        raise UnknownKeyError(
            f"adata.{slot}[{name!r}], which belongs to {key!r}, was removed or renamed. Run "
            f"{adata.uns[key]['params']['tool']} again."
        )
    return getattr(adata, slot)[name]


def relabelled(slot: str, column: str, result: Result) -> ValueError:
    """Return the error for labels that no longer fit a result."""
    tool = result["params"]["tool"]
    return ValueError(
        f"The labels in adata.{slot}[{column!r}] were renamed or changed since {tool} ran. Run "
        f"{tool} again. To name clusters, use hb.tl.rename_clusters, which keeps results in step."
    )


def reading_job(adata: AnnData, options: Mapping[str, Any]) -> Job:
    """Return a job, never to be stored, on the matrix named by a result's parameters."""
    # A key that is free, since a job refuses one that it could not write to.
    unused = "_" * (1 + max((len(str(name)) for name in adata.uns), default=0))
    matrix = {name: options.get(name) for name in ("layer", "use_rep", "mask_var", "covariates")}
    return Job(adata, "plot", key_added=unused, copy=False, **matrix)


def params_behind(adata: AnnData, column: object) -> dict[str, Any]:
    """Return the parameters of the tool that made a column of labels; none if it is the user's."""
    if not isinstance(adata, AnnData) or not isinstance(column, str):
        return {}
    key = column if is_result(adata.uns.get(column)) else ladder_of(adata, column)
    return {} if key is None else dict(adata.uns[key]["params"])


def covariates_behind(adata: AnnData, column: object, given: Covariates = None) -> tuple[str, ...]:
    """Return the covariates ``given``, or by default those that the labels were made with."""
    if given is not None:
        return covariate_names(given)
    names = covariate_names(params_behind(adata, column).get("covariates"))
    if gone := [name for name in names if name not in adata.obs]:
        raise UnknownKeyError(
            f"{column!r} was found in data adjusted for {listing(gone)}, which adata.obs no longer "
            "has. Put that back, or pass covariates=[] for the unadjusted data."
        )
    return names


def gene_values(adata: AnnData, options: Mapping[str, Any], genes: Ints) -> Floats:
    """Return samples × genes for these positions in ``var``, from the matrix of ``options``."""
    mask = np.zeros(adata.n_vars, dtype=bool)
    mask[genes] = True
    matrix = reading_job(adata, {**options, "use_rep": None, "mask_var": mask}).matrix
    return matrix.to_array("This plot")[:, np.searchsorted(np.flatnonzero(mask), genes)]


def discovery_with(adata: AnnData, key: str, entry: str) -> Result:
    """Return a result of discover that is new enough to hold ``entry``."""
    result = result_of(adata, key, tools=["discover"])
    if entry not in result:
        raise ValueError(
            f"{key!r} has no {entry}: it was stored by hdlss-bio {result['params']['version']}, "
            "before discover kept them. Run hb.tl.discover again."
        )
    return result


def outliers_of(adata: AnnData, key: str) -> Bools:
    """Return the samples that discover set aside, also for a cut of its tree."""
    params = adata.uns[key]["params"]
    if params["tool"] == "discover":
        return np.asarray(stored_field(adata, key, "obs", f"{key}_outlier"), dtype=bool)
    source = params.get("key")
    if source != key and is_result(adata.uns.get(source)):
        return outliers_of(adata, source)
    return np.zeros(adata.n_obs, dtype=bool)


def gram_behind_tree(adata: AnnData, key: str) -> Floats:
    """Return the Gram matrix that a tree was grown on, if its first split still measures so."""
    params = result_of(adata, key, needs="tree", reads_genes=True)["params"]
    tree, job = load_tree(adata, key), reading_job(adata, params)
    if tree.n_clusters > 1:
        kept = ~outliers_of(adata, key)
        side = np.isin(np.flatnonzero(kept), tree.members(1))
        root = adata.uns[key]["tree"].iloc[0]
        if not _measures_the_same(subset(job.gram, kept), side, root, job.basis.shape[1]):
            raise ValueError(
                f"The values in the matrix, or the samples' labels, have changed since {key!r} "
                f"was computed. Run {params['tool']} again."
            )
    return job.gram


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
