"""Refuse a table with more cells of text than memory should hold."""

from collections.abc import Iterator
from dataclasses import replace

from ...._core.base.limits import format_bytes
from ...._messages import InputError
from .lines import Line, Text

# The manifest of Illumina's largest array has half as many.
MAX_CELLS = 100 * 10**6
# A long table of 5,000 samples and 20,000 genes, with a few columns of annotation.
MAX_LONG_CELLS = 500 * 10**6
# Above ALWAYS_ALLOWED, a file with more cells than this for each byte mostly repeats itself.
CELLS_PER_BYTE = 10
ALWAYS_ALLOWED = 10 * 10**6
_LONGEST_LINE = 10**7
_LINES_MEASURED = 1000
# Room for error in a count taken from the size of the file.
_MARGIN = 1.5


def limit_cells(text: Text, sep: str, n_kept: int = _LONGEST_LINE, most: int = 0) -> None:
    """Refuse too many cells now, if the file's size shows them, or else as the lines are read.

    Only ``n_kept`` cells of a line count.
    """
    most = most or MAX_CELLS
    if text.packed:
        most = min(most, max(ALWAYS_ALLOWED, CELLS_PER_BYTE * text.packed))
    head = [line for _, line in text.peek(_LINES_MEASURED)]
    n_cells = sum(min(line.count(sep) + 1, n_kept) for line in head)
    estimate = text.size * n_cells / max(1, sum(map(len, head)) + len(head))
    if estimate > _MARGIN * most:
        raise _too_many(f"about {estimate:,.0f}", most, text)
    text.lines = _counted(text.lines, sep, n_kept, most, text)


def limited(
    text: Text, lines: Iterator[Line], sep: str, n_kept: int = _LONGEST_LINE, most: int = 0
) -> Iterator[Line]:
    """Return the lines that are left of a text, under the limit."""
    rest = replace(text, lines=lines)
    limit_cells(rest, sep, n_kept, most)
    return rest.lines


def _counted(lines: Iterator[Line], sep: str, n_kept: int, most: int, text: Text) -> Iterator[Line]:
    n_cells = 0
    for line in lines:
        n_cells += min(line[1].count(sep) + 1, n_kept)
        if n_cells > most:
            raise _too_many(f"more than {most:,}", most, text)
        if len(line[1]) > _LONGEST_LINE:
            raise InputError(
                f"Line {line[0]:,} is over the limit of {_LONGEST_LINE:,} characters.",
                "Check that this is the right file.",
            )
        yield line


def _too_many(count: str, most: int, text: Text) -> ValueError:
    cause = f"The table has {count} cells of text, and the limit is {most:,}"
    if text.size > 2 * text.packed > 0:
        cause += f" for a file that unpacks from {format_bytes(text.packed)}"
    return InputError(
        cause + ".",
        "Keep only the rows and columns that you need.",
        "If these are single cells, aggregate them first (pseudobulk).",
    )
