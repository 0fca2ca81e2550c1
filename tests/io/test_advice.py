"""The advice of each refusal that the files in tests/cases can give works.

Cures for refusals that no such file gives are followed beside those refusals' own tests.
"""

import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest

import hdlss_bio as hb
from hdlss_bio._messages import Option
from hdlss_bio.io import read_gene_sets

CASES = Path(__file__).parents[1] / "cases"


def offers(said):
    """Return each option that the cures spell out with a value."""
    terms = (part for cure in said.cures for part in getattr(cure, "parts", ()))
    return [{t.name: t.value} for t in terms if isinstance(t, Option) and t.value is not ...]


def complaints(path, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            hb.read(path, **options)
        except hb.exceptions.InputError as error:
            return [error]
    return [w.message for w in caught if isinstance(w.message, hb.exceptions.DataWarning)]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("metaphlan-all-ranks/species_only.txt", "", ""),
        ("rows-metadata-as-genes/table.csv", "", ""),
        ("mofa-long-views/mofa.tsv", "\tmeth\t", "\t\t"),
        ("maf-vep-terms/cohort.maf", "stop_gained", "truncating"),
        ("seg-file/cohort.seg", "\t-0.0437", "\tfailed"),
        ("olink-target-controls-on-each-plate/npx.csv", "CONTROL_SAMPLE_AS 1", "Bridge"),
    ],
)
def test_each_offered_option_ends_the_complaint(write, name, old, new):
    path = write((CASES / name).read_text().replace(old, new))
    (said,) = complaints(path)
    assert offers(said)
    for options in offers(said):
        after = complaints(path, **options)
        assert all(isinstance(one, Warning) and one.cause != said.cause for one in after)


def test_one_samples_file(tmp_path):
    path = CASES / "gdc-one-sample/gdc_one_sample.tsv"
    with pytest.raises(ValueError, match=r"Give the folder .* or all the files together"):
        hb.read(path)
    files = [shutil.copy(path, tmp_path / f"{name}.tsv") for name in "AB"]
    assert list(hb.read(tmp_path).obs_names) == list(hb.read(files).obs_names) == ["A", "B"]


def test_a_sheet_given_as_data():
    with pytest.raises(ValueError, match="A sample sheet goes with its data, as obs="):
        hb.read(CASES / "batch/samples.csv")
    assert "batch" in hb.read(CASES / "batch/expr.csv", obs=CASES / "batch/samples.csv").obs


def test_classes_of_genes_as_tx2gene():
    folder = CASES / "tx2gene-wrong-column"
    table = pd.read_csv(folder / "ensdb.csv")
    classes = table[["TXNAME", "GENEBIOTYPE"]]
    with pytest.raises(ValueError, match=r"Give a table with a column of genes.*column 'gene'"):
        hb.read(folder / "quants", tx2gene=classes)
    assert hb.read(folder / "quants", tx2gene=table).n_vars == table["SYMBOL"].nunique()
    assert hb.read(folder / "quants", tx2gene=classes.set_axis(["tx", "gene"], axis=1)).n_vars == 5


def test_a_stray_quotation_mark(write):
    path = CASES / "gene-set-tables/quote.csv"
    with pytest.raises(ValueError, match="the mark must be removed"):
        read_gene_sets(path)
    assert list(read_gene_sets(write(path.read_text().replace('"', "")))) == ["A", "B", "C"]


def test_sets_that_may_be_rows_or_columns(write):
    text = "A\tB\tC\nx\ty\tz\nu\tv\tw\n"
    with pytest.raises(ValueError, match=r"in \.gmt for rows, or in \.gmx for columns"):
        read_gene_sets(write(text, "sets.txt"))
    assert list(read_gene_sets(write(text, "sets.gmt"))) == ["A", "x", "u"]
    assert list(read_gene_sets(write(text, "sets.gmx"))) == ["A", "B", "C"]


def test_annotation_without_symbols(write):
    folder = CASES / "gtf-without-names"
    with pytest.warns(UserWarning, match="such as a GTF file with gene_name"):
        hb.read(folder / "expr.csv", var=folder / "genes.gtf")
    named = (folder / "genes.gtf").read_text().replace(";\n", '; gene_name "MYC";\n')
    assert set(hb.read(folder / "expr.csv", var=write(named)).var["symbol"]) == {"MYC"}
