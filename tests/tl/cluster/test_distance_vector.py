import numpy as np
import pytest
import slow_twins
from anndata import AnnData
from hypothesis import given
from hypothesis import strategies as st
from support import blobs, errors, need_r_package

import hdlss_bio as hb
from benchmarks._tools import run_r

MATRICES = ["inner_product", "distance"]


@given(st.integers(3, 10), st.sampled_from(MATRICES), st.integers(0, 999))
def test_xi_is_the_papers_sum(n, matrix, seed):
    x = np.random.default_rng(seed).standard_normal((n, 30)) + 5
    adata = hb.tl.distance_vector(AnnData(x), 2, matrix=matrix, copy=True)
    np.testing.assert_allclose(adata.obsp["distance_vector"], slow_twins.xi(x, matrix), atol=1e-6)


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("colon", [31, 30, 20, 17]),
        ("leukemia", [4, 3, 1, 1]),
        ("lymphoma", [2, 1, 2, 1]),
        ("prostate", [44, 43, 44, 40]),
    ],
)
def test_the_papers_table_5(cohort, name, published):
    adata, expected = cohort(name), iter(published)
    for matrix in MATRICES:
        for method, slack in [("ward.D", 0), ("kmeans", 1)]:
            hb.tl.distance_vector(adata, adata.obs["class"].nunique(), matrix=matrix, method=method)
            assert abs(errors(adata, "distance_vector") - next(expected)) <= slack


@pytest.mark.parametrize(
    ("name", "published"),
    [("colon", [26, 24]), ("leukemia", [1, 26]), ("lymphoma", [11, 22]), ("prostate", [39, 45])],
)
def test_the_papers_single_linkage_columns_are_complete_linkage(cohort, name, published):
    adata, k = cohort(name), cohort(name).obs["class"].nunique()
    runs = [
        hb.tl.distance_vector(adata, k, matrix=m, method="complete", copy=True) for m in MATRICES
    ]
    assert [errors(run, "distance_vector") for run in runs] == published


@pytest.mark.parametrize("method", ["ward.D", "ward.D2", "single", "average", "complete"])
def test_linkages_agree_with_hclust(method):
    need_r_package("stats")
    adata = hb.tl.distance_vector(blobs(shift=0.2), 4, method=method, copy=True)
    code = f'h <- hclust(as.dist(x), "{method}"); c(rev(h$height)[1:3], cutree(h, 4))'
    from_r = run_r(code, adata.obsp["distance_vector"])
    splits = (
        adata.uns["distance_vector"]["tree"].query("split_order > 0").sort_values("split_order")
    )
    np.testing.assert_allclose(splits["height"], from_r[:3])
    assert hb.metrics.misclustered(from_r[3:], adata.obs["distance_vector"]) == 0


@given(st.sampled_from(MATRICES), st.integers(0, 999))
def test_the_kmeans_type_puts_each_sample_at_its_nearest_centre(matrix, seed):
    adata = blobs((5, 4, 4), shift=0.7, seed=seed)
    hb.tl.distance_vector(adata, 2, matrix=matrix, method="kmeans")
    m, labels = slow_twins.terada_matrix(adata.X, matrix), adata.obs["distance_vector"].cat.codes
    everyone = np.arange(13)

    def cost(i, k):
        centre = [m[(labels == k) & (everyone != j), j].mean() for j in everyone]
        return sum((m[i, j] - centre[j]) ** 2 for j in everyone if j != i)

    assert [int(cost(i, 1) < cost(i, 0)) for i in everyone] == labels.tolist()


@pytest.mark.parametrize("method", ["ward.D", "kmeans"])
def test_groups_that_differ_only_in_variance(method):
    adata = blobs((10, 10), n_genes=2000, shift=0)
    adata.X[10:] *= np.sqrt(1.5)
    hb.tl.distance_vector(adata, 2, matrix="distance", method=method)
    assert errors(adata, "distance_vector") == 0
