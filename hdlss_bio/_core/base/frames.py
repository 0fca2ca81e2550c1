"""Uniformly random rotations of the samples that leave a design's columns where they are."""

import numpy as np

from .design import residuals
from .types import Floats


def residual_frames(rng: np.random.Generator, size: int, basis: Floats, rank: int) -> Floats:
    """Draw uniform orthonormal n × rank frames orthogonal to the columns of ``basis``."""
    gaussian = residuals(rng.standard_normal((size, len(basis), rank)), basis)
    frames, triangles = np.linalg.qr(gaussian)
    return np.asarray(frames * np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None, :])
