"""The real cohorts on which programs are judged, and what is asked of the scores there."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.stats import rankdata

import hdlss_bio as hb

_AUC = 0.9


def _table(name: str) -> pd.DataFrame | None:
    path = Path(os.environ.get("HDLSS_BIO_DATA", "."), name)
    return pd.read_csv(path, dtype=str) if path.is_file() else None


def learnable() -> dict[str, list[str]]:
    """Return each cohort's classes that a cross-validated classifier tells from the rest."""
    table = _table("cohorts/learnable.csv")
    return {} if table is None else table.groupby("cohort")["class"].agg(list).to_dict()


def families() -> dict[str, list[str]]:
    """Return the studies of each disease that has several."""
    table = _table("families/index.csv")
    every = {} if table is None else table.groupby("family")["name"].agg(list).to_dict()
    return {family: studies for family, studies in every.items() if len(studies) > 1}


def study(name: str) -> AnnData:
    """Return one study of a family, prepared with the defaults."""
    adata = hb.read(Path(os.environ["HDLSS_BIO_DATA"], "families", f"{name}.h5ad"))
    hb.pp.prepare(adata)
    return adata


def allowed(adata: AnnData) -> int:
    """Return how many scores a method gets: ten, and at most one for four samples."""
    return min(10, adata.n_obs // 4)


def is_tracked(scores: np.ndarray, members: np.ndarray) -> bool:
    """Tell whether one score, in either direction, tells a class from the rest."""
    ranks = rankdata(scores, axis=0)
    aucs = (ranks[members].mean(axis=0) - (members.sum() + 1) / 2) / (~members).sum()
    return bool((np.maximum(aucs, 1 - aucs) >= _AUC).any())
