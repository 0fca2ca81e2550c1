"""The exact tests of mutations, copy-number calls and genotypes."""

from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mudata import MuData
from scipy import stats

import hdlss_bio as hb
from benchmarks._tools import has_r_package, run_r
from hdlss_bio._core.base.discrete import is_discrete
from hdlss_bio._core.base.matrix import Matrix

CASE = Path(__file__).parents[2] / "cases" / "mutation-markers-false"


def mutations(seed=0, n_inside=12, n=40, n_genes=15):
    rng = np.random.default_rng(seed)
    adata = ad.AnnData((rng.random((n, n_genes)) < rng.uniform(0.1, 0.7, n_genes)).astype(float))
    adata.obs["group"] = np.where(np.arange(n) < n_inside, "a", "b")
    return adata


def rows_of(adata, **options):
    hb.tl.markers(adata, "group", n_genes=None, **options)
    return adata.uns["markers"]["table"].query("group == 'a'").set_index("gene")


def fisher(a, b):
    return stats.fisher_exact([[side.sum(), len(side) - side.sum()] for side in (a, b)]).pvalue


@settings(max_examples=10)
@given(st.integers(0, 99), st.integers(3, 20), st.booleans())
def test_mutations_get_fishers_test_and_shares(seed, n_inside, has_gaps):
    adata = mutations(seed, n_inside)
    if has_gaps:
        adata.X[2:][np.random.default_rng(seed + 1).random((38, 15)) < 0.2] = np.nan
    values = adata.to_df()
    if has_gaps:
        hb.pp.impute(adata)
    for gene, row in rows_of(adata).iterrows():
        a, b = values[gene].iloc[:n_inside].dropna(), values[gene].iloc[n_inside:].dropna()
        found = row[["share", "share_rest", "pvalue"]].tolist()
        assert found == pytest.approx([a.mean(), b.mean(), fisher(a, b)])
        assert row["call"] == "1"
        assert np.isnan(row["t"])
    assert set(adata.uns["markers"]["comparisons"]["test"]) == {"exact"}


def test_a_batch_makes_it_the_exact_test_of_mantel_and_haenszel():
    if not has_r_package("stats"):
        pytest.skip("needs R")
    adata = mutations()
    adata.obs["batch"] = np.resize(list("xyz"), 40)
    test = "mantelhaen.test(gene, 1:40 <= 12, 0:39 %% 3, exact = TRUE)$p.value"
    expected = run_r(f"apply(x, 2, function(gene) {test})", adata.X)
    found = rows_of(adata, covariates="batch").loc[adata.var_names, "pvalue"]
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_pairs_make_it_mcnemars_test():
    adata = mutations(n_inside=20)
    adata.obs["patient"] = [f"p{i % 20}" for i in range(40)]
    for gene, row in rows_of(adata, subject="patient").iterrows():
        change = adata.X[:20, int(gene)] - adata.X[20:, int(gene)]
        expected = stats.binomtest((change > 0).sum(), (change != 0).sum()).pvalue
        assert row["pvalue"] == pytest.approx(expected)


def test_a_patient_counts_once():
    once = mutations()
    once.obs["patient"] = once.obs_names
    thrice = ad.concat([once] * 3, keys=list("123"), index_unique="-")
    expected = rows_of(once)["pvalue"]
    np.testing.assert_allclose(rows_of(thrice, subject="patient").pvalue[expected.index], expected)


def test_adjusting_for_a_number_removes_the_markers_that_it_makes():
    rng = np.random.default_rng(0)
    age = rng.normal(size=200)
    adata = ad.AnnData((rng.normal(size=(200, 60)) + age[:, None] > 0.5).astype(float))
    adata.obs["age"] = age
    adata.obs["group"] = np.where(age + rng.normal(size=200) > 0, "a", "b")
    adata.X[:, 0] = (adata.obs["group"] == "a") & (rng.random(200) < 0.5)
    assert (rows_of(adata)["pvalue_adj"] <= 0.05).all()
    assert rows_of(adata, covariates="age").query("pvalue_adj <= 0.05").index.tolist() == ["0"]


def test_copy_number_is_cut_where_the_sides_differ_and_every_cut_is_paid_for():
    adata = mutations()
    adata.X[:, 0] = [-1] * 9 + [-2, 0, 0] + [0] * 25 + [-1, 1, 1]
    adata.X[:, 1] = [2] * 8 + [1, 1, 0, 0] + [1] * 20 + [0] * 8
    table = rows_of(adata)
    assert table.loc["0", ["call", "share", "share_rest"]].tolist() == [
        "-1 or less",
        pytest.approx(10 / 12),
        pytest.approx(1 / 28),
    ]
    assert table.loc["1", "call"] == "2 or more"
    lost = adata.X[:, 0] < 0
    assert table.loc["0", "pvalue"] == pytest.approx(3 * fisher(lost[:12], lost[12:]))


def test_a_mutation_in_one_patient_is_no_marker():
    adata = mutations(n_inside=2)
    adata.X[:, 0] = np.arange(40) == 0
    adata.X[:, 1] = np.arange(40) < 2
    table = rows_of(adata)
    assert "0" not in table.index
    assert table.index[0] == "1"


def test_each_modality_gets_its_own_test(tmp_path):
    calls = mutations()
    mdata = MuData({"dna": calls, "rna": ad.AnnData(np.random.default_rng(0).normal(size=(40, 9)))})
    mdata.obs["group"] = calls.obs.pop("group")
    table = rows_of(mdata)
    assert table.groupby("modality")["t"].count().to_dict() == {"dna": 0, "rna": 9}
    assert table.groupby("modality")["call"].first().to_dict() == {"dna": "1", "rna": ""}
    mdata.write(tmp_path / "a.h5mu")


def test_what_counts_as_discrete():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(30, 200))
    calls = (noise > 1).astype(float)
    scaled = calls / (1 + rng.random(200))
    for values in (calls, scaled, np.rint(noise).clip(-2, 2), calls[:6]):
        assert is_discrete(Matrix(values))
    counts = rng.poisson(rng.lognormal(3, 2, 200), (30, 200))
    for values in (noise, noise[:4], np.maximum(noise, 0), counts, np.ones((9, 9))):
        assert not is_discrete(Matrix(values))


def test_case_mutation_markers_false():
    adata = hb.read(CASE / "mutations.maf", obs=CASE / "groups.csv")
    hb.pp.prepare(adata)
    hb.tl.markers(adata, "group", n_genes=None)
    table = adata.uns["markers"]["table"].query("gene == 'GENE231' and rank < 9").iloc[0]
    assert table["pvalue"] == pytest.approx(0.016, abs=0.001)
    assert table[["share", "share_rest"]].tolist() == pytest.approx([2 / 8, 1 / 92])
    assert not adata.uns["markers"]["comparisons"]["n_significant"].any()
    rng = np.random.default_rng(0)
    for _ in range(40):
        adata.obs["group"] = pd.Categorical(np.where(rng.permutation(100) < 8, "a", "b"))
        assert rows_of(adata, reference="b")["pvalue_adj"].min() > 0.05


def test_a_pathway_of_mutations_is_tested_among_samples_of_like_burden():
    rng = np.random.default_rng(0)
    inside = np.arange(200) < 100
    burden = rng.lognormal(0.6 * inside, 0.6)[:, None]
    rates = np.full((200, 600), 0.02) * burden
    rates[inside, :10] += 0.12
    adata = ad.AnnData((rng.random(rates.shape) < rates).astype(float))
    adata.obs["group"] = np.where(inside, "a", "b")
    adata.var_names = "G" + adata.var_names
    sets = {f"set{i}": adata.var_names[10 * i : 10 * i + 10] for i in range(60)}
    hb.tl.pathways(adata, "group", sets)
    table = adata.uns["pathways"]["table"].query("group == 'a'")
    assert table.query("pvalue_adj <= 0.05")["pathway"].tolist() == ["set0"]
    assert table["t"].isna().all()
