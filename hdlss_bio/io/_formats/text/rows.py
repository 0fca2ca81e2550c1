"""The rows under a header: skip the empty ones, and check the width of the others."""

import re
from collections.abc import Iterator

from ...._checks import counted
from ...._messages import InputError
from ..._request import Request, cut_off, excerpt
from .layout import Layout
from .lines import Line, Text, split, trim

# Perseus and QIIME 2 describe their columns in rows that start with "#!{" and "#q2:".
_COMMENT_STARTS = ("# ", "#!{", "#q2:")


def data_rows(layout: Layout, request: Request) -> Iterator[Line]:
    """Yield the lines that hold data."""
    filler, empty, comments = layout.sep + ' \t\xa0"', 0, []
    for number, line in layout.body:
        if not line.lstrip(filler):
            empty += 1
        elif line[0] == "#" and _is_comment(line, layout):
            comments.append(line)
        else:
            yield number, line
    if empty:
        request.note(f"Skipped {counted(empty, 'empty row')}.")
    if comments:
        request.note(
            f"Skipped {counted(len(comments), 'comment')} in the table, starting with "
            f"{excerpt(comments[0])}."
        )


def fields(line: Line, layout: Layout, text: Text, is_ragged: bool = False) -> list[str]:
    """Split a row into as many fields as the header has, or any number if ``is_ragged``."""
    cells, width = split(line[1], layout.sep), len(layout.header)
    if "\n" in line[1]:
        if any("\n" in cell and cell.count(layout.sep) >= max(width - 1, 3) for cell in cells):
            raise InputError(
                f"A quotation mark in {text.unit} {line[0]:,} swallows the rows after it.",
                "Remove it.",
            )
        cells = [cell.replace("\n", " ") for cell in cells]
    if len(cells) == width or is_ragged:
        return cells
    if len(cells) > width and not any(map(trim, cells[width:])):
        return cells[:width]
    # A workbook does not store the empty cells at the end of a row.
    if len(cells) < width and (text.unit == "row" or not any(layout.header[len(cells) :])):
        return cells + [""] * (width - len(cells))
    evidence = (
        f"{text.unit} {line[0]:,} ({excerpt(trim(cells[0]))}) has {counted(len(cells), 'field')}, "
        f"but the header has {width:,}"
    )
    if len(cells) > width:
        cure = "Name every column, and put quotation marks around text that holds the separator."
    elif len(cells) == 1 and re.fullmatch(r"\W+[A-Za-z][\w ]*\W*", cells[0]):
        cure = "If another table starts there, save the one to read alone."
    elif text.ends_mid_line and next(layout.body, None) is None:
        raise cut_off(evidence)
    else:
        cure = "If the file is cut off, copy it again; otherwise complete or remove that line."
    raise InputError(f"{evidence[0].upper()}{evidence[1:]}.", cure)


def _is_comment(line: str, layout: Layout) -> bool:
    """Tell a comment from a row whose name starts with "#", such as "#N/A"."""
    cells = line.split(layout.sep)
    return len(cells) < len(layout.header) or not any(cells[1:]) or line.startswith(_COMMENT_STARTS)
