import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_same, need_r_package

import hdlss_bio as hb
from benchmarks.accuracy.associations import cox_differences_from_r

RATIOS = ["hazard_ratio", "ci_low", "ci_high", "pvalue"]
GROUP = np.repeat(list("abc"), 30)


def cohort(seed=0, **columns):
    rng = np.random.default_rng(seed)
    age = rng.integers(40, 80, 90)
    time = rng.exponential(np.exp(-age / 30 - (GROUP == "b")))
    usual = {"group": GROUP, "time": time, "dead": rng.random(90) < 0.8, "age": age}
    usual["stage"] = rng.choice(["I", "II", "III"], 90)
    return ad.AnnData(obs=pd.DataFrame(usual | columns).rename(index=str))


def fitted(adata, covariates=None):
    options = {"survival": ("time", "dead"), "survival_covariates": covariates, "n_perm": 1}
    hb.tl.associations(adata, "group", **options)
    return adata.uns["associations"]["hazards"], adata.uns["associations"]["cox"]


def test_ratios_and_tests_are_those_of_coxph_and_cox_zph():
    need_r_package("survival")
    assert max(cox_differences_from_r(4).values()) < 1e-5


@settings(max_examples=4)
@given(st.integers(0, 999))
def test_units_and_the_order_of_the_groups_do_not_matter(seed):
    pairs = fitted(adata := cohort(seed), "age")[0]
    adata.obs["age"] = adata.obs["age"] * 365.25 + 1e5
    adata.obs["group"] = pd.Categorical(GROUP, ["c", "b", "a"])
    turned = fitted(adata, "age")[0][::-1]
    np.testing.assert_allclose(turned["ci_low"], 1 / pairs["ci_high"], rtol=1e-5)


@pytest.mark.parametrize("n_events", [0, 2])
def test_a_group_with_hardly_any_events_gets_words(n_events):
    adata = cohort(dead=np.arange(90) >= 30 - n_events)
    pairs, cox = fitted(adata)
    assert pairs["hazard_ratio"].isna().tolist() == [True, True, False]
    assert pairs["reason"][0].endswith("only 2 events" if n_events else "no events")
    assert cox["pvalue"] < 1e-6
    if not n_events:
        alone = fitted(adata[30:].copy())
        np.testing.assert_allclose(pairs[RATIOS][2:], alone[0][RATIOS], rtol=1e-5)
        assert cox["proportional"]["df"].tolist() == [1]


def test_what_has_no_finite_ratio_gets_words():
    pairs, cox = fitted(cohort(dead=np.arange(90) % 10 == 0))
    assert "too few events (9;" in cox["note"]
    assert pairs[RATIOS].isna().all(axis=None)
    first = fitted(cohort(time=np.r_[:30, 30:90:2, 31:90:2]))[0]
    assert first["hazard_ratio"].isna().tolist() == [True, True, False]
    confounded = fitted(cohort(site=np.where(GROUP == "c", "Oslo", "Lyon")), "site")[0]
    assert confounded["hazard_ratio"].isna().tolist() == [False, True, True]
    assert "covariates leave nothing" in confounded["reason"][1]


def test_crossing_hazards_are_noticed():
    rng = np.random.default_rng(0)
    cox = fitted(cohort(time=rng.weibull(np.where(GROUP == "a", 0.5, 3))))[1]
    assert "The hazards by 'group' are not proportional" in cox["note"]


def test_subjects_without_a_covariate_are_left_out_of_the_model_alone():
    adata = cohort()
    expected = fitted(adata[2:].copy(), ["age", "stage"])
    adata.obs["age"] = ["[Not Available]", *map(str, adata.obs["age"][1:])]
    adata.obs.loc["1", "stage"] = "unknown"
    with pytest.warns(UserWarning, match="2 subjects without 'age', 'stage'"):
        pairs, cox = fitted(adata, ["age", "stage"])
    assert_same(pairs, expected[0])
    assert cox["covariates"]["value"].tolist() == ["", "II", "III"]
    assert adata.uns["associations"]["survival"]["n"].sum() == 90


@pytest.mark.parametrize(
    ("covariates", "message"),
    [("grade", "is not in"), ("time", "what is compared"), ("old", "numbers, but also '>89'")],
)
def test_a_bad_covariate_is_explained(covariates, message):
    adata = cohort(old=[">89", *map(str, range(89))])
    with pytest.raises(ValueError, match=message):
        fitted(adata, covariates)
    assert not adata.uns


def test_the_plot_shows_the_table_also_after_saving_and_renaming(tmp_path):
    adata = cohort()
    pairs, cox = fitted(adata, ["age", "stage"])
    adata.write_h5ad(tmp_path / "a.h5ad")
    adata = ad.read_h5ad(tmp_path / "a.h5ad")
    assert_same(adata.uns["associations"]["cox"], cox)
    hb.tl.rename_clusters(adata, "group", {"a": "$a^$"})
    assert adata.uns["associations"]["hazards"]["reference"].tolist() == ["$a^$", "$a^$", "b"]
    ax = hb.pl.hazards(adata, show=False)
    ax.figure.canvas.draw()
    labels = [text.get_text() for text in ax.get_yticklabels()]
    assert labels[:5] == ["b vs $a^$", "c vs $a^$", "c vs b", "age, per unit", "stage: II vs I"]
    np.testing.assert_allclose(ax.lines[0].get_xdata(), pairs.loc[0, RATIOS[1:3]].astype(float))
    turned = hb.pl.hazards(adata, reference="b", show=False)
    assert turned.lines[1].get_xdata() == pytest.approx(1 / pairs["hazard_ratio"][0])
    adata.obs["age"] = adata.obs["age"].to_numpy()[::-1]
    with pytest.raises(ValueError, match="covariates have changed"):
        hb.pl.hazards(adata)
