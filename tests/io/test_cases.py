"""The small inputs in tests/cases read with their right results."""

from pathlib import Path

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
