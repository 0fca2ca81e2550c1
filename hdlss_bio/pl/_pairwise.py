"""Heatmaps of samples × samples matrices."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from .._core.base.types import Floats, Ints
from .._presentation.categories import UNLABELLED, Categories
from ._text import add_legend, name_samples

HEATMAP_SIZE = (6.2, 5.4)


def order_samples(distances: Floats, groups: Categories) -> Ints:
    """Order the samples by group, the unlabelled last, and put similar ones side by side."""
    similar = leaves_list(linkage(squareform(distances, checks=False), "average"))
    blocks = groups.codes[similar] % (len(groups.names) + 1)
    return np.asarray(similar[np.argsort(blocks, kind="stable")])


def draw_matrix(
    ax: Axes,
    names: "pd.Index[str]",
    matrix: Floats,
    order: Ints,
    groups: Categories,
    label: str,
    **scale: Any,
) -> None:
    n = len(order)
    image = ax.imshow(matrix[np.ix_(order, order)], aspect="auto", interpolation="nearest", **scale)
    codes, starts, sizes = np.unique(groups.codes[order], return_index=True, return_counts=True)
    colors = [(*groups.colors, UNLABELLED)[code] for code in codes]
    edge, thickness = -0.5 - 0.04 * n, 0.03 * n
    ax.bar(starts - 0.5, thickness, sizes, edge, color=colors, align="edge", linewidth=0)
    ax.barh(starts - 0.5, thickness, sizes, edge, color=colors, align="edge", linewidth=0)
    ax.set(xlim=(edge, n - 0.5), ylim=(n - 0.5, edge), xticks=[])
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    if not name_samples(ax, list(names[order]), vertical=True):
        ax.set_ylabel(f"{n:,} samples")
    bar = ax.inset_axes((0.2, -0.06, 0.64, 0.03))
    ax.figure.colorbar(image, cax=bar, orientation="horizontal", label=label)
    add_legend(ax, groups, order, marker="s")
