"""Simulated and real cohorts with several modalities."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

import hdlss_bio as hb
from hdlss_bio._inputs.each_modality import columns_left_alone, import_mudata


def joined(tables: Mapping[str, pd.DataFrame]):
    mudata = import_mudata()
    with columns_left_alone():
        return mudata.MuData({name: AnnData(table) for name, table in tables.items()})


def planted(
    shifts: Sequence[float], seed: int, *, n=60, widths=400, k=2, factors=0, lacking=0.0
) -> tuple[dict[str, pd.DataFrame], pd.Series]:
    """Return a table for each shift, by which each of k groups differs in 40 features.

    ``factors`` are Gaussian, and half of them are shared by all tables. A share ``lacking`` of the
    samples has no row in one of the tables.
    """
    rng, names = np.random.default_rng(seed), pd.Index([f"s{i}" for i in range(n)])
    truth, shared, tables = rng.permutation(n) % k, rng.normal(size=(n, factors // 2)), {}
    lacks = np.where(rng.permutation(n) < lacking * n, rng.integers(len(shifts), size=n), -1)
    for m, (shift, p) in enumerate(np.broadcast(shifts, widths)):
        scores = np.hstack([shared, rng.normal(size=(n, factors - factors // 2))])
        x = rng.normal(size=(n, p)) + 0.3 * scores @ rng.normal(size=(factors, p))
        x[:, :40] += shift * rng.choice([-0.5, 0.5], size=(k, 40))[truth] * np.sqrt(2)
        table = pd.DataFrame(x, index=names, columns=[f"m{m}_{j}" for j in range(p)])
        tables[f"m{m}"] = table[lacks != m]
    return tables, pd.Series(truth, index=names)


def cohorts() -> dict[str, Path]:
    """List the benchmark cohorts in HDLSS_BIO_DATA/multiomics, if that is there."""
    folder = Path(os.environ.get("HDLSS_BIO_DATA", "."), "multiomics")
    if not (folder / "index.csv").is_file():
        return {}
    index = pd.read_csv(folder / "index.csv")
    return {name: folder / f"{name}.h5mu" for name in index["name"][index["role"] == "benchmark"]}


def prepared(path: Path) -> tuple[dict[str, pd.DataFrame], pd.Series]:
    """Return a cohort's tables, each prepared with the defaults, and its classes."""
    with columns_left_alone():
        mdata = import_mudata().read_h5mu(path)
    for adata in mdata.mod.values():
        adata.uns.clear()
    hb.pp.prepare(mdata)
    return {name: x.to_df() for name, x in mdata.mod.items()}, mdata.obs["class"].astype(object)
