"""Bringing a file's values to a log scale without gaps."""

import logging
from dataclasses import dataclass
from typing import Literal

import numpy as np
from anndata import AnnData

from .. import pp
from .._anndata.input import pick_matrix
from .._checks import check_key, counted, listing, warn
from .._core.base.limits import check_dense_limit
from ..pp._step import in_memory
from ._counts import log_counts
from ._survey import Survey, survey

logger = logging.getLogger("hdlss_bio")

# Samples whose totals differ by more than this factor have not been normalized.
_UNEVEN = 1.5


@dataclass(frozen=True)
class Preparation:
    """The preprocessing options of the command line."""

    layer: str | None
    scale: str
    clip: tuple[float, float] | None
    min_fold: float | None
    min_difference: float | None
    max_missing: float
    impute: Literal["mean", "median", "knn"]
    keep_duplicates: bool
    top_genes: int | None
    standardize: Literal["genes", "samples"] | None


def prepare(adata: AnnData, how: Preparation, complete: bool) -> AnnData:
    """Prepare ``adata``. With ``complete``, fill in the missing values that remain."""
    if how.layer is not None:
        check_key("--layer", how.layer, adata.layers, "the file's layers")
        adata = _loaded(adata)
        adata.X = adata.layers[how.layer]
        adata.uns.pop("log1p", None)  # scanpy's record is about the X that was replaced.
    seen = survey(pick_matrix(adata))
    if len(empty := adata.obs_names[seen.missing_share == 1]):
        raise ValueError(f"These samples have no values: {listing(empty)}. Take them out.")
    scale = seen.scale() if how.scale == "auto" else how.scale
    _announce(scale, how, seen)
    _note_quality(adata, scale, seen)
    has_gaps = seen.missing_share.any() or (scale == "intensities" and seen.zeros_are_gaps)
    merge = not (how.keep_duplicates or adata.var_names.is_unique)
    if scale != "logged" or has_gaps or merge or how.clip or how.standardize:
        adata = _loaded(adata)
    _to_log_scale(adata, scale, how, seen)
    if merge:
        pp.median_duplicates(adata)
    if has_gaps:
        drop_gappy_genes(adata, how.max_missing)
        if complete:
            pp.impute(adata, how.impute)
    if how.top_genes:
        pp.select_variable(adata, how.top_genes)
    if how.standardize:
        pp.standardize(adata, how.standardize)
    logger.info(
        "Analysing %s and %s.", counted(adata.n_obs, "sample"), counted(adata.n_vars, "gene")
    )
    return adata


def drop_gappy_genes(adata: AnnData, max_missing: float = 1) -> None:
    """Drop genes with a larger share of gaps, and in any case those with fewer than two values."""
    pp.filter_missing(adata, min(max_missing, max(0, 1 - 1.5 / adata.n_obs)))


def _announce(scale: str, how: Preparation, seen: Survey) -> None:
    described = {
        "counts": "raw counts",
        "intensities": "raw intensities",
        "logged": "logged or otherwise ready, so they are not transformed",
    }[scale]
    hint = " (--scale overrides this)" if how.scale == "auto" else ""
    logger.info(
        "The values, from %.4g to %.4g, are taken as %s%s.",
        seen.lowest,
        seen.highest,
        described,
        hint,
    )
    uneven = seen.totals.max() > _UNEVEN * seen.totals.min() > 0
    if scale == "intensities" and uneven and how.standardize != "samples":
        warn(
            f"The samples' totals differ {seen.totals.max() / seen.totals.min():.2g}-fold, which "
            "can look like subtypes. Pass --standardize samples, or for counts --scale counts."
        )


def _note_quality(adata: AnnData, scale: str, seen: Survey) -> None:
    """Add columns to the sample sheet, so that the report checks the clusters against them."""
    if scale != "logged" and np.ptp(seen.totals) > 0.01 * seen.totals.max():
        adata.obs["raw total"] = adata.obs.get("raw total", seen.totals)
    if seen.missing_share.any():
        adata.obs["share missing"] = adata.obs.get("share missing", seen.missing_share)


def _loaded(adata: AnnData) -> AnnData:
    if not adata.isbacked and (adata.X is None or in_memory(adata.X)):
        return adata
    check_dense_limit(adata.n_obs, adata.n_vars, "Preparing the values")
    logger.info("Loading the whole matrix, because preparing it needs that.")
    return adata.to_memory()


def _to_log_scale(adata: AnnData, scale: str, how: Preparation, seen: Survey) -> None:
    if how.clip:
        pp.clip(adata, *how.clip)
    if how.min_fold is not None or how.min_difference is not None:
        pp.filter_range(adata, fold=how.min_fold, difference=how.min_difference)
    if scale == "counts":
        log_counts(adata)
    elif scale == "intensities" and seen.zeros_are_gaps:
        pp.log(adata, nonpositive="missing")
    elif scale == "intensities":
        lowest = seen.lowest if how.clip is None else max(seen.lowest, how.clip[0])
        if lowest < 0:
            # Background subtraction leaves negative values, whose size shows the level of noise.
            negative = seen.some_values[seen.some_values < 0]
            lowest = max(1.0, float(f"{-np.median(negative) if negative.size else 1:.2g}"))
            pp.clip(adata, lower=lowest)
        pp.log(adata, offset=0 if lowest >= 1 else 1)
