"""Insets of a fixed size in inches beside an Axes, which layout engines make room for."""

from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation, Transform, blended_transform_factory


def from_corner(ax: Axes) -> Transform:
    """Return the transform for inches from the top right corner of the Axes."""
    return ax.figure.dpi_scale_trans + ScaledTranslation(1, 1, cast(Any, ax.transAxes))


def band_above(ax: Axes, bottom: float, height: float) -> Axes:
    """Add an inset as wide as the Axes, starting ``bottom`` inches above it."""
    transform = blended_transform_factory(ax.transAxes, from_corner(ax))
    band = ax.inset_axes((0, bottom, 1, height), transform=transform)
    band.grid(visible=False)
    return band
