"""Subtypes in mutations and copy number need events that go together."""

from collections import Counter
from itertools import product
from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import adjusted_rand_score

import hdlss_bio as hb
from benchmarks.accuracy._calls import copy_number, mutations, planted
from benchmarks.accuracy._modalities import joined
from hdlss_bio._core.subtypes.cooccurrence import _traded
from hdlss_bio._core.subtypes.events import find_events
from hdlss_bio._presentation.answer import Answer

CASE = Path(__file__).parents[2] / "cases" / "independent-mutations-as-subtypes"


@settings(max_examples=10)
@given(st.integers(0, 99))
def test_null_tables_keep_the_margins_the_gaps_and_each_stratums_calls(seed):
    rng = np.random.default_rng(seed)
    codes = rng.choice([-1, 0, 1, 2], (21, 12), p=[0.2, 0.5, 0.2, 0.1]).astype(np.int8)
    strata = rng.integers(3, size=21)
    table = _traded(codes, strata, rng)
    assert (table != codes).any()
    np.testing.assert_array_equal(table == 2, codes == 2)
    np.testing.assert_array_equal(np.abs(table).sum(axis=1), np.abs(codes).sum(axis=1))
    for stratum in range(3):
        rows = strata == stratum
        np.testing.assert_array_equal(np.sort(table[rows], axis=0), np.sort(codes[rows], axis=0))


def test_every_table_with_the_margins_is_equally_likely():
    table = np.array([[1, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], dtype=np.int8)
    every = np.array(list(product((0, 1), repeat=12))).reshape(-1, 4, 3)
    fits = [(every.sum(axis=1 + axis) == table.sum(axis=axis)).all(axis=1) for axis in (0, 1)]
    rng = np.random.default_rng(0)
    seen = Counter()
    for _ in range(1200):
        table = _traded(table, np.zeros(4, dtype=int), rng)
        seen[table.tobytes()] += 1
    assert len(seen) == np.all(fits, axis=0).sum()
    assert stats.chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize("kind", ["calls", "shuffled", "copies", "log ratios"])
def test_a_block_is_one_event(kind):
    rng = np.random.default_rng(0)
    truth = rng.choice([-1, 0, 1], (80, 6), p=[0.2, 0.65, 0.15])
    blocks = np.repeat(np.arange(6), 10)
    blocks = rng.permutation(blocks) if kind == "shuffled" else blocks
    values = truth[:, blocks] + 2.0 * (kind == "copies")
    if kind == "log ratios":
        values = 0.7 * values + rng.normal(0, 0.2, values.shape)
    events = find_events(values)
    assert adjusted_rand_score(events.blocks, blocks) == 1
    np.testing.assert_array_equal(events.calls, truth[:, blocks[events.leading]])


def test_case_independent_mutations_as_subtypes(tmp_path):
    adata = hb.read(CASE / "mutations.maf")
    hb.pp.prepare(adata)
    hb.tl.discover(adata)
    adata.write_h5ad(tmp_path / "a.h5ad")
    adata = ad.read_h5ad(tmp_path / "a.h5ad")
    result = adata.uns["discover"]
    assert result["headline"] == "No evidence of subtypes"
    assert result["splits"].empty
    assert "cautions" not in result
    shares = adata.to_df().mean().nlargest(3)
    events = result["events"].set_index("event")
    np.testing.assert_allclose(events["share"][shares.index], shares)
    assert not events["linked"].any()
    said = " ".join(Answer(adata, "discover").details)
    assert shares.index[0] in said
    assert "rotation" not in said


def test_planted_groups_are_found_by_their_own_genes_and_are_stable():
    values, truth = planted(100, 1000, np.random.default_rng(0))
    adata = ad.AnnData(values)
    hb.tl.discover(adata)
    assert adjusted_rand_score(truth, adata.obs["discover"]) > 0.7
    linked = adata.uns["discover"]["events"].query("linked")["event"].astype(int)
    assert (linked < 20).sum() >= 15 > 3 * (linked >= 20).sum()
    assert max(map(int, adata.uns["discover"]["tree"]["genes"][0].split(", "))) < 20
    hb.tl.stability(adata, groupby="discover", n_resamples=10)
    assert adata.obs["stability_confidence"].median() > 0.8
    hb.tl.subcluster(adata)
    assert adata.obs["subcluster"].nunique() == 2


def test_a_batch_of_false_calls_is_no_subtype_once_it_is_named():
    values, batch = planted(100, 60, np.random.default_rng(1))
    adata = ad.AnnData(values)
    adata.obs["batch"] = pd.Categorical(batch)
    hb.tl.discover(adata, covariates="batch")
    assert adata.uns["discover"]["verdict"] == "none"


def test_genes_that_a_panel_lacks_are_no_subtype():
    values = mutations(100, 60, np.random.default_rng(0))
    values[:50, values.mean(axis=0) > 0.05] = np.nan
    adata = ad.AnnData(values)
    hb.pp.impute(adata)
    hb.tl.discover(adata)
    assert adata.uns["discover"]["verdict"] == "none"


@pytest.mark.parametrize(
    ("var", "name"),
    [
        ({"Cytoband": ["3p21.1", "8q24"]}, "3p"),
        ({"chromosome": ["chr3", "chr8"], "arm": ["p", "q"]}, "3p"),
        ({"chromosome": [3, 8]}, "chr3"),
        ({}, "G0 to G39 (40 features)"),
    ],
)
def test_a_block_is_named_by_its_arm(var, name):
    values = np.zeros((30, 60))
    values[:15, :40] = -1
    values[::5, 40:] = 1
    adata = ad.AnnData(values, var=pd.DataFrame(index=[f"G{i}" for i in range(60)]))
    for heading, places in var.items():
        adata.var[heading] = np.repeat(places, [40, 20])
    hb.tl.discover(adata)
    assert adata.uns["discover"]["verdict"] == "none"
    first = adata.uns["discover"]["events"].iloc[0]
    assert first[["event", "n_samples", "n_features"]].tolist() == [f"loss of {name}", 15, 40]


def test_beside_expression_a_block_makes_no_subtype_and_no_subcluster():
    rng = np.random.default_rng(0)
    truth = np.arange(60) % 2
    rna = rng.normal(size=(60, 200)) + 1.5 * np.outer(truth, np.arange(200) < 50)
    tables = {"rna": rna, "cnv": copy_number(60, 3, rng, noise=0.001)}
    mdata = joined({name: ad.AnnData(values).to_df() for name, values in tables.items()})
    hb.tl.discover(mdata, n_sim=99)
    hb.tl.subcluster(mdata)
    result = mdata.uns["discover"]
    assert adjusted_rand_score(truth, mdata.obs["subcluster"]) == 1
    assert result["splits"].empty
    assert result["modalities"]["weight"].tolist() == [1, 0]
    assert result["modalities"]["alone"].tolist() == ["agrees", "no subtypes"]
    assert set(result["events"]["modality"]) == {"cnv"}


def test_what_a_modality_finds_alone_is_what_discover_finds_on_it():
    rng = np.random.default_rng(0)
    truth = np.arange(40) % 2
    tables = {
        name: ad.AnnData(rng.normal(size=(40, 100)) + shift * np.outer(truth, np.arange(100) < 30))
        for name, shift in {"strong": 2, "faint": 0.7}.items()
    }
    mdata = joined({"strong": tables["strong"].to_df(), "faint": tables["faint"].to_df()[:3:-1]})
    hb.tl.discover(mdata, n_sim=99, rng=3)
    said = mdata.uns["discover"]["modalities"].set_index("modality")["alone"]
    for name in tables:
        own = hb.tl.discover(mdata[name], n_sim=99, rng=3, copy=True)
        labels = mdata.obsm["discover_modalities"].loc[own.obs_names, name]
        assert labels.tolist() == own.obs["discover"].tolist()
        assert (said[name] == "no subtypes") == (own.uns["discover"]["verdict"] == "none")


def test_a_mudata_of_one_table_of_calls_gives_that_tables_result():
    adata = ad.AnnData(planted(60, 40, np.random.default_rng(0))[0])
    mdata = joined({"dna": adata.to_df()})
    for data in (adata, mdata):
        hb.tl.discover(data)
    assert mdata.obs["discover"].tolist() == adata.obs["discover"].tolist()
    found = mdata.uns["discover"]["events"].drop(columns="modality")
    pd.testing.assert_frame_equal(found, adata.uns["discover"]["events"])


def test_mutations_that_are_listed_by_their_subtype_are_no_block():
    truth = np.arange(60) % 2
    rates = np.where(truth[:, None] == np.arange(40) // 20, 0.85, 0.05)
    events = find_events((np.random.default_rng(0).random(rates.shape) < rates).astype(float))
    assert np.bincount(events.blocks).max() < 10
