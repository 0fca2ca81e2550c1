"""10,000 gene sets on 500 samples × 20,000 genes, against discover on the same values."""

from functools import partial

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._tools import seconds


def run(quick: bool):
    n, n_genes, n_sets = (40, 1000, 100) if quick else (500, 20_000, 10_000)
    rng, groups = np.random.default_rng(0), np.arange(n) % 4
    adata = AnnData(rng.normal(8, 1, (n, n_genes)) + rng.normal(0, 0.4, (4, n_genes))[groups])
    adata.var_names = names = np.array([f"G{gene}" for gene in range(n_genes)], dtype=object)
    # From 10 to 500 genes, the usual limits; most sets are small.
    sizes = np.exp(rng.uniform(np.log(10), np.log(500), n_sets)).astype(int)
    sets = {f"set {i}": list(rng.choice(names, m, replace=False)) for i, m in enumerate(sizes)}
    calls = {
        "discover": partial(hb.tl.discover, adata),
        "pathways": partial(hb.tl.pathways, adata, "discover", sets),
    }
    row = {f"{name} (s)": f"{seconds(call, 1 if quick else 2):.1f}" for name, call in calls.items()}
    tested = int(adata.uns["pathways"]["comparisons"]["tested"].sum())
    yield f"{n_sets:,} gene sets on {n} × {n_genes:,}", [row | {"Clusters tested": tested}]
