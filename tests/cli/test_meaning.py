"""Markers, pathways and figures from the command."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest

HOSTILE = "=<b>$x^$"


@pytest.fixture
def gene_sets(cohort_files, tmp_path):
    first = (cohort_files.obs["class"] == cohort_files.obs["class"].iloc[0]).to_numpy()
    genes = cohort_files.var_names[
        np.argsort(cohort_files.X[first].mean(0) - cohort_files.X.mean(0))
    ]
    lines = [[HOSTILE, "", *genes[-9:]], ["other", "", *genes[:9]]]
    (tmp_path / "sets.gmt").write_text("\n".join(map("\t".join, lines)))
    return "--gene-sets", "sets.gmt"


def test_pathways_and_figures_reach_the_folder_and_leave_with_their_result(
    run, gene_sets, tmp_path
):
    out, quick = tmp_path / "out", ("discover", "x.csv", "--out", "out", "--no-subcluster")
    out.mkdir()
    (out / "report_gap.pdf").write_text("mine")
    assert run(*quick, *gene_sets, "--figures", "pdf")[0] == 0
    first = pd.read_csv(out / "pathways.csv").iloc[0]
    assert (first["pathway"], first["pvalue_adj"] < 0.05) == (f"'{HOSTILE}", True)
    assert pd.read_csv(out / "markers.csv")["pvalue_adj"].notna().all()
    assert pd.read_csv(out / "pathway_scores.csv").shape == (2, 2 + 18)
    assert (out / "report_pathways.pdf").read_bytes().startswith(b"%PDF")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert HOSTILE not in page
    assert "=&lt;b&gt;$x^$" in page
    paragraph = " ".join(page.partition("Methods for a paper")[2].split())
    assert all(words in paragraph for words in ("18 samples", "Smyth 2004", "Wu and Smyth 2012"))
    assert "Cox" not in paragraph

    again = ("markers", "out/result.h5ad", "--groupby", "discover", "--reference", "1")
    assert "would be lost" in run(*again, "--out", "out", "--force")[2]
    status, said, _ = run(*again, "--out", "pair")
    assert (status, "a gap sets each side apart" in said) == (0, True)
    assert set(pd.read_csv(tmp_path / "pair" / "markers.csv")["reference"]) == {1}
    assert not (tmp_path / "pair" / "pathways.csv").exists()

    assert run("test", "x.csv", "--n-sim", 9, "--out", "out", "--force")[0] == 0
    left = {path.name for path in out.iterdir()}
    assert left == {"report_gap_earlier.pdf", "result.h5ad", "test.csv"}


def test_known_groups_are_tested(run, gene_sets, tmp_path):
    known = ("markers", "x.csv", "--obs", "sheet.csv", "--groupby", "class", "--out", "out")
    status, said, _ = run(*known, *gene_sets)
    assert (status, "known in advance" in said) == (0, True)
    stored = ad.read_h5ad(tmp_path / "out" / "result.h5ad").uns["pathways"]["table"]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out" / "pathways.csv")["t"], stored["t"])


def test_sets_of_other_genes_stop_the_run_at_once(run, cohort_files, tmp_path):
    (tmp_path / "sets.gmt").write_text("a\t\tTP53\tMYC\n")
    status, _, error = run("discover", "x.csv", "--out", "out", "--gene-sets", "sets.gmt")
    assert (status, "'TP53', 'MYC'" in error, (tmp_path / "out").exists()) == (1, True, False)
