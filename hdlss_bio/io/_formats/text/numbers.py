"""Cells to numbers: missing values, decimal marks and thousands separators."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...._core.base.missing import MISSING
from ...._core.base.types import Floats
from ...._messages import InputError, option
from ..._request import Request, excerpt
from .lines import trim

# Anything meant as a number, even if it will not parse: "1,5", "12%", "<0.1".
NUMBER_LIKE = re.compile(
    r"[<>~(]?[-+−–]?[$€£]? ?[.,]?\d[\d.,'’ \xa0\u202f]*([eE][-+−]?\d+)?"
    r"[ \xa0]?[-%)$€£]?|[-+]?[Ii]nf"
)
_SPACERS = "'’ \xa0\u202f\u2009"
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_PLAIN = {mark: rf"[-+]?(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+){_EXPONENT}" for mark in ".,"}
_GROUPED = {
    mark: re.compile(
        rf"[-+]?[1-9][0-9]{{0,2}}(?:[{other}{_SPACERS}][0-9]{{3}})+(?:[{mark}][0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_IS_PLAIN = {
    mark: re.compile(rf"{plain}|[-+]?(?i:inf(?:inity)?)") for mark, plain in _PLAIN.items()
}
_NOT_PLAIN = {mark: re.compile(rf"^(?!{plain}$).+", re.M) for mark, plain in _PLAIN.items()}
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_MARK = re.compile(r"^[^\n.,]*+[.,].*", re.M)
_NOT_GROUPED = re.compile(r"\.(?![0-9]{3}(?![0-9]))|(?<![0-9])0\.|[0-9]{4}")
_TYPED_OTHERWISE = str.maketrans("−–－０１２３４５６７８９．", "---0123456789.")
_WHOLE = re.compile(r"^ *[-+]?[0-9]+ *$", re.M)
_PANDAS_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)


class NumberParser:
    """Parses the cells of one table, and remembers how the table writes its numbers."""

    def __init__(self, request: Request, sep: str) -> None:
        self.request, self.sep, self.decimal = request, sep, request.decimal
        self.missing = MISSING | {"None", "Filtered", *request.missing}
        codes = [code.replace(",", ".") for code in request.missing]
        self.missing_codes = [float(code) for code in codes if _IS_PLAIN["."].fullmatch(code)]
        self.has_groups = False

    def parse(self, cells: str, count: int) -> tuple[Floats, dict[int, str]]:
        """Parse ``count`` cells, one a line. Give NaN for each word, and the words by position.

        As one long column, a wide table costs pandas no more than a tall one.
        """
        if self.decimal is None and ("." in cells or "," in cells):
            self.decimal = self._find_decimal(cells)
        words: dict[int, str] = {}
        values = None if self.decimal == "," and "." in cells else self._convert(cells, count)
        if values is None:
            cells, words = self._tidy(cells)
            values = self._convert(cells, count)
        if values is None:  # whole numbers beyond 64 bits
            values = np.array(
                [cell or "nan" for cell in cells.replace(",", ".").split("\n")], float
            )
        if self.missing_codes:
            values = np.where(np.isin(values, self.missing_codes), np.nan, values)
        return values, words

    def report(self) -> None:
        """Note anything unusual about the numbers."""
        if self.decimal == ",":
            self.request.note("Numbers have a decimal comma.")
        if self.has_groups:
            self.request.note("Numbers have thousands separators.")

    def _convert(self, cells: str, count: int) -> Floats | None:
        cells = cells.replace(",", ".") if self.decimal == "," else cells
        # The heading keeps pandas from skipping an empty first cell.
        content = f"x\n{cells}\n".encode()
        column = pd.read_csv(
            io.BytesIO(content),
            sep="\0",
            quoting=csv.QUOTE_NONE,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=list(MISSING),
            low_memory=False,
            **_precision(content),
        )["x"]
        is_numbers = column.dtype.kind in "if" and len(column) == count
        return column.to_numpy(np.float64) if is_numbers else None

    def _tidy(self, cells: str) -> tuple[str, dict[int, str]]:
        """Rewrite the cells that pandas cannot parse, and blank the words among them."""
        mark = self.decimal or "."
        words: dict[int, str] = {}
        odd = [_normalized(cell) for cell in _NOT_PLAIN[mark].findall(cells)]
        # A lone "7,123" among decimal points is as likely a slip as seven thousand.
        trust_groups = self.has_groups or self.request.decimal is not None
        trust_groups |= any(
            _GROUPED[mark].fullmatch(cell) and not _EITHER_WAY.fullmatch(cell) for cell in odd
        )
        position = offset = 0

        def rewrite(match: re.Match[str]) -> str:
            nonlocal position, offset
            position += cells.count("\n", offset, match.start())
            offset, cell = match.start(), _normalized(match[0])
            if trim(match[0]) in self.missing:
                return ""
            if _IS_PLAIN[mark].fullmatch(cell):
                return cell
            if trust_groups and _GROUPED[mark].fullmatch(cell):
                self.has_groups = True
                return re.sub(rf"[^-0-9{mark}]", "", cell)
            words[position] = trim(match[0])
            return ""

        return _NOT_PLAIN[mark].sub(rewrite, cells), words

    def _find_decimal(self, cells: str) -> str | None:
        """Take the mark that most cells allow; ask if each could also separate thousands."""
        may_be_grouped = _could_be_grouped(cells)
        if "," not in cells and self.sep != ";" and not may_be_grouped:
            return "."
        votes, doubtful = {".": 0, ",": 0}, ""
        for match in _WITH_MARK.finditer(cells):
            cell = _normalized(match[0])
            if _EITHER_WAY.fullmatch(cell):
                doubtful = cell if "," not in doubtful else doubtful
                continue
            for mark in votes:
                votes[mark] += bool(
                    _IS_PLAIN[mark].fullmatch(cell) or _GROUPED[mark].fullmatch(cell)
                )
            if max(votes.values()) >= 200:
                break
        if any(votes.values()):
            return max(votes, key=lambda mark: votes[mark])
        if not doubtful:
            return None
        if "." in doubtful and self.sep != ";" and not may_be_grouped:
            return "."
        # Counts with thousands separators would include some below 1000, which have no mark.
        if self.sep == ";" and not _WHOLE.search(cells):
            return doubtful[-4]
        raise InputError(
            f"Cannot tell whether the mark in {excerpt(doubtful)} is a decimal mark or "
            "separates thousands.",
            "Name the decimal mark: " + option("decimal", ",") + " or " + option("decimal", "."),
        )


def _could_be_grouped(cells: str) -> bool:
    """Tell whether the points may all separate thousands, as in counts such as 987 and 1.229."""
    return (
        "." in cells
        and not _NOT_GROUPED.search(cells)
        and cells.count(".") >= 5
        and len(re.findall(r"^[1-9][0-9]{1,2}$", cells, re.M)) >= 5
    )


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    cell = _normalized(cell)
    return any(form[mark].fullmatch(cell) for form in (_IS_PLAIN, _GROUPED) for mark in ".,")


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the one decimal mark that these cells leave no doubt of, or ""."""
    marked = (cell for cell in cells if ("." in cell) != ("," in cell))
    sure = {cell for cell in marked if not _EITHER_WAY.fullmatch(cell)}
    marks = [mark for mark in ".," if any(map(_IS_PLAIN[mark].fullmatch, sure))]
    return marks[0] if len(marks) == 1 else ""


def may_have_thousands(cells: Sequence[str]) -> bool:
    """Tell whether a column that reads as 987 and 1.229 may mean 987 and 1229."""
    marked = [cell for cell in cells if "." in cell]
    has_small = any(re.fullmatch(r"[1-9][0-9]{1,2}", cell) for cell in cells)
    return has_small and len(marked) > 1 and all(map(_EITHER_WAY.fullmatch, marked))


def as_numbers(cells: Sequence[str], sep: str, decimal: str = "") -> Floats | None:
    """Return annotation as numbers, or None if that would change any, as it would 001.

    ``decimal`` is the mark of the table's other columns, if they show it.
    """
    if not all(is_number(cell) for cell in cells if cell not in MISSING):
        return None
    cells = [_normalized(cell) for cell in cells]
    filled = [cell for cell in cells if cell not in MISSING]
    for mark in ",." if decimal == "," else ".,":
        grouped = [cell for cell in filled if not _IS_PLAIN[mark].fullmatch(cell)]
        if not all(map(_GROUPED[mark].fullmatch, grouped)):
            continue
        if grouped:
            # Without a decimal mark beside them, "1,200" and "101,102" could be anything.
            is_no_list = any(re.match(r"\d\d?[.,]", cell) for cell in grouped)
            is_known = (mark == decimal and is_no_list) or any(mark in cell for cell in filled)
            if not is_known and any(re.search("[.,]", cell) for cell in grouped):
                continue
            bare = {cell: re.sub(rf"[^-0-9{mark}]", "", cell) for cell in grouped}
            return np.array(
                ["nan" if c in MISSING else bare.get(c, c).replace(",", ".") for c in cells], float
            )
        # Leading zeros, more digits than a double holds, and wells such as 1E10 are names.
        if any(re.fullmatch(r"0\d+|\d{16,}|\d+E\d+", cell) for cell in filled):
            return None
        with_comma = [cell for cell in filled if "," in cell]
        if with_comma and sep != ";" and all(map(_EITHER_WAY.fullmatch, with_comma)):
            return None
        return np.array(["nan" if c in MISSING else c.replace(",", ".") for c in cells], float)
    return None


def _precision(content: bytes) -> dict[str, Any]:
    """Ask for pandas' slow parser only where its fast one could be off in the last digit.

    Up to 15 digits and their power of ten are both exact doubles, so the quotient is rounded once.
    """
    if _PANDAS_IS_EXACT:
        return {}
    ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
    is_short = np.diff(ends).max() <= 16 and b"e" not in content and b"E" not in content
    return {} if is_short else {"float_precision": "round_trip"}


def _normalized(cell: str) -> str:
    return trim(cell) if cell.isascii() else trim(cell).translate(_TYPED_OTHERWISE)
