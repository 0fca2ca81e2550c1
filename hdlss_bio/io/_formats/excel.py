"""Worksheets of an xlsx workbook, written out as lines for the reader of text tables."""

import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from ..._checks import listing
from ..._messages import InputError, UnknownKeyError, option
from .._request import Request, cut_off
from .text.lines import Line, Text, join
from .text.numbers import NUMBER_LIKE
from .unpack import MAX_UNPACKED_BINARY, check_unpacked_size

HEAD_ROWS = 50


@contextmanager
def open_worksheet(path: Path, request: Request) -> Iterator[Text]:
    """Open the worksheet that holds the table. Line numbers are its row numbers."""
    check_archive(path)
    with _workbook(path, formulas=False) as book:
        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}

        def head(title: str) -> list[Any]:
            with _damage_explained():
                return list(islice(book[title].iter_rows(values_only=True), HEAD_ROWS))

        lines = _lines(book[choose_worksheet(visible, head, request)], path)
        yield Text(lines, unit="row", sep="\t", packed=path.stat().st_size)


def check_archive(path: Path) -> None:
    """Refuse a workbook that unpacks past the limit."""
    with _damage_explained(), zipfile.ZipFile(path) as archive:
        # zipfile never yields more than these stated sizes.
        size = sum(member.file_size for member in archive.infolist())
    check_unpacked_size(size, path.stat().st_size, MAX_UNPACKED_BINARY)


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it raise
        raise cut_off(f"the workbook cannot be read ({error})") from error


@contextmanager
def _workbook(path: Path, *, formulas: bool) -> Iterator[Any]:
    import openpyxl

    # Given a stream, openpyxl does not insist on the file's ending.
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # on styles and extensions
        with _damage_explained():
            book = openpyxl.load_workbook(stream, read_only=True, data_only=not formulas)
        with closing(book):
            for sheet in book.worksheets:
                # Some programs store a wrong size, and openpyxl would stop there.
                sheet.reset_dimensions()
            yield book


def choose_worksheet(
    visible: dict[str, bool], head: Callable[[str], list[Any]], request: Request
) -> str:
    """Return the title of the worksheet to read, given a way to see each one's first rows."""
    name = "obs_sheet" if request.is_sample_sheet else "sheet"
    titles = list(visible)
    if request.sheet is not None:
        if request.sheet not in titles:
            raise UnknownKeyError(
                option(name, request.sheet) + " is not a worksheet.",
                f"Available: {listing(titles, 20)}.",
            )
        return request.sheet
    if len(titles) == 1:
        return titles[0]
    kinds = {title: _kind(head(title)) for title in titles if visible[title]}
    filled = [sheet for sheet, kind in kinds.items() if kind != "empty"]
    wanted = "text" if request.is_sample_sheet else "numbers"
    likely = [sheet for sheet in filled if kinds[sheet] == wanted] or filled
    if not likely:
        raise InputError("The workbook is empty.")
    if len(likely) > 1:
        raise InputError(
            f"The workbook has several worksheets: {listing(titles, 20)}.",
            "Choose one, as in " + option(name, likely[0]) + ".",
        )
    request.note(f"Read the worksheet {likely[0]!r}, of {listing(titles)}.")
    return likely[0]


def _kind(head: list[Any]) -> str:
    """Tell a table of numbers from a table of text and from a page of notes."""
    rows = [[str(cell) for cell in row if cell not in (None, "")] for row in head]
    cells = [cell for row in rows for cell in row[1:200]]
    if not cells:
        return "notes" if any(rows) else "empty"
    numbers = sum(NUMBER_LIKE.fullmatch(cell) is not None for cell in cells)
    return "numbers" if 2 * numbers > len(cells) else "text"


def _lines(sheet: Any, path: Path) -> Iterator[Line]:
    from openpyxl.cell.read_only import EMPTY_CELL

    blank: set[int] = set()
    rows = enumerate(_rows(sheet), 1)
    head = list(islice(rows, HEAD_ROWS))
    width = max((len(row) for _, row in head), default=0)
    for number, row in (pair for part in (head, rows) for pair in part):
        cells = [_text(cell) for cell in row]
        if "" in cells and any(
            cell.value is None and cell is not EMPTY_CELL and cell.data_type == "n" for cell in row
        ):
            blank.add(number)
        yield number, join(cells + [""] * (width - len(cells)))
        if blank and number == len(head):
            _check_formulas(path, sheet.title, blank)
            blank = set()
    if blank:
        _check_formulas(path, sheet.title, blank)


def _rows(sheet: Any) -> Iterator[Any]:
    with _damage_explained():
        yield from sheet.iter_rows()


def cell_text(value: Any) -> str:
    """Write a cell's value as it was typed."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and cell.has_style and not cell.number_format.strip("0"):
        return str(value).zfill(len(cell.number_format))  # 1, shown as 001
    return cell_text(value)


def _check_formulas(path: Path, title: str, rows: set[int]) -> None:
    """Refuse a formula whose result was never saved: it would pass for a missing value."""
    with _workbook(path, formulas=True) as formulas, _workbook(path, formulas=False) as results:
        pairs = (book[title].iter_rows(min(rows), max(rows)) for book in (formulas, results))
        for formula_row, result_row in zip(*pairs, strict=True):
            for formula, result in zip(formula_row, result_row, strict=True):
                if formula.data_type == "f" and result.value is None and result.data_type == "n":
                    raise InputError(
                        f"Cell {formula.coordinate} holds a formula without a saved result.",
                        "Open the workbook in a spreadsheet program and save it again.",
                    )
