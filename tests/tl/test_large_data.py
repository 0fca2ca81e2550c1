"""Data that are sparse, on disk or on a cluster, and data that are too large."""

import subprocess
import sys

import anndata
import dask.array as da
import joblib
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster, get_task_stream
from every_tool import TOOLS, without_settings
from scipy import sparse
from support import assert_same_annotation, blobs

import hdlss_bio as hb
from hdlss_bio._core.base import limits, matrix


@pytest.fixture
def adata(monkeypatch):
    monkeypatch.setattr(matrix, "_BLOCK_VALUES", 1)
    return blobs(n_genes=700, shift=0.3)


def stored_as(kind, adata, folder):
    adata = adata.copy()
    if "sparse" in kind:
        adata.X = sparse.csr_matrix(adata.X)
    if "backed" in kind:
        adata.write_h5ad(folder / "data.h5ad")
        return anndata.read_h5ad(folder / "data.h5ad", backed="r")
    source = {"zarr": zarr.array, "dask": lambda x: da.from_array(x, chunks=(7, 300))}.get(kind)
    return anndata.AnnData(source(adata.X), obs=adata.obs, var=adata.var) if source else adata


@pytest.mark.parametrize("kind", ["sparse", "backed", "backed sparse", "zarr", "dask"])
@pytest.mark.parametrize("name", TOOLS)
def test_every_kind_of_array_gives_the_dense_result(name, kind, adata, tmp_path):
    other = stored_as(kind, adata, tmp_path)
    TOOLS[name](other)
    TOOLS[name](adata)
    assert_same_annotation(without_settings(other, name), without_settings(adata, name))


HOLDING_GENES = {"sparse_kmeans", "discover", "subcluster", "programs"}


@pytest.mark.parametrize("name", sorted(set(TOOLS) - HOLDING_GENES))
def test_gram_based_tools_never_ask_for_the_whole_matrix(name, adata, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DENSE_VALUES", 0)
    assert name in TOOLS[name](adata, copy=True).uns


def test_discover_holds_a_bounded_number_of_genes(monkeypatch):
    monkeypatch.setattr(limits, "MAX_DENSE_VALUES", 18 * 12_000)
    adata = hb.tl.discover(blobs(n_genes=20_000), 2, n_sim=1, copy=True)
    assert adata.obs["discover"].value_counts().tolist() == [10, 8]
    with pytest.raises(ValueError, match="needs the whole matrix"):
        hb.tl.sparse_kmeans(adata, 2)


@pytest.mark.slow
def test_a_dask_cluster_runs_the_gram_pass_and_the_draws(adata):
    expected = hb.tl.rotation_test(adata, copy=True)
    adata.X = da.from_array(adata.X, chunks=(7, 300))
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster):
        with get_task_stream() as gram_pass:
            hb.tl.mdp(adata, 2, copy=True)
        with get_task_stream() as draws, joblib.parallel_config(backend="dask"):
            found = hb.tl.rotation_test(expected, copy=True)
        hb.tl.rotation_test(adata)
    assert sum("run_remotely" in str(task["key"]) for task in gram_pass.data) == 3
    assert any("run_remotely" in str(task["key"]) for task in draws.data)
    for result in (found, adata):
        np.testing.assert_array_equal(
            result.uns["rotation_test"]["null"], expected.uns["rotation_test"]["null"]
        )


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")
@pytest.mark.slow
def test_single_cells_are_refused_before_any_memory_is_taken():
    script = """
import resource, sys
import anndata, numpy, scipy.sparse
sys.path[:0] = sys.argv[1:]
from every_tool import TOOLS
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9, 2 * 10**9))
cells = anndata.AnnData(scipy.sparse.eye(100_000, 20_000, format="csr"))
cells.obs["class"] = numpy.arange(100_000) % 2
for tool in TOOLS.values():
    try:
        tool(cells)
    except ValueError as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-c", script, *sys.path], capture_output=True, text=True)
    refusals = [
        line for line in done.stdout.splitlines() if "80 GB" in line and "aggregate" in line
    ]
    assert len(refusals) == len(TOOLS), done.stdout + done.stderr
