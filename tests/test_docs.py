"""The README's examples run, and the manual covers the public interface."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import hdlss_bio as hb
from hdlss_bio.cli import main

ROOT = Path(__file__).parents[1]


def blocks(language):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", readme, flags=re.DOTALL)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_the_python_example(clone):
    names = {}
    exec("".join(blocks("python")), names)
    assert names["adata"].obs["discover"].nunique() > 1
    assert (clone / "report.html").is_file()


def test_the_command_example(clone):
    (line,) = [line for line in "".join(blocks("sh")).splitlines() if line.startswith("hdlss-bio")]
    main(shlex.split(line, comments=True)[1:])
    assert (clone / "results" / "report.html").is_file()


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^   (\w+\.\w+)$", (ROOT / "docs" / "api.md").read_text(), re.MULTILINE)
    modules = [name for name in hb.__all__ if name not in ("annotate_genes", "read", "__version__")]
    public = [f"{module}.{name}" for module in modules for name in getattr(hb, module).__all__]
    assert sorted(listed) == sorted(public)


def test_the_architecture_page_matches_the_tree():
    page, package = (ROOT / "docs" / "architecture.md").read_text("utf-8"), ROOT / "hdlss_bio"
    layers = page[page.index("| Folder |") : page.index("`r-package/` wraps")]
    folders = {path.parent.relative_to(package).as_posix() for path in package.rglob("*.py")}
    assert set(re.findall(r"`([\w/]+)/`", layers)) == folders - {"."}
    for name in re.findall(r"`((?:_\w+|tl)/[\w/]+\.py)`", page.replace("`tl/_name.py`", "")):
        assert (package / name).is_file()


def test_the_citation_has_this_version():
    assert f"\nversion: {hb.__version__}\n" in (ROOT / "CITATION.cff").read_text()
