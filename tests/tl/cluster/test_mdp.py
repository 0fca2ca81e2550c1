import numpy as np
import pytest
import slow_twins
from anndata import AnnData
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import blobs, errors

import hdlss_bio as hb


@pytest.mark.parametrize(
    ("name", "allowed"),
    [
        ("colon", [15]),
        ("breast", [18]),
        ("lymphoma", [0]),
        ("prostate", range(43)),
        ("lung", range(3)),
    ],
)
def test_the_papers_table_2(cohort, name, allowed):
    adata = cohort(name)
    hb.tl.mdp(adata, adata.obs["class"].nunique())
    assert errors(adata, "mdp") in allowed


def test_the_printed_rule_gives_teradas_result_on_colon(cohort):
    adata = hb.tl.mdp(cohort("colon"), 2, criterion="distance", copy=True)
    assert errors(adata, "mdp") == 30
    assert adata.uns["mdp"]["tree"]["mdp_distance"][0] == pytest.approx(6.970, abs=5e-4)


@given(st.integers(2, 8), st.integers(2, 8), st.sampled_from([0, 1e6]), st.integers(0, 999))
def test_distance_direction_and_test_match_gene_space(m, n, offset, seed):
    adata = blobs((m, n), n_genes=40, shift=0.3, seed=seed)
    x, side = adata.X.copy(), np.arange(m + n) < m
    adata.X += offset
    hb.tl.mdp_distance(adata, "class")
    row = adata.uns["mdp_distance"]["table"].iloc[0]
    vector = slow_twins.piling_vector(x, side)
    distance = np.linalg.norm(vector)
    assert row["statistic"] == pytest.approx(distance, abs=1e-8)
    np.testing.assert_allclose(adata.varm["mdp_distance"][:, 0], vector / distance, atol=1e-8)
    projections = (x - x.mean(axis=0)) @ vector / distance
    np.testing.assert_allclose(adata.obs["mdp_distance"], projections, atol=1e-8)
    scale = x[side].var(axis=0, ddof=1).mean() / m + x[~side].var(axis=0, ddof=1).mean() / n
    assert row["pvalue"] == pytest.approx(stats.chi2.sf(distance**2 / scale, 42 - m - n), rel=1e-6)


@given(st.integers(0, 999))
def test_order_rotation_and_offset_do_not_change_the_partition(seed):
    rng = np.random.default_rng(seed)
    x, order = rng.standard_normal((30, 50)), rng.permutation(30)
    turned = x[order][:, rng.permutation(50)] @ stats.ortho_group.rvs(50, random_state=rng) + 1e6
    first, second = (hb.tl.mdp(AnnData(m), 3, min_size=4, copy=True) for m in (x, turned))
    assert hb.metrics.misclustered(first.obs["mdp"].to_numpy()[order], second.obs["mdp"]) == 0


def test_exhaustive_search_finds_the_largest_distance():
    x = np.random.default_rng(0).standard_normal((8, 20))
    sides = [labels == 0 for labels in slow_twins.all_partitions(8, 2) if 2 <= labels.sum() <= 6]
    best = max(np.linalg.norm(slow_twins.piling_vector(x, side)) for side in sides)
    adata = hb.tl.mdp(AnnData(x), 2, min_size=2, criterion="distance", exhaustive=True, copy=True)
    assert adata.uns["mdp"]["tree"]["mdp_distance"][0] == pytest.approx(best)


def test_the_stopping_rules():
    adata = blobs((24, 14, 12), n_genes=200)
    hb.tl.mdp(adata)
    tree = adata.uns["mdp"]["tree"]
    assert errors(adata, "mdp") == 0
    assert ((tree["pvalue_adj"] <= 0.05) == (tree["split_order"] > 0)).all()
    hb.tl.mdp(adata, stop="size")
    assert adata.obs["mdp"].value_counts().between(6, 11).all()
    with pytest.warns(UserWarning, match="pure noise"):
        hb.tl.mdp(adata, stop="chi2")
    assert (adata.uns["mdp"]["tree"].query("split_order > 0")["pvalue_chi2"] <= 0.05).all()


def test_the_p_value_is_that_of_the_cut_made():
    # There are two clear clusters, but with min_size=20 the cut must go through the larger.
    adata = blobs((28, 12), n_genes=200, shift=0.6)
    hb.tl.mdp(adata, min_size=20, n_sim=199)
    hb.tl.mdp(adata, 2, min_size=20, key_added="cut")
    hb.tl.rotation_test(adata, "cut", n_sim=199)
    hb.tl.rotation_test(adata, n_sim=199, key_added="best")
    cut, best = (adata.uns[key]["table"]["pvalue"][0] for key in ("rotation_test", "best"))
    assert best <= 0.05 < cut
    assert adata.uns["mdp"]["tree"]["pvalue"].tolist() == [pytest.approx(cut, abs=0.15)]


def test_constant_genes_do_not_change_the_chi_square_test():
    adata = blobs(shift=0.2)
    padded = AnnData(np.hstack([adata.X, np.ones((18, 500))]), obs=adata.obs)
    plain, wide = (hb.tl.mdp_distance(one, "class", copy=True) for one in (adata, padded))
    pvalues = [one.uns["mdp_distance"]["table"]["pvalue"][0] for one in (plain, wide)]
    assert pvalues[0] == pytest.approx(pvalues[1])


def test_three_groups_give_each_pair_and_unlabelled_samples_are_only_projected():
    adata = blobs((6, 6, 6))
    adata.obs.loc["s0", "class"] = np.nan
    hb.tl.mdp_distance(adata, "class")
    table = adata.uns["mdp_distance"]["table"]
    assert list(table["group_a"] + table["group_b"]) == ["c0c1", "c0c2", "c1c2"]
    expected = np.linalg.norm(slow_twins.piling_vector(adata.X[1:12], np.arange(11) < 5))
    assert table["statistic"][0] == pytest.approx(expected)
    assert adata.obs["mdp_distance_2"].notna().all()


def test_our_own_clusters_get_a_warning():
    adata = hb.tl.mdp(blobs(), 2, copy=True)
    with pytest.warns(UserWarning, match="known in advance"):
        hb.tl.mdp_distance(adata, "mdp")


@pytest.mark.parametrize(
    "call", [lambda a: hb.tl.mdp(a, 2), lambda a: hb.tl.mdp_distance(a, "class")]
)
def test_dependent_samples_are_refused(call):
    with pytest.raises(ValueError, match="at least 17 varying genes"):
        call(blobs(n_genes=10))
    adata = blobs()
    adata.X[17] = adata.X[0]
    with pytest.raises(ValueError, match="'s0' and 's17'"):
        call(adata)
    adata.X[17] = (adata.X[0] + adata.X[1]) / 2
    with pytest.raises(ValueError, match="linearly independent"):
        call(adata)


def test_more_clusters_than_min_size_allows():
    with pytest.raises(ValueError, match="min_size=6"):
        hb.tl.mdp(blobs(), 4)
    with pytest.raises(ValueError, match="Only 2 of n_clusters=3"):
        hb.tl.mdp(blobs((10, 8)), 3)
