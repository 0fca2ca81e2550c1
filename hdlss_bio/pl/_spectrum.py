"""The leading axes of the Gram matrix."""

import numpy as np

from .._core.base.gram import spectrum
from .._core.base.types import Floats


def leading(gram: Floats, count: int) -> tuple[Floats, Floats]:
    """Return ``count`` eigenpairs, zero beyond the rank, with signs that no reordering changes."""
    values, vectors = spectrum(gram)
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))])
    return np.pad(values, (0, count))[:count], np.pad(vectors, [(0, 0), (0, count)])[:, :count]
