"""A cohort with two clusters, two groups within the larger, and a batch on a few genes."""

import numpy as np
from anndata import AnnData


def layered(seed=1, n_samples=60, n_genes=500):
    """Three larger factors lie over all of it. They are the same for every seed."""
    rng, places = np.random.default_rng(seed), np.arange(n_samples)
    factors = np.random.default_rng(0).normal(size=(3, n_genes))
    values = rng.normal(size=(n_samples, n_genes)) + 0.5 * rng.normal(size=(n_samples, 3)) @ factors
    small, batch = places >= 2 * n_samples // 3, places % 3 == 0
    inner = ~small & (places % 5 < 2)
    values[small, :200] += 8
    values[inner, 200:280] += 2.5
    values[batch, 300:312] += 6
    adata = AnnData(values)
    adata.obs_names = [f"s{place}" for place in places]
    adata.var_names = [f"g{gene}" for gene in range(n_genes)]
    adata.obs["batch"] = np.where(batch, "b", "a")
    adata.obs["truth"] = np.where(small, "1", np.where(inner, "0.1", "0.0"))
    return adata
