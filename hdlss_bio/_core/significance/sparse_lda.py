"""L1-LDA and its semi-supervised form S³LDA (Lu and Qiao 2015), with f(x) = xᵀw + b.

S³LDA minimizes mean (y − f)² over labelled samples + C · mean (1 − |f|)₊ over unlabelled ones
+ λ‖w‖₁. L1-LDA leaves out the middle term.
"""

import numpy as np

from ..base.types import Floats, compiled

# The largest change of a score f at convergence; the labels are at ±1.
_TOLERANCE = 1e-4
_MAX_SWEEPS = 5_000
_MAX_ROUNDS = 20
# Between two sweeps over all features come this many over those with a coefficient.
_ACTIVE_SWEEPS = 15


def sparse_lda(
    features: Floats, signs: Floats, penalty: float, margin_weight: float
) -> tuple[Floats, Floats]:
    """Return w and the scores f, given features × samples and labels ±1, or 0 for unlabelled.

    λ is ``penalty`` times the smallest value that gives L1-LDA no coefficient, and C is
    ``margin_weight``. The hinge is not convex. Starting from L1-LDA, each round fixes the sides s
    of the unlabelled samples and minimizes the convex bound with (1 − sf)₊, until none changes.
    """
    labelled = signs != 0
    n_labelled, n_unlabelled = int(labelled.sum()), int((~labelled).sum())
    known = features.compress(labelled, axis=1)
    means = known.mean(axis=1, keepdims=True)
    known -= means
    threshold = penalty * np.abs(known @ signs[labelled]).max()
    w, sides = np.zeros(len(features)), signs[labelled]
    _descend(known, sides, np.zeros(n_labelled), threshold, w, np.zeros(n_labelled))
    scores = w @ features - w @ means + sides.mean()
    if n_unlabelled == 0 or margin_weight == 0:
        return w, scores
    centered = np.ascontiguousarray(features - features.mean(axis=1, keepdims=True))
    bounds = np.where(labelled, 0.0, margin_weight * n_labelled / (2 * n_unlabelled))
    duals = np.zeros(len(signs))
    for _ in range(_MAX_ROUNDS):
        sides = np.where(labelled, signs, np.where(scores > 0, 1.0, -1.0))
        scores = _descend(centered, sides, bounds, threshold, w, duals)
        if (labelled | (sides * scores > 0)).all():
            break
    return w, scores


@compiled
def _descend(
    features: Floats, sides: Floats, bounds: Floats, threshold: float, w: Floats, duals: Floats
) -> Floats:
    """Minimize Σ loss + threshold · ‖w‖₁ in place, for centred features, and return the scores.

    A sample's loss is ½(s − f)² if its bound is 0, and else bound · (1 − sf)₊. The method of
    multipliers turns each hinge into a moving target, which leaves a lasso for coordinate descent.
    """
    n = len(sides)
    squares = (features * features).sum(axis=1)
    scores = w @ features + sides.mean()
    residuals, targets = np.empty(n), np.empty(n)
    change = np.inf
    for sweep in range(_MAX_SWEEPS):
        is_full = sweep % (_ACTIVE_SWEEPS + 1) == 0 or change < _TOLERANCE
        change = 0.0
        for i in range(n):
            targets[i] = sides[i]
            if bounds[i] > 0:
                push = min(max(sides[i] * duals[i] + 1 - sides[i] * scores[i], 0.0), bounds[i])
                step = sides[i] * push - duals[i]
                duals[i] += step
                targets[i] = scores[i] + duals[i] + step
                change = max(change, abs(step))
            residuals[i] = targets[i] - scores[i]
        residuals -= residuals.sum() / n
        _sweep(features, squares, threshold, is_full, w, residuals)
        for i in range(n):
            change = max(change, abs(targets[i] - residuals[i] - scores[i]))
            scores[i] = targets[i] - residuals[i]
        if is_full and change < _TOLERANCE:
            break
    return np.asarray(scores)


@compiled
def _sweep(
    features: Floats, squares: Floats, threshold: float, is_full: bool, w: Floats, residuals: Floats
) -> None:
    for j in range(len(w)):
        if squares[j] == 0 or (w[j] == 0 and not is_full):
            continue
        inner = w[j] * squares[j]
        for i in range(len(residuals)):
            inner += features[j, i] * residuals[i]
        new = np.sign(inner) * max(abs(inner) - threshold, 0.0) / squares[j]
        step, w[j] = new - w[j], new
        if step != 0:
            for i in range(len(residuals)):
                residuals[i] -= step * features[j, i]
