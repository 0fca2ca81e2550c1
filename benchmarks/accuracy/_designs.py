"""One Gaussian population under strong covariate effects, or with repeated samples."""

from collections.abc import Callable
from functools import cache, partial

import anndata
import numpy as np
import pandas as pd
from anndata import AnnData

import hdlss_bio as hb

from ._cohorts import load

_N = 48

# Takes a generator and R, for the covariance RᵀR; gives the data and the options to test them with.
Null = Callable[[np.random.Generator, np.ndarray], tuple[AnnData, dict[str, object]]]


@cache
def colon_root() -> np.ndarray:
    """Return a root of the covariance of the colon cohort's 800 most variable genes."""
    values = hb.pp.select_variable(hb.datasets.colon(), 800, copy=True).X
    return (values - values.mean(axis=0)) / np.sqrt(len(values) - 1)


def _draw(n: int, rng: np.random.Generator, root: np.ndarray) -> np.ndarray:
    return rng.standard_normal((n, len(root))) @ root


def _with_effects(sheet: Callable, rng: np.random.Generator, root: np.ndarray):
    obs = pd.DataFrame(sheet(rng)).rename(index=str)
    design = pd.get_dummies(obs).to_numpy(dtype=float, copy=True)
    design /= np.ptp(design, axis=0)
    effects = (
        2 * np.linalg.norm(root, axis=0) * rng.standard_normal((design.shape[1], root.shape[1]))
    )
    return AnnData(_draw(_N, rng, root) + design @ effects, obs=obs), {"covariates": list(obs)}


def _repeated(counts: list[int], rng: np.random.Generator, root: np.ndarray):
    patient = np.repeat(np.arange(24), np.resize(counts, 24))
    values = _draw(24, rng, root)[patient] + 0.7 * _draw(len(patient), rng, root)
    obs = pd.DataFrame({"patient": patient}).rename(index=str)
    return AnnData(values, obs=obs), {"subject": "patient"}


def _batches(sizes: list[int]) -> Callable:
    return lambda _: {"batch": np.repeat([f"b{i}" for i in range(len(sizes))], sizes)}


DESIGNS: dict[str, Null] = {
    name: partial(_with_effects, sheet)
    for name, sheet in {
        "2 batches": _batches([24, 24]),
        "12 unequal batches": _batches([2, 2, 2, 2, 3, 3, 3, 4, 5, 6, 7, 9]),
        "24 pairs": _batches([2] * 24),
        "age and sex": lambda rng: {"age": rng.uniform(30, 80, _N), "sex": ["f", "m"] * (_N // 2)},
    }.items()
}
SUBJECTS: dict[str, Null] = {
    "two samples a patient": partial(_repeated, [2]),
    "one or four samples a patient": partial(_repeated, [1, 4]),
}


def pooled_breast() -> AnnData:
    """Join the two breast cohorts on their shared Entrez genes, with ``obs["study"]``."""
    cohorts = {name: load(name) for name in ("breast_nki", "breast_vdx")}
    for name, adata in cohorts.items():
        entrez = pd.to_numeric(adata.var["entrez"].astype(object), errors="coerce")
        cohorts[name] = adata = adata[:, (entrez > 0).to_numpy()].copy()
        adata.var["entrez"] = entrez[entrez > 0].astype(int).astype(str)
        hb.pp.median_duplicates(adata, by="entrez")
    return anndata.concat(cohorts, label="study", index_unique=" ")
