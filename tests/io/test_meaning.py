"""What a file says about its own values is used: views, signals, ranks, controls and symbols."""

import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import hdlss_bio as hb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CASES = Path(__file__).parents[1] / "cases"
X = np.random.default_rng(0).normal(8, 1, (30, 4)).round(2)
WIDE = pd.DataFrame(X, pd.Index([f"P{j}" for j in range(30)], name="id"), list("ABCD"))


def same(adata, table):
    pd.testing.assert_frame_equal(
        adata.to_df().T, table, check_names=False, check_like=True, check_dtype=False, atol=1e-4
    )


def test_each_view_is_a_modality(read):
    folder = CASES / "mofa-long-views"
    long = pd.read_table(folder / "mofa.tsv")
    tables = {name: pd.read_csv(folder / f"{name}.csv", index_col=0) for name in ("rna", "meth")}
    wide = pd.concat(table.assign(modality=name) for name, table in tables.items())
    as_mae = long.set_axis(["primary", "rowname", "assay", "value"], axis=1)
    for mdata in (
        hb.read(folder / "mofa.tsv"),
        read(wide.to_csv()),
        read(as_mae.to_csv(index=False)),
    ):
        assert list(mdata.mod) == list(tables)
        for name, table in tables.items():
            same(mdata[name], table)
    assert hb.read(folder / "mofa.tsv", annotation="view").shape == (30, 150)


def test_views_may_share_features_and_a_samples_modality_is_no_view(read):
    long = WIDE.reset_index().melt("id", var_name="sample").rename(columns={"id": "gene"})
    both = pd.concat([long.assign(view="rna"), long.assign(view="cnv", value=-long["value"])])
    same(read(both.to_csv(index=False))["cnv"], -WIDE)
    scans = long.assign(modality=np.where(long["sample"] < "C", "CT", "MRI"))
    assert list(read(scans.to_csv(index=False)).obs["modality"]) == ["CT", "CT", "MRI", "MRI"]


def test_meth_and_unmeth_give_betas():
    folder = CASES / "minfi-methylset"
    adata = hb.read(folder / "mset.rds")
    np.testing.assert_allclose(adata.X.T, pd.read_csv(folder / "betas.csv", index_col=0), atol=1e-3)
    assert hb.read(folder / "mset.rds", r_object="Meth").X.max() > 100


def test_methylated_reads_get_no_offset(read):
    adata = read("cpg,A.meth,A.unmeth,B.meth,B.unmeth\nx,1,3,5,0\ny,0,0,2,2\n")
    np.testing.assert_array_equal(adata.X, [[0.25, np.nan], [1, 0.5]])


def test_one_rank_is_used():
    folder = CASES / "metaphlan-all-ranks"
    adata = hb.read(folder / "merged.txt")
    species = hb.read(folder / "species_only.txt", samples="columns")
    same(adata, species.to_df().T)
    hb.pp.prepare(adata)
    assert adata.uns["prepare"]["recipe"]["scale"] == "composition"
    assert hb.read(folder / "merged.txt", keep="*").n_vars == 178


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            {"UNCLASSIFIED": 5, "g__A": 9, "g__A|s__a": 9, "g__A|s__a|t__1": 9},
            ["UNCLASSIFIED", "g__A|s__a"],
        ),
        (
            {"PWY-1": 9, "PWY-1|g__A.s__a": 7, "PWY-1|unclassified": 1, "PWY-2": 3},
            ["PWY-1", "PWY-2"],
        ),
        ({"g__A": 2, "g__A;s__a": 9, "g__A;s__b": 5}, ["g__A", "g__A;s__a", "g__A;s__b"]),
    ],
    ids=["strains", "HUMAnN", "reads that reach only the genus"],
)
def test_each_read_counts_once(read, rows, expected):
    text = "name\tS1\tS2\n" + "".join(f"{name}\t{n}\t{2 * n}\n" for name, n in rows.items())
    assert list(read(text, samples="columns").var_names) == expected


def test_sesame_s_controls():
    adata = hb.read(CASES / "sesame-control-probes/betas.csv")
    assert (adata.n_vars, adata.obsm["controls"].shape[1]) == (300, 20)


@pytest.mark.parametrize(
    ("heading", "usual", "odd", "n_genes"),
    [
        ("Type", "Protein", "Hybridization Control Elution", 28),
        ("feature_type", "Gene Expression", "Negative Control Probe", 28),
        ("category", "main", "control->affx", 28),
        ("category", "metabolism", "cell cycle control", 30),
    ],
)
def test_controls_by_a_column_of_types(read, heading, usual, odd, n_genes):
    table = WIDE.copy()
    table.insert(0, heading, [odd] * 2 + [usual] * 28)
    assert read(table.to_csv()).n_vars == n_genes


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("EntrezGeneSymbol", "A1 B2"), ("UCSC_RefGene_Name", "A1;A1;B2"), ("Gene names", "A1;B2")],
)
def test_symbols_under_a_vendors_heading_or_several_in_a_cell(read, heading, cell):
    table = WIDE.copy()
    table.insert(0, heading, [cell] + [f"G{j}" for j in range(29)])
    assert list(read(table.to_csv()).var["symbol"][:2]) == ["A1 /// B2", "G0"]


def test_olink_s_repeated_assays_keep_their_names():
    folder = CASES / "olink-explore-repeated-assays"
    adata = hb.read(folder / "npx.csv", obs=folder / "groups.csv")
    assert (adata.n_vars, list(adata.var["symbol"]).count("IL6")) == (60, 2)
    assert set(adata.var["AssayType"]) == {"assay"}
    hb.tl.pathways(adata, "group", folder / "sets.gmt")
    assert len(adata.uns["pathways"]["table"])
    by_name = hb.read(folder / "npx.csv", name_column="Assay")
    assert list(by_name.var_names) == list(adata.var["symbol"])


def test_controls_on_each_plate(read):
    path = CASES / "olink-target-controls-on-each-plate/npx.csv"
    assert hb.read(path).shape == hb.read(path, annotation="CONTROL*").shape == (16, 40)
    text = path.read_text().replace("CONTROL_SAMPLE_AS", "Bridge")
    with pytest.raises(ValueError, match="annotation='Bridge 1'"):
        read(text)
    assert read(text, annotation=["Bridge 1", "Bridge 2"]).shape == (16, 40)


def test_parquet(tmp_path, monkeypatch):
    path = CASES / "parquet-reports/report.parquet"
    report = pd.read_parquet(path)
    same(hb.read(path), report.pivot(index="Protein.Group", columns="Run", values="PG.MaxLFQ"))
    WIDE.mask(WIDE > 9).rename_axis(None).to_parquet(tmp_path / "wide")
    pd.DataFrame({"sample": list("DCBA"), "age": [4, 3, 2, 1]}).to_parquet(tmp_path / "sheet")
    adata = hb.read(tmp_path / "wide", obs=tmp_path / "sheet")
    same(adata, WIDE.mask(WIDE > 9))
    assert list(adata.obs["age"]) == [1, 2, 3, 4]
    (tmp_path / "cut").write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="cut off"):
        hb.read(tmp_path / "cut")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ValueError, match=r"pip install 'hdlss-bio\[parquet\]'"):
        hb.read(path)


def test_a_saved_multi_assay_experiment():
    mdata = hb.read(CASES / "mae-file/mae.rds")
    assert {name: one.shape for name, one in mdata.mod.items()} == {
        "rna": (24, 300),
        "protein": (24, 60),
    }
    assert mdata.obs["group"].nunique() == 2


def test_the_sample_map_is_followed_and_each_cure_of_replicates_works(tmp_path, run_r):
    code = """suppressMessages(library(MultiAssayExperiment))
    values <- function(n) matrix(rep(seq_along(n), each = 20) + 1:20 / 50, 20, dimnames = list(paste0("G", 1:20), n))
    tables <- list(rna = values(c("t2", "t1", "n1")), protein = SummarizedExperiment(values(c("a", "b"))))
    map <- data.frame(assay = factor(rep(names(tables), 3:2)), primary = paste0("P", c(2, 1, 1, 1, 2)),
                      colname = c("t2", "t1", "n1", "a", "b"))
    x <- MultiAssayExperiment(tables, DataFrame(age = 1:2, row.names = c("P1", "P2")), map)
    saveRDS(x, "all.rds"); saveRDS(mergeReplicates(x), "merged.rds")
    suppressMessages(x[["rna"]] <- x[["rna"]][, 1:2]); save(x, file = "tumours.RData")"""  # noqa: E501
    run_r(code, tmp_path)
    with pytest.raises(ValueError, match=r"several columns of 'rna': 'P1'.*r_object='rna'"):
        hb.read(tmp_path / "all.rds")
    assert list(hb.read(tmp_path / "all.rds", r_object="rna").obs_names) == ["t2", "t1", "n1"]
    for name, of_p1 in (("tumours.RData", 2.02), ("merged.rds", 2.52)):
        mdata = hb.read(tmp_path / name)
        assert mdata["rna"].to_df()["G1"].to_dict() == pytest.approx({"P1": of_p1, "P2": 1.02})
        assert mdata.obs["age"].to_dict() == {"P1": 1, "P2": 2}


def test_phyloseq(tmp_path, run_r):
    """The classes have the slots of phyloseq's own."""
    code = """setClass("otu_table", representation(taxa_are_rows = "logical"), contains = "matrix")
    setClass("sample_data", contains = "data.frame"); setClass("taxonomyTable", contains = "matrix")
    setClass("phyloseq", representation(otu_table = "ANY", tax_table = "ANY", sam_data = "ANY"))
    counts <- matrix(1:6, 2, dimnames = list(c("S1", "S2"), c("a", "b", "c")))
    taxa <- matrix(c("C", "B", "A"), dimnames = list(c("c", "b", "a"), "Genus"))
    saveRDS(new("phyloseq", otu_table = new("otu_table", counts, taxa_are_rows = FALSE),
      sam_data = new("sample_data", data.frame(ph = c(7, 6), row.names = c("S2", "S1"))),
      tax_table = new("taxonomyTable", taxa)), "ps.rds")"""
    run_r(code, tmp_path)
    adata = hb.read(tmp_path / "ps.rds")
    assert adata.X.tolist() == [[1, 3, 5], [2, 4, 6]]
    assert (list(adata.obs["ph"]), list(adata.var["Genus"])) == ([6, 7], ["A", "B", "C"])


def test_biom_is_named_and_what_its_converter_writes_is_read(write, tmp_path):
    write('{"id": null, "format": "Biological Observation Matrix 1.0.0"}', "old.biom")
    with h5py.File(tmp_path / "new.biom", "w") as file:
        file["observation/ids"] = [b"a"]
    with zipfile.ZipFile(tmp_path / "table.qza", "w") as archive:
        archive.writestr("uuid/data/feature-table.biom", "")
    for file in tmp_path.iterdir():
        with pytest.raises(ValueError, match=r"biom convert -i \S+biom -o table.tsv --to-tsv"):
            hb.read(file)
    assert hb.read(CASES / "qiime-types-row/feature-table.tsv").shape == (40, 200)


def test_qiime_s_row_of_types():
    folder = CASES / "qiime-types-row"
    obs = hb.read(folder / "feature-table.tsv", obs=folder / "metadata.tsv").obs
    expected = pd.read_table(folder / "metadata.tsv", skiprows=[1], index_col=0)
    pd.testing.assert_frame_equal(obs.iloc[:, 1:], expected.iloc[:, 1:], check_names=False)


def test_rows_that_are_no_samples_do_not_type_the_columns(read, write):
    sheet = write("sample,age\n(units),years\nA,50\nB,61\nC,47\nD,70\nMean,57 y\n", "sheet.csv")
    with pytest.warns(UserWarning, match=r"not in the data.*'Mean'"):
        assert list(read(WIDE.to_csv(), obs=sheet).obs["age"]) == [50, 61, 47, 70]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("bmi", "#DIV/0!"), ("bmi", "Inf"), ("bmi", "n.d."), ("bmi", "999"), ("age", "-1")],
)
def test_what_cannot_be_a_measurement_is_missing(read, write, heading, cell):
    cells = [cell, *np.arange(20.5, 49)]
    sheet = write(pd.DataFrame({heading: cells}, WIDE.index).to_csv(), "sheet.csv")
    with pytest.warns(UserWarning, match="took 1 cell that cannot be a measurement"):
        obs = read(WIDE.to_csv(), obs=sheet).obs
    np.testing.assert_array_equal(obs[heading], [np.nan, *cells[1:]])


def test_what_may_be_meant_is_left_alone(read):
    sheet = pd.DataFrame(
        {
            "grade": ["unknown", *"123" * 9, "1", "2"],
            "days": [999, *range(300, 329)],
            "age acceleration": [-1, *range(10, 39)],
        },
        WIDE.index,
    )
    assert read(WIDE.to_csv(), obs=sheet).obs.iloc[0].to_dict() == sheet.iloc[0].to_dict()


def test_a_cell_that_keeps_a_column_from_being_numbers_is_named(read):
    sheet = pd.DataFrame({"months": ["12+", *map(str, range(29))]}, WIDE.index)
    with pytest.warns(UserWarning, match=r"read as classes because of '12\+'"):
        assert read(WIDE.to_csv(), obs=sheet).obs["months"].iloc[0] == "12+"


def test_the_other_columns_show_what_separates_thousands(read, write):
    german = "sample;days;bmi\nA;612;24,8\nB;3.675;21\nC;1.200;30,1\nD;45;22\n"
    for text in (german, german.translate(str.maketrans(".,", ",."))):
        obs = read(WIDE.to_csv(), obs=write(text, "sheet.csv")).obs
        assert (list(obs["days"]), obs["bmi"]["A"]) == ([612, 3675, 1200, 45], 24.8)
    with pytest.warns(UserWarning, match="points in 'days' were read as decimal marks"):
        read(WIDE.to_csv(), obs=write(german.replace(",", ""), "sheet.csv"))


def test_names_made_of_two_columns(read):
    folder = CASES / "illumina-sheet-sentrix"
    obs = hb.read(folder / "betas.csv", obs=folder / "SampleSheet.csv").obs
    assert len(obs) == obs["Sample_Name"].nunique() == 24
    assert list(obs.index) == [
        f"{s}_{p}" for s, p in obs[["Sentrix_ID", "Sentrix_Position"]].to_numpy()
    ]
    text = WIDE.set_axis(["1.1", "1.2", "2.1", "2.2"], axis=1).add_prefix("X").to_csv()
    sheet = pd.DataFrame({"mouse": [1, 1, 2, 2], "day": [1, 2, 1, 2], "arm": list("abcd")})
    with pytest.raises(ValueError, match=r"in two ways.*Add a column"):
        read(text, obs=sheet)
    named = sheet.assign(sample=["1.1", "1.2", "2.1", "2.2"])
    assert list(read(text, obs=named).obs["arm"]) == list("abcd")
