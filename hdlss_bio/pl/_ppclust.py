"""PPCLUST's gene groups."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib import colormaps
from matplotlib.axes import Axes

from .._checks import counted
from .._core.base.missing import median_present
from .._core.base.types import Floats
from .._inputs.matrix import pick_matrix
from .._messages import InputError
from .._presentation.categories import Categories, stored_palette
from .._results.lookup import again, load_result, relabelled, stored_field
from .._results.stored import Stored
from ._canvas import Canvas, finish, panels, plot_docs
from ._text import add_legend, name_samples, set_title


@plot_docs
def ppclust(
    adata: AnnData, key: str = "ppclust", *, ax: Canvas = None, show: bool | None = None
) -> list[Axes] | None:
    """Draw two heatmaps of genes × samples: in the data's order, and ordered by group.

    Within a group the genes keep their order, so any banding is the grouping's. Group 0, the genes
    that fit nowhere, comes last. Missing values are grey. Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.ppclust`, and the matrix it came from.
    key
        Where that result is stored.
    {panels}

    See Also
    --------
    hdlss_bio.tl.ppclust : The result that this draws.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.ppclust(n_genes=500)
    >>> hb.tl.ppclust(adata)
    >>> hb.pl.ppclust(adata, show=False)[0].get_title()
    'Before'
    """
    result = load_result(adata, key, tools=["ppclust"], reads_genes=True)
    groups, values = _grouped_genes(adata, key, result)
    axes = panels(ax, 2, (4.2, 5.2))
    is_unassigned = np.array(groups.names)[groups.codes] == "0"
    order = np.lexsort((groups.codes, is_unassigned))
    scale = _color_scale(values)
    for panel, shown in zip(axes, (values, values[order]), strict=True):
        image = panel.imshow(shown, aspect="auto", interpolation="nearest", **scale)
        panel.spines[:].set_visible(False)
        panel.set_yticks([])
        if not name_samples(panel, list(adata.obs_names), vertical=False):
            panel.set_xlabel(counted(adata.n_obs, "sample"))
    codes, starts, sizes = np.unique(groups.codes[order], return_index=True, return_counts=True)
    n, colors = adata.n_obs, [groups.colors[code] for code in codes]
    axes[1].barh(starts - 0.5, 0.05 * n, sizes, 1.01 * n - 0.5, color=colors, align="edge", lw=0)
    axes[1].set(xlim=(-0.5, 1.06 * n - 0.5), ylim=(len(values) - 0.5, -0.5))
    add_legend(axes[1], groups, order, marker="s")
    bar = axes[0].inset_axes((-0.12, 0.3, 0.04, 0.4))
    axes[0].figure.colorbar(image, cax=bar, ticklocation="left", label="Value")
    n_groups = counted(len(set(groups.names) - {"0"}), "group")
    set_title(axes[0], "Before")
    n_unassigned = int(is_unassigned.sum())
    rest = f",\nand {n_unassigned:,} in none" if n_unassigned else ""
    set_title(axes[1], f"After: {counted(len(values) - n_unassigned, 'gene')} in {n_groups}{rest}")
    return finish(axes, ax, show)


def _grouped_genes(adata: AnnData, key: str, result: Stored) -> tuple[Categories, Floats]:
    """Return the groups and the genes × samples values, of the genes that were clustered."""
    labels, table = stored_field(result, "var", key), result["groups"]
    names = tuple(table["group"])
    # The labels move with the genes when those are reordered, which a stored mask does not.
    clustered = labels.notna().to_numpy()
    codes = pd.Index(names).get_indexer(pd.Index(labels[clustered].astype(str)))
    if (codes < 0).any() or not np.array_equal(np.bincount(codes), table["size"]):
        raise relabelled("var", key, result)
    matrix = pick_matrix(adata, layer=result["params"].get("layer"), mask_var=clustered)
    values = matrix.to_array("hb.pl.ppclust")
    medians = pd.Series(median_present(values)).groupby(codes).median()
    if not np.allclose(medians, table["median"], rtol=1e-5, atol=0, equal_nan=True):
        raise InputError(
            f"The values in the matrix have changed since {key!r} was computed.", again(result)
        )
    colors = stored_palette(adata.uns, key, len(names))[: len(names)]
    return Categories(key, names, tuple(colors), codes), values.T


def _color_scale(values: Floats) -> dict[str, Any]:
    """Centre the colours on zero for differences. The extreme 1% do not stretch the scale."""
    low, high = np.quantile(values[np.isfinite(values)], [0.005, 0.995])
    is_signed = low < 0 < high
    if is_signed:
        low, high = -max(-low, high), max(-low, high)
    colors = colormaps["RdBu_r" if is_signed else "viridis"].with_extremes(bad="#999999")
    return {"cmap": colors, "vmin": low, "vmax": high}
