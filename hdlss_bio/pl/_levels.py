"""How the samples flow from one number of clusters to the next."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from .._checks import as_count, counted
from .._core.base.types import Bools, Floats, Ints
from .._messages import InputError, option
from .._presentation.categories import UNLABELLED, Categories, sample_categories
from .._results.lookup import load_result, stored_field
from .._wording import series, short_names
from ._canvas import INK, Canvas, band_above, extent_in_points, finish, panels, plot_docs
from ._text import PLAIN, add_legend, as_names, say_adjusted, set_title

# The share of the height that parts two clusters, and half a bar's width as a share of a step.
_SPACE, _BAR = 0.02, 0.13
_FONT = 8
# Ribbons can be followed by eye over about this many levels.
_MOST_LEVELS = 6
# A bar's fill, outline and text. They have no hue, since the ribbons may have any.
_CHOSEN, _RUNNER_UP = ("black", "black", "white"), ("white", "black", "black")
_OTHER = ("#c8c8c8", "#c8c8c8", "black")


@plot_docs
def levels(
    adata: AnnData,
    key: str = "discover",
    *,
    color: str | None = None,
    n_clusters: Sequence[int] | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw each level's score, and the samples' flow between the levels around the chosen one.

    A bar is a cluster, as tall as it has samples. A cluster that keeps its samples over several
    levels does not depend on the number chosen; ribbons that cross show samples that change
    company. The chosen level and a close runner-up are marked. A level that the search for gaps
    made has no score. Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.discover`.
    key
        Where that result is stored.
    color
        A column of ``obs`` with labels to colour the ribbons by; by default the chosen clusters.
    n_clusters
        The levels to draw the flow between. By default up to six: the chosen one, a runner-up,
        the one with the best score, and the chosen one's neighbours.
    {ax}

    See Also
    --------
    gap : Whether the chosen clusters are parted by gaps.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.discover(adata)
    >>> hb.pl.levels(adata, color="class", show=False).get_xlabel()
    'Number of clusters'
    """
    result = load_result(adata, key, tools=["discover"], needs="levels")
    table = result["levels"].sort_values("n_clusters")
    # Nothing can come close to a level that has no score.
    table["runner_up"] &= table.loc[table["chosen"], "score"].notna().all()
    if table.empty:
        raise InputError(f"{key!r} has no levels: there were too few samples for two clusters.")
    is_shown = _is_shown(table, n_clusters)
    shown = table[is_shown]
    stored = stored_field(result, "obsm", key)
    ladder = [pd.Categorical(stored[str(count)]) for count in shown["n_clusters"]]
    labels = sample_categories(adata, key if color is None else color)
    width = 3.2 + 0.6 * max(len(shown), 4) + 0.07 * max(map(len, short_names(labels.names)))
    height = np.clip(2.4 + 0.22 * shown["n_clusters"].max(), 5, 9)
    (axes,) = panels(ax, 1, (width, height))
    hues = labels.codes % (len(labels.names) + 1)
    places = _places([one.codes.astype(np.int64) for one in ladder], hues)
    for step, (left, right) in enumerate(pairwise(places)):
        _draw_ribbons(axes, step, left, right, hues, labels)
    for step, row in enumerate(shown.to_dict("records")):
        look = _CHOSEN if row["chosen"] else _RUNNER_UP if row["runner_up"] else _OTHER
        _draw_bars(axes, step, places[step], ladder[step], look)
    axes.set(xlim=(-0.5, len(shown) - 0.5), ylim=(1.01, -0.01), yticks=[])
    axes.set_xticks(range(len(shown)), [str(count) for count in shown["n_clusters"]])
    drawn = np.flatnonzero(np.max(places, axis=0) >= 0)
    axes.set(xlabel="Number of clusters", ylabel=counted(len(drawn), "sample"))
    axes.spines[:].set_visible(False)
    add_legend(axes, labels, drawn, marker="s")
    _draw_scores(axes, table, is_shown)
    say_adjusted(axes, adata.uns[key]["params"])
    return finish(axes, ax, show)


def _is_shown(table: pd.DataFrame, n_clusters: Sequence[int] | None) -> Bools:
    """Mark the levels that were asked for, or else those that bear most on the choice."""
    counts = table["n_clusters"].to_numpy()
    if n_clusters is not None:
        asked = [as_count("n_clusters", count) for count in as_names(n_clusters)]
        if not asked or not np.isin(asked, counts).all():
            raise InputError(
                option("n_clusters", n_clusters) + " must name levels of the result.",
                f"Those are {series(map(str, counts))}.",
            )
        return np.isin(counts, asked)
    chosen = table["chosen"].to_numpy()
    is_marked = chosen | table["runner_up"].to_numpy()
    is_marked[table["score"].fillna(-np.inf).argmax()] = True
    distances = np.abs(counts - counts[chosen.argmax()])
    return np.isin(counts, counts[np.lexsort((distances, ~is_marked))[:_MOST_LEVELS]])


def _places(ladder: list[Ints], hues: Ints) -> list[Ints]:
    """Order each level's clusters so that few ribbons cross; return each sample's place, or -1."""
    places, before = [], hues
    for codes in ladder:
        present = np.unique(codes[codes >= 0])
        pulls = [(before[codes == code].mean(), hues[codes == code].mean()) for code in present]
        place = np.full(present.max() + 2, -1)
        place[present[np.lexsort(np.transpose(pulls)[::-1])]] = np.arange(len(present))
        places.append(before := place[codes])
    return places


def _tops(place: Ints, *ties: Ints) -> tuple[Floats, float]:
    """Return where each sample's slice of its bar starts, from 0 to 1, and a slice's height."""
    space = min(_SPACE, 0.3 / max(int(place.max()), 1))
    height = (1 - space * place.max()) / (place >= 0).sum()
    ranks = np.argsort(np.lexsort((*ties[::-1], place))) - (place < 0).sum()
    return ranks * height + place * space, height


def _draw_ribbons(
    ax: Axes, step: int, left: Ints, right: Ints, hues: Ints, labels: Categories
) -> None:
    (starts, start_height), (ends, end_height) = _tops(left, hues, right), _tops(right, hues, left)
    along = np.linspace(0, 1, 16)
    x, ease = step + _BAR + (1 - 2 * _BAR) * along, along**2 * (3 - 2 * along)
    routes, shapes, colors = np.c_[left, right, hues], [], []
    for route in np.unique(routes[(left >= 0) & (right >= 0)], axis=0):
        members = (routes == route).all(axis=1)
        upper = (1 - ease) * starts[members].min() + ease * ends[members].min()
        lower = upper + members.sum() * ((1 - ease) * start_height + ease * end_height)
        shapes.append(np.r_[np.c_[x, upper], np.c_[x, lower][::-1]])
        colors.append((*labels.colors, UNLABELLED)[route[2]])
    ribbons = PolyCollection(shapes, facecolors=colors, linewidths=0, alpha=0.7)
    ax.add_collection(ribbons, autolim=False)


def _draw_bars(
    ax: Axes, step: int, place: Ints, level: "pd.Categorical[Any]", look: tuple[str, ...]
) -> None:
    tops, height = _tops(place)
    firsts = [int(np.argmax(place == number)) for number in range(place.max() + 1)]
    starts, sizes = tops[firsts], np.bincount(place[place >= 0]) * height
    x = step + _BAR * np.array([-1, 1, 1, -1])
    bars = [np.c_[x, np.repeat(ends, 2)] for ends in zip(starts, starts + sizes, strict=True)]
    style: dict[str, Any] = {"facecolors": look[0], "edgecolors": look[1], "joinstyle": "miter"}
    ax.add_collection(PolyCollection(bars, linewidths=0.8, zorder=3, **style), autolim=False)
    room = extent_in_points(ax)[1]
    names = short_names(level[firsts], 14)
    for name, start, size in zip(names, starts, sizes, strict=True):
        is_long = len(name) > 2
        if size * room > 1.35 * _FONT * max(1, is_long * 0.6 * len(name)):
            style = {"ha": "center", "va": "center", "rotation": 90 * is_long, **PLAIN}
            ax.text(
                step, start + size / 2, name, color=look[2], size=_FONT, in_layout=False, **style
            )


def _draw_scores(ax: Axes, table: pd.DataFrame, is_shown: Bools) -> None:
    """Draw every level's score. If the flow has fewer, shade those, on an axis of their own."""
    band = band_above(ax, 0.12 if is_shown.all() else 0.4, 0.9)
    scores = table["score"].to_numpy(dtype=float)
    band.plot(range(len(table)), scores, "o-", color=INK, markersize=3.5, linewidth=1)
    words = []
    for flag, name, fill in (
        ("chosen", "Chosen ●", "black"),
        ("runner_up", "runner-up ○", "white"),
    ):
        for step in np.flatnonzero(table[flag]):
            band.plot(step, scores[step], "o", color="black", markerfacecolor=fill, markersize=9)
            count = counted(int(table["n_clusters"].iloc[step]), "cluster")
            if np.isnan(scores[step]):
                words.append(f"{name[:-2]}: {count} from the search for gaps, with no score")
            else:
                words.append(f"{name} {count}")
    if not table["chosen"].any():
        words.insert(0, "No level was chosen: one cluster")
    band.margins(y=0.2)
    band.set(xlim=(-0.5, len(table) - 0.5), xticks=[], ylabel="Score")
    if not is_shown.all():
        steps = np.arange(0, len(table), 1 + len(table) // 16)
        band.set_xticks(steps, map(str, table["n_clusters"].iloc[steps]), size="small")
        band.tick_params(axis="x", length=0)
        spans = [(step - 0.5, 1) for step in np.flatnonzero(is_shown)]
        shade: dict[str, Any] = {"facecolor": "#ececec", "antialiased": False}
        band.broken_barh(spans, (0, 1), transform=band.get_xaxis_transform(), **shade)
    band.yaxis.set_major_locator(MaxNLocator(3))
    band.spines[["top", "right", "bottom"]].set_visible(False)
    set_title(band, "; ".join(words))
