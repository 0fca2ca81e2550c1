"""Stability and marker genes: stored results if they fit the clusters, or else new ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import tl
from .._core.base.sources import to_dense
from .._core.base.types import Floats, Seed
from .._inputs.covariates import covariate_names
from .._inputs.gene_names import gene_annotation
from .._inputs.groups import labels_digest, read_groups
from .._results.lookup import Result
from .._results.matching import fitting_confidence
from .._results.store import forget_result, is_result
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

    key: str
    result: Result
    confidence: Floats
    consensus: Floats


@dataclass(frozen=True)
class Markers:
    """The leading rows of a result of markers, for each cluster."""

    params: Result
    genes: dict[str, list[Row]]


def stability_evidence(found: Findings, rng: Seed, n_jobs: int | None) -> Stability | Unavailable:
    """Return the stability of the clusters."""
    if found.n_clusters == 1:
        return Unavailable("There is only one cluster.")
    adata, fitting = found.adata, None
    for key in list(stored_keys(found, "stability")):
        params = adata.uns[key]["params"]
        if not _is_adjusted_alike(params, found) or params.get("subject") != found.params.get(
            "subject"
        ):
            _forget(found, key)
    if (confidence := fitting_confidence(adata, found.key)) is not None:
        keys = (key for key in stored_keys(found, "stability") if key in adata.obsp)
        same = (
            key
            for key in keys
            if np.array_equal(adata.obs.get(f"{key}_confidence", ()), confidence)
        )
        fitting = next(same, None)
    if fitting is None:
        fitting = found.free_key()
        try:
            tl.stability(
                adata,
                found.n_clusters,
                groupby=found.key,
                rng=rng,
                n_jobs=n_jobs,
                key_added=fitting,
            )
        except ValueError as error:
            return Unavailable(str(error))
    confidence = adata.obs[f"{fitting}_confidence"].to_numpy(dtype=float)
    return Stability(fitting, adata.uns[fitting], confidence, to_dense(adata.obsp[fitting]))


def marker_evidence(found: Findings, n_jobs: int | None) -> Markers | Unavailable:
    """Return the genes that mark the clusters."""
    if found.n_clusters == 1:
        return Unavailable("There is only one cluster.")
    adata = found.adata
    digest = labels_digest(adata, read_groups(adata, found.key))
    for key in stored_keys(found, "markers"):
        result = adata.uns[key]
        if result["labels_digest"] == digest and _is_adjusted_alike(result["params"], found):
            return _leading(found, result)
    key, layer, mask = found.free_key(), found.params.get("layer"), found.params.get("mask_var")
    try:
        tl.markers(adata, found.key, layer=layer, mask_var=mask, n_jobs=n_jobs, key_added=key)
    except ValueError as error:
        return Unavailable(str(error))
    return _leading(found, adata.uns[key])


def _is_adjusted_alike(params: Result, found: Findings) -> bool:
    return set(covariate_names(params.get("covariates"))) == set(found.covariates)


def _forget(found: Findings, key: str) -> None:
    forget_result(found.adata, key)
    found.adata.uns.pop(key, None)


def _leading(found: Findings, result: Result) -> Markers:
    table = result["table"].query(f"rank <= {_N_MARKERS}")
    if not {"symbol", "description"} & set(table):
        names = gene_annotation(found.adata)
        table = table.join(names[~names.index.duplicated()], on="gene")
    blank = pd.Series("", index=table.index)
    table = table.assign(
        **{
            kind: table.get(kind, blank).astype(object).fillna("")
            for kind in ("symbol", "description")
        }
    )
    groups = table.groupby("group", observed=True)
    return Markers(result["params"], {str(name): rows.to_dict("records") for name, rows in groups})


def stored_keys(found: Findings, tool: str) -> Iterator[str]:
    """Yield the keys of a tool's results for this column of labels and this shape of data."""
    wanted = {"tool": tool, "groupby": found.key}
    wanted |= {name: found.params[name] for name in ("n_obs", "n_vars")}
    for key, entry in sorted(found.adata.uns.items(), key=lambda item: str(item[0])):
        if is_result(entry) and all(entry["params"].get(k) == v for k, v in wanted.items()):
            yield key
