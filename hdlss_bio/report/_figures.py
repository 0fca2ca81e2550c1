"""The page's figures, as data URIs. They are drawn on bare Figures, so pyplot is not involved."""

from functools import partial
from typing import Any

import pandas as pd
from anndata import AnnData
from matplotlib.figure import Figure

from .. import tl
from .._core.base.gram import coordinates
from .._results.stored import Stored
from .._sample_sheet.columns import Column
from .._workflow import Results
from ..pl import (
    confusion,
    consensus,
    depth,
    gap,
    hazards,
    heatmap,
    levels,
    modalities,
    pathways,
    pca,
    programs,
    splits,
    survival,
    tree,
)
from ._pathways import Pathways
from ._pictures import draw, page_style

_FIRST_PROGRAMS = 5
_MAX_COLUMNS = 4
_MAX_PAIRS = 3
_MAX_DIVISIONS = 6
_MAX_LEVELS = 25
_MAX_TRACK_LEVELS = 12
_MAX_CURVES = 20
_CLUSTER = "Cluster"


def draw_figures(
    found: Results,
    gene_sets: Pathways | None,
) -> dict[str, Any]:
    """Draw every figure, in a style that the user's own settings do not affect."""
    adata = found.adata
    key = found.key
    sheet = found.sheet
    image = partial(draw, legend_titles={key: _CLUSTER})
    with page_style():
        points = _points(found)
        dots = partial(pca, points, _CLUSTER, highlight="outlier", use_rep="axes")
        figures: dict[str, Any] = {
            "pca": [image(partial(dots, components=pair), (4.8, 3.9)) for pair in ((1, 2), (3, 4))]
        }
        if found.programs and (scores := found.of("programs")):
            color = key if found.n_clusters > 1 else None
            most = _FIRST_PROGRAMS if found.leads_with_programs else None
            rows = partial(programs, adata, scores.key, color=color, n_programs=most)
            figures["programs"] = image(rows, titles=True)
        if found.outliers.any() or found.n_clusters == 1:
            tl.spatial_depth(points, _CLUSTER, use_rep="axes", n_jobs=1)
            figures["depth"] = image(partial(depth, points), (6.4, 3.8))
        for name, result in (("nested", found.of("subcluster")), ("beside", found.source)):
            if isinstance(result, Stored) and 0 < len(getattr(found, name)) <= _MAX_DIVISIONS:
                figures[name] = image(partial(splits, adata, result.key), titles=True)
        if len(found.result.get("modalities", ())) > 1:
            figures["modalities"] = image(partial(modalities, adata, key), titles=True)
        if found.n_clusters == 1:
            return figures
        if found.n_clusters > 2 or "gaps" not in found.result:
            figures["tree"] = image(partial(tree, adata, key))
        if "gaps" in found.result:
            figures["gap"] = image(partial(_gaps, found), _gaps_size(found), titles=True)
            figures["levels"] = image(partial(levels, adata, key), titles=True)
        if stability := found.of("stability"):
            figures["consensus"] = image(partial(consensus, adata, stability.key))
        shown = [
            sheet.columns[row["column"]]
            for row in sheet.tested
            if row["is_significant"] and row["n_categories"] <= _MAX_LEVELS
        ][:_MAX_COLUMNS]
        figures["columns"] = [(one.name, image(partial(_column, found, one))) for one in shown]
        if found.markers:
            # A track is drawn from the column as it stands, so only if it was read that way.
            plain = (one for one in shown if one.name in adata.obs and _reads_plainly(found, one))
            genes = partial(heatmap, adata, key, tracks=[one.name for one in plain])
            figures["heatmap"] = image(genes, titles=True, is_arranged=True)
        if gene_sets:
            figures["pathways"] = image(partial(pathways, adata, gene_sets.result.key))
        if sheet.result and sheet.survival and found.n_clusters <= _MAX_CURVES:
            figures["survival"] = image(partial(survival, adata, sheet.result.key), titles=True)
            if sheet.hazards.pairs["hazard_ratio"].count():
                figures["hazards"] = image(partial(hazards, adata, sheet.result.key), titles=True)
        return figures


def _labelled(found: Results, column: str) -> AnnData:
    """Return the samples without their values, with the clusters and their colours."""
    clusters = found.clusters
    labels = pd.Categorical.from_codes(clusters.codes, pd.Index(clusters.names))
    bare = AnnData(shape=(found.adata.n_obs, 0), uns={f"{column}_colors": list(clusters.colors)})
    bare.obs[column] = labels
    return bare


def _points(found: Results) -> AnnData:
    """Return the samples on their principal axes, which spares a pass over the genes."""
    points = _labelled(found, _CLUSTER)
    points.obs["outlier"], points.obsm["axes"] = found.outliers, coordinates(found.gram)
    points.obs.index = found.adata.obs_names
    return points


def _n_pairs(found: Results) -> int:
    return min(len(found.result["gaps"]), _MAX_PAIRS)


def _gaps_size(found: Results) -> tuple[float, float]:
    return max(4.6, 3.5 * _n_pairs(found)), 3


def _gaps(found: Results, ax: Figure) -> None:
    gap(found.adata, found.key, ax=list(ax.subplots(1, _n_pairs(found), squeeze=False)[0]))


def _reads_plainly(found: Results, column: Column) -> bool:
    cells = found.adata.obs[column.name]
    if column.kind == "categories":
        return bool(cells.nunique() == column.values.nunique() <= _MAX_TRACK_LEVELS)
    return bool(cells.dtype.kind == "f")


def _column(found: Results, column: Column, ax: Figure) -> None:
    name = column.name + " (days since the first)" * (column.kind == "dates")
    clusters = _CLUSTER + " " * (name == _CLUSTER)
    sheet = _labelled(found, clusters)
    sheet.obs[name] = column.values.array
    confusion(sheet, name, clusters, numeric=column.kind != "categories", ax=ax)
