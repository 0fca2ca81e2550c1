"""A reference's subtypes beside those of a new cohort, for the report of assign."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from .._core.base.missing import mean_present
from .._core.base.types import Floats, Ints
from .._presentation.categories import UNLABELLED, Categories
from .._wording import short
from ._canvas import MUTED, panels
from ._text import PLAIN, name_ticks, set_title

# More genes are shown without their names.
_MOST_NAMED = 60
_N_LABELLED = 3


def heatmaps(
    centroids: Floats, values: Floats, labels: Categories, genes: Sequence[str], ax: Figure
) -> None:
    """Draw genes × groups ``centroids`` beside samples × genes ``values``, on one scale."""
    known = np.nan_to_num(centroids)
    rows = np.lexsort((-known.max(axis=1), known.argmax(axis=1)))
    n_groups = len(labels.names)
    # Within a group, the samples that are most like it come first.
    lead = (np.nan_to_num(values) @ known)[np.arange(len(values)), labels.codes]
    columns = np.lexsort((-lead, np.where(labels.codes < 0, n_groups, labels.codes)))
    is_named = len(genes) <= _MOST_NAMED
    ax.set_size_inches(8.4, max(5, 1.6 + 0.115 * len(genes)) if is_named else 5)
    grid = ax.add_gridspec(2, 3, width_ratios=[9, 30, 1], height_ratios=[1, 32])
    limit = 1.5 * max(1.0, float(np.quantile(np.abs(known), 0.95)))
    colors = colormaps["RdBu_r"].with_extremes(bad="#d9d9d9")
    style = {"cmap": colors, "vmin": -limit, "vmax": limit, "interpolation": "nearest"}
    sides = [
        ("Reference: means", centroids[rows], np.arange(n_groups)),
        ("New cohort: samples", values[columns].T[rows], labels.codes[columns]),
    ]
    for place, (title, cells, codes) in enumerate(sides):
        _strip(ax.add_subplot(grid[0, place]), title, labels, codes)
        body = ax.add_subplot(grid[1, place])
        image = body.imshow(cells, aspect="auto", **style)  # type: ignore[arg-type]
        body.set(xticks=[], yticks=[])
        for edge in np.flatnonzero(np.diff(codes)):
            body.axvline(edge + 0.5, color="white", linewidth=1.5)
        if place == 0:
            name_ticks(body.xaxis, range(n_groups), labels.names, rotation=45, ha="right")
            body.set_ylabel(f"{len(genes)} genes")
        if place == 0 and is_named:
            name_ticks(body.yaxis, range(len(rows)), [genes[at] for at in rows], fontsize=7)
    ax.colorbar(image, ax.add_subplot(grid[1, 2]), label="Standard deviations")


def _strip(ax: Axes, title: str, labels: Categories, codes: Ints) -> None:
    palette = np.array([to_rgb(color) for color in (*labels.colors, UNLABELLED)])
    ax.imshow(palette[codes][None], aspect="auto", interpolation="nearest")
    ax.set_axis_off()
    set_title(ax, title)


def effects(
    centroids: Floats,
    values: Floats,
    labels: Categories,
    genes: Sequence[str],
    shown: Sequence[int],
    ax: Figure,
) -> None:
    """Plot each gene's difference between a group and the others, in one cohort and the other.

    ``shown`` lists the groups that the new cohort has. The others of a group are among those.
    """
    old = centroids.T[list(shown)]
    new = np.array([mean_present(values[labels.codes == group]) for group in shown])
    # Two groups have one difference.
    count = 1 if len(shown) == 2 else len(shown)
    size = (4.6, 3.9) if count == 1 else (2.9, 2.8)
    for at, panel in enumerate(panels(ax, count, size, columns=3)):
        x, y = (means[at] - np.delete(means, at, axis=0).mean(axis=0) for means in (old, new))
        panel.axhline(0, color=MUTED, linewidth=0.5)
        panel.axvline(0, color=MUTED, linewidth=0.5)
        panel.scatter(x, y, s=9, color=labels.colors[shown[at]], linewidths=0, alpha=0.8)
        other = short(labels.names[shown[1]]) if count == 1 else "the others"
        set_title(panel, f"{short(labels.names[shown[at]])} against {other}")
        panel.set(xlabel="In the reference", ylabel="In the new cohort")
        top = pd.Series(np.minimum(x, y)).nlargest(_N_LABELLED).index
        text = "Highest in both:\n" + "\n".join(short(genes[gene], 14) for gene in top)
        panel.text(0.03, 0.98, text, transform=panel.transAxes, va="top", fontsize=7.5, **PLAIN)
