"""Simulated gene programs, and noise without any."""

import warnings

import numpy as np
from anndata import AnnData

NOISES = {
    "Gaussian": lambda rng, n, d: rng.normal(size=(n, d)),
    "heavy tails, unequal genes": lambda rng, n, d: (
        rng.standard_t(3, (n, d)) * rng.lognormal(0, 1, d)
    ),
    "skewed, unequal genes": lambda rng, n, d: (
        rng.lognormal(size=(n, d)) * rng.lognormal(0, 0.5, d)
    ),
    "unequal samples and genes": lambda rng, n, d: (
        rng.normal(size=(n, d)) * rng.lognormal(0, 0.5, (n, 1)) * rng.lognormal(0, 1, d)
    ),
    "rare mutations": lambda rng, n, d: (rng.random((n, d)) < rng.beta(1, 8, d)).astype(float),
}


def _table(rng, scores: np.ndarray, d: int, size: int, effect: float, prefix: str) -> AnnData:
    """Give each score ``size`` genes in a row, of which the last quarter fall as it rises."""
    n, count = scores.shape
    adata = AnnData(rng.normal(size=(n, d)))
    adata.obs_names = [f"s{i}" for i in range(n)]
    adata.var_names = [f"{prefix}{j}" for j in range(d)]
    signs = np.where(np.arange(size) < 0.75 * size, 1, -1)
    adata.X[:, : count * size] += effect * np.kron(scores, signs)
    adata.var["program"] = np.minimum(np.arange(d) // size, count)
    return adata


def planted(n=60, d=400, count=3, size=40, effect=1.0, seed=0) -> AnnData:
    """Return Gaussian noise with some programs, whose scores are in ``obsm["truth"]``."""
    rng = np.random.default_rng(seed)
    scores = rng.normal(size=(n, count))
    adata = _table(rng, scores, d, size, effect, "g")
    adata.obsm["truth"] = scores
    return adata


def modalities(n=80, lacking=0.0, seed=0):
    """Return RNA and proteins with a shared program and one of each. Some lack the proteins."""
    from mudata import MuData

    rng = np.random.default_rng(seed)
    scores = rng.normal(size=(n, 3))
    rna = _table(rng, scores[:, [0, 1]], 500, 60, 1.0, "g")
    protein = _table(rng, scores[:, [0, 2]], 100, 20, 1.0, "p")
    protein.X *= 10
    with warnings.catch_warnings(action="ignore"):
        mdata = MuData({"rna": rna, "protein": protein[round(lacking * n) :].copy()})
    mdata.obs[["shared", "rna_only", "protein_only"]] = scores
    return mdata


def best_matches(truth, found) -> np.ndarray:
    """Return each true column's largest absolute correlation with a column that was found."""
    count = truth.shape[1]
    if not found.shape[1]:
        return np.zeros(count)
    return np.abs(np.corrcoef(np.transpose(truth), np.transpose(found))[:count, count:]).max(axis=1)
