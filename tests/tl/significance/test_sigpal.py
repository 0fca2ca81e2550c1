from itertools import product

import numpy as np
import pytest
from anndata import AnnData
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.linear_model import Lasso

import hdlss_bio as hb
from hdlss_bio._core.base.design import intercept
from hdlss_bio._core.base.frames import residual_frames
from hdlss_bio._core.base.gram import center
from hdlss_bio._core.base.kmeans import constrained_kmeans
from hdlss_bio._core.significance import sigpal as core
from hdlss_bio._core.significance.gaussian_null import GaussianNull
from hdlss_bio._core.significance.haar import rotated_grams
from hdlss_bio._core.significance.sparse_lda import sparse_lda

ASSIGNERS = [("cop_kmeans", "principal"), ("s3lda", "principal"), ("s3lda", "genes")]


def within(x, labels):
    return sum(((x[labels == k] - x[labels == k].mean(axis=0)) ** 2).sum() for k in set(labels))


def known_of(adata):
    return adata.obs["label"].cat.codes.to_numpy().astype(np.int64)


@given(st.integers(0, 10**6), st.integers(2, 4))
def test_cop_kmeans_keeps_labels_and_no_move_improves_it(seed, n_classes):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(16, 5))
    known = rng.permutation(np.r_[np.arange(7) % n_classes, np.full(9, -1)])
    labels = constrained_kmeans(center(x @ x.T)[None], known, rng, 3)[0]
    assert (labels == known)[known >= 0].all()
    for i, other in product(np.flatnonzero(known < 0), range(n_classes)):
        assert within(x, np.where(np.arange(16) == i, other, labels)) > within(x, labels) - 1e-9


def test_cop_kmeans_finds_the_best_assignment_of_a_small_problem():
    adata = hb.simulate.sigpal(a=1, n_samples=14, n_genes=6, n_labelled=6)
    hb.tl.sigpal(adata, "label", n_sim=5)
    x, known = adata.X, known_of(adata)
    best = min(within(x, np.r_[known[:6], rest]) for rest in product([0, 1], repeat=8))
    statistic = adata.uns["sigpal"]["table"]["statistic"][0]
    assert statistic == pytest.approx(best / within(x, np.zeros(14)))


def signs_and_penalty(adata):
    known = known_of(adata)
    y, labelled = (2.0 * known - 1) * (known >= 0), known >= 0
    x = adata.X[labelled]
    return y, labelled, 0.1 * 2 * np.abs((x - x.mean(axis=0)).T @ y[labelled]).max() / len(x)


def test_l1_lda_is_the_lasso_on_the_labelled_samples():
    adata = hb.simulate.sigpal(a=1, n_genes=60, n_labelled=25)
    y, labelled, penalty = signs_and_penalty(adata)
    lasso = Lasso(alpha=penalty / 2, tol=1e-10, max_iter=10**5).fit(adata.X[labelled], y[labelled])
    scores = sparse_lda(adata.X.T.copy(), y, 0.1, 0.0)[1]
    np.testing.assert_allclose(scores, lasso.predict(adata.X), atol=0.01)


@pytest.mark.parametrize(("n_genes", "v", "weight"), [(100, 1, 1.0), (100, 100, 0.3), (5, 1, 4.0)])
def test_s3lda_minimizes_the_papers_loss_given_its_sides(n_genes, v, weight):
    cp = pytest.importorskip("cvxpy", reason="needs cvxpy, the conic solver to compare with")
    adata = hb.simulate.sigpal(a=1, v=v, n_genes=n_genes, n_labelled=15)
    y, labelled, penalty = signs_and_penalty(adata)

    def loss(w, f):
        hinge = np.maximum(0, 1 - np.abs(f[~labelled]))
        return ((y - f)[labelled] ** 2).mean() + weight * hinge.mean() + penalty * np.abs(w).sum()

    found, scores = sparse_lda(adata.X.T.copy(), y, 0.1, weight)
    w, b = cp.Variable(n_genes), cp.Variable()
    f = adata.X @ w + b
    hinge = cp.pos(1 - cp.multiply(np.sign(scores[~labelled]), f[~labelled]))
    bound = cp.sum_squares((y - f)[labelled]) / 15 + weight * cp.sum(hinge) / 25
    best = cp.Problem(cp.Minimize(bound + penalty * cp.norm1(w))).solve("CLARABEL")
    assert loss(found, scores) == pytest.approx(best, rel=1e-3)
    assert loss(found, scores) < loss(*sparse_lda(adata.X.T.copy(), y, 0.1, 0.0))
    assert np.ptp(scores - adata.X @ found) < 1e-8


@pytest.mark.parametrize(("n", "rank"), [(4, 3), (17, 2), (35, 34)])
def test_reflections_are_uniform_rotations(n, rank):
    values, rng = np.geomspace(50, 1, rank), np.random.default_rng(0)
    fast, frames = (
        rotated_grams(values, n, rng, 2000),
        residual_frames(rng, 2000, intercept(n), len(values)),
    )
    slow = (frames * values) @ frames.mT
    np.testing.assert_allclose(np.linalg.eigvalsh(fast[0])[::-1][:rank], values)
    np.testing.assert_allclose(fast.sum(axis=1), 0, atol=1e-10)
    for i, j in [(0, 0), (0, 1), (0, -1), (-2, -2), (-2, -1), (-1, -1)]:
        assert stats.ks_2samp(fast[:, i, j], slow[:, i, j]).pvalue > 1e-4


@pytest.mark.parametrize(("method", "axes"), ASSIGNERS)
@pytest.mark.parametrize("null", ["rotation", "gaussian"])
def test_null_is_the_statistic_of_fresh_null_data(method, axes, null):
    rng, known = np.random.default_rng(0), np.r_[-1, 0, 0, 0, -1, -1, 1, 1, np.full(4, -1)]
    truth = GaussianNull(np.array([30.0, 8.0]), 1.0, 15)
    x = rng.normal(size=(12, 15)) * np.sqrt(truth.eigenvalues(15))
    basis = np.linalg.svd(np.ones((1, 12)))[2][1:]

    def run(x, n_sim):
        return core.sigpal(
            center(x @ x.T),
            known,
            *core.assigners(method),
            null=truth if null == "gaussian" else None,
            genes=x if axes == "genes" else None,
            n_sim=n_sim,
            rng=rng,
            n_jobs=1,
        )[0]

    def fresh():
        if null == "gaussian":
            return rng.normal(size=(12, 15)) * np.sqrt(truth.eigenvalues(15))
        return basis.T @ stats.ortho_group.rvs(11, random_state=rng) @ basis @ x

    slow = [run(fresh(), 1).statistic for _ in range(300)]
    assert stats.ks_2samp(slow, run(x, 1000).null).pvalue > 1e-3


@pytest.mark.filterwarnings("ignore:method=.l1_lda")
@pytest.mark.parametrize(("method", "axes"), [*ASSIGNERS, ("l1_lda", "genes")])
@pytest.mark.parametrize("null", ["rotation", "gaussian"])
def test_finds_clear_classes_and_names_them(method, axes, null):
    adata = hb.simulate.sigpal(a=1.5, signal="all", n_genes=50, n_labelled=12)
    names = {"1": "tumour", "2": "normal"}
    adata.obs["label"] = adata.obs["label"].map(names).astype(object)
    hb.tl.sigpal(adata, "label", method=method, axes=axes, null=null, n_sim=39)
    row = adata.uns["sigpal"]["table"].iloc[0]
    assert row["pvalue"] == 1 / 40
    assert list(adata.obs["sigpal"]) == list(adata.obs["class"].map(names))
    labels = adata.obs["sigpal"].cat.codes.to_numpy()
    assert row["statistic"] == pytest.approx(within(adata.X, labels) / within(adata.X, 0 * labels))
    assert ("eigenvalues" in adata.uns["sigpal"]) == (null == "gaussian")


def test_l1_variant_changes_only_the_draws_and_warns():
    adata = hb.simulate.sigpal(v=20, w=2, n_genes=30)
    hb.tl.sigpal(adata, "label", method="s3lda", n_sim=50, key_added="s3lda")
    with pytest.warns(UserWarning, match="not exact"):
        hb.tl.sigpal(adata, "label", method="l1_lda", n_sim=50)
    assert adata.obs["sigpal"].equals(adata.obs["s3lda"])
    assert (adata.uns["sigpal"]["null"] != adata.uns["s3lda"]["null"]).any()


@pytest.mark.parametrize(("method", "axes"), ASSIGNERS)
def test_a_third_class_does_not_leak_into_a_pair(method, axes):
    x = np.random.default_rng(0).normal(size=(36, 40))
    x[24:] += 4
    adata = AnnData(x)
    adata.obs["label"] = np.where(np.arange(36) % 2, None, np.repeat(["a", "b", "c"], 12))
    with pytest.warns(UserWarning, match="leave out 18 unlabelled samples"):
        hb.tl.sigpal(adata, "label", method=method, axes=axes, n_sim=199)
    table = adata.uns["sigpal"]["table"]
    assert list(table["pvalue_adj"] < 0.05) == [False, True, True]
    pair = x[:24:2]
    expected = within(pair, np.arange(12) < 6) / within(pair, np.zeros(12))
    assert table["statistic"][0] == pytest.approx(expected)
    assert list(adata.obs["sigpal"] == "c") == [False] * 24 + [True] * 12
