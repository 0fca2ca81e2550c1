"""A nearest-centroid classifier on a few genes, and what held-out samples say of its scores.

Gene g is measured from the mean of the centroids, in standard deviations within a group: z_g for a
sample, d_kg for centroid k. The sample's distance to group k is D_k = mean_g (z_g − β d_kg)², where
β ≤ 1 undoes the exaggeration that comes with picking the best genes. Its confidence in k is
proportional to D_k to the power −T. β, T and the limits of a fit come from cross-validation, in
which the genes too are picked without the held-out samples.
"""

from dataclasses import dataclass
from functools import partial
from itertools import permutations

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, stdtrit

from ..base.matrix import Matrix
from ..base.types import Bools, Floats, Ints

_FOLDS = 10
# Another platform has only some of the genes, so the scores are studied on these shares of them.
SHARES = 0.5 ** np.arange(0, 4.5, 0.5)
# A sample fits no group if it is rarer than this among the group's held-out samples, and also has
# under 0.4 of their margin or twice their distance. A new batch alone costs less than that.
_RARE = 0.005
LEAST_MARGIN = 0.4
_MOST_DISTANCE = 2.0
# A sample's highest genes, and its ordinary ones, as shares of all.
_HIGHEST = 0.01
_ORDINARY = 0.9
# However alike the reference's samples are, strangeness may rise by a factor of 1.25.
_LEAST_REACH = np.log(1.25)
MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Profiles:
    """The groups' means (rows) in some genes, and each gene's standard deviation within a group."""

    centroids: Floats
    sd: Floats

    @classmethod
    def of(cls, values: Floats, codes: Ints, floor: float) -> "Profiles":
        """Measure the groups 0, 1, …. No standard deviation is taken to be under ``floor``."""
        members = codes == np.arange(codes.max() + 1)[:, None]
        centroids = members @ values / members.sum(axis=1, keepdims=True)
        variance = ((values - centroids[codes]) ** 2).sum(axis=0) / (len(codes) - len(members))
        return cls(centroids, np.maximum(np.sqrt(variance), floor))

    @property
    def centre(self) -> Floats:
        """The mean of the centroids, whatever the groups' sizes."""
        return np.asarray(self.centroids.mean(axis=0))

    @property
    def contrasts(self) -> Floats:
        """The centroids as d."""
        return self.standardized(self.centroids)

    def standardized(self, values: Floats) -> Floats:
        """Return samples as z."""
        return np.asarray((values - self.centre) / self.sd)

    def take(self, genes: Ints | Bools) -> "Profiles":
        """Narrow to some genes."""
        return Profiles(self.centroids[:, genes], self.sd[genes])


@dataclass(frozen=True)
class Calibration:
    """What held-out samples showed, with a share of the genes."""

    shrinkage: float
    sharpness: float
    least_margin: Floats
    most_distance: Floats
    usual_strangeness: Floats
    strangeness_reach: Floats
    """How far above the usual a member may lie; infinite unless all its margins are wide."""


@dataclass(frozen=True)
class Training:
    """The chosen genes, best first, and the outcome of cross-validation."""

    genes: Ints
    profiles: Profiles
    """In those genes, and then in the landmarks."""
    calibrations: tuple[Calibration, ...]
    """One for each of `SHARES`."""
    recall: Floats
    """The share of each group's held-out samples that were nearest to it."""


def distances(z: Floats, contrasts: Floats) -> Floats:
    """Return samples × groups root mean squared differences, over the genes that a sample has."""
    present = ~np.isnan(z)
    known = np.where(present, z, 0)
    squares = (known**2).sum(axis=1)[:, None] - 2 * known @ contrasts.T + present @ contrasts.T**2
    return np.asarray(np.sqrt(np.maximum(squares / np.maximum(present.sum(1), 1)[:, None], 1e-12)))


def margins(apart: Floats, codes: Ints) -> Floats:
    """Return (D′ − D) / (D′ + D), where D is for the given group and D′ for the nearest other."""
    is_own = codes[:, None] == np.arange(apart.shape[1])
    own, other = apart[is_own] ** 2, np.where(is_own, np.inf, apart).min(axis=1) ** 2
    return np.asarray((other - own) / (other + own))


def strangeness(residuals: Floats, margin: Floats) -> Floats:
    """Score samples of a kind that the reference lacks, even if it resembles one of its groups.

    Such a sample has a smaller margin, and some genes of its own switched on. A poor sample of a
    known kind is off in all genes, so the highest are measured against the ordinary ones.
    """
    counts = (~np.isnan(residuals)).sum(axis=1, keepdims=True)
    ranks = np.arange(residuals.shape[1])
    highest = (ranks < counts) & (ranks >= np.floor((1 - _HIGHEST) * counts))
    high = (np.sort(residuals, axis=1) ** 2).mean(axis=1, where=highest)
    low = np.sort(residuals**2, axis=1).mean(axis=1, where=ranks < np.ceil(_ORDINARY * counts))
    ratio = (high + 1e-12) / (low + 1e-12)
    return np.asarray((np.log(ratio) - np.arctanh(np.clip(margin, -0.999, 0.999))) / 2)


def log_confidence(apart: Floats, sharpness: float) -> Floats:
    """Return the logarithm of each sample's probability of each group."""
    return np.asarray(log_softmax(-2 * sharpness * np.log(apart), axis=1))


def span_of(contrasts: Floats) -> Floats:
    """Return orthonormal rows that span the differences between the groups."""
    _, sizes, axes = np.linalg.svd(contrasts, full_matrices=False)
    return np.asarray(axes[sizes > 1e-9 * sizes[0]])


def noise_floor(values: Floats, codes: Ints) -> float:
    """Return the median standard deviation, so that a nearly constant gene cannot dominate."""
    sd, total = Profiles.of(values, codes, 0).sd, values.std(axis=0)
    varying = np.ptp(values, axis=0) > 0
    if not varying.any():
        return 0.0
    return float(max(np.median(sd[varying]), 0.01 * np.median(total[varying])))


def train(
    matrix: Matrix, landmarks: Floats, codes: Ints, units: Ints, floor: float, n_genes: int
) -> Training:
    """Pick genes and cross-validate in two passes. The samples of a unit are held out together.

    ``landmarks`` holds the samples' values in some genes that were taken at random.
    """
    folds = _folds(codes, units)
    # The last fold holds out nothing, and is the signature itself.
    trains = np.array([folds != fold for fold in range(folds.max() + 2)])
    trains = trains[[len(set(codes[kept])) > codes.max() for kept in trains]]
    chosen = _pick_genes(matrix, codes, trains, floor, n_genes)
    pool = np.unique(np.concatenate(chosen))
    values = matrix.take_genes(pool).to_array("signature")
    held = []
    for kept, genes in zip(trains, chosen, strict=True):
        columns = np.hstack([values[:, np.searchsorted(pool, genes)], landmarks])
        profiles = Profiles.of(columns[kept], codes[kept], floor)
        z = profiles.standardized(columns[~kept])
        held.append(_Fold(z, profiles.contrasts, codes[~kept], len(genes)))
    found = [_calibrate(held[:-1], share) for share in SHARES]
    return Training(chosen[-1], profiles, tuple(one for one, _ in found), found[0][1])


@dataclass(frozen=True)
class _Fold:
    """Held-out samples and the others' contrasts, in ``n_genes`` picked genes and the landmarks."""

    z: Floats
    contrasts: Floats
    codes: Ints
    n_genes: int

    def thinned(self, share: float, rng: np.random.Generator) -> "_Fold":
        parts = np.split(np.arange(self.z.shape[1]), [self.n_genes])
        picked, marks = (rng.permutation(one)[: max(2, round(share * len(one)))] for one in parts)
        genes = np.r_[picked, marks]
        return _Fold(self.z[:, genes], self.contrasts[:, genes], self.codes, len(picked))


def _folds(codes: Ints, units: Ints) -> Ints:
    """Deal the units out in turn, group by group. A unit in two groups goes with the smaller."""
    by_size = np.lexsort((codes, np.bincount(codes)[codes]))
    _, firsts, unit = np.unique(units[by_size], return_index=True, return_inverse=True)
    return np.asarray((np.argsort(np.argsort(firsts)) % _FOLDS)[unit][np.argsort(by_size)])


def _pick_genes(
    matrix: Matrix, codes: Ints, trains: Bools, floor: float, n_genes: int
) -> list[Ints]:
    """Let each ordered pair of groups take its best gene in turn, so close pairs get theirs."""
    pairs = np.array(list(permutations(range(codes.max() + 1), 2)))
    best = np.empty((len(trains), len(pairs), 0), dtype=np.float32)
    genes, start = np.empty(best.shape, dtype=np.int64), 0
    for means in matrix.map(partial(_scaled_means, codes, trains, floor)):
        # Few genes of a later block can enter a full list, and only those are sorted.
        effects = means[:, pairs[:, 0]] - means[:, pairs[:, 1]]
        bar = best[..., -1:] if best.shape[-1] == n_genes else 0
        enters = np.flatnonzero((effects > bar).any(axis=(0, 1)))
        effects = effects[..., enters]
        best = np.concatenate([best, effects], axis=-1)
        genes = np.concatenate([genes, np.broadcast_to(start + enters, effects.shape)], axis=-1)
        top = np.argsort(-best, axis=-1, kind="stable")[..., :n_genes]
        best, genes = np.take_along_axis(best, top, -1), np.take_along_axis(genes, top, -1)
        start += means.shape[-1]
    in_turn = (one.T[effect.T > 0] for one, effect in zip(genes, best, strict=True))
    return [one[np.sort(np.unique(one, return_index=True)[1])][:n_genes] for one in in_turn]


def _scaled_means(codes: Ints, trains: Bools, floor: float, block: Floats) -> Floats:
    """Return folds × groups × genes means, in standard deviations within a group."""
    members = trains[:, None] & (codes == np.arange(codes.max() + 1)[:, None])
    sizes, shifted = members.sum(axis=2, keepdims=True), block - block[0]
    means = (members.reshape(-1, len(codes)) @ shifted).reshape(*members.shape[:2], -1) / sizes
    within = trains @ np.square(shifted, out=shifted) - (sizes * means**2).sum(axis=1)
    if not np.isfinite(within).all():
        raise FloatingPointError("The values are missing, infinite or too large to square.")
    sd = np.sqrt(np.maximum(within / (sizes - 1).sum(axis=1), floor**2))
    return np.asarray(means / sd[:, None], dtype=np.float32)


def _calibrate(held: list[_Fold], share: float) -> tuple[Calibration, Floats]:
    # The genes are drawn anew in each fold, so that the luck of the draw is allowed for.
    rng = np.random.default_rng(0)
    held = [fold.thinned(share, rng) for fold in held]
    thinned = [(f.z[:, : f.n_genes], f.contrasts[:, : f.n_genes], f.codes) for f in held]
    products = np.sum([[(z * d[own]).sum(), (d[own] ** 2).sum()] for z, d, own in thinned], axis=0)
    shrinkage = float(np.clip(products[0] / products[1], 0.05, 1))
    apart = np.vstack([distances(z, shrinkage * d) for z, d, _ in thinned])
    codes = np.concatenate([own for *_, own in thinned])
    groups = codes == np.arange(apart.shape[1])[:, None]
    margin, margin_reach = _usual(margins(apart, codes), groups)
    far, far_reach = _usual(np.log(apart[np.arange(len(codes)), codes]), groups)
    residuals = [fold.z - fold.contrasts[fold.codes] for fold in held]
    by_fold = np.split(margins(apart, codes), np.cumsum([len(one) for one in residuals])[:-1])
    strange, reach = _usual(np.concatenate(list(map(strangeness, residuals, by_fold))), groups)
    # Only in such a group is a modest departure a sign of another kind, not of its own variety.
    is_crisp = margin - margin_reach > LEAST_MARGIN * np.abs(margin)
    calibration = Calibration(
        shrinkage,
        _sharpness(apart, groups.T),
        np.minimum(LEAST_MARGIN * margin, margin - margin_reach),
        np.exp(far + np.maximum(np.log(_MOST_DISTANCE), far_reach)),
        strange,
        np.where(is_crisp, np.maximum(reach, _LEAST_REACH), np.inf),
    )
    right = (groups & (apart.argmin(axis=1) == codes)).sum(axis=1)
    return calibration, right / np.maximum(groups.sum(axis=1), 1)


def _usual(scores: Floats, groups: Bools) -> tuple[Floats, Floats]:
    """Return each group's median, and how far from it a new member is `_RARE`."""
    medians = np.array([np.median(scores[own] if own.any() else scores) for own in groups])
    strays = np.abs(scores - medians @ groups)
    # A small group borrows the spread of all groups, with the weight of five samples.
    sizes = np.maximum(groups.sum(axis=1), 1)
    own = np.array([np.median(strays[own]) if own.any() else 0 for own in groups])
    sd = MAD_TO_SD * np.sqrt((sizes * own**2 + 5 * np.median(strays) ** 2) / (sizes + 5))
    freedom = np.minimum(sizes + 4, max(len(scores) - len(groups), 1))
    return medians, -stdtrit(freedom, _RARE) * sd * np.sqrt(1 + 1 / sizes)


def _sharpness(apart: Floats, is_own: Bools) -> float:
    """Fit T by likelihood. One error is supposed among the samples, or T would have no bound."""
    n, k = apart.shape
    targets = np.where(is_own, 1 - 1 / (n + 2), 1 / (n + 2) / (k - 1))
    fit = minimize_scalar(
        lambda log_t: -(targets * log_confidence(apart, np.exp(log_t))).sum(),
        bounds=(-6, 9),
        method="bounded",
    )
    return float(np.exp(fit.x))
