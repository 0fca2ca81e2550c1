"""Sparse k-means (Witten and Tibshirani 2010).

It maximizes Σ wⱼbⱼ, where bⱼ is gene j's between-cluster sum of squares, over partitions and over
weights with w ≥ 0, ‖w‖₂ ≤ 1 and ‖w‖₁ ≤ s, by improving each in turn.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.design import residuals
from ..base.kmeans import improve, kmeans
from ..base.montecarlo import seeded_batches
from ..base.parallel import collect, map_workers, single_threaded_blas
from ..base.types import Floats, Ints

_MAX_ITERATIONS = 50


@dataclass(frozen=True)
class SparseFit:
    """A partition, the genes' weights under a bound, and the objective they reach."""

    bound: float
    labels: Ints
    weights: Floats
    objective: float


@dataclass(frozen=True)
class Tuning:
    """For each bound: the fit on the data, and the gap statistic with its spread."""

    fits: tuple[SparseFit, ...]
    gap: Floats
    gap_sd: Floats

    @property
    def best(self) -> SparseFit:
        """The fit with the largest gap; of equal ones, the sparsest."""
        return self.fits[int(self.gap.argmax())]


def gene_weights(between: Floats, bound: float) -> Floats:
    """Return w ∝ (b − Δ)₊ with unit length, for the least Δ ≥ 0 that gives ‖w‖₁ ≤ ``bound``."""
    scaled = between / between.max() if between.any() else np.ones(len(between))
    if scaled.sum() <= bound * np.linalg.norm(scaled):
        return np.asarray(scaled / np.linalg.norm(scaled))
    if (tied := scaled >= 1 - 1e-12).sum() >= bound**2:
        return np.asarray(tied * bound / tied.sum())
    # With the top k genes active, of mean m and variance v, ‖w‖₁² = k (m − Δ)² / ((m − Δ)² + v).
    # Measuring from the largest value keeps v accurate when the top genes are nearly tied.
    ranked = np.sort(scaled)[::-1] - 1
    counts = np.arange(1, len(ranked) + 1)
    means = ranked.cumsum() / counts
    variances = np.maximum((ranked**2).cumsum() / counts - means**2, 0)
    margins = (means - np.append(ranked[1:], -1)) ** 2
    last = int(np.argmax((counts - bound**2) * margins > bound**2 * variances))
    threshold = means[last] - bound * np.sqrt(variances[last] / (counts[last] - bound**2))
    weights = np.maximum(scaled - 1 - threshold, 0)
    return np.asarray(weights / np.linalg.norm(weights))


def between_squares(genes: Floats, labels: Ints) -> Floats:
    """Return each gene's between-cluster sum of squares; ``genes`` has centred genes in rows."""
    members = labels[:, None] == np.arange(labels.max() + 1)
    sums = genes @ (members / np.sqrt(members.sum(axis=0)))
    return np.asarray(np.einsum("jk,jk->j", sums, sums))


def alternate(genes: Floats, labels: Ints, bound: float) -> SparseFit:
    """Update weights and partition in turn, from ``labels``, until the partition stays."""
    for _ in range(_MAX_ITERATIONS):
        between = between_squares(genes, labels)
        weights = gene_weights(between, bound)
        fit = SparseFit(float(bound), labels, weights, float(weights @ between))
        active = np.flatnonzero(weights)
        weighted = genes[active]
        weighted *= np.sqrt(weights[active, None])
        labels = improve(weighted.T @ weighted, labels)
        if np.array_equal(labels, fit.labels):
            break
    return fit


def default_bounds(n_genes: int) -> Floats:
    """Return ten bounds, evenly spaced in logarithm from nearly one gene to nearly all."""
    return np.unique(np.geomspace(1.2, max(1.2, 0.9 * np.sqrt(n_genes)), 10))


def sparse_kmeans(
    values: Floats,
    n_clusters: int,
    bounds: Floats,
    *,
    n_init: int = 50,
    n_perm: int = 25,
    basis: Floats | None = None,
    rng: np.random.Generator,
    n_jobs: int | None = None,
) -> Tuning:
    """Fit samples × genes at each bound and, if there are several, measure their gaps.

    gap(s) = log O(s) − mean log O*(s), with O* the objective on data permuted within each gene.
    If the values were adjusted for the design ``basis``, so are the permuted ones.
    """
    genes = np.subtract(values.T, values[0][:, None], order="C")
    genes -= genes.mean(axis=1, keepdims=True)
    fit_bounds = partial(_fit_bounds, n_clusters, bounds, n_init)
    with single_threaded_blas():
        fits = fit_bounds(genes, rng)
    if len(bounds) == 1:
        return Tuning(fits, np.zeros(1), np.zeros(1))
    permuted = map_workers(
        partial(_fit_permuted, fit_bounds, genes, basis), seeded_batches(rng, n_perm, 1), n_jobs
    )
    null = np.log(collect(permuted, n_perm, "Permutations"))
    gap = np.log([fit.objective for fit in fits]) - null.mean(axis=0)
    return Tuning(fits, gap, null.std(axis=0, ddof=1))


def _fit_bounds(
    n_clusters: int, bounds: Floats, n_init: int, genes: Floats, rng: np.random.Generator
) -> tuple[SparseFit, ...]:
    # The paper's start, equal weights, matters. Searching other starts can raise the objective
    # a long way by fitting a few very variable genes, and lose the main clusters.
    labels = kmeans(genes.T @ genes, n_clusters, rng, n_init).labels
    return tuple(alternate(genes, labels, bound) for bound in bounds)


def _fit_permuted(
    fit_bounds: Callable[[Floats, np.random.Generator], tuple[SparseFit, ...]],
    genes: Floats,
    basis: Floats | None,
    task: tuple[np.random.SeedSequence, int],
) -> list[float]:
    rng = np.random.default_rng(task[0])
    permuted = rng.permuted(genes, axis=1)
    if basis is not None and basis.shape[1] > 1:
        permuted = np.ascontiguousarray(residuals(permuted.T, basis).T)
        permuted *= np.sqrt((len(basis) - 1) / (len(basis) - basis.shape[1]))
    return [fit.objective for fit in fit_bounds(permuted, rng)]
