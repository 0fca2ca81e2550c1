import xml.etree.ElementTree as ET

import anndata as ad
import numpy as np
import pytest
from legibility import assert_legible, rendered_texts
from matplotlib import pyplot
from matplotlib.colors import to_hex
from mudata import MuData
from scipy import sparse
from scipy.stats import zscore
from support import assert_same_annotation, blobs

import hdlss_bio as hb
from hdlss_bio.pl import _heatmap_rows


def draw(adata, **options):
    return hb.pl.heatmap(adata, "class", show=False, **options)


def names(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def tracks(ax):
    return {names(band.yaxis)[0]: band.images[0] for band in ax.child_axes if band.images}


def assert_shows(ax, adata):
    expected = zscore(adata[names(ax.xaxis), names(ax.yaxis)].X)
    np.testing.assert_allclose(ax.images[0].get_array(), expected.T)


def test_no_two_tracks_share_a_color():
    adata = blobs((7, 6, 5))
    adata.obs["sex"], adata.obs["site"] = ["F", "M"] * 9, list("abc") * 6
    shown = tracks(draw(adata, tracks=["sex", "site"])).values()
    assert len({to_hex(color) for track in shown for color in track.get_array()[0]}) == 3 + 2 + 3


def test_cells_and_tracks_belong_to_the_names_beside_them():
    adata = blobs((7, 6, 5))[np.random.default_rng(0).permutation(18)].copy()
    adata.obs["age"], adata.obs["sex"] = np.linspace(30, 70, 18), ["F", "M", None] * 6
    adata.uns["sex_colors"] = ["#ff0000", "#0000ff"]
    adata.obs.loc["s0", "class"] = np.nan
    before = adata.copy()
    ax = draw(adata, n_genes=2, tracks=["age", "sex"])
    assert_same_annotation(adata, before)
    assert_shows(ax, adata)
    shown = adata.obs.loc[names(ax.xaxis)]
    assert shown["class"].is_monotonic_increasing
    assert ax.get_xlabel() == "17 samples (1 without a label left out)"
    np.testing.assert_array_equal(tracks(ax)["age"].get_array()[0], shown["age"])
    colors = shown["sex"].map({"F": "#ff0000", "M": "#0000ff"}).fillna("#d3d3d3")
    assert [to_hex(color) for color in tracks(ax)["sex"].get_array()[0]] == colors.tolist()
    hb.tl.markers(adata, "class", n_genes=2)
    assert names(ax.yaxis) == adata.uns["markers"]["table"]["gene"].tolist()


def test_no_gene_is_shown_twice():
    assert sorted(names(draw(blobs((5, 5, 5), n_genes=7)).yaxis)) == [f"g{i}" for i in range(7)]


@pytest.mark.parametrize("change", [None, "labels", "values", "genes", "more"])
def test_stored_markers_are_used_only_while_they_fit(change, monkeypatch):
    adata, ranked, rank = blobs(), [], _heatmap_rows.marker_table
    hb.tl.markers(adata, "class", n_genes=3, mask_var=np.arange(60) < 20)
    monkeypatch.setattr(
        _heatmap_rows, "marker_table", lambda *a, **k: ranked.append(1) or rank(*a, **k)
    )
    if change == "labels":
        adata.obs.loc["s0", "class"] = "c1"
    elif change == "values":
        adata.X = -adata.X
    elif change == "genes":
        adata.var_names = adata.var_names + "x"
    adata = adata[::-1, ::-1]
    ax = draw(adata, n_genes=4 if change == "more" else None)
    assert_shows(ax, adata)
    assert len(ranked) == (change is not None)
    if change is None:
        assert names(ax.yaxis) == adata.uns["markers"]["table"]["gene"].tolist()


def test_confidence_is_shown_only_for_the_labels_that_were_assessed():
    adata = blobs(shift=0.3)
    hb.tl.stability(adata, 2, groupby="class", n_resamples=20)
    ax = draw(adata)
    expected = adata.obs.loc[names(ax.xaxis), "stability_confidence"]
    np.testing.assert_array_equal(tracks(ax)["confidence"].get_array()[0], expected)
    adata.obs.loc["s0", "class"] = "c1"
    assert "confidence" not in tracks(draw(adata))


def test_the_matrix_is_the_one_that_was_clustered():
    adata = blobs()
    clean = adata.copy()
    adata.layers["log"], adata.X = adata.X, np.exp(adata.X)
    hb.tl.distance_vector(adata, 2, layer="log")
    assert_shows(hb.pl.heatmap(adata, "distance_vector", show=False), clean)


@pytest.mark.parametrize("kind", ["csr", "backed", "dask"])
def test_every_container_gives_the_same_picture(kind, tmp_path):
    adata = blobs()
    expected = draw(adata).images[0].get_array()
    if kind == "csr":
        adata.X = sparse.csr_matrix(adata.X)
    elif kind == "backed":
        adata.write_h5ad(tmp_path / "a.h5ad")
        adata = ad.read_h5ad(tmp_path / "a.h5ad", backed="r")
    else:
        adata.X = pytest.importorskip("dask.array").from_array(adata.X, chunks=(5, 7))
    np.testing.assert_array_equal(draw(adata).images[0].get_array(), expected)


def test_chosen_genes_by_symbol_with_gaps_and_constants():
    adata = blobs(n_genes=4)
    adata.var["Gene Symbol"] = ["TP53", "MYC", "MYC", None]
    adata.var["Gene Title"] = ["", "", "", "an unnamed protein"]
    adata.X[0, 0], adata.X[:, 3] = np.nan, 0.1
    ax = draw(adata, genes=["g3", "MYC", "TP53"])
    assert names(ax.yaxis) == ["g3: an unnamed protein", "MYC (g1)", "MYC (g2)", "TP53"]
    cells = ax.images[0].get_array()
    assert (cells[0] == 0).all()
    assert np.argwhere(cells.mask).tolist() == [[3, names(ax.xaxis).index("s0")]]
    assert names(draw(adata, genes="g0", gene_symbols=False).yaxis) == ["g0"]


@pytest.mark.parametrize(("n_samples", "n_clusters"), [(20, 2), (24, 12), (500, 12)])
def test_it_is_legible(n_samples, n_clusters, monkeypatch):
    adata = blobs([len(part) for part in np.array_split(range(n_samples), n_clusters)], 200)
    adata.var["description"] = "$a^$ protein with a name that goes on and on"
    adata.obs["$age^$"] = np.linspace(30, 70, n_samples)
    adata.obs["site"] = [f"_hospital {i % 18}" for i in range(n_samples)]
    ax = draw(adata, tracks=["$age^$", "site"])
    texts = rendered_texts(ax.figure, monkeypatch)
    assert_legible(ax.figure, texts)
    assert not any(is_formula for *_, is_formula in texts)
    assert sum("$a^$ protein" in words for words, *_ in texts) == len(ax.images[0].get_array())
    assert min(label.get_size() for label in ax.get_yticklabels()) >= 7
    assert ax.bbox.width / ax.figure.dpi > 3


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_it_stays_inside_a_subfigure(layout, monkeypatch):
    figure = pyplot.figure(figsize=(11, 5), layout=layout)
    right = figure.subfigures(1, 2)[1]
    draw(blobs(), n_genes=5, ax=right)
    assert_legible(right, rendered_texts(figure, monkeypatch))


@pytest.mark.parametrize("how", ["save", "savefig"])
def test_files_hold_editable_text(how, tmp_path):
    adata = blobs(n_genes=2)
    adata.var_names = ["$x^$", "<b>&"]
    for path in (tmp_path / "a.svg", tmp_path / "a.pdf"):
        if how == "save":
            draw(adata, save=path, ax=pyplot.figure())
        else:
            draw(adata).figure.savefig(path)
    words = {text.text for text in ET.parse(tmp_path / "a.svg").findall(".//{*}text")}
    assert {"$x^$", "<b>&", "s0"} <= words
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/CIDFontType2" in pdf
    assert b"/Type3" not in pdf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groupby": "one"}, "no markers"),
        ({"groupby": "none"}, "No sample has a label"),
        ({"tracks": "id"}, "40 different labels"),
        ({"tracks": ["absent"]}, "tracks='absent'"),
        ({"genes": ["g1", "absent"]}, "gene symbols: 'absent'"),
        ({"genes": []}, "at least one name"),
        ({"n_genes": 0}, "n_genes"),
        ({"layer": "absent"}, "layer='absent'"),
        ({"save": "figure"}, "ends in a format"),
        ({"save": "absent/figure.pdf"}, "no folder"),
    ],
)
def test_bad_input_is_named_and_opens_no_figure(options, message):
    adata = blobs((20, 20))
    adata.obs = adata.obs.assign(one="a", none=None, id=adata.obs_names)
    with pytest.raises((ValueError, OSError), match=message):
        hb.pl.heatmap(adata, **{"groupby": "class", **options})
    assert not pyplot.get_fignums()


def three_omics():
    """Expression; mutations, which the first two samples lack; and copy-number calls."""
    rna = blobs((10, 10))
    rng = np.random.default_rng(0)
    first = (rna.obs["class"] == "c0").to_numpy()[:, None]
    rates = np.where(first == (np.arange(8) < 4), 0.7, 0.1)
    tables = {"mutation": rng.random((20, 8)) < rates, "cnv": rng.integers(-2, 2, (20, 8)) + first}
    calls = {name: ad.AnnData(x.astype(float), rna.obs[[]]) for name, x in tables.items()}
    mdata = MuData({"rna": rna, "mutation": calls["mutation"][2:].copy(), "cnv": calls["cnv"]})
    mdata.obs["class"] = rna.obs.pop("class")
    return mdata


def test_each_modality_has_a_block_on_its_own_scale(monkeypatch):
    mdata = three_omics()
    ax = draw(mdata, n_genes=2)
    samples, genes, places = names(ax.xaxis), names(ax.yaxis), ax.get_yticks()
    assert [text.get_text() for text in ax.texts] == ["rna", "mutation", "cnv"]
    rna, background, cnv = (image.get_array() for image in ax.images)
    np.testing.assert_allclose(rna, zscore(mdata["rna"][samples, genes[:4]].X).T)
    np.testing.assert_array_equal(cnv, mdata["cnv"][samples, genes[8:]].X.T)
    mutations = mdata["mutation"].to_df().reindex(samples)[genes[4:8]].to_numpy()
    np.testing.assert_array_equal(background.mask, np.isnan(mutations).T)
    marks = [path.vertices[:4].mean(axis=0) for path in ax.collections[0].get_paths()]
    np.testing.assert_allclose(marks, [(x, places[4 + y]) for x, y in np.argwhere(mutations == 1)])
    texts = rendered_texts(ax.figure, monkeypatch)
    assert_legible(ax.figure, texts)
    assert {"rna: z-score", "yes", "−2", "not measured"} <= {words for words, *_ in texts}
    hb.tl.markers(mdata, "class")
    assert names(draw(mdata, n_genes=2).yaxis) == genes


def test_a_mudata_of_one_table_gives_that_tables_picture():
    adata = blobs()
    mdata = MuData({"rna": adata.copy()})
    mdata.obs["class"] = adata.obs["class"]
    ax = draw(mdata)
    assert names(ax.yaxis) == names(draw(adata).yaxis)
    assert not ax.texts
    assert_shows(ax, adata)


@pytest.mark.parametrize(("scale", "limits"), [("betas", (0, 1)), ("copy-number", (-1, 1))])
def test_known_units_are_kept_and_filled_in_values_are_not_shown(scale, limits):
    adata = blobs()
    adata.X = np.tanh(adata.X) * np.ptp(limits) / 2 + np.mean(limits)
    adata.X[0] = np.where(np.arange(60) < 5, np.nan, adata.X[0])
    before = adata.copy()
    hb.pp.prepare(adata, scale=scale)
    ax = draw(adata, genes=["g0", "g9"])
    assert ax.images[0].get_clim() == limits
    expected = before[names(ax.xaxis), ["g0", "g9"]].X.T
    np.testing.assert_array_equal(ax.images[0].get_array().filled(np.nan), expected)
