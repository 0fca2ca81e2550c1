"""Covariates and subjects mean the same in every tool."""

from functools import partial

import anndata
import numpy as np
import pytest
from adjusting import batched, design, regressed, replicated
from every_tool import TOOLS
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats
from support import assert_same, assert_same_annotation, blobs, errors

import hdlss_bio as hb
from benchmarks.accuracy._designs import DESIGNS, SUBJECTS
from hdlss_bio._core.base.design import design_basis
from hdlss_bio._core.significance.diproperm import permutations_within
from hdlss_bio._core.significance.haar import gram_sampler
from hdlss_bio._inputs.preparation import PENDING_LEVEL, PENDING_SLOPE

REFUSING = ["mdp_distance", "sigclust"]
CLUSTERING = ["mdp", "distance_vector", "kspatial_median", "sparse_kmeans"]
TESTS = {
    "rotation_test": partial(hb.tl.rotation_test, n_sim=99, n_jobs=1),
    "diproperm": partial(hb.tl.diproperm, n_perm=99, direction="mean_difference", n_jobs=1),
    "sigpal": partial(hb.tl.sigpal, n_sim=99, n_jobs=1),
}


def pvalue(name, adata, groupby="class", **options):
    return TESTS[name](adata, groupby, copy=True, **options).uns[name]["table"]["pvalue"][0]


@pytest.mark.parametrize("name", sorted(set(TOOLS) - set(REFUSING)))
def test_the_size_of_the_effects_changes_nothing_and_the_result_is_stored(name, tmp_path):
    adata, stronger = batched(), batched()
    stronger.X += design(adata, ["batch", "age"]) @ np.random.default_rng(2).normal(size=(5, 200))
    for one in (adata, stronger):
        TOOLS[name](one, covariates=["batch", "age"])
    for column in adata.obs.columns:
        compare = np.testing.assert_allclose if adata.obs[column].dtype.kind == "f" else assert_same
        compare(adata.obs[column], stronger.obs[column])
    assert adata.uns[name]["params"]["covariates"].tolist() == ["batch", "age"]
    assert adata.uns[name]["adjustment"]["variance_removed"] > 0.5
    adata.write_h5ad(tmp_path / "x.h5ad")
    assert_same_annotation(anndata.read_h5ad(tmp_path / "x.h5ad"), adata)


@pytest.mark.parametrize("tool", [hb.tl.sigclust, hb.tl.mdp_distance, hb.r.sigclust])
def test_a_test_that_would_be_wrong_says_what_to_use(tool):
    with pytest.raises(ValueError, match=r"cannot adjust.*Use hb.tl.(rotation_test|diproperm)"):
        tool(batched(), "class", covariates="batch")


@pytest.mark.parametrize("name", CLUSTERING)
def test_clusters_under_a_batch_effect_are_found(name):
    assert errors(TOOLS[name](batched(), copy=True), name) > 5
    assert errors(TOOLS[name](batched(), covariates="batch", copy=True), name) == 0


def test_compare_adjusts_every_method_and_keeps_a_pending_level():
    adata = batched()
    hb.tl.compare(adata, groupby="class", covariates="batch", methods=["discover", "mdp", "ward"])
    assert adata.uns["compare"]["table"]["misclustered"].tolist() == [0, 0, 0]
    adata = blobs((12, 12), shift=1)
    adata.obs[PENDING_LEVEL], adata.var[PENDING_SLOPE] = np.resize([9.0, -9.0], 24), 1.0
    adata.X += adata.obs[[PENDING_LEVEL]].to_numpy()
    hb.tl.compare(adata, groupby="class", methods=["mdp", "ward"])
    assert adata.uns["compare"]["table"]["misclustered"].tolist() == [0, 0]


def test_depths_are_those_of_the_residuals():
    ours = hb.tl.spatial_depth(batched(), covariates="batch", copy=True)
    theirs = hb.tl.spatial_depth(regressed(batched()), copy=True)
    np.testing.assert_allclose(ours.obs["spatial_depth"], theirs.obs["spatial_depth"])
    np.testing.assert_allclose(ours.varm["spatial_depth"], theirs.varm["spatial_depth"], atol=1e-6)


def test_distance_vectors_do_not_find_the_batches_in_their_residuals():
    adata = blobs((12, 12), n_genes=5000, shift=0.2)
    adata.obs["batch"] = np.resize(["a", "b"], 24)
    assert errors(hb.tl.distance_vector(regressed(adata), 2, copy=True), "distance_vector") == 12
    hb.tl.distance_vector(adata, 2, covariates="batch")
    assert errors(adata, "distance_vector") == 0


def test_the_adjusted_mdp_distance_is_the_widest_gap_that_piles():
    adata = batched((13, 11))
    hb.tl.mdp(adata, 2, covariates=["batch", "age"])
    full = np.column_stack([design(adata, ["batch", "age"]), adata.obs["mdp"] == "0"])
    fit = np.linalg.lstsq(full, adata.X)[0]
    piling = linalg.null_space(adata.X - full @ fit, rcond=1e-10)
    root = adata.uns["mdp"]["tree"].iloc[0]
    assert root["mdp_distance"] == pytest.approx(np.linalg.norm(fit[-1] @ piling))
    assert "Adjusted for batch, age" in hb.pl.eigenvectors(adata, show=False)[0].get_xlabel()


def test_mdp_places_a_sample_that_is_alone_of_its_batch_in_a_cluster():
    adata = blobs((12, 12, 12), n_genes=200)
    adata.X[24:] += 4
    adata.obs["batch"] = np.where(np.isin(np.arange(36), [0, 24]), "Bern", "Lyon")
    hb.tl.mdp(adata, 3, covariates="batch")
    assert hb.metrics.misclustered(adata.obs["class"][1:24], adata.obs["mdp"][1:24]) == 0


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(1, 4))
def test_draws_keep_the_eigenvalues_and_fill_the_residual_space(seed, n_covariates):
    rng = np.random.default_rng(seed)
    basis, values = design_basis(rng.normal(size=(9, n_covariates))), np.array([5.0, 2, 1])
    draws = gram_sampler(values, basis)(rng, 3000)
    np.testing.assert_allclose(draws @ basis, 0, atol=1e-10)
    np.testing.assert_allclose(np.linalg.eigvalsh(draws[0])[:-4:-1], values)
    even = (np.eye(9) - basis @ basis.T) * values.sum() / (8 - n_covariates)
    np.testing.assert_allclose(draws.mean(axis=0), even, atol=0.15)


def test_permutations_stay_within_strata():
    side, strata = np.arange(9) % 2 == 0, np.array([0, 0, 0, 3, 3, 3, 3, 7, 7])
    drawn = permutations_within(side, strata, np.random.default_rng(0), 2000)
    assert (drawn @ np.eye(8)[strata] == side @ np.eye(8)[strata]).all()
    assert len(np.unique(drawn, axis=0)) == 3 * 6 * 2


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "design_name", ["24 pairs", "age and sex", "one or four samples a patient"]
)
@pytest.mark.parametrize("name", TESTS)
def test_one_gaussian_is_rarely_rejected(name, design_name):
    rejected = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        adata, options = (DESIGNS | SUBJECTS)[design_name](rng, np.diag(np.arange(1, 41.0) ** -0.5))
        obs = adata.obs
        obs["class"] = obs.get("patient", np.arange(len(obs))) % 2
        if "age" in obs:
            obs["class"] = obs["age"] + rng.normal(0, 10, len(obs)) > 55
        groupby = None if name == "rotation_test" else "class"
        rejected += pvalue(name, adata, groupby, rng=seed + 10**6, **options) <= 0.05
    assert rejected <= stats.binom.ppf(0.995, 30, 0.05)


@pytest.mark.parametrize("covariates", ["batch", ["batch", "age"]])
@pytest.mark.parametrize("name", TESTS)
def test_classes_under_a_batch_effect_are_significant(name, covariates):
    assert pvalue(name, batched(), covariates=covariates) == 0.01


@pytest.mark.parametrize("name", TESTS)
def test_a_pair_of_groups_is_fitted_alone(name):
    adata = batched((9, 9, 9))
    options = {"covariates": ["batch", "age"], "copy": True}
    among, alone = (TESTS[name](one, "class", **options).uns[name] for one in (adata, adata[:18]))
    assert among["table"]["statistic"][0] == pytest.approx(alone["table"]["statistic"][0])


@pytest.mark.parametrize("name", TESTS)
def test_subjects_are_tested_as_their_means(name):
    adata = replicated(shift=0.5, counts=[2])
    means = anndata.AnnData(adata.X.reshape(16, 2, -1).mean(axis=1), obs=adata.obs[::2].copy())
    TESTS[name](adata, "class", subject="patient")
    TESTS[name](means, "class")
    ours, theirs = (one.uns[name]["table"][["statistic", "pvalue"]] for one in (adata, means))
    np.testing.assert_allclose(ours, theirs)
    with pytest.warns(UserWarning, match="near-identical sets.*subject="):
        TESTS[name](adata, "class")
    adata.obs["visit"] = np.resize(["first", "second"], 32)
    with pytest.raises(ValueError, match=r"different groups of 'visit'.*covariates='patient'"):
        TESTS[name](adata, "visit", subject="patient")


def test_the_rotation_test_counts_copies_once():
    adata = blobs(shift=0.3)
    doubled = anndata.AnnData(adata.X[[*range(18), 0, 0]])
    with pytest.warns(UserWarning, match="counted once"):
        assert pvalue("rotation_test", doubled, None) == pvalue("rotation_test", adata, None)


@pytest.mark.parametrize("name", TESTS)
def test_groups_that_are_a_batch_are_refused(name):
    adata = batched()
    adata.obs["north"] = adata.obs["batch"] == "Oslo"
    with pytest.raises(ValueError, match="confounded with the covariates 'batch'"):
        TESTS[name](adata, "north", covariates="batch")


def test_diproperm_in_pairs_is_the_sign_flip_test():
    adata = batched((4, 4), batches=list("abcd"))
    with pytest.warns(UserWarning, match="only 8 ways"):
        TESTS["diproperm"](adata, "class", covariates="batch")
    differences = adata.X[:4] - adata.X[4:]
    flips = 1 - 2 * ((np.arange(8)[:, None] >> np.arange(4)) & 1)
    expected = np.linalg.norm(flips @ differences / 4, axis=1)
    np.testing.assert_allclose(
        np.unique(adata.uns["diproperm"]["null"].round(8)), np.sort(expected)
    )
    direction = differences.mean(axis=0) / expected[0]
    np.testing.assert_allclose(adata.varm["diproperm"][:, 0], direction, atol=1e-10)
    assert "Adjusted for batch" in hb.pl.projection(adata, show=False).get_xlabel()


@pytest.mark.parametrize("covariates", ["batch", "age"])
@pytest.mark.parametrize("direction", ["dwd", "svm", "mdp"])
def test_every_direction_works_on_residuals(direction, covariates):
    adata = batched() if covariates == "batch" else regressed(batched())
    adata.X += np.random.default_rng(5).standard_normal(adata.shape)
    assert pvalue("diproperm", adata, covariates=covariates, direction=direction, n_perm=19) == 0.05


@pytest.mark.parametrize("axes", ["principal", "genes"])
def test_sigpal_assigns_across_batches(axes):
    adata = batched(shift=2)
    adata.obs["label"] = adata.obs["class"].where(np.arange(24) % 12 < 6)
    hb.tl.sigpal(adata, "label", covariates="batch", method="s3lda", axes=axes, n_sim=19)
    assert errors(adata, "sigpal") == 0


def test_options_that_cannot_respect_a_design_are_refused():
    with pytest.raises(ValueError, match="Leave balanced out"):
        hb.tl.diproperm(batched(), "class", covariates="batch", balanced=True)
    with pytest.raises(ValueError, match="Use null='rotation'"):
        hb.tl.sigpal(batched(), "class", covariates="batch", null="gaussian")
