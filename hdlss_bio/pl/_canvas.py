"""The Axes that a plot draws on, and what it does with them at the end."""

import sys
from collections.abc import Sequence
from typing import Any, TypeVar, cast

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import EngFormatter
from matplotlib.transforms import ScaledTranslation, Transform, blended_transform_factory

from .._core.base.types import Floats
from .._inputs.option_docs import filling_in
from .._messages import InputError
from ._saving import EditableFigure

Canvas = Axes | Sequence[Axes] | FigureBase | None

_Drawn = TypeVar("_Drawn")

INK = "#333333"
MUTED = "#6b6b6b"
ACCENT = "#c0392b"
_GOLDEN = (np.sqrt(5) - 1) / 2

_SHOW = """show
    Show the figure and return None; otherwise return the Axes. By default it is shown, unless
    ``ax`` is given or ``scanpy.settings.autoshow`` is off."""
_FIGURE = "or an empty Figure or SubFigure; by default, a new figure."
_OPTIONS = {
    "ax": f"ax\n    The Axes to draw on, {_FIGURE}\n{_SHOW}",
    "panels": f"ax\n    One Axes for each panel, {_FIGURE}\n{_SHOW}",
    "gene_symbols": """gene_symbols
    The column of ``var`` with gene symbols. By default one with a usual name is looked for, or else
    one of descriptions; False shows ``var_names`` alone.""",
    "covariates": """covariates
    Columns of ``obs`` to adjust for: by default those of the result that made the labels, and with
    ``[]`` none. The figure names them.""",
    "pair": "pair\n    The names of the two groups to show; by default, the table's first row.",
}


plot_docs = filling_in(_OPTIONS)


def is_sizable(ax: Canvas) -> bool:
    """Tell whether the plot chooses the figure's size: not if the user has chosen one."""
    if isinstance(ax, Figure):
        return bool(np.array_equal(ax.get_size_inches(), rcParams["figure.figsize"]))
    return ax is None


def panels(
    ax: Canvas, count: int, size: tuple[float, float], columns: int | None = None
) -> list[Axes]:
    """Return the Axes given, or new ones in rows of ``columns``, with ``size`` inches for each."""
    if ax is None or isinstance(ax, FigureBase):
        columns = min(columns or count, count)
        rows = -(-count // columns)
        figure = _empty_figure(ax, (size[0] * columns, size[1] * rows))
        grid = figure.add_gridspec(rows, columns)
        found = [figure.add_subplot(grid[place]) for place in range(count)]
    else:
        found = list(np.asarray(ax, dtype=object).ravel())
    if len(found) != count or not all(isinstance(one, Axes) for one in found):
        raise InputError(
            f"ax must be {count} matplotlib Axes for this plot.",
            f"Make them with fig, ax = plt.subplots(1, {count}), or leave ax out.",
        )
    for one in found:
        one.grid(visible=False)
        one.spines[["top", "right"]].set_visible(False)
    return found


def _empty_figure(given: FigureBase | None, size: tuple[float, float]) -> FigureBase:
    if given is None:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained", FigureClass=EditableFigure)
    if given.axes:
        raise InputError("The figure passed as ax is not empty.", "Pass a new one, or its Axes.")
    if isinstance(given, Figure):
        if is_sizable(given):
            given.set_size_inches(size)
        if given.get_layout_engine() is None:
            given.set_layout_engine("constrained")
    return given


def finish(drawn: _Drawn, ax: object, show: bool | None) -> _Drawn | None:
    """Show the figure, or return what was drawn on."""
    if show is None:
        settings = getattr(sys.modules.get("scanpy"), "settings", None)
        show = ax is None and getattr(settings, "autoshow", True)
    if not show:
        return drawn
    from matplotlib import pyplot

    pyplot.show()
    return None


def extent_in_points(ax: Axes) -> tuple[float, float]:
    """Return the width and height of the Axes."""
    scale = 72 / ax.figure.dpi
    return ax.bbox.width * scale, ax.bbox.height * scale


def font_for(room: float) -> float:
    """Return the size of small text, or less if a line has only ``room`` points."""
    return float(min(0.9 * rcParams["font.size"], 10, 0.9 * room))


def dot_size(n_samples: int) -> float:
    """Return the area of a sample's dot, which shrinks as the plot fills."""
    return float(np.clip(2400 / n_samples, 9, 42))


def from_corner(ax: Axes) -> Transform:
    """Return the transform for inches from the top right corner of the Axes."""
    return ax.figure.dpi_scale_trans + ScaledTranslation(1, 1, cast(Any, ax.transAxes))


def band_above(ax: Axes, bottom: float, height: float) -> Axes:
    """Add an inset as wide as the Axes, starting ``bottom`` inches above it."""
    transform = blended_transform_factory(ax.transAxes, from_corner(ax))
    band = ax.inset_axes((0, bottom, 1, height), transform=transform)
    band.grid(visible=False)
    return band


def draw_strip(ax: Axes, values: Floats, place: int, color: str, size: float) -> None:
    """Draw values in a row at height ``place``, spread so that neighbours part, and their mean."""
    heights = place + 0.6 * ((0.5 + _GOLDEN * np.arange(len(values))) % 1 - 0.5)
    ax.scatter(np.sort(values), heights, size, color=color, linewidths=0, alpha=0.85)
    ax.vlines(values.mean(), place - 0.4, place + 0.4, color=INK, linewidth=1, zorder=0)


def shorten_thousands(axis: Axis) -> None:
    """Write large ticks as 300k or 25M, so that they do not run into each other."""
    if np.abs(axis.get_view_interval()).max() >= 10_000:
        axis.set_major_formatter(EngFormatter(sep=""))
