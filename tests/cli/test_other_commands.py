import anndata
import numpy as np
import pandas as pd
import pytest
from adjusting import batched, replicated
from support import errors

import hdlss_bio as hb


@pytest.mark.parametrize(
    ("labelled", "options", "tool"),
    [
        (18, ["--groupby", "class"], "diproperm"),
        (14, ["--groupby", "class"], "sigpal"),
        (18, [], "rotation_test"),
        (18, ["--groupby", "class", "--method", "sigclust"], "sigclust"),
    ],
)
def test_the_test_fits_the_labels(run, cohort_files, labelled, options, tool):
    sheet = cohort_files.obs.rename_axis("sample")
    sheet["class"] = sheet["class"].where(np.arange(18) < labelled)
    sheet.to_csv("sheet.csv")
    status, output, _ = run(
        "test", "x.csv", "--obs", "sheet.csv", "--n-sim", 99, "--out", "out", *options
    )
    assert status == 0
    assert "pvalue_adj" in output
    assert tool in anndata.read_h5ad("out/result.h5ad").uns
    assert pd.read_csv("out/test.csv")["pvalue"].tolist() == [0.01]


def test_a_stored_clustering_gets_the_test_that_is_valid_for_it(run, cohort_files):
    hb.tl.mdp(cohort_files, 2, copy=True).write_h5ad("x.h5ad")
    assert "Rotation test" in run("test", "x.h5ad", "--groupby", "mdp")[1]


def test_gene_groups(run):
    adata = hb.simulate.ppclust(n_genes=600, n_replicates=10)
    adata.X[0, :50] = np.nan
    adata.to_df().T.to_csv("x.tsv", sep="\t")
    assert run("genes", "x.tsv", "--out", "out")[0] == 0
    hb.tl.ppclust(adata)
    assert (
        pd.read_csv("out/genes.csv", dtype=str)["group"].tolist() == adata.var["ppclust"].tolist()
    )
    assert pd.read_csv("out/groups.csv")["size"].sum() == 600


def test_gene_groups_cut_at_the_largest_gap(run, cohort_files):
    assert run("genes", "x.csv", "--out", "out", "--split", "gap")[0] == 0
    assert anndata.read_h5ad("out/result.h5ad").uns["ppclust"]["params"]["split"] == "gap"


def test_gene_groups_of_paired_differences(run, cohort):
    cohort("notterman").write_h5ad("x.h5ad")
    pairing = ["--pair-by", "pair", "--groupby", "class", "--case", "tumour"]
    assert run("genes", "x.h5ad", "--out", "out", *pairing)[0] == 2
    assert run("genes", "x.h5ad", "--out", "out", *pairing, "--control", "normal")[0] == 0
    assert anndata.read_h5ad("out/result.h5ad").n_obs == 18


def test_doctor_lists_python_and_r(run):
    status, output, _ = run("doctor")
    assert status == 0
    assert all(word in output for word in (hb.__version__, "anndata", "rpy2", "mclust"))


def test_a_test_with_covariates_or_subjects(run):
    batched().write_h5ad("x.h5ad")
    common = ["test", "x.h5ad", "--scale", "logged", "--n-sim", 99]
    assert run(*common, "--adjust", "batch", "--adjust", "age", "--out", "out")[0] == 0
    result = anndata.read_h5ad("out/result.h5ad")
    assert result.uns["rotation_test"]["params"]["covariates"].tolist() == ["batch", "age"]
    assert errors(result, "rotation_test") == 0
    assert "--adjust 'site'" in "".join(run(*common, "--adjust", "site")[1:])
    assert run(*common, "--adjust", "batch", "--method", "sigclust")[0] == 2
    replicated().write_h5ad("x.h5ad")
    assert "--subject" in "".join(run(*common, "--groupby", "class")[1:])
    status, *said = run(*common, "--groupby", "class", "--subject", "patient")
    assert status == 0
    assert "near-identical" not in "".join(said)
