import inspect

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import blobs

import hdlss_bio as hb
from hdlss_bio._core.preparation.recipe import SCALES
from hdlss_bio.cli._preparing import PREPARING


@pytest.fixture
def prepared(run):
    """Give a function that passes a matrix through the command: (result, printed text)."""

    def through(values, *options):
        anndata.AnnData(values).write_h5ad("x.h5ad")
        status, output, message = run("test", "x.h5ad", "--out", "out", "--n-sim", 9, *options)
        return (None, message) if status else (anndata.read_h5ad("out/result.h5ad"), output)

    return through


@pytest.mark.parametrize(
    "values",
    [
        blobs().X,
        blobs().X + 1000,
        *(np.random.default_rng(0).integers(0, top, (18, 60)) for top in (3, 101)),
    ],
)
def test_ready_values_are_left_alone(prepared, values):
    result, output = prepared(values)
    np.testing.assert_array_equal(result.X, values)
    assert "not transformed" in output


def test_intensities_are_logged(prepared):
    result, output = prepared(2 ** (blobs().X + 10))
    levels = blobs().X.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(result.X, blobs().X + 10 - levels + levels.mean())
    assert "raw intensities" in output


def test_negative_intensities_are_raised_to_the_noise(prepared):
    values = 2 ** (blobs().X + 10)
    values[:, :5] = -20 + np.linspace(-1, 1, 5)
    np.testing.assert_allclose(prepared(values, "--no-level")[0].X, np.log2(values.clip(20)))


def test_the_scale_can_be_stated(prepared):
    values = 2 ** (blobs().X + 10)
    np.testing.assert_array_equal(prepared(values, "--scale", "logged")[0].X, values)


def counts_at(depths, seed=0, n_genes=6000):
    """Counts of one population, sequenced to different depths."""
    rng = np.random.default_rng(seed)
    means = rng.lognormal(3, 2.2, n_genes) * rng.gamma(20, 1 / 20, (len(depths), n_genes))
    return rng.poisson(means * np.asarray(depths)[:, None])


@pytest.mark.parametrize(
    "form",
    [np.asarray, sparse.csr_matrix, lambda x: x + 0.5 * (np.arange(6000) % 9 == 0) * (x > 0)],
)
def test_counts_are_brought_to_one_depth_filtered_and_logged(prepared, form):
    counts = counts_at([1, 4] * 12)
    result, output = prepared(form(counts))
    assert "raw counts" in output
    assert result.uns["preprocessing"]["step"].tolist() == [
        "prepare",
        "normalize_counts",
        "log",
        "level",
    ]
    shallow_means = counts[::2, result.var_names.astype(int)].mean(axis=0)
    assert shallow_means.min() > 1
    assert np.abs(result.X.mean(axis=0) - np.log2(shallow_means + 4)).mean() < 0.12
    np.testing.assert_allclose(result.obs["raw total"], counts.sum(axis=1), rtol=1e-3)


def test_sequencing_depth_is_not_taken_for_subtypes():
    found = []
    for seed in range(10):
        adata = anndata.AnnData(counts_at([1, 4] * 12, seed))
        hb.pp.prepare(adata)
        hb.tl.discover(adata, n_sim=99)
        found.append(adata.obs["discover"].nunique())
    assert np.count_nonzero(np.array(found) > 1) <= 2


def test_zeros_among_large_intensities_are_gaps(prepared):
    values = np.rint(2 ** (blobs().X + 25))
    values[0, 0] = 0
    result, _ = prepared(values, "--no-level")
    assert result.obs["share missing"].iloc[0] == 1 / 60
    assert result.X[0, 0] == pytest.approx(np.log2(values[1:, 0]).mean())


def test_small_skewed_values_with_many_zeros_are_logged(prepared):
    values = np.random.default_rng(0).lognormal(0, 1.7, (18, 600)) * (np.arange(600) % 2)
    np.testing.assert_allclose(prepared(values, "--no-level")[0].X, np.log2(values + 1))


def test_scaling_samples_is_warned_of_and_never_advised(run):
    anndata.AnnData(2 ** (blobs(shift=0).X * 2 + 10) * np.arange(1, 19)[:, None]).write_h5ad(
        "x.h5ad"
    )
    _, output, message = run("test", "x.h5ad", "--n-sim", 9)
    assert "one level" in output
    assert "standardize" not in output + message
    message = run("test", "x.h5ad", "--n-sim", 9, "--standardize", "samples")[2]
    assert "scaled to the same variance" in message


@pytest.mark.parametrize("kind", ["counts", "intensities with gaps"])
def test_the_command_and_python_agree(run, kind):
    rng = np.random.default_rng(0)
    means = 2 ** (blobs(n_genes=300, shift=0.5).X + rng.normal(8, 2, 300) + rng.random((18, 1)))
    values = rng.poisson(means) if kind == "counts" else np.where(means < 30, np.nan, means)
    pd.DataFrame(values).add_prefix("g").T.add_prefix("s").to_csv("x.csv")
    assert run("discover", "x.csv", "--out", "out")[0] == 0
    written, adata = anndata.read_h5ad("out/result.h5ad"), hb.read("x.csv")
    hb.pp.prepare(adata)
    hb.tl.discover(adata)
    np.testing.assert_array_equal(written.X, adata.X)
    assert adata.obs["discover"].nunique() == 2
    hb.tl.stability(adata, groupby="discover")
    assert "stability_confidence" in adata.obs
    for column in adata.obs:
        assert written.obs[column].tolist() == adata.obs[column].tolist()


def test_the_command_has_every_option_and_scale_of_prepare():
    elsewhere = {"adata", "annotation", "keep", "per_modality", "copy"}
    assert set(PREPARING) == set(inspect.signature(hb.pp.prepare).parameters) - elsewhere
    assert list(PREPARING["scale"]["type"].choices) == ["auto", *SCALES]


def test_gaps_are_dropped_or_filled(prepared):
    values = blobs().X
    values[:9, 0] = values[0, 1] = np.nan
    result, output = prepared(values, "--no-level")
    assert result.n_vars == 59
    assert result.X[0, 0] == pytest.approx(values[1:, 1].mean())
    assert "impute" in output


def test_an_empty_sample_is_named(prepared):
    values = blobs().X
    values[3] = np.nan
    assert "no values: '3'" in prepared(values)[1]


def test_the_papers_leukemia_recipe(prepared, data_dir):
    recipe = "--clip 100 16000 --min-fold 5 --min-difference 500 --standardize samples"
    result, _ = prepared(hb.datasets.leukemia(raw=True).X, *recipe.split())
    np.testing.assert_allclose(result.X, hb.datasets.leukemia().X, atol=1e-10)
