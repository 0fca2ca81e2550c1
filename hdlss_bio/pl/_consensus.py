"""The consensus matrix."""

from anndata import AnnData
from matplotlib.axes import Axes

from .._core.base.sources import to_dense
from .._presentation.categories import sample_categories
from .._results.lookup import load_result, stored_field
from ._canvas import Canvas, finish, panels, plot_docs
from ._pairwise import HEATMAP_SIZE, draw_matrix, order_samples
from ._text import say_adjusted, set_title


@plot_docs
def consensus(
    adata: AnnData,
    key: str = "stability",
    *,
    groupby: str | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the consensus matrix. Stable clusters are solid blocks with nothing between them.

    Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.stability`.
    key
        Where that result is stored.
    groupby
        A column of ``obs`` to order the samples by; by default the clusters that were assessed.
    {ax}

    See Also
    --------
    hdlss_bio.tl.stability : The result that this draws.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.stability(adata, 2, n_resamples=30)
    >>> hb.pl.consensus(adata, show=False).get_title()
    'Consensus for 2 clusters (PAC ...)'
    """
    result = load_result(adata, key, tools=["stability"])
    matrix = to_dense(stored_field(result, "obsp", key))
    groups = sample_categories(adata, result.column if groupby is None else groupby, "groupby")
    (axes,) = panels(ax, 1, HEATMAP_SIZE)
    order, label = order_samples(1 - matrix, groups), "Share of subsamples in the same cluster"
    draw_matrix(axes, adata.obs_names, matrix, order, groups, label, cmap="Blues", vmin=0, vmax=1)
    count = int(result["n_clusters"])
    pac = result["table"].set_index("n_clusters")["pac"][count]
    set_title(axes, f"Consensus for {count} clusters (PAC {pac:.2f})")
    say_adjusted(axes, result["params"], in_title=True)
    return finish(axes, ax, show)
