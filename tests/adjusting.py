"""Data with batches or replicates, and the same data adjusted the slow way."""

import numpy as np
import pandas as pd
from anndata import AnnData
from support import blobs


def batched(sizes=(12, 12), shift=0.8, batches=("Lyon", "Oslo", "Rome")):
    """Classes under a far larger batch effect, with an age that has no effect."""
    adata, rng = blobs(sizes, n_genes=200, shift=shift), np.random.default_rng(1)
    codes = np.arange(adata.n_obs) % len(batches)
    adata.obs["batch"] = np.array(batches)[codes]
    adata.obs["age"] = rng.uniform(30, 80, adata.n_obs)
    adata.X += 3 * rng.standard_normal((len(batches), 200))[codes]
    return adata


def design(adata, covariates):
    columns = pd.get_dummies(adata.obs[list(covariates)]).to_numpy(dtype=float)
    return np.column_stack([np.ones(adata.n_obs), columns])


def regressed(adata, covariates=("batch",)):
    """Return a copy whose genes are their residuals by least squares, plus their means."""
    columns, result = design(adata, covariates), adata.copy()
    result.X = adata.X - columns @ np.linalg.lstsq(columns, adata.X)[0] + adata.X.mean(axis=0)
    return result


def replicated(sizes=(8, 8), shift=0.0, counts=(2, 3)):
    people = blobs(sizes, n_genes=300, shift=shift)
    rows = np.repeat(np.arange(people.n_obs), np.resize(counts, people.n_obs))
    noise = 0.3 * np.random.default_rng(1).standard_normal((len(rows), 300))
    obs = people.obs.iloc[rows].rename_axis("patient").reset_index().rename(index=str)
    return AnnData(people.X[rows] + noise, obs=obs)
