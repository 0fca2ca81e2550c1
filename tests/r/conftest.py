import subprocess

import numpy as np
import pytest

import hdlss_bio as hb
from hdlss_bio.r._session import start, starting


@pytest.fixture(scope="session")
def r():
    """Evaluate R code in the R that the bridges use."""
    try:
        start()
    except ImportError as error:
        pytest.skip(str(error))
    with starting():
        from rpy2 import robjects

    return robjects.r


@pytest.fixture(scope="session")
def need(r):
    def check(*packages):
        for name in packages:
            if not r["system.file"](package=name)[0]:
                pytest.skip(f"needs the R package {name}")

    return check


@pytest.fixture
def rscript(r, tmp_path):
    """Run code in a separate R, with a matrix as `x`, and return the numbers that it ends in."""

    def run(code, x):
        x.T.astype(float).tofile(tmp_path / "x")
        script = f"""x <- matrix(readBin("x", "double", {x.size}), {len(x)})
        writeBin(as.double({{ {code} }}), "result")"""
        subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True, capture_output=True)
        return np.fromfile(tmp_path / "result")

    return run


@pytest.fixture
def adata():
    """Three groups that overlap, so that the labels depend on the method and its seed."""
    return three_groups(1.2)


@pytest.fixture
def separated():
    return three_groups(6)


def three_groups(shift):
    from hdlss_bio._inputs.known_classes import labelled_anndata

    classes = np.repeat([0, 1, 2], [8, 12, 10])
    values = np.random.default_rng(0).normal(size=(30, 40))
    values[:, :8] += shift * classes[:, None]
    return labelled_anndata(values, classes)


@pytest.fixture
def same():
    return lambda a, b: hb.metrics.adjusted_rand(a, b) == 1
