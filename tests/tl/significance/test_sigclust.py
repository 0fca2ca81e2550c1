import json
import warnings

import numpy as np
import pytest
from anndata import AnnData
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import hdlss_bio as hb
from benchmarks._tools import run_r
from hdlss_bio._core.base.kmeans import two_means_indices
from hdlss_bio._core.base.matrix import Matrix
from hdlss_bio._core.significance import noise
from hdlss_bio._core.significance.gaussian_null import GaussianNull, soft_threshold


def slow_noise(x, centered):
    if centered:
        x = x[:, np.ptp(x, axis=0) > 0]
        x = (x - x.mean(axis=0)) * np.sqrt(len(x) / (len(x) - 1))
    return (1.4826 * np.median(np.abs(x - np.median(x)))) ** 2


@pytest.mark.parametrize("name", ["colon", "lymphoma"])
@pytest.mark.parametrize(("code", "covariance"), [(1, "soft"), (2, "sample"), (3, "hard")])
def test_matches_stored_output_of_r(cohort, reference_dir, name, code, covariance):
    expected = json.loads((reference_dir / "sigclust.json").read_text())[name][f"icovest{code}"]
    adata = cohort(name)
    hb.tl.sigclust(adata, covariance=covariance, noise="raw", search="single_start")
    found = adata.uns["sigclust"]
    row, null, theirs = found["table"].iloc[0], found["null"][0], np.array(expected["simcindex"])
    assert row["noise_variance"] == pytest.approx(expected["simbackvar"], abs=1e-6)
    assert row["statistic"] == pytest.approx(expected["xcindex"], abs=1e-6)
    np.testing.assert_allclose(found["eigenvalues"][0], expected["vsimeigval"][:61], atol=1e-6)
    # Four standard errors of the difference between two runs of 1000 draws.
    assert abs(null.mean() - theirs.mean()) < 4 * theirs.std() * np.sqrt(2 / 1000)
    assert abs(np.log(null.std() / theirs.std())) < 4 * np.sqrt(1 / 1000)


@pytest.mark.cran("sigclust")
@pytest.mark.parametrize(("n_genes", "spread"), [(300, 0), (300, 1.5), (45, 0), (12, 0), (12, 3)])
def test_soft_eigenvalues_match_r(n_genes, spread):
    adata = hb.simulate.sigpal(v=20, w=3, n_genes=n_genes)
    adata.X += spread * np.random.default_rng(1).normal(size=n_genes)
    hb.tl.sigclust(adata, noise="raw", n_sim=2)
    ours = adata.uns["sigclust"]["eigenvalues"][0]
    theirs = run_r("sigclust::sigclust(x, nsim = 2, icovest = 1)@vsimeigval", adata.X)
    np.testing.assert_allclose(ours, theirs[: len(ours)], atol=1e-6)


@given(st.integers(0, 10**6), st.integers(20, 400))
def test_soft_threshold_follows_its_definition(seed, n_genes):
    rng = np.random.default_rng(seed)
    values = np.r_[np.sort(rng.exponential(size=15) ** 3)[::-1], np.zeros(n_genes - 15)]
    floor = rng.uniform(0.05, 0.95) * values.mean()

    def shifted(tau):
        return np.maximum(values - tau, floor)

    limit = optimize.brentq(lambda tau: shifted(tau).sum() - values.sum(), 0, values[0])
    best = max(map(shifted, limit * np.arange(100) / 100), key=lambda one: one[0] / one.sum())
    ours = soft_threshold(values[:15], floor, n_genes)
    np.testing.assert_allclose(ours, best[: len(ours)], rtol=1e-8)
    assert (best[len(ours) :] == floor).all()


@pytest.mark.parametrize("n_genes", [3, 8, 14, 15, 16, 200])
def test_gram_space_null_is_the_gene_space_null(n_genes):
    null, rng = GaussianNull(np.array([9.0, 4.0, 2.0]), 0.7, n_genes), np.random.default_rng(0)
    x = rng.normal(size=(3000, 12, n_genes)) * np.sqrt(null.eigenvalues(n_genes))
    x -= x.mean(axis=1, keepdims=True)
    slow, fast = x @ x.swapaxes(1, 2), null.grams(12, rng, 3000)
    for summary in (
        lambda grams: two_means_indices(grams, rng, 5),
        lambda grams: grams[:, 0, 0],
        lambda grams: grams[:, -1, -1],
        lambda grams: grams[:, -1, -2],
    ):
        assert stats.ks_2samp(summary(slow), summary(fast)).pvalue > 1e-4


@pytest.mark.parametrize("centered", [True, False])
@given(st.integers(0, 10**6), st.sampled_from(["smooth", "ties", "sparse"]), st.integers(1, 400))
def test_streamed_noise_is_exact(centered, seed, kind, n_genes):
    rng = np.random.default_rng(seed)
    x = rng.poisson({"smooth": 5, "ties": 2, "sparse": 0.7}[kind], (7, n_genes)).astype(float)
    x[0, 0] = 99
    x += (kind == "smooth") * rng.normal(size=x.shape)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(noise, "_MIN_SAMPLE", 8)
        patch.setattr("hdlss_bio._core.base.matrix._BLOCK_VALUES", 1)
        found = noise.background_noise(Matrix(x), centered=centered)
    assert found.variance == pytest.approx(slow_noise(x, centered), rel=1e-12, abs=1e-24)


def test_median_survives_a_misleading_sample():
    x = np.random.default_rng(0).normal(size=(10, 100))
    for sample in (np.linspace(2, 9, 400), np.full(400, -1.0)):
        assert noise._median(Matrix(x), np.ravel, sample, x.size) == np.median(x)


def test_noise_ignores_gene_means_and_constant_genes():
    rng = np.random.default_rng(0)
    x = 2 * rng.normal(size=(5, 20_000)) + 10 * rng.normal(size=20_000)
    adata = AnnData(np.c_[x, np.full((5, 30_000), 0.1)])
    hb.tl.sigclust(adata, n_sim=9)
    found = adata.uns["sigclust"]
    assert found["table"]["noise_variance"][0] == pytest.approx(4, rel=0.03)
    expected = stats.norm.ppf((np.arange(500) + 0.5) / 500, scale=2)
    np.testing.assert_allclose(found["quantiles"][0, 20:-20], expected[20:-20], atol=0.1)


def test_zero_noise_falls_back_on_the_sample_covariance():
    adata = AnnData(np.random.default_rng(0).poisson(0.2, (12, 300)).astype(float))
    with pytest.warns(UserWarning, match="noise is estimated as 0"):
        hb.tl.sigclust(adata, noise="raw", n_sim=99)
    hb.tl.sigclust(adata, covariance="sample", n_sim=99, key_added="sample")
    np.testing.assert_allclose(adata.uns["sigclust"]["null"], adata.uns["sample"]["null"])


def test_each_pair_is_tested_on_its_own_samples():
    x = np.random.default_rng(0).normal(size=(24, 80))
    x[:6] += 1.5
    adata = AnnData(x)
    adata.obs["group"] = ["a"] * 6 + ["b"] * 7 + ["c"] * 9 + [None] * 2
    hb.tl.sigclust(adata, "group", n_sim=199)
    found = adata.uns["sigclust"]
    assert list(found["table"]["pvalue_adj"] < 0.05) == [True, True, False]
    row, a, b = found["table"].iloc[0], x[:6], x[6:13]
    within = 6 * a.var(axis=0).sum() + 7 * b.var(axis=0).sum()
    assert row["statistic"] == pytest.approx(within / (13 * x[:13].var(axis=0).sum()))
    assert row["noise_variance"] == pytest.approx(slow_noise(x[:13], centered=True))
    null = found["null"][0]
    tail = stats.norm.cdf(row["statistic"], null.mean(), null.std(ddof=1))
    assert row["pvalue_gaussian"] == pytest.approx(tail, rel=1e-6, abs=0)
    expected = np.linalg.eigvalsh(np.cov(x[:13].T))[::-1][:15]
    np.testing.assert_allclose(found["sample_eigenvalues"][0], expected, atol=1e-9)
    assert "sigclust" not in adata.obs


def test_stores_the_split_that_it_found():
    adata = hb.simulate.sigpal(a=0.5, signal="all")
    hb.tl.sigclust(adata, n_sim=19)
    assert hb.metrics.misclustered(adata.obs["class"], adata.obs["sigclust"]) == 0


def test_a_spectrum_on_which_it_rejects_too_often_gets_a_warning():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(10):
            factors = rng.standard_normal((40, 300)) / np.sqrt(np.arange(1, 301))
            hb.tl.sigclust(AnnData(factors @ rng.standard_normal((300, 1000))), n_sim=99)
    assert sum("hb.tl.rotation_test" in str(one.message) for one in caught) >= 6


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("setting", [{}, {"v": 100}, {"a": 0.5, "signal": "all"}])
def test_independent_genes_get_no_warning(setting):
    adata = hb.tl.sigclust(hb.simulate.sigpal(**setting), n_sim=99, copy=True)
    assert (adata.uns["sigclust"]["table"]["pvalue"][0] <= 0.05) == ("a" in setting)


def test_a_split_that_sheds_one_outlier_gets_a_warning():
    adata = hb.simulate.sigpal()
    adata.X[0] *= 2
    with pytest.warns(UserWarning, match="one sample apart .'sample_1'"):
        hb.tl.sigclust(adata, n_sim=19)
