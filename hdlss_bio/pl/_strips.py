"""Values as a row of dots."""

import numpy as np
from matplotlib.axes import Axes

from .._core.base.types import Floats
from ._canvas import INK

_GOLDEN = (np.sqrt(5) - 1) / 2


def draw_strip(ax: Axes, values: Floats, place: int, color: str, size: float) -> None:
    """Draw values in a row at height ``place``, spread so that neighbours part, and their mean."""
    heights = place + 0.6 * ((0.5 + _GOLDEN * np.arange(len(values))) % 1 - 0.5)
    ax.scatter(np.sort(values), heights, size, color=color, linewidths=0, alpha=0.85)
    ax.vlines(values.mean(), place - 0.4, place + 0.4, color=INK, linewidth=1, zorder=0)
