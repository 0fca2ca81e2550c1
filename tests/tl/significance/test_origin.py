"""The guard against testing clusters on the data they came from."""

import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
from support import blobs

import hdlss_bio as hb
from hdlss_bio._inputs.groups import is_clustering
from hdlss_bio._results.provenance import origin_of
from hdlss_bio.cli import main

SURE, UNSURE = "is a clustering of these same data", "Ignore this warning if"


@pytest.fixture(scope="module")
def _clustered():
    adata = blobs((12, 12), shift=0)
    hb.tl.compare(adata, 2, methods=["kmeans", "ward"])
    hb.tl.distance_vector(adata, 4)
    hb.tl.cut_tree(adata, 3, key="distance_vector")
    hb.tl.stability(adata, 5, n_resamples=30)
    return adata


@pytest.fixture
def noise(_clustered):
    return _clustered.copy()


def said(adata, groupby):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hb.tl.diproperm(adata.copy(), groupby, n_perm=9, direction="mean_difference")
    return " ".join(str(one.message) for one in caught if "same data" in str(one.message))


@pytest.mark.parametrize(
    "name", ["compare_kmeans", "compare_ward", "distance_vector_3", "stability"]
)
def test_every_stored_clustering_and_its_copy(noise, name):
    noise.obs["copy"] = noise.obs[name].astype(str)
    assert is_clustering(noise, name)
    assert is_clustering(noise, "copy")
    assert not is_clustering(noise, "class")


def test_the_wording_fits_what_is_known(noise):
    noise.obs["copy"] = noise.obs["compare_kmeans"]
    noise.obs["named"] = noise.obs["compare_kmeans"].map({"0": "basal", "1": "luminal"})
    assert SURE in said(noise, "compare_kmeans")
    assert "a copy of 'compare_kmeans'" in said(noise, "copy")
    assert UNSURE in said(noise, "named")
    assert not said(noise, "class")


@pytest.mark.parametrize(
    "edit",
    [
        lambda labels: labels.astype(int),
        lambda labels: labels.isin(["0", "3"]),
        lambda labels: ("type " + labels.astype(str)).where(labels != "1"),
        lambda labels: ("type " + labels.astype(str)).where(np.arange(24) % 5 > 0, " "),
    ],
)
def test_edited_clusters_are_suspected_but_not_assumed(noise, edit):
    noise.obs["mine"] = edit(noise.obs["distance_vector"])
    assert origin_of(noise, "mine") is not None
    assert not is_clustering(noise, "mine")


@pytest.mark.parametrize("name", ["compare_kmeans", "distance_vector"])
def test_a_renamed_column(name):
    adata = blobs()
    if name == "distance_vector":
        hb.tl.distance_vector(adata, 2)
    else:
        hb.tl.compare(adata, 2, methods="kmeans")
    adata.obs = adata.obs.rename(columns={name: "subtype"})
    assert is_clustering(adata, "subtype")
    assert origin_of(adata, "class") is None
    adata.obs["subtype"] = adata.obs["subtype"].cat.rename_categories(["basal", "luminal"])
    assert (origin_of(adata, "subtype") is not None) == ("tree" in adata.uns.get(name, {}))


def test_a_copy_is_still_one_after_the_tool_is_run_again(noise):
    noise.obs["copy"] = noise.obs["distance_vector"]
    hb.tl.distance_vector(noise, 4)
    assert is_clustering(noise, "copy")


def test_a_level_and_another_librarys_clustering(noise):
    levels = {"2": np.arange(24) % 2, "3": np.arange(24) % 3}
    noise.obsm["distance_vector"] = pd.DataFrame(levels, index=noise.obs_names).astype(str)
    noise.obs["finer"] = noise.obsm["distance_vector"]["3"]
    assert "a copy of level 3 of 'distance_vector'" in said(noise, "finer")
    noise.obs["leiden"] = pd.Categorical((np.arange(24) // 5).astype(str))
    noise.uns["leiden"] = {"params": {"resolution": 1}}
    noise.obs["copy"] = noise.obs["leiden"]
    assert is_clustering(noise, "copy")


def test_known_classes_that_a_clustering_finds_stay_known(tmp_path):
    adata = blobs()
    adata.obs["class"] = adata.obs["class"].cat.rename_categories(["0", "1"])
    hb.tl.mdp(adata, 2)
    assert list(adata.obs["class"]) == list(adata.obs["mdp"])
    adata.obs["diagnosis"] = adata.obs["class"].map({"0": "ALL", "1": "AML"})
    adata.write_h5ad(tmp_path / "a.h5ad")
    for one in (adata, anndata.read_h5ad(tmp_path / "a.h5ad")):
        assert not said(one, "class") + said(one, "diagnosis")
        assert SURE in said(one, "mdp")


def test_any_column_can_be_asked_about(noise):
    noise.obs["age"] = np.linspace(20, 80, 24)
    noise.obs["empty"] = np.nan
    noise.obs["lists"] = [[number] for number in range(24)]
    noise.obs["count"] = pd.array([None, *range(23)], dtype="Int64")
    noise.obs["day"] = pd.date_range("2020-01-01", periods=24)
    assert all(origin_of(noise, name) is None for name in [*noise.obs.columns[-5:], "absent"])


@pytest.mark.parametrize(
    ("groupby", "test"),
    [("compare_kmeans", "Rotation test"), ("named", "Rotation test"), ("class", "DiProPerm")],
)
def test_the_command_picks_a_valid_test(noise, tmp_path, capsys, groupby, test):
    noise.obs["named"] = noise.obs["compare_kmeans"].map({"0": "basal", "1": "luminal"})
    noise.write_h5ad(tmp_path / "a.h5ad")
    main(["test", str(tmp_path / "a.h5ad"), "--groupby", groupby, "--n-sim", "19"])
    assert f"\n{test}: " in capsys.readouterr().out
