"""How time and memory grow with the data, against the cost of the Gram matrix alone."""

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from anndata import AnnData

import hdlss_bio as hb
from hdlss_bio._core.base.gram import gram_pass
from hdlss_bio._core.base.matrix import Matrix

from .._tools import seconds

TOOLS = {
    "discover": hb.tl.discover,
    "mdp": partial(hb.tl.mdp, n_clusters=3),
    "mdp_distance": partial(hb.tl.mdp_distance, groupby="class"),
    "distance_vector": partial(hb.tl.distance_vector, n_clusters=3),
    "kspatial_median": partial(hb.tl.kspatial_median, n_clusters=3),
    "spatial_depth": hb.tl.spatial_depth,
    "sparse_kmeans": partial(hb.tl.sparse_kmeans, n_clusters=3, n_perm=2),
    "ppclust": hb.tl.ppclust,
    "rotation_test": hb.tl.rotation_test,
    "sigclust": hb.tl.sigclust,
    "sigpal": partial(hb.tl.sigpal, groupby="label"),
    "diproperm": partial(hb.tl.diproperm, groupby="label"),
    "stability": hb.tl.stability,
    "markers": partial(hb.tl.markers, groupby="class"),
    "compare": partial(hb.tl.compare, n_clusters=3, methods=["mdp", "kmeans", "ward"]),
    "pp.median_duplicates": partial(hb.pp.median_duplicates, by="symbol", copy=True),
}

# Linux keeps a process's peak resident memory here, and resets it on exec, unlike getrusage.
_PEAK = "; print([int(l.split()[1]) for l in open('/proc/self/status') if 'VmHWM' in l][0])"
_ON_DISK = {
    "hb.tl.discover": "import hdlss_bio as hb; hb.tl.discover(hb.read('x.h5ad', backed=True))",
    "hb.tl.discover, adjusted": (
        "import hdlss_bio as hb; "
        "hb.tl.discover(hb.read('x.h5ad', backed=True), covariates=['batch', 'age'])"
    ),
    "hb.tl.programs": "import hdlss_bio as hb; hb.tl.programs(hb.read('x.h5ad', backed=True))",
    "the command": (
        "from hdlss_bio.cli import main; main('discover x.h5ad --backed --out out'.split())"
    ),
    "the command, adjusted": (
        "from hdlss_bio.cli import main; "
        "main('discover x.h5ad --backed --adjust batch --adjust age --out adjusted'.split())"
    ),
}


def clusters(n_samples: int, n_genes: int, k: int = 3, seed: int = 0) -> AnnData:
    """Draw genes of unequal variance, of which one in twenty tells k clusters apart."""
    rng, classes = np.random.default_rng(seed), np.arange(n_samples) % k
    values = rng.standard_normal((n_samples, n_genes))
    values[:, ::20] += rng.standard_normal((k, values[:, ::20].shape[1]))[classes]
    values *= rng.lognormal(0, 0.3, n_genes)
    adata = AnnData(values)
    adata.obs["class"] = classes
    adata.obs["label"] = np.where(classes < 2, classes, np.nan)
    adata.var["symbol"] = rng.integers(n_genes // 3, size=n_genes)
    return adata


def _sheet(n_samples: int) -> pd.DataFrame:
    """Draw 12 batches and an age. They have no effect, so both calls find the same clusters."""
    rng = np.random.default_rng(1)
    batches = rng.permutation(np.resize([f"b{i}" for i in range(12)], n_samples))
    sheet = pd.DataFrame({"batch": batches, "age": rng.uniform(30, 80, n_samples)})
    return sheet.rename(index=str)


def peak_bytes(call: Callable[[], object]) -> int:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _mdp_against_product(shape: tuple[int, int]) -> dict[str, str]:
    adata = clusters(*shape)
    call = partial(hb.tl.mdp, adata, 2)
    bare, ours = seconds(lambda: adata.X @ adata.X.T, 5), seconds(call, 5)
    return {
        "X @ X.T (s)": f"{bare:.2f}",
        "mdp / that": f"{ours / bare:.2f}",
        "extra memory / input": f"{peak_bytes(call) / adata.X.nbytes:.3f}",
    }


def _discover_against_gram(shape: tuple[int, int], k: int) -> dict[str, object]:
    adata = clusters(*shape, k)
    gram, bare = seconds(lambda: gram_pass(Matrix(adata.X))), seconds(lambda: adata.X @ adata.X.T)
    ours = seconds(partial(hb.tl.discover, adata), 1)
    return {
        "Clusters": k,
        "Found": adata.obs["discover"].nunique(),
        "discover (s)": f"{ours:.1f}",
        "/ Gram pass": f"{ours / gram:.0f}",
        "/ X @ X.T": f"{ours / bare:.0f}",
    }


def _cost_of_adjusting(shape: tuple[int, int]) -> dict[str, str]:
    adata = AnnData(clusters(*shape).X, obs=_sheet(shape[0]))
    plain = seconds(partial(hb.tl.discover, adata))
    adjusted = seconds(partial(hb.tl.discover, adata, covariates=["batch", "age"]))
    return {
        "Samples × genes": f"{shape[0]} × {shape[1]:,}",
        "discover (s)": f"{plain:.2f}",
        "Adjusted (s)": f"{adjusted:.2f}",
        "Added": f"{adjusted / plain - 1:+.0%}",
    }


def _growth(n_samples: int, n_genes: int, names: list[str]):
    sets = [clusters(n_samples, count) for count in (n_genes, 10 * n_genes)]
    for name in names:
        calls = [partial(TOOLS[name], adata) for adata in sets]
        (small, large), memory = map(seconds, calls), [peak_bytes(call) for call in calls]
        yield {
            "Tool": name,
            "Larger (s)": f"{large:.2f}",
            "Time grows": f"{large / small:.1f}",
            "Memory grows": f"{memory[1] / memory[0]:.1f}",
        }


def _on_disk(n_samples: int, n_genes: int):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "x.h5ad")
        AnnData(shape=(n_samples, n_genes), obs=_sheet(n_samples)).write_h5ad(path)
        with h5py.File(path, "a") as file:
            x = file.create_dataset("X", (n_samples, n_genes), "f4")
            x.attrs.update({"encoding-type": "array", "encoding-version": "0.2.0"})
            for start in range(0, n_genes, width := n_genes // 17):
                x[:, start : start + width] = clusters(n_samples, width, seed=start).X
        for name, code in _ON_DISK.items():
            command = [sys.executable, "-c", code + _PEAK]
            peak = 1024 * int(subprocess.check_output(command, cwd=folder).split()[-1])
            yield {
                "Call": name,
                "Peak memory (MB)": f"{peak / 1e6:.0f}",
                "/ file": f"{peak / path.stat().st_size:.2f}",
            }


def run(quick: bool):
    shape = (30, 2000) if quick else (500, 200_000)
    yield f"mdp with two clusters on {shape[0]} × {shape[1]:,}", [_mdp_against_product(shape)]
    shape = (30, 2000) if quick else (1000, 20_000)
    rows = [_discover_against_gram(shape, k) for k in ([2] if quick else [1, 3, 10])]
    yield f"discover on {shape[0]} × {shape[1]:,}", rows
    shapes = [(36, 2000)] if quick else [(100, 20_000), (500, 20_000), (200, 400_000)]
    yield "discover, adjusted for 12 batches and age", [_cost_of_adjusting(s) for s in shapes]
    n, d, names = (30, 100, ["mdp"]) if quick else (100, 20_000, list(TOOLS))
    yield f"From {d:,} to {10 * d:,} genes, {n} samples", _growth(n, d, names)
    if sys.platform == "linux" and not quick:
        yield "discover on 500 × 850,000 float32 values on disk", _on_disk(500, 850_000)
