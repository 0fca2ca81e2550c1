"""Whether `sigclust` warns on the data on which it rejects too often, and only there."""

import warnings

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._tools import mean_se
from ._nulls import NULLS, TEST_SEEDS

SETTINGS = {
    **NULLS,
    "two groups at ±0.5 in all genes": lambda seed: hb.simulate.sigpal(
        a=0.5, signal="all", rng=seed
    ),
}


def _outcome(adata: AnnData, seed: int) -> tuple[bool, bool]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hb.tl.sigclust(adata, n_sim=199, rng=TEST_SEEDS + seed, n_jobs=1)
    warned = any("too small for these data" in str(one.message) for one in caught)
    return adata.uns["sigclust"]["table"]["pvalue"][0] <= 0.05, warned


def run(quick: bool):
    seeds, rows = range(2 if quick else 200), []
    for name, draw in SETTINGS.items():
        rejected, warned = np.array([_outcome(draw(s), s) for s in seeds]).T
        shares = {"Rejected": rejected, "Warned": warned, "Rejected unwarned": rejected & ~warned}
        rows.append({"Truth": name, **{column: mean_se(one) for column, one in shares.items()}})
    yield f"Default SigClust at 0.05, 40 samples, {len(seeds)} runs", rows
