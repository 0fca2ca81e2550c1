"""How the samples lie along a score: on a gradient, in two groups, or with a few far out."""

import numpy as np
from scipy.special import ndtri

from ..base.types import Bools, Floats
from ..subtypes.gaps import valley_pvalue

GRADIENT, TWO_GROUPS, FEW_SAMPLES = "gradient", "two groups", "a few samples"
_ALPHA = 0.05
# Samples are far out from this many robust standard deviations on.
_FAR = 4.0
# A few is a tenth of the samples, within these bounds.
_FEW = (3, 10)


def shape_of(score: Floats) -> str:
    """Name the shape of the scores of independent samples."""
    few = np.clip(len(score) // 10, *_FEW)
    offsets = np.abs(score - np.median(score))
    is_far = offsets > _FAR * np.median(offsets) / ndtri(0.75)
    is_high = _best_cut(score)
    smaller = min(is_high.sum(), (~is_high).sum())
    if smaller > few and valley_pvalue(score, ~is_high, is_high, np.ones(len(score))) <= _ALPHA:
        return TWO_GROUPS
    farthest = np.sort(offsets[is_far])[-few:]
    return FEW_SAMPLES if farthest @ farthest > offsets @ offsets / 2 else GRADIENT


def _best_cut(score: Floats) -> Bools:
    """Flag the upper side of the cut that leaves the least variance within the sides."""
    ordered = np.sort(score)
    sizes = np.arange(1, len(score))
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (sizes * sizes[::-1])
    return np.asarray(score > ordered[between.argmax()])
