"""Distance weighted discrimination (Marron, Todd and Ahn 2007), on principal coordinates.

With its slack variables worked out, DWD minimizes Σ V(yᵢ(zᵢᵀw + b)) over ‖w‖ ≤ 1, where
V(u) = 1/u above 1/√C and is its tangent 2√C − Cu below.
"""

import math

import numpy as np

from ..._messages import message, option
from ..base.types import Floats, compiled

# The objective is certified to be within this share of its minimum, by the duality gap.
TOLERANCE = 1e-8

_MAX_STEPS = 200_000


def dwd(coordinates: Floats, signs: Floats, cost: float) -> Floats:
    """Return w for labels ±1. The columns of ``coordinates`` must be centred and orthogonal."""
    # In units of the knot 1/√C, the loss is that of C = 1.
    direction, gap = _solve(coordinates * math.sqrt(cost), signs, _MAX_STEPS)
    if not gap <= TOLERANCE:
        cause = f"DWD did not converge (relative duality gap {gap:.1g})."
        look = "Look for samples on a far larger scale than the rest."
        other = "Or use " + option("direction", "mean_difference")
        raise FloatingPointError(message(cause, look, other))
    return direction


@compiled
def _solve(z: Floats, signs: Floats, max_steps: int) -> tuple[Floats, float]:
    """Run accelerated projected gradient descent with restarts, and return w and the gap.

    V'' ≤ 2 and the columns are orthogonal, so a diagonal matrix bounds the Hessian. Stepping in
    that metric makes the rate independent of the spread of the eigenvalues.
    """
    n, rank = z.shape
    curvature = 2 * (z * z).sum(axis=0)
    w, ahead, moved, pull = np.zeros(rank), np.zeros(rank), np.zeros(rank), np.empty(rank)
    duals = np.empty(n)
    b, b_ahead, multiplier, run, gap = 0.0, 0.0, 0.0, 0, np.inf
    for step in range(max_steps):
        b_moved = b_ahead + _descent(z, signs, ahead, b_ahead, duals, pull)[1] / (2 * n)
        multiplier = _step_in_ball(ahead, pull, curvature, multiplier, moved)
        uphill = 2 * n * (b_ahead - b_moved) * (b_moved - b)
        for j in range(rank):
            uphill += curvature[j] * (ahead[j] - moved[j]) * (moved[j] - w[j])
        run = 0 if uphill > 0 else run + 1
        momentum = run / (run + 3)
        for j in range(rank):
            ahead[j], w[j] = moved[j] + momentum * (moved[j] - w[j]), moved[j]
        b_ahead, b = b_moved + momentum * (b_moved - b), b_moved
        if step % 5 == 4:
            gap = _duality_gap(z, signs, w, b, duals, pull)
            if gap <= TOLERANCE:
                break
    return w, gap


@compiled
def _descent(
    z: Floats, signs: Floats, w: Floats, b: float, duals: Floats, pull: Floats
) -> tuple[float, float]:
    """Write α = −V' to ``duals`` and Σ αyz to ``pull``. Return the loss and Σ αy."""
    loss, imbalance = 0.0, 0.0
    pull[:] = 0.0
    for i in range(len(z)):
        score = b
        for j in range(len(w)):
            score += z[i, j] * w[j]
        margin = signs[i] * score
        inverse = 1 / max(margin, 1.0)
        loss += inverse if margin > 1 else 2 - margin
        duals[i] = inverse * inverse
        weight = signs[i] * duals[i]
        imbalance += weight
        for j in range(len(w)):
            pull[j] += weight * z[i, j]
    return loss, imbalance


@compiled
def _step_in_ball(
    start: Floats, pull: Floats, curvature: Floats, multiplier: float, moved: Floats
) -> float:
    """Minimize the quadratic bound over the unit ball, and return the constraint's multiplier.

    This is the trust-region subproblem: Newton's method on 1/‖w‖ = 1 (Moré and Sorensen).
    """
    norm = 0.0
    for _ in range(100):
        for j in range(len(start)):
            moved[j] = (curvature[j] * start[j] + pull[j]) / (curvature[j] + multiplier)
        # A sum in a loop that also writes would round differently with the arrays' addresses.
        square, slope = 0.0, 0.0
        for j in range(len(start)):
            square += moved[j] ** 2
            slope += moved[j] ** 2 / (curvature[j] + multiplier)
        norm = math.sqrt(square)
        if abs(norm - 1) < 1e-13 or (norm < 1 and multiplier == 0):
            break
        multiplier = max(0.0, multiplier + (norm - 1) * square / slope) if norm > 0 else 0.0
    moved /= max(norm, 1.0)
    return multiplier


@compiled
def _duality_gap(
    z: Floats, signs: Floats, w: Floats, b: float, duals: Floats, pull: Floats
) -> float:
    """Return (primal − dual) / primal. The dual is 2 Σ√α − ‖Σ αyz‖, for 0 ≤ α ≤ 1, Σ αy = 0."""
    loss, imbalance = _descent(z, signs, w, b, duals, pull)
    # Shrinking the weights of the heavier class makes them feasible.
    shrink = 2 * abs(imbalance) / (duals.sum() + abs(imbalance))
    roots = 0.0
    for i in range(len(z)):
        cut = shrink * duals[i] if signs[i] * imbalance > 0 else 0.0
        roots += math.sqrt(duals[i] - cut)
        for j in range(len(w)):
            pull[j] -= cut * signs[i] * z[i, j]
    return 1 - (2 * roots - math.sqrt((pull * pull).sum())) / loss
