"""In a table of no known layout, a column that may be no sample gets a question."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pipeline_files import BETAS, GENES, OTHER, PVALUES, SAMPLES, X, by_sample, each, table

import hdlss_bio as hb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES = ("gene", GENES)
LOGS = np.log2(X).round(3)


@pytest.mark.parametrize(
    ("first", "second", "cure"),
    [
        (("{}_count", X), ("{}_TPM", X), {"columns": "*_count"}),
        (("raw.{}", X), ("norm.{}", X), {"columns": "raw.*"}),
        (("{}.a", X), ("{}.b", X / 7), {"columns": "*.a"}),
        (("{} x", BETAS), ("{} y", PVALUES), {"columns": "* x"}),
        (("{}", X), ("{}_SD", X), {"annotation": "*_SD"}),
        (("{}", X), ("Flag", OTHER), {"annotation": "Flag"}),
    ],
)
def test_several_measures_ask_and_the_advice_works(read, first, second, cure):
    text = table(NAMES, *by_sample(each(*first), each(*second)))
    with pytest.raises(ValueError, match=r"measures of each sample|a further column") as error:
        read(text)
    assert "{}={!r}".format(*next(iter(cure.items()))) in str(error.value)
    adata = read(text, **cure)
    assert list(adata.obs_names) == SAMPLES
    np.testing.assert_array_equal(adata.X, first[1])


def test_two_lines_of_unknown_measures_ask(read):
    top = "\t" + "\t".join(name for name in SAMPLES for _ in "ab") + "\n"
    text = top + table(NAMES, *by_sample(each("area", X), each("height", X)))
    with pytest.raises(ValueError, match=r"columns='\* area'"):
        read(text)
    assert list(read(text, columns="* area").obs_names) == SAMPLES


@pytest.mark.parametrize(
    ("x", "heading", "cells"),
    [
        (X, "gc", BETAS[0]),
        (X, "size", np.random.default_rng(1).integers(300, 3000, 30)),
        (X, "exons", OTHER[0]),
        (X, "avg_all", X.mean(axis=0) + 0.1),
        (X, "case_3", PVALUES[0]),
        (LOGS, "n_probes", OTHER[0]),
        (LOGS, "t_stat", np.random.default_rng(1).normal(size=30)),
        (BETAS, "coordinate", 1000 * X[0]),
    ],
)
def test_another_quantity_is_kept_with_a_warning(read, x, heading, cells):
    text = table(NAMES, *each("{}", x), (heading, cells))
    with pytest.warns(
        UserWarning, match=f"may be no samples: .{heading}. .*annotation='{heading}'"
    ):
        assert read(text).n_obs == 5
    assert read(text, annotation=heading).n_obs == 4
    assert read(text, columns="*").n_obs == 5


@pytest.mark.parametrize(
    "columns",
    [
        by_sample(each("{}_tumour", X), each("{}_norm", 3 * X)),
        by_sample(each("{}_rep1_counts", X), each("{}_rep2_counts", X)),
        by_sample(each("WT_{}", X, "1234"), each("KO_{}", X // 20, "1234")),
        [*each("{}", X), ("shallow", X[0] // 30), ("empty", 0 * X[0])],
        [*each("{}", X), ("case_3", OTHER[0])],
        [*each("blood_{}", X, "1234"), *each("testis_{}", X[:2, ::-1], "12")],
    ],
)
def test_ordinary_designs_get_no_question(read, columns):
    assert read(table(NAMES, *columns)).n_obs == len(columns)


@given(st.integers(0, 10**6), st.sampled_from([np.rint, np.log1p, lambda x: x / (x + 50)]))
def test_samples_of_any_depth_get_no_question(tmp_path_factory, seed, scale):
    rng = np.random.default_rng(seed)
    means = rng.lognormal(4, 1.5, (60, 1)) * rng.lognormal(0, 0.5, (60, 6)) * rng.uniform(0.2, 2, 6)
    frame = pd.DataFrame(scale(rng.poisson(means)), columns=["HeLa", "K562", "MCF7", "A", "B", "C"])
    path = tmp_path_factory.mktemp("depth") / "x.csv"
    frame.add_prefix("g", axis=0).to_csv(path)
    assert hb.read(path).shape == (6, 60)


def test_a_column_of_totals_is_annotation(read):
    adata = read(table(NAMES, *each("{}", X), ("Total", X.sum(axis=0))))
    assert list(adata.obs_names) == SAMPLES
    np.testing.assert_array_equal(adata.var["Total"], X.sum(axis=0))


@pytest.mark.parametrize(
    "columns",
    [
        [*each("{}", X), ("Total", X[0] + X[1])],
        [*each("{}", X), ("Pool", X[0] + X[1])],
        by_sample(each("{}", X), each("{}_SD", X + X[::-1] // 2)),
    ],
)
def test_a_name_in_the_sample_sheet_is_a_sample(read, columns):
    names = [name for name, _ in columns]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "These may be no samples: 'Total'")
        adata = read(table(NAMES, *columns), obs=pd.DataFrame({"arm": "a"}, index=names))
    assert list(hb.pp.prepare(adata, copy=True).obs_names) == names


def test_names_that_would_merge_most_rows(read):
    text = table(("panel", ["a", "b", "c"] * 10), ("probe", GENES), *each("{}", X))
    with pytest.raises(ValueError, match=r"only 3 names for 30 rows.*name_column='probe'"):
        read(text)
    assert list(read(text, name_column="probe").var_names) == GENES
    assert read(text, name_column="panel").n_vars == 30
    with pytest.warns(UserWarning, match="only 10 names for 30 rows"):
        read(table(("gene", GENES[:10] * 3), *each("{}", X)))


@pytest.mark.parametrize("heading", ["case_3", "other"])
def test_a_sample_that_is_mostly_text_asks(read, heading):
    cells = [*X[0, :10], *["low", "bad", "n.d.", "gone"] * 5]
    text = table(NAMES, *each("{}", X), (heading, cells))
    with pytest.raises(ValueError, match=f"'{heading}' looks like a sample.*missing=.low"):
        read(text)
    assert read(text, missing=["low", "bad", "n.d.", "gone"]).n_obs == 5
    assert read(text, annotation=heading).n_obs == 4


@pytest.mark.parametrize(("heading", "word"), [("case_3", "lost"), ("other", "n.d.")])
def test_a_sample_that_is_all_text_is_named(read, heading, word):
    with pytest.warns(UserWarning, match=f"holding only text: '{heading}'"):
        read(table(NAMES, *each("{}", X), (heading, word)))
    assert read(table(NAMES, *each("{}", X), ("note", "kinase"))).n_obs == 4
