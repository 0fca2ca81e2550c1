import gzip

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from legibility import assert_legible, rendered_texts
from scipy import sparse, stats

import hdlss_bio as hb
from hdlss_bio._core.base import matrix
from hdlss_bio._inputs.modalities import import_mudata

SETS = {
    "up/=1+1": [f"G{i}" for i in range(10)],
    "007": [f"G{i}" for i in range(290, 300)] + ["ABSENT"],
    "flat $x^$": [f"G{i}" for i in range(100, 280, 9)],
    "small": ["G1", "G2"],
}
GMT = "".join("\t".join([name, "", *genes, "\r\n"]) for name, genes in SETS.items())
LONG = pd.Series(SETS).explode().rename_axis("pathway").reset_index(name="gene")


def cohort():
    values = np.random.default_rng(0).normal(size=(20, 300))
    values[:8, :10] += np.arange(11, 1, -1)
    values[:8, 290:] -= 2
    adata = ad.AnnData(values, var=pd.DataFrame(index=[f"G{i}" for i in range(300)]))
    adata.obs["group"] = ["a"] * 8 + ["b"] * 12
    return adata


def table_of(adata, sets=SETS, **options):
    hb.tl.pathways(adata, "group", sets, **options)
    return adata.uns["pathways"]["table"]


def test_sets_are_ranked_scored_and_saved(tmp_path):
    adata = cohort()
    adata.X[:, 9] = 3
    table = table_of(adata)
    first = table.query("group == 'a'")
    assert first["pathway"].tolist() == ["up/=1+1", "flat $x^$", "007"]
    assert first["n_genes"].tolist() == [9, 20, 10]
    assert first["leading_genes"].iloc[0].startswith("G0, G1")
    assert (first["pvalue_adj"] < 0.05).tolist() == [True, False, True]
    np.testing.assert_allclose(first["effect_size"], -table["effect_size"][:2:-1])
    assert adata.uns["pathways"]["sets"].iloc[1].tolist() == ["007", 10, 11]
    expected = stats.zscore(adata.X[:, :9], ddof=1).mean(axis=1)
    np.testing.assert_allclose(adata.obsm["pathways"][:, 0], expected, atol=1e-5)
    hb.tl.rename_clusters(adata, "group", {"a": "basal"})
    adata.write_h5ad(tmp_path / "a.h5ad")
    stored = ad.read_h5ad(tmp_path / "a.h5ad").uns["pathways"]
    assert stored["table"]["pathway"].tolist() == table["pathway"].tolist()
    assert stored["comparisons"]["group"].tolist() == ["basal", "b"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.gmt", GMT.encode("utf-8-sig")),
        ("a.gmt.gz", gzip.compress(GMT.encode())),
        ("a.txt", GMT.encode("utf-16")),
        ("a.csv", LONG.to_csv(index=False).encode()),
        ("a.tsv", LONG[["gene", "pathway"]].to_csv(sep="\t").encode()),
        (None, LONG.set_axis(["x", "y"], axis=1)),
        (None, LONG.set_axis(["gs_name", "gene_symbol"], axis=1).assign(gs_cat="H")),
        (None, {name: {gene.lower() for gene in genes} for name, genes in SETS.items()}),
    ],
    ids=range(8),
)
def test_every_form_of_the_sets_gives_the_same_table(name, content, tmp_path):
    if name:
        (tmp_path / name).write_bytes(content)
    found = table_of(cohort(), tmp_path / name if name else content)
    pd.testing.assert_frame_equal(found, table_of(cohort()))


@pytest.mark.parametrize("kind", ["csr", "backed", "mask"])
def test_blocks_and_containers_change_nothing(kind, tmp_path, monkeypatch):
    adata, options = cohort(), {}
    expected = table_of(adata.copy())
    monkeypatch.setattr(matrix, "_BLOCK_VALUES", 1)
    if kind == "csr":
        adata.X = sparse.csr_matrix(adata.X)
    elif kind == "backed":
        adata.write_h5ad(tmp_path / "a.h5ad")
        adata = ad.read_h5ad(tmp_path / "a.h5ad", backed="r")
    else:
        adata = ad.concat([adata[:, :7], adata], axis=1, merge="first", index_unique="-")
        adata.var["symbol"] = adata.var_names.str[:-2].str.replace("G298", "X /// G298")
        options = {"mask_var": np.arange(307) >= 7}
    found = table_of(adata, **options).replace("X /// ", "", regex=True)
    pd.testing.assert_frame_equal(found, expected, atol=1e-6)


def test_entrez_identifiers_match_a_column_but_never_row_numbers():
    adata, sets = cohort(), {"up": list(range(100, 110))}
    adata.var_names = list(map(str, range(300)))
    with pytest.raises(ValueError, match="Too few genes match"):
        table_of(adata, sets)
    adata.var["entrez"] = np.arange(100.0, 400)
    assert table_of(adata, sets)["effect_size"][0] > 3


def test_bad_sets_are_named_and_nothing_is_written(tmp_path):
    adata = cohort()
    (tmp_path / "list.txt").write_text("TP53\nMYC\n")
    (tmp_path / "twice.gmt").write_text(GMT + "small\t\tG5\n")
    (tmp_path / "cut.gmt.gz").write_bytes(gzip.compress(GMT.encode())[:30])
    for sets, words in [
        ({"a": ["TP53", "MYC"]}, "'TP53', 'MYC', and the data such as 'G0', 'G1'"),
        ({"all": adata.var_names}, "outside it"),
        ({}, "no genes"),
        (["G1"], "not list"),
        (LONG.assign(weight=-1), "negative weights"),
        (pd.DataFrame(np.eye(3)), "not clear"),
        (tmp_path / "list.txt", "GMT"),
        (tmp_path / "twice.gmt", "named 'small'"),
        (tmp_path / "cut.gmt.gz", "damaged"),
        ("hallmark", "Download"),
    ]:
        with pytest.raises((ValueError, TypeError, FileNotFoundError), match=words):
            table_of(adata, sets)
    adata.X[3, 4] = np.inf
    with pytest.raises(ValueError, match="infinite values"):
        table_of(adata)
    assert not adata.uns


@pytest.mark.parametrize(
    ("name", "group", "pattern"),
    [
        ("breast_nki", "ER+", "ESTROGEN_RESPONSE"),
        ("tcell_activation", "activated", "MYC_TARGETS"),
        ("tcga_normal9_rnaseq", "liver", "BILE_ACID|XENOBIOTIC"),
    ],
)
def test_known_biology_is_among_the_first_three(name, group, pattern, data_dir):
    adata = hb.read(data_dir / "cohorts" / f"{name}.h5ad")
    hb.pp.prepare(adata)
    hb.tl.pathways(adata, "class", data_dir / "hallmark.gmt")
    table = adata.uns["pathways"]["table"]
    assert table[table["group"] == group]["pathway"][:3].str.contains(pattern).any()


def test_each_modality_is_tested_on_the_samples_that_have_it():
    whole = cohort()
    protein, other = whole[:2:-1, ::-1].copy(), whole[:8, :20].copy()
    other.var_names = "m" + other.var_names
    mdata = import_mudata().MuData({"rna": whole.copy(), "protein": protein, "lipid": other})
    mdata.obs["group"] = whole.obs["group"]
    for tool, name, more in [("markers", "gene", {}), ("pathways", "pathway", {"gene_sets": SETS})]:
        for data in (mdata, protein):
            getattr(hb.tl, tool)(data, "group", **more)
        table, expected = mdata.uns[tool]["table"], protein.uns[tool]["table"]
        assert table["modality"][:4].tolist() == ["rna", "protein"] * 2
        found = table.query("modality == 'protein'").reset_index(drop=True)
        found[name] = found[name].str.removeprefix("protein:")
        pd.testing.assert_frame_equal(found.drop(columns="modality"), expected, check_dtype=False)
    lipid = mdata.uns["markers"]["comparisons"].query("modality == 'lipid'")
    assert not lipid["tested"].any()
    scores = mdata.obsm["pathways"][:, mdata.uns["pathways"]["sets"]["modality"] == "protein"]
    np.testing.assert_allclose(scores[:2:-1], protein.obsm["pathways"])
    assert np.isnan(scores[:3]).all()
    assert len(hb.pl.pathways(mdata, sets="007", show=False).get_yticks()) == 2


def test_the_plot_keeps_names_as_text_and_marks_what_is_significant(monkeypatch):
    adata = cohort()
    adata.obs["group"] = ["$a^$"] * 8 + ["b"] * 11 + ["alone"]
    table = table_of(adata)
    ax = hb.pl.pathways(adata, sets=list(SETS)[:3], show=False)
    texts = rendered_texts(ax.figure, monkeypatch)
    assert_legible(ax.figure, texts)
    plain = " ".join(words for words, _, is_formula in texts if not is_formula)
    assert all(words in plain for words in ("flat $x^$", "$a^$"))
    assert ax.get_xlabel().endswith("Not tested: alone")
    effects = table.pivot(index="pathway", columns="group", values="effect_size")
    np.testing.assert_allclose(ax.images[0].get_array(), effects.loc[list(SETS)[:3]])
    assert len(ax.collections[0].get_offsets()) == (table["pvalue_adj"] <= 0.05).sum() > 0
    assert hb.pl.pathways(adata, n_sets=1, show=False).get_yticklabels()[0].get_text() == "up/=1+1"
    with pytest.raises(ValueError, match="subset"):
        hb.pl.pathways(adata[1:])
