"""The differences between distance vectors."""

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from scipy.spatial.distance import squareform

from .._core.base.sources import to_dense
from .._presentation.categories import sample_categories
from .._results.lookup import load_result, stored_field
from ._canvas import Canvas, finish, panels, plot_docs
from ._pairwise import HEATMAP_SIZE, draw_matrix, order_samples
from ._text import say_adjusted, set_title


@plot_docs
def xi(
    adata: AnnData,
    key: str = "distance_vector",
    *,
    groupby: str | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw Ξ, the differences between distance vectors. Clusters are dark blocks.

    Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.distance_vector`.
    key
        Where that result is stored.
    groupby
        A column of ``obs`` to order the samples by; by default the clusters.
    {ax}

    See Also
    --------
    hdlss_bio.tl.distance_vector : The result that this draws.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.distance_vector(adata, 2)
    >>> hb.pl.xi(adata, show=False).images[0].get_array().shape
    (38, 38)
    """
    result = load_result(adata, key, tools=["distance_vector"])
    matrix = to_dense(stored_field(result, "obsp", key))
    groups = sample_categories(adata, key if groupby is None else groupby, "groupby")
    (axes,) = panels(ax, 1, HEATMAP_SIZE)
    # The zero diagonal and a few outliers would otherwise use up the colour scale.
    low, high = np.quantile(squareform(matrix, checks=False), [0.01, 0.99])
    order = order_samples(matrix, groups)
    draw_matrix(
        axes, adata.obs_names, matrix, order, groups, "Ξ", cmap="viridis", vmin=low, vmax=high
    )
    profile = "distances" if result["params"]["matrix"] == "distance" else "inner products"
    set_title(axes, f"Differences between vectors of {profile}")
    say_adjusted(axes, result["params"], in_title=True)
    return finish(axes, ax, show)
