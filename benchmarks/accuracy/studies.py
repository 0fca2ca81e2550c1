"""Studies combined, beside each alone and beside the studies stacked and adjusted."""

import os
import warnings
from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

import hdlss_bio as hb

from .._promises import at_least, at_most
from .._tools import mean_se

# The last study's shares of two subtypes; the others have half of each.
_MIXES = {"Alike": 0.5, "80 to 20": 0.8, "90 to 10": 0.9, "One subtype": 1.0}


def _families():
    files = sorted(Path(os.environ.get("HDLSS_BIO_DATA", ""), "families").glob("*__*.h5ad"))
    families = {}
    for file in files:
        family, study = file.stem.split("__")
        families.setdefault(family, {})[study] = file
    return {family: studies for family, studies in families.items() if len(studies) > 1}


def _discovered(adata, **options):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return hb.tl.discover(adata, n_jobs=1, copy=True, **options)


def _ari(obs) -> float:
    """Score a study that has two classes of at least five samples."""
    known = obs[obs["class"].notna()]
    if (known["class"].value_counts() >= 5).sum() < 2:
        return np.nan
    return adjusted_rand_score(known["class"], known["discover"])


def _within_studies(obs) -> float:
    return np.nanmean([_ari(own) for _, own in obs.groupby("study", observed=True)])


def _unlike(adata) -> list[str]:
    cautions = " ".join(adata.uns["discover"].get("cautions", ()))
    return [s for s in adata.obs["study"].unique() if f"study {s!r} is unlike" in cautions]


def _real():
    scores = {}
    for family, files in _families().items():
        studies = {name: hb.pp.prepare(ad.read_h5ad(f), copy=True) for name, f in files.items()}
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            combined = _discovered(hb.pp.combine(studies))
            stacked = ad.concat(studies, label="study", index_unique=":")
        known = combined.obs[combined.obs["class"].notna()]
        scores[family] = {
            "Each alone": np.nanmean([_ari(_discovered(one).obs) for one in studies.values()]),
            "Stacked": _within_studies(_discovered(stacked, covariates="study").obs),
            "Combined": _within_studies(combined.obs),
            "Clusters and study": adjusted_mutual_info_score(known["study"], known["discover"]),
            "Classes and study": adjusted_mutual_info_score(known["study"], known["class"]),
        }
        figures = {name: f"{score:.3f}" for name, score in scores[family].items()}
        yield {"Family": family} | figures | {"Mix unlike": ", ".join(_unlike(combined))}
    if scores:
        yield {"Family": "Mean"} | {k: mean_se(x) for k, x in pd.DataFrame(scores).T.items()}


def simulated(seed: int, shares=(0.5, 0.5, 0.5), shift: float = 1.5, n: int = 30):
    """Studies of two subtypes that differ in 40 of 300 genes, each with its own probe effects."""
    rng = np.random.default_rng(seed)
    profile = rng.normal(8, 2, 300)
    difference = np.r_[shift * rng.choice([-1, 1], 40), np.zeros(260)]
    studies = {}
    for number, share in enumerate(shares):
        is_second = np.arange(n) >= share * n
        x = np.outer(is_second, difference) + rng.normal(size=(n, 300))
        x = x * rng.lognormal(0, 0.3, 300) * rng.uniform(0.3, 1) + profile + rng.normal(size=300)
        sheet = pd.DataFrame({"class": is_second}, [f"S{number}_{i}" for i in range(n)])
        studies[f"study_{number}"] = ad.AnnData(x, sheet)
    return studies


def _mixes(runs: int):
    for name, share in _MIXES.items():
        found = [
            _discovered(hb.pp.combine(simulated(seed, (0.5, 0.5, share))), rng=seed)
            for seed in range(runs)
        ]
        unlike = [_unlike(one) for one in found]
        if share == 0.5:
            at_most("A mix like the others' is called unlike", list(map(bool, unlike)))
        if share == 1:
            at_least("A study of one subtype is named", ["study_2" in x for x in unlike], 0.9)
        yield {
            "Third study's mix": name,
            "Runs": runs,
            "ARI": mean_se([_ari(one.obs) for one in found], 2),
            "It is named": sum("study_2" in names for names in unlike),
            "Another is named": sum(bool(set(names) - {"study_2"}) for names in unlike),
        }


def _null(runs: int):
    combined = (hb.pp.combine(simulated(seed, shift=0)) for seed in range(runs))
    split = [_discovered(x, rng=i).obs["discover"].nunique() > 1 for i, x in enumerate(combined)]
    at_most("One population in three studies is split", split)
    yield {"Runs": runs, "Split": sum(split)}


def run(quick: bool):
    if not quick:
        yield "ARI within studies, and adjusted mutual information with the study", _real()
    yield "Three simulated studies, one with another mix", _mixes(1 if quick else 50)
    yield "One population in three simulated studies", _null(1 if quick else 200)
