"""Uniformly random rotations of the samples, which leave their mean where it is."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import helmert

from ..base.types import Floats, compiled

# Reflections are applied this many at a time, as matrix products.
_BLOCK = 16


def rotated_grams(
    eigenvalues: Floats, n_samples: int, rng: np.random.Generator, size: int
) -> Floats:
    """Draw a stack of centred Gram matrices that all have these positive eigenvalues.

    This is QΛQᵀ for a uniform frame Q, at half the cost (Stewart 1980). Starting from Λ,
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


def gram_sampler(
    eigenvalues: Floats, basis: Floats
) -> Callable[[np.random.Generator, int], Floats]:
    """Return `rotated_grams` for rotations that leave all the columns of ``basis`` in place.

    A residual space of r dimensions is laid onto the centred space of r + 1 samples.
    """
    n, n_fitted = basis.shape
    if n_fitted == 1:
        return partial(rotated_grams, eigenvalues, n)
    residual = np.linalg.qr(basis, mode="complete")[0][:, n_fitted:]
    return partial(_mapped, eigenvalues[: n - n_fitted], residual @ helmert(n - n_fitted + 1))


def _mapped(eigenvalues: Floats, onto: Floats, rng: np.random.Generator, size: int) -> Floats:
    return np.asarray(onto @ rotated_grams(eigenvalues, onto.shape[1], rng, size) @ onto.T)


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
