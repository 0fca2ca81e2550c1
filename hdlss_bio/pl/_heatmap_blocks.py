"""The cells of a heatmap: a block for each modality, in the colours that suit its values."""

from itertools import cycle

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, Normalize, to_hex
from matplotlib.image import AxesImage

from .._core.base.types import Bools, Floats, Ints
from .._wording import short
from ._heatmap_rows import Block
from ._text import PLAIN
from ._tracks import FONT, Keys

# The ends of the colour scale, in standard deviations: a few extreme values do not stretch it.
_REACH = 2.5
# Those of copy number: as a base-2 log ratio, half and twice the normal number.
_COPY_REACH = 1
_DIVERGING = ("RdBu_r", "PuOr_r", "BrBG_r", "PiYG_r")
_NOT_MEASURED = "#b0b0b0"
_NO_CALL = "#f2f2f2"
_MARK = "#1a1a1a"
# The rows above a block that hold its name, and half the width and height of a mark, in cells.
_HEADING = 1.6
_HALF_MARK = np.array([0.42, 0.32])
_MOST_SWATCHES = 10


def z_scores(values: Floats, shown: Bools) -> Floats:
    """Standardize each gene over the samples shown. A constant one is 0; missing stays so."""
    present = np.ma.masked_invalid(values[shown])
    spread = np.where(present.ptp(axis=0).filled(0) > 0, present.std(axis=0).filled(1), np.inf)
    finite = np.where(np.isfinite(values), values, np.nan)
    return np.asarray((finite - present.mean(axis=0).filled(0)) / spread)


def draw_blocks(keys: Keys, blocks: list[Block], order: Ints, are_named: bool) -> Floats:
    """Draw the blocks for the samples in ``order``, and add their keys. Return each row's place."""
    ax = keys.ax
    diverging = cycle(_DIVERGING)
    places: list[Floats] = []
    top = -0.5
    for block in blocks:
        name = short(block.modality) * are_named
        if are_named:
            top += _HEADING
            ax.text(-0.5, top - 0.15, name, size=FONT, weight="bold", va="bottom", **PLAIN)
        values = block.values[order]
        if block.kind == "calls":
            _draw_calls(keys, values, top, name or "call")
        else:
            _draw_amounts(keys, block.kind, values, top, name, next(diverging))
        for edge in np.flatnonzero(np.diff(block.owners)):
            ax.axhline(top + edge + 1, color="white", linewidth=1.5)
        places.append(top + 0.5 + np.arange(len(block.genes)))
        top += len(block.genes)
    ax.set(xlim=(-0.5, len(order) - 0.5), ylim=(top, -0.5))
    if any(np.isnan(block.values[order]).any() for block in blocks):
        keys.add_swatches("", {"not measured": _NOT_MEASURED})
    return np.concatenate(places)


def _draw_amounts(
    keys: Keys, kind: str, values: Floats, top: float, name: str, diverging: str
) -> None:
    if kind == "copy-number":
        unit = "log ratio"
        image = _image(keys.ax, values, top, colormaps["bwr"], Normalize(-_COPY_REACH, _COPY_REACH))
    elif kind == "betas":
        whole = 100 if (values > 1).any() else 1
        unit = "percent" if whole == 100 else "proportion"
        image = _image(keys.ax, values, top, colormaps["viridis"], Normalize(0, whole))
    else:
        unit = "z-score"
        scores = z_scores(values, np.ones(len(values), dtype=bool))
        image = _image(keys.ax, scores, top, colormaps[diverging], Normalize(-_REACH, _REACH))
    keys.add_scale(image, f"{name}: {unit}" if name else unit)


def _draw_calls(keys: Keys, values: Floats, top: float, title: str) -> None:
    """Draw yes or no as marks, and other calls in a colour each: losses blue, and gains red."""
    levels = np.unique(values[np.isfinite(values)])
    if np.isin(levels, (0, 1)).all():
        _image(keys.ax, values, top, ListedColormap([_NO_CALL]), Normalize(0, 1))
        centres = np.argwhere(values == 1) + np.array([0, top + 0.5])
        corners = _HALF_MARK * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        marks = PolyCollection(list(centres[:, None] + corners), facecolors=_MARK, linewidths=0)
        keys.ax.add_collection(marks, autolim=False)
        keys.add_swatches(title, {"yes": _MARK, "no": _NO_CALL})
        return
    # Absolute copy numbers are normal at 2, and other calls at 0.
    usual = np.median(values[np.isfinite(values)]) if levels[0] >= 0 else 0
    shades = 0.5 + 0.45 * (levels - usual) / max(np.abs(levels - usual).max(), 1e-12)
    colors = [to_hex(colormaps["RdBu_r"](shade)) for shade in shades]
    edges = np.r_[levels[0] - 1, (levels[1:] + levels[:-1]) / 2, levels[-1] + 1]
    image = _image(keys.ax, values, top, ListedColormap(colors), BoundaryNorm(edges, len(colors)))
    if len(levels) > _MOST_SWATCHES:
        keys.add_scale(image, title)
    else:
        names = [f"{level:.3g}".replace("-", "−") for level in levels]
        keys.add_swatches(title, dict(zip(names[::-1], colors[::-1], strict=True)))


def _image(ax: Axes, values: Floats, top: float, cmap: Colormap, norm: Normalize) -> AxesImage:
    extent = (-0.5, len(values) - 0.5, top + values.shape[1], top)
    cmap = cmap.with_extremes(bad=_NOT_MEASURED)
    return ax.imshow(values.T, cmap, norm, aspect="auto", interpolation="nearest", extent=extent)
