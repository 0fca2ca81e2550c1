"""How well discover's answer fits groups that lie beneath larger factors."""

import warnings
from collections import defaultdict

import numpy as np

import hdlss_bio as hb

from .._promises import promise
from ._hidden import under_factors
from ._peers import peers

# The runs for each number of samples and of groups. The peers get the first of them.
_RUNS = {60: 15, 100: 5, 1000: 1}


def _row(n: int, quick: bool) -> dict[str, object]:
    scores = defaultdict(list)
    for k in [3] if quick else [2, 3, 4, 5]:
        for seed in range(1 if quick else _RUNS[n]):
            adata = under_factors(
                n, k, np.random.default_rng([n, k, seed]), 2000 if quick else 20_000
            )
            hb.tl.discover(adata, n_sim=99, n_jobs=1)
            found = {f"{k} groups": adata.obs["discover"]}
            if seed == 0 and not quick:
                found |= {peer: labels[-1] for peer, labels in peers(adata, k, quick)}
            for name, labels in found.items():
                scores[name].append(hb.metrics.adjusted_rand(adata.obs["class"], labels))
    ours = [ari for name, runs in scores.items() if name.endswith("groups") for ari in runs]
    promise(f"Groups under factors, {n} samples: ARI below 0.95", np.mean(ours) >= 0.95)
    means = {name: f"{np.mean(scores[name]):.2f}" for name in sorted(scores)}
    return {"Samples": n, "Runs": _RUNS[n], **means}


def run(quick: bool):
    with warnings.catch_warnings(action="ignore"):
        rows = [_row(n, quick) for n in ([60] if quick else _RUNS)]
    yield "Mean ARI. k-means and ConsensusClusterPlus are told the number of groups", rows
