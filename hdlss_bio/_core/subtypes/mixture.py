"""A Gaussian mixture on the few principal axes that rise above the noise.

The clusters may lie along any run of those axes, so an axis that is large but Gaussian is passed
over, and they may differ in spread. When the rest of the data is plain noise, this is efficient.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist
from scipy.special import entr, expit

from ..base.design import adjusted_gram, freedom, residuals
from ..base.gram import spectrum
from ..base.samples import Samples
from ..base.types import Floats, Ints

# The noise is plain if few axes rise above it, and the eigenvalues after the first few vary about
# as they would with independent genes. In real cohorts they fall off slowly, with no edge.
_MAX_AXES, _FIRST_FEW, _PLAIN_NOISE = 10, 4, 1.1
# Fewer dimensions of noise do not give a usable estimate of each sample's spread.
_MIN_NOISE_GENES = 30


# The penalty in log-likelihood for passing over the first axis, set on simulations.
_SKIP_PENALTY = 6.0
# Pseudo-samples added to each cluster's share, for every 100 samples; and to the covariance, whose
# features have variance 1.
_PRIOR_SHARE = 0.05
_RIDGE = 0.005
_EM_STEPS = 10
_MAX_SKIPPED = 3


@dataclass(frozen=True)
class MixtureFit:
    """A partition, and the log-likelihood it gains over a single Gaussian."""

    labels: Ints
    gain: float
    entropy: float = 0.0
    """Of the samples' memberships: large where clusters overlap."""


@dataclass(frozen=True)
class Mixtures:
    """The signal axes, then the samples' log spread if usable; each with mean 0 and variance 1."""

    columns: Floats
    eigenvalues: Floats
    _dendrograms: dict[tuple[int, ...], list[Floats]] = field(default_factory=dict)

    def fit(self, n_clusters: int) -> MixtureFit:
        """Fit on each run of axes, from Ward's clusters, and return the best penalized gain."""
        # BIC's price, for each cluster's share and for each coordinate of its mean.
        price, fits = (n_clusters - 1) * np.log(len(self.columns)) / 2, []
        for chosen, weights in self._runs_of_axes(n_clusters):
            columns = self.columns[:, chosen]
            if chosen not in self._dendrograms:
                scaled = [columns, columns * weights] if len(chosen) > 1 else [columns]
                self._dendrograms[chosen] = [linkage(points, "ward") for points in scaled]
            penalty = _SKIP_PENALTY * (chosen[0] > 0) + price * (len(chosen) + 1)
            for merges in self._dendrograms[chosen]:
                fit = fit_mixture(columns, _cut(merges, n_clusters), _EM_STEPS)
                on_spread = chosen[-1] == len(self.eigenvalues)
                if not on_spread or _means_differ(columns[:, :-1], fit.labels):
                    fits.append(replace(fit, gain=fit.gain - penalty))
        return max(fits, key=lambda fit: fit.gain)

    def _runs_of_axes(self, n_clusters: int) -> Iterator[tuple[tuple[int, ...], Floats]]:
        """Yield the columns to try, and weights that restore the axes' relative sizes."""
        spread = len(self.eigenvalues)
        count = min(spread, n_clusters + 1)
        for first in range(min(count, _MAX_SKIPPED + 1)):
            # Clusters in a row, in a plane, or in general position, without or with one more axis.
            lengths = (1, 2, n_clusters - 1, n_clusters)
            for stop in sorted({min(first + length, count) for length in lengths}):
                weights = np.sqrt(self.eigenvalues[first:stop] / self.eigenvalues[first])
                yield tuple(range(first, stop)), weights
                if self.columns.shape[1] > spread:
                    yield (*range(first, stop), spread), np.append(weights, 1)


def plain_noise_mixtures(samples: Samples) -> Mixtures | None:
    """Find the axes above the noise, if what lies beneath them looks like independent genes."""
    n, lengths = len(samples), np.diag(samples.gram)
    aspect = samples.aspect
    # With fewer genes than samples, as with principal components, any noise would pass for plain.
    if aspect >= 1 or samples.n_genes < _MIN_NOISE_GENES or lengths.min() <= 1e-9 * lengths.mean():
        return None
    scaled = adjusted_gram(samples.gram / np.sqrt(np.outer(lengths, lengths)), samples.basis)
    values, vectors = spectrum(scaled)
    every = np.append(values, np.zeros(n))[: n - samples.basis.shape[1]]
    # Marchenko and Pastur: noise eigenvalues vary by this aspect, and end at (1 + aspect)².
    tail_means = every[::-1].cumsum()[::-1] / np.arange(len(every), 0, -1)
    count = max(1, int(np.argmin(every > tail_means * (1 + aspect) ** 2)))
    bulk = every[_FIRST_FEW:]
    if count > min(_MAX_AXES, max(2, n // 8)) or len(bulk) < 2 * _FIRST_FEW:
        return None
    if bulk.std() >= _PLAIN_NOISE * aspect * bulk.mean():
        return None
    noise = lengths * np.maximum(vectors[:, count:] ** 2 @ values[count:], 1e-6)
    noise /= freedom(samples.basis)
    weighted = residuals(samples.values / np.sqrt(noise)[:, None], samples.basis)
    values, vectors = _sparse_axes(weighted, count)
    columns, spread = vectors[:, :count] * np.sqrt(n), np.log(noise)
    if spread.std() > 1e-9:
        columns = np.column_stack([columns, (spread - spread.mean()) / spread.std()])
    return Mixtures(columns, values[:count])


def _means_differ(columns: Floats, labels: Ints) -> bool:
    """Tell whether all means are a standard deviation apart. Spread alone is often only depth."""
    means = np.array([columns[labels == cluster].mean(axis=0) for cluster in np.unique(labels)])
    within = np.sqrt(((columns - means[labels]) ** 2).mean(axis=0) + _RIDGE)
    return bool(pdist(means / within).min() >= 1)


def _cut(merges: Floats, n_clusters: int) -> Ints:
    """Cut by the order of the merges, which gives that many clusters even if heights tie."""
    ranked = merges.copy()
    ranked[:, 2] = np.arange(len(merges))
    return np.asarray(fcluster(ranked, len(merges) - n_clusters + 0.5, "distance") - 1)


def _sparse_axes(values: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the spectrum after softly thresholding the genes by their loadings, three times."""
    sds, weighted = np.maximum(values.std(axis=0), np.finfo(float).tiny), np.empty_like(values)
    eigenvalues, vectors = spectrum(values @ values.T)
    for _ in range(3):
        # Each squared loading is χ²₁ for a noise gene, inflated a little by fitting the axis.
        squares = (vectors[:, :count].T @ values / sds) ** 2
        chi2 = (squares / np.clip(np.median(squares, axis=1) / 0.455, 1, 1.6)[:, None]).sum(axis=0)
        passing = expit((chi2 - count - 2.5 * np.sqrt(2 * count)) / 2)
        weights = np.sqrt(passing * np.maximum(1 - count / np.maximum(chi2, count), 1e-6))
        np.multiply(values, weights, out=weighted)
        eigenvalues, vectors = spectrum(weighted @ weighted.T)
    return eigenvalues, vectors


def fit_mixture(columns: Floats, labels: Ints, steps: int) -> MixtureFit:
    """Run EM with one shared covariance from ``labels``. Keep them if a cluster would vanish."""
    n, n_clusters = len(columns), int(labels.max()) + 1
    total = columns.T @ columns / n + _RIDGE * np.eye(columns.shape[1])
    belongs = np.eye(n_clusters)[labels]
    fit = MixtureFit(labels, -np.inf)
    for _ in range(steps + 1):
        sizes = belongs.sum(axis=0)
        means = belongs.T @ columns / sizes[:, None]
        within = total - (means.T * sizes / n) @ means
        slopes = np.linalg.solve(within, np.column_stack([means.T, total]))
        shares = (sizes / n + _PRIOR_SHARE) / (1 + n_clusters * _PRIOR_SHARE)
        odds = columns @ slopes[:, :n_clusters] + np.log(shares)
        odds -= (means.T * slopes[:, :n_clusters]).sum(axis=0) / 2
        likelihood = np.logaddexp.reduce(odds, axis=1)
        belongs = np.exp(odds - likelihood[:, None])
        if not np.bincount(odds.argmax(axis=1), minlength=n_clusters).all():
            break
        # Against one Gaussian, the quadratic terms differ by a trace and the rest by a determinant.
        ratio = slopes[:, n_clusters:]
        gain = likelihood.sum() + n / 2 * (
            np.linalg.slogdet(ratio)[1] - np.trace(ratio) + len(ratio)
        )
        fit = MixtureFit(odds.argmax(axis=1), float(gain), float(entr(belongs).sum()))
    return fit
