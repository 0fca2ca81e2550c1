"""Independent components among the genes' loadings on the leading axes (Hyvärinen 1999).

The axes are turned so that each has large loadings on few genes. The loadings stay orthonormal,
and the scores may be correlated, as those of stroma and of immune cells are.
"""

import numpy as np
from scipy.linalg import eigh

from ..base.types import Floats, Ints
from .pool import ROUNDING

# The axes of a real cohort never sink into independent noise, and more than the first ten give
# programs that match less well between studies. Where they do sink, up to twenty are taken.
USUAL, MOST = 10, 20
# Clear programs settle in a fraction of these steps. The rest stay near the principal axes.
_STEPS = 50
# Axes on two sides of such a drop in the eigenvalues are turned apart. Mixed with small axes, a
# large one would give several programs with nearly the same scores.
_DROP = 3.0


def leading_axes(values: Floats, count: int) -> tuple[Floats, Floats]:
    """Return up to ``count`` eigenvalues, largest first, and the genes' unit loadings as rows."""
    n = len(values)
    sizes, axes = eigh(values @ values.T, subset_by_index=(np.clip(n - count, 0, n - 1), n - 1))
    kept = np.flatnonzero(sizes > ROUNDING * sizes[-1])[::-1][:count]
    return sizes[kept], (axes[:, kept] / np.sqrt(sizes[kept])).T @ values


def count_axes(values: Floats, freedom: int) -> int:
    """Return how many axes to turn: up to the last above the noise.

    Independent noise with a sum of squares T has no eigenvalue far above T(1/√n + 1/√d)². Here n
    and d count unequal samples and genes as fewer, and T is what the earlier axes leave. Each
    axis needs four samples and four genes.
    """
    n, d = values.shape
    most = min(MOST, (freedom + 1) // 4, d // 4)
    sizes, loadings = leading_axes(values, most + 1)
    scores = values @ loadings.T
    by_sample = np.einsum("ij,ij->i", values, values, dtype=float)
    by_gene = np.einsum("ij,ij->j", values, values, dtype=float)
    count = 0
    for at, size in enumerate(sizes):
        noise = np.linalg.norm(by_sample) * np.sqrt(n / (freedom - at))
        noise += np.linalg.norm(by_gene) * np.sqrt(d / (d - at))
        # The axis of one wild sample looks like noise, and must not end the count.
        if size > noise**2 / by_gene.sum():
            count = at + 1
        by_sample -= scores[:, at] ** 2
        by_gene -= size * loadings[at] ** 2
    return count if count <= most else min(USUAL, most)


def drops_among(sizes: Floats) -> Ints:
    """Return the places of the eigenvalues that are far below the one before."""
    return 1 + np.flatnonzero(sizes[:-1] > _DROP * sizes[1:])


def independent_components(axes: Floats, drops: Ints) -> Floats:
    """Turn the axes between each two ``drops``, and return orthonormal rows of loadings."""
    return np.vstack([_turned(alike) for alike in np.split(axes, drops)])


def _turned(axes: Floats) -> Floats:
    """Turn the axes, starting from where they are, so that nothing is left to chance.

    Each step lowers Σ log cosh of the standardized loadings, because it raises the convex function
    Σ (s²/2 − log cosh s).
    """
    standardized = axes * np.float32(np.sqrt(axes.shape[1]))
    rotation = np.eye(len(axes), dtype=np.float32)
    for _ in range(_STEPS if len(axes) > 1 else 0):
        slopes = np.tanh(rotation @ standardized) @ standardized.T / axes.shape[1]
        left, _, right = np.linalg.svd(rotation - slopes)
        rotation = left @ right
    return np.asarray(rotation @ axes)
