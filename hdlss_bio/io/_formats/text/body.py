"""Read the rows of a delimited table in blocks, into numbers and columns of text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from sys import intern

import numpy as np

from ...._checks import listing
from ...._core.base.types import Floats
from ...._messages import InputError, option
from ..._request import Request, cut_off, excerpt
from ..._tables.orientation import check_samples, check_size
from ..._tables.table import Column, Table
from .layout import Layout
from .lines import Line, Text, split, trim, trim_all
from .numbers import NUMBER_LIKE, NumberParser
from .rows import data_rows, fields

_BLOCK_CHARACTERS = 2**20
# In a narrower table, the work for each row outweighs the work for each cell.
_FEW_COLUMNS = 10


def read_body(
    text: Text, layout: Layout, text_columns: Iterable[int], request: Request, *, fixed: bool
) -> Table:
    """Read a table's rows. Unless ``fixed``, further columns of text are found on the way."""
    body = _Body(text, layout, text_columns, request, fixed)
    last: list[Line] = []
    samples: set[str] = set()
    for block in _blocks(data_rows(layout, request)):
        body.add(block)
        last = (last + block[-20:])[-20:]
        check_size(body.n_rows, len(body.number_columns), request)
        if layout.sample_column is not None:
            samples.update(body.labels[layout.sample_column][-len(block) :])
            check_samples(len(samples))
    if not body.n_rows:
        raise InputError("The table has a header but no rows.", "If it is cut off, copy it again.")
    table = body.finish()
    if text.ends_mid_line:
        _check_last_cell([fields(line, layout, text)[-1] for line in last], table, request)
    return table


def _blocks(lines: Iterator[Line]) -> Iterator[list[Line]]:
    block, size = [], 0
    for line in lines:
        block.append(line)
        size += len(line[1])
        if size >= _BLOCK_CHARACTERS:
            yield block
            block, size = [], 0
    if block:
        yield block


class _Body:
    """The rows read so far."""

    def __init__(
        self, text: Text, layout: Layout, text_columns: Iterable[int], request: Request, fixed: bool
    ) -> None:
        self.text, self.layout, self.request, self.fixed = text, layout, request, fixed
        self.parser = NumberParser(request, layout.sep)
        self.labels: dict[int, list[str]] = {j: [] for j in sorted(text_columns)}
        self.declared = set(self.labels)
        others = layout.left_out.union(self.labels)
        self.number_columns = [j for j in range(len(layout.header)) if j not in others]
        self.blocks: list[Floats] = []
        self.n_rows = 0

    def add(self, block: list[Line]) -> None:
        if not self.number_columns:
            cure = "If that header is split wrongly, name the separator, as in " + option(
                "sep", ";"
            )
            raise InputError(
                f"There is no column of numbers under the header {listing(self.layout.header)}.",
                (cure if self.text.unit == "line" else "Choose the table of measurements") + ".",
                "A sample sheet goes with its data, as " + option("obs") + ".",
            )
        labels, cells = self._split(block)
        values, words = self.parser.parse(cells, len(block) * len(self.number_columns))
        values = values.reshape(len(block), -1)
        if words:
            found = [] if self.fixed else self._columns_of_text(values, words)
            if not found:
                raise self._stray_word(block, labels, words)
            self._move_to_text(found)
            self.add(block)
            return
        for column, more in zip(self.labels.values(), labels, strict=True):
            # A long table repeats its names, which then share their memory.
            names = trim_all(more)
            column.extend(map(intern, names) if len(self.number_columns) == 1 else names)
        self.blocks.append(values)
        self.n_rows += len(block)

    def finish(self) -> Table:
        self.parser.report()
        header, columns = self.layout.header, self.number_columns
        values = np.concatenate(self.blocks)
        self.blocks.clear()
        return Table(
            values,
            [header[j] for j in columns],
            [Column(header[j], cells, j) for j, cells in self.labels.items()],
            [
                Column(next(filter(None, row[: columns[0]]), ""), [row[j] for j in columns])
                for row in self.layout.annotation_rows
            ],
            columns,
            set(self.labels) - self.declared,
            self.layout.sep,
        )

    def _split(self, block: list[Line]) -> tuple[list[Sequence[str]], str]:
        """Return the cells of each column of text, and all number cells, one a line."""
        sep, n_labels, n_numbers = self.layout.sep, len(self.labels), len(self.number_columns)
        # With the text in front, the numbers need not be taken apart.
        text_in_front = self.number_columns[0] == n_labels and sep != " "
        text_in_front &= not self.layout.left_out
        if (n_numbers < _FEW_COLUMNS or not text_in_front) and (plain := self._split_plain(block)):
            return plain
        labels, numbers = [], []
        for line in block:
            if text_in_front:
                cells = _split_front(line[1], sep, n_labels)
                if len(cells) == n_labels + 1 and cells[-1].count(sep) == n_numbers - 1:
                    numbers.append(cells.pop().replace(sep, "\n"))
                    labels.append(cells)
                    continue
            cells = fields(line, self.layout, self.text)
            labels.append([cells[j] for j in self.labels])
            numbers.append("\n".join([cells[j] for j in self.number_columns]))
        return list(zip(*labels, strict=True)), "\n".join(numbers)

    def _split_plain(self, block: list[Line]) -> tuple[list[Sequence[str]], str] | None:
        """Split all rows at once, if none has a quotation mark or the wrong width."""
        sep, width, lines = self.layout.sep, len(self.layout.header), [line for _, line in block]
        text = sep.join(lines)
        if sep == " " or '"' in text or set(map(str.count, lines, repeat(sep))) != {width - 1}:
            return None
        cells = text.split(sep)
        numbers = zip(*(cells[j::width] for j in self.number_columns), strict=True)
        return [cells[j::width] for j in self.labels], "\n".join(chain.from_iterable(numbers))

    def _columns_of_text(self, values: Floats, words: dict[int, str]) -> list[int]:
        """Tell columns of text from columns of numbers with some words in them."""
        by_column = defaultdict(list)
        for position, word in words.items():
            by_column[position % values.shape[1]].append(word)
        numbers = sum((~np.isnan(block)).sum(axis=0) for block in [values, *self.blocks])
        first_clean = next((k for k in range(values.shape[1]) if k not in by_column), 0)
        found = []
        for k, cells in by_column.items():
            if any(not np.isnan(block[:, k]).all() for block in self.blocks):
                continue
            plain = [cell for cell in cells if not NUMBER_LIKE.fullmatch(cell)]
            n_numbers = numbers[k] + len(cells) - len(plain)  # type: ignore[index]
            # A sample may be mostly "n.d."; text is varied, or stands in front of the numbers.
            is_like_text = len(set(plain)) > (1 if k < first_clean else 3)
            if not n_numbers or (len(plain) > n_numbers and is_like_text):
                found.append(k)
        return found

    def _move_to_text(self, found: list[int]) -> None:
        moved = {self.number_columns[k]: [""] * self.n_rows for k in found}
        self.labels = dict(sorted(chain(self.labels.items(), moved.items())))
        self.number_columns = [j for j in self.number_columns if j not in moved]
        self.blocks = [np.delete(block, found, axis=1) for block in self.blocks]

    def _stray_word(
        self, block: list[Line], labels: list[Sequence[str]], words: dict[int, str]
    ) -> ValueError:
        position, word = next(iter(words.items()))
        i, k = divmod(position, len(self.number_columns))
        j = self.number_columns[k]
        heading, name = (
            self.layout.header[j],
            next(filter(None, (trim(column[i]) for column in labels)), ""),
        )
        where = f"{self.text.unit} {block[i][0]:,} ({excerpt(name)}), column {j + 1:,}"
        cures = ["If it marks a missing value, give " + option("missing", word[:60]) + "."]
        if NUMBER_LIKE.fullmatch(word) and ("," in word or "." in word):
            mark = self.parser.decimal or "."
            cures.append(
                f"The decimal mark was taken to be {mark!r}, which "
                + option("decimal", mark)
                + " confirms or changes."
            )
        elif heading and not self.fixed and len(self.number_columns) > 1:
            cures.append(
                "If the column is no measurement, give " + option("annotation", heading) + "."
            )
        # No option mends a row of headings among the numbers.
        in_row = {cell for at, cell in words.items() if at // len(self.number_columns) == i}
        if word == heading or len(in_row) > max(2, len(self.number_columns) / 2):
            cures = ["The row looks like a second header: remove it, or save each table alone."]
        cause = f"{excerpt(word)} in {where} ({excerpt(heading)}) is not a number."
        return InputError(cause, "Correct the cell.", *cures)


def _split_front(line: str, sep: str, count: int) -> list[str]:
    """Split off ``count`` fields and leave the rest whole; give up if the rest has quotes."""
    if '"' not in line:
        return line.split(sep, count)
    end = line.find(sep, line.rfind('"'))
    if end < 0 or "\n" in line:
        return []
    front = split(line[:end], sep)
    return front + line[end + 1 :].split(sep, count - len(front)) if len(front) <= count else []


def _check_last_cell(column: list[str], table: Table, request: Request) -> None:
    """Look for signs that a file without a final line break was cut inside its last cell."""
    *others, last = map(trim, column)
    if len(others) >= 5 and all(map(NUMBER_LIKE.fullmatch, others)):
        decimals = {len(cell.replace(",", ".").partition(".")[2]) for cell in others}
        is_short = len(decimals) == 1 and len(last.replace(",", ".").partition(".")[2]) < min(
            decimals
        )
        only_gap = not last and np.isnan(table.values).sum() == 1
        if only_gap or (is_short and len(others) >= 15 and NUMBER_LIKE.fullmatch(last)):
            raise cut_off(
                f"it ends without a line break, in a cell ({excerpt(last)}) that is shorter than "
                "those above it (if that cell is right, add the line break)"
            )
    request.note("The last line has no line break; check that the file is complete.")
