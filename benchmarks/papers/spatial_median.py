"""The experiments of Ding et al. (2007), and the default beside their rule on spoiled samples."""

import os
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._methods import METHODS
from .._tools import mean_se

RAD = {2: 0.6310, 4: 0.7864, 6: 0.8018, 7: 0.8081}
# The paper's three algorithms, and ours.
PAPER = {"robust": False, "n_init": 1}
RULES = {
    "median": {**PAPER, "center": "median", "select": "variance"},
    "spatial, variance": {**PAPER, "select": "variance"},
    "spatial, RAD": {**PAPER, "select": "rad"},
    "default": {},
}


def spoiled_groups(seed: int, shift: float = 1.0, n_spoiled: int = 1) -> AnnData:
    """Draw three groups of 20 in 1000 genes, each raised in 100; spoil some with noise of 8 SD."""
    rng, classes = np.random.default_rng(seed), np.repeat(np.arange(3), 20)
    values = rng.standard_normal((60, 1000)) + shift * (np.arange(1000) // 100 == classes[:, None])
    spoiled = np.arange(60) % 20 < n_spoiled
    values[spoiled] += 8 * rng.standard_normal((spoiled.sum(), 1000))
    adata = AnnData(values)
    adata.obs["class"], adata.obs["spoiled"] = classes, spoiled
    return adata


def _scores(adata: AnnData, seed: object, **options: object) -> tuple[float, float]:
    """Return the entropy and the misclustering rate of one run."""
    hb.tl.kspatial_median(adata, adata.obs["class"].nunique(), rng=seed, n_jobs=1, **options)
    labels = adata.obs["class"], adata.obs["kspatial_median"]
    return hb.metrics.entropy(*labels), hb.metrics.misclustering_rate(*labels)


def _rad(shift: int, seed: int) -> float:
    adata = hb.simulate.shifted_pair(shift, rng=seed)
    hb.tl.spatial_depth(adata, "class")
    return adata.uns["spatial_depth"]["rad"]["rad"][0]


def _colon(colon: AnnData, noise: float, center: str, seed: int) -> tuple[float, float]:
    """Set a share of the entries to the matrix's least or greatest value, and bisect once."""
    adata, rng = colon.copy(), np.random.default_rng(seed)
    spoiled = rng.random(adata.shape) < noise
    adata.X[spoiled] = rng.choice([colon.X.min(), colon.X.max()], spoiled.sum())
    return _scores(adata, rng, center=center, **PAPER)


def rad_table(runs: int):
    rows = [
        {"Shift": shift, "Ours": mean_se([_rad(shift, s) for s in range(runs)]), "Paper": paper}
        for shift, paper in RAD.items()
    ]
    return f"Relative average depth, {runs} runs", rows


def four_clusters_table(runs: int):
    row = {}
    for name, rule in RULES.items():
        rates = [_scores(hb.simulate.four_clusters(rng=s), s, **rule)[1] for s in range(runs)]
        row[name] = mean_se(np.equal(rates, 0), 2)
    return f"Share of {runs} runs that recover the four clusters", [row]


def spoiled_table(runs: int):
    rules = {"default": {}, "spatial, RAD": RULES["spatial, RAD"]}
    rules["spatial, RAD, 10 starts"] = {"robust": False, "select": "rad"}
    rows = []
    for shift, (name, rule) in product([1.0, 2.0], rules.items()):
        rates = [_scores(spoiled_groups(s, shift), s, **rule)[1] for s in range(runs)]
        errors = np.round(60 * np.array(rates))
        scores = {"Misclustered": mean_se(errors, 1), "At most 3": f"{(errors <= 3).mean():.1%}"}
        rows.append({"Shift": shift, "Rule": name, **scores})
    return f"Three groups of 20, one sample of each spoiled, {runs} runs", rows


def colon_table(runs: int, dimensions: list[int]):
    rows = []
    for noise, n_genes in product([0, 0.1, 0.2], dimensions):
        colon = hb.pp.select_variable(hb.datasets.colon(), n_genes, copy=True)
        row = {"Noise": f"{noise:.0%}", "Genes": n_genes}
        for center in ("spatial", "median"):
            entropy, rate = np.array([_colon(colon, noise, center, s) for s in range(runs)]).T
            row |= {f"Entropy, {center}": mean_se(entropy), f"Errors, {center}": mean_se(rate)}
        rows.append(row)
    return f"Colon data, one start, {runs} runs", rows


def st_jude_table(runs: int, dimensions: list[int]):
    path = Path(os.environ.get("HDLSS_BIO_DATA", ""), "cohorts", "desouto_yeoh_2002_v2.h5ad")
    if not path.is_file():
        return f"St Jude: not run, for want of cohorts/{path.name} in HDLSS_BIO_DATA", []
    cohort, rows = hb.read(path), []
    values = np.asarray(cohort.X, dtype=float)
    for scale, n_genes in product(["as given", "log2"], dimensions):
        cohort.X = np.log2(values) if scale == "log2" else values
        adata = hb.pp.select_variable(cohort, n_genes, copy=True)
        row = {"Values": scale, "Genes": n_genes}
        for name, rule in RULES.items():
            entropy, rate = np.array([_scores(adata, s, **rule) for s in range(runs)]).T
            row[name] = f"{entropy.mean():.2f} / {mean_se(rate, 2)}"
        labels = adata.obs["class"], METHODS["k-means"](adata, 6)
        scores = hb.metrics.entropy(*labels), hb.metrics.misclustering_rate(*labels)
        row["k-means"] = "{:.2f} / {:.2f}".format(*scores)
        rows.append(row)
    return f"St Jude data, entropy / misclustering rate, {runs} runs", rows


def run(quick: bool):
    yield rad_table(2 if quick else 100)
    yield four_clusters_table(2 if quick else 100)
    yield spoiled_table(2 if quick else 200)
    yield colon_table(*(2, [200]) if quick else (100, [200, 500, 1000, 2000]))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not logged")
        yield st_jude_table(*(1, [200]) if quick else (20, [500, 1000]))
