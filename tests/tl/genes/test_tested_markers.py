"""The tests of markers and pathways: their values against limma, and where they are given."""

import logging

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import hdlss_bio as hb
from benchmarks._tools import has_r_package, run_r
from hdlss_bio._core.genes.moderated import Moderated, false_discovery_rates

N_GENES = 120
GENES = pd.DataFrame(index=[f"G{i}" for i in range(N_GENES)])
SETS = {f"set{i}": GENES.index[12 * i : 15 * i + 8] for i in range(6)}
# Each case: our options, the samples that R takes, and its design.
CASES = {
    "rest": ({}, "1:24", "~ first"),
    "covariates": ({"covariates": ["batch", "age"]}, "1:24", "~ batch + age + first"),
    "reference": ({"reference": "b", "covariates": "age"}, "1:16", "~ age + first"),
    "paired": ({"reference": "b", "subject": "donor"}, "1:16", "~ donor + first"),
}
LIMMA = """
sheet <- data.frame(first = 1:24 <= 8, batch = factor(0:23 %% 3), donor = factor(0:23 %% 8))
sheet$age <- sin(1:24)
sets <- lapply(0:5, function(i) 12 * i + 1:(8 + 3 * i))
one <- function(rows, formula) {
  design <- model.matrix(formula, sheet[rows, ])
  y <- t(x[rows, ])
  genes <- limma::topTable(limma::eBayes(limma::lmFit(y, design)), ncol(design), Inf, sort.by = "n")
  found <- limma::camera(y, sets, design, inter.gene.cor = NA, sort = FALSE)
  found <- found[c("Correlation", "PValue", "FDR")]
  unlist(c(genes[c("logFC", "t", "P.Value", "adj.P.Val")], found))
}
"""


def known_groups():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(24, N_GENES)) / np.sqrt(rng.chisquare(6, N_GENES) / 6)
    values[:, 12:30] += rng.normal(size=(24, 1))
    values[:8, :20] += 3
    adata = ad.AnnData(values + rng.normal(size=(8, N_GENES))[np.arange(24) % 8] / 2, var=GENES)
    adata.obs["group"], adata.obs["age"] = np.repeat(list("abc"), 8), np.sin(np.arange(1, 25))
    adata.obs["batch"], adata.obs["donor"] = list("xyz") * 8, list("ABCDEFGH") * 3
    return adata


@pytest.fixture(scope="module")
def limma():
    if not has_r_package("limma"):
        pytest.skip("needs R's limma")
    calls = ", ".join(f"one({rows}, {design})" for _, rows, design in CASES.values())
    found = run_r(f"{LIMMA}c({calls})", known_groups().X).reshape(len(CASES), -1)
    return dict(zip(CASES, found, strict=True))


@pytest.mark.parametrize("case", CASES)
def test_statistics_are_those_of_ebayes_and_camera(case, limma):
    adata, options = known_groups(), CASES[case][0]
    hb.tl.markers(adata, "group", n_genes=None, **options)
    hb.tl.pathways(adata, "group", SETS, **options)
    genes, sets = (adata.uns[key]["table"].query("group == 'a'") for key in ("markers", "pathways"))
    genes = genes.set_index("gene").loc[adata.var_names, ["estimate", "t", "pvalue", "pvalue_adj"]]
    np.testing.assert_allclose(genes.T, limma[case][: 4 * N_GENES].reshape(4, -1), rtol=1e-6)
    sets = sets.set_index("pathway").loc[list(SETS), ["correlation", "pvalue", "pvalue_adj"]]
    np.testing.assert_allclose(sets.T, limma[case][4 * N_GENES :].reshape(3, -1), rtol=1e-4)
    summary = adata.uns["markers"]["comparisons"].iloc[0]
    assert summary["n_significant"] == (genes["pvalue_adj"] <= 0.05).sum() > 0
    assert summary["paired"] == (case == "paired")


@given(st.floats(-30, 30), st.floats(3, 1000))
def test_z_has_the_tail_of_t(t, freedom):
    z = Moderated(*np.full((3, 1), t), freedom).z
    expected = np.sign(t) * stats.norm.isf(stats.t.sf(abs(t), freedom))
    np.testing.assert_allclose(z, expected, rtol=1e-3, atol=1e-6)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=20))
def test_missing_pvalues_do_not_count_in_the_adjustment(pvalues):
    adjusted = false_discovery_rates(np.array([np.nan, *pvalues]))
    np.testing.assert_allclose(adjusted, [np.nan, *stats.false_discovery_control(pvalues)])


def markers_of(adata, column="group", **options):
    hb.tl.markers(adata, column, n_genes=None, **options)
    return adata.uns["markers"]["table"].sort_values(["group", "gene"], ignore_index=True)


def test_repeated_samples_of_a_subject_add_no_evidence():
    once = known_groups()
    once.obs["patient"] = once.obs_names
    twice = ad.concat([once, once, once[:5]], keys=list("123"), index_unique="-")
    expected = markers_of(once, covariates="age")["pvalue"]
    found = markers_of(twice, covariates="age", subject="patient")["pvalue"]
    np.testing.assert_allclose(found, expected)
    markers_of(twice)
    assert "give it as the subject" in twice.uns["markers"]["comparisons"]["note"][0]


def test_one_subject_on_both_sides_counts_for_the_smaller():
    adata = known_groups()
    adata.obs["patient"] = [*map(str, range(23)), "0"]
    found = markers_of(adata, subject="patient").query("group == 'a'")
    expected = markers_of(adata[:23].copy()).query("group == 'a'")
    np.testing.assert_allclose(found["pvalue"], expected["pvalue"])


def test_a_reference_compares_two_groups_alone():
    adata = known_groups()
    adata.X[:16, 5] = 1
    found, alone = markers_of(adata, reference="b"), markers_of(adata[:16].copy())
    assert set(found.pop("reference")) == {"b"}
    assert set(found["group"]) == {"a", "c"}
    pd.testing.assert_frame_equal(found.query("group == 'a'"), alone.query("group == 'a'"))
    with pytest.raises(ValueError, match="'a', 'b', 'c'"):
        markers_of(adata, reference="d")


def which(adata, column, **options):
    """Return the groups with p-values, after checking that both tools agree."""
    table = markers_of(adata, column, **options)
    hb.tl.pathways(adata, column, SETS, **options)
    for key in ("markers", "pathways"):
        tested = adata.uns[key]["comparisons"].set_index("group")["tested"]
        own = adata.uns[key]["table"]
        assert (own["pvalue"].notna() == own["group"].map(tested)).all()
    return set(table.dropna(subset="pvalue_adj")["group"])


def note(adata):
    return adata.uns["markers"]["comparisons"].query("not tested")["note"].iloc[0]


def test_a_single_sample_is_ranked_but_not_tested():
    adata = known_groups()
    adata.obs.loc["0", "group"] = "alone"
    assert which(adata, "group") == set("abc")
    assert "two independent samples" in note(adata)


def gradient_and_group(seed):
    """Give 40 samples along a gradient, and 20 far from them."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(60, N_GENES))
    values[:40, :40] += np.outer(np.linspace(-2, 2, 40), np.resize([1, -1], 40))
    values[40:, 40:70] += np.resize([3, -3], 30)
    return ad.AnnData(values, var=GENES)


@pytest.fixture(scope="module")
def found():
    adata = gradient_and_group(0)
    adata.X[:, -6:] = adata.X[:, -6:] / 5 + np.outer(np.arange(60) % 2, [2, -2] * 3)
    hb.tl.discover(adata, 3, n_sim=99)
    names = dict(zip(adata.obs["discover"].iloc[[0, 39, 59]], ["low", "high", "far"], strict=True))
    hb.tl.rename_clusters(adata, "discover", names)
    return adata


def test_only_sides_with_a_gap_all_round_are_tested(found, caplog):
    adata = found.copy()
    with caplog.at_level(logging.INFO, "hdlss_bio"):
        assert which(adata, "discover") == {"far"}
    assert "Join the clusters" in note(adata)
    assert note(adata) in caplog.text
    # Half of the gradient differs from the far group in the gradient's genes, by its making.
    assert not which(adata, "discover", reference="far")
    assert not which(adata[adata.obs["discover"] != "low"].copy(), "discover")
    adata.obs["joined"] = np.where(adata.obs["discover"] == "far", "far", "near")
    assert which(adata, "joined") == {"far", "near"}
    adata.obs["copy"] = adata.obs["discover"].cat.rename_categories(str.upper)
    assert which(adata[::-1].copy(), "copy") == {"FAR"}
    forgetful = adata.copy()
    forgetful.uns["discover"]["params"]["subject"] = "patient"
    assert not which(forgetful, "discover")
    adata.obs.loc["0", "discover"] = "far"
    assert not which(adata, "discover")


def test_another_split_is_tested_and_another_level_is_not(found):
    adata = found.copy()
    adata.obs["level"] = adata.obsm["discover"]["4"]
    assert which(adata, "split_1") == {"0", "1"}
    assert len(which(adata, "level")) <= 1


def test_clusters_without_a_gap_test_get_no_pvalues():
    adata = gradient_and_group(0)
    hb.tl.distance_vector(adata, 2)
    adata.obs["leiden"], adata.uns["leiden"] = list("01") * 30, {"params": {"resolution": 1}}
    for column in ("distance_vector", "leiden"):
        assert not which(adata, column)
        assert "discover" in note(adata)


def test_pieces_are_tested_against_each_other_and_against_the_rest_if_their_cluster_is():
    adata = gradient_and_group(1)
    adata.X[0:40:2, 60:] += np.resize([2, -2], 60)
    hb.tl.kspatial_median(adata, 2)
    adata.obs["kspatial_median"] = pd.Categorical(np.where(np.arange(60) < 40, "0", "1"))
    hb.tl.subcluster(adata, "kspatial_median")
    assert set(adata.obs["subcluster"]) == {"0.0", "0.1", "1"}
    assert which(adata, "subcluster", reference="0.1") == {"0.0"}
    assert not which(adata, "subcluster")
    hb.tl.discover(adata, 2, n_sim=99)
    assert which(adata, "subcluster") == {"0.0", "0.1", "1"}


def test_assigned_labels_are_not_tested_if_many_samples_lie_between():
    reference, new = gradient_and_group(2), gradient_and_group(3)
    reference.obs["kind"] = np.repeat(["near", "far"], [40, 20])
    hb.tl.signature(reference, "kind")
    hb.tl.assign(new, reference, platform="same", n_sim=99)
    assert which(new, "assign") == {"near", "far"}
    # As the table is when seven samples that are not foreign get no label.
    new.uns["assign"]["table"].loc[0, "n"] -= 7
    assert not which(new, "assign")


def test_assigned_labels_are_tested_only_where_they_reappear_with_a_gap():
    reference, new = gradient_and_group(2), gradient_and_group(3)
    reference.obs["kind"] = np.repeat(["near", "far"], [40, 20])
    reference.obs["end"] = np.repeat(["low", "high", None], 20)
    for column, expected in {"kind": {"near", "far"}, "end": set()}.items():
        hb.tl.signature(reference, column)
        cohort = (new if expected else new[:40]).copy()
        hb.tl.assign(cohort, reference, platform="same", n_sim=99)
        assert which(cohort, "assign") == expected
    assert "signature's genes" in note(cohort)
    hb.tl.signature(reference, "kind")
    del reference.obs["kind"]
    hb.tl.assign(reference, reference, n_sim=99)
    assert not which(reference, "assign")
