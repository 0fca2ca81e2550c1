"""Simulated mutations and copy number."""

import numpy as np

# A few drivers, as in common cancers. Other genes' rates are log-normal, like their lengths.
_DRIVERS = (0.45, 0.3, 0.25, 0.15, 0.12, 0.1, 0.08)


def mutations(n: int, n_genes: int, rng: np.random.Generator, kind: str = "burdens") -> np.ndarray:
    """Return independent mutations, with "equal" or unequal "burdens", or with "hypermutators".

    Beside hypermutators, a tenth of the samples with ten times the burden, the drivers do not
    follow the burden.
    """
    rates = np.r_[_DRIVERS, rng.lognormal(np.log(0.02), 0.8, n_genes - len(_DRIVERS))]
    burdens = rng.lognormal(-0.32, 0.8, (n, 1)) if kind != "equal" else np.ones((n, 1))
    expected = burdens * rates
    if kind == "hypermutators":
        expected[rng.random(n) < 0.1] *= 10
        expected[:, : len(_DRIVERS)] = _DRIVERS
    return (rng.random((n, n_genes)) < expected).astype(float)[:, rng.permutation(n_genes)]


def planted(n: int, n_genes: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return two groups, each with ten genes mutated in 40% against 5%, among independent genes."""
    values = mutations(n, n_genes, rng)
    truth = rng.permutation(n) % 2
    is_own = truth[:, None] == np.arange(20) // 10
    values[:, :20] = rng.random((n, 20)) < np.where(is_own, 0.4, 0.05)
    return values, truth


def copy_number(n: int, n_blocks: int, rng: np.random.Generator, noise: float = 0.02) -> np.ndarray:
    """Return calls in independent blocks of 5 to 60 genes, of which a share ``noise`` is random."""
    rates = rng.uniform(0.05, 0.4, n_blocks) * rng.lognormal(-0.1, 0.45, (n, 1))
    signs = np.where(rng.random((n, n_blocks)) < rng.choice([0.1, 0.9], n_blocks), 1, -1)
    blocks = signs * (rng.random((n, n_blocks)) < rates)
    values = np.repeat(blocks, rng.integers(5, 61, n_blocks), axis=1).astype(float)
    return np.where(rng.random(values.shape) < noise, rng.integers(-1, 2, values.shape), values)
