"""The sample sheet and survival against programs, and against the axis between clusters."""

from itertools import permutations

import anndata as ad
import numpy as np
import pytest
from legibility import assert_legible, rendered_texts
from scipy import stats
from support import assert_same, need_r_package

import hdlss_bio as hb
from benchmarks._tools import run_r
from benchmarks.accuracy._planted_programs import planted
from hdlss_bio._core.programs.links import link
from hdlss_bio._core.subtypes.cox import fit_cox
from hdlss_bio._presentation.programs import describe

SURVIVAL = {"survival": ("months", "died")}


@pytest.fixture(scope="module")
def analysed():
    rng = np.random.default_rng(1)
    adata = hb.tl.programs(planted(n=80), copy=True)
    scores = adata.obsm["programs"].to_numpy()
    adata.obs["purity"] = -scores[:, 0] + rng.normal(size=80)
    adata.obs["$site^$"] = np.where(scores[:, 1] + rng.normal(size=80) / 2 > 0, "<left>", "right")
    adata.obs["age"] = rng.normal(60, 10, 80)
    adata.obs["months"] = np.ceil(rng.exponential(30 * np.exp(-scores[:, 2])))
    adata.obs["died"] = rng.random(80) < 0.8
    hb.tl.associations(adata, "programs", survival_covariates="age", **SURVIVAL)
    return adata


def test_only_the_planted_links_are_found(analysed):
    table = analysed.uns["associations"]["table"]
    linked = table.query("pvalue_adj <= 0.05").set_index("column")["program"]
    linked = linked.drop("mean level", errors="ignore")
    assert dict(linked) == {"purity": "program_1", "$site^$": "program_2", "months": "program_3"}
    said = [" ".join(one.sentences) for one in describe(analysed)]
    assert "purity (ρ = −0." in said[0]
    assert "$site^$ (highest in <left>, p ≤" in said[1]
    assert "Events come earlier with a high score" in said[2]


def test_the_statistics_are_those_of_scipy(analysed):
    table = analysed.uns["associations"]["table"].set_index(["column", "program"])
    for name, score in analysed.obsm["programs"].items():
        rho = stats.spearmanr(score, analysed.obs["age"])
        assert table["correlation"]["age", name] == pytest.approx(rho.statistic)
        sides = [own for _, own in score.groupby(analysed.obs["$site^$"], observed=True)]
        assert table["statistic"]["$site^$", name] == pytest.approx(stats.kruskal(*sides).statistic)


def test_the_pvalues_are_those_of_all_permutations():
    rng = np.random.default_rng(0)
    scores, values = rng.normal(size=(6, 2)), np.arange(6.0)
    ranks = stats.rankdata(scores, axis=0) - 3.5
    every = (np.array(list(permutations(values))) @ ranks) ** 2
    found = link(values, scores, np.arange(6), 250, rng)
    np.testing.assert_allclose(found.pvalue, (every >= every[0]).mean(axis=0), atol=0.1)
    of_any = (every.max(axis=1, keepdims=True) >= every[0]).mean(axis=0)
    np.testing.assert_allclose(found.pvalue_of_any, of_any, atol=0.1)


def test_a_subject_counts_once():
    rng = np.random.default_rng(0)
    scores, values = rng.normal(size=(12, 2)), rng.normal(size=12)
    subjects = np.arange(12).repeat(5)
    once = link(values, scores, np.arange(12), 250, np.random.default_rng(1))
    repeated = link(values[subjects], scores[subjects], subjects, 250, np.random.default_rng(1))
    np.testing.assert_allclose(repeated.pvalue, once.pvalue)


def test_hazard_ratios_and_residuals_are_those_of_r(analysed):
    need_r_package("survival")
    obs, row = analysed.obs, analysed.uns["associations"]["hazards"].iloc[2]
    x = np.c_[obs[["months", "died", "age"]], analysed.obsm["programs"]["program_3"]].astype(float)
    x = np.c_[x, x[:, 0] + np.arange(80) / 100]
    code = """library(survival); fit <- summary(coxph(Surv(x[, 1], x[, 2]) ~ x[, 4] + x[, 3]))
    untied <- coxph(Surv(x[, 5], x[, 2]) ~ x[, 3])
    c(fit$conf.int[1, -2], fit$coefficients[1, 5], residuals(untied))"""
    ours = row[["hazard_ratio", "ci_low", "ci_high", "pvalue"]].to_numpy(dtype=float)
    excess = fit_cox(x[:, [2]], x[:, 4], x[:, 1] > 0).excess_events()
    np.testing.assert_allclose(np.r_[ours, excess], run_r(code, x), rtol=1e-3, atol=1e-6)


def test_a_score_can_adjust_survival_but_not_its_own(analysed):
    options = {"survival_covariates": "program_3", "copy": True, **SURVIVAL}
    hazards = hb.tl.associations(analysed, "programs", **options).uns["associations"]["hazards"]
    assert list(hazards["hazard_ratio"].isna()) == [False, False, True]
    assert hazards["pvalue_adj"].min() > 0.05


def test_results_survive_a_file_and_are_not_shown_for_other_programs(analysed, tmp_path):
    analysed.copy().write_h5ad(tmp_path / "x.h5ad")
    adata = ad.read_h5ad(tmp_path / "x.h5ad")
    assert describe(adata) == describe(analysed)
    assert_same(adata.uns["associations"]["hazards"], analysed.uns["associations"]["hazards"])
    hb.tl.programs(adata, 2)
    assert not any(one.links for one in describe(adata))
    assert len(hb.pl.programs(adata, show=False)) == 2


def test_the_plot_shows_scores_genes_and_significant_links(analysed, monkeypatch):
    scores, genes, sheet = hb.pl.programs(analysed, color="$site^$", show=False)
    drawn = scores.collections[1].get_offsets()[:, 0]
    np.testing.assert_allclose(drawn, analysed.obsm["programs"]["program_2"])
    first = analysed.uns["programs"]["table"]["genes_up"][0].split(", ")[:5]
    assert genes.texts[0].get_text() == "Up: " + ", ".join(first)
    assert "worse" in [text.get_text() for text in sheet.texts]
    assert_legible(sheet.figure, rendered_texts(sheet.figure, monkeypatch))
    first_two = hb.pl.programs(analysed, n_programs=2, show=False)
    assert first_two[2].images[0].get_array().shape[0] == len(first_two[0].get_yticks()) == 2
    chosen = hb.pl.programs(analysed, columns="age", show=False)[2]
    assert ([x.get_text() for x in chosen.get_xticklabels()], list(chosen.texts)) == (["age"], [])


def test_a_confounder_cannot_hide_behind_the_cut_through_a_gradient():
    adata = planted(n=100, count=1, size=120)
    hb.tl.discover(adata, 2, n_sim=99)
    assert adata.uns["discover"]["verdict"] == "overlapping"
    # This follows the gradient within each cluster, and has the same mean rank in both.
    place = adata.obs.assign(place=adata.obsm["truth"][:, 0]).groupby("discover", observed=True)
    adata.obs["purity"] = place["place"].rank(pct=True)
    adata.obs["chance"] = np.random.default_rng(1).normal(size=100)
    hb.tl.associations(adata, "discover")
    table = adata.uns["associations"]["table"].set_index("column")
    assert list(table["verdict"][["purity", "chance"]]) == ["partly follows", "no evidence"]
    assert "follows the axis between the clusters 0 and 1" in table["note"]["purity"]
    adata.X[0, 0] = np.nan
    with pytest.warns(hb.exceptions.DataWarning, match="axis between the clusters is not tested"):
        hb.tl.associations(adata, "discover")
