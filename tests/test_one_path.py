"""A table is a set of one modality: the container changes no result, warning or finding."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from sklearn.metrics import adjusted_rand_score

import hdlss_bio as hb
from hdlss_bio._inputs.each_modality import columns_left_alone, import_mudata
from hdlss_bio.exceptions import HdlssWarning, ValidityWarning

QUICK = {"n_sim": 99, "n_jobs": 1}


def mudata_of(**modalities):
    with columns_left_alone():
        return import_mudata().MuData(modalities)


def table(values, prefix="g"):
    obs = pd.DataFrame(index=[f"s{i}" for i in range(len(values))])
    return AnnData(
        values, obs, pd.DataFrame(index=[f"{prefix}{i}" for i in range(values.shape[1])])
    )


def two_groups(seed=0, prefix="g", width=120):
    """Return 32 samples in two groups and two batches, each with 30 genes of its own."""
    rng = np.random.default_rng(seed)
    adata = table(rng.normal(size=(32, width)), prefix)
    adata.obs["group"] = pd.Categorical(np.repeat(["a", "b"], [20, 12]))
    adata.obs["batch"] = pd.Categorical(np.tile(["x", "y"], 16))
    adata.X[20:, :30] += 3
    adata.X[::2, 30:60] += 3
    return adata


def gradient(seed=1, prefix="g"):
    score = np.random.default_rng(0).normal(size=(40, 1))
    rng = np.random.default_rng(seed)
    return table(rng.normal(size=(40, 200)) + 0.7 * score * rng.normal(size=200), prefix)


def analysed(data, covariates):
    """Run every tool that takes both containers, and return the warnings."""
    sets = {name: [f"g{i}" for i in range(at, at + 20)] for name, at in (("a", 0), ("b", 70))}
    with warnings.catch_warnings(record=True, action="always") as caught:
        hb.tl.discover(data, 2, covariates=covariates, **QUICK)
        hb.tl.subcluster(data, n_jobs=1)
        hb.tl.stability(data, 2, groupby="discover", n_resamples=25, n_jobs=1)
        hb.tl.markers(data, "discover")
        hb.tl.pathways(data, "discover", sets)
        hb.tl.associations(data, "discover", n_perm=199, n_jobs=1)
    return [str(one.message) for one in caught if isinstance(one.message, HdlssWarning)]


def without_modality(frame):
    frame = frame.drop(columns="modality", errors="ignore")
    return frame.map(lambda cell: cell.replace("rna:", "") if isinstance(cell, str) else cell)


def standardized():
    adata = two_groups()
    adata.X = (adata.X - adata.X.mean(axis=1, keepdims=True)) / adata.X.std(axis=1, keepdims=True)
    return adata


def with_a_copy():
    adata = two_groups()
    adata.X[2] = adata.X[0]
    return adata


def unlogged():
    adata = two_groups()
    adata.X = np.round(np.exp(adata.X + 4))
    return adata


@pytest.mark.parametrize(
    ("make", "covariates", "warned"),
    [
        (two_groups, "batch", ""),
        (gradient, None, ""),
        (standardized, None, "scaled to the same variance"),
        (with_a_copy, None, "duplicated another"),
        (unlogged, None, "not logged"),
    ],
)
def test_a_table_and_a_mudata_of_it_agree(make, covariates, warned):
    adata = make()
    mdata = mudata_of(rna=make())
    said = analysed(adata, covariates)
    assert analysed(mdata, covariates) == said
    assert warned in " ".join(said)
    for key, result in adata.uns.items():
        for name, entry in result.items():
            if isinstance(entry, pd.DataFrame):
                own = without_modality(mdata.uns[key][name])
                pd.testing.assert_frame_equal(own, without_modality(entry), obj=f"{key}/{name}")
    for column in adata.obs.columns.difference(["group", "batch"]):
        pd.testing.assert_series_equal(mdata.obs[column], adata.obs[column], check_index=False)
    np.testing.assert_array_equal(mdata.obsm["pathways"], adata.obsm["pathways"])


def test_the_order_of_the_only_modalitys_rows_does_not_matter():
    adata = two_groups()
    mdata = mudata_of(rna=adata.copy())
    mdata.mod["rna"] = adata[::-1].copy()
    hb.tl.discover(adata, covariates="batch", **QUICK)
    hb.tl.discover(mdata, covariates="batch", **QUICK)
    assert mdata.obs["discover"].tolist() == adata.obs["discover"].tolist()


def test_standardized_samples_are_noticed_in_any_modality():
    mdata = mudata_of(rna=two_groups(1), protein=standardized())
    with pytest.warns(ValidityWarning, match="Modality 'protein': Each sample was scaled"):
        hb.tl.discover(mdata, **QUICK)


@pytest.mark.parametrize("column", ["copy", "rna:discover"])
def test_clusters_of_one_modality_are_no_known_groups(column):
    mdata = mudata_of(rna=gradient(), protein=gradient(2, "p"))
    hb.tl.discover(mdata["rna"], 2, **QUICK)
    mdata.obs["copy"] = mdata["rna"].obs["discover"]
    hb.tl.markers(mdata, column)
    assert not mdata.uns["markers"]["comparisons"]["tested"].any()


def test_distinct_clusters_of_one_modality_keep_their_tests_and_covariates():
    mdata = mudata_of(rna=two_groups(), protein=two_groups(1, "p"))
    hb.tl.discover(mdata["rna"], covariates="batch", **QUICK)
    hb.tl.markers(mdata, "rna:discover")
    assert mdata.uns["markers"]["comparisons"]["note"].str.contains("because a gap").all()
    assert list(mdata.uns["markers"]["params"]["covariates"]) == ["batch"]


@pytest.mark.parametrize("name", ["batch", "rna:batch"])
def test_a_modalitys_columns_belong_to_the_sample_sheet(name):
    rna = two_groups()
    protein = two_groups(1, "p")
    protein.obs = protein.obs[[]]
    mdata = mudata_of(rna=rna, protein=protein)
    hb.tl.discover(mdata, covariates=name, **QUICK)
    assert adjusted_rand_score(rna.obs["group"], mdata.obs["discover"]) == 1
    hb.tl.associations(mdata, "discover", n_perm=199)
    verdicts = mdata.uns["associations"]["table"].set_index("column")["verdict"]
    assert verdicts[["group", "batch"]].tolist() == ["lines up", "no evidence"]


def test_columns_that_differ_between_modalities_are_kept_apart():
    protein = two_groups(1, "p")
    protein.obs["batch"] = protein.obs["group"]
    mdata = mudata_of(rna=two_groups(), protein=protein)
    hb.tl.associations(mdata, "group", n_perm=199)
    verdicts = mdata.uns["associations"]["table"].set_index("column")["verdict"]
    assert verdicts[["protein:batch", "rna:batch"]].tolist() == ["lines up", "no evidence"]
    with pytest.raises(KeyError, match="'rna:batch', 'protein:batch'"):
        hb.tl.discover(mdata, covariates="batch")


@pytest.mark.parametrize("as_array", [False, True])
def test_a_mask_follows_var_whatever_the_order_of_the_modalities(as_array):
    mdata = mudata_of(rna=two_groups(), protein=two_groups(1, "p", 70))
    mdata.mod["rna"] = mdata.mod.pop("rna")
    with columns_left_alone():
        mdata.update()
    chosen = mdata.var_names.isin(["g0", "g1", "g2"])
    mdata.var["chosen"] = chosen
    hb.tl.markers(mdata, "group", mask_var=chosen if as_array else "chosen")
    assert set(mdata.uns["markers"]["table"]["gene"]) == {"rna:g0", "rna:g1", "rna:g2"}
    if as_array:
        np.testing.assert_array_equal(mdata.uns["markers"]["params"]["mask_var"], chosen)


def test_a_part_of_a_distinct_cluster_gets_no_p_values():
    rng = np.random.default_rng(1)
    values = rng.normal(size=(60, 600))
    values[40:, :200] += 3
    values[:, 200:400] += 0.8 * rng.normal(size=(60, 1))
    adata = table(values)
    hb.tl.discover(adata, **QUICK)
    adata.obs["three"] = adata.obsm["discover"]["3"]
    hb.tl.markers(adata, "three", reference=adata.obs["three"].iloc[-1])
    compared = adata.uns["markers"]["comparisons"]
    assert not compared["tested"].any()
    assert compared["note"].str.contains("only a part of a cluster").all()
    hb.tl.markers(adata, "three")
    tested = adata.uns["markers"]["comparisons"].set_index("group")["tested"]
    assert tested[tested].index.tolist() == [adata.obs["three"].iloc[-1]]

    # Taking the label from one sample leaves a cluster whole. Taking it from half does not.
    for n_unlabelled, is_tested in ((1, True), (20, False)):
        adata.obs["fewer"] = adata.obs["discover"].where(np.arange(60) >= n_unlabelled)
        hb.tl.markers(adata, "fewer")
        assert adata.uns["markers"]["comparisons"]["tested"].all() == is_tested


def test_loops_are_compiled_where_no_cache_can_be_written():
    script = (
        "import numba.core.caching as caching\n"
        "caching.CacheImpl._locator_classes = []\n"
        "from hdlss_bio._core.base.types import compiled\n"
        "from hdlss_bio._core.base import kmeans\n"
        "assert compiled(lambda x: x + 1)(1) == 2\n"
    )

    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(hb.__file__).parents[1])


@pytest.mark.parametrize("make", [two_groups, gradient, standardized])
def test_a_table_and_a_mudata_of_it_get_the_same_report(make, tmp_path, monkeypatch):
    monkeypatch.setattr("hdlss_bio.report._write.draw_figures", lambda *_: {})
    pages = []
    for data in (make(), mudata_of(rna=make())):
        hb.pp.prepare(data)
        hb.tl.discover(data, **QUICK)
        page = hb.report.write(data, tmp_path / "report.html", force=True).read_text("utf-8")
        pages.append(page.replace("rna:", "").split())
    assert pages[0] == pages[1]
