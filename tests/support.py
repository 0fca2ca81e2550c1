"""Small data sets and checks that many tests share."""

import os

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import hdlss_bio as hb
from benchmarks._tools import has_r_package


def blobs(sizes=(10, 8), n_genes=60, shift=2.0, seed=0):
    """Well separated Gaussian clusters, with the truth in obs["class"]."""
    rng = np.random.default_rng(seed)
    classes = np.repeat(np.arange(len(sizes)), sizes)
    means = shift * rng.standard_normal((len(sizes), n_genes))
    adata = AnnData(means[classes] + rng.standard_normal((len(classes), n_genes)))
    adata.obs_names = [f"s{number}" for number in range(len(classes))]
    adata.var_names = [f"g{number}" for number in range(n_genes)]
    adata.obs["class"] = pd.Categorical([f"c{number}" for number in classes])
    return adata


def errors(adata, key):
    return hb.metrics.misclustered(adata.obs["class"], adata.obs[key])


def assert_same(left, right):
    """Compare nested results, whatever types a file format gave their text."""
    if hasattr(left, "keys") and not isinstance(left, pd.Series):
        assert set(left.keys()) == set(right.keys())
        for key in left.keys():  # noqa: SIM118 (AnnData's mappings and DataFrames)
            assert_same(left[key], right[key])
    elif np.asarray(left).dtype.kind == "f":
        np.testing.assert_array_equal(left, right)
    else:
        assert np.asarray(left).tolist() == np.asarray(right).tolist()


def assert_same_annotation(left, right):
    for slot in ("obs", "var", "obsp", "varm", "uns"):
        assert_same(getattr(left, slot), getattr(right, slot))


def need_r_package(name):
    if not has_r_package(name):
        stop = pytest.fail if os.environ.get("HDLSS_BIO_REQUIRE_TOOLS") else pytest.skip
        stop(f"needs R with the package {name}")


def first_quick(cases):
    """Keep the first case in ``make test``, and leave the others to ``make test-slow``."""
    first, *others = cases
    return [first, *(pytest.param(case, marks=pytest.mark.slow) for case in others)]
