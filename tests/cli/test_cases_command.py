"""The small inputs in tests/cases give their right clusters, and errors name flags."""

from pathlib import Path

import anndata as ad
import pandas as pd
import pytest

import hdlss_bio as hb

CASES = Path(__file__).parents[1] / "cases"


@pytest.mark.parametrize(
    ("name", "n_clusters"),
    [
        ("illumina/beta_named.txt", 1),
        ("illumina/beta_geo.txt", 1),
        ("nanostring/counts.csv", 1),
        ("summary-rows/counts.tsv", 1),
        ("summary-rows/counts_star.tsv", 1),
        ("maxquant/proteinGroups.txt", 2),
        ("maxquant/lfq_only.txt", 2),
        ("file-per-sample/salmon", 2),
    ],
)
def test_clusters(name, n_clusters):
    adata = hb.read(CASES / name)
    hb.pp.prepare(adata)
    hb.tl.discover(adata, n_jobs=1)
    labels = adata.obs["discover"]
    assert labels.nunique() == n_clusters
    assert labels.iloc[:6].nunique() == labels.iloc[6:].nunique() == 1


def test_a_list_of_files(run):
    files = sorted((CASES / "file-per-sample" / "star").iterdir())
    assert run("discover", *files, "--out", "o", "--n-jobs", 1)[0] == 0
    labels = pd.read_csv("o/labels.csv", index_col="sample")["cluster"]
    assert list(labels.index) == [f"S{k:02}" for k in range(1, 13)]
    assert labels.eq(labels.iloc[0]).tolist() == [True] * 6 + [False] * 6
    assert ad.read_h5ad("o/result.h5ad").obsm["summary_rows"].shape == (12, 4)


def test_nullable_strings_are_written(run):
    source = CASES / "nullable-strings" / "new.h5ad"
    assert run("discover", source, "--out", "o", "--n-jobs", 1)[0] == 0
    assert list(ad.read_h5ad("o/result.h5ad").obs["patient"]) == list(
        hb.read(source).obs["patient"]
    )


def test_errors_name_flags(run):
    status, _, errors = run("test", CASES / "maxquant" / "lfq_only.txt", "--columns", "iBAQ *")
    assert (status, "--columns 'iBAQ *' matches no heading" in errors) == (1, True)
