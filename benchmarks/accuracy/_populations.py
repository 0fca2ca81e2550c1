"""One population, or two groups, built from 30 factors and the gene noise of a real cohort."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

import hdlss_bio as hb

_FACTORS = 30

Draw = Callable[[int, np.random.Generator], np.ndarray]


@cache
def _model() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the leukemia cohort's gene means, leading factors and residual SDs, in log2 units."""
    adata = hb.datasets.leukemia(raw=True)
    hb.pp.prepare(adata, clip=(100, 16000), min_fold=5, min_difference=500, top_genes=1000)
    means = adata.X.mean(axis=0)
    _, sizes, axes = np.linalg.svd((adata.X - means) / np.sqrt(adata.n_obs - 1), False)
    loadings = sizes[:, None] * axes
    return means, loadings[:_FACTORS], np.linalg.norm(loadings[_FACTORS:], axis=0)


def gaussian(n: int, rng: np.random.Generator, scores: np.ndarray | None = None) -> np.ndarray:
    """Draw samples. ``scores`` replaces the standard normal scores of the first factors."""
    means, loadings, noise = _model()
    factors = rng.standard_normal((n, _FACTORS))
    if scores is not None:
        factors[:, : scores.size // n] = scores.reshape(n, -1)
    return means + factors @ loadings + noise * rng.standard_normal((n, len(noise)))


def with_lone_outliers(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Give four samples independent noise, of one to four times each gene's own SD."""
    sizes = rng.uniform(1, 4, (4, 1))
    values[:4] += sizes * values.std(axis=0) * rng.standard_normal((4, values.shape[1]))
    return values


def _gamma(shape: float, size: object, rng: np.random.Generator) -> np.ndarray:
    return (rng.gamma(shape, size=size) - shape) / np.sqrt(shape)


def _t_scaled(n: int, rng: np.random.Generator) -> np.ndarray:
    return _model()[0] + (gaussian(n, rng) - _model()[0]) / np.sqrt(rng.chisquare(8, (n, 1)) / 8)


def _impure(n: int, rng: np.random.Generator) -> np.ndarray:
    stroma = _model()[0] + rng.normal(0, 1.5, len(_model()[0]))
    purity = rng.beta(4, 2, (n, 1))
    return np.log2(purity * 2 ** gaussian(n, rng) + (1 - purity) * 2**stroma)


def _two_groups(share: float, distance: float, n: int, rng: np.random.Generator) -> np.ndarray:
    return gaussian(n, rng, rng.standard_normal(n) + distance * (np.arange(n) < share * n))


ONE_POPULATION: dict[str, Draw] = {
    "Gaussian": gaussian,
    "the first factor uniform, and 1.5 times as wide": lambda n, rng: gaussian(
        n, rng, 1.5 * np.sqrt(3) * rng.uniform(-1, 1, n)
    ),
    "the first factor gamma(2), and 1.5 times as wide": lambda n, rng: gaussian(
        n, rng, 1.5 * _gamma(2, n, rng)
    ),
    "all factors gamma(4)": lambda n, rng: gaussian(n, rng, _gamma(4, (n, _FACTORS), rng)),
    "each sample scaled as in a t with 8 df": _t_scaled,
    "purity beta(4, 2), mixed with stroma before the log": _impure,
    "values cut off below the median gene's mean": lambda n, rng: np.maximum(
        gaussian(n, rng), np.median(_model()[0])
    ),
}

# Harder than the gap test promises to withstand, or near its edge.
EXTREME: dict[str, Draw] = {
    "the first factor uniform, and 5 times as wide": lambda n, rng: gaussian(
        n, rng, 5 * np.sqrt(3) * rng.uniform(-1, 1, n)
    ),
    "a peak with a flat shelf of a quarter of the samples": lambda n, rng: gaussian(
        n, rng, np.where(np.arange(n) < n / 4, rng.uniform(0, 6, n), rng.standard_normal(n))
    ),
}

TWO_GROUPS: dict[str, Draw] = {
    f"two groups {distance} SD apart, {share:.0%} in the smaller": partial(
        _two_groups, share, distance
    )
    for share, distance in [(0.4, 4), (0.4, 5), (0.2, 5)]
}
