"""Several studies become one cohort: their genes, values and sample sheets."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import hdlss_bio as hb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GENES = [f"GENE{j}A" for j in range(60)]


def study(seed, n=12, genes=GENES, names=None, **sheet):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n, len(genes))) * rng.uniform(0.5, 2, len(genes))
    values += rng.normal(8, 2, len(genes))
    obs = pd.DataFrame(sheet, index=names or [f"S{seed}_{i}" for i in range(n)])
    return hb.pp.prepare(ad.AnnData(values, obs, pd.DataFrame(index=genes)), level=False, copy=True)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.lists(st.integers(6, 20), min_size=2, max_size=4))
def test_values_follow_the_formula(seed, sizes):
    studies = {f"s{k}": study(seed + k, n) for k, n in enumerate(sizes)}
    tables = [one.to_df() for one in studies.values()]
    anchor = max(tables, key=lambda x: x.mean().std() / x.std().median())
    usual = np.sqrt(sum((x.std() / x.std().median()) ** 2 for x in tables) / len(tables))
    standard = pd.concat([(x - x.mean()) / x.std() for x in tables])
    expected = standard * usual * anchor.std().median() + anchor.mean()
    pd.testing.assert_frame_equal(hb.pp.combine(studies).to_df(), expected)


def test_a_gene_that_is_constant_in_one_study_stays_so():
    first = study(0)
    first.X[:, 0] = 0.1
    values = hb.pp.combine({"a": first, "b": study(1)}).X
    assert (np.ptp(values[:12, 0]), np.isfinite(values).all()) == (0, True)


def test_genes_are_matched_across_order_spelling_and_probes():
    first, second = study(0), study(1)
    expected = hb.pp.combine({"a": first[:, 5:], "b": second}).to_df()
    other = second[:, :4:-1].copy()
    other.var_names = other.var_names.str.lower()
    pd.testing.assert_frame_equal(hb.pp.combine({"a": first, "b": other}).to_df(), expected)
    probes = ad.AnnData(np.repeat(first.X, 2, axis=1) + np.tile([1, -1], 60), first.obs)
    probes.var_names = [f"{j}_at" for j in range(120)]
    probes.var["symbol"] = np.repeat(GENES, 2)
    probes.uns["prepare"] = first.uns["prepare"]
    found = hb.pp.combine({"a": probes, "b": other})
    assert list(found.var["symbol"]) == GENES[5:]
    np.testing.assert_allclose(found.X, expected)


def test_descriptions_match_no_genes():
    first, second = study(0), study(1, genes=[f"{j}_at" for j in range(60)])
    first.var["description"] = [f"some protein {j} (family {j % 30})" for j in range(60)]
    second.var["description"] = [f"other protein {j} (family {j % 30})" for j in range(60)]
    second.var["symbol"] = GENES[:20] + [""] * 40
    assert list(hb.pp.combine({"a": first, "b": second}).var_names) == GENES[:20]


def test_raw_studies_are_prepared_and_left_unchanged():
    rng = np.random.default_rng(0)
    counts = study(1)
    del counts.uns["prepare"], counts.uns["preprocessing"]
    counts.X = sparse.csr_matrix(rng.poisson(2**counts.X).astype(float))
    found = hb.pp.combine({"a": study(0), "b": counts})
    expected = hb.pp.combine({"a": study(0), "b": hb.pp.prepare(counts, copy=True)})
    np.testing.assert_array_equal(found.X, expected.X)
    assert list(found.uns["prepare"]["studies"]["scale"]) == ["logged", "counts"]
    assert "prepare" not in counts.uns
    np.testing.assert_array_equal(hb.pp.prepare(found, copy=True).X, found.X)


def test_sheets_that_differ_are_joined_and_can_be_saved(tmp_path):
    names = [f"S{i}" for i in range(18)]
    first = study(0, names=names[:12], age=range(40, 52), stage=1, smokes=True, study="GSE1")
    second = study(1, names=names[6:], stage="II", arm=pd.Categorical(["x", "y"] * 6))
    hb.tl.kspatial_median(second, 2)
    hb.pp.combine({"a": first, "b": second}).write_h5ad(tmp_path / "x.h5ad")
    obs = ad.read_h5ad(tmp_path / "x.h5ad").obs
    assert list(obs.index[[0, 6, 12, 23]]) == ["S0", "a:S6", "b:S6", "S17"]
    assert list(obs["name in its study"]) == names[:12] + names[6:]
    assert list(obs["study"]) == ["a"] * 12 + ["b"] * 12
    assert list(obs["stage"]) == ["1"] * 12 + ["II"] * 12
    np.testing.assert_array_equal(obs["age"], [*range(40, 52), *[np.nan] * 12])
    assert obs[["smokes", "arm", "study in its own sheet"]].count().tolist() == [12, 12, 12]
    assert "kspatial_median" not in obs


def shared_with(first):
    second = study(1)
    second.X[:] = second.X.mean(axis=0) + first.X.std(axis=0) * np.random.default_rng(2).normal(
        size=(12, 60)
    )
    second.X[:3] = second.X.mean(axis=0) + (first.X - first.X.mean(axis=0))[:3]
    return second


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (lambda first: study(1, time=30.0 * np.arange(10, 22)), "'time' in different units"),
        (lambda first: study(1, genes=GENES[:12]), "'b' has only 12 of the 60 genes"),
        (shared_with, "share 3 samples .'S0_0' and 'S1_0'"),
    ],
)
def test_doubts_are_warnings_and_are_recorded(second, words):
    first = study(0, time=np.arange(10.0, 22))
    with pytest.warns(hb.exceptions.DataWarning, match=words):
        combined = hb.pp.combine({"a": first, "b": second(first)})
    assert combined.uns["preprocessing"]["summary"].str.contains(words).any()


@pytest.mark.parametrize(
    ("studies", "words"),
    [
        (lambda: [study(0), study(1)], "no names"),
        (lambda: {"a": study(0)}, "fewer than two"),
        (lambda: {"a": study(0), 2: study(1)}, "must be text"),
        (lambda: {"a": study(0), "b": "b.csv"}, "not one table"),
        (lambda: {"a": study(0), "b": study(1, n=3)}, "'b' has 3 samples"),
        (lambda: {"a": study(0), "b": study(1, genes=list("uvwxyz"))}, "share 0 genes.*'u', 'v'"),
        (lambda: {"a": hb.pp.combine({"a": study(0), "b": study(1)}), "c": study(2)}, "one call"),
    ],
)
def test_bad_input_is_named(studies, words):
    with pytest.raises(hb.exceptions.HdlssError, match=words):
        hb.pp.combine(studies())
