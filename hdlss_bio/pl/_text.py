"""Titles, labels and legends. Users' names stay text, where Matplotlib would read a formula."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from .._checks import covariate_names
from .._core.base.types import Ints
from .._presentation.categories import UNLABELLED, Categories
from .._wording import short, short_names
from ._canvas import extent_in_points, font_for

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
SMALLEST_FONT = 5.5

_LEGEND_ROWS = 16
# As many characters of names as fit under the narrowest panel.
_ROOM = 22


def as_names(names: Any) -> list[Any]:
    """Return one name, or several, as a list."""
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def set_title(ax: Axes, text: str) -> None:
    """Give the Axes a title."""
    ax.set_title(text, fontsize="medium", **PLAIN)


def name_ticks(axis: Axis, places: ArrayLike, names: Iterable[object], **style: Any) -> None:
    """Label ticks with users' names."""
    axis.set_ticks(places, short_names(names), **PLAIN, **style)


def name_samples(ax: Axes, names: Sequence[object], *, vertical: bool, largest: float = 10) -> bool:
    """Name the samples at 0, 1, … along an axis if there is room, and tell if there was."""
    axis = ax.yaxis if vertical else ax.xaxis
    size = min(largest, font_for(0.85 * extent_in_points(ax)[vertical] / len(names)))
    if size < SMALLEST_FONT:
        axis.set_ticks([])
        return False
    name_ticks(axis, range(len(names)), names, fontsize=size, rotation=0 if vertical else 90)
    return True


def side_legend(
    ax: Axes, handles: Sequence[Artist], labels: Sequence[str], title: str, **style: Any
) -> Legend:
    """Put a legend to the right of the Axes, of at most two columns."""
    most = 2 * _LEGEND_ROWS
    note = f"\n(first {most} of {len(labels)})" if len(labels) > most else ""
    size = font_for(extent_in_points(ax)[1] / (1.2 * min(len(labels), _LEGEND_ROWS) + 3))
    usual = {"frameon": True, "fontsize": size, "title_fontsize": size}
    # The labels are set afterwards, because matplotlib may drop those that start with "_".
    legend = ax.legend(
        handles[:most],
        ["x"] * len(handles[:most]),
        title=short(title) + note,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=1 + (len(labels) > _LEGEND_ROWS),
        edgecolor="#dddddd",
        alignment="left",
        handletextpad=0.2,
        labelspacing=0.3,
        columnspacing=0.5,
        handlelength=1,
        **(usual | style),
    )
    legend.get_title().set(**PLAIN)
    for text, label in zip(legend.get_texts(), labels, strict=False):
        text.set(text=label, **PLAIN)
    return legend


def say_adjusted(ax: Axes, params: Mapping[str, Any], *, in_title: bool = False) -> None:
    """Add a line to the label of the x axis, or to the title, if ``params`` name covariates."""
    names = covariate_names(params.get("covariates"))
    if not names:
        return
    listed = ", ".join(short_names(names, _ROOM))
    if len(listed) > _ROOM:
        listed = f"{short(names[0], _ROOM // 2)} and {len(names) - 1} more"
    label = ax.title if in_title else ax.xaxis.label
    label.set(text=f"{label.get_text()}\nAdjusted for {listed}".lstrip(), **PLAIN)


def add_legend(ax: Axes, labels: Categories, rows: Ints, marker: str = "o", **style: Any) -> Legend:
    """List the labels of these rows, with their counts."""
    codes, counts = np.unique(labels.codes[rows] % (len(labels.names) + 1), return_counts=True)
    names = (*short_names(labels.names), "no label")
    colors = (*labels.colors, UNLABELLED)
    return side_legend(
        ax,
        [Line2D([], [], marker=marker, linestyle="", color=colors[code]) for code in codes],
        [f"{names[code]} ({n:,})" for code, n in zip(codes, counts, strict=True)],
        labels.column,
        **style,
    )
