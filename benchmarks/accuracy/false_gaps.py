"""How often one population gets any claim of a gap: an answer, another split or a subcluster."""

import warnings

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._promises import at_most
from ._nulls import TEST_SEEDS
from ._populations import ONE_POPULATION

_RUNS = {40: 60, 200: 20}


def claims(draw, n: int, seed: int, batches: bool) -> list[bool]:
    """Tell whether the answer is distinct, there is another split, and there is a subcluster."""
    rng = np.random.default_rng([n, seed, batches])
    adata = AnnData(draw(n, rng))
    if batches:
        batch = rng.integers(3, size=n)
        adata.X += 0.5 * rng.standard_normal((3, adata.n_vars))[batch]
        adata.obs["batch"] = batch.astype(str)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        hb.pp.prepare(adata)
        options = {"rng": TEST_SEEDS + seed, "n_jobs": 1}
        hb.tl.discover(adata, covariates="batch" if batches else None, n_sim=99, **options)
        hb.tl.subcluster(adata, "discover", **options)
    result, pieces = adata.uns["discover"], adata.uns["subcluster"]["tree"]["n_parts"]
    return [result["verdict"] == "distinct", len(result["splits"]) > 0, pieces.any()]


def _row(name: str, draw, runs: dict[int, int]) -> dict[str, str]:
    row = {"Truth": name}
    for n, count in runs.items():
        for batches in (False, True):
            found = np.array([claims(draw, n, seed, batches) for seed in range(count)])
            at_most(f"A gap is claimed in {name}, {n} samples", found.any(axis=1))
            kinds = ", ".join(map(str, found.sum(axis=0)))
            heading = f"{n} samples{', adjusted' * batches}"
            row[heading] = f"{found.any(axis=1).sum()} of {count} ({kinds})"
    return row


def run(quick: bool):
    settings = list(ONE_POPULATION.items())[: 1 if quick else None]
    rows = (_row(name, draw, {40: 1} if quick else _RUNS) for name, draw in settings)
    yield "Runs with any claim of a gap (answer, other split, subcluster)", rows
