"""Worksheets of an xlsx workbook, written out as lines for the reader of text tables."""

import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from ..._checks import UnknownKeyError, listing
from .._request import Request, cut_off, option
from .._text.lines import Line, Text, join
from .._text.numbers import NUMBER_LIKE
from .._unpack import MAX_UNPACKED_BINARY, check_unpacked_size

# XML parsers raise subclasses of SyntaxError.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, SyntaxError)
_HEAD_ROWS = 50


@contextmanager
def open_worksheet(path: Path, request: Request) -> Iterator[Text]:
    """Open the worksheet that holds the table. Line numbers are its row numbers."""
    try:
        with zipfile.ZipFile(path) as archive:
            # zipfile never yields more than these stated sizes.
            size = sum(member.file_size for member in archive.infolist())
        check_unpacked_size(size, path.stat().st_size, MAX_UNPACKED_BINARY)
        with _workbook(path, formulas=False) as book:
            sheet = _choose(book.worksheets, request)
            yield Text(_lines(sheet, path), unit="row")
    except _DAMAGE as error:
        raise cut_off(f"the workbook cannot be read ({error})") from error


@contextmanager
def _workbook(path: Path, *, formulas: bool) -> Iterator[Any]:
    import openpyxl

    # Given a stream, openpyxl does not insist on the file's ending.
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # on styles and extensions
        try:
            book = openpyxl.load_workbook(stream, read_only=True, data_only=not formulas)
        except (KeyError, OSError, TypeError) as error:
            raise cut_off(f"the workbook cannot be read ({error})") from error
        with closing(book):
            for sheet in book.worksheets:
                # Some programs store a wrong size, and openpyxl would stop there.
                sheet.reset_dimensions()
            yield book


def _choose(sheets: list[Any], request: Request) -> Any:
    name = "obs_sheet" if request.is_sample_sheet else "sheet"
    titles = [sheet.title for sheet in sheets]
    if request.sheet is not None:
        if request.sheet not in titles:
            raise UnknownKeyError(
                f"{option(name, request.sheet)} is not a worksheet. "
                f"Available: {listing(titles, 20)}."
            )
        return sheets[titles.index(request.sheet)]
    if len(sheets) == 1:
        return sheets[0]
    kinds = {sheet: _kind(sheet) for sheet in sheets if sheet.sheet_state == "visible"}
    filled = [sheet for sheet, kind in kinds.items() if kind != "empty"]
    wanted = "text" if request.is_sample_sheet else "numbers"
    likely = [sheet for sheet in filled if kinds[sheet] == wanted] or filled
    if not likely:
        raise ValueError("The workbook is empty.")
    if len(likely) > 1:
        raise ValueError(
            f"The workbook has several worksheets: {listing(titles, 20)}. Choose one, as in "
            f"{option(name, likely[0].title)}."
        )
    request.note(f"Read the worksheet {likely[0].title!r}, of {listing(titles)}.")
    return likely[0]


def _kind(sheet: Any) -> str:
    """Tell a table of numbers from a table of text and from a page of notes."""
    rows = [
        [str(cell) for cell in row if cell is not None]
        for row in islice(sheet.iter_rows(values_only=True), _HEAD_ROWS)
    ]
    cells = [cell for row in rows for cell in row[1:200]]
    if not cells:
        return "notes" if any(rows) else "empty"
    numbers = sum(NUMBER_LIKE.fullmatch(cell) is not None for cell in cells)
    return "numbers" if 2 * numbers > len(cells) else "text"


def _lines(sheet: Any, path: Path) -> Iterator[Line]:
    from openpyxl.cell.read_only import EMPTY_CELL

    blank: set[int] = set()
    rows = enumerate(sheet.iter_rows(), 1)
    head = list(islice(rows, _HEAD_ROWS))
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


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if type(value) is int and cell.has_style and not cell.number_format.strip("0"):
        return str(value).zfill(len(cell.number_format))  # 1, shown as 001
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def _check_formulas(path: Path, title: str, rows: set[int]) -> None:
    """Refuse a formula whose result was never saved: it would pass for a missing value."""
    with _workbook(path, formulas=True) as formulas, _workbook(path, formulas=False) as results:
        pairs = (book[title].iter_rows(min(rows), max(rows)) for book in (formulas, results))
        for formula_row, result_row in zip(*pairs, strict=True):
            for formula, result in zip(formula_row, result_row, strict=True):
                if formula.data_type == "f" and result.value is None and result.data_type == "n":
                    raise ValueError(
                        f"Cell {formula.coordinate} holds a formula without a saved result. Open "
                        "the workbook in a spreadsheet program and save it again."
                    )
