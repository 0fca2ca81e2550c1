"""The samples' spatial depths."""

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from .._core.base.types import Floats
from .._presentation.categories import Categories, sample_categories
from .._results.lookup import load_result, stored_field
from .._wording import short_names
from ._canvas import Canvas, dot_size, finish, panels, plot_docs
from ._text import PLAIN, add_legend, name_samples, say_adjusted


@plot_docs
def depth(
    adata: AnnData, key: str = "spatial_depth", *, ax: Canvas = None, show: bool | None = None
) -> Axes | None:
    """Draw the samples' depths, sorted within each group. An outlier lies far below its group.

    Every sample is named if there is room; otherwise, the three lowest against their group's
    median, which is the line. Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.spatial_depth`.
    key
        Where that result is stored.
    {ax}

    See Also
    --------
    hdlss_bio.tl.spatial_depth : The result that this draws.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.spatial_depth(adata, "class")
    >>> hb.pl.depth(adata, show=False).get_ylabel()
    'Spatial depth'
    """
    result = load_result(adata, key, tools=["spatial_depth"], reads_labels=True)
    depths = np.asarray(stored_field(result, "obs", key), dtype=float)
    groups = sample_categories(adata, result["params"].get("groupby"), "groupby")
    (axes,) = panels(ax, 1, (7, 4))
    _draw_depths(axes, depths, groups, adata.obs_names)
    say_adjusted(axes, result["params"])
    return finish(axes, ax, show)


def _draw_depths(ax: Axes, depths: Floats, groups: Categories, names: "pd.Index[str]") -> None:
    """Draw the depths of the samples that have a group."""
    order = np.lexsort((depths, groups.codes))
    order = order[groups.codes[order] >= 0]
    codes, values = groups.codes[order], depths[order]
    ax.scatter(range(len(order)), values, dot_size(len(order)), groups.row_colors(order), lw=0)
    relative = np.empty(len(order))
    for code, color in enumerate(groups.colors):
        places = np.flatnonzero(codes == code)
        median = np.median(values[places])
        relative[places] = values[places] / median
        ax.hlines(median, places[0] - 0.4, places[-1] + 0.4, color=color, linewidth=1, alpha=0.6)
    ax.set(ylabel="Spatial depth", ylim=(0, 1.12 * values.max()))
    if not name_samples(ax, list(names[order]), vertical=False):
        lowest = ", ".join(short_names(names[order[np.argsort(relative)]], 18)[:3])
        ax.set_xlabel(f"Samples, sorted\nLeast central: {lowest}", fontsize="small", **PLAIN)
    if groups.column:
        add_legend(ax, groups, order)
