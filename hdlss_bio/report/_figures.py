"""The page's figures, as data URIs. They are drawn on bare Figures, so pyplot is not involved."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.style
import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import pl
from .._anndata.sheet import Column
from .._core.base.gram import squared_distances
from .._core.cluster.spatial import depths
from ..pl._canvas import INK, dot_size
from ..pl._categories import sample_categories
from ..pl._confusion import confusion_size, draw_confusion
from ..pl._consensus import draw_consensus
from ..pl._depth import draw_depths
from ..pl._pairwise import HEATMAP_SIZE
from ..pl._pca import draw_pca
from ..pl._strips import draw_strip
from ..pl._text import PLAIN, name_ticks, short
from ..pl._tree import tree_size
from ._evidence import Stability, Unavailable
from ._findings import Findings
from ._sheet import SampleSheet

# Text stays text, so the browser finds glyphs for any script. The salt makes the bytes repeatable.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "hdlss-bio", "font.size": 10.5}
_MAX_COLUMNS = 4
_MAX_LEVELS = 25
_MAX_CURVES = 20


def draw_figures(
    found: Findings, stability: Stability | Unavailable, sheet: SampleSheet
) -> dict[str, Any]:
    """Draw every figure, in a style that the user's own settings do not affect."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        shown = [
            sheet.columns[row["column"]]
            for row in sheet.tested
            if row["is_significant"] and row["n_categories"] <= _MAX_LEVELS
        ]
        figures: dict[str, Any] = {
            "tree": _image(partial(_tree, found), tree_size(found.n_clusters)),
            "pca": [_image(partial(_pca, found, pair), (4.8, 3.9)) for pair in ((1, 2), (3, 4))],
            "depth": _image(partial(_depths, found), (6.4, 3.8)),
            "columns": [(one.name, _column(found, one)) for one in shown[:_MAX_COLUMNS]],
        }
        if isinstance(stability, Stability):
            figures["consensus"] = _image(partial(_consensus, found, stability), HEATMAP_SIZE)
        if sheet.survival and 1 < found.n_clusters <= _MAX_CURVES:
            size = (7.2, 3.8 + 0.2 * found.n_clusters)
            figures["survival"] = _image(
                lambda ax: pl.survival(sheet.holder, sheet.key, ax=ax), size
            )
        return figures


def _image(draw: Callable[[Axes], object], size: tuple[float, float]) -> str:
    figure = Figure(figsize=size, layout="constrained")
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    draw(ax)
    if legend := ax.get_legend():
        legend.get_title().set_text("Cluster")
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=160, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _tree(found: Findings, ax: Axes) -> None:
    pl.tree(found.adata, found.key, ax=ax, show=False)
    ax.set_title("")


def _pca(found: Findings, components: tuple[int, int], ax: Axes) -> None:
    points = draw_pca(ax, found.gram, found.clusters, components)
    x, y = points[found.outliers].T
    ax.scatter(x, y, 4 * dot_size(len(points)), facecolors="none", edgecolors=INK)
    for sample in np.flatnonzero(found.outliers):
        inward = -1 if points[sample, 0] > np.mean(ax.get_xlim()) else 1
        across, up = ((points - points[sample]) / (np.ptp(points, axis=0) + 1e-300)).T
        # A name is written only where it would cover no other sample.
        if not ((inward * across > 0) & (abs(across) < 0.6) & (abs(up) < 0.05)).any():
            ax.annotate(
                short(found.adata.obs_names[sample], 18),
                points[sample],
                (9 * inward, 0),
                textcoords="offset points",
                ha="right" if inward < 0 else "left",
                va="center",
                **PLAIN,
            )


def _depths(found: Findings, ax: Axes) -> None:
    squared, depth = squared_distances(found.gram), np.empty(len(found.gram))
    for code in range(found.n_clusters):
        members = found.clusters.codes == code
        depth[members] = depths(squared, members)[members]
    draw_depths(ax, depth, found.clusters, found.adata.obs_names)


def _consensus(found: Findings, stability: Stability, ax: Axes) -> None:
    draw_consensus(ax, stability.consensus, found.clusters, found.adata.obs_names)


def _column(found: Findings, column: Column) -> str:
    if column.kind != "categories":
        return _image(partial(_amounts, found, column), (4.6, 1.4 + 0.3 * found.n_clusters))
    sheet = AnnData(shape=(len(column.values), 0))
    sheet.obs[column.name] = column.values.array
    rows = sample_categories(sheet, column.name)

    def draw(ax: Axes) -> None:
        draw_confusion(ax, rows, found.clusters)
        ax.set_xlabel("Cluster")

    return _image(draw, confusion_size(rows, found.clusters))


def _amounts(found: Findings, column: Column, ax: Axes) -> None:
    values, clusters = column.values.to_numpy(), found.clusters
    for code, color in enumerate(clusters.colors):
        strip = values[(clusters.codes == code) & np.isfinite(values)]
        if len(strip):
            draw_strip(ax, strip, code, color, dot_size(len(values)))
    name_ticks(ax.yaxis, range(found.n_clusters), clusters.names)
    ax.set(ylabel="Cluster", ylim=(found.n_clusters - 0.5, -0.5))
    ax.locator_params("x", nbins=5)
    unit = " (days since the first)" if column.kind == "dates" else ""
    ax.set_xlabel(short(column.name, 30) + unit, **PLAIN)
