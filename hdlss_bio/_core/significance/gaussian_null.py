"""The single Gaussian that SigClust and SigPal fit to the data, and draws from it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from ..base.gram import spectrum
from ..base.matrix import Matrix
from ..base.montecarlo import MonteCarloResult
from ..base.types import Floats, compiled
from .noise import Noise, background_noise

Covariance = Literal["soft", "hard", "sample"]

_SOFT_STEPS = 100


@dataclass(frozen=True)
class GaussianNull:
    """A diagonal covariance over ``n_genes``: a few ``spikes``, then ``floor`` for all the rest."""

    spikes: Floats
    floor: float
    n_genes: int

    def eigenvalues(self, count: int) -> Floats:
        """Return the first ``count`` variances; those past the last gene are 0."""
        values = np.where(np.arange(count) < self.n_genes, self.floor, 0.0)
        values[: len(self.spikes)] = self.spikes[:count]
        return values

    def grams(self, n_samples: int, rng: np.random.Generator, size: int) -> Floats:
        """Draw centred Gram matrices, at a cost that does not depend on the number of genes."""
        n_flat = self.n_genes - len(self.spikes) if self.floor > 0 else 0
        return _draw_grams(rng, size, n_samples, np.sqrt(self.spikes), self.floor**0.5, n_flat)


@dataclass(frozen=True)
class GaussianFit:
    """A fitted null, with the estimates that it was made from."""

    null: GaussianNull
    sample: GaussianNull
    noise: Noise


def fit_gaussian(
    matrix: Matrix, gram: Floats, covariance: Covariance, *, centered: bool = True
) -> GaussianFit:
    """Estimate the eigenvalues of the covariance of ``matrix``, whose centred Gram is ``gram``."""
    noise = background_noise(matrix, centered=centered)
    values: Floats = spectrum(gram)[0][: noise.n_genes] / (len(gram) - 1)
    sample = GaussianNull(values, 0.0, noise.n_genes)
    if covariance == "sample":
        return GaussianFit(sample, sample, noise)
    if covariance == "soft":
        values = soft_threshold(values, noise.variance, noise.n_genes)
    null = GaussianNull(values[values > noise.variance], noise.variance, noise.n_genes)
    return GaussianFit(null, sample, noise)


def soft_threshold(values: Floats, floor: float, n_genes: int) -> Floats:
    """Return max(λ − τ, σ²) for the leading eigenvalues, after Huang, Liu, Yuan and Marron.

    Of even steps from 0 towards the τ that keeps the trace, this takes the one that gives the
    first eigenvalue the largest share, which is the most cautious null.
    """
    excess = values[values > floor] - floor
    if len(excess) == 0:
        return excess
    raised = n_genes * floor - np.minimum(values, floor).sum()
    steps = np.arange(_SOFT_STEPS)[:, None] / _SOFT_STEPS * _full_shift(excess, raised)
    above = np.maximum(excess - steps, 0)
    shares = (above[:, 0] + floor) / (above.sum(axis=1) + n_genes * floor)
    return np.asarray(above[shares.argmax()] + floor)


def _full_shift(excess: Floats, raised: float) -> Floats:
    """Return the τ that takes from the large eigenvalues what was ``raised`` in the small ones."""
    ranks, sums = np.arange(1, len(excess) + 1), np.cumsum(excess)
    if raised <= sums[-1]:
        # Σ(excess − τ)₊ is the largest of the partial sums of excess − τ, which gives its root.
        return np.array([max(0.0, ((sums - sums[-1] + raised) / ranks).max())])
    # The noise alone is more than the trace, so no τ keeps it and the paper is silent. These
    # shifts, one for each eigenvalue, are the ones that reproduce the output of R's sigclust.
    return np.asarray(excess[0] * raised / (sums[-1] - sums + ranks * excess))


def gaussian_pvalue(result: MonteCarloResult) -> float:
    """Return the lower tail of a Gaussian fitted to the null statistics. Never rounded to 0."""
    return float(np.maximum(ndtr(result.z), np.finfo(float).tiny))


@compiled
def _draw_grams(
    rng: np.random.Generator, size: int, n: int, spike_sds: Floats, flat_sd: float, n_flat: int
) -> Floats:
    """Draw FᵀF, where F has a Gaussian row for each spike and a triangle for the flat genes.

    Those genes add a Wishart matrix with ``n_flat`` degrees of freedom. The triangle is its
    Bartlett factor, which has only ``n_flat`` rows if that is below n.
    """
    n_spikes, n_rows = len(spike_sds), min(n, n_flat)
    grams, factor = np.empty((size, n, n)), np.empty((n_spikes + n_rows, n))
    for draw in range(size):
        for row in range(len(factor)):
            first, scale = 0, spike_sds[row] if row < n_spikes else flat_sd
            if row >= n_spikes:
                first = row - n_spikes + 1
                factor[row, : first - 1] = 0.0
                factor[row, first - 1] = scale * math.sqrt(rng.chisquare(n_flat - first + 1))
            for i in range(first, n):
                factor[row, i] = scale * rng.standard_normal()
            mean = 0.0
            for i in range(n):
                mean += factor[row, i] / n
            for i in range(n):
                factor[row, i] -= mean
        np.dot(factor.T, factor, grams[draw])
    return grams
