"""Heatmaps of samples × samples matrices."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from .._anndata.stored import result_of, stored_field
from .._core.base.sources import to_dense
from .._core.base.types import Floats, Ints
from ._canvas import finish, panels, plot_docs
from ._categories import UNLABELLED, Categories, sample_categories
from ._text import name_samples, set_title

HEATMAP_SIZE = (6.2, 5.4)


@plot_docs
def xi(
    adata: AnnData,
    key: str = "distance_vector",
    *,
    groupby: str | None = None,
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw Ξ, the differences between distance vectors. Clusters are dark blocks.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.distance_vector`.
    key
        Where that result is stored.
    groupby
        A column of ``obs`` to order the samples by; by default the clusters.
    {ax}

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.distance_vector(adata, 2)
    >>> hb.pl.xi(adata, show=False).images[0].get_array().shape
    (38, 38)
    """
    result = result_of(adata, key, tools=["distance_vector"])
    matrix = to_dense(stored_field(adata, key, "obsp", key))
    groups = sample_categories(adata, key if groupby is None else groupby, "groupby")
    (axes,) = panels(ax, 1, HEATMAP_SIZE)
    # The zero diagonal and a few outliers would otherwise use up the colour scale.
    low, high = np.quantile(squareform(matrix, checks=False), [0.01, 0.99])
    order = _order(matrix, groups)
    _draw(axes, adata.obs_names, matrix, order, groups, "Ξ", cmap="viridis", vmin=low, vmax=high)
    profile = "distances" if result["params"]["matrix"] == "distance" else "inner products"
    set_title(axes, f"Differences between vectors of {profile}")
    return finish(axes, ax, show)


@plot_docs
def consensus(
    adata: AnnData,
    key: str = "stability",
    *,
    groupby: str | None = None,
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the consensus matrix. Stable clusters are solid blocks with nothing between them.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.stability`.
    key
        Where that result is stored.
    groupby
        A column of ``obs`` to order the samples by; by default the clusters that were assessed.
    {ax}

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.stability(adata, 2, n_resamples=30)
    >>> hb.pl.consensus(adata, show=False).get_title()
    'Consensus for 2 clusters (PAC ...)'
    """
    result = result_of(adata, key, tools=["stability"])
    matrix = to_dense(stored_field(adata, key, "obsp", key))
    assessed = result["params"].get("groupby") or key
    groups = sample_categories(adata, assessed if groupby is None else groupby, "groupby")
    (axes,) = panels(ax, 1, HEATMAP_SIZE)
    draw_consensus(axes, matrix, groups, adata.obs_names)
    count = int(result["n_clusters"])
    pac = result["table"].set_index("n_clusters")["pac"][count]
    set_title(axes, f"Consensus for {count} clusters (PAC {pac:.2f})")
    return finish(axes, ax, show)


def draw_consensus(ax: Axes, matrix: Floats, groups: Categories, names: "pd.Index[str]") -> None:
    """Draw a consensus matrix, ordered by group."""
    order, label = _order(1 - matrix, groups), "Share of subsamples in the same cluster"
    _draw(ax, names, matrix, order, groups, label, cmap="Blues", vmin=0, vmax=1)


def _order(distances: Floats, groups: Categories) -> Ints:
    """Order the samples by group, the unlabelled last, and put similar ones side by side."""
    similar = leaves_list(linkage(squareform(distances, checks=False), "average"))
    blocks = groups.codes[similar] % (len(groups.names) + 1)
    return np.asarray(similar[np.argsort(blocks, kind="stable")])


def _draw(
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
    groups.add_legend(ax, order, marker="s")
