"""The spatial median and spatial depth, and relative average depth (Ding et al. 2007)."""

import math

import numpy as np

from ..base.types import Bools, Floats, Ints, compiled

# Both are shares of the mean distance of the points from their mean.
_STEP_TOLERANCE = 1e-11
_SAME_POINT = 1e-9
_MAX_ITERATIONS = 10_000


def depths(squared: Floats, reference: Ints | Bools) -> Floats:
    """Return each sample's depth 1 − ‖mean of S(x − xᵢ)‖ among the ``reference`` samples.

    ``squared`` holds all squared distances. With aᵢ = 1/‖x − xᵢ‖ (0 for x itself), the law of
    cosines gives ‖Σ aᵢ(x − xᵢ)‖² = (Σ aᵢ)(Σ ‖x − xᵢ‖) − ½ Σ aᵢaⱼ‖xᵢ − xⱼ‖².
    """
    to_reference = squared[:, reference]
    distances = np.sqrt(to_reference)
    inverse = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    cross = ((inverse @ to_reference[reference]) * inverse).sum(axis=1)
    norms = np.sqrt(np.maximum(inverse.sum(axis=1) * distances.sum(axis=1) - cross / 2, 0))
    return np.asarray(np.maximum(1 - norms / distances.shape[1], 0))


def relative_average_depth(squared: Floats, side: Bools, *, leave_out: bool = False) -> float:
    """Return RAD: over both groups, the mean depth of its own samples less that of the others.

    A sample makes itself deeper, up to 1 in a group of one, so RAD is large for any small group.
    With ``leave_out`` each sample's depth is measured among the others, and one alone adds nothing.
    """
    total = 0.0
    for group in (side, ~side):
        depth, size = depths(squared, group), group.sum()
        own, others = depth[group].mean(), depth[~group].mean()
        if leave_out:
            own = 1 - (1 - own) * size / (size - 1) if size > 1 else others
        total += float(own - others)
    return total


def spatial_median_weights(points: Floats) -> Floats:
    """Return the convex weights of the point with the least summed distance to the rows."""
    centered = np.ascontiguousarray(points - points.mean(axis=0))
    return _weiszfeld(centered, float(np.linalg.norm(centered, axis=1).mean()))


def group_median_weights(points: Floats, groups: Ints) -> Floats:
    """Return samples × groups weights of each group's spatial median; −1 is in no group."""
    weights = np.zeros((len(points), groups.max() + 1))
    for group in range(weights.shape[1]):
        weights[groups == group, group] = spatial_median_weights(points[groups == group])
    return weights


@compiled
def _weiszfeld(points: Floats, scale: float) -> Floats:
    n, d = points.shape
    weights, estimate = np.full(n, 1 / n), np.zeros(d)
    inverse, pull = np.empty(n), np.empty(d)
    for iteration in range(_MAX_ITERATIONS):
        strength, n_here, nearest = _pull(points, estimate, _SAME_POINT * scale, inverse, pull)
        if strength <= n_here:
            break
        # Vardi and Zhang (2000): samples at the estimate hold it back, instead of dividing by 0.
        total = inverse.sum()
        move = 1 - n_here / strength
        for i in range(n):
            weights[i] += move * (inverse[i] / total - weights[i])
        for j in range(d):
            estimate[j] += move * pull[j] / total
        if move * strength / total <= _STEP_TOLERANCE * scale:
            break
        # The iteration only creeps towards a median that is a sample, so try the nearest outright.
        if iteration % 16 == 15:
            strength, n_here, _ = _pull(points, points[nearest], _SAME_POINT * scale, inverse, pull)
            if strength < n_here * (1 - _SAME_POINT):
                weights = np.zeros(n)
                weights[nearest] = 1.0
                break
    return weights


@compiled
def _pull(
    points: Floats, at: Floats, tolerance: float, inverse: Floats, pull: Floats
) -> tuple[float, int, int]:
    """Fill in 1/distance and the sum of unit vectors from ``at`` to the points.

    Return that sum's length, the number of points at ``at``, and the nearest point.
    """
    n, d = points.shape
    n_here, nearest, least = 0, 0, np.inf
    for j in range(d):
        pull[j] = 0.0
    for i in range(n):
        squared = 0.0
        for j in range(d):
            squared += (points[i, j] - at[j]) ** 2
        distance = math.sqrt(squared)
        if distance < least:
            nearest, least = i, distance
        n_here += distance <= tolerance
        inverse[i] = 1 / distance if distance > tolerance else 0.0
        for j in range(d):
            pull[j] += inverse[i] * (points[i, j] - at[j])
    strength = 0.0
    for j in range(d):
        strength += pull[j] ** 2
    return math.sqrt(strength), n_here, nearest
