"""What is measured on each sample's values, to stand beside the columns of the sample sheet."""

from typing import Any

import numpy as np
from anndata import AnnData

from .._containers import modalities_of, shown_name
from .._core.base.reuse import once
from .._core.base.types import Floats
from .._results.sheet import LEVELS, MEASURED
from .matrix import pick_matrix


def measure_samples(data: AnnData, layer: str | None, n_jobs: int | None) -> dict[str, Floats]:
    """Return the samples' level and share of missing values in each modality.

    Of several modalities, also count those that each sample has.
    """
    modalities = modalities_of(data)
    found: dict[str, Any] = {}
    if len(modalities) > 1:
        present = (data.obs_names.isin(adata.obs_names) for adata in modalities.values())
        found["modalities measured"] = sum(present)
    for name, adata in modalities.items():
        own = adata.obs.filter(MEASURED).assign(**_measure(adata, layer, n_jobs))
        if not own.index.equals(data.obs_names):
            own = own.reindex(data.obs_names)
        found |= {f"{shown_name(data, name)} {kind}".strip(): own[kind] for kind in own}
    new = {name: values for name, values in found.items() if name not in data.obs}
    return {name: np.asarray(values, dtype=float) for name, values in new.items()}


def _measure(adata: AnnData, layer: str | None, n_jobs: int | None) -> dict[str, Floats]:
    """Measure what the ``obs`` of one modality does not hold yet."""
    wanted = [] if any(name in adata.obs for name in LEVELS) else ["mean level"]
    wanted += [] if "share missing" in adata.obs else ["share missing"]
    if not wanted or not adata.n_vars or (layer is None and adata.X is None):
        return {name: np.full(adata.n_obs, np.nan) for name in wanted}
    matrix = pick_matrix(adata, layer=layer, n_jobs=n_jobs)
    none = np.zeros((3, adata.n_obs))
    total, finite, missing = once(
        ("row sums", matrix.identity), lambda: sum(matrix.map(_row_sums), none)
    )
    level = total / np.where(finite > 0, finite, np.nan)
    found = {"mean level": level, "share missing": missing / adata.n_vars}
    return {name: found[name] for name in wanted}


def _row_sums(block: Floats) -> Floats:
    finite = np.isfinite(block)
    return np.array([block.sum(axis=1, where=finite), finite.sum(1), np.isnan(block).sum(1)])
