"""How often a few samples of one real class are found among those of another."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._promises import at_least
from ._cohorts import load, well_separated
from ._hidden import best_jaccard, partitions

# For each size of the rare group, the share of runs in which it must be found.
_RATES = {3: 0.55, 5: 0.7}
_RUNS = 2
# Other seeds than those of the runs on which the search was designed.
_SEED = 2026


def _mixtures(name: str, classes: list[str]) -> Iterator[tuple[int, AnnData]]:
    """Yield a few samples of a class, and then up to 100 of the largest class if that has 40."""
    adata = load(name)
    known = adata.obs["class"].astype(str)
    largest = known.value_counts().index[0]
    common = np.flatnonzero(known == largest)
    for other in classes if len(common) >= 40 else []:
        for size, seed in product(_RATES, range(_RUNS)):
            rng = np.random.default_rng([_SEED, size, seed])
            few = rng.permutation(np.flatnonzero(known == other))[:size]
            if other != largest:
                yield size, AnnData(adata.X[np.append(few, rng.permutation(common)[:100])])


def run(quick: bool):
    found = defaultdict(list)
    classes = well_separated(7)
    with warnings.catch_warnings(action="ignore"):
        for name in classes.keys() & {"heart_metabolome"} if quick else classes:
            for size, adata in _mixtures(name, classes[name]):
                hb.tl.discover(adata, n_sim=99, n_jobs=1)
                is_rare = np.arange(adata.n_obs) < size
                found[size].append(best_jaccard(is_rare, partitions(adata)) >= 0.75)
    rows = []
    for size, runs in found.items():
        at_least(f"A rare group of {size} is found", runs, _RATES[size])
        rows.append({"Samples": size, "Found": f"{sum(runs)} of {len(runs)}"})
    yield "Runs in which a reported group matches the rare one, with a Jaccard index of 0.75", rows
