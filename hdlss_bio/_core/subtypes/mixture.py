"""A Gaussian mixture on the few principal axes that rise above the noise.

The clusters may lie along any run of those axes, so an axis that is large but Gaussian is passed
over, and they may differ in spread. When the rest of the data is plain noise, this is efficient.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ..base.gram import center, spectrum
from ..base.kmeans import kmeans
from ..base.samples import Samples
from ..base.types import Floats, Ints

# The noise counts as plain if its eigenvalues vary at most this much more than with independent
# genes. The papers' simulations lie near 1, and the benchmark cohorts above 2.
_PLAIN_NOISE = 1.5
# Fewer dimensions of noise do not give a usable estimate of each sample's spread.
_MIN_NOISE_GENES = 30

# Penalties in log-likelihood, set on simulations: for passing over the first axis, and for each
# free mean (about BIC's, at 100 samples).
_SKIP_PENALTY = 6.0
_MEAN_PENALTY = 2.3
# Pseudo-samples added to each cluster's share, for every 100 samples; and to the covariance, whose
# features have variance 1.
_PRIOR_SHARE = 0.05
_RIDGE = 0.005
_EM_STEPS = 10
_MAX_SKIPPED = 3


@dataclass(frozen=True)
class Features:
    """The signal axes, then the samples' log spread if usable; each with mean 0 and variance 1."""

    columns: Floats
    eigenvalues: Floats
    plain_noise: bool


@dataclass(frozen=True)
class MixtureFit:
    """A partition, and the log-likelihood it gains over a single Gaussian."""

    labels: Ints
    gain: float


def signal_features(samples: Samples, n_clusters: int) -> Features:
    """Find up to ``n_clusters + 1`` signal axes, with each sample weighted by its own noise."""
    n, lengths = len(samples), np.diag(samples.gram)
    if samples.n_genes < _MIN_NOISE_GENES or lengths.min() <= 1e-9 * lengths.mean():
        view = samples.views[0]
        count = min(n_clusters + 1, len(view.eigenvalues))
        return Features(view.eigenvectors[:, :count] * np.sqrt(n), view.eigenvalues[:count], False)
    values, vectors = spectrum(center(samples.gram / np.sqrt(np.outer(lengths, lengths))))
    most = max(1, min(n_clusters + 1, len(values) - 2))
    bulk = np.append(values, np.zeros(n - len(values)))[most : max(n - 1, most + 1)]
    aspect = np.sqrt(n / samples.effective_genes)
    # Marchenko and Pastur: noise eigenvalues vary by this aspect, and end at (1 + aspect)².
    count = int(np.clip((values > bulk.mean() * (1 + aspect) ** 2).sum(), 1, most))
    noise = lengths * np.maximum(vectors[:, count:] ** 2 @ values[count:], 1e-6)
    weighted = samples.values / np.sqrt(noise)[:, None]
    values, vectors = _sparse_axes(weighted - weighted.mean(axis=0), min(count, n_clusters))
    columns, spread = vectors[:, :count] * np.sqrt(n), np.log(noise)
    if spread.std() > 1e-9:
        columns = np.column_stack([columns, (spread - spread.mean()) / spread.std()])
    # With fewer genes than samples, as with principal components, any noise would pass for plain.
    plain = aspect < 1 and bulk.std() <= _PLAIN_NOISE * aspect * bulk.mean()
    return Features(columns, values[:count], bool(plain))


def _sparse_axes(values: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the spectrum after softly thresholding the genes by their loadings, three times."""
    unit = values / np.maximum(values.std(axis=0), np.finfo(float).tiny)
    eigenvalues, vectors = spectrum(values @ values.T)
    for _ in range(3):
        # Each squared loading is χ²₁ for a noise gene, inflated a little by fitting the axis.
        squares = (vectors[:, :count].T @ unit) ** 2
        chi2 = (squares / np.clip(np.median(squares, axis=1) / 0.455, 1, 1.6)[:, None]).sum(axis=0)
        passing = expit((chi2 - count - 2.5 * np.sqrt(2 * count)) / 2)
        weighted = values * np.sqrt(passing * np.maximum(1 - count / np.maximum(chi2, count), 1e-6))
        eigenvalues, vectors = spectrum(weighted @ weighted.T)
    return eigenvalues, vectors


def mixture_partition(
    features: Features, start: Ints, rng: np.random.Generator | None
) -> MixtureFit:
    """Fit as many clusters as ``start`` has, on the run of axes with the best penalized gain.

    Each run is started from ``start`` and, given an ``rng``, from k-means on those axes.
    """
    n_clusters, fits = int(start.max()) + 1, []
    for chosen, weights in _runs_of_axes(features, n_clusters):
        columns = features.columns[:, chosen]
        starts = [start]
        if rng is not None:
            for points in [columns, columns * weights] if len(chosen) > 1 else [columns]:
                starts.append(kmeans(points @ points.T, n_clusters, rng, n_init=10).labels)
        penalty = _SKIP_PENALTY * (chosen[0] > 0) + _MEAN_PENALTY * (n_clusters - 1) * (
            len(chosen) - 1
        )
        for labels in starts:
            fit = fit_mixture(columns, labels, _EM_STEPS)
            fits.append(MixtureFit(fit.labels, fit.gain - penalty))
    return max(fits, key=lambda fit: fit.gain)


def _runs_of_axes(features: Features, n_clusters: int) -> Iterator[tuple[Sequence[int], Floats]]:
    """Yield the columns to try, and weights that restore the axes' relative sizes."""
    count = len(features.eigenvalues)
    for first in range(min(count, _MAX_SKIPPED + 1)):
        # Clusters in a row, in a plane, or in general position, without or with one more axis.
        lengths = (1, 2, n_clusters - 1, n_clusters)
        for stop in sorted({min(first + length, count) for length in lengths}):
            weights = np.sqrt(features.eigenvalues[first:stop] / features.eigenvalues[first])
            yield list(range(first, stop)), weights
            if features.columns.shape[1] > count:
                yield [*range(first, stop), count], np.append(weights, 1)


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
        fit = MixtureFit(odds.argmax(axis=1), float(gain))
    return fit
