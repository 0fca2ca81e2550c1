"""The moderated t of Smyth (2004), for two sides of a comparison with covariates and subjects.

Each gene's variance s², on d degrees of freedom, is drawn towards a prior s₀² on d₀ that is fitted
to all genes. Then t = estimate / (v s̃), with s̃² = (d₀s₀² + d s²) / (d₀ + d), has d₀ + d degrees of
freedom. Only the two sides are in the model: further clusters there would take up variance that
is really noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import digamma, polygamma, stdtr

from ..base.matrix import Matrix
from ..base.refit import ERASED
from ..base.types import Bools, Floats, Ints

# A sum of squares this much smaller than the one it is part of is rounding error.
_ROUNDING = 1e-20


@dataclass(frozen=True)
class Model:
    """A linear model of independent units, each a weighted sum of samples."""

    units: sparse.csr_array
    """Units × samples."""
    basis: Floats
    """Orthonormal columns: what is adjusted for, and last what that leaves of the comparison."""
    stretch: float
    """The standard error of the estimate, for a gene of variance 1."""
    sizes: tuple[int, int]
    """The subjects on each side."""
    is_paired: bool

    @property
    def freedom(self) -> int:
        """The degrees of freedom of a gene's variance."""
        return int(self.basis.shape[0] - self.basis.shape[1])

    def fit(self, block: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each gene's estimate, variance and residuals."""
        with np.errstate(invalid="ignore", over="ignore"):
            # Taking off one sample guards against cancellation, and zeroes constant genes.
            values = self.units @ (block - block[self.units.indices[0]])
            effects = self.basis.T @ values
            values -= self.basis @ effects
            squares = np.einsum("ij,ij->j", values, values)
            floor = _ROUNDING * (squares + (effects**2).sum(axis=0))
            estimate = np.where(effects[-1] ** 2 <= floor, 0, effects[-1] * self.stretch)
            return estimate, np.where(squares <= floor, 0, squares / self.freedom), values


def two_sides(inside: Bools, outside: Bools, covariates: Floats, subjects: Ints) -> Model | None:
    """Return the model of ``inside`` less ``outside``; None if it leaves nothing to estimate.

    A subject's samples on one side are averaged. If most subjects of the smaller side are on both,
    the units are their differences. Otherwise a subject on both counts for the smaller side alone.
    """
    if not (inside.any() and outside.any()):
        return None
    first, second = np.unique(subjects[inside]), np.unique(subjects[outside])
    both = np.intersect1d(first, second)
    if is_paired := len(both) > max(1, min(len(first), len(second)) / 2):
        first = second = both
        units = _means(both, subjects, inside) - _means(both, subjects, outside)
        compared, adjusted = np.ones(len(both)), units @ covariates
    else:
        if len(first) < len(second):
            second = np.setdiff1d(second, both)
        else:
            first = np.setdiff1d(first, both)
        units = np.vstack([_means(first, subjects, inside), _means(second, subjects, outside)])
        compared = (np.arange(len(units)) < len(first)).astype(float)
        adjusted = np.column_stack([np.full(len(units), len(units) ** -0.5), units @ covariates])
    axes, lengths, _ = np.linalg.svd(adjusted, full_matrices=False)
    axes = axes[:, lengths > ERASED]
    compared -= axes @ (axes.T @ compared)
    if compared @ compared < ERASED or len(units) < axes.shape[1] + 2:
        return None
    stretch = float(compared @ compared) ** -0.5
    basis = np.column_stack([axes, compared * stretch])
    return Model(sparse.csr_array(units), basis, stretch, (len(first), len(second)), is_paired)


def _means(wanted: Ints, subjects: Ints, side: Bools) -> Floats:
    members = (subjects == wanted[:, None]) & side
    return np.asarray(members / members.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Moderated:
    """One comparison, gene by gene. A gene that is constant in it has NaN."""

    estimate: Floats
    effect_size: Floats
    """The estimate, in moderated standard deviations."""
    t: Floats
    freedom: float

    @property
    def pvalue(self) -> Floats:
        """Two-sided."""
        return np.asarray(2 * stdtr(self.freedom, -np.abs(self.t)))

    @property
    def z(self) -> Floats:
        """The normal deviate with the same tail, by the series of Hill (1970): none underflows."""
        a = self.freedom - 0.5
        y, b = a * np.log1p(self.t**2 / self.freedom), 48 * a**2
        series = np.polyval([-0.4, -3.3, -24, -85.5], y) / (0.8 * y**2 + 100 + b) + y + 3
        return np.asarray(np.sign(self.t) * np.sqrt(y) * (1 + series / b))


def moderated_t(matrix: Matrix, models: Sequence[Model]) -> list[Moderated]:
    """Fit the models in one pass over values that are not adjusted."""
    fits = matrix.per_gene(partial(_fit_block, models)) if models else ()
    return [_moderate(model, *fit) for model, fit in zip(models, fits, strict=True)]


def _fit_block(models: Sequence[Model], block: Floats) -> Floats:
    return np.array([model.fit(block)[:2] for model in models])


def _moderate(model: Model, estimate: Floats, variance: Floats) -> Moderated:
    own = model.freedom
    prior, extra = fit_prior(variance[variance > 0], own)
    estimate = np.where((variance > 0) | (estimate != 0), estimate, np.nan)
    effect_size = estimate / np.sqrt(prior + (variance - prior) * own / (own + extra))
    # The prior cannot know more than all genes together.
    freedom = min(own + extra, own * max(1, int(np.count_nonzero(variance))))
    return Moderated(estimate, effect_size, effect_size / model.stretch, freedom)


def fit_prior(variances: Floats, freedom: int) -> tuple[float, float]:
    """Return s₀² and d₀, from the mean and variance of log s² (Smyth 2004, section 6.2)."""
    if len(variances) < 2:
        return (float(variances[0]) if len(variances) else np.nan), np.inf
    logs = np.log(variances) - digamma(freedom / 2) + np.log(freedom / 2)
    excess = logs.var(ddof=1) - polygamma(1, freedom / 2)
    if excess < 1e-8:
        return float(variances.mean()), np.inf
    # The trigamma function lies between 1 / x and 1 / x + 1 / x².
    half = brentq(lambda x: polygamma(1, x) - excess, 1 / excess, 2 / excess + 2)
    return float(np.exp(logs.mean() + digamma(half) - np.log(half))), 2 * half


def false_discovery_rates(pvalues: Floats) -> Floats:
    """Adjust the p-values that are not missing, after Benjamini and Hochberg (1995)."""
    order = np.argsort(pvalues)[: np.isfinite(pvalues).sum()][::-1]
    adjusted = np.full(len(pvalues), np.nan)
    adjusted[order] = np.minimum.accumulate(
        pvalues[order] * len(order) / np.arange(len(order), 0, -1)
    )
    return adjusted
