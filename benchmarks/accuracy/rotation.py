"""The size and power of the rotation test, and the size of MDP's chi-square test."""

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._promises import at_most
from .._tools import mean_se
from ._nulls import NULLS, TEST_SEEDS

SETTINGS = {
    **NULLS,
    "two groups at ±3 in one gene, 50 variances of 2": lambda seed: hb.simulate.sigpal(
        v=2, w=50, a=3, rng=seed
    ),
    "two groups at ±0.2 in all genes, 50 variances of 2": lambda seed: hb.simulate.sigpal(
        v=2, w=50, a=0.2, signal="all", rng=seed
    ),
}


def _rotation(adata: AnnData, seed: int) -> float:
    hb.tl.rotation_test(adata, rng=TEST_SEEDS + seed, n_jobs=1)
    return adata.uns["rotation_test"]["table"]["pvalue"][0]


def _chi_square(seed: int) -> tuple[float, float]:
    adata = hb.simulate.sigpal(rng=seed)
    hb.tl.mdp_distance(adata, "class")
    hb.tl.mdp(adata, 2)
    fixed = adata.uns["mdp_distance"]["table"]["pvalue"][0]
    return fixed, adata.uns["mdp"]["tree"]["pvalue_chi2"][0]


def run(quick: bool):
    seeds = range(2 if quick else 1000)
    found = {
        name: [_rotation(draw(s), s) <= 0.05 for s in seeds] for name, draw in SETTINGS.items()
    }
    for name in NULLS:
        at_most(f"The rotation test rejects {name}", found[name])
    rows = [{"Truth": name, "Rejected": mean_se(runs)} for name, runs in found.items()]
    yield f"Rotation test at 0.05, 40 samples, {len(seeds)} runs", rows
    fixed, chosen = np.array([_chi_square(seed) for seed in seeds]).T <= 0.05
    yield (
        f"MDP's chi-square test at 0.05 on pure noise, {len(seeds)} runs",
        [{"Groups fixed in advance": mean_se(fixed), "The split MDP chose": mean_se(chosen)}],
    )
