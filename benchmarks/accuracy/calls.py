"""discover on mutations and copy number: false subtypes among independent events, and power."""

import warnings

import numpy as np
import pandas as pd
from anndata import AnnData
from sklearn.metrics import adjusted_rand_score

import hdlss_bio as hb

from .._promises import at_least, at_most
from .._tools import mean_se
from ._calls import copy_number, mutations, planted
from ._modalities import joined

# The runs of a setting take these numbers of samples, and of genes or blocks, in turn.
_PANELS = ((50, 30), (200, 30), (100, 300), (50, 5000), (200, 1000))
_GENOMES = ((50, 5), (100, 15), (200, 40))
_INDEPENDENT = {
    "Mutations, unequal burdens": (mutations, _PANELS),
    "Mutations, with hypermutators": (lambda *a: mutations(*a, "hypermutators"), _PANELS),
    "Copy-number blocks": (copy_number, _GENOMES),
}


def _discover(values: np.ndarray, seed: int, is_beside_noise: bool):
    data = AnnData(values)
    if is_beside_noise:
        noise = np.random.default_rng([seed, 1]).normal(size=(len(values), 200))
        data = joined({"calls": data.to_df(), "noise": pd.DataFrame(noise, data.obs_names)})
    hb.pp.prepare(data)
    hb.tl.discover(data, rng=seed, n_sim=99, n_jobs=1)
    return data


def _false_subtypes(runs: int, is_beside_noise: bool):
    for name, (draw, sizes) in _INDEPENDENT.items():
        found = []
        for seed in range(2000, 2000 + runs):
            values = draw(*sizes[seed % len(sizes)], np.random.default_rng(seed))
            data = _discover(values, seed, is_beside_noise)
            found.append(data.obs["discover"].nunique() > 1 or len(data.uns["discover"]["splits"]))
        at_most(f"False subtypes in {name}", np.array(found) > 0)
        yield {"Data": name, "Runs": runs, "Any subtype or split": np.count_nonzero(found)}


def _power(runs: int, settings: list[tuple[int, bool]]):
    for n_genes, is_beside_noise in settings:
        scores = []
        for seed in range(2000, 2000 + runs):
            values, truth = planted(100, n_genes, np.random.default_rng(seed))
            labels = _discover(values, seed, is_beside_noise).obs["discover"]
            scores.append(adjusted_rand_score(truth, labels))
        found = np.array(scores) >= 0.5
        at_least(f"Two groups among {n_genes} genes", found, 0.5)
        row = {"Genes": n_genes, "Beside noise": is_beside_noise, "Runs": runs}
        yield row | {"Found": found.sum(), "ARI": mean_se(scores, 2)}


def run(quick: bool):
    settings = [(30, False), (500, False), (5000, False), (500, True)]
    with warnings.catch_warnings(action="ignore"):
        yield "Two planted groups", _power(1 if quick else 5, settings[: 1 if quick else None])
        yield "Independent events", _false_subtypes(1 if quick else 60, is_beside_noise=False)
        if not quick:
            yield "Independent events, beside noise", _false_subtypes(15, is_beside_noise=True)
