import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from support import blobs, errors

import hdlss_bio as hb
from hdlss_bio._core.cluster.sparse_kmeans import gene_weights


@given(st.lists(st.integers(0, 30), min_size=1, max_size=25), st.floats(1, 6))
def test_weights_are_feasible_and_reach_the_dual_bound(between, bound):
    between = np.array(between, dtype=float)
    weights = gene_weights(between, bound)
    assert weights.min() >= 0
    assert weights.sum() <= bound + 1e-9
    assert np.linalg.norm(weights) <= 1 + 1e-9

    def dual(threshold):
        return bound * threshold + np.linalg.norm(np.maximum(between - threshold, 0))

    best = minimize_scalar(dual, bounds=(0, 31), method="bounded", options={"xatol": 1e-9}).fun
    assert weights @ between == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("name", ["colon", "lymphoma"])
@pytest.mark.parametrize("bound", [5, 18])
def test_matches_sparcl(cohort, reference_dir, name, bound):
    theirs = json.loads((reference_dir / "sparcl.json").read_text())[name][f"wbound{bound}"]
    adata = hb.tl.sparse_kmeans(cohort(name), theirs["K"], l1_bound=bound, copy=True)
    assert adata.uns["sparse_kmeans"]["objective"] >= 0.999 * theirs["objective"]
    assert hb.metrics.misclustered(theirs["labels"], adata.obs["sparse_kmeans"]) == 0
    weights = adata.var["sparse_kmeans"].to_numpy()[np.array(theirs["nonzero_genes"]) - 1]
    np.testing.assert_allclose(weights, theirs["weights"], atol=1e-3)


def test_tuning_finds_the_informative_genes():
    adata = blobs((15, 15), n_genes=200, shift=0)
    adata.X[:15, :20] += 2
    hb.tl.sparse_kmeans(adata, 2, n_perm=5)
    result, weights = adata.uns["sparse_kmeans"], adata.var["sparse_kmeans"].to_numpy()
    assert errors(adata, "sparse_kmeans") == 0
    assert weights[:20].min() > weights[20:].max()
    assert result["l1_bound"] == result["tuning"]["l1_bound"][result["tuning"]["gap"].idxmax()]
    means = np.array([adata.X[:15].mean(axis=0), adata.X[15:].mean(axis=0)])
    between = 15 * ((means - adata.X.mean(axis=0)) ** 2).sum(axis=0)
    assert result["objective"] == pytest.approx(weights @ between)


def test_a_bound_below_one_is_refused():
    with pytest.raises(ValueError, match="at least 1"):
        hb.tl.sparse_kmeans(blobs(), 2, l1_bound=0.5)
