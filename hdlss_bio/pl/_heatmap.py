"""Marker genes by samples, grouped by cluster."""

import os
from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure, FigureBase

from .._checks import as_count, check_data, counted, covariate_names
from .._containers import qualified, shown_name
from .._core.base.types import Floats, Ints
from .._inputs.covariates import Covariates
from .._inputs.gene_names import GeneSymbols, find_genes, gene_annotation, gene_labels
from .._inputs.inherited import covariates_behind
from .._messages import InputError, argument
from .._presentation.categories import Categories, sample_categories
from .._results.lookup import stored_confidence
from .._wording import short_names
from ._canvas import Canvas, extent_in_points, finish, is_sizable, panels, plot_docs
from ._heatmap_blocks import draw_blocks, z_scores
from ._heatmap_rows import Block, Rows, given_rows, marker_rows
from ._saving import check_destination, save_figure
from ._text import PLAIN, SMALLEST_FONT, as_names, name_samples, say_adjusted
from ._tracks import FONT, TRACK_STEP, Amounts, Keys, draw_track, read_tracks

# Inches for a gene's row and a named sample's column, and the most for all rows and columns.
_ROW, _COLUMN, _TALLEST, _WIDEST = 0.14, 0.16, 16, 5.6
_LONGEST_LABEL = 48


@plot_docs
def heatmap(
    adata: AnnData,
    groupby: str = "discover",
    *,
    n_genes: int | None = None,
    genes: Sequence[str] | None = None,
    tracks: str | Sequence[str] = (),
    covariates: Covariates = None,
    layer: str | None = None,
    gene_symbols: GeneSymbols = None,
    save: str | os.PathLike[str] | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw each cluster's marker genes across the samples, with tracks that describe the samples.

    A stored result of ``markers`` is used if it fits the labels and values; otherwise the genes are
    ranked afresh, and nothing is stored. A stored result of ``stability`` for these labels adds a
    track of confidence. The colour is a gene's z-score over the samples shown; but mutations are
    marks, and copy number and methylation keep their own units. Each modality of a MuData has a
    block and a key of its own. Markers are picked to differ, so even clusters cut from noise show
    blocks. Manual: :doc:`/markers`.

    Parameters
    ----------
    adata
        Samples × genes: dense, sparse, backed or in Dask. Only the genes shown are held in memory.
    groupby
        A column of ``obs`` with the clusters. Samples without a label are left out.
    n_genes
        The number of markers for each cluster and modality; by default up to 15, and 48 in all.
    genes
        IDs or symbols to show in this order within each modality, instead of markers.
    tracks
        Columns of ``obs`` to show above the samples, with labels or numbers.
    {covariates}
    layer
        The layer to show; by default, the matrix that the clusters were found in.
    {gene_symbols}
    save
        A file to write, such as ``"markers.pdf"``. Text in PDF and SVG stays editable.
    {ax}

    See Also
    --------
    hdlss_bio.tl.markers : The table behind the rows.
    hdlss_bio.tl.stability : The confidence in each sample's cluster.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> ax = hb.pl.heatmap(hb.datasets.golub(), "class", n_genes=5, show=False)
    >>> ax.images[0].get_array().shape
    (10, 38)
    """
    check_data(adata)
    path = None if save is None else check_destination(save)
    clusters = sample_categories(adata, groupby, "groupby")
    if not clusters.names:
        raise InputError(f"No sample has a label in {groupby!r}.", "Pick another column.")
    above = read_tracks(adata, [name for name in as_names(tracks) if name != groupby])
    annotation = gene_annotation(adata, gene_symbols)
    asked = {
        "layer": layer,
        "covariates": covariates_behind(adata, groupby, covariates) or covariates,
    }
    if genes is None:
        each = None if n_genes is None else as_count("n_genes", n_genes)
        rows = marker_rows(adata, clusters, each, asked)
    elif n_genes is not None or not as_names(genes):
        raise InputError(
            "Give either genes, with at least one name, or " + argument("n_genes") + " for markers."
        )
    else:
        rows = given_rows(adata, clusters, find_genes(annotation, as_names(genes)), asked)
    scores = z_scores(np.hstack([block.values for block in rows.blocks]), clusters.codes >= 0)
    confidence = stored_confidence(adata, groupby)
    order = _sample_order(scores, clusters, confidence)
    if confidence is not None:
        above.insert(0, Amounts("confidence", confidence, "Greys", (0, 1)))

    may_resize = is_sizable(ax)
    (axes,) = panels(ax, 1, (8, 6))
    keys = Keys(axes)
    bands = _draw_tracks(keys, order, clusters, above)
    are_named = bool(shown_name(adata, rows.blocks[0].modality))
    places = draw_blocks(keys, rows.blocks, order, are_named)
    labels = [label for block in rows.blocks for label in _row_labels(annotation, block)]
    axes.set_yticks(places, labels, size=FONT, **PLAIN)
    names = list(adata.obs_names[order])
    top = len(bands) * TRACK_STEP
    if ax is None or isinstance(ax, FigureBase):
        _arrange(axes, bands, keys, names, may_resize, rows)
    keys.place(top, top + extent_in_points(axes)[1] / 72)
    _fit_names(axes, names, adata.n_obs - len(order))
    say_adjusted(axes, rows.options)
    axes.xaxis.label.set_fontsize(FONT + 1)
    _name_blocks(bands[0], clusters, order, extent_in_points(axes)[0])
    if path is not None:
        save_figure(axes.figure, path)
    return finish(axes, ax, show)


def _sample_order(scores: Floats, clusters: Categories, confidence: Floats | None) -> Ints:
    """Order by cluster, then from the surest and most typical sample to the least."""
    labelled = np.flatnonzero(clusters.codes >= 0)
    codes, known = clusters.codes[labelled], np.nan_to_num(scores[labelled])
    centres = np.array([known[codes == code].mean(axis=0) for code in range(len(clusters.names))])
    typical = (known * centres[codes]).sum(axis=1)
    sure = np.zeros(len(codes)) if confidence is None else confidence[labelled].round(2)
    return np.asarray(labelled[np.lexsort((-typical, -sure, codes))])


def _draw_tracks(
    keys: Keys, order: Ints, clusters: Categories, above: list[Categories | Amounts]
) -> list[Axes]:
    """Draw the tracks, with the clusters on top, and the lines between the clusters."""
    ax = keys.ax
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    tracks = [clusters, *above]
    bands = [draw_track(keys, one, order, len(tracks) - 1 - i) for i, one in enumerate(tracks)]
    for edge in np.flatnonzero(np.diff(clusters.codes[order])):
        for one in (ax, *bands):
            one.axvline(edge + 0.5, color="white", linewidth=1.5 if len(order) < 100 else 0.8)
    return bands


def _row_labels(annotation: pd.DataFrame, block: Block) -> list[str]:
    """Name a block's genes, without the modality."""
    prefix = qualified(block.modality, "")
    genes = annotation.iloc[block.genes].rename(index=lambda name: str(name).removeprefix(prefix))
    if "symbol" in genes:
        genes["symbol"] = [symbol.removeprefix(prefix) for symbol in genes["symbol"]]
    return short_names(gene_labels(genes), _LONGEST_LABEL)


def _arrange(
    ax: Axes, bands: list[Axes], keys: Keys, names: list[str], may_resize: bool, shown: Rows
) -> None:
    """Leave room around the image for names and keys, and size the figure if it is ours to size."""
    figure, top = ax.figure, len(bands) * TRACK_STEP
    labels = [label for one in (ax, *bands) for label in one.get_yticklabels()]
    left = 0.15 + max(label.get_window_extent().width for label in labels) / figure.dpi
    is_named = len(names) * SMALLEST_FONT <= 0.765 * 72 * _WIDEST
    bottom = 0.35 + (0.075 * max(map(len, short_names(names))) if is_named else 0)
    bottom += 0.16 * bool(covariate_names(shown.options.get("covariates")))
    if may_resize and isinstance(figure, Figure):
        heights = [size[1] for size in keys.sizes]
        rows = min(_ROW * np.ptp(ax.get_ylim()), _TALLEST)
        tall = max(rows + top, min(sum(heights), 5), *heights, top + 1)
        wide = np.clip(_COLUMN * len(names), 3.2, _WIDEST)
        figure.set_size_inches(left + wide + keys.width(tall), bottom + tall + 0.1)
    width, height = figure.bbox.width / figure.dpi, figure.bbox.height / figure.dpi
    tall = max(height - bottom - top - 0.1, 0.2 * height)
    wide = max(width - left - keys.width(tall + top), 0.2 * width)
    ax.set_position((left / width, bottom / height, wide / width, tall / height))
    # Setting a position takes an Axes out of the layout engine's care.
    ax.set_in_layout(True)


def _fit_names(ax: Axes, samples: list[str], n_left_out: int) -> None:
    """Name the genes and the samples if there is room, and else count them."""
    n_genes = len(ax.get_yticks())
    size = min(FONT, 0.85 * extent_in_points(ax)[1] / np.ptp(ax.get_ylim()))
    if size < SMALLEST_FONT:
        ax.set_yticks([])
        ax.set_ylabel(counted(n_genes, "gene"), size=FONT + 1)
    for label in ax.get_yticklabels():
        label.set_fontsize(size)
    if not name_samples(ax, samples, vertical=False, largest=FONT) or n_left_out:
        left_out = f" ({n_left_out:,} without a label left out)" if n_left_out else ""
        ax.set_xlabel(counted(len(samples), "sample") + left_out, size=FONT + 1)


def _name_blocks(band: Axes, clusters: Categories, order: Ints, width: float) -> None:
    """Write each cluster's name on its block of the track, where it fits."""
    sizes = np.bincount(clusters.codes[order])
    blocks = zip(short_names(clusters.names), clusters.colors, sizes, np.cumsum(sizes), strict=True)
    for name, color, size, end in blocks:
        ink = "white" if np.dot(to_rgb(color), (0.3, 0.59, 0.11)) < 0.55 else "black"
        style = {"color": ink, "size": FONT - 1, "ha": "center", "va": "center_baseline", **PLAIN}
        text = band.text(end - size / 2 - 0.5, 0, name, **style)
        if text.get_window_extent().width * 72 / band.figure.dpi > 0.9 * width * size / len(order):
            text.remove()
