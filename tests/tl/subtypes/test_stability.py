import numpy as np
import pytest
from adjusting import batched, replicated
from anndata import AnnData
from hypothesis import given
from hypothesis import strategies as st
from support import assert_same, blobs, errors

import hdlss_bio as hb
from hdlss_bio._core.subtypes import stability
from hdlss_bio._results.lookup import stored_confidence


@given(st.integers(0, 999))
def test_consensus_counts_pairs(seed):
    labels = np.random.default_rng(seed).integers(-1, 3, size=(40, 5))
    consensus = stability.consensus_matrix(labels)
    for i, j in np.ndindex(5, 5):
        both = labels[(labels[:, i] >= 0) & (labels[:, j] >= 0)]
        assert consensus[i, j] == pytest.approx((both[:, i] == both[:, j]).mean())


def test_pac_picks_the_true_number():
    adata = hb.tl.stability(blobs((9, 9, 9)), copy=True)
    result, codes = adata.uns["stability"], adata.obs["class"].cat.codes.to_numpy()
    pac = result["table"].set_index("n_clusters")["pac"]
    assert (result["n_clusters"], pac[3], errors(adata, "stability")) == (3, 0, 0)
    assert (pac[[4, 5, 6]] > 0.05).all()
    np.testing.assert_array_equal(adata.obsp["stability"], codes[:, None] == codes)


def test_a_sample_between_two_clusters_is_the_least_sure():
    adata = blobs((13, 12))
    adata.X[0] = (adata.X[1:13].mean(axis=0) + adata.X[13:].mean(axis=0)) / 2
    hb.tl.stability(adata, 2)
    confidence = adata.obs["stability_confidence"]
    assert confidence["s0"] < 0.8
    assert confidence.drop("s0").min() > 0.9


def test_an_outlier_does_not_make_a_false_cluster_look_stable():
    adata = blobs((24,), n_genes=300)
    adata.X[0] += 5 * np.random.default_rng(1).standard_normal(300)
    hb.tl.discover(adata, 2)
    hb.tl.stability(adata, 2, groupby="discover", n_resamples=30)
    assert adata.obsp["stability"][1:, 1:].mean() < 0.7


@pytest.mark.parametrize(
    ("tool", "options"),
    [
        ("discover", {}),
        ("mdp", {"min_size": 4}),
        ("distance_vector", {"matrix": "distance"}),
        ("kspatial_median", {"center": "median"}),
        ("kspatial_median", {"robust": False, "select": "gain"}),
        ("sparse_kmeans", {"l1_bound": 4}),
    ],
)
def test_a_stored_clustering_is_repeated_with_its_own_settings(tool, options):
    adata = blobs((12, 12))
    adata.layers["signal"], adata.X = adata.X, blobs((12, 12), shift=0).X
    getattr(hb.tl, tool)(adata, 2, layer="signal", key_added="mine", **options)
    hb.tl.stability(adata, 2, groupby="mine", n_resamples=20)
    params = adata.uns["stability"]["params"]
    assert (params["method"], params["layer"]) == (tool, "signal")
    assert options.items() <= params["options"].items()
    assert adata.obs["stability_confidence"].min() == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_clusters": 15}, "room for 2 to 13"),
        ({"n_resamples": 1}, "never drawn together"),
        ({"method": "mdp", "options": {"linkage": 1}}, "no option 'linkage'"),
        ({"method": "mdp", "options": {"criterion": "best"}}, "'standardized'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        hb.tl.stability(blobs(), **options)


@pytest.mark.parametrize("method", ["auto", "mdp"])
def test_the_covariates_of_the_labels_are_followed(method):
    adata = batched()
    hb.tl.discover(adata, 2, covariates="batch", method=method, n_sim=99)
    hb.tl.stability(adata, 2, groupby="discover", n_resamples=20)
    assert adata.uns["stability"]["params"]["covariates"].tolist() == ["batch"]
    assert errors(adata, "stability") == 0
    assert adata.obs["stability_confidence"].min() > 0.9
    hb.tl.stability(adata, 2, groupby="discover", covariates=[], n_resamples=20)
    assert adata.obs["stability_confidence"].max() < 0.8


def test_a_sample_drawn_without_its_pair_does_not_count():
    adata = batched(batches=list("abcdefghijkl"))
    hb.tl.stability(adata, 2, covariates="batch", n_resamples=40)
    assert adata.uns["stability"]["table"]["pac"].tolist() == [0]
    assert errors(adata, "stability") == 0


def test_subjects_are_drawn_whole_and_count_once():
    adata = replicated()
    means = hb.tl.stability(
        AnnData(adata.to_df().groupby(adata.obs["patient"], sort=False).mean()), 2, copy=True
    )
    hb.tl.discover(adata, 2, subject="patient", n_sim=99)
    hb.tl.stability(adata, 2, groupby="discover", n_resamples=20)
    assert adata.uns["stability"]["params"]["subject"] == "patient"
    assert stored_confidence(adata, "discover") is not None
    hb.tl.stability(adata, 2, subject="patient")
    assert_same(adata.uns["stability"]["table"], means.uns["stability"]["table"])
    expected = means.obs["stability_confidence"][adata.obs["patient"]]
    np.testing.assert_allclose(adata.obs["stability_confidence"], expected)


def test_copies_change_nothing():
    adata = blobs((8, 8), shift=0.3)
    doubled = AnnData(adata.X[[*range(16), 0, 0, 5]])
    hb.tl.stability(adata, 2, n_resamples=30)
    with pytest.warns(UserWarning, match="counted once"):
        hb.tl.stability(doubled, 2, n_resamples=30)
    np.testing.assert_allclose(doubled.obsp["stability"][:16, :16], adata.obsp["stability"])
