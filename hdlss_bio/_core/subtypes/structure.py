"""Whether there is any structure: a rotation test that looks at the samples in several ways.

Each probe measures how much a partition explains: 2-means and Ward's 3 to 9 clusters on views of
the genes, and cuts along single eigenvectors. Pilot rotations put the probes on one z scale, and
the statistic is the largest z. Every draw rotates all views together and goes through the same
probes, so the p-value pays for the whole search, and is exact.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.frames import residual_frames
from ..base.kmeans import two_means_indices
from ..base.montecarlo import MonteCarloResult, gram_batch_size, monte_carlo_test, seeded_batches
from ..base.parallel import map_workers
from ..base.samples import Samples
from ..base.types import Floats, compiled
from ..base.ward import ward_indices

_N_EIGENVECTORS = 3
_N_INIT = 8
_N_PILOT = 50
_MAX_CLUSTERS = 9
# A draw costs n³, so a larger cohort is tested on this many samples, drawn at random. Cutting the
# views to their leading axes instead would make samples of unequal noise look like clusters.
_MAX_SAMPLES = 300
# The test can afford about this many draws as extreme as the data.
_SPARE_DRAWS = 5


@dataclass(frozen=True)
class Probes:
    """The views' principal axes, in a shared orthonormal basis that a rotation replaces."""

    basis: Floats
    axes: tuple[Floats, ...]
    """For each view, basis @ axes holds the samples' coordinates."""
    design: Floats
    min_size: int

    def rotate(self, rng: np.random.Generator, size: int) -> Floats:
        """Draw a stack of bases under the null."""
        return residual_frames(rng, size, self.design, self.basis.shape[1])

    def scaled_grams(self, bases: Floats, view: int) -> Floats:
        """Return a view's Gram matrices after scaling each sample to length 1."""
        # Single precision halves the cost, and data and draws are rounded alike.
        points = bases.astype(np.float32) @ self.axes[view].astype(np.float32)
        lengths = np.einsum("...j,...j->...", points, points)[..., None]
        points /= np.sqrt(np.maximum(lengths, 1e-12))
        points -= points.mean(axis=-2, keepdims=True)
        return np.asarray(points @ points.swapaxes(-1, -2), dtype=np.float64)

    def eigenvectors(self, bases: Floats) -> Floats:
        """Return the leading eigenvectors for all genes, in rows."""
        axes = self.axes[0][:, :_N_EIGENVECTORS]
        return np.asarray((bases @ (axes / np.linalg.norm(axes, axis=0))).swapaxes(-1, -2))

    def measure(self, bases: Floats, rng: np.random.Generator) -> Floats:
        """Return −log(cluster index) for each basis (rows) and each probe (columns)."""
        indices = []
        for view in range(len(self.axes)):
            grams = self.scaled_grams(bases, view)
            indices.append(two_means_indices(grams, rng, _N_INIT))
            # Neighbouring views are much alike, so every other one will do for many clusters.
            if view % 2 == 0:
                indices += list(ward_indices(grams, _MAX_CLUSTERS)[:, 2:].T)
        ordered = np.sort(self.eigenvectors(bases), axis=-1)
        indices += list(_cut_indices(ordered, self.min_size).min(axis=-1).T)
        indices.append(_three_way_indices(np.ascontiguousarray(ordered[:, 0]), self.min_size))
        return _strength(np.column_stack(indices))


def test_structure(
    samples: Samples,
    min_size: int,
    *,
    alpha: float,
    n_sim: int | None,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> MonteCarloResult:
    """Test "one Gaussian". Drawing stops once the p-value can no longer reach ``alpha``."""
    if len(samples) > _MAX_SAMPLES:
        drawn = samples.take(np.sort(rng.permutation(len(samples))[:_MAX_SAMPLES]))
        # Among fewer samples, many small batches could use up all the degrees of freedom.
        samples = drawn if drawn.basis.shape[1] < _MAX_SAMPLES // 2 else samples
    probes, batch_size = _probes(samples, min_size), min(25, gram_batch_size(len(samples)))
    batches = seeded_batches(rng, _N_PILOT, batch_size)
    pilot = np.vstack(list(map_workers(partial(_pilot, probes), batches, n_jobs)))
    # A probe that cannot vary, as with a single gene, gets z = 0 on the data and on every draw.
    spread = np.where(pilot.std(axis=0) > 1e-5, pilot.std(axis=0, ddof=1), np.inf)
    largest_z = partial(_largest_z, probes, pilot.mean(axis=0), spread)
    # Large cohorts get fewer: their p-values are coarser, not wrong.
    n_sim = n_sim or (499 if len(samples) <= 100 else 199)
    return monte_carlo_test(
        float(largest_z(probes.basis[None], rng)[0]),
        probes.rotate,
        largest_z,
        n_sim=max(n_sim, math.ceil(_SPARE_DRAWS / alpha) - 1),
        batch_size=batch_size,
        alternative="greater",
        rng=rng,
        n_jobs=n_jobs,
        level=alpha,
    )


def _largest_z(
    probes: Probes, mean: Floats, spread: Floats, bases: Floats, rng: np.random.Generator
) -> Floats:
    return np.asarray(((probes.measure(bases, rng) - mean) / spread).max(axis=1))


def _pilot(probes: Probes, task: tuple[np.random.SeedSequence, int]) -> Floats:
    rng = np.random.default_rng(task[0])
    return probes.measure(probes.rotate(rng, task[1]), rng)


def _probes(samples: Samples, min_size: int) -> Probes:
    points = [v.eigenvectors * np.sqrt(v.eigenvalues / v.eigenvalues.sum()) for v in samples.views]
    # Every view lies in the span of all genes.
    basis = samples.views[0].eigenvectors[:, : len(samples) - samples.basis.shape[1]]
    # Signs are up to the LAPACK build. Fixing them lets a seed give the same draws everywhere.
    basis = basis * np.sign(np.take_along_axis(basis, np.abs(basis).argmax(axis=0)[None], axis=0))
    return Probes(basis, tuple(basis.T @ one for one in points), samples.basis, min_size)


def _strength(indices: Floats) -> Floats:
    return np.asarray(-np.log(np.maximum(indices, 1e-5)))


def _cut_indices(ordered: Floats, min_size: int) -> Floats:
    """Return the cluster index of each admissible cut of sorted, centred unit vectors."""
    n = ordered.shape[-1]
    below = np.arange(min_size, n - min_size + 1)
    return np.asarray(1 - ordered.cumsum(axis=-1)[..., below - 1] ** 2 * n / (below * (n - below)))


@compiled
def _three_way_indices(ordered: Floats, min_size: int) -> Floats:
    """Return the best index of two cuts: three clusters in a row look Gaussian to a single cut."""
    size, n = ordered.shape
    indices, sums = np.ones(size), np.zeros(n + 1)
    for draw in range(size):
        for i in range(n):
            sums[i + 1] = sums[i] + ordered[draw, i]
        for low in range(min_size, n):
            for high in range(low + min_size, n - min_size + 1):
                between = (
                    sums[low] ** 2 / low
                    + (sums[high] - sums[low]) ** 2 / (high - low)
                    + sums[high] ** 2 / (n - high)
                )
                indices[draw] = min(indices[draw], 1 - between)
    return indices
