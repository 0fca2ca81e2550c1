"""The tools on combined studies."""

import warnings

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import hdlss_bio as hb
from hdlss_bio._core.subtypes.studies import in_studies
from hdlss_bio._presentation.studies import about_each_subtype

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def studies_of(seed=0, **sizes):
    """Make studies with so many samples of each subtype, and probe effects of their own."""
    rng = np.random.default_rng(seed)
    profile = rng.normal(8, 2, 200)
    centres = np.kron(np.eye(5), np.tile([2.5, -2.5], 20))
    studies = {}
    for name, counts in sizes.items():
        classes = np.repeat(range(len(counts)), counts)
        values = (centres[classes] + rng.normal(size=(len(classes), 200))) * rng.uniform(0.5, 1)
        obs = pd.DataFrame({"class": pd.Categorical(classes.astype(str))}).rename(index=str)
        var = pd.DataFrame(index=[f"G{j}" for j in range(200)])
        studies[name] = ad.AnnData(values + profile + rng.normal(size=200), obs, var)
    return studies


@pytest.fixture(scope="module")
def alike():
    combined = hb.pp.combine(studies_of(a=(12, 8), b=(14, 10), c=(10, 8)))
    return hb.tl.discover(combined, copy=True)


def test_subtypes_of_every_study(alike, tmp_path):
    assert adjusted_rand_score(alike.obs["class"], alike.obs["discover"]) == 1
    renamed = hb.tl.rename_clusters(alike, "discover", {"0": "large"}, copy=True)
    renamed.write_h5ad(tmp_path / "x.h5ad")
    table = ad.read_h5ad(tmp_path / "x.h5ad").uns["discover"]["studies"]
    assert list(table["n"]) == [12, 14, 10, 8, 10, 8]
    assert about_each_subtype(table)[0] == (
        "Cluster large is in every study, and is found again whichever study is left out."
    )


def test_tools_adjust_for_the_study_unasked(alike):
    adata = alike.copy()
    adata.obs["lane"] = np.resize(["x", "y"], adata.n_obs)
    hb.tl.markers(adata, "class")
    hb.tl.rotation_test(adata, covariates="lane", n_sim=9)
    hb.tl.sigclust(adata, covariates=[], n_sim=9)
    used = [
        adata.uns[key]["params"]["covariates"] for key in ("discover", "markers", "rotation_test")
    ]
    assert list(map(list, used)) == [["study"], ["study"], ["study", "lane"]]
    with pytest.raises(ValueError, match="cannot adjust"):
        hb.tl.sigclust(adata)


def test_one_study_of_them_or_a_column_of_that_name_is_not_adjusted(alike):
    for adata in (
        alike[alike.obs["study"] == "a"].copy(),
        ad.AnnData(alike.X, alike.obs[["study"]]),
    ):
        hb.tl.rotation_test(adata, n_sim=9)
        assert adata.uns["rotation_test"]["params"]["covariates"] is None


def test_a_subtype_of_one_study():
    combined = hb.pp.combine(studies_of(a=(12, 12), b=(12, 12), c=(10, 10, 12)))
    with pytest.warns(hb.exceptions.ResultWarning, match="study 'c' is unlike"):
        hb.tl.discover(combined, 3)
    sentence = about_each_subtype(combined.uns["discover"]["studies"])[2]
    assert sentence == "Cluster 2 is only in c, and is not found again without c."


def test_a_study_of_one_subtype():
    combined = hb.pp.combine(studies_of(a=(12, 12), b=(24,), c=(12, 12)))
    with pytest.warns(hb.exceptions.ResultWarning, match="study 'b' is unlike.*only one subtype"):
        hb.tl.discover(combined)
    table = combined.uns["discover"]["studies"]
    assert not table.loc[table["study"] == "b", "holds"].any()


def test_a_cluster_that_joins_different_subtypes():
    combined = hb.pp.combine(studies_of(a=(12, 12), b=(12, 0, 12)))
    with pytest.warns(hb.exceptions.ResultWarning, match="agree only in part"):
        hb.tl.discover(combined, 2)


def test_subjects_with_one_name_in_two_studies():
    studies = studies_of(a=(12, 12), b=(12, 12))
    studies["a"].obs["patient"] = [f"P{i}" for i in range(24)]
    studies["b"].obs["patient"] = ["P0", *(f"Q{i}" for i in range(23))]
    with pytest.warns(UserWarning, match="subject of a sample in another study.*'b:0'"):
        hb.tl.discover(hb.pp.combine(studies), subject="patient")


def test_effect_and_agreement_are_those_of_the_differences_in_means():
    rng = np.random.default_rng(0)
    differences = rng.normal(size=(2, 400)) + rng.normal(size=400) * np.array([[1], [2]])
    studies = np.repeat([0, 1], 200)
    is_member = np.tile([True, False], 200)
    values = (is_member - 0.5)[:, None] * differences[studies] + 3 * rng.normal(size=(400, 400))
    found = in_studies(values @ values.T, is_member, studies)
    mean = differences.mean(axis=0)
    np.testing.assert_allclose(found.effect, differences @ mean / (mean @ mean), atol=0.04)
    np.testing.assert_allclose(found.agreement, np.corrcoef(differences)[0, 1], atol=0.04)


def test_a_signature_of_combined_studies_labels_another():
    studies = studies_of(a=(12, 8), b=(14, 10), new=(10, 10))
    new = studies.pop("new")
    combined = hb.pp.combine(studies)
    hb.tl.signature(combined, "class")
    with warnings.catch_warnings(action="ignore"):
        hb.tl.assign(new, combined)
    assert list(new.obs["assign"]) == list(new.obs["class"])
