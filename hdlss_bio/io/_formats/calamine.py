"""Worksheets of .xls and .ods workbooks, written out as lines for the reader of text tables."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._messages import InputError
from .._request import Request, cut_off
from .excel import HEAD_ROWS, cell_text, check_archive, choose_worksheet
from .text.lines import Text, join


@contextmanager
def open_old_worksheet(path: Path, request: Request) -> Iterator[Text]:
    """Open the worksheet that holds the table. Line numbers are its row numbers."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if zipfile.is_zipfile(path):
        check_archive(path)
    # Given a stream, calamine goes by the content and not by the file's ending.
    with path.open("rb") as stream, _damage_explained():
        book = CalamineWorkbook.from_filelike(stream)
    visible = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }

    def rows(title: str, count: int | None = HEAD_ROWS) -> list[Any]:
        with _damage_explained():
            return book.get_sheet_by_name(title).to_python(skip_empty_area=False, nrows=count)

    chosen = rows(choose_worksheet(visible, rows, request), None)
    lines = enumerate((join(map(cell_text, row)) for row in chosen), 1)
    yield Text(lines, unit="row", sep="\t")


@contextmanager
def _damage_explained() -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    try:
        yield
    except PasswordError:
        raise InputError("The workbook has a password.", "Save it again without one.") from None
    except BaseException as error:
        # A panic in the Rust library arrives as an exception that cannot be imported.
        if not isinstance(error, CalamineError | OSError) and "Panic" not in type(error).__name__:
            raise
        raise cut_off(
            f"it cannot be read as a workbook ({error}); or it has a password, or is no workbook"
        ) from error
