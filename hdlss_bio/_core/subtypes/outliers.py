"""Samples that stand apart, and would otherwise become a cluster or hide the real ones."""

import math

import numpy as np
from scipy.special import betaincc

from ..base.gram import spectrum, squared_distances, subset
from ..base.types import Bools, Floats
from .pairs import STRAYS

# The chance that any sample of one Gaussian is flagged, whatever its covariance.
_LEVEL = 1e-3
_MAX_AXES = 10
# How much further from its neighbours an outlier is than four fifths of the samples are.
_ISOLATION = 1.2


def find_outliers(gram: Floats, min_size: int) -> Bools:
    """Flag samples that are isolated, and that alone or as a handful dominate the leading axes.

    Isolated means far from enough neighbours to make a cluster of ``min_size``. At most a tenth of
    the samples are flagged, or one such handful, and never a third.
    """
    n = len(gram)
    flagged = np.zeros(n, dtype=bool)
    handful = min(max(1, min_size - 1), (n - 1) // 3)
    reach = np.sqrt(np.partition(squared_distances(gram), handful, axis=1)[:, handful])
    isolated = reach > _ISOLATION * np.sort(reach)[-1 - max(n // 5, handful)]
    most = max(int(STRAYS * n), handful)
    # A gross outlier can mask a lesser one, so look again without those found.
    while (room := most - flagged.sum()) and (isolated & ~flagged).any():
        kept = np.flatnonzero(~flagged)
        found = kept[_dominant(subset(gram, kept), isolated[kept], handful)]
        if not found.size:
            break
        flagged[found[np.argsort(-reach[found])[:room]]] = True
    return flagged


def _dominant(gram: Floats, isolated: Bools, handful: int) -> Bools:
    """Test each isolated sample, alone and with its nearest neighbours if they are isolated too.

    Under one Gaussian the axes are a uniform frame. So the share of any group's centred indicator
    that lies in the first q axes is Beta(q/2, (n − 1 − q)/2). Bonferroni's bound pays for every q,
    every size of group, and every group of that size.
    """
    n = len(gram)
    found = np.zeros(n, dtype=bool)
    axes = spectrum(gram)[1][:, : min(_MAX_AXES, n // 3)]
    q = np.arange(1, axes.shape[1] + 1)
    nearest = np.argsort(squared_distances(gram)[isolated], axis=1, kind="stable")
    for size in range(1, handful + 1):
        groups = nearest[isolated[nearest[:, :size]].all(axis=1), :size]
        shares = (axes[groups].sum(axis=1) ** 2).cumsum(axis=1) * n / (size * (n - size))
        tails = betaincc(q / 2, (n - 1 - q) / 2, np.minimum(shares, 1)).min(axis=1, initial=1)
        found[groups[tails < _LEVEL / (math.comb(n, size) * handful * max(1, len(q)))]] = True
        # A group must not be flagged on the strength of one member.
        if found.any():
            break
    return found
