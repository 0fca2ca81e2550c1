"""DiProPerm (Wei, Lee, Wichers and Marron 2016): direction, projection, permutation.

Every direction lies in the span of the samples, so it is fitted on their principal coordinates.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ..base.frames import residual_frames
from ..base.gram import spectrum, squared_distances
from ..base.montecarlo import MonteCarloResult, gram_batch_size, monte_carlo_test
from ..base.types import Bools, Floats, Ints
from .dwd import dwd

Direction = Literal["dwd", "svm", "mean_difference", "mdp"]
Statistic = Literal["mean_difference", "t", "auc"]

# The largest value of a statistic. A larger t is piled data, and its size only rounding error.
CEILINGS = {"mean_difference": np.inf, "t": 1e4, "auc": 1.0}

# Marron, Todd and Ahn's penalty: this over the squared median distance between the groups.
_COST = 100.0
# libsvm cannot be interrupted, and on badly scaled data it might never meet its tolerance.
_SVM_STEPS = 500_000


@dataclass(frozen=True)
class Geometry:
    """The samples in the forms that the directions are fitted from."""

    gram: Floats
    distances: Floats
    eigenvalues: Floats
    coordinates: Floats

    @classmethod
    def from_gram(cls, gram: Floats) -> "Geometry":
        """Describe the samples of a centred Gram matrix."""
        values, vectors = spectrum(gram)
        return cls(gram, np.sqrt(squared_distances(gram)), values, vectors * np.sqrt(values))

    def rotated(self, frame: Floats) -> "Geometry":
        """Return samples with the same eigenvalues, and the eigenvectors ``frame``."""
        points = frame * np.sqrt(self.eigenvalues)
        gram = points @ points.T
        return Geometry(gram, np.sqrt(squared_distances(gram)), self.eigenvalues, points)

    def cost(self, side: Bools) -> float:
        """Return the penalty on margin violations, which makes DWD and SVM free of units."""
        between = np.sort(self.distances[side][:, ~side], axis=None)
        median = (between[len(between) // 2] + between[(len(between) - 1) // 2]) / 2
        return float(_COST / median**2)

    def weights(self, direction: Floats) -> Floats:
        """Return the weights on the samples that give this direction in gene space."""
        return self.coordinates @ (direction / self.eigenvalues)


def fit_direction(samples: Geometry, side: Bools, direction: Direction) -> Floats:
    """Return the unit direction towards ``side``, or zeros if the groups have none."""
    # Solving a split and its mirror image as one problem makes their statistics tie exactly.
    flip = 1.0 if side[0] else -1.0
    signs = np.where(side, flip, -flip)
    if direction == "dwd":
        found = dwd(samples.coordinates, signs, samples.cost(signs > 0))
    elif direction == "svm":
        found = _svm(samples, signs)
    else:
        found = signs @ samples.coordinates / (samples.eigenvalues if direction == "mdp" else 1)
    norm = np.sqrt(found @ found)
    return np.asarray(found * (flip / norm) if norm > 0 else found)


def _svm(samples: Geometry, signs: Floats) -> Floats:
    from sklearn import config_context
    from sklearn.svm import SVC

    with config_context(assume_finite=True, skip_parameter_validation=True):
        machine = SVC(C=1.0, kernel="precomputed", tol=1e-4, max_iter=_SVM_STEPS, random_state=0)
        machine.fit(samples.gram * samples.cost(signs > 0), signs)
    return np.asarray(machine.dual_coef_[0] @ samples.coordinates[machine.support_])


def separation(scores: Floats, sides: Bools, statistic: Statistic) -> Floats:
    """Measure how far each row of ``scores`` is higher in its row of ``sides`` than outside."""
    a, b = (scores[group].reshape(len(scores), -1) for group in (sides, ~sides))
    if statistic == "auc":
        return np.asarray(0.5 + np.sign(a[:, :, None] - b[:, None, :]).mean(axis=(1, 2)) / 2)
    difference = a.mean(axis=1) - b.mean(axis=1)
    if statistic == "mean_difference":
        return np.asarray(difference)
    error = np.sqrt(sum(group.var(axis=1, ddof=1) / group.shape[1] for group in (a, b)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.minimum(np.nan_to_num(difference / error), CEILINGS["t"])


def permutations(side: Bools, rng: np.random.Generator, size: int) -> Bools:
    """Draw relabellings uniformly. The observed one can recur, which keeps the p-value valid."""
    return rng.permuted(np.tile(side, (size, 1)), axis=1)


def permutations_within(side: Bools, strata: Ints, rng: np.random.Generator, size: int) -> Bools:
    """Draw relabellings that only exchange labels among the samples of one stratum."""
    sides = np.empty((size, len(side)), dtype=bool)
    for stratum in np.unique(strata):
        sides[:, strata == stratum] = permutations(side[strata == stratum], rng, size)
    return sides


def balanced_permutations(side: Bools, rng: np.random.Generator, size: int) -> Bools:
    """Draw relabellings whose new groups hold the old ones in the proportions of the whole."""
    n_a = int(side.sum())
    # Rounding at random makes the mean overlap right when it is not a whole number.
    stay = np.floor(n_a**2 / len(side) + rng.random((size, 1)))
    sides = np.empty((size, len(side)), dtype=bool)
    sides[:, side] = rng.permuted(np.arange(n_a) < stay, axis=1)
    sides[:, ~side] = rng.permuted(np.arange(len(side) - n_a) < n_a - stay, axis=1)
    return sides


def diproperm(
    samples: Geometry,
    side: Bools,
    *,
    direction: Direction,
    statistic: Statistic,
    balanced: bool = False,
    strata: Ints | None = None,
    basis: Floats | None = None,
    n_perm: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    alpha: float | None = None,
) -> MonteCarloResult:
    """Test the groups ``side`` and ``~side``, refitting the direction for every permutation.

    Balanced permutations are not a group, and their tail is no p-value (Southworth, Kim and Owen
    2009). So they give only the null statistics, and the p-value is that of ordinary ones.

    For adjusted samples give ``strata`` to permute within, which is exact for any distribution;
    or the design's ``basis``, to rotate the residuals instead, which is exact for Gaussian ones.
    """
    measure = partial(_refit, samples, direction, statistic)
    test = partial(
        monte_carlo_test,
        float(measure(side[None], rng)[0]),
        statistic=measure,
        n_sim=n_perm,
        batch_size=min(25, gram_batch_size(len(side))),
        alternative="greater",
        rng=rng,
        n_jobs=n_jobs,
    )
    if basis is not None:
        frames = partial(residual_frames, basis=basis, rank=len(samples.eigenvalues))

        def refit(drawn: Floats, _: object) -> Floats:
            draws = map(samples.rotated, drawn)
            return np.concatenate([_refit(x, direction, statistic, side[None], _) for x in draws])

        return test(frames, statistic=refit, alpha=alpha)
    if strata is not None:
        return test(partial(permutations_within, side, strata), alpha=alpha)
    result = test(partial(permutations, side), alpha=alpha)
    if not balanced:
        return result
    null = test(partial(balanced_permutations, side)).null
    return MonteCarloResult(result.statistic, result.pvalue, null)


def _refit(
    samples: Geometry, direction: Direction, statistic: Statistic, sides: Bools, _: object
) -> Floats:
    scores = [samples.coordinates @ fit_direction(samples, side, direction) for side in sides]
    return separation(np.array(scores), sides, statistic)
