"""The small inputs in tests/cases read with their right results."""

from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import hdlss_bio as hb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CASES = Path(__file__).parents[1] / "cases"


def read(name, obs=None):
    return hb.read(CASES / name, obs=obs and (CASES / name).with_name(obs))


def numbered(count):
    return [f"S{k:02}" for k in range(1, count + 1)]


def notes(adata):
    return " ".join(adata.uns["read"]["notes"])


@pytest.mark.parametrize("name", ["beta_named.txt", "beta_geo.txt"])
def test_illumina(name):
    adata = read(f"illumina/{name}")
    assert list(adata.obs_names) == numbered(16)
    np.testing.assert_array_equal(adata.X.T, pd.read_table(CASES / "illumina" / name).iloc[:, 1::2])


@pytest.mark.parametrize("name", ["proteinGroups.txt", "lfq_only.txt"])
def test_maxquant(name):
    adata = read(f"maxquant/{name}", "samples.csv")
    lfq = pd.read_table(CASES / "maxquant" / name).filter(like="LFQ")[:112]
    np.testing.assert_array_equal(adata.X.T, lfq.mask(lfq == 0))
    assert (list(adata.obs_names), "".join(adata.obs["truth"])) == (numbered(12), "AAAAAABBBBBB")
    assert (adata.obsm["decoys"].shape, adata.obsm["contaminants"].shape) == ((12, 3), (12, 5))


def test_nanostring():
    adata = read("nanostring/counts.csv")
    assert list(adata.var_names) == [f"GN{k}" for k in range(1, 201)]
    assert adata.obsm["controls"].shape == (24, 14)


def test_gdc_one_sample():
    with pytest.raises(ValueError, match=r"one sample's file.*folder"):
        read("gdc-one-sample/gdc_one_sample.tsv")


@pytest.mark.parametrize(("name", "count"), [("counts.tsv", 5), ("counts_star.tsv", 4)])
def test_summary_rows(name, count):
    adata = read(f"summary-rows/{name}")
    assert (adata.shape, adata.obsm["summary_rows"].shape) == ((24, 400), (24, count))


@pytest.mark.parametrize(("name", "first"), [("star", 3033), ("salmon", 3149.631)])
def test_file_per_sample(name, first):
    adata = read(f"file-per-sample/{name}")
    assert (list(adata.obs_names), adata.n_vars, adata.X[0, 0]) == (numbered(12), 200, first)


def test_featurecounts():
    adata = read("featurecounts/counts.txt")
    assert list(adata.obs_names) == ["a.sam", "b.sam", "c.sam", "d.sam"]
    assert adata.var[["gene_name", "gene_version", "level"]].iloc[3].tolist() == ["G3", 4, 1]


def test_r_mangled_names():
    adata = read("r-mangled-names/counts.csv", "samples.csv")
    assert "".join(adata.obs["truth"]) == "A" * 8 + "B" * 8
    assert "'X101.T' is '101-T'" in notes(adata)


def test_tcga_patient_sheet():
    adata = read("tcga-patient-sheet/data_mrna_seq_v2_rsem.txt", "data_clinical_patient.txt")
    assert list(adata.obs["PATIENT_ID"]) == [name[:12] for name in adata.obs_names]
    assert (adata.n_obs, adata.obs["AGE"].iloc[-1]) == (24, 64)
    assert "cut to the patient" in notes(adata)


def test_partial_sheet():
    with pytest.warns(UserWarning, match=r"data.*'S01'.*sheet.*'S17', 'S18', 'S19', 'S20'"):
        adata = read("partial-sheet/counts.csv", "samples.csv")
    assert adata.obs["truth"].notna().tolist() == [False] + [True] * 15


@pytest.mark.parametrize(
    ("name", "column", "cells"),
    [
        ("cr.txt", "disease", ["tumor", "tumor", "normal", "normal"]),
        ("cr.txt", "data_processing", ["rma"] * 4),
        ("q.txt", "title", ['a 5" disk', 'b "x"', '"c" y', "d"]),
        ("q.txt", "height", ["5'6\"", "6'1\"", "5'2\"", "5'9\""]),
        ("null.txt", "genotype", ["null", "null", "wt", "wt"]),
    ],
)
def test_geo(name, column, cells):
    assert read(f"geo/{name}").obs[column].tolist() == cells


def test_gct():
    adata = read("gct/x.gct")
    np.testing.assert_array_equal(adata.var["score"], [np.nan, 0.5, 0.7])
    np.testing.assert_array_equal(adata.obs["dose"], [np.nan, 1])


@pytest.mark.parametrize(
    ("name", "genes", "first"),
    [
        ("ws_se_design.RData", ["g1", "g2", "g3"], 45),
        ("entrezrows.rds", ["7157", "1956", "4609"], 45.5),
        ("deferred_na.rds", ["7157", "", "100000"], 45.5),
        ("asciihex.rds", ["g1", "g2", "g3"], 45.5),
    ],
)
def test_r_objects(name, genes, first):
    adata = read(f"r-objects/{name}")
    assert (adata.shape, list(adata.var_names[:3]), adata.X[0, 0]) == ((6, 40), genes, first)


def test_elist():
    adata = read("r-objects/elist.rds")
    assert (adata.shape, list(adata.obs)) == ((6, 40), ["group", "lib.size", "norm.factors"])
    assert "'E' of the EList" in notes(adata)


def test_groups_of_proteins_are_not_their_names():
    adata = read("fragpipe-group-numbers/combined_protein.tsv")
    proteins = pd.read_table(CASES / "fragpipe-group-numbers/combined_protein.tsv")["Protein"]
    assert (list(adata.var_names), adata.n_vars) == (list(proteins), 120)


def test_repeated_rows_that_agree_are_merged():
    adata = read("gdc-clinical-two-rows/expr.csv", "clinical.tsv")
    assert (adata.obs["time"].notna().sum(), adata.obs["time"].iloc[0]) == (80, 538)
    assert "treatment_type" not in adata.obs
    assert "differs between them: 'treatment_type'" in notes(adata)


def test_sections():
    adata = read("genomestudio-sections/FinalReport.txt")
    assert (adata.shape, adata.X[0, 0]) == ((6, 100), 64.53)


def test_integer_na():
    ages = read("h5ad-int-na/d.h5ad").obs["age"]
    assert (ages.isna().sum(), ages.min() > 0) == (2, True)


@pytest.mark.parametrize(
    ("name", "scale"), [("proteinGroups.txt", "intensities"), ("quants", "counts")]
)
def test_a_known_measure_reaches_prepare_unless_the_values_were_logged_since(name, scale):
    adata = read(f"known-measure-wrong-scale/{name}")
    assert hb.pp.prepare(adata, copy=True).uns["prepare"]["recipe"]["scale"] == scale
    adata.X = np.log2(adata.X + 1.5)
    assert hb.pp.prepare(adata, copy=True).uns["prepare"]["recipe"]["scale"].startswith("logged")


def test_maxquant_sites():
    adata = read("maxquant-sites-totals/PhosphoSites.txt")
    assert list(adata.obs_names) == [f"P{k}" for k in range(1, 13)]
    labelled = read("maxquant-sites-totals/PhosphoSites_TMT.txt")
    np.testing.assert_array_equal(labelled.X, adata.X[:10])


def test_plexset():
    adata = read("nanostring-plexset/rcc")
    rows = pd.read_csv(CASES / "nanostring-plexset/rcc/lane02.RCC", skiprows=14)
    counts = rows["Count"][rows["CodeClass"] == "Endogenous3s"]
    assert adata.shape == (96, 60)
    np.testing.assert_array_equal(adata["lane02_set3"].X[0], counts)


def test_olink():
    adata = read("olink-long-and-adat/npx_long.csv")
    long = pd.read_csv(CASES / "olink-long-and-adat/npx_long.csv", sep=";")
    wide = long.pivot(index="SampleID", columns="Assay", values="NPX")
    assert adata.shape == (40, 92)
    np.testing.assert_array_equal(adata.X, wide.loc[adata.obs_names, adata.var_names])
    assert ("PlateID" in adata.obs, "UniProt" in adata.var) == (True, True)


def test_adat():
    adata = read("olink-long-and-adat/s.adat")
    assert (adata.shape, adata.varm["controls"].shape) == ((29, 300), (300, 11))
    assert (adata.X[0, 1], adata.var["EntrezGeneSymbol"].iloc[1]) == (486.3, "G1")
    np.testing.assert_array_equal(read("rows-metadata-as-genes/somascan_export.csv").X, adata.X)


def test_facts_about_samples_are_no_genes():
    with pytest.warns(UserWarning, match="may be no genes: 'Muscle loss'"):
        hb.read(CASES / "rows-metadata-as-genes/table.csv")
    adata = hb.read(CASES / "rows-metadata-as-genes/table.csv", annotation="Muscle loss")
    assert (adata.n_vars, set(adata.obs)) == (150, {"Muscle loss", "Injection order"})


@pytest.mark.parametrize("name", ["htseq.csv", "length.csv"])
def test_a_data_frame_is_prepared_as_its_file_is(name):
    from_file = read(f"r-matrix-not-samples-not-genes/{name}")
    adata = ad.AnnData(pd.read_csv(CASES / "r-matrix-not-samples-not-genes" / name, index_col=0).T)
    for each in (from_file, adata):
        hb.pp.prepare(each)
    assert adata.n_obs == 40
    np.testing.assert_allclose(adata.X, from_file.X)


def test_spectronaut():
    adata = read("spectronaut-pivot/report.tsv", "samples.csv")
    assert (adata.shape, np.isnan(adata.X).sum()) == ((24, 400), 791)
    assert adata.obs["grp"].tolist() == [0, 1] * 12


@pytest.mark.parametrize("name", ["abundance_gene_MD.tsv", "ratio_gene_MD.tsv"])
def test_reference_channels(name):
    assert list(read(f"tmt-integrator-refint/{name}").obs_names) == [
        f"T{k:02}" for k in range(1, 37)
    ]


@pytest.mark.parametrize(
    ("name", "column"), [("ensdb.csv", "SYMBOL"), ("mart_export.txt", "Gene stable ID")]
)
def test_the_column_of_genes_is_found_and_named(name, column):
    folder = CASES / "tx2gene-wrong-column"
    adata = hb.read(folder / "quants", tx2gene=folder / name)
    assert (adata.n_vars, f"from the column {column!r}" in notes(adata)) == (200, True)
    classes = pd.read_csv(folder / "ensdb.csv").drop(columns="SYMBOL")
    with pytest.raises(ValueError, match=r"400 transcripts to 5 genes.*'GENEBIOTYPE'"):
        hb.read(folder / "quants", tx2gene=classes)


@pytest.mark.parametrize(
    ("name", "n_clusters"), [("two_subtypes.csv", 2), ("one_population.csv", 1)]
)
def test_logarithms_with_a_tiny_offset(name, n_clusters):
    adata = read(f"xena-log-tpm-0001/{name}")
    hb.pp.prepare(adata)
    hb.tl.discover(adata, n_jobs=1)
    labels = adata.obs["discover"]
    assert (labels.nunique(), labels[::2].nunique(), labels[1::2].nunique()) == (n_clusters, 1, 1)
    if n_clusters == 2:
        usual = hb.pp.prepare(read("xena-log-tpm-0001/two_subtypes_plus1.csv"), copy=True)
        np.testing.assert_allclose(adata.X, usual.X, atol=0.01)
