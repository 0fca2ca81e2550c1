"""The sections on the sample sheet and on survival."""

import re

import anndata as ad
import numpy as np
import pytest

import hdlss_bio as hb


@pytest.fixture
def followed(adata):
    adata.obs["OS_MONTHS"] = np.arange(20) + 0.5
    adata.obs["OS_STATUS"] = np.where(np.arange(20) < 15, "1:DECEASED", "0:LIVING")
    adata.obs["sex"] = ["f", "m"] * 10
    return adata


def test_a_censored_time_is_kept_from_the_headline(followed, page_text):
    text = page_text(followed)
    assert "line up with “OS_" not in text
    assert "“OS_MONTHS” looks like a censored time" in text
    assert "To compare survival, name the columns" in text


def test_survival_is_shown_with_its_curves(followed, tmp_path):
    hb.tl.associations(followed, "discover", survival=("OS_MONTHS", "OS_STATUS"))
    page = hb.report.write(followed, tmp_path / "a.html").read_text(encoding="utf-8")
    assert "The time to the event differs between the clusters" in page
    assert "The Kaplan–Meier curve of each cluster" in page
    assert "do not allow for age, stage or treatment" in page


def test_adjusted_hazard_ratios_are_shown_and_names_stay_text(followed, tmp_path):
    followed.obs["OS_MONTHS"] = np.arange(20) * 7 % 20 + 0.5
    followed.obs["<b>sex"] = followed.obs.pop("sex")
    survival = ("OS_MONTHS", "OS_STATUS")
    hb.tl.associations(followed, "discover", survival=survival, survival_covariates="<b>sex")
    page = hb.report.write(followed, tmp_path / "a.html").read_text(encoding="utf-8")
    shown = float(re.search(r"<td>([\d.]+) \(", page)[1])
    stored = followed.uns["associations"]["hazards"]["hazard_ratio"][0]
    assert shown == pytest.approx(stored, abs=0.005)
    assert "A forest plot" in page
    assert "Allowing for “<bdi>&lt;b&gt;sex" in page


def test_a_stored_result_is_used_until_the_sheet_changes(followed, page_text, tmp_path):
    hb.tl.associations(followed, "discover", survival=("OS_MONTHS", "OS_STATUS"), key_added="mine")
    followed.uns["mine"]["table"]["note"] = "As stored."
    followed.write_h5ad(tmp_path / "a.h5ad")
    assert "As stored." in page_text(ad.read_h5ad(tmp_path / "a.h5ad")[::-1])
    followed.obs["batch"] = np.repeat([1, 2], [12, 8])
    text = page_text(followed)
    assert "As stored." not in text
    assert all(part in text for part in ("line up with “batch”", "Survival? It differs"))
    assert set(followed.uns) == {"discover", "mine"}
    del followed.obs["OS_STATUS"]
    assert "no longer apply. survival='OS_STATUS' is not in" in page_text(followed)


def test_clusters_that_follow_the_depth_get_a_warning(adata, page_text):
    adata.obs["raw total"] = 1e6 * np.arange(1, 21)
    assert "The clusters line up with each sample's “raw total”" in page_text(adata)
