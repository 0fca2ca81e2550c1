"""The samples on principal components."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from .._anndata.categories import Categories, sample_categories
from .._anndata.input import MaskVar, check_anndata
from .._anndata.stored import reading_job
from .._checks import as_count, check_key
from .._core.base.types import Floats
from .._wording import short
from ._canvas import dot_size, finish, panels, plot_docs
from ._categories import add_legend
from ._spectrum import leading
from ._text import PLAIN, set_title


@plot_docs
def pca(
    adata: AnnData,
    color: str | None = None,
    *,
    components: Sequence[int] = (1, 2),
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the samples on two principal components, without loading the matrix whole.

    Parameters
    ----------
    adata
        Samples × genes: dense, sparse, backed or in Dask.
    color
        A column of ``obs``. Decimal numbers get a colour scale, and all else is taken as labels.
    components
        The two components, counted from 1.
    layer, use_rep, mask_var
        The matrix to use, as in the tools.
    {ax}

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.pl.pca(hb.datasets.golub(), "class", show=False).get_xlabel()
    'PC1 (...% of the variance)'
    """
    check_anndata(adata)
    shown = [as_count("components", number) for number in np.ravel(components)]
    if len(shown) != 2 or max(shown) > max(2, adata.n_obs - 1):
        raise ValueError(f"components must be two numbers from 1 to {adata.n_obs - 1}.")
    coloring = _coloring(adata, color)
    gram = reading_job(adata, {"layer": layer, "use_rep": use_rep, "mask_var": mask_var}).gram
    (axes,) = panels(ax, 1, (5.6, 4.2))
    draw_pca(axes, gram, coloring, shown)
    if color is not None:
        set_title(axes, short(color, 40))
    return finish(axes, ax, show)


def _coloring(adata: AnnData, color: str | None) -> Categories | Floats:
    if color is not None:
        check_key("color", color, adata.obs.columns, "adata.obs")
        column = adata.obs[color]
        if column.dtype.kind == "f" or (column.dtype.kind in "iu" and column.nunique() > 20):
            return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    return sample_categories(adata, color)


def draw_pca(
    ax: Axes, gram: Floats, coloring: Categories | Floats, components: Sequence[int] = (1, 2)
) -> Floats:
    """Draw the samples, and return their two coordinates."""
    values, vectors = leading(gram, max(components))
    chosen = np.subtract(components, 1)
    points = (vectors * np.sqrt(values))[:, chosen]
    style: dict[str, Any] = {"s": dot_size(len(gram)), "edgecolors": "white", "linewidths": 0.3}
    if isinstance(coloring, Categories):
        everyone = np.arange(len(gram))
        ax.scatter(points[:, 0], points[:, 1], c=coloring.row_colors(everyone), **style)
        if coloring.column:
            add_legend(ax, coloring, everyone)
    else:
        dots = ax.scatter(points[:, 0], points[:, 1], c=coloring, plotnonfinite=True, **style)
        dots.set_cmap(dots.get_cmap().with_extremes(bad="lightgray"))
        ax.figure.colorbar(dots, cax=ax.inset_axes((1.03, 0.2, 0.03, 0.6)))
    for axis, place in zip((ax.xaxis, ax.yaxis), chosen, strict=True):
        share = values[place] / np.trace(gram)
        axis.set_label_text(f"PC{place + 1} ({share:.1%} of the variance)", **PLAIN)
    return np.asarray(points)
