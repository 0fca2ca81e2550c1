"""discover beside its peers, on real cohorts with known classes."""

import importlib.util
import warnings
from itertools import combinations

import numpy as np
from anndata import AnnData

import hdlss_bio as hb
from hdlss_bio._core.base.gram import coordinates

from .._methods import METHODS, tool
from .._tools import has_r_package, run_r
from ._cohorts import load, names
from ._peers import consensus_cluster_plus, kmeans, most_variable

_MCLUST = """
suppressMessages(library(mclust)); set.seed(1)
c(Mclust(x, verbose = FALSE)$classification, Mclust(x, G = {k}, verbose = FALSE)$classification)
"""


def _discover(adata: AnnData, k: int):
    hb.tl.discover(adata)
    found, levels = adata.obs["discover"].to_numpy(), adata.obsm["discover"]
    if str(k) in levels:
        return found, levels[str(k)]
    return found, hb.tl.discover(adata, k, copy=True).obs["discover"]


def _leiden(adata: AnnData):
    import scanpy as sc

    sc.pp.pca(adata := adata.copy())
    sc.pp.neighbors(adata)
    sc.tl.leiden(adata, flavor="igraph", n_iterations=2)
    return adata.obs["leiden"]


def _peers(adata: AnnData, k: int, quick: bool):
    """Yield each peer's labels with the number not given, and with it; None where it has none."""
    adata = most_variable(adata)
    x = np.asarray(adata.X, dtype=float)
    yield "k-means; number by PAC", kmeans(adata, k)
    if adata.n_vars >= adata.n_obs:
        mdp = tool("mdp", min_size=min(6, adata.n_obs // (2 * k)))
        yield "MDP clustering", (mdp(adata, None), mdp(adata, k))
    yield "distance vectors", (None, METHODS["DSW"](adata, k))
    yield "k-spatialMedian", (None, tool("kspatial_median", min_size=4)(adata, k))
    yield "sparse k-means", (None, METHODS["SK-means"](adata, k))
    if importlib.util.find_spec("igraph") and not quick:
        yield "scanpy's Leiden", (_leiden(adata), None)
    if has_r_package("mclust"):
        centered = x - x.mean(axis=0)
        both = run_r(_MCLUST.format(k=k), coordinates(centered @ centered.T)[:, :10])
        yield "mclust on 10 components", both.reshape(2, -1)
    if has_r_package("ConsensusClusterPlus"):
        yield "ConsensusClusterPlus; number by PAC", consensus_cluster_plus(adata, k)


def _scores(classes, found, given) -> list[float]:
    ari = [
        np.nan if one is None else hb.metrics.adjusted_rand(classes, one) for one in (found, given)
    ]
    return [*ari, np.nan if found is None else len(set(found)) == classes.nunique()]


def _summary(method: str, scores: list[list[float]]) -> dict[str, object]:
    found, given, right = np.mean(scores, axis=0)
    return {
        "Method": method,
        "Cohorts": len(scores),
        "Number not given": "" if np.isnan(found) else f"{found:.3f}",
        "Right number": "" if np.isnan(right) else f"{right:.0%}",
        "Number given": "" if np.isnan(given) else f"{given:.3f}",
    }


def _described(name: str, adata: AnnData) -> dict[str, object]:
    return {
        "Cohort": name,
        "Samples": adata.n_obs,
        "Classes": adata.obs["class"].nunique(),
        "Clusters": adata.obs["discover"].nunique(),
        "Distinct groups": adata.uns["discover"]["n_distinct"],
    }


def _repeats(adata: AnnData, runs: int) -> tuple[bool, float]:
    """Tell whether other seeds and orders give the same number, and their mean agreement."""
    found = [adata.obs["discover"]]
    for seed in range(1, runs):
        shuffled = adata[np.random.default_rng(seed).permutation(adata.n_obs)].copy()
        hb.tl.discover(shuffled, rng=seed)
        found.append(shuffled.obs["discover"][adata.obs_names])
    agreement = np.mean([hb.metrics.adjusted_rand(*pair) for pair in combinations(found, 2)])
    return len({one.nunique() for one in found}) == 1, agreement


def run(quick: bool):
    rows, scores, repeats, runs = [], {}, [], 2 if quick else 5
    with warnings.catch_warnings(action="ignore"):
        for name in ["lung"] if quick else names():
            adata = load(name)
            classes = adata.obs["class"]
            results = {"discover": _discover(adata, classes.nunique())}
            results |= _peers(adata, classes.nunique(), quick)
            for method, labels in results.items():
                scores.setdefault(method, []).append(_scores(classes, *labels))
            found, given, _ = scores["discover"][-1]
            ari = {"Number not given": f"{found:.2f}", "Number given": f"{given:.2f}"}
            rows.append(_described(name, adata) | ari)
            repeats.append(_repeats(adata, runs))
        for name in [] if quick else names("uniform"):
            rows.append(_described(name, hb.tl.discover(load(name), copy=True)))
    yield "Mean adjusted Rand index with the known classes", map(_summary, scores, scores.values())
    yield "discover on each cohort", rows
    same, agreement = np.mean(repeats, axis=0)
    yield (
        f"{runs} runs with other seeds and shuffled samples",
        [{"Cohorts that keep their number": f"{same:.0%}", "Mean ARI": f"{agreement:.3f}"}],
    )
