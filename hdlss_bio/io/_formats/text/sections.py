"""Files in sections, each under a line such as "[Header]" or "^COL_DATA"."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...._checks import listing
from ..._request import Request
from .lines import Line, Text, open_text

SECTION = re.compile(r'"?(\[[A-Za-z][\w ]*\]|\^[A-Z_]+)"?[\t,; ]*')


def keep_main_section(text: Text, path: Path, request: Request) -> str:
    """Narrow the text to its largest section, which is the table, and return that one's name."""
    sizes = Counter[str]()
    with open_text(path, Request(encoding=request.encoding, is_quiet=True)) as again:
        for name, (_, line) in _in_sections(again.lines):
            sizes[name] += len(line.strip("\t,; "))
    # In a short sample sheet of Illumina's, the settings take more room than the samples.
    main = max(sizes, key=lambda name: (name == "[Data]", sizes[name]), default="")
    text.lines = (line for name, line in _in_sections(text.lines) if name == main)
    if others := [name for name in sizes if name and name != main]:
        request.note(f"Read the section {main or 'at the top'}, and skipped {listing(others)}.")
    return main


def _in_sections(lines: Iterable[Line]) -> Iterator[tuple[str, Line]]:
    name, seen = "", Counter[str]()
    for line in lines:
        if match := SECTION.fullmatch(line[1]):
            seen[match[1]] += 1
            name = match[1] + f" {seen[match[1]]}" * (seen[match[1]] > 1)
        else:
            yield name, line
