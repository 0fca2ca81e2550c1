"""SigClust (Liu, Hayes, Nobel and Marron 2008): a split's cluster index against one Gaussian."""

from functools import partial
from typing import Literal

import numpy as np

from ..base.gram import spectrum
from ..base.kmeans import cluster_index, two_means, two_means_indices
from ..base.montecarlo import MonteCarloResult, gram_batch_size, monte_carlo_test
from ..base.types import Bools, Floats
from .gaussian_null import GaussianNull
from .haar import rotated_grams

Search = Literal["same", "single_start"]

# Random starts of 2-means on the data, and on each draw.
_STARTS = {"same": (10, 10), "single_start": (50, 1)}
# Enough to tell a false-positive rate of 5% from one of 10%.
_N_ROTATIONS = 200


def sigclust(
    gram: Floats,
    side: Bools | None,
    null: GaussianNull,
    *,
    search: Search = "same",
    n_sim: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    alpha: float | None = None,
) -> tuple[MonteCarloResult, Bools]:
    """Test the split ``side``, or the best 2-means split, and return the result and that split."""
    on_data, on_draws = _STARTS[search]
    if side is None:
        side = two_means(gram, rng, on_data).labels == 0
    result = monte_carlo_test(
        cluster_index(gram, side),
        partial(null.grams, len(gram)),
        partial(two_means_indices, n_init=on_draws),
        n_sim=n_sim,
        batch_size=gram_batch_size(len(gram)),
        alternative="less",
        rng=rng,
        n_jobs=n_jobs,
        alpha=alpha,
    )
    return result, side


def false_positive_rate(
    gram: Floats, null: Floats, alpha: float, *, search: Search, n_jobs: int | None
) -> float:
    """Estimate how often SigClust rejects one Gaussian that has these sample eigenvalues.

    Random rotations of the samples are such data. They would get the same fitted Gaussian, but for
    a small change in the noise variance, so their indices are set against the same ``null``.
    """
    rotated = monte_carlo_test(
        0.0,
        partial(rotated_grams, spectrum(gram)[0], len(gram)),
        partial(two_means_indices, n_init=_STARTS[search][0]),
        n_sim=_N_ROTATIONS,
        batch_size=gram_batch_size(len(gram)),
        alternative="less",
        # A stream of its own, so that this check changes no draw of the test.
        rng=np.random.default_rng(0),
        n_jobs=n_jobs,
    ).null
    pvalues = (1 + np.searchsorted(np.sort(null), rotated, side="right")) / (1 + len(null))
    return float((pvalues <= alpha).mean())
