from pathlib import Path

import pandas as pd
import pytest

import hdlss_bio as hb

CASES = Path(__file__).parents[1] / "cases"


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


def labels_of_case(run, case, reference, new):
    hb.pp.prepare(adata := hb.read(CASES / case / reference))
    hb.tl.discover(adata, 2, n_sim=19)
    hb.tl.signature(adata, "discover", save="signature.h5ad")
    status, _, errors = run(
        "assign", CASES / case / new, "--reference", "signature.h5ad", "--out", "o"
    )
    assert status == 0, errors
    return pd.read_csv("o/labels.csv", index_col="sample")


def test_second_rows_of_zeros_change_nothing(run):
    labels = labels_of_case(run, "assign-zero-duplicates", "ref.csv", "new.csv")
    clean = hb.read(CASES / "assign-zero-duplicates" / "new.csv")[:, :-2].copy()
    hb.tl.assign(clean, "signature.h5ad")
    assert labels["cluster"].tolist() == clean.obs["assign"].astype(int).tolist()
    assert labels["confidence"].tolist() == clean.obs["assign_confidence"].round(4).tolist()
    assert labels["confidence"]["N2"] > 0.9


def test_probes_of_epic_v2_are_found(run):
    labels = labels_of_case(run, "epic-v2-suffix", "epic_v1.csv", "epic_v2.csv")
    assert hb.read("o/result.h5ad").uns["assign"]["n_genes_found"] == 200
    assert labels["cluster"].tolist() in ([0, 1] * 6, [1, 0] * 6)


def test_a_published_table_gives_probabilities_hazards_and_a_report(run, reference):
    means = reference.to_df().groupby(reference.obs["class"], observed=True).mean()
    (means - means.mean()).T.set_axis(["a", "b"], axis=1).to_csv("table.csv")
    sheet = reference.obs[["class"]].assign(months=[1 + 7 * n % 18 for n in range(18)], dead=1)
    sheet.to_csv("outcome.csv")
    line = "x.csv --reference table.csv --obs outcome.csv --survival months dead --classes class"
    status, output, errors = run("assign", *line.split(), "--out", "o")
    assert status == 0, errors
    assert "adjusted Rand index 1.00" in output
    probabilities = pd.read_csv("o/probabilities.csv")
    assert (probabilities["probability of a"] > 0.5).tolist() == [True] * 10 + [False] * 8
    assert len(pd.read_csv("o/hazards.csv")) == 1
    assert "Hazard ratios" in Path("o/report.html").read_text(encoding="utf-8")
