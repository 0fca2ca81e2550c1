import numpy as np
import pytest
from support import blobs

import hdlss_bio as hb


@pytest.fixture(scope="module")
def cohorts():
    adata = blobs((24, 24), n_genes=100, shift=2)
    hb.tl.rename_clusters(adata, "class", ["<b>x", "y"])
    return hb.tl.signature(adata[::2].copy(), "class", copy=True), adata[1::2].copy()


def page_of(new, reference, path):
    hb.tl.assign(new, reference, n_sim=99)
    if "months" in new.obs:
        hb.tl.associations(new, "assign", survival=("months", "dead"), n_perm=99)
    before = set(new.uns)
    page = hb.report.write(new, path / "r.html", key="assign").read_text(encoding="utf-8")
    assert set(new.uns) == before
    assert "<b>x" not in page
    return " ".join(page.split())


def test_a_cohort_gets_the_verdict_the_genes_known_labels_and_survival(cohorts, tmp_path):
    new = cohorts[1].copy()
    new.obs["months"] = np.arange(1.0, 25) % 15 + np.repeat([1, 6], 12)
    new.obs["dead"] = 1
    page = page_of(new, cohorts[0], tmp_path)
    assert "<h1>Both subtypes reappear</h1>" in page
    n = new.obs["assign"].count()
    assert f"{n} of {n} samples have the same label" in page
    for words in ("subtypes beside the new samples", "effect in the new cohort", "Hazard ratios"):
        assert words in page


def test_one_patient_gets_a_short_page_of_probabilities(cohorts, tmp_path):
    new = cohorts[1][-1].copy()
    page = page_of(new, cohorts[0], tmp_path)
    percent = int(100 * new.obs["assign_confidence"].item())
    assert f"<h1>Subtype y, with a probability of {percent}%</h1>" in page
    assert "<img" not in page


def test_a_result_of_other_samples_is_refused(cohorts, tmp_path):
    new = hb.tl.assign(cohorts[1], cohorts[0], n_sim=9, copy=True)
    with pytest.raises(ValueError, match="samples"):
        hb.report.write(new[:12].copy(), tmp_path / "r.html", key="assign")
