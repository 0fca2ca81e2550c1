"""The strips of colour above a heatmap, and the column of keys beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice
from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.image import AxesImage
from matplotlib.legend import Legend
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .._core.base.types import Floats, Ints
from .._messages import InputError, slot
from .._presentation.categories import UNLABELLED, Categories, sample_amounts, sample_categories
from .._wording import short
from ._canvas import band_above, from_corner, shorten_thousands
from ._text import PLAIN, add_legend, name_ticks

# Inches: a track, the step from one to the next, a colour bar, and the space around a key.
_TRACK, TRACK_STEP, _BAR, _PAD = 0.15, 0.19, (0.95, 0.1), 0.12
FONT = 8
_LEGEND: dict[str, Any] = {
    "fontsize": FONT,
    "title_fontsize": FONT,
    "borderpad": 0,
    "borderaxespad": 0,
}
# Text is a little larger in some formats and resolutions than where it was measured.
_SLACK = 1.08
_MAX_LABELS = 32
# Tracks take these in turn, so that no two share a colour until all are used. Neighbours differ in
# lightness, for readers who cannot tell hues. None is a grey, which marks a missing label, or like
# the first clusters' blue, orange and green, in which it would seem to name a cluster.
_COLORS = (
    *("#332288", "#eedd66", "#cc6677", "#000000", "#99ddff", "#882255"),
    *("#ffbbdd", "#666611", "#88eebb", "#bb44cc", "#663311", "#ddbb88"),
)
_SCALES = ("Purples", "Greens", "Oranges", "Blues")


@dataclass(frozen=True)
class Amounts:
    """Numbers for a track, with their colour map and its ends, if those are fixed."""

    column: str
    values: Floats
    cmap: str
    limits: tuple[float | None, float | None] = (None, None)


def read_tracks(adata: AnnData, columns: Sequence[str]) -> list[Categories | Amounts]:
    """Read columns of ``obs`` as labels or amounts."""
    tracks: list[Categories | Amounts] = []
    colors, scales = cycle(_COLORS), cycle(_SCALES)
    for column in columns:
        if (values := sample_amounts(adata, column, "tracks")) is not None:
            tracks.append(Amounts(column, values, next(scales)))
            continue
        labels = sample_categories(adata, column, "tracks")
        count = len(labels.names)
        if count > _MAX_LABELS:
            raise InputError(
                slot("obs", column)
                + f" has {count} different labels, and a track can show at most {_MAX_LABELS}.",
                "Leave it out of tracks, or merge its rare labels.",
            )
        if f"{column}_colors" not in adata.uns and count <= len(_COLORS):
            labels = replace(labels, colors=tuple(islice(colors, count)))
        tracks.append(labels)
    return tracks


class Keys:
    """The legends and colour bars of an Axes, to be stacked on its right."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._keys: list[Legend | tuple[AxesImage, str]] = []
        self.sizes: list[tuple[float, float]] = []

    def add_labels(self, band: Axes, labels: Categories, rows: Ints) -> None:
        """Add the legend of a track."""
        self._add_legend(add_legend(band, labels, rows, "s", frameon=False, **_LEGEND))

    def add_swatches(self, title: str, colors: Mapping[str, str]) -> None:
        """Add a legend of named colours."""
        handles = [Patch(facecolor=one, edgecolor="#cccccc", lw=0.5) for one in colors.values()]
        style = {"handlelength": 0.8, "handletextpad": 0.5, "labelspacing": 0.3, **_LEGEND}
        legend = Legend(
            self.ax, handles, colors, loc="upper left", alignment="left", frameon=False, **style
        )
        legend.set_title(title)
        legend.get_title().set(size=FONT, **PLAIN)
        self.ax.add_artist(legend)
        legend.set_clip_on(False)
        self._add_legend(legend)

    def _add_legend(self, legend: Legend) -> None:
        box, dpi = legend.get_window_extent(), self.ax.figure.dpi
        self._keys.append(legend)
        self.sizes.append((_SLACK * box.width / dpi + _PAD, _SLACK * box.height / dpi + _PAD))

    def add_scale(self, image: AxesImage, title: str) -> None:
        """Add the colour bar of an image."""
        self._keys.append((image, short(title)))
        self.sizes.append((max(_BAR[0], 0.068 * len(short(title))) + 2 * _PAD, 0.45 + _PAD))

    def corners(self, height: float) -> list[tuple[float, float]]:
        """Return how far right and down each key starts, in columns of ``height`` inches."""
        corners, left, right, down = [], _PAD, _PAD, 0.0
        for wide, tall in self.sizes:
            if down and down + tall - _PAD > height + 1e-6:
                left, down = right, 0.0
            corners.append((left, down))
            right, down = max(right, left + wide), down + tall
        return corners

    def width(self, height: float) -> float:
        """Return the inches that the columns take."""
        pairs = zip(self.corners(height), self.sizes, strict=True)
        return max(corner[0] + size[0] for corner, size in pairs)

    def place(self, top: float, height: float) -> None:
        """Put the keys in columns that start ``top`` inches above the Axes."""
        inches = from_corner(self.ax)
        for key, (left, down) in zip(self._keys, self.corners(height), strict=True):
            if isinstance(key, Legend):
                key.set_bbox_to_anchor((left, top - down), inches)
                continue
            bar = self.ax.inset_axes((left + 0.04, top - down - 0.27, *_BAR), transform=inches)
            ticks = MaxNLocator(2, steps=[1, 2, 5, 10])
            self.ax.figure.colorbar(key[0], cax=bar, orientation="horizontal", ticks=ticks)
            shorten_thousands(bar.xaxis)
            bar.set_title(key[1], loc="left", size=FONT, pad=3, **PLAIN)
            bar.tick_params(labelsize=FONT - 1, length=2, pad=1)


def draw_track(keys: Keys, track: Categories | Amounts, order: Ints, place: int) -> Axes:
    """Draw the track that is ``place`` steps above the first, and add its key."""
    band = band_above(keys.ax, (place + 1) * TRACK_STEP - _TRACK, _TRACK)
    if isinstance(track, Categories):
        colors = to_rgba_array(track.row_colors(order))
        band.imshow(colors[None], aspect="auto", interpolation="nearest")
        keys.add_labels(band, track, order)
    else:
        values = np.ma.masked_invalid(track.values[order][None])
        cmap = colormaps[track.cmap].with_extremes(bad=UNLABELLED)
        image = band.imshow(values, cmap, aspect="auto", interpolation="nearest")
        image.set_clim(*track.limits)
        if values.count():
            keys.add_scale(image, track.column)
    name_ticks(band.yaxis, [0], [track.column], size=FONT)
    band.set_xticks([])
    band.tick_params(length=0)
    band.spines[:].set_visible(False)
    return band
