"""One decision for discover and subcluster: rare groups, many groups, small batches, and sex."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import stats

import hdlss_bio as hb
from benchmarks.accuracy._cohorts import load
from benchmarks.accuracy.many_groups import in_small_batches, plain_groups
from hdlss_bio._core.base.samples import Samples
from hdlss_bio._core.subtypes import rare

ari = hb.metrics.adjusted_rand
N = 60
HALF = np.arange(N) % 2 == 0


def cloud(seed=0):
    """Five factors in 600 genes. Their scores are normal quantiles, which have no chance gap."""
    rng = np.random.default_rng(seed)
    scores = rng.permuted(np.tile(stats.norm.ppf((np.arange(N) + 0.5) / N), (5, 1)), axis=1)
    x = scores.T @ rng.normal(0, 0.4, (5, 600)) + rng.normal(size=(N, 600))
    return AnnData(x, var=pd.DataFrame(index=[f"g{gene}" for gene in range(600)]))


def with_rare_group(size, main=0.0):
    adata = cloud()
    adata.X[HALF, :60] += main
    adata.X[:size, 300:] += np.random.default_rng(1).normal(0, 8, 300)
    return adata


def discovered(adata, **options):
    return hb.tl.discover(adata, n_sim=99, copy=True, **options)


def rare_members(adata):
    names = adata.uns["discover"]["splits"].query("note == 'rare group'")["split"]
    return [np.flatnonzero(adata.obsm["discover_splits"][x] == "1").tolist() for x in names]


@pytest.mark.parametrize("size", [3, 5])
def test_a_rare_group_is_reported_with_its_genes_and_is_not_the_answer(size, caplog):
    with caplog.at_level(logging.INFO):
        adata = discovered(with_rare_group(size))
    assert rare_members(adata) == [list(range(size))]
    (group,) = adata.uns["discover"]["splits"].itertuples()
    assert all(int(gene[1:]) >= 300 for gene in group.genes.split(", "))
    assert 0 < group.pvalue_adj < 0.001
    assert adata.uns["discover"]["verdict"] == "none"
    assert "share a fault, or be relatives" in caplog.text
    assert "outlying sample" not in caplog.text


@pytest.mark.parametrize("size", [3, 5])
def test_a_rare_group_hides_no_clusters(size):
    adata = discovered(with_rare_group(size, main=2))
    assert ari(HALF[size:], adata.obs["discover"].to_numpy()[size:]) == 1
    hb.tl.stability(adata, groupby="discover", n_resamples=12, fraction=0.9)
    assert adata.obs["stability_confidence"][size:].min() > 0.8


def test_a_small_group_is_a_cluster_if_the_number_is_given():
    adata = discovered(with_rare_group(5), n_clusters=2)
    assert ari(np.arange(N) < 5, adata.obs["discover"]) == 1
    assert adata.uns["discover"]["verdict"] == "distinct"
    assert rare_members(adata) == []


def test_samples_that_are_odd_each_in_their_own_way_stay_outliers():
    adata = cloud()
    adata.X[:3] += np.random.default_rng(1).normal(0, 6, (3, 600))
    adata = discovered(adata)
    assert np.flatnonzero(adata.obs["discover_outlier"]).tolist() == [0, 1, 2]
    assert adata.uns["discover"]["splits"].empty


def test_the_batch_mates_of_an_outlier_are_no_rare_group():
    adata = cloud()
    adata.X[0] += np.random.default_rng(1).normal(0, 30, 600)
    adata.obs["batch"] = (np.arange(N) // 5).astype(str)
    assert discovered(adata, covariates="batch").uns["discover"]["splits"].empty


def test_three_samples_of_one_subject_are_no_rare_group():
    adata = with_rare_group(3)
    adata.obs["patient"] = np.maximum(np.arange(N), 2).astype(str)
    assert rare_members(discovered(adata, subject="patient")) == []


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.standard_t(2, (N, 300)),
        lambda rng: rng.lognormal(0, 1.5, (N, 300)),
        lambda rng: 1.0 * (rng.random((N, 300)) < 0.04),
        lambda rng: rng.normal(size=(N, 300)) + rng.gamma(1, 2, (N, 1)) * (np.arange(300) < 60),
    ],
    ids=["t", "lognormal", "binary", "a skewed factor"],
)
def test_long_tails_make_no_rare_group(draw):
    found = 0
    for seed in range(40):
        x = draw(np.random.default_rng(seed))
        x -= x.mean(axis=0)
        found += bool(rare.find_rare_groups(Samples.of(x @ x.T, 300, values=x), 0.05))
    assert found <= stats.binom.ppf(0.995, 40, 0.05)


def test_shared_extremes_are_compared_with_shuffled_genes():
    rng = np.random.default_rng(0)
    extremes = rng.random((12, 200)) < 0.15
    extremes[:3, :2] = True
    observed = extremes[:3].all(axis=0).sum()
    shuffled = [rng.permuted(extremes, axis=0)[:3].all(axis=0).sum() for _ in range(4000)]
    bound = rare._sharing_pvalue(extremes[:3], np.bincount(extremes.sum(axis=0)), 12)
    assert bound / 220 == pytest.approx(np.mean(shuffled >= observed), rel=0.25)


def test_t_cell_leukemia_is_set_apart_in_golub():
    adata = discovered(hb.datasets.golub())
    cluster = adata.obs.groupby("diagnosis", observed=True)["discover"].agg(lambda x: x.mode()[0])
    gaps = adata.uns["discover"]["gaps"].set_index(["group_a", "group_b"])
    assert gaps["distinct"][tuple(sorted(cluster[["B-cell ALL", "T-cell ALL"]]))]


@pytest.mark.parametrize("shift", [0, 0.7, 2])
def test_subcluster_divides_a_cohort_as_discover_does(shift):
    adata = cloud()
    adata.X[HALF, :200] += shift
    adata.obs["all"] = "a"
    adata = discovered(adata)
    hb.tl.subcluster(adata, "all")
    result = adata.uns["discover"]
    has_gap = result["verdict"] == "distinct" or len(result["splits"]) > 0
    assert (adata.obs["subcluster"].nunique() > 1) == has_gap
    assert shift < 2 or ari(adata.obs["discover"], adata.obs["subcluster"]) == 1


def test_many_plain_groups_are_all_found():
    adata = discovered(plain_groups(18, 5, np.random.default_rng(0), n_genes=1000))
    assert ari(adata.obs["class"], adata.obs["discover"]) == 1
    assert adata.uns["discover"]["n_distinct"] == 18


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_adjusting_for_small_batches_makes_no_cluster():
    folder = Path(__file__).parents[2] / "cases" / "adjust-small-batches"
    adata = hb.read(folder / "counts.csv", obs=folder / "samples.csv")
    hb.pp.prepare(adata)
    adjusted = discovered(adata, covariates="batch")
    assert adjusted.uns["discover"]["headline"] == "2 distinct groups"
    assert ari(discovered(adata).obs["discover"], adjusted.obs["discover"]) == 1


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shift", [0.5, 1])
def test_two_groups_dealt_into_small_batches_stay_two(shift, seed):
    adata = in_small_batches(shift, np.random.default_rng([2026, seed]))
    adata = discovered(adata, covariates="batch")
    assert ari(adata.obs["class"], adata.obs["discover"]) == 1


def notes_of(adata):
    result = discovered(adata).uns["discover"]
    return {*result["tree"]["note"], *result["splits"]["note"]} - {""}


def with_sex(names):
    """Two subtypes, and across them a sex that shows in the first genes."""
    adata = cloud()
    adata.X[HALF, 300:] += 3
    adata.X[: N // 2, : len(names)] += 15
    adata.var_names = [*names, *adata.var_names[len(names) :]]
    return adata


@pytest.mark.parametrize(
    ("names", "notes"),
    [
        (["XIST"], ["probably sex"]),
        (["ENSG00000229807.13", "a", "b"], ["probably sex"]),
        (["GSTM1"], []),
    ],
)
def test_xist_alone_names_sex(names, notes):
    assert notes_of(with_sex(names)) == set(notes)


def test_xist_is_not_sex_where_the_y_genes_disagree():
    adata = with_sex(["XIST", "a", "b"])
    adata.var_names = [*adata.var_names[:-2], "RPS4Y1", "DDX3Y"]
    assert notes_of(adata) == {"few genes"}


def test_the_genes_that_give_sex_away_can_be_left_out():
    adata = with_sex(["XIST", "RPS4Y1", "unnamed"])
    adata.var["Chr"] = [*["1"] * 5, "chrX;chrX", "Y", "Xq13.2", None, "XII", *["2"] * 590]
    adata.var["chosen"] = np.arange(600) != 20
    adata = discovered(adata, exclude_sex=True, mask_var="chosen")
    result = adata.uns["discover"]
    assert np.flatnonzero(~result["params"]["mask_var"]).tolist() == [0, 1, 2, 5, 6, 7, 20]
    assert result["splits"].empty
    assert ari(HALF, adata.obs["discover"]) == 1


def test_in_one_sex_only_the_named_genes_are_left_out():
    adata = cloud()
    adata.X[:, :50] += np.random.default_rng(1).normal(0, 3, (N, 1))
    adata.var_names = ["RPS4Y1", "DDX3Y", *adata.var_names[2:]]
    mask = discovered(adata, exclude_sex=True).uns["discover"]["params"]["mask_var"]
    assert np.flatnonzero(~mask).tolist() == [0, 1]


def test_sex_cannot_be_left_out_without_names():
    # Among these row numbers is XIST's Entrez ID.
    adata = AnnData(np.random.default_rng(0).normal(size=(12, 8000)))
    with pytest.raises(ValueError, match="No gene is known as XIST"):
        hb.tl.discover(adata, exclude_sex=True)


@pytest.mark.parametrize("name", ["pickrell_yri", "tcga_crc"])
def test_sex_is_left_out_of_real_cohorts(name, data_dir):
    adata = discovered(load(name), exclude_sex=True)
    found = [adata.obs["discover"], *dict(adata.obsm["discover_splits"]).values()]
    assert max(ari(adata.obs["sex"], labels) for labels in found) < 0.2
    assert adata.uns["discover"]["params"]["mask_var"].mean() > 0.9
