"""The one reader of tables that are held as text: sheets, annotation, gene sets and records.

The header is found by its shape, or by well-known headings. Cells lose their odd spaces, and a
table with too many of them is refused, as a rule before it is read.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice

from ..._inputs.headings import letters
from ..._messages import InputError
from .._request import Request, cut_off, excerpt
from .._tables.table import Column
from .text.layout import find_layout
from .text.limits import limit_cells, limited
from .text.lines import Line, Text, records, split, visible
from .text.rows import data_rows, fields

Row = tuple[int, list[str]]

# A header is sought below this many comments and blank lines, and this many titles.
_MOST_COMMENTS, _MOST_TITLES = 500, 10
_LONGEST_HEADER = 20_000
_BATCH = 200
_letters = lru_cache(1000)(letters)


@dataclass
class Header:
    """A line of well-known headings."""

    number: int
    sep: str
    headings: list[str]
    above: list[str]

    def find(self, *headings: str) -> int | None:
        """Return the column of the first of these headings, however it is spelled."""
        wanted = map(_letters, headings)
        return next((self._columns[word] for word in wanted if word in self._columns), None)

    @cached_property
    def _columns(self) -> dict[str, int]:
        spelled = list(enumerate(map(letters, self.headings)))
        return {word: j for j, word in reversed(spelled) if word}


def read_columns(
    text: Text, request: Request, *, is_ragged: bool = False
) -> tuple[list[Column], str]:
    """Return a table's columns and its separator. Short rows are an error unless ``is_ragged``."""
    layout = find_layout(text, request)
    width = len(layout.header)
    layout.body = limited(text, layout.body, layout.sep)
    rows = (fields(line, layout, text, is_ragged) for line in data_rows(layout, request))
    cells = gather(rows, range(width))
    if not cells[0]:
        raise InputError("The table has a header but no rows.")
    columns = zip(map(visible, layout.header), cells, strict=True)
    return [Column(heading, own) for heading, own in columns], layout.sep


def find_header(text: Text, is_known: Callable[[Header], object]) -> Header | None:
    """Return the first of the top lines whose headings are known. No line is used up."""
    above: list[str] = []
    n_titles = 0
    for number, line in text.preview(_MOST_COMMENTS):
        for sep in text.sep or "\t;,| " if len(line) < _LONGEST_HEADER else "":
            if sep in line:
                headings = [visible(cell).lstrip("# ") for cell in _header_cells(line, sep)]
                if is_known(header := Header(number, sep, headings, above)):
                    return header
        above.append(line)
        n_titles += bool(line.strip("\t;, ")) and not is_comment(line)
        if n_titles > _MOST_TITLES:
            break
    return None


def rows_below(
    text: Text, header: Header, n_kept: int, *, has_quoting: bool = True
) -> Iterator[Row]:
    """Yield the rows under a header. ``n_kept`` of their cells will be held in memory."""
    limit_cells(text, header.sep, n_kept)
    lines = (line for line in text.lines if line[0] > header.number)
    width = len(header.headings)
    n_unnamed = None
    for number, cells in split_rows(lines, header.sep, has_quoting=has_quoting):
        if n_unnamed is None:
            # R's write.table gives the row numbers no heading.
            n_unnamed = int(len(cells) == width + 1 and cells[0].isdecimal())
        if text.ends_mid_line and len(cells) < width and any(header.headings[len(cells) :]):
            raise cut_off(f"line {number:,} ({excerpt(cells[0])}) is too short")
        # Files that were joined have the header again.
        if cells[0].strip() != header.headings[0] or cells[1].strip() != header.headings[1]:
            yield number, cells[n_unnamed:]


def split_rows(lines: Iterable[Line], sep: str, *, has_quoting: bool = True) -> Iterator[Row]:
    """Yield the cells of each line, at least two, and skip comments and blank lines."""
    for number, line in records(lines) if has_quoting else lines:
        if not line.strip(sep + ' \t\xa0"') or is_comment(line):
            continue
        if "\n" in line and line.partition("\n")[2].count(sep) and _swallows_rows(line, sep):
            raise InputError(
                f"A quotation mark in line {number:,} swallows the rows after it.", "Remove it."
            )
        cells = split(line, sep) if has_quoting else line.replace('"', "").split(sep)
        yield number, cells if len(cells) > 1 else [*cells, ""]


def gather(rows: Iterable[Sequence[str]], wanted: Iterable[int]) -> list[list[str]]:
    """Return some columns of the rows. Cells that are alike share their memory."""
    columns: dict[int, list[str]] = {j: [] for j in wanted}
    rows = iter(rows)
    while batch := list(islice(rows, _BATCH)):
        for j, column in columns.items():
            cells = [row[j] if j < len(row) else "" for row in batch]
            tidy = {cell: visible(cell) for cell in set(cells)}
            column.extend(map(tidy.__getitem__, cells))
    return list(columns.values())


def is_comment(line: str) -> bool:
    """Tell a comment from a row that starts with a spreadsheet's "#N/A"."""
    return line.startswith(("#", '"#', "```")) and not line.startswith("#N/A")


def _header_cells(line: str, sep: str) -> list[str]:
    return split(line, sep) if line.count('"') % 2 == 0 else []


def _swallows_rows(line: str, sep: str) -> bool:
    """Tell whether every line of a quoted cell has separators, as rows of the table would."""
    cells = (cell.split("\n") for cell in split(line, sep) if "\n" in cell)
    divides = re.compile(re.escape(sep) + r"(?! )").search
    return any(all(map(divides, pieces[:-1])) for pieces in cells)
