"""The samples on principal components."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from .._checks import as_count, check_data, check_key, listing
from .._core.base.types import Bools, Floats
from .._inputs.covariates import Covariates
from .._inputs.gene_names import GeneSymbols, find_gene, gene_annotation, gene_labels
from .._inputs.inherited import covariates_behind, gene_values, values_of
from .._inputs.matrix import MaskVar
from .._messages import InputError, UnknownKeyError, option, slot
from .._presentation.categories import Categories, sample_amounts, sample_categories
from .._results.lookup import params_behind
from .._results.record import split_tables
from .._wording import short, short_names
from ._canvas import INK, Canvas, dot_size, finish, panels, plot_docs
from ._spectrum import leading
from ._text import PLAIN, add_legend, as_names, say_adjusted, set_title


@plot_docs
def pca(
    adata: AnnData,
    color: str | Sequence[str] | None = None,
    *,
    components: Sequence[int] | Sequence[Sequence[int]] = (1, 2),
    highlight: str | None = None,
    gene_symbols: GeneSymbols = None,
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | list[Axes] | None:
    """Draw the samples on two principal components, without loading the matrix whole.

    A list of colours or of pairs of components gives a panel for each, and a list of Axes, from
    one pass over the matrix. Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        Samples × genes: dense, sparse, backed or in Dask.
    color
        A column of ``obs``, a gene's ID or symbol, or a list of these. Genes and decimal numbers
        get a colour scale, and all else is taken as labels.
    components
        The two components, counted from 1, or a list of such pairs.
    highlight
        A column of ``obs`` with True or False, such as ``"discover_outlier"``. Those samples are
        ringed, and named where there is room.
    {gene_symbols}
    {covariates}
    layer, use_rep, mask_var
        The matrix to use, as in the tools. A gene's colour comes from ``layer``, or else ``X``.
    {panels}

    See Also
    --------
    heatmap : Many genes at once.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.pl.pca(adata, "class", show=False).get_xlabel()
    'PC1 (...% of the variance)'
    >>> [ax.get_title() for ax in hb.pl.pca(adata, ["class", "X95735_at"], show=False)]
    ['class', 'X95735_at: Zyxin']
    """
    check_data(adata)
    names, pairs = as_names(color), _pairs(components, adata.n_obs)
    if not names:
        raise InputError("color is an empty list.", "Name a column or a gene, or leave color out.")
    labels = next((name for name in names if params_behind(adata, name)), None)
    options: dict[str, Any] = {"layer": layer, "use_rep": use_rep, "mask_var": mask_var}
    options["covariates"] = covariates_behind(adata, labels, covariates)
    options["weights"] = params_behind(adata, labels).get("weights")
    colorings = [_coloring(adata, name, options, gene_symbols) for name in names]
    ringed = _flags(adata, highlight)
    gram = values_of(adata, options).gram
    spectrum = leading(gram, max(map(max, pairs)))
    shown = list(product(colorings, pairs))
    axes = panels(ax, len(shown), (5.6, 4.2), columns=2 if len(shown) <= 4 else 3)
    for panel, ((title, coloring), pair) in zip(axes, shown, strict=True):
        points = _draw(panel, spectrum, np.trace(gram), coloring, pair)
        say_adjusted(panel, options)
        if ringed.any():
            _ring(panel, points, ringed, short_names(adata.obs_names, 18))
        if title:
            set_title(panel, title)
    is_single = (color is None or isinstance(color, str)) and np.ndim(components) == 1
    return finish(axes[0] if is_single else axes, ax, show)


def _pairs(components: Any, n_samples: int) -> list[list[int]]:
    given = as_names(components)
    nested = given if given and all(np.ndim(one) for one in given) else [given]
    pairs = [[as_count("components", number) for number in pair] for pair in nested]
    if any(len(pair) != 2 or max(pair) > max(2, n_samples - 1) for pair in pairs):
        raise InputError(f"components must be two numbers from 1 to {n_samples - 1}.")
    return pairs


def _coloring(
    adata: AnnData, name: str | None, options: dict[str, Any], gene_symbols: GeneSymbols
) -> tuple[str, Categories | Floats]:
    """Return a panel's title, and its labels or numbers. A column goes before a gene."""
    if name is None:
        return "", sample_categories(adata, None)
    if name in adata.obs.columns or split_tables(adata, name):
        amounts = sample_amounts(adata, name)
        return short(name, 40), sample_categories(adata, name) if amounts is None else amounts
    annotation = gene_annotation(adata, gene_symbols)
    genes = find_gene(annotation, name)
    if not len(genes):
        raise UnknownKeyError(
            option("color", name)
            + " is not in "
            + slot("obs")
            + ", and is no gene's ID or symbol.",
            f"Available columns: {listing(adata.obs.columns, 20)}.",
        )
    if len(genes) > 1:
        raise InputError(
            option("color", name)
            + f" names {len(genes)} genes: {listing(annotation.index[genes])}.",
            "Pass one of these IDs, after making " + slot("var_names") + " unique if they repeat.",
        )
    (title,) = gene_labels(annotation.iloc[genes])
    return short(title, 48), gene_values(adata, options, genes)[:, 0]


def _flags(adata: AnnData, column: str | None) -> Bools:
    if column is None:
        return np.zeros(adata.n_obs, dtype=bool)
    check_key("highlight", column, adata.obs.columns, "adata.obs")
    if adata.obs[column].dtype.kind != "b":
        raise InputError(
            "highlight needs a column of True and False, which " + slot("obs", column) + " is not.",
            "Make one, such as " + slot("obs", column) + " == value.",
        )
    return np.asarray(adata.obs[column].to_numpy(dtype=bool, na_value=False))


def _ring(ax: Axes, points: Floats, ringed: Bools, names: list[str]) -> None:
    x, y = points[ringed].T
    ax.scatter(x, y, 4 * dot_size(len(points)), facecolors="none", edgecolors=INK)
    for sample in np.flatnonzero(ringed):
        inward = -1 if points[sample, 0] > np.mean(ax.get_xlim()) else 1
        across, up = ((points - points[sample]) / (np.ptp(points, axis=0) + 1e-300)).T
        # A name is written only where it would cover no other sample.
        if not ((inward * across > 0) & (abs(across) < 0.6) & (abs(up) < 0.05)).any():
            ax.annotate(
                names[sample],
                points[sample],
                (9 * inward, 0),
                textcoords="offset points",
                ha="right" if inward < 0 else "left",
                va="center",
                **PLAIN,
            )


def _draw(
    ax: Axes,
    spectrum: tuple[Floats, Floats],
    total: float,
    coloring: Categories | Floats,
    components: Sequence[int],
) -> Floats:
    values, vectors = spectrum
    chosen = np.subtract(components, 1)
    points = (vectors * np.sqrt(values))[:, chosen]
    style: dict[str, Any] = {"s": dot_size(len(points)), "edgecolors": "white", "linewidths": 0.3}
    if isinstance(coloring, Categories):
        everyone = np.arange(len(points))
        ax.scatter(points[:, 0], points[:, 1], c=coloring.row_colors(everyone), **style)
        if coloring.column:
            add_legend(ax, coloring, everyone)
    else:
        dots = ax.scatter(points[:, 0], points[:, 1], c=coloring, plotnonfinite=True, **style)
        dots.set_cmap(dots.get_cmap().with_extremes(bad="lightgray"))
        ax.figure.colorbar(dots, cax=ax.inset_axes((1.03, 0.2, 0.03, 0.6)))
    for axis, place in zip((ax.xaxis, ax.yaxis), chosen, strict=True):
        share = values[place] / total
        axis.set_label_text(f"PC{place + 1} ({share:.1%} of the variance)", **PLAIN)
    return np.asarray(points)
