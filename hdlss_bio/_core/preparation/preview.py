"""A look at a few of a matrix's values, taken during a pass that a tool makes anyway."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np

from ..base.matrix import Matrix
from ..base.types import Floats, Ints

_Result = TypeVar("_Result")

_SAMPLES, _GENES, _WHOLE_SAMPLES = 40, 400, 4


@dataclass(frozen=True)
class Preview:
    """Some genes of some samples, and the mean and mean square of a few samples over all genes."""

    values: Floats
    means: Floats
    mean_squares: Floats

    @property
    def samples_are_scaled(self) -> bool:
        """Whether the samples have mean 0 and one variance, to the rounding of a file."""
        size = self.mean_squares.max()
        centred = (self.means**2).max() < 1e-6 * size
        return bool(len(self.means) > 2 and centred and np.ptp(self.mean_squares) < 1e-3 * size)


@dataclass(frozen=True)
class PreviewingMatrix(Matrix):
    """A matrix whose first pass leaves a `Preview` in ``previews``. Its parts share that list."""

    previews: list[Preview] = field(default_factory=list, compare=False)

    def map(self, function: Callable[[Floats], _Result]) -> Iterator[_Result]:
        """Yield ``function(block)`` for the blocks in order."""
        return super().map(function) if self.previews else self._map_and_preview(function)

    def _map_and_preview(self, function: Callable[[Floats], _Result]) -> Iterator[_Result]:
        n_samples, n_genes = self.shape
        # Evenly spaced samples could all come from one arm of an alternating design.
        rows = np.random.default_rng(0).permutation(n_samples)[:_SAMPLES]
        looking = partial(_look, function, rows, max(1, n_genes // _GENES))
        values, sums = [], []
        for result, some, summed in super().map(looking):
            values.append(some)
            sums.append(summed)
            yield result
        if values:
            with np.errstate(invalid="ignore", over="ignore"):
                self.previews.append(Preview(np.hstack(values), *np.sum(sums, axis=0) / n_genes))


def _look(
    function: Callable[[Floats], _Result], rows: Ints, stride: int, block: Floats
) -> tuple[_Result, Floats, Floats]:
    whole = block[rows[:_WHOLE_SAMPLES]]
    with np.errstate(invalid="ignore", over="ignore"):
        sums = np.array([whole.sum(axis=1), np.square(whole).sum(axis=1)])
    return function(block), block[rows, ::stride], sums
