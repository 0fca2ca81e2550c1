"""What is measured on each sample's values, to stand beside the columns of the sample sheet."""

from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import is_mudata
from .._core.base.reuse import once
from .._core.base.types import Floats
from .._sample_sheet.columns import LEVELS
from .matrix import pick_matrix


def measure_samples(adata: AnnData, layer: str | None, n_jobs: int | None) -> dict[str, Floats]:
    """Return each sample's level and share of missing values, unless ``obs`` has them."""
    if is_mudata(adata):
        return _measure_modalities(adata, layer, n_jobs)
    wanted = [] if any(name in adata.obs for name in LEVELS) else ["mean level"]
    wanted += [] if "share missing" in adata.obs else ["share missing"]
    if not wanted or not adata.n_vars or (layer is None and adata.X is None):
        return {name: np.full(adata.n_obs, np.nan) for name in wanted}
    matrix, none = pick_matrix(adata, layer=layer, n_jobs=n_jobs), np.zeros((3, adata.n_obs))
    total, finite, missing = once(
        ("row sums", matrix.identity), lambda: sum(matrix.map(_row_sums), none)
    )
    level = total / np.where(finite > 0, finite, np.nan)
    found = {"mean level": level, "share missing": missing / adata.n_vars}
    return {name: found[name] for name in wanted}


def _measure_modalities(mdata: Any, layer: str | None, n_jobs: int | None) -> dict[str, Floats]:
    """Measure the samples in each modality, and count the modalities that each has."""
    found = {
        "modalities measured": sum(mdata.obs_names.isin(x.obs_names) for x in mdata.mod.values())
    }
    for name, adata in mdata.mod.items():
        own = adata.obs.filter([*LEVELS, "share missing"])
        own = own.assign(**measure_samples(adata, layer, n_jobs)).reindex(mdata.obs_names)
        found |= {f"{name} {kind}": column for kind, column in own.items()}
    return {name: np.asarray(values, dtype=float) for name, values in found.items()}


def _row_sums(block: Floats) -> Floats:
    finite = np.isfinite(block)
    return np.array([block.sum(axis=1, where=finite), finite.sum(1), np.isnan(block).sum(1)])
