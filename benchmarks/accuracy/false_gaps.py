"""How often one population gets any gap: an answer, a split, a rare group or a piece."""

import warnings

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._promises import at_most
from ._nulls import TEST_SEEDS
from ._populations import ONE_POPULATION, gaussian, with_lone_outliers

# The heading, the samples, the batches that are adjusted for, and the runs.
_DESIGNS = [
    ("40 samples", 40, 0, 60),
    ("In three batches", 40, 3, 30),
    ("In eight batches of five", 40, 8, 60),
    ("200 samples", 200, 0, 10),
]
_SETTINGS = {
    **ONE_POPULATION,
    "Gaussian, with four lone outliers": lambda n, rng: with_lone_outliers(gaussian(n, rng), rng),
}


def claims(draw, n: int, seed: int, n_batches: int) -> list[bool]:
    """Tell whether there is a distinct answer, another split, a rare group, and a subcluster."""
    rng = np.random.default_rng([n, seed, n_batches])
    adata = AnnData(draw(n, rng))
    if n_batches:
        batch = rng.permutation(n) % n_batches
        adata.X += 0.5 * rng.standard_normal((n_batches, adata.n_vars))[batch]
        adata.obs["batch"] = batch.astype(str)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        hb.pp.prepare(adata)
        options = {"rng": TEST_SEEDS + seed, "n_jobs": 1}
        hb.tl.discover(adata, covariates="batch" if n_batches else None, n_sim=99, **options)
        hb.tl.subcluster(adata, "discover", **options)
    result = adata.uns["discover"]
    is_rare = result["splits"]["note"] == "rare group"
    is_divided = adata.uns["subcluster"]["tree"]["n_parts"].any()
    return [result["verdict"] == "distinct", (~is_rare).any(), is_rare.any(), is_divided]


def _row(name: str, draw, designs: list[tuple[str, int, int, int]]) -> dict[str, str]:
    row = {"Truth": name}
    for heading, n, n_batches, runs in designs:
        found = np.array([claims(draw, n, seed, n_batches) for seed in range(runs)])
        at_most(f"A gap is claimed in {name}, {heading}", found.any(axis=1))
        kinds = ", ".join(map(str, found.sum(axis=0)))
        row[heading] = f"{found.any(axis=1).sum()} of {runs} ({kinds})"
    return row


def run(quick: bool):
    settings = list(_SETTINGS.items())[: 1 if quick else None]
    designs = [("40 samples", 40, 8, 1)] if quick else _DESIGNS
    rows = (_row(name, draw, designs) for name, draw in settings)
    yield "Runs with any claim of a gap (answer, other split, rare group, subcluster)", rows
