"""The guide's examples run, and print and draw what its pages show.

With HDLSS_BIO_REDRAW=1 the pictures and the printed output in the pages are made anew. Read the
text beside whatever changes.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from PIL import Image

from hdlss_bio.cli._main import command

DOCS = Path(__file__).parents[1] / "docs"
PAGES = [
    DOCS / f"{name}.md"
    for name in re.findall(r"^guide/\S+$", (DOCS / "index.md").read_text("utf-8"), re.MULTILINE)
]
# A block of Python, then what it prints and what it draws, if anything.
EXAMPLE = re.compile(
    r"```python\n(?P<code>.*?)```\n"
    r"(?:\n```text\n(?P<printed>.*?)```\n)?"
    r"(?P<image>\n!\[[^\]]*\]\((?P<picture>[^)]*)\)\n)?",
    re.DOTALL,
)


def save_small(figure, path):
    figure.savefig(drawn := io.BytesIO(), format="png", dpi=100, bbox_inches="tight")
    Image.open(drawn).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(path)


def run(example, names, redraw):
    """Run one example, and return it as its page should have it."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(example["code"], names)
    assert len(plt.get_fignums()) == bool(example["picture"]), example["code"]
    if example["picture"]:
        path = DOCS / "guide" / example["picture"]
        if redraw:
            save_small(plt.gcf(), path)
        assert path.is_file()
    plt.close("all")
    printed = "".join(line.rstrip() + "\n" for line in output.getvalue().splitlines())
    shown = f"\n```text\n{printed}```\n" if printed else ""
    return f"```python\n{example['code']}```\n{shown}{example['image'] or ''}"


def test_the_index_lists_every_chapter():
    assert sorted(PAGES) == sorted((DOCS / "guide").glob("*.md"))


@pytest.mark.filterwarnings("ignore:.*non-interactive", "ignore::hdlss_bio.exceptions.HdlssWarning")
@pytest.mark.slow
def test_the_examples_print_what_the_pages_show(data_dir, tmp_path, monkeypatch):
    monkeypatch.setenv("HDLSS_BIO_DATA", str(data_dir))
    monkeypatch.chdir(tmp_path)
    shutil.copy(data_dir / "hallmark.gmt", tmp_path)
    names, redraw = {}, bool(os.environ.get("HDLSS_BIO_REDRAW"))
    for page in PAGES:
        text = page.read_text("utf-8")
        fresh = EXAMPLE.sub(lambda example: run(example, names, redraw), text)
        if redraw:
            page.write_text(fresh, "utf-8")
        else:
            assert fresh == text, f"{page.name} is out of date: see the top of this file"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_commands_have_the_options_shown(page):
    shown = "".join(re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    lines = [shlex.split(line) for line in shown.replace("\\\n", " ").splitlines()]
    assert lines
    for _, name, *arguments in lines:
        known = {flag for option in command.commands[name].params for flag in option.opts}
        assert {word for word in arguments if word.startswith("--")} <= known
