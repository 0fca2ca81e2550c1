"""The samples of two clusters along the line between them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from .._core.base.types import Floats
from .._messages import InputError, function
from .._presentation.categories import Categories, sample_categories
from .._presentation.verdicts import gap_p_text
from .._results.lookup import Result, again, load_result
from .._results.record import positions
from .._wording import short_names
from ._canvas import Canvas, finish, panels, plot_docs
from ._comparisons import row_of
from ._text import PLAIN, say_adjusted, set_title

# Every pair of four clusters.
_MOST_PAIRS = 6
_OTHERS = "#999999"


@plot_docs
def gap(
    adata: AnnData,
    key: str = "discover",
    pair: Sequence[str] | None = None,
    *,
    ax: Canvas = None,
    show: bool | None = None,
) -> list[Axes] | None:
    """Draw the samples of each pair of clusters along the line between the two.

    Distinct groups make two peaks with a gap between them. One gradient that was cut in two makes
    one peak, whose halves have different colours: the colours part either way, so read the outline
    and the p-value. Samples of other clusters that the test counted are grey. Outliers and
    duplicates were not tested and are not drawn. Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.discover` that has two clusters or more.
    key
        Where that result is stored.
    pair
        The names of two clusters. By default every pair is shown, the closest first, up to six or
        up to the number of Axes given.
    {panels}

    See Also
    --------
    levels : The other numbers of clusters, and their scores.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.discover(adata, 3)
    >>> len(hb.pl.gap(adata, show=False)), len(hb.pl.gap(adata, pair=("0", "1"), show=False))
    (3, 1)
    """
    result = load_result(adata, key, tools=["discover"], needs="gaps", reads_labels=True)
    table = result["gaps"]
    if table.empty:
        raise InputError(
            f"{key!r} has one cluster, so there is no gap to draw.",
            function("pl.levels") + " shows the partitions that were not chosen.",
            function("pl.pca") + " shows the samples.",
        )
    makes_axes = ax is None or isinstance(ax, FigureBase)
    most = _MOST_PAIRS if makes_axes else max(np.size(np.asarray(ax, dtype=object)), 1)
    closest = np.argsort(table["separation"].to_numpy(), kind="stable")[:most]
    rows = list(closest) if pair is None else [row_of(table, pair)]
    order = positions(result["obs_names"], adata.obs_names)
    if order.min() < 0 or set(result["obs_names"]) != set(adata.obs_names):
        raise InputError(f"The samples were renamed since {key!r} was computed.", again(result))
    projections, clusters = (
        np.asarray(result["projections"])[:, order],
        sample_categories(adata, key),
    )
    sides = [_sides(projections[row], table.iloc[row], clusters) for row in rows]
    axes = panels(ax, len(rows), (3.6, 2.9), columns=2 if len(rows) == 4 else 3)
    for panel, row, values in zip(axes, rows, sides, strict=True):
        draw_sides(panel, values, _names(table.iloc[row]), clusters)
        set_title(panel, _verdict(table.iloc[row], result))
        say_adjusted(panel, result["params"])
    if makes_axes and pair is None and len(rows) < len(table):
        axes[0].figure.suptitle(f"The {len(rows)} closest of {len(table)} pairs")
    return finish(axes, ax, show)


def _sides(values: Floats, row: "pd.Series[Any]", clusters: Categories) -> list[Floats]:
    """Return the projections of the first cluster, the second, and any others between them."""
    tested = np.isfinite(values)
    a, b = (clusters.codes == clusters.names.index(name) for name in _names(row))
    return [values[tested & members] for members in (a, b, ~a & ~b)]


def _names(row: "pd.Series[Any]") -> list[str]:
    return [str(row["group_a"]), str(row["group_b"])]


def draw_sides(ax: Axes, sides: list[Floats], names: list[str], clusters: Categories) -> None:
    """Draw the places of two named groups, and of any other samples, as one histogram."""
    together, colors = np.concatenate(sides), [*map(clusters.color_of, names), _OTHERS]
    edges = np.histogram_bin_edges(together, int(np.clip(2 * np.sqrt(len(together)), 10, 40)))
    style: dict[str, Any] = {"stacked": True, "histtype": "stepfilled", "alpha": 0.85}
    ax.hist(sides, edges.tolist(), color=colors, linewidth=0, **style)
    tallest = max(1, int(np.histogram(together, edges)[0].max()))
    corners = ((0.02, "left"), (0.98, "right"), (0.5, "center"))
    labels = short_names(names, 8 if len(sides[2]) else 12)
    for name, values, color, (x, side) in zip(
        [*labels, "others"], sides, colors, corners, strict=True
    ):
        if len(values):
            rug = np.sort(values), np.full(len(values), -0.06 * tallest)
            ax.plot(*rug, "|", color=color, markersize=7)
            place: dict[str, Any] = {"transform": ax.transAxes, "ha": side, "va": "top", **PLAIN}
            ax.text(x, 0.99, f"{name} ({len(values):,})", color=color, size="small", **place)
    size = np.isin(clusters.codes, [clusters.names.index(name) for name in names]).sum()
    samples = "Samples" if len(sides[0]) + len(sides[1]) == size else "Samples that were tested"
    ax.set(xlabel="Projection", ylabel=samples, ylim=(-0.12 * tallest, 1.2 * tallest))
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))


def _verdict(row: "pd.Series[Any]", result: Result) -> str:
    names = " vs ".join(short_names(_names(row), 12))
    if np.isnan(row["pvalue_adj"]):
        return f"{names}: not tested"
    pvalue = "adjusted " * (len(result["gaps"]) > 1) + gap_p_text(row["pvalue_adj"], result)
    verdict = "distinct" if row["distinct"] else "no clear gap"
    return f"{names}: {verdict}\n{row['separation']:.1f} SD apart, {pvalue}"
