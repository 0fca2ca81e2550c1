"""Stability and marker genes: stored results if they fit the clusters, or else new ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from anndata import AnnData

from .. import tl
from .._anndata.groups import labels_digest, read_groups
from .._anndata.input import pick_matrix
from .._anndata.results import is_result
from .._anndata.stored import Result
from .._core.base.sources import to_dense
from .._core.base.types import Bools, Floats
from .._core.subtypes.stability import confidence
from ..pl._categories import Categories
from ._findings import Findings, Row

_N_MARKERS = 10


@dataclass(frozen=True)
class Unavailable:
    """Stands in for a section that could not be made."""

    reason: str

    def __bool__(self) -> bool:
        return False


@dataclass(frozen=True)
class Stability:
    """A result of stability for the clusters."""

    result: Result
    consensus: Floats
    clusters: Categories

    @cached_property
    def confidence(self) -> Floats:
        """Each sample's mean consensus with the others of its cluster."""
        return confidence(self.consensus, self.clusters.codes)

    @property
    def blurred(self) -> list[str]:
        """The clusters that most subsamples merge with another, which confidence does not show."""
        members = self.clusters.codes == np.arange(len(self.clusters.names))[:, None]
        weights = members / members.sum(axis=1, keepdims=True)
        between = weights @ self.consensus @ weights.T
        np.fill_diagonal(between, 0)
        return [self.clusters.names[code] for code in np.flatnonzero(between.max(axis=1) > 0.5)]


@dataclass(frozen=True)
class Markers:
    """The leading rows of a result of markers, for each cluster."""

    params: Result
    genes: dict[str, list[Row]]


def stability_evidence(
    found: Findings, rng: np.random.Generator, n_jobs: int | None
) -> Stability | Unavailable:
    """Return the stability of the clusters."""
    if found.n_clusters == 1:
        return Unavailable("There is only one cluster.")
    for key in stored_keys(found, "stability"):
        if stored := _fitting_stability(found.adata, key, found):
            return stored
    scratch, mask = _scratch(found, found.params.get("use_rep"))
    try:
        tl.stability(
            scratch,
            found.n_clusters,
            groupby="cluster",
            method="discover",
            options={name: found.params[name] for name in ("method", "min_size")},
            n_resamples=50 if scratch.n_obs <= 200 else 25,
            layer="values",
            mask_var=mask,
            rng=rng,
            n_jobs=n_jobs,
        )
    except ValueError as error:
        return Unavailable(str(error))
    return Stability(scratch.uns["stability"], scratch.obsp["stability"], found.clusters)


def _fitting_stability(adata: AnnData, key: str, found: Findings) -> Stability | None:
    """Return a stored result, unless discover has given other labels since."""
    if key not in adata.obsp or f"{key}_confidence" not in adata.obs:
        return None
    stored = Stability(adata.uns[key], to_dense(adata.obsp[key]), found.clusters)
    fits = np.allclose(stored.confidence, adata.obs[f"{key}_confidence"])
    return stored if fits and stored.result["n_clusters"] == found.n_clusters else None


def marker_evidence(found: Findings, n_jobs: int | None) -> Markers | Unavailable:
    """Return the genes that mark the clusters."""
    if found.n_clusters == 1:
        return Unavailable("There is only one cluster.")
    adata = found.adata
    digest = labels_digest(adata, read_groups(adata, found.key))
    for key in stored_keys(found, "markers"):
        if adata.uns[key]["labels_digest"] == digest:
            return _leading(adata.uns[key]["table"], adata.uns[key]["params"])
    try:
        scratch, mask = _scratch(found, use_rep=None)
        tl.markers(
            scratch, "cluster", n_genes=_N_MARKERS, layer="values", mask_var=mask, n_jobs=n_jobs
        )
    except ValueError as error:
        return Unavailable(str(error))
    return _leading(scratch.uns["markers"]["table"], found.params)


def _leading(table: pd.DataFrame, params: Result) -> Markers:
    groups = table[table["rank"] <= _N_MARKERS].groupby("group", observed=True)
    return Markers(params, {str(name): rows.to_dict("records") for name, rows in groups})


def stored_keys(found: Findings, tool: str) -> Iterator[str]:
    """Yield the keys of a tool's results for this column of labels and this shape of data."""
    wanted = {"tool": tool, "groupby": found.key}
    wanted |= {name: found.params[name] for name in ("n_obs", "n_vars")}
    for key, entry in sorted(found.adata.uns.items(), key=lambda item: str(item[0])):
        if is_result(entry) and all(entry["params"].get(k) == v for k, v in wanted.items()):
            yield key


def _scratch(found: Findings, use_rep: str | None) -> tuple[AnnData, Bools | None]:
    """Return an object that shares the matrix and can take results, and the mask of its genes."""
    adata, params = found.adata, found.params
    matrix = pick_matrix(
        adata, layer=params.get("layer"), use_rep=use_rep, mask_var=params.get("mask_var")
    )
    scratch = AnnData(layers={"values": matrix.source}, shape=matrix.source.shape)
    scratch.obs_names = adata.obs_names
    if use_rep in (None, "X"):
        scratch.var_names = adata.var_names
    labels = pd.Categorical.from_codes(found.clusters.codes, pd.Index(found.clusters.names))
    scratch.obs["cluster"] = labels
    return scratch, matrix.columns
