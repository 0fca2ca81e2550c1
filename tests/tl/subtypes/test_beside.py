"""Subclusters and other splits, in the tools, plots, files and report that go on from them."""

import re
from pathlib import Path

import anndata as ad
import pandas as pd
import pytest
from beneath import layered
from legibility import assert_legible, rendered_texts
from support import assert_same, blobs, first_quick

import hdlss_bio as hb
from hdlss_bio.cli import main
from hdlss_bio.exceptions import ValidityWarning

SEX = Path(__file__).parents[2] / "cases" / "sex-as-subtype" / "counts.csv"


@pytest.fixture(scope="module")
def found():
    adata = layered()
    hb.tl.discover(adata, 2, n_sim=99, n_jobs=1)
    hb.tl.subcluster(adata, n_jobs=1)
    assert list(adata.obs["subcluster"]) == list(adata.obs["truth"])
    assert hb.metrics.adjusted_rand(adata.obsm["discover_splits"]["split_1"], adata.obs.batch) == 1
    del adata.obs["truth"]
    return adata


@pytest.fixture
def adata(found):
    return found.copy()


@pytest.mark.parametrize("labels", ["subcluster", "split_1", "copied"])
def test_tools_take_the_labels_and_know_them_as_clusters(labels, adata):
    adata.obs["copied"] = adata.obsm["discover_splits"]["split_1"]
    hb.tl.markers(adata, labels)
    top = adata.uns["markers"]["table"].query("rank == 1").set_index("group")["gene"]
    group, first, last = ("0.1", 200, 280) if labels == "subcluster" else ("1", 300, 312)
    assert first <= int(top[group][1:]) < last
    hb.tl.associations(adata, labels)
    follows = adata.uns["associations"]["table"].set_index("column")["lines_up"]
    assert follows["batch"] == (labels != "subcluster")
    assert top[group] in [
        t.get_text() for t in hb.pl.heatmap(adata, labels, show=False).get_yticklabels()
    ]
    assert hb.pl.pca(adata, labels, show=False).get_title() == labels
    with pytest.warns(ValidityWarning, match="a clustering of these same data"):
        hb.tl.diproperm(adata, labels, n_perm=9)
    with pytest.raises(ValueError, match="stability cannot repeat the search"):
        hb.tl.stability(adata, groupby=labels)


def test_a_signature_of_a_hidden_split_labels_new_samples(adata):
    hb.tl.signature(adata, "split_1")
    hb.tl.assign(new := layered(seed=2), adata, n_sim=19)
    assert (new.obs["assign"].map({"0": "a", "1": "b"}) == new.obs["batch"]).mean() >= 0.95


def test_names_reach_the_parts_and_the_splits(adata):
    hb.tl.markers(adata, "subcluster", key_added="of_parts")
    hb.tl.markers(adata, "split_1")
    hb.tl.rename_clusters(adata, "discover", ["Basal", "Luminal"])
    assert list(adata.uns["subcluster"]["tree"]["cluster"]) == [
        "Basal",
        "Basal.0",
        "Basal.1",
        "Luminal",
    ]
    hb.tl.rename_clusters(adata, "subcluster", {"Basal.1": "Claudin"})
    hb.tl.rename_clusters(adata, "discover", {"Basal": "B"})
    assert set(adata.obs["subcluster"]) == {"B.0", "Claudin", "Luminal"}
    assert set(adata.uns["of_parts"]["table"]["group"]) == {"B.0", "Claudin", "Luminal"}
    assert (
        hb.pl.splits(adata, "subcluster", show=False)[0]
        .get_title()
        .startswith("Cluster B: 24 and 16")
    )
    with pytest.raises(ValueError, match="would be called 'Claudin'"):
        hb.tl.rename_clusters(adata, "discover", {"Luminal": "Claudin"})
    hb.tl.rename_clusters(adata, "split_1", ["a", "b"])
    assert list(adata.obsm["discover_splits"]["split_1"]) == list(adata.obs["batch"])
    assert set(adata.uns["markers"]["table"]["group"]) == {"a", "b"}


def test_what_cannot_do_right_by_them_says_so(adata):
    for tool in (
        hb.tl.to_linkage,
        hb.pl.eigenvectors,
        lambda a, key: hb.tl.cut_tree(a, 2, key=key),
    ):
        with pytest.raises(ValueError, match="no tree of two-way splits"):
            tool(adata, key="subcluster")
    with pytest.warns(ValidityWarning, match="says nothing against it"):
        hb.tl.rotation_test(adata, "split_1", n_sim=19)
    adata.uns["again"] = adata.uns["discover"]
    adata.obsm["again_splits"] = adata.obsm["discover_splits"]
    with pytest.raises(ValueError, match="'discover', 'again' each have a 'split_1'"):
        hb.tl.markers(adata, "split_1")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("form", first_quick(["h5ad", "zarr"]))
def test_plots_after_a_file_also_with_nothing_to_show(form, adata, tmp_path):
    hb.tl.discover(plain := blobs(), n_sim=19, alpha=0.1)
    hb.tl.subcluster(plain)
    for data, titles in [
        (adata, ["split_1: 40 and 20 samples", "Cluster 0: 24 and 16 samples"]),
        (plain, ["No other split has a gap", "No gap divides any cluster"]),
    ]:
        getattr(data, f"write_{form}")(tmp_path / f"a.{form}")
        stored = getattr(ad, f"read_{form}")(tmp_path / f"a.{form}")
        assert_same(stored.obsm, data.obsm)
        for key, title in zip(("discover", "subcluster"), titles, strict=True):
            assert_same(stored.uns[key], data.uns[key])
            assert hb.pl.splits(stored[::-1], key, show=False)[0].get_title().startswith(title)


def test_the_plots_are_legible(adata, monkeypatch):
    for ax in (hb.pl.splits(adata, show=False)[0], hb.pl.tree(adata, "subcluster", show=False)):
        assert_legible(ax.figure, rendered_texts(ax.figure, monkeypatch))
    assert [text.get_text() for text in ax.texts][1:3] == ["0.0: 24 samples", "0.1: 16 samples"]


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    """Give a function that runs discover without stability and figures, which take the time."""
    blank = {"pca": [], "columns": [], "consensus": ""}
    monkeypatch.setattr("hdlss_bio.report._write.draw_figures", lambda *_: blank)
    monkeypatch.setattr("hdlss_bio.tl._stability._usual_resamples", lambda *_: 10)

    def run(*arguments):
        main(["discover", *map(str, arguments), "--out", str(tmp_path), "--n-jobs", "1"])
        page = re.sub(r"<[^>]*>", "", (tmp_path / "report.html").read_text(encoding="utf-8"))
        printed = "".join(capsys.readouterr())
        return " ".join(printed.split()), " ".join(page.split())

    return run


def test_the_command_writes_and_shows_both(command, tmp_path):
    (adata := layered()).write_h5ad(tmp_path / "in.h5ad")
    printed, page = command(tmp_path / "in.h5ad", "--scale", "scores", "--n-clusters", 2)
    labels = pd.read_csv(tmp_path / "labels.csv", dtype=str)
    assert list(labels)[:6] == [
        "sample",
        "cluster",
        "confidence",
        "outlier",
        "subcluster",
        "split_1",
    ]
    assert list(labels["subcluster"]) == list(adata.obs["truth"])
    table = pd.read_csv(tmp_path / "splits.csv", dtype=str).set_index("labels")
    assert list(table.loc["subcluster", ["within", "parts", "sizes"]]) == [
        "0",
        "0.0; 0.1",
        "24; 16",
    ]
    assert "batch" in table.loc[table["sizes"] == "40; 20", "lines_up"].item()
    assert "0 into 24 and 16 samples" in printed
    assert "40 and 20 samples (few genes; it follows 'batch')" in printed
    assert "Gaps divide clusters further: 0 into 24 and 16 samples" in page
    assert "40 and 20 samples (few genes; it follows “batch”)" in page


def test_a_split_that_follows_no_column_is_reported(command, tmp_path):
    adata = layered()
    del adata.obs["batch"]
    adata.write_h5ad(tmp_path / "in.h5ad")
    _, page = command(tmp_path / "in.h5ad", "--scale", "scores", "--n-clusters", 2)
    assert "40 and 20 samples (few genes)" in page


def test_sex_is_named_from_the_values_alone(command, tmp_path):
    hb.pp.prepare(adata := hb.read(SEX))
    with pytest.warns(UserWarning, match="XIST or Y-chromosome genes .* probably sex"):
        hb.tl.discover(adata, n_sim=99, n_jobs=1)
    assert (
        adata.obs["discover"].iloc[::2].nunique() == adata.obs["discover"].iloc[1::2].nunique() == 1
    )
    printed, page = command(SEX, "--no-subcluster")
    for text in (adata.uns["discover"]["headline"], printed, page):
        assert "2 distinct groups; the split is probably sex" in text
    assert "--adjust sex" in printed
    assert "subcluster" not in pd.read_csv(tmp_path / "labels.csv")
    assert "within the clusters" not in page
