from itertools import combinations

import numpy as np
import pytest
from anndata import AnnData
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

import hdlss_bio as hb
from hdlss_bio._core.base.gram import center
from hdlss_bio._core.significance import diproperm as core
from hdlss_bio._core.significance import dwd

DIRECTIONS = ["dwd", "svm", "mean_difference", "mdp"]


def two_groups(n_a, n_b, n_genes, shift=0.0, seed=0):
    x = np.random.default_rng(seed).normal(size=(n_a + n_b, n_genes)) + 5
    x[:n_a] += shift
    adata = AnnData(x * np.linspace(1, 3, n_genes))
    adata.obs["group"] = ["a"] * n_a + ["b"] * n_b
    return adata, np.arange(n_a + n_b) < n_a


def slow_direction(x, side, direction):
    """Solve each direction's published problem in gene space."""
    y = np.where(side, 1.0, -1.0)
    difference = x[side].mean(axis=0) - x[~side].mean(axis=0)
    if direction == "mean_difference":
        return difference
    if direction == "mdp":
        return np.linalg.pinv(np.cov(x.T), 1e-10) @ difference
    cp = pytest.importorskip("cvxpy", reason="needs cvxpy, the conic solver to compare with")
    cost = 100 / np.median(cdist(x[side], x[~side])) ** 2
    w, b, slack = cp.Variable(x.shape[1]), cp.Variable(), cp.Variable(len(x), nonneg=True)
    margins = cp.multiply(y, x @ w + b) + slack
    if direction == "dwd":
        loss, constraint = cp.sum(cp.inv_pos(margins)), cp.norm(w) <= 1
    else:
        loss, constraint = cp.sum_squares(w) / 2, margins >= 1
    cp.Problem(cp.Minimize(loss + cost * cp.sum(slack)), [constraint]).solve("CLARABEL")
    return w.value


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize(
    "design", [(12, 12, 200, 0.0), (5, 25, 100, 1.0), (20, 15, 20, 0.2), (25, 20, 3, 0.3)]
)
def test_direction_solves_the_gene_space_problem(direction, design):
    adata, side = two_groups(*design)
    expected = slow_direction(adata.X, side, direction)
    hb.tl.diproperm(adata, "group", direction=direction, n_perm=5)
    found = adata.varm["diproperm"][:, 0]
    assert np.linalg.norm(found) == pytest.approx(1)
    assert found @ expected / np.linalg.norm(expected) > 0.99999
    scores = (adata.X - adata.X.mean(axis=0)) @ found
    np.testing.assert_allclose(adata.obs["diproperm"], scores, atol=1e-8)
    statistic = adata.uns["diproperm"]["table"]["statistic"][0]
    assert statistic == pytest.approx(scores[side].mean() - scores[~side].mean())


@given(st.integers(0, 10**6), st.integers(2, 20), st.integers(2, 20), st.integers(1, 60))
def test_dwd_converges_on_skewed_data_in_any_units(seed, n_a, n_b, n_genes):
    adata, side = two_groups(n_a, n_b, n_genes, seed=seed)
    x = np.exp(adata.X / 3)
    scores = []
    for unit in (1e-6, 1e6):
        samples = core.Geometry.from_gram(center(x @ x.T) * unit**2)
        scores.append(samples.coordinates @ core.fit_direction(samples, side, "dwd") / unit)
    assert np.corrcoef(scores)[0, 1] > 0.9999


def test_dwd_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(dwd, "_MAX_STEPS", 5)
    with pytest.raises(FloatingPointError, match="did not converge"):
        hb.tl.diproperm(two_groups(10, 10, 5)[0], "group")


def test_statistics_match_scipy():
    adata, side = two_groups(14, 20, 4, 0.4)
    for statistic in ("t", "auc"):
        hb.tl.diproperm(adata, "group", statistic=statistic, n_perm=5)
        a, b = adata.obs["diproperm"][side], adata.obs["diproperm"][~side]
        expected = {
            "t": stats.ttest_ind(a, b, equal_var=False).statistic,
            "auc": stats.mannwhitneyu(a, b).statistic / (14 * 20),
        }
        found = adata.uns["diproperm"]["table"]["statistic"][0]
        assert found == pytest.approx(expected[statistic])


def test_null_refits_the_direction_for_every_split():
    adata, _ = two_groups(3, 4, 30)
    exact = []
    for chosen in combinations(range(7), 3):
        side = np.isin(np.arange(7), chosen)
        w = slow_direction(adata.X, side, "mdp")
        exact.append((adata.X[side].mean(0) - adata.X[~side].mean(0)) @ w / np.linalg.norm(w))
    hb.tl.diproperm(adata, "group", direction="mdp", n_perm=3500)
    errors = np.abs(adata.uns["diproperm"]["null"][0][:, None] - exact)
    assert errors.min(axis=1).max() < 1e-8
    assert stats.chisquare(np.bincount(errors.argmin(axis=1), minlength=35)).pvalue > 1e-4


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_few_splits_bound_the_pvalue(direction):
    adata, _ = two_groups(3, 3, 50, shift=5)
    with pytest.warns(UserWarning, match="only 10 ways"):
        hb.tl.diproperm(adata, "group", direction=direction, n_perm=600)
    # The observed split and its mirror image both tie: 2 of 20.
    assert adata.uns["diproperm"]["table"]["pvalue"][0] == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize("statistic", ["t", "auc"])
def test_mdp_refuses_statistics_that_piling_makes_constant(statistic):
    with pytest.raises(ValueError, match="statistic='mean_difference'"):
        hb.tl.diproperm(two_groups(8, 8, 50)[0], "group", direction="mdp", statistic=statistic)


@pytest.mark.parametrize(("direction", "statistic"), [("dwd", "auc"), ("svm", "t")])
def test_saturated_statistic_warns_and_does_not_reject(direction, statistic):
    adata, _ = two_groups(6, 6, 3000)
    with pytest.warns(UserWarning, match="no power"):
        hb.tl.diproperm(adata, "group", direction=direction, statistic=statistic, n_perm=50)
    assert adata.uns["diproperm"]["table"]["pvalue"][0] == 1


@given(st.integers(2, 15), st.integers(2, 15))
def test_balanced_permutations_mix_the_groups_evenly(n_a, n_b):
    rng = np.random.default_rng(0)
    side = rng.permutation(n_a + n_b) < n_a
    sides = core.balanced_permutations(side, rng, 2000)
    assert (sides.sum(axis=1) == n_a).all()
    assert np.abs(sides[:, side].sum(axis=1) - n_a**2 / len(side)).max() < 1
    np.testing.assert_allclose(sides.mean(axis=0), n_a / len(side), atol=0.06)


def test_balanced_raises_z_of_a_strong_difference_but_keeps_the_valid_pvalue():
    adata, _ = two_groups(10, 10, 100, shift=3)
    hb.tl.diproperm(adata, "group", n_perm=199)
    hb.tl.diproperm(adata, "group", n_perm=199, balanced=True, key_added="balanced")
    plain, balanced = (adata.uns[key]["table"].iloc[0] for key in ("diproperm", "balanced"))
    assert balanced["pvalue"] == plain["pvalue"]
    assert balanced["z"] > 1.5 * plain["z"]


def test_pvalues_are_uniform_without_a_difference():
    pvalues = []
    for seed in range(150):
        adata, _ = two_groups(5, 9, 40, seed=seed)
        hb.tl.diproperm(adata, "group", n_perm=19, rng=seed + 1000, n_jobs=1)
        pvalues.append(adata.uns["diproperm"]["table"]["pvalue"][0])
    assert stats.chisquare(np.histogram(pvalues, np.linspace(0.01, 1.01, 6))[0]).pvalue > 1e-3


def test_warns_about_clusters_found_in_the_same_data():
    adata, _ = two_groups(10, 10, 50)
    hb.tl.sigclust(adata, n_sim=9)
    with pytest.warns(UserWarning, match="only valid for labels known in advance"):
        hb.tl.diproperm(adata, "sigclust", n_perm=9)
