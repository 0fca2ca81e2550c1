"""What the page says, and how it is written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import anndata as ad
import matplotlib
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hdlss_bio as hb
from hdlss_bio._core.base.matrix import Matrix


def test_clusters_lead_and_a_p_value_at_its_floor_is_a_bound(adata, page_text):
    text = page_text(adata, title="My study")
    assert text.startswith(
        "My study · 20 samples · 120 genes 2 distinct groups Are there subtypes? Yes."
    )
    assert "(rotation test, p ≤ 0.005)" in text
    assert "There is no sample-sheet column" in text
    assert "The p-values hold because a gap sets each side apart" in text
    assert f"hdlss-bio {hb.__version__} (seed 0)" in text


def test_no_evidence_is_not_evidence_of_none(simulate, page_text):
    adata = simulate(20)
    adata.obs["batch"] = ["a", "b"] * 10
    hb.tl.discover(adata, alpha=0.005)
    text = page_text(adata)
    assert "No evidence of subtypes" in text
    assert "does not show that there are none" in text
    assert "no clusters to compare with “batch”" in text


@pytest.mark.parametrize(
    ("sizes", "count", "headline"),
    [
        ((12, 8), 1, "One cluster, as requested"),
        ((24, 16), 2, "2 distinct groups (number given)"),
        ((24, 16), 3, "3 clusters in 2 distinct groups (number given)"),
        ((20,), 2, "2 clusters as requested, but no evidence of subtypes"),
    ],
)
def test_a_given_number_is_not_passed_off_as_found(sizes, count, headline, simulate, page_text):
    adata = simulate(*sizes)
    hb.tl.discover(adata, count, method="ward", n_sim=99)
    text = page_text(adata)
    assert headline in text
    assert ("random rotations" in text) == (count > 1)


def test_renamed_clusters_and_a_cut(simulate, page_text):
    adata = simulate(16, 15, 14)
    adata.X[:16] += 4
    hb.tl.discover(adata, 3, method="ward", n_sim=199)
    hb.tl.rename_clusters(adata, "discover", ["Basal", "<Luminal>", "Other"])
    assert "Cluster <Luminal> Gene" in page_text(adata)
    hb.tl.cut_tree(adata, 2, key="discover")
    text = page_text(adata, key="discover_2")
    assert "2 distinct groups (a cut of the tree)" in text
    assert "afterwards cut at 2 clusters" in text


def test_cautions_stand_above_the_headline(simulate, page_text):
    adata = simulate(12, 8)
    adata.X[1] = adata.X[0]
    with pytest.warns(UserWarning, match="duplicated another"):
        hb.tl.discover(adata, method="ward", n_sim=99)
    assert "120 genes Caution. 1 sample duplicated another" in page_text(adata)


def test_the_adjustment_and_the_subjects_are_stated_and_followed(simulate, page_text):
    adata = simulate(24, 16)
    adata.obs["batch"] = np.tile(["a", "a", "b", "b"], 10)
    adata.obs["site"] = adata.obs["batch"].str.upper()
    adata.obs["patient"] = [f"p{i // 2}" for i in range(40)]
    adata.X[adata.obs["batch"] == "a", :60] += 5
    with pytest.warns(UserWarning, match="confounded"):
        hb.tl.discover(adata, covariates="batch", subject="patient", method="ward", n_sim=99)
    hb.tl.markers(adata, "discover", covariates=[], rankby_abs=True)
    text = page_text(adata)
    removed = adata.uns["discover"]["adjustment"]["variance_removed"]
    assert f"“batch”, which removed {removed:.0%} of the variance and most of" in text
    assert "Samples with the same “patient” were averaged" in text
    hb.tl.markers(adata, "discover")
    assert ", ".join(adata.uns["markers"]["table"]["gene"][:3]) in text


def test_genes_are_shown_by_symbol_and_description(adata, page_text):
    hb.tl.markers(adata, "discover")
    number = adata.uns["markers"]["table"]["gene"][0].removeprefix("gene")
    adata.var["Gene Symbol"] = [f"SYM{i}" for i in range(120)]
    adata.var["description"] = [f"protein {i}" for i in range(120)]
    assert f"SYM{number} gene{number} · protein {number}" in page_text(adata)


def test_a_result_of_format_1_claims_no_gap(page_text):
    text = page_text(ad.read_h5ad(Path(__file__).parents[1] / "formats" / "format_1.h5ad"))
    assert "2 clusters, not tested for gaps" in text
    assert "Each node was tested against one Gaussian" in text
    assert "gap test" not in text.lower()


def test_a_batch_is_named_at_the_top(adata, page_text):
    adata.obs["batch"] = np.repeat([1, 2], [12, 8])
    adata.obs["sex"] = ["f", "m"] * 10
    top = page_text(adata).partition("The sample sheet")[0]
    assert "run again with --adjust batch (in Python, covariates='batch')" in top
    assert "The clusters line up with “batch” in the sample sheet" in top


def test_clusters_that_the_repeats_merge_are_not_called_sure(adata, page_text):
    hb.tl.stability(adata, 2, groupby="discover", n_resamples=20)
    assert "overstates" not in page_text(adata)
    adata.obsp["stability"] = np.ones((20, 20))
    assert "overstates the case for clusters 0 and 1" in page_text(adata)


def test_reading_and_preprocessing_are_shown(simulate, page_text, tmp_path):
    simulate(12, 8).to_df().rename(index="s{}".format).T.to_csv(tmp_path / "cohort.csv")
    adata = hb.read(tmp_path / "cohort.csv")
    hb.pp.select_variable(adata, 100)
    hb.tl.discover(adata, 2, method="ward", n_sim=19)
    text = page_text(adata)
    said = ["cohort.csv", *adata.uns["read"]["notes"], *adata.uns["preprocessing"]["summary"]]
    assert [sentence for sentence in said if sentence not in text] == []


def test_stored_results_are_used_until_the_labels_change(adata, page_text):
    hb.tl.stability(adata, [2, 3], groupby="discover", n_resamples=21, key_added="mine")
    hb.tl.markers(adata, "discover", rankby_abs=True)
    text = page_text(adata[::-1])
    assert all(part in text for part in ("repeated 21 times", "with 3 clusters", "differ most"))
    adata.X = np.roll(adata.X, 3, axis=0)
    hb.tl.discover(adata, method="ward", n_sim=199)
    text = page_text(adata)
    assert all(part in text for part in ("repeated 50 times", "are highest"))


def test_the_layer_and_mask_of_discover_are_used(adata, page_text):
    mask = np.arange(120) >= 60
    adata.layers["log"], adata.X = adata.X, np.full(adata.shape, np.nan)
    hb.tl.discover(adata, method="ward", n_sim=199, layer="log", mask_var=mask)
    text = page_text(adata)
    hb.tl.markers(adata, "discover", layer="log", mask_var=mask)
    assert ", ".join(adata.uns["markers"]["table"]["gene"][:3]) in text
    assert "60 genes out of 120, from the layer “log”" in text


def test_a_representation_without_genes(adata, page_text):
    adata.obsm["X_rep"], adata.X = adata.X[:, :50].copy(), None
    hb.tl.discover(adata, method="ward", n_sim=199, use_rep="X_rep")
    text = page_text(adata)
    assert "the 50 dimensions of “X_rep”" in text
    assert "repeated 50 times" in text
    assert "Marker genes could not be ranked. adata.X is empty" in text


@pytest.mark.parametrize("kind", ["backed", "backed_csr", "zarr", "dask"])
def test_every_container_gives_the_same_page_unloaded(
    kind, adata, page_text, tmp_path, monkeypatch
):
    hb.tl.programs(adata)  # They load a bounded pool of genes, as discover does.
    expected = page_text(adata)
    if kind == "dask":
        adata.X = pytest.importorskip("dask.array").from_array(adata.X, chunks=(7, 50))
    elif kind == "zarr":
        adata.write_zarr(tmp_path / "a.zarr")
        adata = ad.read_zarr(tmp_path / "a.zarr")
    else:
        adata.X = sparse.csr_matrix(adata.X) if kind == "backed_csr" else adata.X
        adata.write_h5ad(tmp_path / "a.h5ad")
        adata = ad.read_h5ad(tmp_path / "a.h5ad", backed="r")
    monkeypatch.delattr(Matrix, "to_array")
    assert page_text(adata) == expected


def test_nothing_else_changes_and_the_bytes_repeat(adata, tmp_path):
    before = adata.copy()
    first = hb.report.write(adata, tmp_path / "new" / "a.html", n_jobs=1)
    with matplotlib.rc_context({"axes.facecolor": "black", "text.usetex": True}):
        second = hb.report.write(adata, tmp_path / "b.html", n_jobs=2)
        assert matplotlib.rcParams["axes.facecolor"] == "black"
    assert first.read_bytes() == second.read_bytes()
    pd.testing.assert_frame_equal(adata.obs, before.obs)
    np.testing.assert_array_equal(adata.X, before.X)
    assert (set(adata.uns), set(adata.obsp)) == ({"discover"}, set())


def test_no_figure_is_cut_off(simulate, tmp_path, monkeypatch):
    adata, margins = simulate(12, 8, 6), []
    adata.obs["a column with a rather long name"] = np.repeat(["W" * 30, "b"], [12, 14])
    hb.tl.discover(adata, 3, method="ward", n_sim=199)
    hb.tl.rename_clusters(adata, "discover", {"0": "Mesenchymal, with much stroma"})

    def measure(figure, *_, **__):
        drawn = figure.get_tightbbox()
        margins.append(min(*drawn.min, *(figure.get_size_inches() - drawn.max)))

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", measure)
    hb.report.write(adata, tmp_path / "report.html")
    assert len(margins) == 9
    assert min(margins) > 0


@pytest.mark.slow
def test_pyplot_is_never_imported(adata, tmp_path):
    adata.write_h5ad(tmp_path / "a.h5ad")
    code = (
        "import sys, anndata, hdlss_bio as hb; "
        "hb.report.write(anndata.read_h5ad(sys.argv[1]), sys.argv[2]); "
        "assert not {'matplotlib.pyplot', 'scanpy'} & set(sys.modules)"
    )
    subprocess.run(
        [sys.executable, "-c", code, tmp_path / "a.h5ad", tmp_path / "a.html"], check=True
    )


@pytest.mark.usefixtures("page_text")
def test_an_earlier_file_survives_a_refusal_and_a_full_disk(adata, tmp_path, monkeypatch):
    path = tmp_path / "report.html"
    path.write_text("earlier")
    with pytest.raises(FileExistsError, match="force=True"):
        hb.report.write(adata, path)
    with pytest.raises(IsADirectoryError, match="is a folder"):
        hb.report.write(adata, tmp_path, force=True)

    def full(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        hb.report.write(adata, path, force=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_missing_or_outdated_result_is_refused(adata, simulate, page_text, tmp_path):
    with pytest.raises(ValueError, match=r"no result of discover. Run hb.tl.discover first"):
        page_text(simulate(20))
    with pytest.raises(ValueError, match="computed on 20 samples"):
        page_text(adata[:15])
    with pytest.raises(ValueError, match="computed on 120 genes"):
        page_text(adata[:, :50])
    adata.X = adata.X**2
    with pytest.raises(ValueError, match="have changed since"):
        page_text(adata)
    assert not list(tmp_path.iterdir())


def gradient_with_classes(n=60):
    rng = np.random.default_rng(0)
    score = rng.uniform(-2, 2, size=(n, 1))
    adata = ad.AnnData(rng.normal(size=(n, 400)) + score * np.repeat([1.0, -1, 0, 0], 100))
    adata.obs["purity"] = score[:, 0]
    return adata


def test_without_a_gap_the_page_leads_with_the_programs(page_text):
    adata = gradient_with_classes()
    hb.tl.discover(adata, n_sim=99)
    text = page_text(adata)
    hb.tl.programs(adata)
    share = adata.uns["programs"]["table"]["variance_explained"].sum()
    assert f"genes 1 gene program holds {share:.0%} of the variance; " in text
    first = text.partition("What next?")[0]
    assert all(word in first for word in ("What varies?", "Are there subtypes?"))
    assert text.index("It follows purity") < text.index("Marker genes")


def test_known_classes_get_no_advice_to_adjust_for_them(adata, page_text):
    adata.obs["diagnosis"] = np.repeat(["a", "b"], [12, 8])
    assert "--adjust diagnosis" in page_text(adata)
    assert "--adjust" not in page_text(adata, classes="diagnosis")
    with pytest.raises(KeyError, match=r"Available: .*'diagnosis'"):
        page_text(adata, classes="kind")


def test_the_methods_paragraph_tells_the_whole_run(simulate, page_text):
    adata = simulate(12, 8)
    adata.X = np.random.default_rng(0).poisson(np.exp(adata.X / 2 + 5)).astype(float)
    hb.pp.prepare(adata)
    adata.X[1] += np.random.default_rng(0).normal(0, 4, adata.n_vars)
    hb.tl.discover(adata, method="ward", n_sim=199)
    paragraph = page_text(adata).partition("Methods for a paper")[2]
    for words in ("normalized for sequencing depth", "Ward", "labelled afterwards: 1 outlying"):
        assert words in paragraph


def test_at_most_two_sections_start_open(adata, tmp_path, page_text):
    adata.obs["batch"] = np.repeat([1, 2], [12, 8])
    page = hb.report.write(adata, tmp_path / "a.html").read_text(encoding="utf-8")
    opened = re.findall(r'<details class="section" open><summary><h2>(.*?)</h2>', page)
    assert opened == ["The sample sheet", "Marker genes"]


def test_subtypes_in_mutations_get_a_page_that_names_their_test(tmp_path):
    rng = np.random.default_rng(0)
    rates = np.full((100, 60), 0.05)
    rates[:50, :10] = 0.5
    rates[50:, 10:20] = 0.5
    adata = ad.AnnData((rng.random(rates.shape) < rates).astype(float))
    hb.pp.prepare(adata)
    hb.tl.discover(adata)
    assert adata.obs["discover"].nunique() > 1
    page = hb.report.write(adata, tmp_path / "a.html").read_text(encoding="utf-8")
    assert "Whether events occur together" in page
    assert "random rotations" not in page
