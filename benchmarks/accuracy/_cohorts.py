"""Real cohorts with known classes: the papers' eight, and those in HDLSS_BIO_DATA/cohorts."""

import os
from pathlib import Path

import pandas as pd
from anndata import AnnData

import hdlss_bio as hb

PAPERS = ("colon", "leukemia", "lymphoma", "prostate", "breast", "lung", "brain", "srbct")


def _folder() -> Path:
    return Path(os.environ.get("HDLSS_BIO_DATA", "."), "cohorts")


def names(role: str = "benchmark") -> list[str]:
    """List the cohorts of a role in the folder's indexes. Without the folder, only the papers'."""
    found = list(PAPERS) if role == "benchmark" else []
    for path in sorted(_folder().glob("index*.csv")):
        index = pd.read_csv(path)
        found += index["name"][index["role"] == role].tolist()
    return found


def well_separated(least: float) -> dict[str, list[str]]:
    """List each cohort's classes that a classifier sets over ``least`` SD apart from the rest."""
    path = _folder() / "learnable.csv"
    if not path.exists():
        return {}
    table = pd.read_csv(path, dtype={"class": str})
    return table[table["separation"] > least].groupby("cohort")["class"].agg(list).to_dict()


def load(name: str) -> AnnData:
    """Return a cohort, prepared with the defaults."""
    adata = getattr(hb.datasets, name)() if name in PAPERS else hb.read(_folder() / f"{name}.h5ad")
    hb.pp.prepare(adata)
    return adata
