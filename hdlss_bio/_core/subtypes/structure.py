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
_ROUNDING = 1e-5
_MAX_CLUSTERS = 9
# A draw costs n³, so a larger cohort is tested on this many samples, drawn at random. Cutting the
# views to their leading axes instead would make samples of unequal noise look like clusters.
_MAX_SAMPLES = 300
# The test can afford about this many draws as extreme as the data.
_SPARE_DRAWS = 5


@dataclass(frozen=True)
class Probes:
    """The views' principal coordinates, in one random frame of the residual space.

    A draw reorders the frame's axes and flips their signs. Those rotations form a group, so the
    test is as exact as with all rotations, and a draw needs no decomposition.
    """

    frame: Floats
    views: tuple[Floats, ...]
    """For each view, frame @ view holds the samples' coordinates."""
    min_size: int

    @classmethod
    def of(cls, samples: Samples, min_size: int, rng: np.random.Generator) -> "Probes":
        """Prepare the probes. Single precision halves their cost, for data and draws alike."""
        frame = residual_frames(rng, 1, samples.basis, len(samples) - samples.basis.shape[1])[0]
        views = (
            frame.T @ view.eigenvectors * np.sqrt(view.eigenvalues / view.eigenvalues.sum())
            for view in samples.views
        )
        return cls(frame.astype(np.float32), tuple(v.astype(np.float32) for v in views), min_size)

    def rotate(self, rng: np.random.Generator, size: int) -> Floats:
        """Draw a stack of frames under the null."""
        rank = self.frame.shape[1]
        orders = rng.permuted(np.tile(np.arange(rank), (size, 1)), axis=1)
        signs = rng.choice(np.array([-1, 1], dtype=np.float32), (size, rank, 1))
        return np.asarray((self.frame.T[orders] * signs).swapaxes(-1, -2))

    def measure(self, frames: Floats, rng: np.random.Generator) -> Floats:
        """Return −log(cluster index) for each frame (rows) and each probe (columns)."""
        indices = []
        for number, view in enumerate(self.views):
            grams = _scaled_grams(frames @ view)
            indices.append(two_means_indices(grams, rng, _N_INIT))
            # Neighbouring views are much alike, so every other one will do for many clusters.
            if number % 2 == 0:
                indices += list(ward_indices(grams, _MAX_CLUSTERS)[:, 2:].T)
        axes = self.views[0][:, :_N_EIGENVECTORS].astype(np.float64)
        ordered = np.sort((frames @ (axes / np.linalg.norm(axes, axis=0))).swapaxes(-1, -2))
        indices += list(_cut_indices(ordered, self.min_size).min(axis=-1).T)
        indices.append(_three_way_indices(np.ascontiguousarray(ordered[:, 0]), self.min_size))
        return np.asarray(-np.log(np.maximum(np.column_stack(indices), _ROUNDING)))


def _scaled_grams(points: Floats) -> Floats:
    """Return the centred Gram matrices after scaling each sample to length 1, in place."""
    points /= np.sqrt(np.maximum(np.einsum("...j,...j->...", points, points), 1e-12))[..., None]
    points -= points.mean(axis=-2, keepdims=True)
    return np.asarray(points @ points.swapaxes(-1, -2), dtype=np.float64)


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
    probes = Probes.of(samples, min_size, rng)
    batch_size = min(25, max(2, gram_batch_size(len(samples))))
    batches = seeded_batches(rng, _N_PILOT, batch_size)
    pilot = np.vstack(list(map_workers(partial(_pilot, probes), batches, n_jobs)))
    # A probe that cannot vary, as with a single gene, gets z = 0 on the data and on every draw.
    spread = np.where(pilot.std(axis=0) > _ROUNDING, pilot.std(axis=0, ddof=1), np.inf)
    largest_z = partial(_largest_z, probes, pilot.mean(axis=0), spread)
    # Large cohorts get fewer: their p-values are coarser, not wrong.
    n_sim = n_sim or (499 if len(samples) <= 100 else 199)
    return monte_carlo_test(
        float(largest_z(probes.frame[None], rng)[0]),
        probes.rotate,
        largest_z,
        n_sim=max(n_sim, math.ceil(_SPARE_DRAWS / alpha) - 1),
        batch_size=batch_size,
        alternative="greater",
        rng=rng,
        n_jobs=n_jobs,
        alpha=alpha,
    )


def _largest_z(
    probes: Probes, mean: Floats, spread: Floats, frames: Floats, rng: np.random.Generator
) -> Floats:
    return np.asarray(((probes.measure(frames, rng) - mean) / spread).max(axis=1))


def _pilot(probes: Probes, task: tuple[np.random.SeedSequence, int]) -> Floats:
    rng = np.random.default_rng(task[0])
    return probes.measure(probes.rotate(rng, task[1]), rng)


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
