"""A rotation test that looks at a node in several ways at once.

Each probe measures how much a split explains: 2-means on each view of the genes, and cuts along
single eigenvectors. Pilot rotations put the probes on one z scale, and the statistic is the largest
z. Every draw rotates all views together and goes through the same probes, so the p-value pays for
the whole search, and is exact.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.kmeans import cluster_index, two_means, two_means_indices
from ..base.montecarlo import MonteCarloResult, gram_batch_size, monte_carlo_test, seeded_batches
from ..base.parallel import map_workers
from ..base.samples import Samples
from ..base.types import Bools, Floats, compiled
from ..significance.haar import random_frames

# A view is cut to this many axes, so that a draw costs n² and not n³.
_MAX_RANK = 30
_N_EIGENVECTORS = 3
_N_INIT = 8
_N_PILOT = 60


@dataclass(frozen=True)
class Probes:
    """The views' leading axes, in a shared orthonormal basis that a rotation replaces."""

    basis: Floats
    axes: tuple[Floats, ...]
    """For each view, basis @ axes holds the samples' coordinates."""
    leftovers: tuple[float, ...]
    """For each view, a sample's mean squared length beyond those axes."""
    names: tuple[str, ...]
    min_size: int

    def rotate(self, rng: np.random.Generator, size: int) -> Floats:
        """Draw a stack of bases under the null."""
        return random_frames(rng, size, *self.basis.shape)

    def scaled_grams(self, bases: Floats, view: int) -> Floats:
        """Return a view's Gram matrices after scaling each sample to length 1."""
        points = bases @ self.axes[view]
        lengths = (points**2).sum(axis=-1, keepdims=True) + self.leftovers[view]
        points /= np.sqrt(np.maximum(lengths, np.finfo(float).tiny))
        points -= points.mean(axis=-2, keepdims=True)
        return np.asarray(points @ points.swapaxes(-1, -2))

    def eigenvectors(self, bases: Floats) -> Floats:
        """Return the leading eigenvectors for all genes, in rows."""
        axes = self.axes[0][:, :_N_EIGENVECTORS]
        return np.asarray((bases @ (axes / np.linalg.norm(axes, axis=0))).swapaxes(-1, -2))

    def measure(self, bases: Floats, rng: np.random.Generator) -> Floats:
        """Return −log(cluster index) for each basis (rows) and each probe (columns)."""
        views = range(len(self.axes))
        indices = [two_means_indices(self.scaled_grams(bases, v), rng, _N_INIT) for v in views]
        ordered = np.sort(self.eigenvectors(bases), axis=-1)
        indices += list(_cut_indices(ordered, self.min_size).min(axis=-1).T)
        indices.append(_three_way_indices(np.ascontiguousarray(ordered[:, 0]), self.min_size))
        return _strength(np.column_stack(indices))


@dataclass(frozen=True)
class Evidence:
    """A node's probes, with their null means and spreads and the data's z for each."""

    probes: Probes
    mean: Floats
    spread: Floats
    z: Floats

    def test(
        self, n_sim: int, level: float | None, rng: np.random.Generator, n_jobs: int | None
    ) -> MonteCarloResult:
        """Compare the data's largest z with that of fresh rotations."""
        return monte_carlo_test(
            float(self.z.max()),
            self.probes.rotate,
            self._largest_z,
            n_sim=n_sim,
            batch_size=gram_batch_size(len(self.probes.basis)),
            alternative="greater",
            rng=rng,
            n_jobs=n_jobs,
            level=level,
        )

    def _largest_z(self, bases: Floats, rng: np.random.Generator) -> Floats:
        return np.asarray(((self.probes.measure(bases, rng) - self.mean) / self.spread).max(axis=1))

    def support(self, side: Bools) -> float:
        """Return the largest z that a given split reaches on any two-way probe."""
        probes = self.probes
        grams = [probes.scaled_grams(probes.basis, view) for view in range(len(probes.axes))]
        grams += [np.outer(vector, vector) for vector in probes.eigenvectors(probes.basis)]
        strengths = _strength(np.array([cluster_index(gram, side) for gram in grams]))
        return float(((strengths - self.mean[:-1]) / self.spread[:-1]).max())

    def strongest_split(self, rng: np.random.Generator) -> tuple[Bools, str]:
        """Return the split of the probe with the largest z, and the probe's name."""
        probes, best = self.probes, int(self.z.argmax())
        if best < len(probes.axes):
            gram = probes.scaled_grams(probes.basis, best)
            return two_means(gram, rng, 4 * _N_INIT).labels == 0, f"2-means on {probes.names[best]}"
        vectors = probes.eigenvectors(probes.basis)
        # The last probe, three groups along the first eigenvector, starts with a two-way cut there.
        number = (best - len(probes.axes)) % len(vectors)
        below = probes.min_size + _cut_indices(np.sort(vectors[number]), probes.min_size).argmin()
        return np.argsort(np.argsort(vectors[number])) < below, f"eigenvector {number + 1}"


def weigh_evidence(
    samples: Samples, min_size: int, rng: np.random.Generator, n_jobs: int | None
) -> Evidence:
    """Measure the probes on the data, and on pilot rotations."""
    probes = _probes(samples, min_size)
    batches = seeded_batches(rng, _N_PILOT, gram_batch_size(len(samples)))
    pilot = np.vstack(list(map_workers(partial(_pilot, probes), batches, n_jobs)))
    # A probe that cannot vary, as with a single gene, gets z = 0 on the data and on every draw.
    spread = np.where(pilot.std(axis=0) > 1e-6, pilot.std(axis=0, ddof=1), np.inf)
    observed = probes.measure(probes.basis[None], rng)[0]
    return Evidence(probes, pilot.mean(axis=0), spread, (observed - pilot.mean(axis=0)) / spread)


def _pilot(probes: Probes, task: tuple[np.random.SeedSequence, int]) -> Floats:
    rng = np.random.default_rng(task[0])
    return probes.measure(probes.rotate(rng, task[1]), rng)


def _probes(samples: Samples, min_size: int) -> Probes:
    views = samples.views
    points = [v.eigenvectors[:, :_MAX_RANK] * np.sqrt(v.eigenvalues[:_MAX_RANK]) for v in views]
    stacked = np.hstack([one / np.linalg.norm(one) for one in points])
    basis, sizes, _ = np.linalg.svd(stacked - stacked.mean(axis=0), full_matrices=False)
    basis = basis[:, sizes > 1e-8]
    # Signs are up to the LAPACK build. Fixing them lets a seed give the same draws everywhere.
    basis *= np.sign(np.take_along_axis(basis, np.abs(basis).argmax(axis=0)[None], axis=0))
    return Probes(
        basis,
        axes=tuple(basis.T @ one for one in points),
        leftovers=tuple(float(v.eigenvalues[_MAX_RANK:].sum() / len(samples)) for v in views),
        names=tuple(view.name for view in views),
        min_size=min_size,
    )


def _strength(indices: Floats) -> Floats:
    return np.asarray(-np.log(np.maximum(indices, 1e-9)))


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
