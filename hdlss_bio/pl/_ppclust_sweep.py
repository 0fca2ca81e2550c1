"""The number of PPCLUST's gene groups at each alpha."""

from typing import Any

from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._messages import InputError, run
from .._results.lookup import load_result
from ._canvas import ACCENT, INK, MUTED, Canvas, finish, panels, plot_docs


@plot_docs
def ppclust_sweep(
    adata: AnnData, key: str = "ppclust", *, ax: Canvas = None, show: bool | None = None
) -> Axes | None:
    """Draw the number of gene groups against ``alpha``. Choose a value on a plateau.

    Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.ppclust`, run with ``sweep``.
    key
        Where that result is stored.
    {ax}

    See Also
    --------
    hdlss_bio.tl.ppclust : With ``sweep=True``, the result that this draws.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.ppclust(n_genes=500)
    >>> hb.tl.ppclust(adata, sweep=[1e-4, 1e-8, 1e-12])
    >>> hb.pl.ppclust_sweep(adata, show=False).get_ylabel()
    'Groups'
    """
    result = load_result(adata, key, tools=["ppclust"])
    if "sweep" not in result:
        raise InputError(f"{key!r} has no sweep.", run("tl.ppclust", sweep=True) + " first.")
    sweep, alpha = result["sweep"], result["params"]["alpha"]
    (axes,) = panels(ax, 1, (5.8, 3.6))
    lines = axes.plot(sweep["alpha"], sweep["n_groups"], "o-", color=INK, label="groups")
    lines.append(axes.axvline(alpha, color=ACCENT, linestyle="--", label=f"α = {alpha:g}"))
    axes.set(
        xscale="log", xlabel="α", ylabel="Groups", ylim=(0, 1.25 * sweep["n_groups"].max() + 1)
    )
    axes.xaxis.set_inverted(True)
    axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    if most := sweep["n_unassigned"].max():
        right = axes.twinx()
        style: dict[str, Any] = {"color": MUTED, "markersize": 4, "label": "genes in no group"}
        lines += right.plot(sweep["alpha"], sweep["n_unassigned"], "s:", **style)
        right.set(ylabel="Genes in no group", ylim=(0, 1.25 * most + 1))
        right.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
        right.spines["top"].set_visible(False)
        right.grid(visible=False)
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3}
    axes.legend(handles=lines, frameon=False, fontsize="small", **place)
    return finish(axes, ax, show)
