"""Set-up shared by the tests and the docstring examples."""

import gc
import os
import sys
from collections import Counter
from pathlib import Path

import pooch
import pytest
from hypothesis import settings

from benchmarks._tools import has_r_package

_NO_DATA = "needs the real data sets: set HDLSS_BIO_DATA to their folder"

os.environ["MPLBACKEND"] = "Agg"
# Most objects belong to the libraries and stay, so frequent collections only cost time.
gc.set_threshold(50_000)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    """Leave out the comparisons with R packages that Debian lacks, unless those are installed."""

    def can_run(item):
        return all(has_r_package(name) for mark in item.iter_markers("cran") for name in mark.args)

    config.hook.pytest_deselected(items=[item for item in items if not can_run(item)])
    items[:] = filter(can_run, items)


def pytest_terminal_summary(terminalreporter):
    """Name what was left out, in one line for each thing that is missing."""
    reasons = Counter(
        report.longrepr[2].removeprefix("Skipped: ")
        for report in terminalreporter.stats.get("skipped", [])
    )
    for reason, count in reasons.most_common():
        terminalreporter.line(f"Skipped ({count}): {reason}")
    if absent := [name for name in ("sparcl", "sigclust", "Rclust") if not has_r_package(name)]:
        terminalreporter.line(
            f"Not run: tests that need R's {', '.join(absent)}; see CONTRIBUTING.md."
        )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Fail a test that skips where all it needs should be there."""
    report = yield
    is_example = isinstance(item, pytest.DoctestItem)
    is_expected = hasattr(report, "wasxfail")
    if (
        report.skipped
        and not (is_example or is_expected)
        and os.environ.get("HDLSS_BIO_REQUIRE_TOOLS")
    ):
        report.outcome, report.longrepr = "failed", f"Nothing may skip here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True, scope="session")
def no_downloads():
    """Skip a test that would download a data set, unless from a server of its own."""
    retrieve = pooch.retrieve

    def from_loopback(url, *arguments, **options):
        if not url.startswith("http://127.0.0.1:"):
            pytest.skip(_NO_DATA)
        return retrieve(url, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pooch, "retrieve", from_loopback)
        yield


@pytest.fixture(autouse=True)
def close_figures():
    """Close what a test or an example drew."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def data_dir():
    """Give the folder with the papers' data sets, or skip. In CI a missing folder is a failure."""
    folder = os.environ.get("HDLSS_BIO_DATA")
    if not folder or not Path(folder).is_dir():
        stop = pytest.fail if os.environ.get("HDLSS_BIO_REQUIRE_DATA") else pytest.skip
        stop(_NO_DATA)
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def reference_dir(data_dir):
    """Give the folder with stored outputs of R's sigclust and sparcl, beside the data sets."""
    folder = data_dir.parent / "reference"
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("HDLSS_BIO_REQUIRE_DATA") else pytest.skip
        stop("needs the outputs of R's sigclust and sparcl in HDLSS_BIO_DATA/../reference")
    return folder


@pytest.fixture(scope="session")
def cohort(data_dir):
    """Give a function that returns a fresh copy of a data set of the papers, by name."""
    import hdlss_bio as hb

    loaded = {}

    def load(name):
        if name not in loaded:
            loaded[name] = getattr(hb.datasets, name)()
        return loaded[name].copy()

    return load
