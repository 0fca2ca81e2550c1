"""The command reads untidy files as Python does, and its questions can be answered with flags."""

from pathlib import Path

import anndata as ad
import click
import pandas as pd
import pytest
from click.testing import CliRunner

from hdlss_bio.cli._options import input_options, load

CASES = Path(__file__).parents[1] / "cases"


@click.command()
@input_options
def _loading(**options):
    return load(options, columns={}, complete=True)


@pytest.mark.parametrize(
    ("words", "n_samples", "scale"),
    [
        ("fragpipe-group-numbers combined_protein.tsv", 8, "intensities"),
        ("gdc-clinical-two-rows expr.csv --obs clinical.tsv", 80, "logged"),
        ("genomestudio-sections FinalReport.txt", 6, "intensities"),
        ("known-measure-wrong-scale proteinGroups.txt", 10, "intensities"),
        ("known-measure-wrong-scale quants", 8, "counts"),
        ("maxquant-sites-totals PhosphoSites.txt", 12, "intensities"),
        ("nanostring-plexset rcc", 96, "counts"),
        ("olink-long-and-adat npx_long.csv", 40, "logged"),
        ("olink-long-and-adat s.adat", 29, "intensities"),
        ("spectronaut-pivot report.tsv --obs samples.csv", 24, "intensities"),
        ("tmt-integrator-refint ratio_gene_MD.tsv", 36, "logged"),
        ("tx2gene-wrong-column quants --tx2gene mart_export.txt", 8, "counts"),
        ("xena-log-tpm-0001 two_subtypes.csv", 40, "logged-tpm"),
    ],
)
def test_what_the_flags_load(monkeypatch, words, n_samples, scale):
    folder, *arguments = words.split()
    monkeypatch.chdir(CASES / folder)
    result = CliRunner().invoke(_loading, arguments, standalone_mode=False, catch_exceptions=False)
    adata = result.return_value
    assert (adata.n_obs, adata.uns["prepare"]["recipe"]["scale"]) == (n_samples, scale)


def test_two_sample_sheets(run):
    folder = CASES / "two-sample-sheets"
    sheets = ("--obs", folder / "lab.csv", "--obs", folder / "clinical.csv")
    status, output, errors = run("discover", folder / "expr.csv", *sheets, "--out", "o")
    assert (status, "line up with 'batch'" in output + errors) == (0, True)
    assert {"batch", "age"} <= set(ad.read_h5ad("o/result.h5ad").obs)


def test_a_covariate_with_r_s_integer_na_is_refused(run):
    status, _, errors = run(
        "discover", CASES / "h5ad-int-na/d.h5ad", "--adjust", "age", "--out", "o"
    )
    assert (status, "no value for 2 samples" in errors) == (1, True)


def test_a_warning_names_flags_that_answer_it(run):
    table = pd.read_csv(CASES / "rows-metadata-as-genes/table.csv", index_col=0)
    ad.AnnData(table.astype(float)).write_h5ad("x.h5ad")
    status, _, errors = run("test", "x.h5ad", "--n-sim", 9, "--out", "o")
    assert (status, "--annotation 'Muscle loss'" in errors) == (0, True)
    for file in ("x.h5ad", CASES / "rows-metadata-as-genes/table.csv"):
        for flag, n_genes in (("--annotation", 150), ("--keep", 151)):
            arguments = [str(file), flag, "Muscle loss"]
            assert _loading.main(arguments, standalone_mode=False).n_vars == n_genes
