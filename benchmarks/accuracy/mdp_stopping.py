"""How often `mdp`, left to stop by itself, makes more clusters than there are."""

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._tools import mean_se
from ._nulls import TEST_SEEDS


def _pair(separation: float, seed: int) -> AnnData:
    """Draw two groups of 50, this many SD apart in a gene with 10 times the others' SD."""
    return hb.simulate.sigpal(v=100, a=5 * separation, n_samples=100, rng=seed)


def _count(adata: AnnData, seed: int) -> int:
    hb.tl.mdp(adata, n_sim=199, rng=TEST_SEEDS + seed, n_jobs=1)
    return adata.obs["mdp"].nunique()


def run(quick: bool):
    seeds, rows = range(2 if quick else 200), []
    for separation in (0, 3.2, 4, 6):
        true = 2 if separation else 1
        excess = np.array([_count(_pair(separation, s), s) for s in seeds]) - true
        shares = {"Too few": excess < 0, "Right": excess == 0, "Too many": excess > 0}
        truth = f"two groups {separation} SD apart" if separation else "one Gaussian"
        rows.append({"Truth": truth, **{name: mean_se(one) for name, one in shares.items()}})
    yield f"mdp's number of clusters at α = 0.05, 100 samples, {len(seeds)} runs", rows
