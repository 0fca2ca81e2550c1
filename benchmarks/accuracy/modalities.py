"""discover on several modalities: real cohorts beside SNFtool and NEMO, and simulations."""

import warnings

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import hdlss_bio as hb

from .._promises import at_least, at_most
from .._tools import has_r_package, mean_se
from ._modalities import cohorts, joined, planted, prepared
from ._modality_peers import peer_labels

# In 40 of 400 features, for 60 samples: about where one modality's first axis leaves the noise.
_WEAK = 0.6
_FOUND = 0.5


def _labels(tables, seed: int = 0, n_clusters: int | None = None) -> pd.Series:
    data = joined(tables) if len(tables) > 1 else joined(tables)[next(iter(tables))]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        hb.tl.discover(data, n_clusters, rng=seed, n_sim=99, n_jobs=1)
    return data.obs["discover"]


def _ari(truth: pd.Series, labels: pd.Series) -> float:
    truth = truth[labels.index].dropna()
    return adjusted_rand_score(truth, labels[truth.index])


def _cohorts():
    scores = {}
    for name, path in cohorts().items():
        tables, truth = prepared(path)
        shared = [at for at in truth.index if all(at in one.index for one in tables.values())]
        whole, k = {m: one.loc[shared] for m, one in tables.items()}, truth[shared].nunique()
        found = {"discover": _labels(whole), "discover, given": _labels(whole, 0, k)}
        if has_r_package("SNFtool") and has_r_package("NEMO"):
            peers = peer_labels([one.to_numpy(float) for one in whole.values()], k)
            found |= {peer: pd.Series(labels, shared) for peer, labels in peers.items()}
        scores[name] = {method: _ari(truth, labels) for method, labels in found.items()}
        yield {"Cohort": name} | {method: f"{ari:.2f}" for method, ari in scores[name].items()}
    if scores:
        means = {method: mean_se(x, 2) for method, x in pd.DataFrame(scores).T.items()}
        yield {"Cohort": "Mean (standard error)"} | means


def _weak(runs: int, shift: float = _WEAK):
    scores = {"One modality": [], "Three": [], "Three, and two of noise": []}
    for seed in range(100, 100 + runs):
        tables, truth = planted([shift] * 3 + [0, 0], seed)
        for count, found in zip((1, 3, 5), scores.values(), strict=True):
            found.append(_ari(truth, _labels(dict(list(tables.items())[:count]), seed)))
    at_least("A weak subtype in three modalities", np.array(scores["Three"]) >= _FOUND, 0.5)
    for name, found in scores.items():
        share = f"{np.mean(np.array(found) >= _FOUND):.0%}"
        yield {"Data": name, "Runs": runs, "ARI": mean_se(found, 2), "Found": share}


def _null(runs: int):
    for lacking in (0, 1 / 3):
        options = {"n": 45, "widths": [100, 60, 300], "factors": 4, "lacking": lacking}
        tables = (planted([0, 0, 0], seed, **options)[0] for seed in range(runs))
        split = [_labels(one, seed).nunique() > 1 for seed, one in enumerate(tables)]
        at_most(f"One Gaussian is split, {lacking:.0%} lacking a modality", split)
        yield {"Lacking a modality": f"{lacking:.0%}", "Runs": runs, "Split": sum(split)}


def run(quick: bool):
    if not quick:
        yield "ARI on the complete samples of real cohorts, without and with the number", _cohorts()
    yield "A weak subtype, planted in each modality", _weak(1 if quick else 100)
    yield "One Gaussian population", _null(1 if quick else 200)
