"""Groups beneath larger variation, and groups within clusters."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import stats
from support import assert_same

import hdlss_bio as hb
from benchmarks.accuracy._cohorts import load
from benchmarks.accuracy._hidden import partitions, planted, under_factors
from benchmarks.accuracy._populations import ONE_POPULATION
from benchmarks.accuracy.false_gaps import claims

ari = hb.metrics.adjusted_rand
N = 48
THIRD, HALF = np.arange(N) % 3 == 0, np.arange(N) < N // 2


def cloud(*shifts, seed=0):
    """Five large factors in 800 genes. Each shift names samples, genes and a size."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(N, 5)) @ rng.normal(size=(5, 800)) + rng.normal(size=(N, 800))
    for samples, genes, size in shifts:
        x[samples, genes] += size * rng.choice([-1, 1], x[:, genes].shape[1])
    return AnnData(x, var=pd.DataFrame(index=[f"g{gene}" for gene in range(800)]))


def discovered(adata, *number, **options):
    return hb.tl.discover(adata, *number, n_sim=99, copy=True, **options)


HIDDEN = (THIRD, slice(0, 70), 4)
LARGE = (HALF, slice(100, 800), 6)


@pytest.fixture(scope="module")
def beside():
    return discovered(cloud(HIDDEN, LARGE))


def test_groups_beneath_a_cloud_are_the_answer():
    adata = discovered(cloud(HIDDEN))
    result = adata.uns["discover"]
    assert ari(THIRD, adata.obs["discover"]) == 1
    assert (result["headline"], result["tree"]["method"][0]) == ("2 distinct groups", "search")
    assert adata.obsm["discover"]["2"].tolist() == adata.obs["discover"].tolist()
    assert adata.obsm["discover_splits"].shape == (N, 0)
    hb.tl.stability(adata, groupby="discover", n_resamples=12)
    assert adata.obs["stability_confidence"].min() > 0.8


@pytest.mark.parametrize("k", [2, 4])
def test_several_groups_under_factors(k):
    adata = discovered(under_factors(100, k, np.random.default_rng(k), 4000))
    assert ari(adata.obs["class"], adata.obs["discover"]) == 1
    assert adata.uns["discover"]["n_distinct"] == k
    assert adata.uns["discover"]["splits"].empty


def test_a_split_beneath_distinct_groups_stands_beside_them(beside):
    assert ari(HALF, beside.obs["discover"]) == 1
    assert ari(THIRD, beside.obsm["discover_splits"]["split_1"]) == 1
    (split,) = beside.uns["discover"]["splits"].itertuples()
    assert (split.size_0, split.size_1, split.note) == (32, 16, "")
    assert all(int(gene[1:]) < 70 for gene in split.genes.split(", "))
    assert ((beside.uns["discover"]["split_projections"][0] > 0) == THIRD).all()


def test_a_split_within_one_cluster_lists_its_own_genes():
    adata = discovered(cloud((np.arange(N) < 10, slice(0, 70), 4), LARGE), 2)
    assert all(
        int(gene[1:]) < 70 for gene in adata.uns["discover"]["splits"]["genes"][0].split(", ")
    )


def test_neither_the_seed_nor_the_order_nor_the_disk_matters(beside, tmp_path):
    cloud(HIDDEN, LARGE)[np.random.default_rng(1).permutation(N)].write_h5ad(tmp_path / "x.h5ad")
    adata = hb.read(tmp_path / "x.h5ad", backed=True)
    hb.tl.discover(adata, n_sim=99, rng=7)
    assert_same(adata.obsm["discover_splits"].loc[beside.obs_names], beside.obsm["discover_splits"])


def test_a_covariate_takes_its_split_away_and_leaves_the_other():
    batch = np.arange(N) % 4 == 0
    adata = cloud(HIDDEN, (batch, slice(100, 200), 6))
    adata.obs["batch"] = np.where(batch, "a", "b")
    (found,) = partitions(discovered(adata, covariates="batch"))
    assert ari(THIRD, found) == 1


def test_a_subjects_samples_share_their_side(beside):
    x = np.repeat(beside.X, 2, axis=0)
    adata = AnnData(x + np.random.default_rng(0).normal(0, 0.3, x.shape))
    adata.obs["patient"] = (np.arange(2 * N) // 2).astype(str)
    found = partitions(discovered(adata, subject="patient"))
    assert [ari(np.repeat(side, 2), x) for side, x in zip((HALF, THIRD), found, strict=True)] == [
        1,
        1,
    ]


def test_samples_beyond_those_searched_join_their_group(monkeypatch):
    monkeypatch.setattr("hdlss_bio._core.subtypes.searched._MAX_POINTS", 38)
    adata = discovered(cloud(HIDDEN, LARGE))
    assert [ari(*pair) for pair in zip((HALF, THIRD), partitions(adata), strict=True)] == [1, 1]
    assert not adata.obs["discover_outlier"].any()


@pytest.mark.parametrize(
    ("names", "note"),
    [
        (["XIST", "RPS4Y1", "DDX3Y", "KDM5D"], "probably sex"),
        (["Xist", "Eif2s3y", "Ddx3y", "Uty"], "probably sex"),
        (["ENSG00000229807.13", "ENSG00000129824.16", "a", "b"], "probably sex"),
        (["ENSMUSG00000086503", "ENSMUSG00000069045", "a", "b"], "probably sex"),
        (["GSTM1", "GSTM2", "GSTM4", "GSTM5"], "few genes"),
    ],
)
def test_a_split_on_a_handful_of_genes_says_so(names, note):
    adata = cloud((THIRD, slice(0, 4), 25), LARGE)
    adata.var_names = [*names, *adata.var_names[4:]]
    result = discovered(adata, mask_var=np.arange(800) != 799).uns["discover"]
    assert result["splits"]["note"].tolist() == [note]
    assert set(result["splits"]["genes"][0].split(", ")[:4]) == set(names)


@pytest.mark.parametrize("name", ["pickrell_yri", "tcga_crc"])
def test_sex_is_found_in_real_cohorts(name, data_dir):
    adata = discovered(load(name))
    assert ari(adata.obs["sex"], adata.obsm["discover_splits"]["split_1"]) > 0.8
    assert adata.uns["discover"]["splits"]["note"][0] == "probably sex"


def test_a_subtype_planted_in_a_real_cohort(data_dir):
    cohort = np.asarray(load("liver_normal_uniform").X)
    adata = discovered(planted(cohort, 0.02, 1.5, 50, 1 / 3, np.random.default_rng(0)))
    assert max(ari(adata.obs["class"], labels) for labels in partitions(adata)) > 0.8


def test_one_population_seldom_gets_any_claim_of_a_gap(data_dir):
    runs = [claims(draw, 40, 0, 3 * (i % 2 == 0)) for i, draw in enumerate(ONE_POPULATION.values())]
    assert np.any(runs, axis=1).sum() <= stats.binom.ppf(0.995, len(runs), 0.05)


def test_subcluster_goes_on_while_gaps_part_the_pieces():
    sizes, rng = [30, 20, 16, 12], np.random.default_rng(0)
    truth, x = np.repeat(["a", "b.0.0", "b.1", "b.0.1"], sizes), rng.normal(size=(78, 600))
    x[np.char.startswith(truth, "b.0"), :200] += 6
    x[truth == "b.0.1", 200:270] += 2.5
    # The same genes vary widely in b.1, so the last gap shows only once b.1 is set apart.
    x[truth == "b.1", 200:270] += rng.uniform(-6, 8, (16, 1))
    # Neither a gradient nor a handful of genes makes a piece.
    x[:30, 300:500] += rng.uniform(0, 3, (30, 1))
    x[::2, 500:504] += 9
    adata = AnnData(x)
    adata.obs["coarse"] = [None, *(name[0] for name in truth[1:])]
    hb.tl.subcluster(adata, "coarse")
    assert adata.obs["subcluster"].isna().tolist() == [True] + [False] * 77
    assert adata.obs["subcluster"].tolist()[1:] == truth[1:].tolist()
    tree = adata.uns["subcluster"]["tree"]
    assert tree[["cluster", "parent", "size", "n_parts"]].to_numpy().tolist() == [
        ["a", -1, 29, 0],
        ["b", -1, 48, 2],
        ["b.0", 1, 32, 2],
        ["b.0.0", 2, 20, 0],
        ["b.0.1", 2, 12, 0],
        ["b.1", 1, 16, 0],
    ]
    assert all(200 <= int(gene) < 270 for gene in tree["genes"][2].split(", "))


def test_subcluster_leaves_tiny_and_constant_clusters_whole():
    adata = cloud()
    adata.X[:10] = adata.X[0]
    adata.obs["group"] = np.repeat(["same", "tiny", "rest"], [10, 3, N - 13])
    with pytest.warns(UserWarning, match="duplicated"):
        hb.tl.subcluster(adata, "group")
    assert adata.obs["subcluster"].tolist() == adata.obs["group"].tolist()


@pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="A known failure, which the manual lists."
)
@pytest.mark.parametrize("name", ["breast", "yeast_wt42_clean"])
def test_real_cohorts_that_discover_gets_wrong(name, data_dir):
    """The breast tumours part by something else than their class, and the yeast replicates part."""
    adata = discovered(load(name))
    if adata.obs["class"].nunique() == 1:
        assert adata.uns["discover"]["verdict"] != "distinct"
    else:
        assert max(ari(adata.obs["class"], labels) for labels in partitions(adata)) > 0.5
