"""Subtypes carried between real studies, by whichever release of the package is imported.

As a script it writes its findings to the file that it is given, so that an earlier release can run.
"""

import json
import logging
import os
import sys
import warnings
from functools import cache
from itertools import permutations
from pathlib import Path

import anndata
import numpy as np
import pandas as pd

import hdlss_bio as hb

DATA = Path(os.environ.get("HDLSS_BIO_DATA", "."))
_EACH_ALONE = 10


@cache
def raw(name: str) -> anndata.AnnData:
    return anndata.read_h5ad(DATA / ("families" if "__" in name else "cohorts") / f"{name}.h5ad")


@cache
def prepared(name: str) -> anndata.AnnData:
    return hb.pp.prepare(raw(name).copy(), copy=True)


def having(adata: anndata.AnnData, classes) -> anndata.AnnData:
    return adata[adata.obs["class"].isin(classes)].copy()


@cache
def signed(name: str, classes: tuple[str, ...]) -> anndata.AnnData:
    return hb.tl.signature(having(prepared(name), classes), "class", n_jobs=1, copy=True)


def pairs(quick: bool) -> list[tuple[str, str, tuple[str, ...]]]:
    """List the ordered pairs of a family, with their classes of 8 samples and of 5."""
    index = pd.read_csv(DATA / "families" / "index.csv")
    found = []
    for _, names in index.groupby("family")["name"]:
        for first, second in permutations(names, 2):
            old, new = (raw(name).obs["class"].value_counts() for name in (first, second))
            classes = tuple(sorted(set(old.index[old >= 8]) & set(new.index[new >= 5])))
            if len(classes) > 1:
                found.append((first, second, classes))
            if quick and found:
                return found
    return found


def parts(new: anndata.AnnData, quick: bool) -> dict[str, list[np.ndarray]]:
    """Return the samples that are assigned together, in each setting."""
    rng = np.random.default_rng(0)
    members = sorted(new.obs.groupby("class", observed=True).indices.values(), key=len)
    few = max(2, round(len(members[-1]) / 10))
    skewed = [members[-1], *(rng.permutation(one)[:few] for one in members[:-1])]
    singles = [rng.permutation(one)[: 1 if quick else _EACH_ALONE] for one in members]
    return {
        "Whole": [np.arange(new.n_obs)],
        "Skewed": [np.concatenate(skewed)],
        "Alone": list(np.concatenate(singles)[:, None]),
        "A class at a time": members,
    }


def assigned(new: anndata.AnnData, reference, n_sim: int = 1) -> anndata.AnnData:
    return hb.tl.assign(new.copy(), reference, n_sim=n_sim, n_jobs=1, copy=True)


def scores(obs: pd.DataFrame) -> dict[str, float]:
    is_right = obs["assign"].astype(object) == obs["class"].astype(object)
    is_sure = obs["assign_confidence"] >= 0.9
    return {
        "right": is_right.groupby(obs["class"], observed=True).mean().mean(),
        "none": obs["assign"].isna().mean(),
        "sure": is_sure.mean(),
        "sure and right": (is_sure & is_right).mean(),
    }


def _own(quick: bool):
    for first, second, classes in pairs(quick):
        new = having(raw(second), classes)
        for setting, chosen in parts(new, quick).items():
            obs = pd.concat(assigned(new[rows], signed(first, classes)).obs for rows in chosen)
            yield {
                "family": first.split("__")[0],
                "pair": f"{first} {second}",
                "setting": setting,
            } | scores(obs)


def _refused(new: anndata.AnnData, reference) -> np.ndarray:
    return assigned(new, reference).obs["assign"].isna().to_numpy()


def _refused_alone(new: anndata.AnnData, reference) -> float:
    some = np.linspace(0, new.n_obs - 1, 5).astype(int)
    return np.mean([_refused(new[at], reference) for at in some])


def _third_kind(name: str, classes: list[str], other: str | None):
    """Train on half of the samples of two classes, and yield the shares refused of a third."""
    cohort = having(raw(name), classes)
    is_known = (np.arange(cohort.n_obs) % 2 == 0) & (cohort.obs["class"] != classes[2]).to_numpy()
    reference = hb.tl.signature(
        hb.pp.prepare(cohort[is_known].copy(), copy=True), "class", copy=True
    )
    tests = {"the same platform": cohort[~is_known]} | ({"Drop-seq": raw(other)} if other else {})
    for platform, new in tests.items():
        is_third = (new.obs["class"] == classes[2]).to_numpy()
        none = _refused(new, reference)
        yield {
            "Foreign": f"A third {'cell line' if other else 'tissue'}, on {platform}",
            "Among known ones": none[is_third].mean(),
            "As a cohort": _refused(new[is_third], reference).mean(),
            "Alone": _refused_alone(new[is_third], reference),
            "The known ones": none[~is_third].mean(),
        }


def _foreign(quick: bool):
    lines = list(raw("sc_mix3_celseq2").obs["class"].cat.categories)
    for at in range(1 if quick else 3):
        yield from _third_kind("sc_mix3_celseq2", lines[at:] + lines[:at], "sc_mix3_dropseq")
    if quick:
        return
    for name in ("tcga_normal9_rnaseq", "tcga_pancan11_rnaseq"):
        tissues = list(raw(name).obs["class"].cat.categories)
        for at in (0, 3, 6):
            yield from _third_kind(name, tissues[at : at + 3], None)
    studies = ["leukemia__golub", "bladder__gse89", "crc__gse24550", "prostate__welsh"]
    for first, second in permutations(studies, 2):
        reference = signed(first, tuple(raw(first).obs["class"].dropna().unique()))
        yield {
            "Foreign": "Another disease, on another platform",
            "As a cohort": _refused(raw(second), reference).mean(),
            "Alone": _refused_alone(raw(second), reference),
        }


def findings(quick: bool) -> dict[str, list[dict]]:
    return {"own": list(_own(quick)), "foreign": list(_foreign(quick))}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.INFO)
    Path(sys.argv[1]).write_text(json.dumps(findings(False)))
