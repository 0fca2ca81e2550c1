"""Whether discover counts plain groups rightly: many of them, and two in small batches."""

import warnings
from functools import partial

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._promises import promise


def plain_groups(k: int, size: int, rng: np.random.Generator, n_genes: int = 3000) -> AnnData:
    """Draw k groups, each shifted by standard normal means."""
    groups = np.arange(k * size) % k
    means = rng.standard_normal((k, n_genes))
    adata = AnnData(means[groups] + rng.standard_normal((k * size, n_genes)))
    adata.obs["class"] = groups.astype(str)
    return adata


def in_small_batches(shift: float, rng: np.random.Generator) -> AnnData:
    """Deal two groups of 20 at random into eight batches of five, which have effects too."""
    groups = np.arange(40) % 2
    batches = rng.permutation(40) // 5
    values = rng.standard_normal((40, 1000)) + shift * rng.standard_normal((2, 1000))[groups]
    adata = AnnData(values + 0.5 * rng.standard_normal((8, 1000))[batches])
    adata.obs["class"] = groups.astype(str)
    adata.obs["batch"] = batches.astype(str)
    return adata


_SETTINGS = {
    "Two groups in eight batches of five, adjusted": (partial(in_small_batches, 1), 30),
    "The same, half as far apart": (partial(in_small_batches, 0.5), 30),
    "25 groups of 10": (partial(plain_groups, 25, 10), 3),
}


def _row(name: str, draw, runs: int) -> dict[str, object]:
    scores = []
    n_right = 0
    for seed in range(runs):
        adata = draw(np.random.default_rng([2026, seed]))
        covariates = "batch" if "batch" in adata.obs else None
        hb.tl.discover(adata, covariates=covariates, n_sim=99, n_jobs=1)
        scores.append(hb.metrics.adjusted_rand(adata.obs["class"], adata.obs["discover"]))
        n_right += adata.obs["discover"].nunique() == adata.obs["class"].nunique()
    promise(f"{name}: ARI below 0.95", np.mean(scores) >= 0.95)
    return {"Truth": name, "Right number": f"{n_right} of {runs}", "ARI": f"{np.mean(scores):.2f}"}


def run(quick: bool):
    settings = list(_SETTINGS.items())[: 1 if quick else None]
    with warnings.catch_warnings(action="ignore"):
        rows = [_row(name, draw, 1 if quick else runs) for name, (draw, runs) in settings]
    yield "Plain groups", rows
