"""Markers and pathways use only the measured values, and presence is a marker too."""

from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mudata import MuData
from scipy import sparse, stats

import hdlss_bio as hb
from benchmarks._tools import has_r_package, run_r

CASES = Path(__file__).parents[2] / "cases"
N_GENES = 150
DESIGNS = {
    "plain": ({}, "~ first"),
    "covariates": ({"covariates": ["batch", "age"]}, "~ batch + age + first"),
    "paired": ({"subject": "donor"}, "~ donor + first"),
}
LIMMA = """
sheet <- data.frame(first = 1:20 <= 10, batch = factor(0:19 %% 3), donor = factor(0:19 %% 10))
sheet$age <- sin(1:20)
one <- function(formula) {
  design <- model.matrix(formula, sheet)
  fit <- suppressWarnings(limma::eBayes(limma::lmFit(t(x), design)))
  genes <- limma::topTable(fit, ncol(design), Inf, sort.by = "n")
  unlist(genes[c("logFC", "t", "P.Value", "adj.P.Val")])
}
"""


def with_gaps(seed=0):
    """Two groups of ten with 30% missing. Gene 0 lacks a side, and gene 1 has one value on each."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(20, N_GENES)) / np.sqrt(rng.chisquare(6, N_GENES) / 6)
    values[:10, :20] += 3
    values[:, 2:140][rng.random((20, 138)) < 0.3] = np.nan
    values[:10, 0] = values[1:10, 1] = values[11:, 1] = np.nan
    adata = ad.AnnData(values)
    adata.obs["group"] = np.repeat(["a", "b"], 10)
    adata.obs["batch"] = np.resize(list("xyz"), 20)
    adata.obs["age"] = np.sin(np.arange(1, 21))
    adata.obs["donor"] = list("ABCDEFGHIJ") * 2
    return adata


def rows_of(adata, entry="table", group="a", **options):
    hb.tl.markers(adata, "group", n_genes=None, **options)
    table = adata.uns["markers"][entry]
    return table[table["group"] == group].set_index("gene")


@pytest.fixture(scope="module")
def limma():
    if not has_r_package("limma"):
        pytest.skip("needs R's limma")
    calls = ", ".join(f"one({formula})" for _, formula in DESIGNS.values())
    found = run_r(f"{LIMMA}c({calls})", with_gaps().X).reshape(len(DESIGNS), 4, N_GENES)
    return dict(zip(DESIGNS, found, strict=True))


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("is_imputed", [False, True])
def test_statistics_with_missing_values_are_limmas(design, is_imputed, limma):
    adata = with_gaps()
    if is_imputed:
        hb.pp.impute(adata, "knn")
    table = rows_of(adata, **DESIGNS[design][0]).loc[adata.var_names]
    found = table[["estimate", "t", "pvalue", "pvalue_adj"]].T
    np.testing.assert_allclose(found, limma[design], rtol=1e-6)
    assert table["estimate"].isna().iloc[0]


@settings(max_examples=10)
@given(st.integers(0, 99), st.booleans())
def test_means_and_counts_are_of_the_measured_values(seed, is_adjusted):
    adata = with_gaps(seed)[:, 2:12].copy()
    adata.obs["group"] = np.resize(list("abc"), 20)
    table = rows_of(adata, covariates="age" if is_adjusted else None)
    for gene, row in table.dropna(subset="effect_size").iterrows():
        own = adata.obs.assign(y=adata.to_df()[gene]).dropna(subset="y")
        if is_adjusted:
            own["y"] -= stats.linregress(own["age"], own["y"]).slope * (own.age - own.age.mean())
        a, b = (own.loc[(own["group"] == "a") == side, "y"].to_numpy() for side in (True, False))
        sd = np.sqrt((len(a) * a.var() + len(b) * b.var()) / (len(own) - 2))
        columns = ["n_measured", "n_measured_rest", "mean", "mean_rest", "sd"]
        assert row[columns].tolist() == pytest.approx([len(a), len(b), a.mean(), b.mean(), sd])


def test_a_gene_with_two_values_does_not_lead_and_one_without_a_side_comes_last():
    adata = with_gaps()
    adata.X[0, 1] = adata.X[10, 1] + 4
    table = rows_of(adata)
    assert table.loc["1", "rank"] > 10
    assert table.index[-1] == "0"


@pytest.mark.parametrize("kind", ["subset", "renamed", "backed", "sparse", "layer", "mudata"])
def test_what_was_missing_stays_known(kind, tmp_path):
    raw = with_gaps()
    adata = raw.copy()
    options = {"layer": "log"} if kind == "layer" else {}
    adata.layers["log"] = adata.X.copy()
    adata.X = sparse.csr_matrix(adata.X) if kind == "sparse" else adata.X
    hb.pp.impute(adata, **options)
    if kind == "subset":
        raw, adata = (one[:1:-1, ::2].copy() for one in (raw, adata))
    elif kind == "renamed":
        adata.obs_names = "s" + adata.obs_names
    elif kind == "backed":
        adata.write_h5ad(tmp_path / "a.h5ad")
        adata = ad.read_h5ad(tmp_path / "a.h5ad", backed="r")
    elif kind == "mudata":
        adata = MuData({"protein": adata})
        adata.obs["group"] = raw.obs["group"]
    for entry in ("table", "presence"):
        found, expected = rows_of(adata, entry, **options), rows_of(raw, entry)
        np.testing.assert_allclose(found.select_dtypes("number"), expected.select_dtypes("number"))


def test_a_paired_difference_is_unmeasured_where_either_value_was():
    raw = with_gaps()
    filled = hb.pp.impute(raw, copy=True)
    gaps, pairs = (hb.pp.paired_difference(x, "donor", "group", "a", "b") for x in (raw, filled))
    np.testing.assert_array_equal(pairs.layers["was_missing"], np.isnan(gaps.X))


def test_presence_is_fishers_test_whether_or_not_the_gene_was_removed(tmp_path):
    adata = with_gaps()
    counts = adata.to_df().notna().groupby(adata.obs["group"]).sum()
    before = rows_of(adata.copy(), "presence")
    for gene, row in before.iterrows():
        table = [[count, 10 - count] for count in counts[gene]]
        assert row["pvalue"] == pytest.approx(stats.fisher_exact(table).pvalue)
    hb.pp.filter_missing(adata, 0.4)
    hb.pp.filter_missing(adata, 0.25)
    hb.pp.impute(adata)
    adata.write_h5ad(tmp_path / "a.h5ad")
    after = rows_of(ad.read_h5ad(tmp_path / "a.h5ad")[::-1].copy(), "presence")
    assert "0" not in adata.var_names
    assert after.index[0] == "0"
    pd.testing.assert_series_equal(after["pvalue"].sort_index(), before["pvalue"].sort_index())


def test_presence_gets_no_pvalues_where_the_values_get_none():
    adata = with_gaps()
    hb.pp.impute(adata)
    hb.tl.distance_vector(adata, 2)
    hb.tl.markers(adata, "distance_vector")
    assert adata.uns["markers"]["presence"]["pvalue"].isna().all()


def test_case_markers_of_imputed_values():
    folder = CASES / "markers-of-imputed-values"
    adata = hb.read(folder / "proteinGroups.txt", obs=folder / "groups.csv")
    hb.pp.prepare(adata)
    table = rows_of(adata, group="case", reference="control")
    assert table.loc["OFF0", ["n_measured", "n_measured_rest"]].tolist() == [0, 30]
    assert table.loc["OFF0", ["mean", "estimate", "pvalue"]].isna().all()
    assert table.loc["LOW10", "n_measured"] == 3
    assert table.loc["LOW10", "estimate"] == pytest.approx(-3.18, abs=0.1)
    presence = adata.uns["markers"]["presence"].query("pvalue_adj <= 0.05")
    assert {f"OFF{i}" for i in range(10)} <= set(presence["gene"])


def test_case_on_off_proteins():
    adata = hb.read(CASES / "on-off-proteins" / "proteins.csv")
    hb.pp.prepare(adata)
    hb.tl.discover(adata, n_sim=99)
    hb.tl.markers(adata, "discover")
    found = adata.uns["markers"]["presence"].query("group == '0' and pvalue_adj <= 0.05")
    assert set(found["gene"]) == {f"P{i}" for i in range(280, 300)}
    counts = found[["n_measured", "n_measured_rest"]]
    assert (counts.min(axis=1) == 0).all()
    assert (counts.max(axis=1) > 5).all()


def test_pathways_use_the_measured_values():
    raw = with_gaps()
    raw.var_names = "G" + raw.var_names
    sets = {"up": raw.var_names[:15], "flat": raw.var_names[50:90]}
    filled = hb.pp.impute(raw, copy=True)
    for adata in (raw, filled):
        hb.tl.pathways(adata, "group", sets)
    table = filled.uns["pathways"]["table"]
    pd.testing.assert_frame_equal(table, raw.uns["pathways"]["table"])
    found = table.query("group == 'a'").set_index("pathway")
    assert found["n_genes"].tolist() == [14, 40]
    assert found.loc["up", "pvalue"] < 1e-4
    z = raw.to_df().apply(lambda gene: (gene - gene.mean()) / gene.std())
    expected = np.transpose([z[genes].mean(axis=1) for genes in sets.values()])
    np.testing.assert_allclose(filled.obsm["pathways"], expected, atol=1e-5)
