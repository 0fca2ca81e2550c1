"""The second process that draws the report may change nothing but the time."""

import subprocess
import sys
from pathlib import Path

import pytest

from hdlss_bio.cli import _reporter

ARGUMENTS = ["discover", "x.csv", "--obs", "sheet.csv", "--n-jobs", "2", "--out"]


@pytest.fixture
def second_process(monkeypatch):
    """Give a function that has the command start this code as its second process."""
    started, popen = [], subprocess.Popen

    def use(code, python=sys.executable):
        def start(command, **options):
            if _reporter.__name__ not in str(command):
                return popen(command, **options)
            started.append(popen([python, "-c", code], **options))
            return started[-1]

        monkeypatch.setattr(_reporter, "_pays", lambda *_: True)
        monkeypatch.setattr(subprocess, "Popen", start)
        monkeypatch.setattr("hdlss_bio.report.write", lambda _, path, **__: path.write_text("own"))
        return started

    return use


def test_both_processes_draw_the_same_report(run, cohort_files):
    _, output, messages = run(*ARGUMENTS, "one")
    Path("anndata.py").write_text("raise SystemExit('A file of the user was imported.')")
    code = (
        "import sys; from hdlss_bio.cli import main; main(); "
        "assert 'hdlss_bio.report' not in sys.modules"
    )
    command = [sys.executable, "-P", "-c", code, *ARGUMENTS, "two"]
    cold = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (cold.stdout, cold.stderr) == (output.replace(" to one", " to two"), messages)
    assert Path("two/report.html").read_bytes() == Path("one/report.html").read_bytes()


@pytest.mark.parametrize(
    ("code", "python"),
    [
        ("", "no such program"),
        ("raise SystemExit(1)", sys.executable),
        ("import sys; sys.stdin.buffer.read(); sys.exit(1)", sys.executable),
        ("import sys, warnings; sys.stdin.buffer.read(); warnings.warn('Odd.')", sys.executable),
    ],
    ids=["never starts", "fails at once", "fails later", "warns"],
)
def test_the_first_process_takes_over(run, cohort_files, second_process, code, python):
    second_process(code, python)
    assert run(*ARGUMENTS, "out")[0] == 0
    assert Path("out/report.html").read_text() == "own"


def test_large_data_are_not_copied(run, cohort_files, second_process, monkeypatch):
    second_process("import sys; sys.stdin.buffer.read()")
    monkeypatch.setattr(_reporter, "_MOST_BYTES", cohort_files.X.size)
    assert run(*ARGUMENTS, "out")[0] == 0
    assert Path("out/report.html").read_text() == "own"


def test_a_failed_command_leaves_no_process_and_no_file(run, cohort_files, second_process):
    started = second_process("import time; time.sleep(600)")
    assert run(*ARGUMENTS, "out", "--adjust", "nothing")[0] == 1
    assert [process.returncode not in (None, 0) for process in started] == [True]
    assert not Path("out").exists()
