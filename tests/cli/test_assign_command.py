import pandas as pd
import pytest

import hdlss_bio as hb


@pytest.fixture
def reference(cohort_files, tmp_path):
    hb.tl.rename_clusters(cohort_files, "class", ["=A1", "b"])
    hb.tl.signature(cohort_files, "class", save=tmp_path / "signature.h5ad")
    return cohort_files


def test_a_cohort_is_labelled_and_names_stay_text(run, reference):
    status, output, _ = run("assign", "x.csv", "--reference", "signature.h5ad", "--out", "o")
    assert status == 0
    assert "b: 8 samples; reappears" in output
    assert pd.read_csv("o/labels.csv")["cluster"].tolist() == ["'=A1"] * 10 + ["b"] * 8


def test_one_file_of_a_quantifier_is_one_sample(run, reference, tmp_path):
    reference.X = (reference.X + 20).round(3)
    hb.tl.signature(reference, "class", save=tmp_path / "signature.h5ad")
    table = pd.DataFrame({"Name": reference.var_names, "Length": 900, "EffectiveLength": 800})
    table = table.assign(TPM=reference.X[-1], NumReads=reference.X[-1])
    table.to_csv("patient.sf", sep="\t", index=False)
    status, _, errors = run("assign", "patient.sf", "--reference", "signature.h5ad", "--out", "o")
    assert status == 0, errors
    assert pd.read_csv("o/labels.csv")["cluster"].tolist() == ["b"]


def test_a_reference_without_a_signature_gets_advice(run, cohort_files, tmp_path):
    cohort_files.write_h5ad("old.h5ad")
    status, _, errors = run("assign", "x.csv", "--reference", "old.h5ad", "--out", "o")
    assert status == 1
    assert "hb.tl.signature(" in errors
    assert not (tmp_path / "o").exists()
