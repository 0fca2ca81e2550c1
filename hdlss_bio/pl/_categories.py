"""The legend of a column of labels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from .._core.base.types import Ints
from .._presentation.categories import UNLABELLED, Categories
from .._wording import short
from ._text import side_legend


def add_legend(ax: Axes, labels: Categories, rows: Ints, marker: str = "o", **style: Any) -> Legend:
    """List the labels of these rows, with their counts."""
    codes, counts = np.unique(labels.codes[rows] % (len(labels.names) + 1), return_counts=True)
    names, colors = (*labels.names, "no label"), (*labels.colors, UNLABELLED)
    return side_legend(
        ax,
        [Line2D([], [], marker=marker, linestyle="", color=colors[code]) for code in codes],
        [f"{short(names[code])} ({n:,})" for code, n in zip(codes, counts, strict=True)],
        labels.column,
        **style,
    )
