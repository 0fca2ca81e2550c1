"""A program written for each release still runs, unchanged."""

import runpy
from pathlib import Path

import pytest
from support import need_r_package

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def program(tmp_path, monkeypatch):
    parts = runpy.run_path(Path(__file__).with_name("program_0_1.py"))
    monkeypatch.chdir(tmp_path)
    return parts


@pytest.mark.parametrize("part", ["preprocessing", "tools", "simulations", "commands"])
def test_release_0_1(program, part):
    program[part]()


@pytest.mark.parametrize("part", ["preprocessing", "tools", "commands"])
def test_release_0_2(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(Path(__file__).with_name("program_0_2.py"))[part]()


@pytest.mark.parametrize("part", ["reading", "exceptions", "tools", "modalities", "commands"])
def test_release_0_3(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(Path(__file__).with_name("program_0_3.py"))[part]()


@pytest.mark.slow
def test_release_0_2_loads_its_data_sets(data_dir):
    runpy.run_path(Path(__file__).with_name("program_0_2.py"))["datasets"]()


@pytest.mark.slow
def test_release_0_1_loads_its_data_sets(data_dir, program):
    program["datasets"]()


@pytest.mark.slow
def test_release_0_1_converts_for_r(program):
    pytest.importorskip("rpy2", reason="needs rpy2")
    for package in ("mclust", "SummarizedExperiment"):
        need_r_package(package)
    program["r_conversions"]()


@pytest.mark.cran("sparcl", "sigclust")
def test_release_0_1_runs_the_bridges(program):
    pytest.importorskip("rpy2", reason="needs rpy2")
    program["r_bridges"]()
