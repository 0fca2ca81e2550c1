"""Whether a signature's groups are groups in a new cohort too.

That markers rise and fall together again proves nothing: they do so along any gradient. So the null
is that the cohort is one Gaussian, with any mean and covariance. The signature's contrasts were
fixed before these samples were seen, so the samples' places in their span are Gaussian too, and
rotating the samples about their mean draws from the null (Langsrud 2005). Each draw is labelled
anew, as the cohort is. A group's statistic is its separation from the closest other group.
"""

from dataclasses import dataclass

import numpy as np

from ..base.design import intercept
from ..base.frames import residual_frames
from ..base.montecarlo import holm
from ..base.types import Floats, Ints
from .assignment import MIN_GROUP
from .gaps import valley_pvalue
from .signature import span_of

# The cohort's centre was fitted to its labels, so the draws' labels must settle as fully.
_ROUNDS = 30
_BATCH = 100


@dataclass(frozen=True)
class Reappearance:
    """One entry a group; NaN for a group that is absent, or has no other to be apart from."""

    separation: Floats
    pvalue: Floats
    pvalue_adj: Floats
    gap_pvalue: Floats


def reappearance(
    z: Floats, means: Floats, sizes: Ints, n_sim: int, rng: np.random.Generator
) -> Reappearance:
    """Test independent samples × genes against the groups' ``means``, of which ``sizes`` fit."""
    axes = span_of(means)
    places, centres = z @ axes.T, means @ axes.T
    middle = places.mean(axis=0)
    root = np.linalg.qr(places - middle, mode="r")[: len(z) - 1]
    labels = _settled(places[None], centres)
    pairs = _separations(places[None], labels, centres)[0]
    observed = pairs.min(axis=1)
    tested = np.isfinite(observed) & (sizes >= MIN_GROUP) & ((sizes >= MIN_GROUP).sum() > 1)
    as_large, defined = np.ones(len(means)), np.ones(len(means))
    for start in range(0, n_sim * tested.any(), _BATCH):
        frames = residual_frames(rng, min(_BATCH, n_sim - start), intercept(len(z)), len(root))
        draws = middle + frames @ root
        null = _separations(draws, _settled(draws, centres), centres).min(axis=2)
        # A group is tested only where it is present, so only such draws are its null.
        as_large += (np.isfinite(null) & (null >= observed)).sum(axis=0)
        defined += np.isfinite(null).sum(axis=0)
    pvalue = np.where(tested, as_large / defined, np.nan)
    adjusted, gap = pvalue.copy(), pvalue.copy()
    # Two groups share one statistic, and are one test.
    if tested.sum() > 2 or len(set(observed[tested].round(9))) > 1:
        adjusted[tested] = holm(pvalue[tested])
    for group in np.flatnonzero(tested):
        other = pairs[group].argmin()
        own, others = labels[0] == group, labels[0] == other
        line = np.where(own | others, places @ (centres[other] - centres[group]), np.nan)
        gap[group] = valley_pvalue(line, own, others, np.ones(len(z)))
    return Reappearance(np.where(tested, observed, np.nan), pvalue, adjusted, gap)


def _settled(places: Floats, centres: Floats) -> Ints:
    """Label draws × samples × axes by k-means from ``centres``. A group of strays is given up."""
    moved = np.broadcast_to(centres, (len(places), *centres.shape))
    absent = np.zeros(moved.shape[:2], dtype=bool)
    labels = np.full(places.shape[:2], -1)
    for _ in range(_ROUNDS):
        squares = np.where(absent, np.inf, (moved**2).sum(axis=2))
        before, labels = labels, (squares[:, None] - 2 * places @ moved.mT).argmin(axis=2)
        if np.array_equal(before, labels):
            break
        members = labels[:, None] == np.arange(len(centres))[:, None]
        sizes = members.sum(axis=2)
        moved, absent = members @ places / np.maximum(sizes, 1)[..., None], sizes < MIN_GROUP
    return np.asarray(labels)


def _separations(places: Floats, labels: Ints, centres: Floats) -> Floats:
    """Return draws × groups × groups: mean differences on the line of two centres, in pooled SDs.

    A pair that cannot be measured is infinitely far apart.
    """
    members = (labels[:, None] == np.arange(len(centres))[:, None]).astype(float)
    sizes = members.sum(axis=2)
    means = members @ places / np.maximum(sizes, 1)[..., None]
    scores = (places - members.mT @ means) @ centres.T
    own = np.take_along_axis(scores, labels[..., None], axis=2)
    squares, inner = members @ (own - scores) ** 2, means @ centres.T
    lead = np.diagonal(inner, axis1=1, axis2=2)[..., None] - inner
    freedom = np.maximum(sizes[:, None] + sizes[..., None] - 2, 1)
    apart = (lead + lead.mT) / np.sqrt(np.maximum((squares + squares.mT) / freedom, 1e-24))
    present = sizes >= MIN_GROUP
    measured = present[:, None] & present[..., None] & ~np.eye(len(centres), dtype=bool)
    return np.where(measured, apart, np.inf)
