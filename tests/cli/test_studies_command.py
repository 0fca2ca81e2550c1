"""The command on several studies."""

from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
import pytest

STUDIES = ["--study", "a=a.csv", "--study", "<b>=b.csv"]


@pytest.fixture(autouse=True)
def files(tmp_path):
    """Write a study of logged values and one of counts, each with the same two subtypes."""
    rng = np.random.default_rng(0)
    profile = rng.normal(8, 1, 120)
    classes = np.repeat([0, 1], [10, 6])
    sheets = []
    for study in "ab":
        values = profile + rng.normal(0, 0.4, (16, 120)) + rng.normal(0, 0.5, 120)
        values[:, :30] += np.outer(classes, np.tile([1.5, -1.5], 15))
        values = values if study == "a" else rng.poisson(2**values)
        names = pd.Index([f"{study}{i}" for i in range(16)], name="sample")
        table = pd.DataFrame(values, names, [f"G{j}" for j in range(120)])
        table.T.to_csv(tmp_path / f"{study}.csv")
        sheets.append(pd.DataFrame({"kind": np.array(["x", "y"])[classes]}, names))
        sheets[-1].to_csv(tmp_path / f"{study}_sheet.csv")
    pd.concat(sheets).to_csv(tmp_path / "sheet.csv")


def test_studies_get_one_set_of_labels(run):
    options = ["--obs", "sheet.csv", "--classes", "kind", "--top-genes", 100]
    status, output, errors = run("discover", *STUDIES, *options, "--out", "out")
    assert (status, errors) == (0, "")
    assert "adjusted Rand index 1.00" in output
    assert "Cluster 1 is in every study" in output
    assert list(pd.read_csv("out/labels.csv")["study"]) == ["a"] * 16 + ["<b>"] * 16
    assert list(pd.read_csv("out/studies.csv")["n"]) == [10, 10, 6, 6]
    assert ad.read_h5ad("out/result.h5ad").n_vars == 100
    page = Path("out/report.html").read_text()
    assert ("Which studies hold" in page, "<bdi>&lt;b&gt;</bdi>" in page) == (True, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (STUDIES[:2], "two or more"),
        ([*STUDIES, "a.csv"], "in place of FILE"),
        ([*STUDIES, "--study", "c.csv"], "--study takes NAME=FILE"),
        ([*STUDIES, "--for", "c", "--level"], "--for names 'c'"),
        ([*STUDIES, "--obs", "a_sheet.csv"], "to one study alone with --for"),
        ([*STUDIES, "--for", "a", "--obs a_sheet.csv", "--classes", "sex"], "'study', 'kind'"),
    ],
)
def test_mistakes_are_named(run, arguments, words):
    status, _, errors = run("discover", *arguments, "--out", "out")
    assert status
    assert words in errors
    assert not Path("out/result.h5ad").exists()
