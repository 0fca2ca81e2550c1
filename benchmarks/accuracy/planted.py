"""How often discover finds a subtype that was planted in a real cohort."""

import warnings
from collections import defaultdict

import numpy as np

import hdlss_bio as hb

from .._promises import at_least
from ._hidden import backgrounds, partitions, planted
from ._peers import peers

_EFFECTS = [(0.05, 1.5), (0.02, 1.5), (0.05, 1.0), (0.01, 2.0)]
# The heading, the most samples, the fewest that a cohort must have, the subtype's share, the runs.
_DESIGNS = [
    ("50 to 80 samples", 80, 50, 1 / 3, 40),
    ("30 samples", 30, 50, 1 / 3, 20),
    ("200 samples", 200, 200, 1 / 3, 9),
    ("A tenth of 50 to 80", 80, 50, 0.1, 20),
]
_PEER_RUNS = 10
# Other seeds than those of the runs on which the search was designed.
_SEED = 2026


def _is_found(adata, found) -> bool:
    return any(hb.metrics.adjusted_rand(adata.obs["class"], labels) > 0.8 for labels in found)


def _row(genes: float, shift: float, quick: bool) -> dict[str, str]:
    found = defaultdict(list)
    for heading, n, least, share, runs in _DESIGNS[: 1 if quick else None]:
        cohorts = backgrounds(least)
        for seed in range(min(runs, 1 if quick else runs) if cohorts else 0):
            rng = np.random.default_rng([_SEED, seed])
            adata = planted(cohorts[seed % len(cohorts)], genes, shift, n, share, rng)
            hb.tl.discover(adata, n_sim=99, n_jobs=1)
            found[heading].append(_is_found(adata, partitions(adata)))
            if heading == _DESIGNS[0][0] and seed < _PEER_RUNS:
                for peer, labels in peers(adata, 2, quick):
                    found[peer].append(_is_found(adata, labels))
    rate = 0.95 if (genes, shift) == _EFFECTS[0] else 0.6
    at_least(f"A subtype in {genes:.0%} of genes is found", found[_DESIGNS[0][0]], rate)
    cells = {name: f"{sum(runs)} of {len(runs)}" for name, runs in found.items()}
    return {"Genes, and shift": f"{genes:.0%}, {shift:g} SD", **cells}


def run(quick: bool):
    with warnings.catch_warnings(action="ignore"):
        rows = [_row(*effect, quick) for effect in _EFFECTS[: 1 if quick else None]]
    yield "Runs in which a reported partition has an ARI above 0.8 with the subtype", rows
