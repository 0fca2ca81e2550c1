"""The usual tools, and the earlier release whose checkout HDLSS_BIO_BASELINE names."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._methods import METHODS
from .._tools import has_r_package, run_r

_MOST = 10
_CONSENSUS = """
pdf(NULL)
fit <- suppressMessages(ConsensusClusterPlus::ConsensusClusterPlus(
  t(x), maxK = {top}, reps = 50, clusterAlg = "hc", distance = "pearson", seed = 1))
pac <- sapply(2:{most}, function(k) {{
  pairs <- fit[[k]]$consensusMatrix[lower.tri(diag(nrow(x)))]
  mean(pairs > 0.1 & pairs < 0.9)
}})
c(fit[[which.min(pac) + 1]]$consensusClass, fit[[{k}]]$consensusClass)
"""
_RELEASE = """
import sys, anndata, numpy, hdlss_bio as hb
for path in sys.stdin:
    adata = anndata.AnnData(numpy.load(path.strip()))
    hb.tl.discover(adata, n_sim=99, n_jobs=1)
    print(*adata.obs["discover"], flush=True)
"""


def most_variable(adata: AnnData) -> AnnData:
    return hb.pp.select_variable(adata, min(2000, adata.n_vars), copy=True)


def kmeans(adata: AnnData, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the labels for the most stable number of clusters, and for ``k``."""
    hb.tl.stability(adata, range(2, min(_MOST, adata.n_obs // 3) + 1), n_resamples=50)
    return tuple(METHODS["k-means"](adata, n) for n in (adata.uns["stability"]["n_clusters"], k))


def consensus_cluster_plus(adata: AnnData, k: int) -> np.ndarray:
    x, most = np.asarray(adata.X, dtype=float), min(_MOST, adata.n_obs // 3)
    # Its tutorial centres the genes on their medians, without which correlations say little.
    code = _CONSENSUS.format(top=max(k, most), most=most, k=k)
    return run_r(code, x - np.median(x, axis=0)).reshape(2, -1)


@cache
def _release() -> subprocess.Popen:
    environment = os.environ | {"PYTHONPATH": str(Path(os.environ["HDLSS_BIO_BASELINE"]).resolve())}
    command, pipe = [sys.executable, "-P", "-W", "ignore", "-c", _RELEASE], subprocess.PIPE
    return subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True)


def peers(adata: AnnData, k: int, quick: bool) -> Iterator[tuple[str, list[np.ndarray]]]:
    """Yield each peer's partitions: with the number not given and, for the usual tools, given."""
    if "HDLSS_BIO_BASELINE" in os.environ:
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder, "x.npy"), adata.X)
            print(path, file=_release().stdin, flush=True)
            yield "Earlier release", [np.array(_release().stdout.readline().split())]
    adata = most_variable(adata)
    yield "k-means", list(kmeans(adata, k))
    if not quick and has_r_package("ConsensusClusterPlus"):
        yield "ConsensusClusterPlus", list(consensus_cluster_plus(adata, k))
