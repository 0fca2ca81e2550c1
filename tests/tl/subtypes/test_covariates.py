from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse, stats
from support import assert_same, blobs, errors, first_quick, need_r_package

import hdlss_bio as hb
from benchmarks._tools import run_r
from benchmarks.accuracy._cohorts import load
from benchmarks.accuracy._designs import DESIGNS, SUBJECTS, pooled_breast
from hdlss_bio._core.base.design import design_basis
from hdlss_bio._core.base.samples import Samples
from hdlss_bio._inputs.inherited import values_of

CASE = Path(__file__).parents[2] / "cases" / "batch"


def batched(n=24):
    """Two classes under a far larger batch effect, with other columns to adjust for."""
    adata, rng = blobs((n // 2, n // 2), n_genes=200, shift=0.6), np.random.default_rng(1)
    adata.obs["batch"] = np.resize(["Lyon", "Oslo", "Rome"], n)
    adata.obs["age"] = rng.integers(30, 80, n)
    adata.X += 3 * rng.standard_normal((3, 200))[np.arange(n) % 3]
    return adata


def test_the_adjusted_values_are_limmas():
    need_r_package("limma")
    adata = batched()
    code = (
        f"t(limma::removeBatchEffect(t(x), rep(1:3, 8), covariates = c{(*adata.obs['age'],)}))"
    ).replace("np.int64", "")
    theirs = run_r(code, adata.X).reshape(adata.shape, order="F")
    theirs -= theirs.mean(axis=0)
    job = values_of(adata, {"covariates": ["batch", "age"]})
    np.testing.assert_allclose(job.gram, theirs @ theirs.T, rtol=0, atol=1e-8)
    ours = job.matrix.to_array("test")
    np.testing.assert_allclose(ours - adata.X.mean(axis=0), theirs, rtol=0, atol=1e-10)


def test_a_level_taken_as_a_column_is_still_adjusted():
    adata = batched()
    adata.obs["known"] = adata.obs["class"].cat.rename_categories(["0", "1"])
    hb.tl.discover(adata, 2, covariates="batch", n_sim=99)
    adata.obs["finer"] = adata.obsm["discover"]["3"]
    asked = hb.tl.discover(adata, 3, covariates="batch", n_sim=99, copy=True)
    for one, column in ((adata, "finer"), (asked, "discover")):
        hb.tl.markers(one, column)
        hb.tl.stability(one, groupby=column, n_resamples=30)
    pd.testing.assert_frame_equal(adata.uns["markers"]["table"], asked.uns["markers"]["table"])
    np.testing.assert_array_equal(adata.obsp["stability"], asked.obsp["stability"])
    assert list(adata.obs["known"]) == list(adata.obsm["discover"]["2"])
    hb.tl.markers(adata, "known")
    assert adata.uns["markers"]["params"]["covariates"] is None
    adata.obs["coarse"] = adata.obsm["discover"]["2"]
    hb.tl.markers(adata, "coarse")
    assert list(adata.uns["markers"]["params"]["covariates"]) == ["batch"]


def test_adjusting_uncovers_the_classes_and_says_what_it_cost():
    adata = batched()
    before = adata.X.copy()
    assert errors(hb.tl.discover(adata, n_sim=99, copy=True), "discover") > 5
    hb.tl.discover(adata, covariates="batch", n_sim=99)
    assert errors(adata, "discover") == 0
    np.testing.assert_array_equal(adata.X, before)
    left = before - pd.DataFrame(before).groupby(np.arange(24) % 3).transform("mean").to_numpy()
    cost = adata.uns["discover"]["adjustment"]
    np.testing.assert_allclose(
        cost["variance_removed"], 1 - left.var(0).sum() / before.var(0).sum()
    )
    assert cost["covariates"].to_numpy().tolist() == [["batch", "categories", 2]]
    assert cost["confounded"].empty


def test_a_sparse_or_backed_matrix_gives_the_same(tmp_path):
    adata = batched()
    adata.write_h5ad(tmp_path / "x.h5ad")
    backed, thin = hb.read(tmp_path / "x.h5ad", backed=True), adata.copy()
    thin.X = sparse.csr_matrix(thin.X)
    for one in (adata, backed, thin):
        hb.tl.discover(one, covariates=["batch", "age"], n_sim=99)
        assert_same(one.uns["discover"], adata.uns["discover"])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", first_quick([*DESIGNS, *SUBJECTS]))
def test_one_gaussian_with_strong_effects_is_rarely_split(name):
    splits = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        adata, options = (DESIGNS | SUBJECTS)[name](rng, np.diag(np.arange(1, 41.0) ** -0.5))
        hb.tl.discover(adata, n_sim=99, rng=seed + 10**6, n_jobs=1, **options)
        splits += adata.obs["discover"].nunique() > 1
    assert splits <= stats.binom.ppf(0.995, 30, 0.05)


def test_the_batch_case():
    adata = hb.read(CASE / "expr.csv", obs=CASE / "samples.csv")
    hb.pp.prepare(adata)
    hb.tl.discover(adata, covariates="batch")
    assert hb.metrics.adjusted_rand(adata.obs["truth"], adata.obs["discover"]) == 1


def test_two_breast_cohorts_adjusted_for_study_show_er_status(data_dir):
    adata = pooled_breast()
    hb.tl.discover(adata, 2, covariates="study", n_sim=99)
    assert hb.metrics.adjusted_rand(adata.obs["class"], adata.obs["discover"]) >= 0.6


def test_a_confounded_batch_takes_the_species_with_it(data_dir):
    adata = load("encode_human_mouse")
    with pytest.warns(UserWarning, match="also removed .*'class'"):
        hb.tl.discover(adata, covariates="batch", n_sim=99)
    hb.tl.discover(adata, 13, min_size=2, covariates="class", n_sim=99)
    assert hb.metrics.adjusted_rand(adata.obs["tissue"], adata.obs["discover"]) == 1


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("x", np.resize([1, 2, 3], 24), "categories"),
        ("x", np.repeat(np.arange(1.0, 13), 2), "categories"),
        ("patient", np.repeat(np.arange(101, 149, 4), 2), "categories"),
        ("x", pd.Categorical(np.resize([10, 20], 24)), "categories"),
        ("x", np.resize([True, False], 24), "categories"),
        ("x", np.resize(["a", " a", "b ", "b"], 24), "categories"),
        ("patient age", np.repeat(np.arange(31, 79, 4), 2), "numbers"),
        ("x", np.linspace(0, 1, 24), "numbers"),
        ("age", pd.Categorical(np.resize([0.5, 1.5, 4], 24)), "categories"),
        ("platelet_count", np.arange(24) ** 2 + 150, "numbers"),
        ("age_at_study_entry", np.arange(24) * 2 + 30, "numbers"),
        ("reads_per_lane", np.arange(24) * 7 + 30, "numbers"),
        ("node_count", [9, *np.resize([0, 1, 2], 23)], "numbers"),
        ("x", [9.0, *np.resize([0, 1, 2], 23)], "numbers"),
        ("x", [f"{age},5" for age in range(30, 54)], "numbers"),
    ],
)
def test_how_a_column_is_taken(name, values, kind):
    adata = batched()
    adata.obs[name] = values
    assert values_of(adata, {"covariates": name}).design.table["taken_as"].tolist() == [kind]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([None, *np.resize(["a", "b"], 23)], "no value for 1 sample .*'s0'.*Fill"),
        ([np.inf, *np.linspace(0, 1, 23)], "no value for 1 sample"),
        (["unknown", *map(str, range(30, 53))], "no value for 1 sample"),
        (["c", *np.resize(["a", "b"], 23)], "'c' has only one sample .*'s0'.*Merge"),
        (pd.Categorical([4, *np.resize([2, 7, 13], 23)]), "'4' has only one sample"),
        ([4, *np.resize([2, 7, 13], 23)], "'4' has only one sample .*astype"),
        ([-999, *np.arange(30.0, 53)], "no value for 1 sample"),
        ([f"id{i}" for i in range(24)], "is an identifier"),
        (np.arange(1, 25), "is an identifier"),
        (np.resize(["Lyon", "lyon ", "Oslo"], 24), "'Lyon', 'lyon' .* only in case or spaces"),
        ([0.5, *np.zeros(23)], "single out 's0'"),
    ],
)
def test_a_bad_column_is_named_with_its_cure(values, message):
    adata = batched()
    adata.obs["x"] = values
    with pytest.raises(ValueError, match=message):
        hb.tl.discover(adata, covariates=["batch", "x"])
    assert not adata.uns


def test_unknown_columns_and_too_many():
    adata = batched()
    with pytest.raises(ValueError, match=r"covariates='site' is not in adata.obs.*'batch'"):
        hb.tl.discover(adata, covariates="site")
    many = {f"x{i}": column for i, column in enumerate(np.random.default_rng(0).random((21, 24)))}
    adata.obs = adata.obs.assign(**many)
    with pytest.raises(ValueError, match="leaves 2 degrees of freedom"):
        hb.tl.discover(adata, covariates=list(many))


def test_a_collinear_covariate_changes_nothing():
    adata = batched()
    adata.obs["north"] = adata.obs["batch"] == "Oslo"
    with pytest.warns(UserWarning, match="'north' changes nothing"):
        hb.tl.discover(adata, covariates=["batch", "north"], n_sim=99)
    assert errors(adata, "discover") == 0


def replicated(shift, sizes=(12, 12)):
    people = blobs(sizes, n_genes=300, shift=shift)
    adata = people[np.repeat(np.arange(sum(sizes)), np.resize([2, 3], sum(sizes)))]
    noise = 0.3 * np.random.default_rng(1).standard_normal(adata.shape)
    obs = adata.obs.rename_axis("patient").reset_index().rename(index=str)
    return AnnData(adata.X + noise, obs=obs)


@pytest.mark.filterwarnings("ignore:Observation names")
def test_replicates_are_noticed_and_count_once():
    adata = replicated(shift=0)
    with pytest.warns(UserWarning, match="near-identical sets.*subject="):
        hb.tl.discover(adata, n_sim=99)
    hb.tl.discover(adata, subject="patient", n_sim=99)
    assert adata.uns["discover"]["verdict"] == "none"
    assert "cautions" not in adata.uns["discover"]
    adata = hb.tl.discover(replicated(shift=0.5), subject="patient", n_sim=99, copy=True)
    assert errors(adata, "discover") == 0
    assert adata.uns["discover"]["tree"]["size"][0] == 60


@pytest.mark.filterwarnings("ignore:Observation names")
def test_a_subject_that_is_no_subject():
    adata = replicated(shift=0.5)
    with pytest.raises(ValueError, match="subjects in 'class', and there are 2"):
        hb.tl.discover(adata, subject="class")
    with pytest.raises(ValueError, match="either the subject or a covariate"):
        hb.tl.discover(adata, subject="patient", covariates="patient")
    pairs = blobs((12, 12), shift=1)
    pairs.obs["patient"] = np.tile(list("abcdefghijkl"), 2)
    with pytest.warns(UserWarning, match="use covariates='patient' instead"):
        hb.tl.discover(pairs, subject="patient", n_sim=99)


def test_a_subset_keeps_the_rank_of_its_own_batches():
    batch = np.repeat(np.arange(6), 4)
    basis = design_basis(np.eye(6)[batch])
    samples = Samples.of(np.eye(24) - basis @ basis.T, 24, basis)
    for count in range(1, 6):
        for kept in combinations(range(6), count):
            assert samples.take(np.flatnonzero(np.isin(batch, kept))).basis.shape[1] == count
