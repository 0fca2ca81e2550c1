"""The table of one labelling against another."""

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .. import metrics
from .._checks import check_data, check_key, counted
from .._messages import InputError, slot
from .._presentation.categories import Categories, sample_categories
from .._wording import short
from ._canvas import (
    INK,
    Canvas,
    dot_size,
    draw_strip,
    extent_in_points,
    finish,
    font_for,
    panels,
    plot_docs,
    shorten_thousands,
)
from ._text import PLAIN, name_ticks, set_title

MAX_LABELS = 50


@plot_docs
def confusion(
    adata: AnnData,
    classes: str,
    clusters: str = "discover",
    *,
    numeric: bool = False,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | None:
    """Count the samples of each class in each cluster.

    The shade of a cell is its share of its row, so a dark cell holds most of a class. The title
    gives the adjusted Rand index (ARI): 1 if the labellings agree, and near 0 by chance.
    Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with both labellings in ``obs``. Samples that lack either are left out.
    classes, clusters
        The columns of ``obs`` for the rows and for the columns.
    numeric
        Take ``classes`` as amounts, such as age, and draw each cluster's values as a row of dots
        with their mean, instead of a table.
    {ax}

    See Also
    --------
    hdlss_bio.tl.associations : Test the clusters against every column.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.distance_vector("I")
    >>> hb.tl.distance_vector(adata, 3)
    >>> hb.pl.confusion(adata, "class", "distance_vector", show=False).get_title()
    '0 of 100 misclustered, ARI 1.00'
    """
    check_data(adata)
    columns = sample_categories(adata, clusters, "clusters")
    if numeric:
        return finish(_draw_amounts(adata, classes, columns, ax), ax, show)
    rows = sample_categories(adata, classes, "classes")
    for labels in (rows, columns):
        if len(labels.names) > MAX_LABELS:
            raise InputError(
                slot("obs", labels.column)
                + f" has {len(labels.names)} different values, and at most {MAX_LABELS} can be "
                "drawn.",
                "Pick a column of classes, or bin it with pd.cut.",
            )
    both = (rows.codes >= 0) & (columns.codes >= 0)
    if not both.any():
        raise InputError(f"No sample has a label in both {classes!r} and {clusters!r}.")
    (axes,) = panels(ax, 1, confusion_size(rows, columns))
    draw_confusion(axes, rows, columns)
    pair = rows.codes[both], columns.codes[both]
    title = f"{metrics.misclustered(*pair)} of {both.sum()} misclustered"
    left_out = "" if both.all() else f"\n{counted(int((~both).sum()), 'sample')} without a label"
    set_title(axes, f"{title}, ARI {metrics.adjusted_rand(*pair):.2f}{left_out}")
    return finish(axes, ax, show)


def _draw_amounts(adata: AnnData, column: str, clusters: Categories, ax: Canvas) -> Axes:
    check_key("classes", column, adata.obs.columns, "adata.obs")
    if adata.obs[column].dtype.kind not in "fiub":
        raise InputError(
            slot("obs", column) + " does not hold numbers.",
            "Leave numeric out, or convert the column with pd.to_numeric.",
        )
    values, count = adata.obs[column].to_numpy(dtype=float, na_value=np.nan), len(clusters.names)
    if not np.isfinite(values[clusters.codes >= 0]).any():
        raise InputError(f"No sample has both a {column!r} and a label in {clusters.column!r}.")
    (axes,) = panels(ax, 1, (4.6, 1.4 + 0.3 * count))
    for code, color in enumerate(clusters.colors):
        if len(strip := values[(clusters.codes == code) & np.isfinite(values)]):
            draw_strip(axes, strip, code, color, dot_size(len(values)))
    name_ticks(axes.yaxis, range(count), clusters.names)
    axes.set_ylim(count - 0.5, -0.5)
    shorten_thousands(axes.xaxis)
    axes.set_xlabel(short(column, 30), **PLAIN)
    axes.set_ylabel(short(clusters.column), **PLAIN)
    return axes


def confusion_size(rows: Categories, columns: Categories) -> tuple[float, float]:
    """Return the inches that the table and its names need."""
    left, below = (0.08 * max(len(short(name)) for name in one.names) for one in (rows, columns))
    width = max(3.4, 0.36 * len(columns.names)) + 1.4 + left
    return width, max(1.6, 0.3 * len(rows.names)) + 1 + below


def draw_confusion(ax: Axes, rows: Categories, columns: Categories) -> None:
    """Draw the counts of the samples that have both labels."""
    both = (rows.codes >= 0) & (columns.codes >= 0)
    table = metrics.confusion(rows.codes[both], columns.codes[both])
    counts = table.to_numpy()
    shares = counts / counts.sum(axis=1, keepdims=True)
    image = ax.imshow(shares, "Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    bar = ax.inset_axes((1.03, 0, 0.03, 1))
    ax.figure.colorbar(image, cax=bar, ticks=[0, 0.5, 1], format=PercentFormatter(1))
    bar.set_ylabel("Share of the row", size="small")
    bar.tick_params(labelsize="small")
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
