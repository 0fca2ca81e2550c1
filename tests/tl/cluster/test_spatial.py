import numpy as np
import pytest
import slow_twins
from anndata import AnnData
from hypothesis import given
from hypothesis import strategies as st
from support import blobs, errors, need_r_package

import hdlss_bio as hb
from benchmarks._tools import run_r
from benchmarks.papers.spatial_median import spoiled_groups

small_grids = st.lists(
    st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=3, max_size=12
).filter(lambda points: len(set(points)) > 2)


@given(small_grids)
def test_depth_and_median_with_ties_and_collinear_points(points):
    x = np.array(points, dtype=float)
    adata = hb.tl.spatial_depth(AnnData(x), copy=True)
    expected = [slow_twins.depth(point, x) for point in x]
    np.testing.assert_allclose(adata.obs["spatial_depth"], expected, atol=1e-6)
    reached = slow_twins.summed_distance(adata.varm["spatial_depth"][:, 0], x)
    assert reached <= slow_twins.least_summed_distance(x) + 1e-7


@pytest.mark.parametrize("shape", [(40, 3), (15, 200)])
def test_median_and_depth_agree_with_r(shape):
    need_r_package("pcaPP")
    need_r_package("ddalpha")
    x = np.random.default_rng(0).standard_t(3, size=shape)
    adata = hb.tl.spatial_depth(AnnData(x), copy=True)
    code = (
        "c(pcaPP::l1median_VaZh(x, maxit = 10000, tol = 1e-13)$par, "
        'ddalpha::depth.spatial(x, x, mah.estimate = "none"))'
    )
    ours = np.r_[adata.varm["spatial_depth"][:, 0], adata.obs["spatial_depth"]]
    np.testing.assert_allclose(ours, run_r(code, x), atol=1e-6, rtol=0)


def test_depth_within_groups():
    adata = blobs((6, 5))
    adata.obs.loc["s0", "class"] = np.nan
    hb.tl.spatial_depth(adata, "class")
    a, b, depths = adata.X[1:6], adata.X[6:], adata.obs["spatial_depth"]
    assert np.isnan(depths["s0"])
    assert depths["s7"] == pytest.approx(slow_twins.depth(adata.X[7], b))
    assert adata.uns["spatial_depth"]["rad"]["rad"][0] == pytest.approx(slow_twins.rad(a, b))


@pytest.mark.parametrize(("shift", "published"), [(2, 0.631), (4, 0.786), (6, 0.802), (7, 0.808)])
def test_the_papers_rad(shift, published):
    runs = [hb.simulate.shifted_pair(shift, rng=seed) for seed in range(10)]
    found = [hb.tl.spatial_depth(a, "class", copy=True).uns["spatial_depth"]["rad"] for a in runs]
    assert np.mean([table["rad"][0] for table in found]) == pytest.approx(published, abs=0.02)


@pytest.mark.parametrize("options", [{}, {"select": "variance", "robust": False}])
@pytest.mark.parametrize("seed", range(3))
def test_the_papers_four_clusters(seed, options):
    adata = hb.simulate.four_clusters(size=20, rng=seed)
    hb.tl.kspatial_median(adata, 4, **options)
    assert errors(adata, "kspatial_median") == 0


@pytest.mark.parametrize("n_spoiled", [1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_spoiled_samples_get_no_cluster_of_their_own(seed, n_spoiled):
    adata = spoiled_groups(seed, n_spoiled=n_spoiled)
    hb.tl.kspatial_median(adata, 3)
    assert errors(adata[~adata.obs["spoiled"]], "kspatial_median") == 0


def test_only_the_papers_rule_makes_a_cluster_of_one_far_sample():
    adata = blobs((10, 10, 1))
    adata.X[20] += 30
    hb.tl.kspatial_median(adata, 3, select="rad", robust=False)
    assert errors(adata, "kspatial_median") == 0
    hb.tl.kspatial_median(adata, 3)
    assert adata.obs["kspatial_median"].value_counts().min() > 1


def test_a_far_pair_and_a_diffuse_group_are_still_clusters():
    pair, diffuse = blobs((10, 10, 2)), blobs((10, 10, 10), n_genes=200)
    pair.X[20:] += 30
    diffuse.X[20:] += 3 * np.random.default_rng(1).standard_normal((10, 200))
    for adata in (pair, diffuse):
        hb.tl.kspatial_median(adata, 3)
        assert errors(adata, "kspatial_median") == 0


def test_the_gain_is_the_fall_in_summed_distance():
    adata = hb.tl.kspatial_median(blobs(n_genes=3), 2, robust=False, copy=True)
    side = adata.obs["kspatial_median"] == "0"
    whole, *parts = map(slow_twins.least_summed_distance, (adata.X, adata.X[side], adata.X[~side]))
    assert adata.uns["kspatial_median"]["tree"]["gain"][0] == pytest.approx(whole - sum(parts))


@pytest.mark.parametrize("center", ["spatial", "median", "mean"])
@pytest.mark.parametrize("select", ["gain", "rad", "variance"])
def test_the_tree_scores_every_node_and_splits_the_top_one(center, select):
    adata = blobs((9, 8, 7))
    hb.tl.kspatial_median(adata, 2, center=center, select=select)
    tree, side = adata.uns["kspatial_median"]["tree"], adata.obs["kspatial_median"] == "0"
    assert tree[["rad", "variance"]].notna().all(axis=None)
    assert tree["rad"][0] == pytest.approx(slow_twins.rad(adata.X[side], adata.X[~side]))
    loo = slow_twins.rad(adata.X[side], adata.X[~side], leave_out=True)
    assert tree["rad_loo"][0] == pytest.approx(loo)
    assert tree["variance"][0] == pytest.approx(adata.X.var(axis=0, ddof=1).sum())
    hb.tl.kspatial_median(adata, 3, center=center, select=select)
    best = tree["rad_loo" if select == "rad" else select][1:].idxmax()
    assert adata.uns["kspatial_median"]["tree"]["split_order"][best] == 2
    assert errors(adata, "kspatial_median") == 0


def test_outliers_mislead_the_mean_but_not_the_spatial_median():
    adata = blobs((20, 20), shift=1)
    adata.X[0] += 12 * np.random.default_rng(1).standard_normal(60)
    hb.tl.kspatial_median(adata, 2, center="mean", robust=False, key_added="mean", n_init=40)
    hb.tl.kspatial_median(adata, 2, n_init=40)
    assert errors(adata, "mean") > 15
    assert errors(adata, "kspatial_median") <= 1


@given(small_grids, st.sampled_from(["spatial", "median", "mean"]), st.integers(1, 3))
def test_identical_samples_and_empty_sides_still_give_the_clusters(points, center, n_init):
    adata, count = AnnData(np.array(points, dtype=float)), len(set(points))
    hb.tl.kspatial_median(adata, count, center=center, n_init=n_init)
    assert hb.metrics.misclustered([str(p) for p in points], adata.obs["kspatial_median"]) == 0
    with pytest.raises(ValueError, match="n_clusters"):
        hb.tl.kspatial_median(adata, count + 1)
