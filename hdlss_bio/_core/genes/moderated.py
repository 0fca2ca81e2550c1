"""The moderated t of Smyth (2004), for two sides of a comparison with covariates and subjects.

Each gene's variance s², on d degrees of freedom, is drawn towards a prior s₀² on d₀ that is fitted
to all genes. Then t = estimate / (v s̃), with s̃² = (d₀s₀² + d s²) / (d₀ + d), has d₀ + d degrees of
freedom. Only the two sides are in the model: further clusters there would take up variance that
is really noise. A gene with missing values is fitted to the others, and has its own d and v.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import digamma, polygamma, stdtr

from ..base.matrix import Matrix
from ..base.measured import residuals_where
from ..base.refit import ERASED
from ..base.types import Bools, Floats, Ints

# A sum of squares this much smaller than the one it is part of is rounding error.
_ROUNDING = 1e-20


class Fit(NamedTuple):
    """A model's fit to each gene. The estimate is NaN where the measured values allow none."""

    estimate: Floats
    variance: Floats
    stretch: Floats
    freedom: Floats
    residuals: Floats
    """Units × genes, with 0 for what is missing."""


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

    @property
    def sides(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """For each side, the weights that average each subject's samples there."""
        if self.is_paired:
            return self.units * (self.units > 0), -self.units * (self.units < 0)
        return self.units[: self.sizes[0]], self.units[self.sizes[0] :]

    def fit(self, block: Floats) -> Fit:
        """Fit each gene to its measured values."""
        with np.errstate(invalid="ignore", over="ignore"):
            # Taking off one sample guards against cancellation, and zeroes constant genes.
            values = self.units @ (block - block[self.units.indices[0]])
            effects = self.basis.T @ values
            values -= self.basis @ effects
            squares = np.einsum("ij,ij->j", values, values)
            floor = _ROUNDING * (squares + (effects**2).sum(axis=0))
            estimate = np.where(effects[-1] ** 2 <= floor, 0, effects[-1] * self.stretch)
            variance = np.where(squares <= floor, 0, squares / self.freedom)
            ones = np.ones(len(variance))
            fit = Fit(estimate, variance, self.stretch * ones, self.freedom * ones, values)
            if (partly := np.isnan(squares)).any():
                for whole, part in zip(fit, self._fit_measured(block[:, partly]), strict=True):
                    whole[..., partly] = part
        return fit

    def _fit_measured(self, block: Floats) -> Fit:
        block = block - np.fmin.reduce(block[self.units.indices], axis=0)
        values: Floats
        if self.is_paired:
            first, second = (means_where_measured(side, block) for side in self.sides)
            values = first - second
        else:
            values = means_where_measured(self.units, block)
        present = np.isfinite(values)
        floor = _ROUNDING * np.sum(values**2, axis=0, where=present)
        (values, compared), ranks = residuals_where(
            present, self.basis[:, :-1], values, self.basis[:, -1:]
        )
        information = np.einsum("ij,ij->j", compared, compared)
        is_estimable = information > ERASED
        information[~is_estimable] = np.nan
        slope = np.einsum("ij,ij->j", compared, values) / information
        values -= compared * np.nan_to_num(slope)
        squares = np.einsum("ij,ij->j", values, values)
        freedom = present.sum(axis=0) - ranks - is_estimable
        variance = np.where((squares > floor) & (freedom > 0), squares / np.maximum(freedom, 1), 0)
        estimate = np.where(slope**2 * information <= floor, 0, slope * self.stretch)
        return Fit(estimate, variance, self.stretch / np.sqrt(information), freedom, values)


def means_where_measured(units: sparse.csr_array, block: Floats) -> Floats:
    """Return each unit's mean of its samples that are not NaN; NaN if it has none."""
    present = ~np.isnan(block)
    with np.errstate(invalid="ignore"):
        return np.asarray((units @ np.where(present, block, 0)) / (units @ present))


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
    """One comparison, gene by gene. A gene that is constant, or lacks a side, has NaN."""

    estimate: Floats
    effect_size: Floats
    """The estimate, in moderated standard deviations."""
    t: Floats
    freedom: Floats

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
    return [_moderate(*fit) for fit in fits]


def _fit_block(models: Sequence[Model], block: Floats) -> Floats:
    return np.array([model.fit(block)[:-1] for model in models])


def _moderate(estimate: Floats, variance: Floats, stretch: Floats, own: Floats) -> Moderated:
    varies = variance > 0
    prior, extra = fit_prior(variance[varies], own[varies])
    estimate = np.where(varies | (estimate != 0), estimate, np.nan)
    effect_size = estimate / np.sqrt(prior + (variance - prior) * own / (own + extra))
    # The prior cannot know more than all genes together.
    freedom = np.minimum(own + extra, np.max([own[varies].sum(), own.max(), 1]))
    return Moderated(estimate, effect_size, effect_size / stretch, freedom)


def fit_prior(variances: Floats, freedom: Floats) -> tuple[float, float]:
    """Return s₀² and d₀, from the mean and variance of log s² (Smyth 2004, section 6.2)."""
    if len(variances) < 2:
        return (float(variances[0]) if len(variances) else np.nan), np.inf
    halves, which = np.unique(freedom / 2, return_inverse=True)
    logs = np.log(variances) + (np.log(halves) - digamma(halves))[which]
    excess = logs.var(ddof=1) - polygamma(1, halves)[which].mean()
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
