"""How often discover finds the right number of clusters in simulations."""

import warnings

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._promises import at_least
from .._tools import mean_se
from ._nulls import NULLS, TEST_SEEDS


def _counts(seed: int) -> AnnData:
    rng = np.random.default_rng(seed)
    means = rng.lognormal(3, 2, 2500)
    return AnnData(np.log2(1 + rng.negative_binomial(5, 5 / (5 + means), (40, 2500))))


NOT_GAUSSIAN = {
    "logged negative binomial counts": _counts,
    "heavy tails (t with 5 df)": lambda s: AnnData(
        np.random.default_rng(s).standard_t(5, (40, 2000))
    ),
    "strong skew (lognormal, σ = 0.7), not logged": lambda s: AnnData(
        np.random.default_rng(s).lognormal(0, 0.7, (40, 2000))
    ),
}


def _right_count(name: str, draw, truth: int, runs: int) -> dict[str, object]:
    found = []
    for seed in range(runs):
        adata = draw(seed)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            hb.pp.prepare(adata)
            hb.tl.discover(adata, rng=TEST_SEEDS + seed, n_jobs=1)
        found.append(adata.obs["discover"].nunique())
    at_least(f"discover counts the clusters of {name}", np.equal(found, truth), 0.95)
    return {
        "Truth": name,
        "Clusters": truth,
        "Runs": runs,
        "Right": mean_se(np.equal(found, truth)),
    }


def run(quick: bool):
    runs, few = (1, 1) if quick else (1000, 50)
    rows = [_right_count(name, draw, 1, runs) for name, draw in NULLS.items()]
    rows += [_right_count(name, draw, 1, few) for name, draw in NOT_GAUSSIAN.items()]
    for setting, truth in [("I", 2), ("II", 3)]:
        for d in [1000] if quick else [1000, 2000]:
            name = f"MDP Setting {setting}, μ = 1, {d} genes"
            draw = lambda s, setting=setting, d=d: hb.simulate.mdp(setting, n_genes=d, rng=s)  # noqa: E731
            rows.append(_right_count(name, draw, truth, few))
    yield "The number of clusters, at α = 0.05", rows
