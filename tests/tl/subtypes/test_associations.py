import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats
from support import assert_same, blobs

import hdlss_bio as hb
from hdlss_bio._core.base.matrix import Matrix

HALVES = np.repeat([0, 1], 12)
DAYS = pd.date_range("2020-03-02", periods=24, freq="2D")


def table_of(adata, groupby="cluster", **options):
    hb.tl.associations(adata, groupby, n_jobs=1, **options)
    return adata.uns["associations"]["table"].set_index("column")


def examine(codes, subject=None, n_perm=None, **columns):
    adata = ad.AnnData(shape=(len(codes), 0))
    for name, values in {"cluster": codes, **columns}.items():
        adata.obs[name] = values
    return table_of(adata, subject=subject, n_perm=n_perm).query("not measured")


@given(st.integers(0, 999), st.integers(2, 5))
def test_statistics_are_scipys(seed, count):
    rng = np.random.default_rng(seed)
    codes, site = np.arange(40) % count, rng.choice(list("abc"), 40)
    age = rng.normal(size=40).round(1)
    age[0] = np.nan
    table = examine(codes, site=site, age=age)
    chi2 = stats.chi2_contingency(pd.crosstab(codes, site), correction=False).statistic
    h = stats.kruskal(*(age[codes == c] for c in range(count)), nan_policy="omit").statistic
    assert table.loc[["site", "age"], "statistic"].tolist() == pytest.approx([chi2, h])
    low, high = table.sort_values("pvalue").itertuples()
    assert low.pvalue_adj == min(1, 2 * low.pvalue)
    assert high.pvalue_adj == max(low.pvalue_adj, high.pvalue)


def test_a_sparse_table_gets_fishers_exact_p_value():
    table = examine(np.repeat([0, 1], 6), site=list("aaaaab" + "abbbbb"))
    exact = stats.fisher_exact([[5, 1], [1, 5]]).pvalue
    # Drawing stops at 100 extreme permutations, so the standard error is a tenth of p.
    assert table["pvalue"]["site"] == pytest.approx(exact, rel=0.25)


def test_unrelated_columns_are_seldom_significant_and_seem_weak():
    rng = np.random.default_rng(0)
    columns = {f"site{i}": rng.choice(list("abcdefgh"), 24) for i in range(45)}
    columns |= {f"age{i}": rng.lognormal(size=24) for i in range(45)}
    table = examine(np.repeat([0, 1, 2], [14, 6, 4]), **columns)
    assert (table["pvalue"] <= 0.05).sum() <= stats.binom.ppf(0.999, 90, 0.05)
    assert set(table["verdict"]) == {"no evidence"}
    assert table["strength"].mean() < 0.2


def test_columns_are_read_for_what_they_are():
    order = np.arange(24)
    table = examine(
        HALVES,
        # The middle code against the outer two: as amounts, the clusters would not differ.
        lot=np.r_[[1, 3] * 6, [2] * 12],
        flag=pd.array([None, *(HALVES[1:] == 0)], dtype="boolean"),
        order=order,
        written=["unknown", *(f"{x}.5" for x in order[1:])],
        comma=[f"{x},5" for x in order],
        day=DAYS,
        wait=DAYS - DAYS[0],
        lists=[[int(code)] for code in HALVES],
        endless=np.r_[-np.inf, order[1:]],
        name=[f"s{x}" for x in order],
        gene=[f"MARCH{x}" for x in order],
        patient_id=order + 1000,
        organism="human",
        blank=" ",
        missing=np.nan,
        half=np.where(HALVES == 0, order / 7, np.nan),
    )
    tested = table[table["reason"] == ""]
    assert tested["lines_up"].all()
    assert tested["strength"]["lot"] > 0.95
    assert tested["strength"]["flag"] == pytest.approx(1)
    assert tested["kind"][tested["kind"] != "amounts"].to_dict() == {
        **dict.fromkeys(["lot", "flag", "lists"], "categories"),
        "day": "dates",
    }
    assert table["reason"].drop(tested.index).to_dict() == {
        **dict.fromkeys(["name", "gene", "patient_id"], "identifies the samples"),
        "organism": "has one value only",
        "blank": "is empty",
        "missing": "is empty",
        "half": "is filled in for one cluster only",
    }


@pytest.mark.filterwarnings("error")
def test_dates_as_people_write_them():
    forms = ["%Y-%m-%d", "%Y/%m/%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d.%m.%y", "%d %b %Y"]
    forms += ["%B %d, %Y", "%d-%b-%y", "%d%b%Y", "%m/%d/%y %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ"]
    codes = np.random.default_rng(0).permutation(HALVES)
    table = examine(codes, **{form: DAYS.strftime(form) for form in forms})
    expected = stats.kruskal(*(np.flatnonzero(codes == code) for code in (0, 1))).statistic
    assert set(table["kind"]) == {"dates"}
    np.testing.assert_allclose(table["statistic"], expected)


def test_a_birth_in_a_year_of_two_digits_is_in_the_past():
    born = pd.date_range("1960-01-20", periods=24, freq="365D").strftime("%m/%d/%y")
    assert examine(HALVES, born=born)["statistic"]["born"] == pytest.approx(17.28)


@pytest.mark.parametrize(("form", "first"), [("%d/%m/%Y", "day"), ("%m/%d/%Y", "month")])
def test_an_ambiguous_day_and_month_are_reported(form, first):
    days = pd.to_datetime([f"2020-{month}-{day}" for month in (3, 4) for day in range(1, 13)])
    with pytest.warns(UserWarning, match=f"'run'.* ambiguous.* with the {first} first"):
        row = examine(HALVES, run=days.strftime(form)).loc["run"]
    assert row["lines_up"]
    assert "ambiguous" in row["note"]


def test_dates_that_many_samples_share_are_batches():
    row = examine(HALVES, run=["1/3/2020", "9/3/2020"] * 6 + ["5/3/2020"] * 11 + [None]).loc["run"]
    assert row[["kind", "n_categories", "lines_up"]].tolist() == ["categories", 3, True]


def test_dates_in_both_orders_are_not_guessed():
    mixed = [*DAYS[:12].strftime("%d/%m/%Y"), *DAYS[12:].strftime("%m/%d/%Y")]
    assert "with the month first" in examine(HALVES, run=mixed)["reason"]["run"]


def test_columns_that_tools_wrote_and_unlabelled_samples_are_left_out():
    adata = blobs()
    hb.tl.spatial_depth(adata)
    adata.uns["leiden"] = {"params": {"resolution": 1}}
    adata.obs["leiden"] = adata.obs["site"] = adata.obs["class"]
    adata.obs["cluster"] = adata.obs.pop("class").where(np.arange(18) > 1)
    table = table_of(adata)
    assert table["n_samples"].to_dict() == {"site": 16, "mean level": 16, "share missing": 16}


def test_a_batch_with_the_very_names_of_the_clusters_is_tested():
    adata = blobs()
    hb.tl.mdp(adata, 2)
    adata.obs["batch"] = ["0"] * 10 + ["1"] * 8
    assert table_of(adata, "mdp")["lines_up"]["batch"]


def test_level_and_missing_values_are_always_there():
    adata = blobs(shift=0)
    adata.X[:10] += 1
    adata.X[10:, :5] = np.nan
    table = table_of(adata, "class")
    assert table["lines_up"].to_dict() == {"share missing": True, "mean level": True}
    assert list(adata.obs) == ["class"]
    adata.obs["raw total"] = 1e6 + np.arange(18) % 2 * 1e5
    table = table_of(adata, "class")
    assert table["lines_up"].to_dict() == {"share missing": True, "raw total": False}
    assert set(table["kind"]) == {"amounts"}


def test_the_rounding_of_standardized_samples_is_no_level():
    assert table_of(hb.datasets.golub(), "class")["reason"]["mean level"] == "has one value only"


@pytest.mark.parametrize("kind", ["sparse", "backed", "dask"])
def test_every_container_gives_the_same_table_unloaded(kind, tmp_path, monkeypatch):
    adata = blobs()
    expected = table_of(adata, "class")
    if kind == "backed":
        adata.write_h5ad(tmp_path / "a.h5ad")
        adata = ad.read_h5ad(tmp_path / "a.h5ad", backed="r")
    else:
        wrap = sparse.csr_matrix if kind == "sparse" else pytest.importorskip("dask.array").asarray
        adata.X = wrap(adata.X)
    monkeypatch.delattr(Matrix, "to_array")
    pd.testing.assert_frame_equal(table_of(adata, "class"), expected)


def test_one_seed_gives_one_table_and_a_copy_leaves_the_original():
    adata = blobs()
    adata.obs["age"] = np.random.default_rng(0).normal(size=18)
    one, two = (hb.tl.associations(adata, "class", n_jobs=n, copy=True) for n in (1, 2))
    assert_same(one.uns, two.uns)
    assert not adata.uns


def test_repeating_every_sample_adds_no_evidence():
    rng = np.random.default_rng(0)
    columns = {"age": rng.normal(size=24), "sex": rng.choice(["f", "m"], 24), "day": DAYS}
    once = examine(HALVES, **columns)
    repeats = np.repeat(np.arange(24), rng.integers(1, 5, 24))
    columns = {name: values[repeats] for name, values in columns.items()}
    again = examine(HALVES[repeats], "donor", donor=repeats, **columns)
    assert again["reason"]["donor"] == "names the subjects"
    same = ["kind", "statistic", "strength", "pvalue", "n_subjects"]
    pd.testing.assert_frame_equal(again.drop("donor")[same], once[same])


def test_values_that_vary_within_subjects_keep_their_level_and_power():
    rng = np.random.default_rng(0)
    donor = np.repeat(np.arange(16), [3, 4] * 8)
    codes = (donor < 8) ^ (rng.random(56) < 0.1)
    columns = {f"x{i}": rng.normal(size=16)[donor] + 0.3 * rng.normal(size=56) for i in range(90)}
    limit = stats.binom.ppf(0.999, 90, 0.05)
    for subject, is_valid in (("donor", True), (None, False)):
        table = examine(codes, subject, 199, donor=donor, **columns)
        assert ((table["pvalue"] <= 0.05).sum() <= limit) == is_valid
    treated = np.tile([0, 1], 12)
    paired = examine(treated, "donor", donor=np.arange(24) // 2, treated=treated)
    assert paired["lines_up"]["treated"]


def test_the_subject_and_covariates_of_the_clustering_are_taken_over():
    adata = blobs((12, 12))
    hb.tl.mdp(adata, 2)
    adata.obs["donor"], adata.obs["batch"] = np.arange(24) // 2, np.arange(24) % 2
    adata.uns["mdp"]["params"] |= {"subject": "donor", "covariates": np.array(["batch"])}
    table = table_of(adata, "mdp")
    assert table.index[table["adjusted_for"]].tolist() == ["batch"]
    assert table.loc["class", ["n_samples", "n_subjects"]].tolist() == [24, 12]


@pytest.mark.parametrize(
    ("time", "event"),
    [
        ("OS_MONTHS", "OS_STATUS"),
        ("OS.time", "OS"),
        ("t.dmfs", "e.dmfs"),
        ("time", "status"),
        ("futime", "fustat"),
        ("days_to_last_follow_up", "vital_status"),
        ("Overall Survival (Months)", "Overall Survival Status"),
        ("relapse-free survival time_days:ch1", "relapse-free survival event:ch1"),
        ("timeToRecurrence", "recurrence"),
        ("PFS", "PFS_event"),
        ("graft_months", "graft_event"),
    ],
)
def test_a_censored_time_is_not_a_plain_number(time, event):
    table = examine(HALVES, **{time: np.arange(24) + 0.5, event: HALVES, "ER status": HALVES})
    assert "censored time" in table["reason"][time]
    assert "event of a censored time" in table["reason"][event]
    assert table["lines_up"]["ER status"]


def test_other_times_are_plain_numbers():
    names = ["ischemia time", "age_years", "age at death (years)", "days_to_birth", "time", "T"]
    columns = dict.fromkeys(names, np.arange(24) + 0.5)
    others = {"ER status": HALVES, "status": np.array(["infected", "control"])[HALVES]}
    assert examine(HALVES, **columns, **others)["lines_up"].all()


def test_a_day_or_time_point_beside_survival_is_still_tested():
    columns = dict.fromkeys(["day", "time", "T", "OS_MONTHS"], np.arange(24) + 0.5)
    table = examine(HALVES, **columns, OS_STATUS=HALVES)
    assert set(table.index[table["lines_up"]]) == {"day", "time", "T"}


def test_one_cluster_gives_a_table_of_reasons():
    table = examine(np.zeros(24, dtype=int), batch=HALVES)
    assert table["reason"].to_dict() == {"batch": "has no clusters to be compared with"}
