"""discover and the command beside an earlier release, whose checkout HDLSS_BIO_BASELINE names."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from .._tools import seconds
from ..accuracy._cohorts import load, names

_ALL_COHORTS = """
import pathlib, time, anndata, numpy, hdlss_bio as hb
hb.tl.discover(hb.datasets.golub())
cohorts = [anndata.AnnData(numpy.load(path)) for path in pathlib.Path().glob("*.npy")]
start = time.perf_counter()
for adata in cohorts:
    hb.tl.discover(adata)
print(time.perf_counter() - start)
"""


def _python(checkout: Path, folder: str, *arguments: str) -> str:
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    command = [sys.executable, "-W", "ignore", *arguments]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def _row(task: str, earlier: float, ours: float) -> dict[str, str]:
    times = {"Earlier release (s)": f"{earlier:.1f}", "Now (s)": f"{ours:.1f}"}
    return {"Task": task, **times, "Ratio": f"{earlier / ours:.1f}"}


def run(quick: bool):
    if quick or "HDLSS_BIO_BASELINE" not in os.environ:
        return
    checkouts = Path(os.environ["HDLSS_BIO_BASELINE"]), Path(__file__).parents[2]
    file = Path(os.environ["HDLSS_BIO_DATA"], "cohorts", "tcga_crc.h5ad").resolve()
    command = ["-m", "hdlss_bio", "discover", str(file), "--out", "out", "--force"]
    with tempfile.TemporaryDirectory() as folder:
        for name in names():
            np.save(Path(folder, name), load(name).X)
        # This also compiles what the command needs.
        cohorts = [float(_python(one, folder, "-c", _ALL_COHORTS)) for one in checkouts]
        # In turns, so that a slow spell of the machine falls on both.
        calls = [partial(_python, one, folder, *command) for one in checkouts]
        whole = np.min([[seconds(call, 1) for call in calls] for _ in range(5)], axis=0)
    rows = [_row(f"discover on {len(names())} cohorts", *cohorts), _row("the command", *whole)]
    yield "Beside an earlier release; the command runs on tcga_crc", rows
