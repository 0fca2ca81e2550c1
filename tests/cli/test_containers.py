"""Every command on every container, on every command's result, and beside a user's own files."""

from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from support import blobs

from hdlss_bio._inputs.each_modality import columns_left_alone, import_mudata
from hdlss_bio.cli._files import FILES

TABLES = {
    "text": ["rna.csv", "--obs", "sheet.csv"],
    "h5ad": ["rna.h5ad"],
    "zarr": ["rna.zarr"],
}
MODALITIES = {
    "h5mu": ["both.h5mu"],
    "modality": ["--modality", "rna=rna.csv", "--modality", "prot=prot.csv", "--obs", "sheet.csv"],
}
COMMANDS = {
    "discover": [],
    "markers": ["--groupby", "class"],
    "assign": ["--reference", "reference"],
    "test": ["--groupby", "class", "--method", "diproperm", "--n-sim", "19"],
    "genes": [],
}
ONE_MATRIX = ("test", "genes")


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    """Write one cohort in every container. The figures take most of the time, and are left out."""
    monkeypatch.setattr("hdlss_bio.report._write.draw_figures", lambda *_: {})
    monkeypatch.setattr("hdlss_bio.report._assignment._figures", lambda _: {"heatmaps": ""})
    rna = blobs((10, 8), n_genes=60)
    rna.obs_names = [f"s{i}" for i in range(18)]
    prot = rna[:, :40].copy()
    prot.X = prot.X + np.random.default_rng(0).normal(size=prot.shape)
    prot.var_names = [f"p{i}" for i in range(40)]
    rna.to_df().T.to_csv(tmp_path / "rna.csv")
    prot.to_df().T.to_csv(tmp_path / "prot.csv")
    rna.obs.rename_axis("sample").to_csv(tmp_path / "sheet.csv")
    with ad.settings.override(allow_write_nullable_strings=True), columns_left_alone():
        rna.write_h5ad(tmp_path / "rna.h5ad")
        rna.write_zarr(tmp_path / "rna.zarr")
        import_mudata().MuData({"rna": rna, "prot": prot}).write(tmp_path / "both.h5mu")


def succeed(run, command, source, out):
    """Run a command, and return its result's file."""
    has_modalities = source[0] == "--modality" or str(source[0]).endswith(".h5mu")
    if has_modalities and command in ONE_MATRIX and "--use" not in source:
        status, _, errors = run(command, *source, *COMMANDS[command], "--out", out)
        assert (status, "such as --use rna" in errors) == (1, True), errors
        source = [*source, "--use", "rna"]
    status, _, errors = run(command, *source, *COMMANDS[command], "--out", out)
    assert status == 0, errors
    assert "could not be made" not in errors
    result = Path(out) / (
        "result.h5mu" if has_modalities and "--use" not in source else "result.h5ad"
    )
    assert result.exists()
    return result


_REFERENCES = {}


def make_reference(run, source):
    """Put a discovery in the folder "reference". Each is made once, and then copied."""
    if (made := _REFERENCES.get(tuple(source))) is None:
        assert run("discover", *source, "--out", "reference")[0] == 0
        _REFERENCES[tuple(source)] = {
            path.name: path.read_bytes() for path in Path("reference").iterdir()
        }
    else:
        Path("reference").mkdir()
        for name, content in made.items():
            Path("reference", name).write_bytes(content)
    return pd.read_csv("reference/labels.csv")["cluster"].tolist()


@pytest.mark.parametrize("container", [*TABLES, *MODALITIES])
def test_every_command_takes_every_container(run, container):
    source = (TABLES | MODALITIES)[container]
    labels = make_reference(run, source)
    assert labels == [0] * 10 + [1] * 8
    for command in list(COMMANDS)[1:]:
        succeed(run, command, source, command)
    assert pd.read_csv("assign/labels.csv")["cluster"].tolist() == labels
    assert pd.read_csv("markers/comparisons.csv")["tested"].all()


@pytest.mark.slow
@pytest.mark.parametrize("first", COMMANDS)
@pytest.mark.parametrize("container", ["text", "modality"])
def test_every_command_takes_every_commands_result(run, container, first):
    source = (TABLES | MODALITIES)[container]
    labels = make_reference(run, source)
    result = succeed(run, first, source, "first")
    for command in COMMANDS:
        succeed(run, command, [result], command)
    for command in ("discover", "assign"):
        assert pd.read_csv(f"{command}/labels.csv")["cluster"].tolist() == labels


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("container", ["text", pytest.param("h5mu", marks=pytest.mark.slow)])
def test_a_folder_of_the_users_own_files_loses_none(run, container, command):
    source = (TABLES | MODALITIES)[container]
    if command == "assign":
        make_reference(run, source)
    is_h5mu = container == "h5mu" and command not in ONE_MATRIX
    needed = {"result.h5mu" if is_h5mu else "result.h5ad"}
    needed |= {file.name for file in FILES[command] if not file.is_extra}
    names = {"notes.txt", "result.h5ad", "result.h5mu"}
    names |= {file.name for files in FILES.values() for file in files}
    Path("mine").mkdir()
    for name in names:
        Path("mine", name).write_text(name)
    if container == "h5mu" and command in ONE_MATRIX:
        source = [*source, "--use", "rna"]
    status, _, errors = run(command, *source, *COMMANDS[command], "--out", "mine")
    assert status == 1
    assert all(name in errors for name in needed)
    assert {path.read_text() for path in Path("mine").iterdir()} == names

    for name in needed:
        Path("mine", name).unlink()
    succeed(run, command, source, "mine")
    kept = {path.read_bytes() for path in Path("mine").iterdir()}
    assert {name.encode() for name in names - needed} <= kept


def test_an_earlier_result_of_several_modalities_is_not_replaced_unasked(run):
    make_reference(run, MODALITIES["h5mu"])
    before = sorted(Path("reference").iterdir())
    status, _, errors = run("genes", "rna.h5ad", "--out", "reference")
    assert (status, "already has result.h5mu" in errors) == (1, True)
    assert sorted(Path("reference").iterdir()) == before


def test_a_modalitys_file_is_an_input_that_force_does_not_replace(run):
    Path("rna.csv").rename("labels.csv")
    source = ["--modality", "rna=labels.csv", "--modality", "prot=prot.csv"]
    status, _, errors = run("discover", *source, "--out", ".", "--force")
    assert (status, "is an input" in errors) == (1, True)


def test_clusters_stay_clusters_when_one_modality_of_a_result_is_used(run):
    assert run("discover", "both.h5mu", "--n-clusters", "3", "--out", "out")[0] == 0
    source = ["out/result.h5mu", "--use", "prot"]
    assert run("markers", *source, "--groupby", "discover", "--out", "genes")[0] == 0
    assert pd.read_csv("genes/comparisons.csv")["tested"].sum() == 1
    assert (
        "the modalities are: 'rna', 'prot'"
        in run("genes", "both.h5mu", "--use", "x", "--out", "x")[2]
    )
