from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import assert_same, need_r_package

import hdlss_bio as hb
from benchmarks.accuracy.associations import differences_from_r

CASE = Path(__file__).parents[2] / "cases" / "survival"
DIED = np.arange(20) % 3 > 0


def cohort(status=DIED, name="status", **columns):
    adata = ad.AnnData(shape=(len(status), 0))
    defaults = {"cluster": np.arange(len(status)) % 2, "months": np.arange(len(status)) + 1.0}
    for column, values in (defaults | {name: status} | columns).items():
        adata.obs[column] = values
    return adata


def result_of(adata, name="status", **options):
    hb.tl.associations(adata, "cluster", survival=("months", name), **options)
    result = adata.uns["associations"]
    return result, result["table"].set_index("kind").loc["survival"]


def test_statistics_and_curves_are_those_of_r():
    need_r_package("survival")
    assert max(differences_from_r(12).values()) < 1e-6


@given(st.integers(0, 999))
def test_two_groups_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    time, died = rng.integers(0, 12, 30), rng.random(30) < 0.7
    result, row = result_of(cohort(died, months=time))
    sides = [stats.CensoredData.right_censored(time[i::2], ~died[i::2]) for i in (0, 1)]
    assert row["pvalue"] == pytest.approx(stats.logrank(*sides).pvalue)
    curve = result["curves"].query("group == '1'")
    expected = stats.ecdf(sides[1]).sf.evaluate(curve["time"])
    np.testing.assert_allclose(curve["survival"], expected, atol=1e-12)


def test_a_longer_follow_up_is_no_difference():
    adata = ad.AnnData(obs=pd.read_csv(CASE / "clinical.csv", index_col=0))
    adata.obs["cluster"] = np.repeat([0, 1], 30)
    hb.tl.associations(adata, "cluster")
    assert set(adata.uns["associations"]["table"]["verdict"]) == {"not tested"}
    hb.tl.associations(adata, "cluster", survival=("OS_MONTHS", "OS_STATUS"))
    row = adata.uns["associations"]["table"].iloc[0]
    assert (row["column"], row["verdict"]) == ("OS_MONTHS", "no evidence")
    assert row["pvalue"] == pytest.approx(0.35, abs=0.005)


@pytest.mark.parametrize(
    "coding",
    [
        (0, 1),
        (0.0, 1.0),
        ("0.0", "1.0"),
        ("FALSE", "TRUE"),
        ("no", "Yes"),
        ("Alive", "Dead"),
        ("0:LIVING", "1:DECEASED"),
        ("0:DiseaseFree", "1:Recurred/Progressed"),
        ("0:ALIVE OR DEAD TUMOR FREE", "1:DEAD WITH TUMOR"),
        ("censored", "event"),
        ("no relapse", "relapse"),
    ],
)
def test_events_as_people_code_them(coding):
    result, _ = result_of(cohort([coding[int(died)] for died in DIED]))
    assert_same(result["curves"], result_of(cohort())[0]["curves"])


@pytest.mark.parametrize(
    ("name", "coding"),
    [
        ("status", (1, 2)),
        ("status", ("Died of Other Causes", "Died of Disease")),
        ("status", ("relapse", "dead")),
        ("censored", (1, 0)),
        ("alive", (True, False)),
        ("survival", ("yes", "no")),
        ("event_free", (1, 0)),
        ("VitalStatus", (1, 0)),
        ("life_status", (1, 0)),
    ],
)
def test_an_ambiguous_event_is_asked_for(name, coding):
    adata = cohort([coding[int(died)] for died in DIED], name)
    with pytest.raises(ValueError, match=f"Which values of '{name}'.* event="):
        result_of(adata, name)
    assert not adata.uns
    answer = 2.0 if coding[1] == 2 else coding[1]  # R sends numbers as floats.
    assert_same(result_of(adata, name, event=answer)[0]["curves"], result_of(cohort())[0]["curves"])


def test_unknown_and_negative_cells_are_left_out_with_a_warning():
    status = ["[Not Available]", *np.where(DIED, "Dead", "Alive")[1:]]
    adata = cohort(status, months=["1", "--", "-3", *map(str, range(4, 21))])
    with pytest.warns(UserWarning, match="Left out") as caught:
        result, row = result_of(adata)
    assert "2 samples without a time" in str(caught[0].message)
    assert "1 sample with a negative time" in row["note"]
    assert_same(result["curves"], result_of(cohort()[3:].copy())[0]["curves"])


def test_a_subject_counts_once_in_the_cluster_of_most_of_its_samples():
    once = cohort(donor=np.arange(20))
    thrice = ad.AnnData(obs=pd.concat([once.obs] * 3, ignore_index=True).rename(index=str))
    thrice.obs["cluster"] = np.r_[1 - once.obs["cluster"], once.obs["cluster"], once.obs["cluster"]]
    assert_same(result_of(thrice, subject="donor")[0]["curves"], result_of(once)[0]["curves"])
    with pytest.raises(ValueError, match="20 subjects with equally many samples in two clusters"):
        result_of(thrice[:40].copy(), subject="donor")
    thrice.obs["months"] = np.arange(60.0)
    with pytest.raises(ValueError, match="differs between the samples of 20 subjects"):
        result_of(thrice, subject="donor")


def twice(names=None, **columns):
    """Return the cohort with a second sample of each of its first eight patients."""
    obs = cohort(**columns).obs.iloc[np.r_[:20, :8]]
    return ad.AnnData(obs=obs.set_axis(names or [f"s{at}" for at in range(28)]))


@pytest.mark.parametrize(
    ("form", "column"),
    [
        ("TCGA-AB-{}-{}", None),
        ("tcga.ab.{}.{}a.11r", None),
        ("TARGET-30-PA{}-{}A", None),
        ("TCGA-AB-{}-{}A", "file"),
        ("P{}", "PATIENT_ID"),
        ("P{}", "cases.submitter_id"),
        ("{}", "donor"),
        ("P{}", "registry_id"),
    ],
)
def test_a_patient_counts_once_without_being_named(form, column):
    labels = [form.format(1000 + at % 20, "06" if at >= 20 else "01") for at in range(28)]
    adata = twice(None if column else labels)
    if column:
        adata.obs[column] = labels
    if form.count("{}") == 2:  # The primary tumour decides.
        adata.obs["cluster"] = np.r_[adata.obs["cluster"][:20], 1 - adata.obs["cluster"][20:]]
    result, row = result_of(adata, n_perm=1)
    assert_same(result["curves"], result_of(cohort())[0]["curves"])
    assert "share a patient" in row["note"]


def test_identifiers_that_group_different_outcomes_are_no_patients():
    assert result_of(cohort(batch_id=np.arange(20) // 2))[1]["n_subjects"] == 20
    with pytest.warns(UserWarning, match="same 'patient' differ in time or event"):
        assert result_of(cohort(patient=np.arange(20) // 2))[1]["n_subjects"] == 20


@pytest.mark.parametrize(
    "names",
    [
        ("demographic.days_to_death", "diagnoses.days_to_last_follow_up"),
        ("death_days_to", "last_contact_days_to"),
        ("MonthsToDeath", "FollowUpMonths"),
    ],
)
def test_times_of_death_and_of_the_last_contact_are_merged(names):
    time = np.arange(20) + 1.0
    # The dead were last seen some time before they died.
    columns = dict(zip(names, (np.where(DIED, time, np.nan), time / (1 + DIED)), strict=True))
    adata = cohort(**columns, relapse=DIED, year_of_death=2001, age_at_death_days=9e4)
    for name in names:
        hb.tl.associations(adata, "cluster", survival=(name, "status"), n_perm=1)
        assert_same(adata.uns["associations"]["curves"], result_of(cohort())[0]["curves"])
    hb.tl.associations(adata, "cluster", survival=(names[1], "relapse"), n_perm=1)
    assert set(adata.uns["associations"]["curves"]["time"]) == set(columns[names[1]])


@pytest.mark.parametrize(
    "columns", [{"status": np.zeros(20)}, {"cluster": 0}, {"status": np.ones(20), "months": 5}]
)
def test_nothing_to_compare_gives_curves_but_no_p_value(columns):
    result, row = result_of(cohort(**columns))
    assert (row["verdict"], result["survival"]["n"].sum()) == ("not tested", 20)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"survival": "months"}, "must name two columns"),
        ({}, {"survival": ("months", "gone")}, "'gone' is not in adata.obs"),
        ({}, {"survival": ("status", "months")}, "times first"),
        ({}, {"survival": None, "event": 1}, "needs survival="),
        ({}, {"event": "dead"}, "no value 'dead'"),
        ({"months": [f"{x} months" for x in range(20)]}, {}, "must be numbers"),
        ({"months": pd.date_range("2020", periods=20)}, {}, "subtract the start"),
        ({"months": np.where(DIED, 5, np.nan)}, {}, "time of last follow-up"),
        (
            {"months": np.where(DIED & (np.arange(20) > 3), -999, 5)},
            {},
            "11 of the 13 samples with",
        ),
        ({"status": np.where(DIED, 1, np.nan)}, {}, "one value only, and is empty for 7"),
    ],
)
def test_bad_input_is_explained(columns, options, message):
    with pytest.raises(ValueError, match=message):
        hb.tl.associations(
            cohort(**columns), "cluster", **{"survival": ("months", "status")} | options
        )


@pytest.mark.parametrize("kind", ["h5ad", "zarr"])
def test_the_result_survives_a_file(kind, tmp_path):
    adata = cohort(DIED + 1)
    result_of(adata, event=[2])
    getattr(adata, f"write_{kind}")(tmp_path / f"a.{kind}")
    assert_same(getattr(ad, f"read_{kind}")(tmp_path / f"a.{kind}").uns, adata.uns)
