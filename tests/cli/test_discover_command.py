import re
from pathlib import Path

import anndata
import click
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import blobs, errors

import hdlss_bio as hb
from hdlss_bio.cli import _discover, _h5ad, _main

FILES = ["labels.csv", "report.html", "result.h5ad"]


def files(folder="out"):
    return sorted(path.name for path in Path(folder).iterdir())


def test_from_a_file_to_labels_a_result_and_a_report(run, cohort_files):
    status, output, _ = run(
        "discover", "x.csv", "--out", "out", "--obs", "sheet.csv", "--classes", "class"
    )
    assert (status, files()) == (0, FILES)
    for line in ("Found 2 clusters", "cluster 1: 8 samples", "p <= 0.001", "Rand index 1.00"):
        assert line in output
    labels = pd.read_csv("out/labels.csv", dtype=str).to_dict("list")
    assert labels == {"sample": list(cohort_files.obs_names), "cluster": ["0"] * 10 + ["1"] * 8}
    result = anndata.read_h5ad("out/result.h5ad")
    np.testing.assert_array_equal(result.X, cohort_files.X)
    assert {"discover", "stability", "markers"} <= set(result.uns)


def test_the_options_reach_the_tool(run, cohort_files):
    options = ["--n-clusters", 3, "--method", "ward", "--seed", 7, "--top-genes", 50]
    assert "3 clusters, as asked" in run("discover", "x.csv", "--out", "out", *options)[1]
    result = anndata.read_h5ad("out/result.h5ad")
    params = result.uns["discover"]["params"]
    assert (params["method"], params["rng"], result.n_vars) == ("ward", 7, 50)


def test_the_methods_on_offer_are_the_tools():
    from hdlss_bio._core.cluster.methods import Method

    assert tuple(_discover._METHODS) == Method.__args__


def test_no_subtypes_is_an_answer(run):
    hb.simulate.sigpal().write_h5ad("noise.h5ad")
    status, output, _ = run("discover", "noise.h5ad", "--out", "out", "--alpha", 0.001)
    assert (status, files()) == (0, FILES)
    assert "No evidence of subtypes" in output


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("kind", ["h5ad", "zarr"])
def test_a_matrix_left_on_disk_reaches_the_result_whole(run, cohort_files, kind, form, monkeypatch):
    monkeypatch.setattr(_h5ad, "_BLOCK_GENES", 32)
    values = cohort_files.X
    cohort_files.X = form(values)
    cohort_files.raw, cohort_files.layers["twice"] = cohort_files.copy(), 2 * values
    cohort_files.obsm["first"], cohort_files.uns["note"] = values[:, :2], "mine"
    getattr(cohort_files, f"write_{kind}")(f"x.{kind}")
    assert run("discover", f"x.{kind}", "--out", "out", "--backed")[0] == 0
    result = anndata.read_h5ad("out/result.h5ad")
    for found in (result.to_df(), result.raw.to_adata().to_df(), result.layers["twice"] / 2):
        np.testing.assert_array_equal(found, values)
    assert (errors(result, "discover"), result.uns["note"], list(result.obsm)) == (
        0,
        "mine",
        ["first"],
    )
    assert "discover" not in hb.read(f"x.{kind}").uns


def test_names_that_look_like_formulas_stay_text(run, cohort_files):
    names = ["=1+1", "+a", "-b", "@c", "<script>", "001", 'a,"b"', *cohort_files.obs_names[7:]]
    cohort_files.to_df().set_axis(names).T.to_csv("x.csv")
    run("discover", "x.csv", "--out", "out")
    written = pd.read_csv("out/labels.csv", dtype=str)["sample"].tolist()
    assert written == [f"'{name}" for name in names[:4]] + names[4:]
    assert anndata.read_h5ad("out/result.h5ad").obs_names.tolist() == names


def test_the_inputs_own_entries_are_renamed_and_stale_results_dropped(run, cohort_files):
    cohort_files.obs["discover"] = list("ab" * 9)
    cohort_files.uns["markers"] = {"T": ["CD3"]}
    cohort_files.write_h5ad("x.h5ad")
    assert (
        "Rand index -0.06" in run("discover", "x.h5ad", "--out", "out", "--classes", "discover")[1]
    )
    run("discover", "out/result.h5ad", "--out", "out", "--force", "--n-clusters", 1)
    result = anndata.read_h5ad("out/result.h5ad")
    assert list(result.obs) == ["class", "discover_input", "discover", "discover_outlier"]
    assert set(result.uns) == {"read", "discover", "markers_input"}


def test_too_few_samples_to_test_once_outliers_are_set_aside(run):
    adata = blobs((5, 2), n_genes=500, shift=20)
    adata.write_h5ad("x.h5ad")
    status, output, _ = run("discover", "x.h5ad", "--out", "out")
    assert (status, files()) == (0, FILES)
    assert "Flagged 2 outlying samples" in output
    assert "too few samples" in output
    assert "No test was made" in Path("out/report.html").read_text(encoding="utf-8")


def test_earlier_results_are_kept_unless_forced(run, cohort_files):
    Path("out").mkdir()
    Path("out/labels.csv").write_text("earlier")
    status, _, message = run("discover", "x.csv", "--out", "out")
    assert (status, Path("out/labels.csv").read_text()) == (1, "earlier")
    assert "--force" in message
    assert run("discover", "x.csv", "--out", "out", "--force")[0] == 0
    assert files() == FILES


@pytest.mark.parametrize(
    ("failure", "status"), [(KeyboardInterrupt, 130), (OSError("disk full"), 1)]
)
def test_a_late_failure_leaves_nothing_half_written(
    run, cohort_files, monkeypatch, failure, status
):
    def fail(*_):
        raise failure

    monkeypatch.setattr(_discover, "write_anndata", fail)
    Path("out").mkdir()
    Path("out/labels.csv").write_text("earlier")
    assert run("discover", "x.csv", "--out", "out", "--force")[0] == status
    assert (files(), Path("out/labels.csv").read_text()) == (["labels.csv"], "earlier")
    run("discover", "x.csv", "--out", "new/deep")
    assert not Path("new").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv", "--out", "out"], "absent.csv"),
        (["x.csv"], "--out"),
        (["x.csv", "--out", "sheet.csv"], "is a file"),
        (["x.csv", "--out", "out", "--n-clusters", 9], "--n-clusters 9"),
        (["x.csv", "--out", "out", "--classes", "type"], "--obs"),
        (["x.csv", "--out", "out", "--method", "best"], "kmeans"),
        (["sheet.csv", "--out", "out"], "numbers"),
    ],
)
def test_an_error_is_a_line_or_two(run, cohort_files, arguments, cause):
    status, _, message = run("discover", *arguments)
    assert status != 0
    assert cause in message
    assert len(message.splitlines()) <= 2
    assert not Path("out").exists()


def test_the_demo(run):
    status, output, _ = run("demo")
    assert (status, files("demo")) == (0, FILES)
    assert float(re.search(r"^38 samples, p <?= ([\d.]+)", output, re.MULTILINE)[1]) <= 0.05
    assert "cluster 0" in output
    assert max(map(int, re.search(r"^AML(.*)", output, re.MULTILINE)[1].split())) == 11


def test_a_geo_data_set_runs_to_a_report(run, data_dir):
    path = data_dir / "GDS507.soft.gz"
    status, output, _ = run("discover", path, "--out", "out")
    assert (status, files()) == (0, FILES)
    assert "raw intensities" in output
    raw, result = hb.read(path), anndata.read_h5ad("out/result.h5ad")
    name = raw.var_names[raw.var_names.duplicated()][0]
    expected = np.median(np.log2(raw.X[:, raw.var_names == name] + (raw.X.min() < 1)), axis=1)
    np.testing.assert_allclose(result[:, name].X.ravel(), expected)


def test_every_command_has_help(run):
    for name, command in _main.command.commands.items():
        status, output, _ = run(name, "--help")
        assert status == 0
        assert all(p.opts[0] in output for p in command.params if isinstance(p, click.Option))
