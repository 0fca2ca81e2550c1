import numpy as np
import pytest
import slow_twins
from anndata import AnnData
from scipy import stats
from support import blobs, first_quick

import hdlss_bio as hb
from benchmarks.accuracy._nulls import NULLS
from hdlss_bio._core.significance.haar import rotated_grams


def pvalue(adata, groupby=None, **options):
    hb.tl.rotation_test(adata, groupby, n_jobs=1, **options)
    return adata.uns["rotation_test"]["table"]["pvalue"][0]


def scaled_index(x, labels):
    centered = x - x.mean(axis=0)
    return slow_twins.cluster_index(centered / np.linalg.norm(centered, axis=1)[:, None], labels)


def test_the_statistic_is_the_index_of_the_scaled_samples():
    adata = blobs(shift=0.3)
    hb.tl.rotation_test(adata, "class", n_sim=99)
    result = adata.uns["rotation_test"]
    statistic = result["table"]["statistic"][0]
    assert statistic == pytest.approx(scaled_index(adata.X, adata.obs["class"].cat.codes))
    assert result["table"]["pvalue"][0] == (1 + (result["null"] <= statistic).sum()) / 100


def test_the_null_is_that_of_rotating_the_samples_in_gene_space():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((6, 9)) * np.arange(1, 10)
    contrasts = np.linalg.svd(np.eye(6) - 1 / 6)[0][:, :5]
    turned = contrasts @ stats.ortho_group.rvs(5, 300, random_state=rng) @ contrasts.T @ x
    splits = list(slow_twins.all_partitions(6, 2))
    slow = [min(scaled_index(draw, labels) for labels in splits) for draw in turned]
    fast = hb.tl.rotation_test(AnnData(x), n_sim=3000, copy=True).uns["rotation_test"]["null"][0]
    assert stats.ks_2samp(slow, fast).pvalue > 0.01


def test_draws_keep_the_eigenvalues_and_stay_centred():
    grams = rotated_grams(np.array([5.0, 2.0]), 7, np.random.default_rng(0), 3)
    np.testing.assert_allclose(np.linalg.eigvalsh(grams)[:, -3:], [[0, 2, 5]] * 3, atol=1e-12)
    np.testing.assert_allclose(grams.sum(axis=2), 0, atol=1e-12)


@pytest.mark.parametrize("name", first_quick(NULLS))
def test_size(name, request):
    if "colon" in name:
        request.getfixturevalue("data_dir")
    pvalues = np.array(
        [pvalue(NULLS[name](seed), n_sim=19, rng=seed + 10**6) for seed in range(300)]
    )
    low, high = stats.binom.interval(0.99, 300, 0.05)
    assert (0 if "twice the spread" in name else low) <= (pvalues <= 0.05).sum() <= high


def test_power_for_two_groups_apart_in_one_gene():
    runs = (hb.simulate.sigpal(v=2, w=50, a=3, rng=seed) for seed in range(100))
    assert np.mean([pvalue(adata, n_sim=199) <= 0.05 for adata in runs]) >= 0.65


def test_no_split_however_found_beats_the_tests_own():
    for seed in range(10):
        adata = hb.tl.distance_vector(hb.simulate.sigpal(rng=seed), 2, copy=True)
        assert pvalue(adata, "distance_vector", n_sim=49) >= pvalue(adata, n_sim=49)


def test_pairs_out_of_three_found_clusters_get_a_warning():
    adata = hb.tl.mdp(blobs((7, 7, 7)), 3, copy=True)
    with pytest.warns(UserWarning, match="pairs picked out of three"):
        hb.tl.rotation_test(adata, "mdp", n_sim=99)
    assert adata.uns["rotation_test"]["null"].shape == (3, 99)
    assert adata.uns["rotation_test"]["table"]["pvalue_adj"].tolist() == [0.03] * 3


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["a"] * 18, "1 group"),
        (["a"] * 17 + ["b"], "too small: 'b'"),
        ([None] * 18, "0 groups"),
        (["1", 1] * 9, "mixes numbers and text"),
    ],
)
def test_groups_that_cannot_be_compared(labels, message):
    adata = blobs()
    adata.obs["group"] = labels
    with pytest.raises(ValueError, match=message):
        hb.tl.rotation_test(adata, "group")
