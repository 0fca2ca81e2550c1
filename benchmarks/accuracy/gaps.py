"""How often discover says "distinct", of one population and of two groups."""

import warnings

import numpy as np
from anndata import AnnData

import hdlss_bio as hb
from hdlss_bio._core.subtypes.discover import inliers_of
from hdlss_bio._core.subtypes.gaps import find_gaps
from hdlss_bio._core.subtypes.ladder import Ladder, choose_level

from .._methods import samples_of
from ._nulls import TEST_SEEDS
from ._populations import EXTREME, ONE_POPULATION, TWO_GROUPS


def _is_distinct(adata: AnnData, seed: int) -> bool:
    """Run discover only if its best level has a gap: otherwise its costly test cannot matter."""
    hb.pp.prepare(adata)
    samples = samples_of(adata)
    samples = samples.take(inliers_of(samples.gram, 1, 4))
    level = choose_level(samples, Ladder(samples, "auto", 4, 0).climb(None, 1), 0.05)
    if find_gaps(samples, level.labels).pvalue_adj.min() > 0.05:
        return False
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        hb.tl.discover(adata, rng=TEST_SEEDS + seed, n_jobs=1)
    return adata.uns["discover"]["verdict"] == "distinct"


def _row(name: str, draw, sizes: list[int], runs: int) -> dict[str, object]:
    row = {"Truth": name, "Runs": runs}
    for n in sizes:
        found = [_is_distinct(AnnData(draw(n, np.random.default_rng(s))), s) for s in range(runs)]
        row[f"{n} samples"] = f"{np.mean(found):.1%}"
    return row


def run(quick: bool):
    for title, settings, sizes, runs in [
        ("one population", ONE_POPULATION, [60, 200], 300),
        ("harder single populations", EXTREME, [60], 200),
        ("two groups", TWO_GROUPS, [60], 100),
    ]:
        sizes, runs = ([60], 1) if quick else (sizes, runs)
        rows = (_row(name, draw, sizes, runs) for name, draw in settings.items())
        yield f'Runs called "distinct": {title}', rows
