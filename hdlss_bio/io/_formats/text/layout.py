"""Find the separator and the header of a delimited table from its first lines."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from ...._checks import counted
from ...._core.base.missing import MISSING
from ...._inputs.headings import is_annotation_heading, is_identifier_heading, same_series
from ...._messages import InputError, option
from ..._request import Request, excerpt
from .lines import QUOTED, Line, Text, records, split, trim, trim_all
from .numbers import NUMBER_LIKE, is_number
from .two_lines import join_header

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_HEAD_ROWS, _HEAD_CHARACTERS, _HEAD_COLUMNS = 300, 10**6, 200


@dataclass
class Layout:
    """The top of a table, and its remaining lines."""

    sep: str
    header: list[str]
    body: Iterator[Line]
    first_rows: list[list[str]] = field(default_factory=list)  # their first columns only
    annotation_rows: list[list[str]] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    measures: dict[str, dict[int, str]] = field(default_factory=dict)  # of a header of two lines
    left_out: set[int] = field(default_factory=set)  # columns that are not read at all
    sample_column: int | None = None  # of a long table
    row_length: int = 0  # characters in a long row; 0 if unknown


@dataclass
class _Row:
    line: Line
    cells: list[str]  # the first few
    width: int
    used: int  # the width without empty cells at the end

    @classmethod
    def of(cls, line: Line, sep: str) -> "_Row":
        cells = split(line[1], sep)
        used = next((j + 1 for j in reversed(range(len(cells))) if trim(cells[j])), 0)
        return cls(line, trim_all(cells[:_HEAD_COLUMNS]), len(cells), used)

    def at(self, columns: Sequence[int]) -> list[str]:
        return [self.cells[j] if j < len(self.cells) else "" for j in columns]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith("#") and self.cells[0] not in MISSING

    @property
    def name(self) -> str:
        return next(filter(None, self.cells), "")


def find_layout(text: Text, request: Request) -> Layout:
    """Read up to the first row of data."""
    lines = records(text.lines)
    head = _take_head(lines, request.header or 0)
    sep = text.sep or request.sep or find_separator(head, request)
    rows = [row for row in (_Row.of(line, sep) for line in head) if row.used]
    if not rows:
        raise InputError("The file is empty.")
    widths = [row.width for row in rows if not row.is_comment] or [rows[0].width]
    width = _usual_width(widths)
    data = [row for row in rows if row.width == width and not row.is_comment] or rows
    columns = _number_columns(data)
    top = _find_header(rows, data, columns, request)
    below = [row for row in rows if top is None or row.line[0] > top.line[0]]
    if top is None:
        below = [row for row in rows if row.line[0] >= _first_full(data, columns).line[0]]
    start = (top or below[0]).line[0]
    joined = None
    if top is not None and not request.is_sample_sheet:
        for upper, lower in _header_pairs(rows, top, columns, request):
            if joined := join_header(split(upper.line[1], sep), split(lower.line[1], sep)):
                start, top = upper.line[0], lower
                below = [row for row in below if row.line[0] > top.line[0]]
                request.note("The header has two lines, which were joined.")
                break
    if titles := [row for row in rows if row.line[0] < start]:
        request.note(
            f"Skipped {counted(len(titles), text.unit)} above the table, starting with "
            f"{excerpt(titles[0].line[1].strip(sep))}."
        )
    full = [row for row in below if row.width == width]
    header = _header_cells(top, full, sep, request) if top else [""] * width
    layout = Layout(sep, header, lines, row_length=max((len(r.line[1]) for r in full), default=0))
    layout.titles = [row.line[1] for row in titles]
    if joined:
        layout.header = (joined.header + header[len(joined.header) :])[: len(header)]
        layout.measures = joined.measures
    start = top.line[0] + 1 if top else start
    # A class that starts many rows, such as "POS", heads no row of annotation.
    starts = Counter(row.cells[0].lower() for row in below if row.cells[0])
    while len(below) > 1 and below[0].width == width and starts[below[0].cells[0].lower()] < 4:
        if not _is_annotation(below[0], columns, request):
            break
        row = below.pop(0)
        cells = [trim(cell) for cell in split(row.line[1], sep)]
        layout.annotation_rows.append((cells + [""] * len(header))[: len(header)])
        start = row.line[0] + 1
    layout.first_rows = [row.cells for row in below if row.width >= width and not row.is_comment]
    layout.body = chain((line for line in head if line[0] >= start), lines)
    return layout


def _header_pairs(
    rows: list[_Row], top: _Row, columns: list[int], request: Request
) -> Iterator[tuple[_Row, _Row]]:
    """Yield the header with each neighbour that could be its other line."""
    names, k = top.at(columns), rows.index(top)
    if len(set(names)) == len(names):
        return
    if k and request.header is None and not rows[k - 1].is_comment:
        yield rows[k - 1], top
    if k + 1 < len(rows) and _are_words(rows[k + 1].at(columns)):
        yield top, rows[k + 1]


def _take_head(lines: Iterator[Line], header: int) -> list[Line]:
    head, rows, characters, skipped = [], 0, 0, 0
    for number, line in lines:
        head.append((number, line))
        if number >= header and line.strip(" \t,;") and line[0] != "#":
            rows, characters = rows + 1, characters + len(line)
        elif (skipped := skipped + len(line) + 100) > 20 * _HEAD_CHARACTERS and number > header:
            if not rows:
                raise InputError(f"There is no table in the first {number:,} lines.")
            break
        if rows >= _HEAD_ROWS or (rows >= 6 and characters > _HEAD_CHARACTERS):
            break
    return head


def _usual_width(widths: Sequence[int]) -> int:
    """Return the width that most cells lie in, so that many short title lines do not decide."""
    counts = Counter(widths)
    if max(counts) > 1:
        del counts[1]
    return max(counts, key=lambda width: (counts[width] > 1, counts[width] * width))


def find_separator(head: list[Line], request: Request) -> str:
    """Take the separator that gives the most rows of one width, then the most numbers."""
    if head and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', head[0][1])):
        return declared[1]
    lines = [line for number, line in head if line.strip() and number >= (request.header or 0)]
    lines = [line for line in lines if line[0] != "#"][-30:]
    bare = [QUOTED.sub("_", line) for line in lines]
    scores = {}
    for sep in "\t;,|" if lines else "":
        widths = [line.count(sep) + 1 for line in bare]
        width = _usual_width(widths)
        if width > 1 and 2 * sum(w > 1 for w in widths[-10:]) >= min(len(widths), 10):
            cells = [cell for line in bare for cell in line[:500].split(sep)]
            numbers = sum(NUMBER_LIKE.fullmatch(cell.strip()) is not None for cell in cells)
            scores[sep] = (sum(w == width for w in widths) + (widths[0] == width - 1 > 1), numbers)
    sep = max(scores, key=lambda sep: scores[sep], default=" ")
    if sep == " " and not any(" " in line.strip() for line in bare[:1] + bare[-1:]):
        return next((sep for sep in "\t;,|" if any(sep in line for line in bare)), "\t")
    if sep not in ",\t":
        request.note(f"Fields are separated by {SEPARATORS[sep]}.")
    return sep


def _number_columns(data: list[_Row]) -> list[int]:
    """Return the columns that are mostly numbers, without the first if there are others."""
    last = data[len(data) // 2 :][-20:]
    columns = list(zip(*(row.cells for row in last), strict=False))
    filled = [j for j, cells in enumerate(columns) if any(cells)]
    numbers = [j for j in filled if not _are_words(columns[j])]
    return [j for j in numbers if j != filled[0]] or numbers or filled[1:] or filled


def _are_words(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell not in MISSING]
    return 2 * sum(not NUMBER_LIKE.fullmatch(cell) for cell in filled) > len(filled)


def _is_annotation(row: _Row, columns: list[int], request: Request) -> bool:
    """Tell whether a row under the header describes the columns, as a row of classes does."""
    if request.is_sample_sheet:
        return False
    if row.name in request.annotation or is_annotation_heading(row.cells[0]):
        return True
    cells = [cell for cell in row.at(columns) if cell not in MISSING | set(request.missing)]
    # "#DIV/0!" and its like stand where numbers should.
    if len(cells) < 2 or any(NUMBER_LIKE.fullmatch(cell) or cell[0] == "#" for cell in cells):
        return False
    request.warn(
        f"The row {excerpt(row.name)} under the header holds text and no numbers, and was kept "
        "as annotation of the columns."
    )
    return True


def _is_full(row: _Row, columns: list[int]) -> bool:
    # R's header has no field above the row names, so its last column is empty.
    filled = sum(map(bool, row.at(columns))) + (row.used == max(columns, default=0) > 1)
    return 2 * filled > len(columns)


def _first_full(rows: list[_Row], columns: list[int]) -> _Row:
    """Return the first row that is more than a title padded with empty cells."""
    return next((row for row in rows if any(row.at(columns))), rows[0])


def _find_header(
    rows: list[_Row], data: list[_Row], columns: list[int], request: Request
) -> _Row | None:
    if request.header == 0:
        return None
    if request.header is not None:
        for row in rows:
            if row.line[0] == request.header:
                return row
        raise InputError(option("header", request.header) + " points at no text.", "Count from 1.")
    used = _usual_width([row.used for row in data])
    if request.is_sample_sheet:
        return _sheet_header(rows, used)
    above, numeric = [], None
    is_any_full = any(_is_full(row, columns) for row in rows)
    for row in (row for row in rows if not is_any_full or _is_full(row, columns)):
        if not row.is_comment and not _are_words(row.at(columns)):
            numeric = row
            break
        above.append(row)
    worded = [row for row in above if not row.is_comment]
    if numeric and _is_numbered_header(numeric, worded, data, columns):
        return numeric
    # Some programs start the header with "#".
    candidates = worded or [row for row in above[-1:] if row.width >= used - 1]
    if candidates:
        return max(candidates[:10], key=lambda row: _header_merit(row, columns, used))
    _headerless(numeric or rows[0], columns, request)
    return None


def _header_merit(row: _Row, columns: list[int], used: int) -> tuple[bool, bool, bool]:
    names = row.at(columns)
    distinct = len(set(names)) == len(names)
    return row.used >= used - 1, distinct, _has_corner(row)


def _has_corner(row: _Row) -> bool:
    """Tell whether a row starts as a header does: with nothing, or a heading such as "gene"."""
    return not row.cells[0] or is_annotation_heading(row.cells[0])


def _sheet_header(rows: list[_Row], used: int) -> _Row:
    full = [r for r in rows if r.used >= used - 1 and 2 * sum(map(bool, r.cells)) >= min(used, 9)]
    full = [row for row in full if row.used > 1] or full or rows
    named = (row for row in full[:5] if any(map(is_identifier_heading, row.cells)))
    plain = next((row for row in full if not row.is_comment), full[0])
    return next(named, plain) if not any(map(is_identifier_heading, plain.cells)) else plain


def _is_numbered_header(
    row: _Row, worded: list[_Row], data: list[_Row], columns: list[int]
) -> bool:
    """Tell whether a row of numbers is the header, as in "gene,001,002"."""
    names = [name for name in row.at(columns) if name]
    if worded:
        is_better = _has_corner(row) and not any(all(_header_merit(r, columns, 0)) for r in worded)
        return is_better and all(map(str.isdigit, names)) and len(set(names)) == len(names)
    if _has_corner(row) or row.width == data[-1].width - 1:
        return True
    digits = [name for name in names if name not in MISSING]
    if not all(map(is_number, digits)):
        return True
    if len(set(names)) < len(names) or not all(map(str.isdecimal, digits)):
        return False
    counting = [int(name) - j for j, name in enumerate(digits)]
    fractions = any(re.search(r"[.,]\d", cell) for cell in data[-1].at(columns))
    padded = any(re.match(r"0\d", name) for name in names)
    return fractions or padded or (len(digits) > 2 and len(set(counting)) == 1)


def _headerless(row: _Row, columns: list[int], request: Request) -> None:
    number, names = row.line[0], row.at(columns)
    if len(set(names)) == len(names) and all(map(str.isdecimal, names)):
        this, none = option("header", number), option("header", 0)
        raise InputError(
            f"Cannot tell whether line {number}, {excerpt(row.line[1])}, holds names or values.",
            "Give " + this + " if it is the header, or " + none + " if there is none.",
        )
    request.warn(
        f"There is no header: line {number} was read as values, and the columns are numbered.",
        "If it holds names, give " + option("header", number) + ".",
    )


def _header_cells(top: _Row, data: list[_Row], sep: str, request: Request) -> list[str]:
    """Return one heading for each field of the data rows."""
    header = trim_all(split(top.line[1], sep))[: top.used]
    header[0] = header[0].removeprefix("#").strip() if header[0][1:].strip() else header[0]
    if not data:
        return header
    width, used = data[0].width, max(row.used for row in data)
    announces_names = not header[0] or is_identifier_heading(header[0])
    if request.is_sample_sheet:
        is_short = top.used == used - 1
    elif top.used == used - 1:
        is_short = not announces_names or _are_words([row.cells[1] for row in data])
    else:  # the rows end in a separator, or in a column that is empty
        is_short = top.used == used > 1 and same_series(header[0], header[1])
    if is_short and top.width == width - 1:
        request.note("The header is one field short, as R writes it: the first column is names.")
        header.insert(0, "")
    elif top.width < used:
        # These options are about the data, and never reach a sample sheet.
        mark, line = option("sep", ";"), option("header", 2)
        cure = ", or check the separator, as in " + mark + ", and the header's line, as in " + line
        raise InputError(
            f"The header (line {top.line[0]}) has {counted(top.width, 'field')}, but the rows "
            f"have {used:,}.",
            "Give each column a name" + ("." if request.is_sample_sheet else cure),
        )
    return header + [""] * (width - len(header))
