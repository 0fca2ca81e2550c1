"""The table of one labelling against another."""

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from .. import metrics
from .._anndata.categories import Categories, sample_categories
from .._anndata.input import check_anndata
from .._checks import counted
from .._wording import short
from ._canvas import INK, extent_in_points, finish, font_for, panels, plot_docs
from ._text import PLAIN, name_ticks, set_title

MAX_LABELS = 50


@plot_docs
def confusion(
    adata: AnnData,
    classes: str,
    clusters: str = "discover",
    *,
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Count the samples of each class in each cluster. The shade is the share of the class.

    Parameters
    ----------
    adata
        An object with both labellings in ``obs``. Samples that lack either are left out.
    classes, clusters
        The columns of ``obs`` for the rows and for the columns.
    {ax}

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.distance_vector("I")
    >>> hb.tl.distance_vector(adata, 3)
    >>> hb.pl.confusion(adata, "class", "distance_vector", show=False).get_title()
    '0 of 100 misclustered, ARI 1.00'
    """
    check_anndata(adata)
    rows = sample_categories(adata, classes, "classes")
    columns = sample_categories(adata, clusters, "clusters")
    for labels in (rows, columns):
        if len(labels.names) > MAX_LABELS:
            raise ValueError(
                f"adata.obs[{labels.column!r}] has {len(labels.names)} different values, and at "
                f"most {MAX_LABELS} can be drawn. Pick a column of classes, or bin it with pd.cut."
            )
    both = (rows.codes >= 0) & (columns.codes >= 0)
    if not both.any():
        raise ValueError(f"No sample has a label in both {classes!r} and {clusters!r}.")
    (axes,) = panels(ax, 1, confusion_size(rows, columns))
    draw_confusion(axes, rows, columns)
    pair = rows.codes[both], columns.codes[both]
    title = f"{metrics.misclustered(*pair)} of {both.sum()} misclustered"
    left_out = "" if both.all() else f"\n{counted(int((~both).sum()), 'sample')} without a label"
    set_title(axes, f"{title}, ARI {metrics.adjusted_rand(*pair):.2f}{left_out}")
    return finish(axes, ax, show)


def confusion_size(rows: Categories, columns: Categories) -> tuple[float, float]:
    """Return the inches that the table and its names need."""
    left, below = (0.08 * max(len(short(name)) for name in one.names) for one in (rows, columns))
    width = max(3.4, 0.36 * len(columns.names)) + 0.6 + left
    return width, max(1.6, 0.3 * len(rows.names)) + 1 + below


def draw_confusion(ax: Axes, rows: Categories, columns: Categories) -> None:
    """Draw the counts of the samples that have both labels."""
    both = (rows.codes >= 0) & (columns.codes >= 0)
    table = metrics.confusion(rows.codes[both], columns.codes[both])
    counts = table.to_numpy()
    shares = counts / counts.sum(axis=1, keepdims=True)
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    width, height = np.divide(extent_in_points(ax), counts.shape[::-1])
    size = font_for(min(height, width / 2))
    for (row, column), count in np.ndenumerate(counts):
        color = "white" if shares[row, column] > 0.6 else INK if count else "#b5b5b5"
        ax.text(column, row, str(count), color=color, size=size, ha="center", va="center")
    names = [columns.names[code] for code in np.unique(columns.codes[both])]
    crowded = 0.7 * size * max(len(short(name)) for name in names) > width
    name_ticks(ax.xaxis, range(len(names)), names, size=size, rotation=90 * crowded)
    name_ticks(ax.yaxis, range(len(counts)), [rows.names[code] for code in table.index], size=size)
    ax.set_xlabel(short(columns.column), **PLAIN)
    ax.set_ylabel(short(rows.column), **PLAIN)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
