"""Uniformly random rotations of the samples, which leave their mean where it is."""

import math

import numpy as np

from ..base.types import Floats, compiled

# Reflections are applied this many at a time, as matrix products.
_BLOCK = 16


def random_frames(rng: np.random.Generator, size: int, n_samples: int, rank: int) -> Floats:
    """Draw uniform orthonormal n × rank frames orthogonal to the ones vector."""
    gaussian = rng.standard_normal((size, n_samples, rank))
    frames, triangles = np.linalg.qr(gaussian - gaussian.mean(axis=1, keepdims=True))
    return np.asarray(frames * np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None, :])


def rotated_grams(
    eigenvalues: Floats, n_samples: int, rng: np.random.Generator, size: int
) -> Floats:
    """Draw a stack of centred Gram matrices that all have these positive eigenvalues.

    This is QΛQᵀ for a frame of `random_frames`, at half the cost (Stewart 1980). Starting from Λ,
    Householder reflection k sends axis k to a random direction among the first k. The last has
    eigenvalue 0 and goes to the ones vector, which centres the matrix.
    """
    grams, axes = np.zeros((size, n_samples, n_samples)), np.arange(len(eigenvalues))
    grams[:, axes, axes] = eigenvalues
    for start in range(0, n_samples, _BLOCK):
        stop = min(n_samples, start + _BLOCK)
        mirrors = _mirrors(rng, size, start, stop, n_samples)
        # The block's product is I − VᵀTV, the compact WY form.
        folded = _triangles(mirrors @ mirrors.mT) @ mirrors
        update = folded @ grams[:, :stop, :stop]
        update -= (0.5 * (update @ folded.mT)) @ mirrors
        left = np.concatenate((mirrors, update), axis=1)
        grams[:, :stop, :stop] -= left.mT @ np.concatenate((update, mirrors), axis=1)
    return grams


@compiled
def _mirrors(rng: np.random.Generator, size: int, start: int, stop: int, n: int) -> Floats:
    """Return a row v for each axis from ``start`` on, such that I − vvᵀ is its reflection."""
    mirrors = np.zeros((size, stop - start, stop))
    for draw in range(size):
        for axis in range(start, stop):
            v, square = mirrors[draw, axis - start], 0.0
            for i in range(axis + 1):
                v[i] = rng.standard_normal() if axis < n - 1 else 1.0
                square += v[i] * v[i]
            shift = math.copysign(math.sqrt(square), v[axis])
            v[axis] += shift
            scale = 1 / math.sqrt(shift * v[axis])
            for i in range(axis + 1):
                v[i] *= scale
    return mirrors


@compiled
def _triangles(overlaps: Floats) -> Floats:
    """Return T, the inverse of I plus the part of VVᵀ below the diagonal."""
    triangles = np.zeros(overlaps.shape)
    for draw in range(len(overlaps)):
        overlap, triangle = overlaps[draw], triangles[draw]
        for row in range(len(overlap)):
            triangle[row, row] = 1.0
            for earlier in range(row):
                for column in range(earlier + 1):
                    triangle[row, column] -= overlap[row, earlier] * triangle[earlier, column]
    return triangles
