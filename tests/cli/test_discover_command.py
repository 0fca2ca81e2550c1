import re
import subprocess
import sys
from pathlib import Path

import anndata
import click
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import blobs, errors

import hdlss_bio as hb
from hdlss_bio._core.base import gram
from hdlss_bio._workflow import STEPS
from hdlss_bio.cli import _files, _h5ad, _main

ALWAYS = [
    "associations.csv",
    "labels.csv",
    "levels.csv",
    "markers.csv",
    "programs.csv",
    "report.html",
    "result.h5ad",
    "splits.csv",
]
PROGRAMS = ["program_associations.csv", "program_genes.csv", "program_scores.csv"]
PROGRAMS += ["program_signature.h5ad"]
FILES = sorted([*ALWAYS, "comparisons.csv", "signature.h5ad", *PROGRAMS])
CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture(autouse=True)
def no_figures(request, monkeypatch):
    """The figures take most of the time, so only the demo draws them."""
    if request.node.name != "test_the_demo":
        blank = {}
        monkeypatch.setattr("hdlss_bio.report._write.draw_figures", lambda *_: blank)


def files(folder="out"):
    return sorted(path.name for path in Path(folder).iterdir())


def test_from_a_file_to_labels_a_result_and_a_report(run, cohort_files):
    status, output, _ = run(
        "discover", "x.csv", "--out", "out", "--obs", "sheet.csv", "--classes", "class"
    )
    assert (status, files()) == (0, FILES)
    for line in (
        "2 clusters, of 10 and 8 samples",
        "(rotation test, p <= 0.002)",
        "Rand index 1.00",
    ):
        assert line in " ".join(output.split())
    headline = re.search("<h1>(.*)</h1>", Path("out/report.html").read_text(encoding="utf-8"))[1]
    assert output.startswith(headline)
    labels = pd.read_csv("out/labels.csv", dtype=str)
    assert list(labels) == ["sample", "cluster", "confidence", "outlier", "subcluster"]
    assert labels["sample"].tolist() == list(cohort_files.obs_names)
    assert labels["cluster"].tolist() == ["0"] * 10 + ["1"] * 8
    assert pd.read_csv("out/levels.csv", dtype=str)["clusters_2"].equals(labels["cluster"])
    result = anndata.read_h5ad("out/result.h5ad")
    np.testing.assert_allclose(result.X, hb.pp.prepare(cohort_files, copy=True).X)
    assert {"discover", "stability", "markers", "associations", "signature"} <= set(result.uns)
    hb.tl.assign(cohort_files, "out/signature.h5ad")
    assert (cohort_files.obs["assign"].astype(str).to_numpy() == labels["cluster"]).mean() > 0.8


def test_python_gives_the_same_labels_and_confidence(run):
    rng = np.random.default_rng(0)
    means = np.exp(blobs((14, 12), n_genes=300, shift=0.35).X / 2 + rng.normal(5, 1, 300))
    pd.DataFrame(rng.poisson(means)).rename(index="s{}".format, columns="g{}".format).T.to_csv(
        "x.csv"
    )
    assert run("discover", "x.csv", "--out", "out", "--seed", 3, "--n-clusters", 3)[0] == 0
    adata = hb.read("x.csv")
    hb.pp.prepare(adata)
    hb.tl.discover(adata, 3, rng=3)
    hb.tl.stability(adata, groupby="discover", rng=3)
    labels = pd.read_csv("out/labels.csv", dtype={"cluster": str})
    assert labels["cluster"].tolist() == adata.obs["discover"].tolist()
    assert labels["confidence"].nunique() > 5
    np.testing.assert_allclose(labels["confidence"], adata.obs["stability_confidence"], rtol=1e-12)


def test_a_batch_is_named_and_the_advice_works(run):
    data = [CASES / "batch" / "expr.csv", "--obs", CASES / "batch" / "samples.csv", "--out", "out"]
    assert "If it is technical, run again with --adjust batch." in run("discover", *data)[2]
    status, output, warnings = run("discover", *data, "--force", "--adjust", "batch")
    result = anndata.read_h5ad("out/result.h5ad")
    assert (status, "--adjust batch" in warnings) == (0, False)
    assert output.count("Adjusted for 'batch'") == 1
    assert hb.metrics.adjusted_rand(result.obs["truth"], result.obs["discover"]) == 1


def test_patients_are_named_and_the_advice_works(run):
    adata = blobs((4,) * 6, n_genes=200)
    adata.obs = adata.obs.rename(columns={"class": "the patient"})
    adata.write_h5ad("x.h5ad")
    assert "run again with --subject 'the patient'." in run("discover", "x.h5ad", "--out", "a")[2]
    output = run("discover", "x.h5ad", "--out", "b", "--subject", "the patient")[1]
    assert "None was found. The subjects could be" in output


def test_survival_gets_a_log_rank_test(run):
    folder = CASES / "survival"
    data = [folder / "expr.csv", "--obs", folder / "clinical.csv", "--out", "out"]
    assert "OS_MONTHS" not in run("discover", *data)[2]
    output = run("discover", *data, "--force", "--survival", "OS_MONTHS", "OS_STATUS")[1]
    assert "No evidence that it differs between the clusters (log-rank p = 0.35" in output
    table = pd.read_csv("out/associations.csv", index_col="column")
    assert table.loc["OS_MONTHS", "pvalue"] == pytest.approx(0.35, abs=0.005)


def test_an_ambiguous_event_is_asked_for_before_the_work(run, cohort_files):
    cohort_files.obs["months"], cohort_files.obs["status"] = np.arange(18.0) + 1, [1, 2, 3] * 6
    cohort_files.write_h5ad("x.h5ad")
    data = ["x.h5ad", "--out", "out", "--survival", "months", "status"]
    status, output, message = run("discover", *data)
    assert (status, "--event" in message, "rotation" in output) == (1, True, False)
    assert run("discover", *data, "--event", 2, "--event", 3)[0] == 0
    assert (
        anndata.read_h5ad("out/result.h5ad").uns["associations"]["survival"]["n_events"].sum() == 12
    )


@pytest.mark.parametrize("name", ["star_counts.tsv", "raw.tsv"])
def test_depth_is_no_subtype(run, name):
    assert (
        "No evidence of subtypes"
        in run("discover", CASES / "logged-counts" / name, "--out", "out")[1]
    )


@pytest.mark.parametrize(
    ("step", "lost", "status"),
    [
        ("tl.signature", "signature.h5ad", 0),
        ("tl.stability", "", 0),
        ("report.write", "report.html", 1),
    ],
)
def test_a_failed_extra_does_not_lose_the_result(
    run, cohort_files, monkeypatch, step, lost, status
):
    def fail(*_, **__):
        raise ValueError("No room.")

    monkeypatch.setattr(f"hdlss_bio.{step}", fail)
    ended, _, message = run("discover", "x.csv", "--out", "out")
    assert (ended, files()) == (status, [x for x in FILES if not lost or not x.endswith(lost)])
    assert "could not be made. No room." in message


def test_nothing_is_computed_twice(run, cohort_files, monkeypatch):
    calls = []

    def count(module, name, is_whole=lambda _: True):
        real = getattr(module, name)

        def counted(data, *args, **options):
            calls.extend([name] * is_whole(data))
            if name == "stability":
                raise ValueError("Not even a failure is repeated.")
            return real(data, *args, **options)

        monkeypatch.setattr(module, name, counted)

    for tool in {"discover", *(step.tool for step in STEPS.values())}:
        count(hb.tl, tool)
    count(gram, "_gram_pass", lambda matrix: matrix.shape == cohort_files.shape)
    assert run("discover", "x.csv", "--obs", "sheet.csv", "--out", "out")[0] == 0
    taken = [step.tool for step in STEPS.values() if not step.needs]
    assert sorted(calls) == sorted(["discover", *taken, "_gram_pass"])


def test_a_transposed_file_keeps_its_cure(run):
    adata = blobs((10, 8), n_genes=30)
    adata.obs_names = [f"ENSG{k:011}" for k in range(18)]
    adata.write_h5ad("x.h5ad")
    messages = run("discover", "x.h5ad", "--out", "out", "--samples", "rows")[2]
    assert messages.count("swapped, give --samples rows or --samples columns.") == 1
    with pytest.warns(hb.exceptions.HdlssWarning, match=r"\(adata = adata\.T\)"):
        hb.tl.discover(adata)


def test_the_options_reach_the_tool(run, cohort_files):
    options = ["--n-clusters", 3, "--method", "ward", "--seed", 7, "--top-genes", 50]
    assert "(number given)" in run("discover", "x.csv", "--out", "out", *options)[1]
    result = anndata.read_h5ad("out/result.h5ad")
    params = result.uns["discover"]["params"]
    assert (params["method"], params["rng"], result.n_vars) == ("ward", 7, 50)


def test_no_subtypes_is_an_answer(run):
    hb.simulate.sigpal().write_h5ad("noise.h5ad")
    status, output, _ = run("discover", "noise.h5ad", "--out", "out", "--alpha", 0.001)
    assert (status, files()) == (0, ALWAYS)
    assert "No evidence of subtypes" in output
    assert pd.read_csv("out/labels.csv")["confidence"].isna().all()
    assert pd.read_csv("out/markers.csv").empty


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("kind", ["h5ad", "zarr"])
@pytest.mark.slow
def test_a_matrix_left_on_disk_reaches_the_result_whole(run, cohort_files, kind, form, monkeypatch):
    monkeypatch.setattr(_h5ad, "_BLOCK_GENES", 32)
    values = cohort_files.X
    cohort_files.X = form(values)
    cohort_files.raw, cohort_files.layers["twice"] = cohort_files.copy(), 2 * values
    cohort_files.obsm["first"], cohort_files.uns["note"] = values[:, :2], "mine"
    getattr(cohort_files, f"write_{kind}")(f"x.{kind}")
    assert run("discover", f"x.{kind}", "--out", "out", "--backed", "--no-level")[0] == 0
    result = anndata.read_h5ad("out/result.h5ad")
    for found in (result.to_df(), result.raw.to_adata().to_df(), result.layers["twice"] / 2):
        np.testing.assert_array_equal(found, values)
    assert (errors(result, "discover"), result.uns["note"], sorted(result.obsm)) == (
        0,
        "mine",
        ["discover", "discover_splits", "first", "programs"],
    )
    assert "discover" not in hb.read(f"x.{kind}").uns


def test_names_that_look_like_formulas_stay_text(run, cohort_files):
    names = ["=1+1", "+a", "-b", "@c", "<script>", "001", 'a,"b"', *cohort_files.obs_names[7:]]
    cohort_files.obs_names, cohort_files.var_names = names, "=" + cohort_files.var_names
    cohort_files.obs["@a\r=b"] = list("ab" * 9)
    cohort_files.write_h5ad("x.h5ad")
    run("discover", "x.h5ad", "--out", "out")
    for table in ("labels", "levels"):
        written = pd.read_csv(f"out/{table}.csv", dtype=str)["sample"].tolist()
        assert written == [f"'{name}" for name in names[:4]] + names[4:]
    assert pd.read_csv("out/markers.csv")["gene"].str.startswith("'=g").all()
    assert "'@a\r=b" in pd.read_csv("out/associations.csv")["column"].tolist()
    assert anndata.read_h5ad("out/result.h5ad").obs_names.tolist() == names


def test_the_inputs_own_entries_are_renamed_and_stale_results_dropped(run, cohort_files):
    cohort_files.obs["discover"] = list("ab" * 9)
    cohort_files.uns["markers"] = {"T": ["CD3"]}
    cohort_files.uns["signature"], cohort_files.obsm["discover"] = "mine", np.ones((18, 2))
    cohort_files.write_h5ad("x.h5ad")
    assert (
        "Rand index -0.06" in run("discover", "x.h5ad", "--out", "out", "--classes", "discover")[1]
    )
    run("discover", "out/result.h5ad", "--out", "out", "--force", "--n-clusters", 1)
    result = anndata.read_h5ad("out/result.h5ad")
    assert {"class", "discover_input", "discover"} <= set(result.obs)
    assert not {"stability", "stability_confidence"} & set(result.obs)
    assert not {"stability", "markers", "signature"} & set(result.uns)
    assert {"markers_input", "signature_input"} <= set(result.uns)
    assert sorted(result.obsm) == ["discover", "discover_input", "discover_splits", "programs"]
    assert files() == sorted(ALWAYS + PROGRAMS)


def test_earlier_clusters_can_be_adjusted_for(run, cohort_files):
    run("discover", "x.csv", "--out", "a")
    output = run("discover", "a/result.h5ad", "--out", "b", "--adjust", "discover")[1]
    assert "Adjusted for 'discover_input'" in output
    assert "No evidence of subtypes" in output


def test_too_few_samples_to_test_once_outliers_are_set_aside(run):
    adata = blobs((5, 2), n_genes=500, shift=20)
    adata.write_h5ad("x.h5ad")
    status, output, _ = run("discover", "x.h5ad", "--out", "out")
    assert (status, files()) == (0, [name for name in ALWAYS if name != "programs.csv"])
    assert "lie far from the rest" in output
    assert "Too few samples" in output
    assert "No test was made" in Path("out/report.html").read_text(encoding="utf-8")


def test_earlier_results_are_kept_unless_forced(run, cohort_files):
    Path("out").mkdir()
    Path("out/labels.csv").write_text("earlier")
    status, _, message = run("discover", "x.csv", "--out", "out")
    assert (status, Path("out/labels.csv").read_text()) == (1, "earlier")
    assert "--force" in message
    assert run("discover", "x.csv", "--out", "out", "--force")[0] == 0
    assert files() == FILES


def test_force_clears_another_commands_files_and_no_others(run, cohort_files):
    run("discover", "x.csv", "--out", "out")
    Path("out/genes.csv").write_text("gene,group\nTP53,mine\n")
    test = ["test", "out/result.h5ad", "--n-sim", 19, "--out", "out", "--force"]
    assert run(*test, "--obs", "out/levels.csv")[0] == 0
    assert files() == ["genes.csv", "levels.csv", "result.h5ad", "test.csv"]
    Path("out/levels.csv").unlink()
    Path("out/genes.csv").unlink()
    assert run("genes", "x.csv", "--out", "out", "--force")[0] == 0
    assert files() == ["genes.csv", "groups.csv", "result.h5ad"]
    run("discover", "x.csv", "--out", "out", "--force")
    assert files() == FILES
    assert run("assign", "x.csv", "--reference", "out/signature.h5ad", "--out", "new")[0] == 0
    assert run("genes", "x.csv", "--out", "new", "--force")[0] == 0
    assert files("new") == ["genes.csv", "groups.csv", "result.h5ad"]


def test_a_users_file_and_an_input_are_never_lost(run, cohort_files):
    Path("markers.csv").write_text("CD3\n")
    assert "Renamed your markers.csv" in run("discover", "x.csv", "--out", ".")[1]
    assert Path("markers_earlier.csv").read_text() == "CD3\n"
    Path("sheet.csv").replace("labels.csv")
    cohort_files.write_h5ad("result.h5ad")
    for data in (["x.csv", "--obs", "labels.csv"], ["result.h5ad"]):
        status, _, message = run("discover", *data, "--out", ".", "--force")
        assert (status, "is an input" in message) == (1, True)


@pytest.mark.parametrize(
    ("failure", "status"), [(KeyboardInterrupt, 130), (OSError("disk full"), 1)]
)
def test_a_late_failure_leaves_nothing_half_written(
    run, cohort_files, monkeypatch, failure, status
):
    def fail(*_):
        raise failure

    monkeypatch.setattr(_files, "write_anndata", fail)
    Path("out").mkdir()
    Path("out/labels.csv").write_text("earlier")
    assert run("discover", "x.csv", "--out", "out", "--force")[0] == status
    assert (files(), Path("out/labels.csv").read_text()) == (["labels.csv"], "earlier")
    run("discover", "x.csv", "--out", "new/deep")
    assert not Path("new").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv", "--out", "out"], "absent.csv"),
        (["x.csv"], "--out"),
        (["x.csv", "--out", "sheet.csv"], "is a file"),
        (["x.csv", "--out", "out", "--n-clusters", 9], "--n-clusters 9"),
        (["x.csv", "--out", "out", "--classes", "type"], "--obs"),
        (["x.csv", "--out", "out", "--adjust", "batch"], "--adjust 'batch' is not a column"),
        (["x.csv", "--out", "out", "--event", "1"], "--survival"),
        (["x.csv", "--out", "out", "--method", "best"], "kmeans"),
        (["sheet.csv", "--out", "out"], "numbers"),
    ],
)
def test_an_error_is_a_line_or_two(run, cohort_files, arguments, cause):
    status, _, message = run("discover", *arguments)
    assert status != 0
    assert cause in message
    assert len(message.splitlines()) <= 2
    assert not Path("out").exists()


def test_the_demo(run):
    status, output, errors = run("demo")
    assert (status, files("demo")) == (0, FILES)
    assert float(re.search(r"rotation\s+test,\s+p <?= ([\d.]+)", output)[1]) <= 0.05
    assert "3 clusters, of 18, 12 and 8 samples" in output
    assert "scale=" not in output
    assert Path("demo/report.html").read_text(encoding="utf-8").count("<img") >= 7
    rows = re.findall(r"^(AML|[BT]-cell ALL) +([\d ]+)$", output, re.MULTILINE)
    largest = {name: max(map(int, counts.split())) for name, counts in rows}
    assert largest == {"AML": 11, "B-cell ALL": 18, "T-cell ALL": 8}
    assert "line up" not in errors
    # Each file is known as the command's own, and is replaced.
    assert run("demo", "--force")[0] == 0
    assert files("demo") == FILES


def test_a_geo_data_set_runs_to_a_report(run, data_dir):
    path = data_dir / "GDS507.soft.gz"
    status, output, _ = run("discover", path, "--out", "out")
    assert (status, files()) == (0, FILES)
    assert "intensities" in output
    result, expected = anndata.read_h5ad("out/result.h5ad"), hb.pp.prepare(hb.read(path), copy=True)
    assert result.var_names.is_unique
    np.testing.assert_array_equal(result.X, expected.X)


def test_every_command_has_help(run):
    for name, command in _main.command.commands.items():
        status, output, _ = run(name, "--help")
        assert status == 0
        assert all(p.opts[0] in output for p in command.params if isinstance(p, click.Option))


def test_the_verdict_comes_first_and_the_rest_on_request(run, cohort_files):
    brief = run("discover", "x.csv", "--out", "a")[1]
    assert brief.index("2 distinct groups") < brief.index("Assumed:") < brief.index("are taken as")
    assert not any(words in brief for words in ("Analysing", "cluster 1: 8 samples"))
    whole = run("discover", "x.csv", "--out", "b", "--verbose")[1]
    assert all(words in whole for words in ("Analysing", "cluster 1: 8 samples", "Program 1"))


def test_a_failure_still_shows_what_was_assumed(run, cohort_files):
    status, output, _ = run("discover", "x.csv", "--out", "out", "--n-clusters", 12)
    assert (status, "are taken as" in output) == (1, True)


def test_a_long_run_names_its_work(run, cohort_files, monkeypatch):
    monkeypatch.setattr("hdlss_bio.cli._terminal._SECONDS_LOGGED", 0)
    assert "Writing the files...\n" in run("discover", "x.csv", "--out", "out")[2]


def test_clusters_get_their_names_in_every_file(run, cohort_files):
    status, output, _ = run("discover", "x.csv", "--out", "out", "--name", "1=Basal")
    assert (status, "Cluster Basal: " in output) == (0, True)
    assert pd.read_csv("out/labels.csv")["cluster"].tolist() == ["0"] * 10 + ["Basal"] * 8
    assert set(pd.read_csv("out/markers.csv")["group"]) == {"0", "Basal"}
    hb.tl.assign(cohort_files, "out/signature.h5ad")
    assert "Basal" in set(cohort_files.obs["assign"])
    assert run("discover", "x.csv", "--out", "other", "--name", "7=Basal")[0] == 1
    assert run("discover", "x.csv", "--out", "other", "--name", "Basal")[0] == 2


def test_programs_agree_with_python_and_a_score_can_be_adjusted_for(run, cohort_files):
    run("discover", "x.csv", "--out", "a")
    hb.pp.prepare(cohort_files)
    hb.tl.programs(cohort_files)
    scores = pd.read_csv("a/program_scores.csv", index_col="sample")
    np.testing.assert_allclose(scores, cohort_files.obsm["programs"], atol=1e-4)
    status, output, _ = run("discover", "a/result.h5ad", "--out", "b", "--adjust", "program_1")
    assert (status, "Adjusted for 'program_1_input'" in output) == (0, True)


def test_programs_are_carried_to_another_cohort(run, cohort_files):
    run("discover", "x.csv", "--out", "a")
    blobs((10, 8), n_genes=80).to_df().T.to_csv("y.csv")
    reference = ["--reference", "a/program_signature.h5ad", "--obs", "sheet.csv"]
    status, output, _ = run("assign", "y.csv", *reference, "--out", "b")
    assert (status, "program_1" in output) == (0, True)
    old, new = (pd.read_csv(f"{out}/program_scores.csv")["program_1"] for out in "ab")
    assert old.corr(new) > 0.95
    assert pd.read_csv("b/program_associations.csv")["column"][0] == "class"


def test_a_rare_group_is_in_the_verdict(run):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(60, 500))
    values[:3, :50] += 6
    anndata.AnnData(values).write_h5ad("x.h5ad")
    output = " ".join(run("discover", "x.h5ad", "--out", "out")[1].split())
    assert "a rare group stands apart" in output
    assert "They are '0', '1', '2'" in output
    assert "far from the rest" not in output


@pytest.mark.slow
def test_the_command_does_not_load_the_slowest_libraries(cohort_files, tmp_path):
    script = (
        "import sys; from hdlss_bio.cli import main; main(sys.argv[1:]); "
        "assert not {'scipy.stats', 'sklearn', 'statsmodels'} & set(sys.modules)"
    )
    words = ["discover", tmp_path / "x.csv", "--out", tmp_path / "out"]
    subprocess.run([sys.executable, "-c", script, *words], check=True)


def test_the_advice_to_exclude_sex_works(run):
    source = CASES / "sex-as-subtype" / "counts.csv"
    assert "--exclude-sex" in run("discover", source, "--out", "a")[2]
    status, output, errors = run("discover", source, "--out", "b", "--exclude-sex")
    assert (status, "probably sex" in output + errors) == (0, False)
