"""The commands on several modalities."""

from pathlib import Path

import pandas as pd

import hdlss_bio as hb
from benchmarks.accuracy._modalities import planted


def test_from_files_to_a_report_and_on_to_new_samples_with_one_modality(run):
    tables, truth = planted([2.5, 2.0], 0, n=28, widths=60, lacking=0.2)
    for name, table in tables.items():
        table.T.to_csv(f"{name}.csv")
    files = ["--modality", "rna=m0.csv", "--modality", "<i>=m1.csv"]
    status, output, errors = run("discover", *files, "--weight", "rna=3", "--out", "out")
    assert status == 0, errors
    assert "could not be made" not in errors
    assert "rna (weight 75%), agrees" in output
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "What each modality says" in page
    assert "<bdi>&lt;i&gt;</bdi>" in page
    assert pd.read_csv("out/modalities.csv")["auc 0 vs 1"].tolist() == [1, 1]
    labels = pd.read_csv("out/labels.csv", index_col="sample", dtype={"cluster": str})
    assert (~labels["complete"]).sum() == 6
    assert pd.crosstab(labels["cluster"], truth).max().tolist() == [14, 14]

    mdata = hb.read("out/result.h5mu")
    hb.tl.discover(mdata, weights={"rna": 3})
    assert mdata.obs["discover"].tolist() == labels["cluster"].tolist()
    assert hb.pl.modalities(mdata, show=False).images[0].get_array().tolist() == [[1], [1]]

    status, _, errors = run("assign", "m0.csv", "--reference", "out", "--out", "new")
    assert status == 0, errors
    new = pd.read_csv("new/labels.csv", index_col="sample", dtype={"cluster": str})["cluster"]
    assert new.tolist() == labels["cluster"][new.index].tolist()
    assert run("discover", *files, "--out", "out")[0] == 1
    assert run("discover", *files, "--weight", "rna", "--out", "other")[0] == 2
