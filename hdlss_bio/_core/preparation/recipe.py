"""The way from raw values to logarithms, in a form that applies to any sample."""

from dataclasses import dataclass

import numpy as np

from ..base.types import Floats
from .counts import snapped

COUNTS = ("counts", "logged-counts")
# Logarithms with a tiny offset are undone, and taken again as those of unlogged values are.
UNLOGGED = ("tpm", "logged-tpm", "intensities", "ratios", "composition", "copies")
# These are no measurements of brightness, so they have no loading.
CALLS = ("scores", "binary", "copy-number")
READY = ("logged", "betas", *CALLS)
SCALES = (*COUNTS, *UNLOGGED, *READY)


@dataclass(frozen=True)
class Recipe:
    """What the values are, and the constants of their transformation.

    ``base`` and ``offset`` are those of the logarithm that logged counts come with; ``offset`` is
    otherwise added before ours. ``rescaled`` counts were multiplied by a factor for each sample.
    Values at ``floor`` or under it were not measured, and are raised to it. Values equal to
    ``code`` are missing.
    """

    scale: str
    base: float = 2.0
    offset: float = 0.0
    floor: float = -np.inf
    rescaled: bool = False
    zeros_are_gaps: bool = False
    code: float = -np.inf

    def unlogged(self, values: Floats) -> Floats:
        """Undo the logarithm of logged counts."""
        if self.scale != "logged-counts":
            return values
        with np.errstate(over="ignore"):
            counts = self.base**values - self.offset
        # A zero comes back with the rounding of the file.
        counts[counts < 1e-3 * self.offset] = 0
        return counts if self.rescaled else snapped(counts)

    def logged(self, values: Floats) -> Floats:
        """Return log2(max(x, floor) + offset), missing where that has no logarithm."""
        if self.scale not in UNLOGGED:
            return values
        raised = np.maximum(values, self.floor)
        if self.scale == "logged-tpm":
            with np.errstate(over="ignore"):
                raised = np.maximum(self.base**raised - self.base**self.floor, 0)
        raised += self.offset
        raised[(raised <= 0) | (self.zeros_are_gaps & (values == 0))] = np.nan
        return np.asarray(np.log2(raised, out=raised))

    @property
    def logged_floor(self) -> float:
        """The floor on the scale that `logged` returns."""
        if self.scale in UNLOGGED and np.isfinite(self.floor):
            return float(self.logged(np.array([self.floor]))[0])
        return self.floor
