"""Figure 5 of Ahn, Lee and Yoon (2012): the chi-square test's p-values for one cluster."""

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._tools import mean_se

_GENES, _SIZES = 500, (20, 15)
# The paper also rotates the genes, which changes neither the distance nor the mean variance.
EIGENVALUES = {
    **{f"α = {a}": np.r_[_GENES**a, np.ones(_GENES - 1)] for a in (0, 0.3, 0.6)},
    # The paper's fourth spectrum is only drawn; this one decays as those of real data do.
    "λⱼ = 1 / j": 1 / np.arange(1, _GENES + 1),
}


def _pvalue(eigenvalues: np.ndarray, rng: np.random.Generator) -> float:
    adata = AnnData(rng.standard_normal((sum(_SIZES), _GENES)) * np.sqrt(eigenvalues))
    adata.obs["class"] = np.repeat(["a", "b"], _SIZES)
    hb.tl.mdp_distance(adata, "class", n_jobs=1)
    return adata.uns["mdp_distance"]["table"]["pvalue"][0]


def run(quick: bool):
    runs, rng, rows = 2 if quick else 1000, np.random.default_rng(0), []
    for name, eigenvalues in EIGENVALUES.items():
        pvalues = np.array([_pvalue(eigenvalues, rng) for _ in range(runs)])
        shares = {f"p ≤ {at}": mean_se(pvalues <= at) for at in (0.05, 0.25, 0.5, 0.75)}
        rows.append({"Covariance": name, **shares})
    yield f"MDP Figure 5: share of {runs} runs", rows
