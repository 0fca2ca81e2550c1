"""Join a sample sheet to the samples, by name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import counted, listing
from ._annotation import as_text, storable_headings, storable_values, typed_cells
from ._names import is_identifier_heading
from ._request import Request
from ._table import Column
from ._text.layout import find_layout
from ._text.lines import Text, trim
from ._text.rows import data_rows, fields

MAX_SHEET_ROWS = 200_000


@dataclass
class SampleSheet:
    """Columns as typed, any of which may hold the sample names, and their typed values."""

    columns: list[Column]
    values: list[Any]  # None for a column that serves only as names
    positional: bool = False

    @classmethod
    def from_columns(cls, columns: list[Column], sep: str = "\t") -> "SampleSheet":
        """Take columns of text."""
        columns = [column for column in columns if column.heading or any(column.cells)]
        return cls(columns, [typed_cells(column, sep) for column in columns])

    @classmethod
    def from_text(cls, text: Text, request: Request) -> "SampleSheet":
        """Read a delimited table."""
        layout, rows = find_layout(text, request), []
        for line in data_rows(layout, request):
            rows.append([trim(cell) for cell in fields(line, layout, text)])
            if len(rows) > MAX_SHEET_ROWS:
                raise ValueError(f"A sample sheet may have at most {MAX_SHEET_ROWS:,} rows.")
        if not rows:
            raise ValueError("The sample sheet has a header but no rows.")
        columns = zip(layout.header, zip(*rows, strict=True), strict=True)
        return cls.from_columns([Column(name, list(cells)) for name, cells in columns], layout.sep)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "SampleSheet":
        """Take a DataFrame, with the names in its index or in a column."""
        if any(name is not None for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        series = [frame.iloc[:, j] for j in range(frame.shape[1])]
        columns = [Column(trim(str(column.name)), as_text(column)) for column in series]
        values = [storable_values(column) for column in series]
        # A default index is only positions, however well they match samples named 0, 1, 2.
        if isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0:
            return cls(columns, values)
        return cls([Column("", as_text(frame.index)), *columns], [None, *values])

    def share_of(self, names: Sequence[str]) -> float:
        """Return the share of ``names`` that the sheet lists."""
        if self.positional:
            return float(len(names) == len(self.columns[0].cells))
        if len(names) > 2 * max((len(column.cells) for column in self.columns), default=0):
            return 0
        return self._best_match(names)[0] / len(names)

    def join(self, obs: pd.DataFrame, request: Request) -> pd.DataFrame:
        """Return ``obs`` with the sheet's columns added."""
        names = [str(name) for name in obs.index]
        key, rows = (
            self._by_position(names, request) if self.positional else self._by_name(names, request)
        )
        added = [
            (column.heading, _take(values, rows))
            for k, (column, values) in enumerate(zip(self.columns, self.values, strict=True))
            if k != key and values is not None
        ]
        added = [(h, v) for h, v in added if h not in obs or as_text(obs[h]) != as_text(v)]
        taken = [*obs.columns, str(obs.index.name)]
        headings = storable_headings([heading for heading, _ in added], request, taken)
        request.note(f"Added from the sample sheet: {listing(headings, 20)}.")
        new = {heading: values for heading, (_, values) in zip(headings, added, strict=True)}
        return pd.concat([obs, pd.DataFrame(new, index=obs.index)], axis=1)

    def _by_position(self, names: list[str], request: Request) -> tuple[int, list[int]]:
        count = len(self.columns[0].cells)
        if count != len(names):
            raise ValueError(
                f"The CLS file has {counted(count, 'label')}, but the data have "
                f"{counted(len(names), 'sample')}. Give the CLS file that belongs to these data."
            )
        request.note("A CLS file has no sample names: its labels are taken in the samples' order.")
        return -1, list(range(count))

    def _by_name(self, names: list[str], request: Request) -> tuple[int, list[int]]:
        count, key, wanted = self._best_match(names)
        if not count:
            raise ValueError(self._no_match(names))
        heading, cells = self.columns[key].heading, [_key(cell) for cell in self.columns[key].cells]
        known, row_of = set(wanted), {cell: row for row, cell in enumerate(cells)}
        if repeated := [cell for cell, n in Counter(cells).items() if n > 1 and cell in known]:
            raise ValueError(
                f"The sample sheet has more than one row for {listing(repeated)}. Keep one each."
            )
        absent = [name for name, want in zip(names, wanted, strict=True) if want not in row_of]
        if _key(heading) in known - set(cells):
            raise ValueError(
                f"The sample sheet has no header: its first row is that of sample {heading!r}. Add "
                "a row of column names."
            )
        _report_unmatched(absent, [cell for cell in cells if cell not in known], request)
        how = (
            "name"
            if wanted == [_key(name) for name in names]
            else "file name without folder and ending"
        )
        request.note(
            f"The sample sheet is joined by {how}" + (f", on {heading!r}." if heading else ".")
        )
        return key, [row_of.get(want, -1) for want in wanted]

    def _best_match(self, names: Sequence[str]) -> tuple[int, int, list[str]]:
        """Return the most names that a column holds, that column, and the names as it has them."""
        spellings = [[_key(name) for name in names]]
        # featureCounts heads its columns with the paths of the alignment files.
        stems = [
            re.sub(r"^.*[/\\]|([._]?(Aligned|sorted)\b.*)?\.(bam|sam|cram)$", "", n)
            for n in spellings[0]
        ]
        if stems != spellings[0] and len(set(stems)) == len(stems):
            spellings.append(stems)
        best: tuple[int, int, list[str]] = (0, 0, spellings[0])
        # Of columns that match equally well, "sample" goes before row numbers or a partner's name.
        order = sorted(
            range(len(self.columns)), key=lambda k: _heading_rank(self.columns[k], self.values[k])
        )
        for wanted in spellings:
            for k in order:
                count = len(set(map(_key, self.columns[k].cells)).intersection(wanted) - {""})
                best = (count, k, wanted) if count > best[0] else best
        return best

    def _no_match(self, names: list[str]) -> str:
        if len(set(names) & {column.heading for column in self.columns}) > len(names) / 2:
            return "The sample sheet has the samples in columns. Give it one row for each sample."
        first = next((c for c in self.columns if is_identifier_heading(c.heading)), None)
        cells = (first or self.columns[0]).cells if self.columns else []
        return (
            f"No sample name is in the sample sheet. The data have {listing(names)}; the sheet has "
            f"{listing(cells)}. Spell the names alike: the sheet is never joined by position."
        )


def _key(name: str) -> str:
    # Differences that nobody can see: macOS's two-part accented letters, and no-break spaces.
    if name.isascii():
        return name.strip()
    return unicodedata.normalize("NFC", trim(name)).replace("\xa0", " ")


def _heading_rank(column: Column, values: Any) -> int:
    if is_identifier_heading(column.heading):
        return 0 if "sample" in column.heading.lower() else 2
    return 1 if values is None else 3


def _take(values: Any, rows: list[int]) -> Any:
    if -1 in rows and isinstance(values, np.ndarray) and values.dtype == bool:
        values = pd.array(values, dtype="boolean")
    taken = pd.api.extensions.take(values, rows, allow_fill=True)
    if not isinstance(taken, pd.Categorical):
        return taken
    return taken.remove_unused_categories() if pd.notna(taken).any() else np.full(len(rows), np.nan)


def _report_unmatched(absent: list[str], extra: list[str], request: Request) -> None:
    if absent and extra:
        raise ValueError(
            f"Names do not match. Only in the data: {listing(absent, 20)}. Only in the sample "
            f"sheet: {listing(extra, 20)}. Spell them alike, or add a row for each sample."
        )
    if absent:
        request.warn(f"Not in the sample sheet, so without annotation: {listing(absent, 20)}.")
    if extra:
        request.warn(f"In the sample sheet but not in the data, so left out: {listing(extra, 20)}.")
