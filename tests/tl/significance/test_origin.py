"""The guard against testing clusters on the data they came from."""

import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import blobs

import hdlss_bio as hb
from hdlss_bio._results.lookup import params_behind, results_for
from hdlss_bio._results.provenance import origin_of
from hdlss_bio._results.store import store_result
from hdlss_bio._results.stored import Stored
from hdlss_bio.cli import main

SURE, UNSURE = "is a clustering of these same data", "Ignore this warning if"


@pytest.fixture(scope="module")
def _clustered():
    adata = blobs((12, 12), shift=0)
    hb.tl.compare(adata, 2, methods=["kmeans", "ward"])
    hb.tl.distance_vector(adata, 4)
    hb.tl.cut_tree(adata, 3, key="distance_vector")
    return adata


@pytest.fixture
def noise(_clustered):
    return _clustered.copy()


def said(adata, groupby):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hb.tl.diproperm(adata.copy(), groupby, n_perm=9, direction="mean_difference")
    return " ".join(str(one.message) for one in caught if "same data" in str(one.message))


def test_the_wording_fits_what_is_known(noise):
    noise.obs["copy"] = noise.obs["compare_kmeans"].astype(str)
    noise.obs["named"] = noise.obs["compare_kmeans"].map({"0": "basal", "1": "luminal"})
    noise.obs["numbers"] = noise.obs["compare_kmeans"].astype(int)
    assert SURE in said(noise, "compare_kmeans")
    assert "a copy of 'compare_kmeans'" in said(noise, "copy")
    assert UNSURE in said(noise, "named")
    assert UNSURE in said(noise, "numbers")
    assert not said(noise, "class")


@pytest.fixture(scope="module")
def found():
    """The clusters are the known classes, so only the record tells a copy from the original."""
    adata = blobs((8, 7, 6))
    adata.obs["sex"] = np.arange(21) % 2
    hb.tl.distance_vector(adata, 3)
    assert hb.metrics.misclustered(adata.obs["class"], adata.obs["distance_vector"]) == 0
    return adata


EDITS = ["copy", "merge", "blank", "rename", "drop", "overwrite", "columns", "rows", "subset"]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(EDITS), max_size=7), st.integers(0, 999))
def test_origin_survives_shuffling_renaming_copying_and_subsetting(found, edits, seed):
    rng, obs = np.random.default_rng(seed), found.obs.copy()
    obs["first copy"] = obs["distance_vector"].map({"0": "x", "1": "y", "2": "z"})
    clustered = {"distance_vector", "first copy"}
    for step, edit in enumerate(edits):
        source, new = rng.choice(sorted(clustered)), f"column {step}"
        labels = obs[source].astype(object)
        if edit in ("copy", "merge", "blank"):
            joined = labels.where(labels != labels.dropna().iloc[0], labels.dropna().iloc[-1])
            masked = labels.where(rng.random(len(obs)) > 0.1)
            obs[new] = {"copy": labels.map(hash, "ignore"), "merge": joined, "blank": masked}[edit]
            clustered.add(new)
        elif edit == "rename":
            obs, clustered = obs.rename(columns={source: new}), clustered - {source} | {new}
        elif edit == "drop" and len(clustered) > 1:
            obs, clustered = obs.drop(columns=source), clustered - {source}
        elif edit == "overwrite":
            obs["sex"], clustered = labels, clustered | {"sex"}
        elif edit == "columns":
            obs = obs[list(rng.permutation(obs.columns))]
        elif edit in ("rows", "subset"):
            obs = obs.iloc[rng.permutation(len(obs))[: len(obs) - (edit == "subset")]].copy()
    adata = anndata.AnnData(obs=obs, uns=found.uns)
    for name in obs.columns[obs.nunique() > 1]:
        assert (origin_of(adata, name) is not None) == (name in clustered), name


@pytest.mark.parametrize("form", ["h5ad", "zarr"])
def test_known_classes_that_a_clustering_finds_stay_known_in_a_file(found, form, tmp_path):
    adata = found.copy()
    adata.obs["named"] = adata.obs.pop("distance_vector").map({"0": "x", "1": "y", "2": "z"})
    getattr(adata, f"write_{form}")(tmp_path / f"a.{form}")
    stored = getattr(anndata, f"read_{form}")(tmp_path / f"a.{form}")
    assert not said(stored, "class")
    assert UNSURE in said(stored, "named")


def test_the_record_keeps_no_other_column_of_the_sheet(found):
    places = found.uns["distance_vector"]["provenance"]["places"]
    assert list(places) == ["obs/distance_vector", "obs/class"]


def test_samples_that_were_renamed_and_subset(noise):
    noise.obs["named"] = noise.obs["compare_kmeans"].map({"0": "basal", "1": "luminal"})
    noise = noise[3:].copy()
    noise.obs_names = [f"patient {number}" for number in range(21)]
    assert origin_of(noise, "named").change == "samples"
    assert origin_of(noise, "class") is None


def test_a_copy_is_still_one_after_the_tool_is_run_again():
    adata = blobs((12, 12), shift=0)
    hb.tl.distance_vector(adata, 4)
    adata.obs["four"] = adata.obs["distance_vector"]
    for n_clusters in (4, 2, 2):
        hb.tl.distance_vector(adata, n_clusters)
        assert origin_of(adata, "four").certain
    assert "an earlier 'distance_vector'" in said(adata, "four")
    assert params_behind(adata, "four") == {}


def test_every_column_of_labels_counts_and_the_parent_is_known(noise):
    splits = pd.DataFrame({"1": np.arange(24) % 3}, index=noise.obs_names).astype(str)
    params = {"tool": "splitter", "groupby": "distance_vector"}
    store_result(noise, "inner", params, uns={}, copy=False, obsm={"inner_splits": splits})
    noise.obs["copy"], noise.obs["merged"] = splits["1"], splits["1"] == "0"
    del noise.obsm["inner_splits"]
    assert "a copy of column '1' of the table 'inner_splits'" in said(noise, "copy")
    assert origin_of(noise, "merged").result.parent.key == "distance_vector"
    hb.tl.distance_vector(noise, 2)
    assert Stored(noise, "inner").parent is None


def test_another_librarys_clustering(noise):
    noise.obs["copy"] = noise.obs["leiden"] = pd.Categorical((np.arange(24) // 5).astype(str))
    noise.uns["leiden"] = {"params": {"resolution": 1}}
    assert origin_of(noise, "leiden").certain
    assert origin_of(noise, "copy").source == "'leiden'"


@pytest.mark.filterwarnings("ignore:Observation names")
def test_what_has_changed(noise):
    hb.tl.markers(noise, "distance_vector")
    labels = noise.obs["distance_vector"]
    assert not origin_of(noise[::-1], "distance_vector").change
    assert [one.key for one in results_for(noise[::-1], "distance_vector", "markers")] == [
        "markers"
    ]
    assert origin_of(noise[[0, *range(23)]], "distance_vector").change == "samples"
    swapped = labels.map({"0": "1", "1": "0", "2": "2", "3": "3"})
    for change, edited in [("names", swapped), ("groups", np.roll(labels, 1))]:
        noise.obs["distance_vector"] = edited
        assert origin_of(noise, "distance_vector").change == change
        assert not list(results_for(noise, "distance_vector", "markers"))


def test_any_column_can_be_asked_about(noise):
    noise.obs["age"] = np.linspace(20, 80, 24)
    noise.obs["empty"] = np.nan
    noise.obs["lists"] = [[number] for number in range(24)]
    noise.obs["count"] = pd.array([None, *range(23)], dtype="Int64")
    noise.obs["day"] = pd.date_range("2020-01-01", periods=24)
    hb.tl.distance_vector(noise, 2)
    assert all(origin_of(noise, name) is None for name in [*noise.obs.columns[-5:], "absent"])


@pytest.mark.parametrize(("groupby", "test"), [("a_copy", "Rotation test"), ("class", "DiProPerm")])
def test_the_command_picks_a_valid_test_in_any_order_of_columns(tmp_path, capsys, groupby, test):
    adata = blobs((12, 12), shift=0)
    hb.tl.discover(adata, 2, n_sim=19)
    adata.obs["a_copy"] = adata.obs["discover"].map({"0": "basal", "1": "luminal"})
    adata.obs = adata.obs.sort_index(axis=1)
    assert (UNSURE in said(adata, groupby)) == (groupby == "a_copy")
    adata.write_h5ad(tmp_path / "a.h5ad")
    main(["test", str(tmp_path / "a.h5ad"), "--groupby", groupby, "--n-sim", "19"])
    assert f"\n{test}: " in capsys.readouterr().out
