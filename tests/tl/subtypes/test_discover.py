import numpy as np
import pytest
from anndata import AnnData
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import blobs, errors, first_quick

import hdlss_bio as hb
from benchmarks.accuracy._cohorts import PAPERS as COHORTS
from benchmarks.accuracy._cohorts import load
from benchmarks.accuracy._nulls import NULLS


def ari(adata):
    return hb.metrics.adjusted_rand(adata.obs["class"], adata.obs["discover"])


def unequal_genes(seed):
    rng = np.random.default_rng(seed)
    return AnnData(rng.standard_normal((24, 900)) * rng.lognormal(0, 0.6, 900))


@pytest.mark.parametrize("name", first_quick([*NULLS, "genes to select among"]))
def test_one_gaussian_is_rarely_split(name, request, monkeypatch):
    # Whether there is a split does not depend on the levels above two, which take most of the time.
    for top in ("_USUAL_TOP", "_TOP"):
        monkeypatch.setattr(f"hdlss_bio._core.subtypes.ladder.{top}", 2)
    if "colon" in name:
        request.getfixturevalue("data_dir")
    splits = 0
    for seed in range(60):
        adata = NULLS.get(name, unequal_genes)(seed)
        hb.tl.discover(adata, n_sim=99, rng=seed + 10**6, n_jobs=1)
        splits += adata.obs["discover"].nunique() > 1
    assert splits <= stats.binom.ppf(0.995, 60, 0.05)


def test_lymphoma(cohort):
    adata = hb.tl.discover(cohort("lymphoma"), copy=True)
    assert adata.uns["discover"]["verdict"] == "distinct"
    assert ari(adata) >= 0.85
    assert hb.metrics.adjusted_rand(adata.obs["class"], adata.obsm["discover"]["3"]) >= 0.9


@pytest.mark.slow
def test_mean_accuracy_on_the_benchmark_cohorts(cohort):
    cohorts = [cohort(name) for name in COHORTS]
    found = [hb.tl.discover(a, a.obs["class"].nunique(), n_sim=1, copy=True) for a in cohorts]
    assert np.mean([ari(adata) for adata in found]) >= 0.48


def typical_ari(simulation, n_clusters, **setting):
    """The median of three runs, because one run in twenty may make a false split."""
    runs = [simulation(rng=seed, **setting) for seed in range(3)]
    return np.median([ari(hb.tl.discover(a, n_clusters, n_sim=99, copy=True)) for a in runs])


@pytest.mark.parametrize("n_clusters", [None, 2])
def test_a_cut_along_a_later_eigenvector_beats_a_larger_gaussian_axis(n_clusters):
    assert typical_ari(hb.simulate.mdp, n_clusters, setting="III") > 0.95


def test_clusters_in_a_row_and_clusters_that_differ_in_spread():
    assert typical_ari(hb.simulate.distance_vector, None, proportions=(1, 1, 1)) > 0.95
    assert typical_ari(hb.simulate.distance_vector, 3, setting="III") > 0.95


@pytest.mark.parametrize("n_clusters", [None, 2])
def test_a_gross_outlier_is_flagged_and_hides_nothing(n_clusters):
    adata = blobs((15, 15), n_genes=300, shift=0.5)
    adata.X[3] += 20 * np.random.default_rng(1).standard_normal(300)
    hb.tl.discover(adata, n_clusters)
    assert adata.obs_names[adata.obs["discover_outlier"]].tolist() == ["s3"]
    assert errors(adata[~adata.obs["discover_outlier"]], "discover") == 0
    assert adata.uns["discover"]["tree"]["size"][0] == 30


@pytest.mark.parametrize(("n", "handful"), [(9, 1), (12, 2), (20, 3), (40, 3)])
def test_a_distant_group_too_small_for_a_cluster_is_flagged(n, handful):
    adata = hb.tl.discover(blobs((n - handful, handful), n_genes=500, shift=2), n_sim=99, copy=True)
    assert adata.obs["discover_outlier"].tolist() == (adata.obs["class"] == "c1").tolist()


def test_triplicates_can_be_clusters_in_a_small_cohort():
    assert errors(hb.tl.discover(blobs((9, 3), n_genes=500), copy=True), "discover") == 0
    assert errors(hb.tl.discover(blobs((3, 3, 3, 3), n_genes=500), 4, copy=True), "discover") == 0


def test_filling_up_a_cluster_is_not_silent():
    with pytest.warns(UserWarning, match="filled up"):
        hb.tl.discover(blobs((10, 8)), 2, min_size=9)


def test_effect_sizes_tell_major_splits_from_fine_ones():
    adata = blobs((20, 20), n_genes=400, shift=0)
    adata.X[:20] += 3
    adata.X[:10] += np.resize([0.7, -0.7], 400)
    hb.tl.discover(adata, 3)
    splits = adata.uns["discover"]["tree"].query("split_order > 0")
    assert splits["grade"].tolist() == ["major", "fine"]
    np.testing.assert_allclose(splits["effect_size"], [3, 0.7], rtol=0.06)


def test_forced_splits_of_noise_are_not_called_significant():
    adata = hb.tl.discover(hb.simulate.sigpal(), 4, copy=True)
    tree = adata.uns["discover"]["tree"]
    assert adata.obs["discover"].nunique() == 4
    assert (tree["pvalue_adj"].dropna() >= tree["pvalue_adj"][0]).all()
    assert tree["pvalue_adj"][0] > 0.05


@pytest.mark.parametrize(
    "method", ["kmeans", "ward", "mdp", "distance_vector", "kspatial_median", "sparse_kmeans"]
)
def test_a_named_method_makes_the_splits(method):
    adata = blobs((7, 7, 6))
    for n_clusters in (None, 3):
        hb.tl.discover(adata, n_clusters, method=method, n_sim=99)
        assert errors(adata, "discover") == 0
        assert set(adata.uns["discover"]["tree"]["method"]) == {method, ""}


def test_duplicated_samples_count_once_and_get_one_label():
    adata = blobs(shift=0.4)
    doubled = adata[[*range(18), 0, 0, 12]].copy()
    doubled.obs_names = [*adata.obs_names, "a", "b", "c"]
    with pytest.warns(UserWarning, match="3 samples duplicated .*'s0' and 'a'"):
        hb.tl.discover(doubled)
    hb.tl.discover(adata)
    labels = doubled.obs["discover"]
    assert labels[["a", "b", "c"]].tolist() == labels[["s0", "s0", "s12"]].tolist()
    assert labels[:18].tolist() == adata.obs["discover"].tolist()
    for table, column in [("levels", "score"), ("gaps", "separation")]:
        once, twice = (one.uns["discover"][table][column] for one in (adata, doubled))
        np.testing.assert_allclose(once, twice, atol=1e-6)


@pytest.mark.parametrize("method", ["auto", "kmeans"])
def test_each_level_is_what_its_number_gives(cohort, method):
    adata = hb.tl.discover(cohort("lung"), method=method, n_sim=99, copy=True)
    levels, table = adata.obsm["discover"], adata.uns["discover"]["levels"]
    assert levels.columns.tolist() == [str(k) for k in range(2, 13)]
    assert table["smallest"].tolist() == [levels[k].value_counts().min() for k in levels]
    (chosen,) = table["n_clusters"][table["chosen"]]
    assert adata.obs["discover"].tolist() == levels[str(chosen)].tolist()
    for k in (2, chosen, 7):
        asked = hb.tl.discover(adata, k, method=method, n_sim=99, copy=True)
        assert asked.obs["discover"].tolist() == levels[str(k)].tolist()


def test_neither_the_seed_nor_the_order_of_the_samples_changes_a_level(cohort):
    adata = cohort("srbct")
    shuffled = adata[np.random.default_rng(0).permutation(adata.n_obs)].copy()
    hb.tl.discover(adata, n_sim=99)
    hb.tl.discover(shuffled, n_sim=99, rng=1)
    for k, labels in shuffled.obsm["discover"].loc[adata.obs_names].items():
        assert hb.metrics.adjusted_rand(labels, adata.obsm["discover"][k]) == 1


def test_the_ladder_goes_on_while_its_top_is_best():
    adata = hb.tl.discover(blobs([5] * 14, n_genes=300), n_sim=99, copy=True)
    assert errors(adata, "discover") == 0


@pytest.mark.parametrize(
    ("name", "n_distinct"),
    [
        ("sc_mix3_celseq2", 3),
        ("tcga_chol", 2),
        ("encode_human_mouse", 2),
        ("control_blood_methylation", 1),
    ],
)
@pytest.mark.slow
def test_verdicts_on_real_cohorts(data_dir, name, n_distinct):
    adata = load(name)
    hb.tl.discover(adata, n_sim=99)
    assert adata.uns["discover"]["n_distinct"] == n_distinct
    assert n_distinct == 1 or ari(adata) == 1


def test_one_cluster_keeps_its_levels():
    result = hb.tl.discover(hb.simulate.sigpal(), copy=True).uns["discover"]
    assert (result["verdict"], result["n_distinct"], len(result["gaps"])) == ("none", 1, 0)
    assert result["tree"]["pvalue"][0] > 0.05
    assert len(result["levels"]) == 9
    assert not result["levels"]["chosen"].any()


def test_many_small_classes_are_structure():
    pvalues = []
    for seed in range(5):
        adata = blobs([5] * 8, n_genes=200, shift=0.55, seed=seed)
        hb.tl.discover(adata, n_sim=99)
        pvalues.append(adata.uns["discover"]["tree"]["pvalue"][0])
    assert max(pvalues) <= 0.05


def test_a_cut_through_a_gaussian_axis_is_not_called_distinct():
    for seed in range(5):
        adata = hb.simulate.mdp("III", rng=seed)
        hb.tl.discover(adata, 2, method="kmeans", n_sim=99)
        result = adata.uns["discover"]
        assert result["tree"]["pvalue"][0] <= 0.05
        assert ari(adata) < 0.2
        assert result["verdict"] == "overlapping"
        assert result["tree"]["gap_pvalue_adj"][0] > 0.05


def test_two_depths_of_noise_make_no_clusters_of_their_own():
    adata = blobs((30, 30), n_genes=600, shift=0.3)
    adata.X[::2] += np.random.default_rng(1).standard_normal((30, 600))
    assert errors(hb.tl.discover(adata, n_sim=99, copy=True), "discover") == 0


@pytest.mark.filterwarnings("ignore:A cluster had fewer")
@given(
    st.integers(8, 30),
    st.sampled_from([1, 2, 5, 31, 200]),
    st.sampled_from([None, 1, 2]),
    st.sampled_from([0.3, 1.0, 4.0]),
    st.integers(0, 999),
)
def test_any_shape_and_tail_gives_a_consistent_tree(n, d, n_clusters, tail, seed):
    adata = AnnData(np.random.default_rng(seed).lognormal(0, tail, (n, d)) + np.arange(n)[:, None])
    hb.tl.discover(adata, n_clusters, n_sim=19, n_jobs=1)
    sizes, tree = adata.obs["discover"].value_counts(), adata.uns["discover"]["tree"]
    assert sizes.min() >= (3 if n < 20 else 4)
    assert n_clusters in (None, len(sizes))
    assert tree.query("split_order == 0").set_index("cluster")["size"].to_dict() == sizes.to_dict()
