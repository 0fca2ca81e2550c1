"""Which samples of a new cohort are of a foreign kind, such as normal tissue among tumours.

Fitting no group does not tell: a sample between two groups fits none either, and leaving those out
of a test would make a gap. So a sample is judged by what is left of it outside the span of the
groups' centroids, which says nothing of where it lies among them. Samples that fit and are not
foreign predict that rest, by ridge regression, each without itself. A foreign sample is poorly
predicted, or is off in the same direction as the samples that fit no group or are foreign. So is a
sample that fits no group and lies beyond its nearest, and thus between none.

Many foreign samples that fit would predict each other. So a second look starts without the
clump in which the least typical samples lie.
"""

import numpy as np

from ..base.types import Bools, Floats, Ints
from .assignment import MIN_GROUP, Calls
from .platforms import MIN_COHORT
from .signature import MAD_TO_SD, distances, margins, span_of

# In robust standard deviations. Scores have longer tails than a Gaussian's.
_FAR = 4.5
# The share of a group's labels that is trusted at first: the rest may be foreign.
_TRUSTED = 1 / 3
_ROUNDS = 6
# A clump is sought in so many leading components, with at least five samples for each.
_COMPONENTS, _SAMPLES_EACH = 10, 5


def find_foreign(calls: Calls) -> Bools:
    """Flag the foreign ones among independent samples."""
    means = calls.means
    scores = (calls.filled[:, : calls.n_genes] - means[calls.nearest]) @ means.T
    is_beyond = ~calls.fits & (scores.argmax(axis=1) == calls.nearest)
    axes = span_of(calls.expected)
    rest = calls.filled - calls.filled @ axes.T @ axes
    if rest.shape[1] <= len(axes):
        return np.asarray(is_beyond)
    trusted = _closest_of_each_group((rest**2).sum(axis=1), calls.codes)
    foreign = is_beyond | _are_unlike(calls, rest, trusted, calls.fits)
    if (kept := ~foreign).sum() < MIN_COHORT:
        return np.asarray(foreign)
    margin = margins(distances(calls.filled[:, : calls.n_genes], means), calls.nearest)
    trusted = calls.fits & kept
    trusted[kept] &= ~_doubtful_clump(rest[kept], margin[kept], calls.codes[kept])
    return np.asarray(foreign | _are_unlike(calls, rest, trusted, calls.fits & kept))


def _are_unlike(calls: Calls, rest: Floats, native: Bools, eligible: Bools) -> Bools:
    """Flag samples unlike the ``native`` ones, whom the ``eligible`` join unless flagged."""
    gram, foreign = rest @ rest.T, np.zeros(len(rest), dtype=bool)
    for _ in range(_ROUNDS):
        if native.sum() < MIN_GROUP or np.allclose(rest[native], rest[native][0]):
            break
        scores = _scores(gram, native, rest.shape[1])
        foreign = np.logical_or(*(_stands_out(score, native, calls) for score in scores))
        native = eligible & ~foreign
    return foreign


def _doubtful_clump(rest: Floats, margin: Floats, codes: Ints) -> Bools:
    """Move from the smallest margins to a set that a linear discriminant of the rest sets apart.

    Each group's most typical samples stay out of it, so that it is never a whole group.
    """
    components = np.linalg.svd(rest - rest.mean(axis=0), full_matrices=False)[0]
    components = components[:, : min(_COMPONENTS, len(rest) // _SAMPLES_EACH)]
    typical = _closest_of_each_group(-margin, codes)
    clump = margin <= np.quantile(margin, _TRUSTED)
    for _ in range(2 * _ROUNDS):
        if clump.all() or not clump.any():
            break
        score = components @ (components.T @ clump)
        clump = (score > (score[clump].mean() + score[~clump].mean()) / 2) & ~typical
    return np.asarray(clump)


def _closest_of_each_group(distance: Floats, codes: Ints) -> Bools:
    closest = np.zeros(len(codes), dtype=bool)
    for group in np.flatnonzero(np.bincount(codes + 1)[1:] >= MIN_GROUP):
        own = np.flatnonzero(codes == group)
        closest[own[np.argsort(distance[own])[: max(MIN_GROUP, int(_TRUSTED * len(own)))]]] = True
    return closest


def _scores(gram: Floats, native: Bools, n_genes: int) -> tuple[Floats, Floats]:
    """Return the log size of each sample's error, and its mean product with the others' errors.

    With P the inverse of the natives' Gram matrix, a native's squared error is 1 / Pᵢᵢ, and the
    products of the other samples' errors are the Schur complement.
    """
    means = gram[:, native].mean(axis=1)
    centred = gram - means - means[:, None] + means[native].mean()
    size = np.diag(centred)[native].mean()
    # The large constant is an intercept. The ridge matters only with more samples than genes.
    kernel = centred / size + 100 + np.eye(len(gram)) * native.sum() / n_genes / 3
    inverse = np.linalg.inv(kernel[np.ix_(native, native)])
    across = kernel[np.ix_(native, ~native)]
    weights = inverse @ across
    products = kernel[np.ix_(~native, ~native)] - across.T @ weights
    squared, shared = np.empty((2, len(gram)))
    squared[native], squared[~native] = 1 / np.diag(inverse), np.diag(products)
    shared[native] = squared[native] * weights.sum(axis=1) / max(1, len(products))
    shared[~native] = (products.sum(axis=1) - np.diag(products)) / max(1, len(products) - 1)
    return np.log(squared), shared / np.sqrt(squared)


def _stands_out(score: Floats, native: Bools, calls: Calls) -> Bools:
    """Flag scores far above those of the natives of the nearest group, which may be a noisy one."""
    for _ in range(_ROUNDS):
        groups = (native & (calls.nearest == group) for group in range(calls.nearest.max() + 1))
        usual = np.array([np.median(score[g if g.sum() >= MIN_GROUP else native]) for g in groups])
        excess = score - usual[calls.nearest]
        far = excess > _FAR * MAD_TO_SD * np.median(np.abs(excess[native]))
        native = calls.fits & ~far
    return np.asarray(far)
