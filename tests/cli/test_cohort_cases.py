"""Clinical tables and second cohorts in tests/cases, from Python and from the command."""

from pathlib import Path

import anndata as ad
import pandas as pd
import pytest

import hdlss_bio as hb

CASES = Path(__file__).parents[1] / "cases"
GDC, TCGA = CASES / "survival-times-missing-by-outcome", CASES / "tcga-patient-counted-twice"
VITAL, KIND = CASES / "vital-status-0-is-dead", CASES / "covariate-kind"


def clustered(matrix, sheet=None, n_clusters=2, **options):
    adata = hb.read(matrix, obs=sheet)
    hb.pp.prepare(adata)
    hb.tl.discover(adata, n_clusters, n_sim=19, n_jobs=1, **options)
    return adata


def log_rank(adata, *survival, **options):
    hb.tl.associations(adata, "discover", survival=survival, n_perm=1, **options)
    return adata.uns["associations"]["table"].set_index("kind").loc["survival"]


def test_the_two_time_columns_of_the_gdc():
    adata = clustered(GDC / "expr.csv", GDC / "clinical.tsv")
    for time in ("days_to_last_follow_up", "days_to_death"):
        assert log_rank(adata, time, "vital_status")["pvalue"] == pytest.approx(1.8e-7, rel=0.05)
    del adata.obs["days_to_death"]
    with pytest.raises(ValueError, match="empty for 48 of the 58 samples with an event"):
        log_rank(adata, "days_to_last_follow_up", "vital_status")


def test_a_tcga_patient_counts_once_and_normals_not_at_all():
    row = log_rank(clustered(TCGA / "expr.tsv", TCGA / "clinical.tsv"), "OS_MONTHS", "OS_STATUS")
    assert (row["n_subjects"], round(row["pvalue"], 2)) == (50, 0.16)
    adata = clustered(TCGA / "expr_normals.tsv", TCGA / "clinical_normals.tsv")
    with pytest.warns(UserWarning, match=r"\(-11\).* Cluster '1' is exactly these samples"):
        row = log_rank(adata, "OS_MONTHS", "OS_STATUS")
    assert (row["n_subjects"], row["verdict"]) == (50, "not tested")


def test_the_command_counts_a_tcga_patient_once_and_warns_of_normals_without_survival(run):
    data = TCGA / "expr.tsv", "--obs", TCGA / "clinical.tsv", "--out", "o", "--n-jobs", 1
    output = run("discover", *data, "--survival", "OS_MONTHS", "OS_STATUS")[1]
    assert "log-rank p = 0.16" in " ".join(output.split())
    status, *texts = run("discover", TCGA / "expr_normals.tsv", "--out", "n", "--n-jobs", 1)
    assert status == 0
    assert "Cluster '1' is exactly these samples" in " ".join(" ".join(texts).split())


def test_a_vital_status_of_0_and_1_is_asked_about(run):
    columns = "DX_LASTCONTACT_DEATH_MONTHS", "PUF_VITAL_STATUS"
    data = VITAL / "expr.tsv", "--obs", VITAL / "samples.csv", "--out", "o"
    status, _, errors = run("discover", *data, "--survival", *columns)
    assert status == 1
    assert "--event" in errors
    adata = clustered(VITAL / "expr.tsv", VITAL / "samples.csv")
    assert log_rank(adata, *columns, event=0)["pvalue"] == pytest.approx(0.00087, rel=0.02)


def test_the_command_tests_the_right_patients_and_adjusts_the_hazards(run):
    sheet = pd.read_csv(CASES / "gdc-clinical-two-rows" / "clinical.tsv", sep="\t")
    sheet.assign(age=[40 + at // 2 * 7 % 37 for at in range(160)]).to_csv("sheet.csv", index=False)
    data = GDC / "expr.csv", "--obs", "sheet.csv", "--out", "o", "--n-jobs", 1
    assert "needs --survival" in run("discover", *data, "--survival-adjust", "age")[2]
    survival = "--survival", "days_to_last_follow_up", "vital_status"
    output = " ".join(run("discover", *data, *survival, "--survival-adjust", "age")[1].split())
    table = pd.read_csv("o/hazards.csv")
    assert "log-rank p = 1.8e-07" in output
    assert f"adjusted for 'age'. 1 vs 0: {table['hazard_ratio'][0]:.2f} (" in output
    assert table[["n_events", "n_events_reference"]].to_numpy().sum() == 58
    assert "Allowing for" in Path("o/report.html").read_text(encoding="utf-8")


def test_a_column_is_what_it_holds(run):
    data = KIND / "expr.tsv", KIND / "samples.csv"
    errors = run("discover", data[0], "--obs", data[1], "--adjust", "pool", "--out", "o")[2]
    assert "'4' has only one sample" in errors
    adata = clustered(*data, covariates=["platelet_count", "age_at_study_entry"])
    assert adata.uns["discover"]["adjustment"]["covariates"]["df"].tolist() == [1, 1]


def test_genes_named_as_at_tcga_are_found(run):
    folder = CASES / "assign-gene-spellings"
    hb.tl.signature(clustered(folder / "ref.csv"), "discover", save="signature.h5ad")
    run("assign", folder / "new_pipe.csv", "--reference", "signature.h5ad", "--out", "a")
    assert ad.read_h5ad("a/result.h5ad").uns["assign"]["n_genes_found"] == 200
    assert pd.read_csv("a/labels.csv")["cluster"].tolist() in ([0, 1] * 3, [1, 0] * 3)


@pytest.mark.parametrize(("name", "n_clusters", "reappears"), [("", 2, False), ("3", 3, True)])
def test_normals_neither_confirm_nor_hide_subtypes(run, name, n_clusters, reappears):
    folder = CASES / "assign-reappears-from-unlabelled"
    reference = clustered(folder / f"ref{name}.csv", n_clusters=n_clusters)
    hb.tl.signature(reference, "discover", save="signature.h5ad")
    new = folder / f"new{name}_with_normals.csv"
    run("assign", new, "--reference", "signature.h5ad", "--out", "a")
    table = pd.read_csv("a/subtypes.csv")
    assert table["reappears"].tolist() == [reappears] * n_clusters
    alone = hb.tl.assign(hb.read(folder / f"new{name}_tumours.csv"), reference, copy=True)
    assert table["pvalue"].tolist() == pytest.approx(
        alone.uns["assign"]["table"]["pvalue"].tolist()
    )
