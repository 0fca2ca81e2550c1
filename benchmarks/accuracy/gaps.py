"""How often discover says "distinct", of hard single populations and of two groups."""

import warnings

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from ._nulls import TEST_SEEDS
from ._populations import EXTREME, TWO_GROUPS


def _is_distinct(adata: AnnData, seed: int) -> bool:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        hb.pp.prepare(adata)
        hb.tl.discover(adata, n_sim=99, rng=TEST_SEEDS + seed, n_jobs=1)
    return adata.uns["discover"]["verdict"] == "distinct"


def _row(name: str, draw, sizes: list[int], runs: int) -> dict[str, object]:
    row = {"Truth": name, "Runs": runs}
    for n in sizes:
        found = [_is_distinct(AnnData(draw(n, np.random.default_rng(s))), s) for s in range(runs)]
        row[f"{n} samples"] = f"{np.mean(found):.1%}"
    return row


def run(quick: bool):
    for title, settings, sizes, runs in [
        ("harder single populations", EXTREME, [60], 200),
        ("two groups", TWO_GROUPS, [60], 100),
    ]:
        sizes, runs = ([60], 1) if quick else (sizes, runs)
        rows = (_row(name, draw, sizes, runs) for name, draw in settings.items())
        yield f'Runs called "distinct": {title}', rows
