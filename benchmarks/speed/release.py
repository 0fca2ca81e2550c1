"""discover and the command beside an earlier release, whose checkout HDLSS_BIO_BASELINE names."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from .._tools import seconds
from ..accuracy._hidden import under_factors
from .scale import clusters

_DISCOVER = """
import time, anndata, hdlss_bio as hb
hb.tl.discover(hb.datasets.golub())
adata = anndata.read_h5ad("x.h5ad")
start = time.perf_counter()
hb.tl.discover(adata)
print(time.perf_counter() - start)
"""
_COMMAND = ["-m", "hdlss_bio", "discover", "x.h5ad", "--out", "out", "--force"]


def _python(checkout: Path, folder: str, *arguments: str) -> str:
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    command = [sys.executable, "-W", "ignore", *arguments]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def _row(task: str, earlier: float, ours: float) -> dict[str, str]:
    times = {"Earlier release (s)": f"{earlier:.1f}", "Now (s)": f"{ours:.1f}"}
    return {"Task": task, **times, "Now / earlier": f"{ours / earlier:.2f}"}


def _rows(checkouts: tuple[Path, Path], folder: str):
    clusters(3000, 20_000).write_h5ad(Path(folder, "x.h5ad"))
    times = [float(_python(one, folder, "-c", _DISCOVER)) for one in checkouts]
    yield _row("discover on 3000 × 20,000, three clusters", *times)
    cohorts = {
        "three clusters": clusters(100, 20_000),
        "four groups under factors": under_factors(100, 4, np.random.default_rng(0)),
    }
    for name, adata in cohorts.items():
        adata.write_h5ad(Path(folder, "x.h5ad"))
        # In turns, so that a slow spell of the machine falls on both.
        calls = [partial(_python, one, folder, *_COMMAND) for one in checkouts]
        times = np.min([[seconds(call, 1) for call in calls] for _ in range(3)], axis=0)
        yield _row(f"The command on 100 × 20,000, {name}", *times)


def run(quick: bool):
    if not quick and "HDLSS_BIO_BASELINE" in os.environ:
        checkouts = Path(os.environ["HDLSS_BIO_BASELINE"]), Path(__file__).parents[2]
        with tempfile.TemporaryDirectory() as folder:
            yield "Beside an earlier release", list(_rows(checkouts, folder))
