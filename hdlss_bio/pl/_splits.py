"""The samples across each gap that lies beside the answer, or within a cluster."""

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from .._checks import counted
from .._presentation.divisions import Division, load_divisions
from ._canvas import Canvas, finish, panels, plot_docs
from ._gap import draw_sides
from ._text import PLAIN, say_adjusted, set_title

# As many characters of genes' names as fit under a panel, and of a title's line above it.
_ROOM = 34
_TITLE_ROOM = 40


@plot_docs
def splits(
    adata: AnnData, key: str = "discover", *, ax: Canvas = None, show: bool | None = None
) -> list[Axes] | None:
    """Draw the samples across the gap of each other split, or of each cluster that was divided.

    A panel gives the sizes, the separation, the adjusted p-value, the leading genes and any note,
    such as "probably sex". Of three parts or more, the closest two are shown. Only the samples that
    were tested are drawn, so not outliers, duplicates or those that lack a modality: the title then
    reads "13 of 27". If there is no such gap, one panel says so.
    Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.discover` or :func:`hdlss_bio.tl.subcluster`.
    key
        Where that result is stored: ``"discover"`` for the splits beside its answer, or
        ``"subcluster"``.
    {panels}

    See Also
    --------
    gap : The gaps between the clusters of the answer.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.discover(adata, 2)
    >>> hb.tl.subcluster(adata)
    >>> len(hb.pl.splits(adata, "subcluster", show=False))
    1
    """
    divisions, params = load_divisions(adata, key), adata.uns[key]["params"]
    if not divisions:
        text = "No other split has a gap"
        if params["tool"] == "subcluster":
            text = "No gap divides any cluster"
        elif params.get("n_clusters") == 1:
            text = "One cluster was asked for: no search was made"
        axes = panels(ax, 1, (4.4, 0.9))
        axes[0].set_axis_off()
        set_title(axes[0], text)
        say_adjusted(axes[0], params, in_title=True)
        return finish(axes, ax, show)
    axes = panels(ax, len(divisions), (3.8, 3.3), columns=2 if len(divisions) == 4 else 3)
    for panel, division in zip(axes, divisions, strict=True):
        _draw(panel, division)
        say_adjusted(panel, params)
    return finish(axes, ax, show)


def _draw(ax: Axes, division: Division) -> None:
    parts, line = division.parts, division.line
    shown = [np.isfinite(line) & (parts.codes == code) for code in range(len(parts.names))]
    # The line runs between two parts. Samples of others are counted only if they lie in the way.
    a, b = sorted(
        np.argsort([-one.sum() / n for one, n in zip(shown, division.sizes, strict=True)])[:2]
    )
    a, b = sorted((a, b), key=lambda code: line[shown[code]].mean())
    sides = [line[shown[a]], line[shown[b]], line[np.isfinite(line) & ~shown[a] & ~shown[b]]]
    draw_sides(ax, sides, [parts.names[a], parts.names[b]], parts)
    set_title(ax, _title(division, {a: len(sides[0]), b: len(sides[1])}))
    genes = division.leading(4)
    while len(", ".join(genes)) > _ROOM:
        genes.pop()
    note = f" ({division.note.removesuffix(' genes')})" * bool(division.note)
    label = f"Projection\n{counted(division.n_genes, 'gene')}{note}" + ":" * bool(genes)
    ax.set_xlabel(f"{label}\n{', '.join(genes)}".strip(), **PLAIN)


def _title(division: Division, drawn: dict[int, int]) -> str:
    """Give the number drawn of the left and the right part, and its size if that is larger."""
    sizes = division.sizes
    counts = [
        f"{count:,}" if count == sizes[code] else f"{count:,} of {sizes[code]:,}"
        for code, count in drawn.items()
    ]
    name = division.title + f", 2 of its {len(sizes)} parts" * (len(sizes) > 2)
    samples = " and ".join(counts) + " samples"
    between = " " if len(f"{name}: {samples}") <= _TITLE_ROOM else "\n"
    return f"{name}:{between}{samples}\n{division.gap_text}"
