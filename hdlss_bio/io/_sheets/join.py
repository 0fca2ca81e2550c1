"""Join a sample sheet to the samples, by name."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import counted, listing
from ..._inputs.headings import is_identifier_heading
from ..._messages import InputError
from .._formats.side_table import read_columns
from .._formats.text.lines import Text, trim, visible
from .._formats.text.numbers import decimal_mark, may_have_thousands
from .._request import Request
from .._tables.annotation import as_text, storable_headings, storable_values, typed_cells
from .._tables.table import Column
from .measurements import measurements
from .pairs import joined_columns
from .spellings import Match, exact_match, loose_matches

MAX_SHEET_ROWS = 200_000
COUNTERS = ("index", "no", "no.", "number", "row", "unnamed: 0")


@dataclass
class SampleSheet:
    """Columns as typed, any of which may hold the sample names, and their typed values."""

    columns: list[Column]
    values: list[Any]  # None for a column that serves only as names
    positional: bool = False
    sep: str = ""  # of the text that the values were typed from, if they were
    decimal: str = ""

    @classmethod
    def from_columns(cls, columns: list[Column], sep: str = "\t") -> "SampleSheet":
        """Take columns of text."""
        columns = [column for column in columns if column.heading or any(column.cells)]
        decimal = decimal_mark(cell for column in columns for cell in column.cells[:100])
        values = [typed_cells(column, sep, decimal) for column in columns]
        return cls(columns, values, sep=sep, decimal=decimal)

    @classmethod
    def from_text(cls, text: Text, request: Request) -> "SampleSheet":
        """Read a delimited table."""
        columns, sep = read_columns(text, request)
        if len(columns[0].cells) > MAX_SHEET_ROWS:
            raise InputError(f"A sample sheet may have at most {MAX_SHEET_ROWS:,} rows.")
        sheet = cls.from_columns(columns, sep)
        doubtful = [c.heading for c in columns if not sheet.decimal and may_have_thousands(c.cells)]
        if doubtful:
            request.warn(
                f"The points in {listing(doubtful)} were read as decimal marks.",
                "If they separate thousands, remove them.",
            )
        return sheet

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

    def share_of(self, names: Sequence[str], *, exact: bool) -> float:
        """Return the share of ``names`` that the sheet lists, as spelled or after a change."""
        if self.positional:
            return float(len(names) == len(self.columns[0].cells))
        if len(names) > 2 * max((len(column.cells) for column in self.columns), default=0):
            return 0
        wanted = list(map(visible, names))
        found = (self if exact else self._with_pairs(wanted))._matches(wanted, exact=exact)
        return max((match.count for _, match in found), default=0) / len(names)

    def possible_names(self) -> list[list[str]]:
        """Return the columns that may hold the names of the samples."""
        return [
            column.cells
            for key, column in enumerate(self.columns)
            if not self.positional
            if self._has_names(key) or 2 * len(set(column.cells)) > len(column.cells)
        ]

    def listed(self, names: Sequence[str]) -> set[str]:
        """Return those of ``names`` that the sheet lists, as spelled or after a change."""
        if self.positional:
            return set(names) if self.share_of(names, exact=True) else set()
        found = [match for _, match in self._matches(list(map(visible, names)), exact=False)]
        if not found:
            return set()
        best = max(found, key=lambda match: match.count)
        return {name for name, row in zip(names, best.rows, strict=True) if row >= 0}

    def join(self, obs: pd.DataFrame, request: Request) -> pd.DataFrame:
        """Return ``obs`` with the sheet's columns added."""
        names = [str(name) for name in obs.index]
        sheet = self
        if self.positional:
            key, rows = self._by_position(names, request)
        else:
            wanted = list(map(visible, names))
            sheet = self._with_pairs(wanted)
            key, match = sheet._best_match(wanted)
            if match.ties:
                sheet = sheet._merged(key, match, request)
                key, match = sheet._best_match(wanted)
            key, rows = sheet._by_name(names, key, match, request)
        added = []
        for k, (column, values) in enumerate(zip(sheet.columns, sheet.values, strict=True)):
            if k != key and values is not None:
                heading = column.heading
                values = measurements(heading, sheet._of_samples(k, rows), request)
                if (both := _completed(obs, heading, values)) is None:
                    added.append((heading, values))
                else:
                    obs = obs.assign(**{heading: both})
        for heading, values in added:
            _warn_of_slips(heading, values, request)
        taken = [*obs.columns, str(obs.index.name)]
        headings = storable_headings([heading for heading, _ in added], request, taken)
        request.note(f"Added from the sample sheet: {listing(headings, 20)}.")
        new = {heading: values for heading, (_, values) in zip(headings, added, strict=True)}
        return pd.concat([obs, pd.DataFrame(new, index=obs.index)], axis=1)

    def _of_samples(self, k: int, rows: list[int]) -> Any:
        """Return a column's values in these rows. Others, of units or totals, do not type it."""
        values = self.values[k]
        if self.sep and isinstance(values, pd.Categorical):
            used = sorted(set(rows) - {-1})
            retyped = typed_cells(self.columns[k].take(used), self.sep, self.decimal)
            if not isinstance(retyped, pd.Categorical):
                place = {row: i for i, row in enumerate(used)}
                return _take(retyped, [place.get(row, -1) for row in rows])
        return _take(values, rows)

    def _with_pairs(self, names: list[str]) -> "SampleSheet":
        """Add two columns as one, if the names are made of both, as of a slide and a position."""
        alone = (match for _, match in self._matches(names, exact=False) if not match.ties)
        most = max((match.count for match in alone), default=0)
        pair = None if 2 * most > len(names) else joined_columns(names, self.columns, most)
        if pair is None:
            return self
        return replace(self, columns=[*self.columns, pair], values=[*self.values, None])

    def _by_position(self, names: list[str], request: Request) -> tuple[int, list[int]]:
        count = len(self.columns[0].cells)
        if count != len(names):
            raise InputError(
                f"The CLS file has {counted(count, 'label')}, but the data have "
                f"{counted(len(names), 'sample')}.",
                "Give the CLS file that belongs to these data.",
            )
        request.note("A CLS file has no sample names: its labels are taken in the samples' order.")
        return -1, list(range(count))

    def _merged(self, key: int, match: Match, request: Request) -> "SampleSheet":
        """Make one row of those that have the same name, as the GDC has one for each treatment."""
        names = list(map(visible, self.columns[key].cells))
        used = {names[row] for row in match.rows if row >= 0}
        rows_of: dict[str | int, list[int]] = {}
        for row, name in enumerate(names):
            rows_of.setdefault(name if name in used else row, []).append(row)
        repeated = [name for name, rows in rows_of.items() if len(rows) > 1]
        if not repeated:
            return self
        columns, values, differing = [], [], []
        for column, typed in zip(self.columns, self.values, strict=True):
            cells = column.cells if typed is None else as_text(typed)
            filled = [[row for row in rows if cells[row]] or rows for rows in rows_of.values()]
            if column is self.columns[key] or all(
                cells[row] == cells[rows[0]] for rows in filled for row in rows
            ):
                first = [rows[0] for rows in filled]
                columns.append(column.take(first))
                values.append(None if typed is None else _take(typed, first))
            elif typed is not None:
                differing.append(column.heading)
        # A few names with rows that differ are slips; many are the sheet's design.
        if differing and (len(repeated) < max(2, len(used) / 4) or len(columns) < 2):
            raise InputError(
                f"The sample sheet has more than one row for {listing(repeated)}, and they differ "
                f"in {listing(differing)}.",
                "Keep one row for each.",
            )
        left_out = f" Left out, as it differs between them: {listing(differing, 20)}."
        request.note(
            f"Merged the sheet's repeated rows for {counted(len(repeated), 'name')}."
            + (left_out if differing else "")
        )
        return replace(self, columns=columns, values=values)

    def _by_name(
        self, names: list[str], key: int, match: Match, request: Request
    ) -> tuple[int, list[int]]:
        wanted = list(map(visible, names))
        heading, cells = self.columns[key].heading, self.columns[key].cells
        how = ", ".join(match.changes)
        if match.ties:
            name, rivals = next(iter(match.ties.items()))
            raise InputError(
                f"The names match the sample sheet's {how}, but then {name!r} fits more than "
                f"one: {listing(rivals)}.",
                "Spell the names alike, with one row for each sample.",
            )
        if visible(heading) in {
            name for name, row in zip(wanted, match.rows, strict=True) if row < 0
        }:
            raise InputError(
                f"The sample sheet has no header: its first row is that of sample {heading!r}.",
                "Add a row of column names.",
            )
        note = "The sample sheet is joined by name" + (f", on {heading!r}" if heading else "")
        if how:
            name, row = next(
                (n, r)
                for n, r in zip(wanted, match.rows, strict=True)
                if r >= 0 and n != visible(cells[r])
            )
            note += f", {how}: {name!r} is {cells[row]!r}"
        request.note(f"{note}.")
        used = set(match.rows) - {-1}
        if len(used) < match.count:
            request.note(f"{match.count:,} samples share {counted(len(used), 'row')} of the sheet.")
        absent = [name for name, row in zip(names, match.rows, strict=True) if row < 0]
        _report_unmatched(absent, [c for row, c in enumerate(cells) if row not in used], request)
        # A patient's barcode says more than the sample's name: which samples belong together.
        return -1 if match.barcode_length else key, match.rows

    def _best_match(self, names: list[str]) -> tuple[int, Match]:
        """Return the column and the change that match the most names, if no other does as well."""
        found = self._matches(names, exact=False)
        if not found:
            raise InputError(self._no_match(names))
        # A normal sample must not get the row of its patient's tumour.
        finest = max((match.barcode_length for _, match in found if not match.ties), default=0)
        found = [pair for pair in found if pair[1].barcode_length in (0, finest) or not finest]

        def merit(pair: tuple[int, Match]) -> tuple[int, int, bool]:
            key, match = pair
            # "sample" goes before row numbers or a partner's name.
            rank = _heading_rank(self.columns[key], self.values[key])
            return match.count, -rank, not (match.ties and match.changes)

        key, best = max(found, key=merit)
        for other, rival in found if best.changes and not best.ties else ():
            if merit((other, rival)) == merit((key, best)) and rival.rows != best.rows:
                ways = (
                    f"on {self.columns[k].heading!r}, {', '.join(match.changes)}"
                    for k, match in ((key, best), (other, rival))
                )
                raise InputError(
                    f"The names match the sample sheet in two ways: {'; or '.join(ways)}.",
                    "Spell the names alike.",
                )
        return key, best

    def _matches(self, names: list[str], *, exact: bool) -> list[tuple[int, Match]]:
        """Return each column's ways to match that are too good to be chance."""
        columns = [list(map(visible, column.cells)) for column in self.columns]
        enough = min(len(names), len(columns[0])) / 2 if columns else 0
        found = [(k, exact_match(names, cells)) for k, cells in enumerate(columns)]
        # A few numbered samples are found in any column of ages or batches.
        are_numbers = all(map(str.isdecimal, names))
        found = [
            (k, match)
            for k, match in found
            if match.count >= enough or (match.count and (self._has_names(k) or not are_numbers))
        ]
        most = max((match.count for _, match in found), default=0)
        if exact or most == len(names):
            return found
        # Where most names match as they are, no other column can be meant.
        keys = [k for k, match in found if match.count == most >= enough] or [
            k for k, cells in enumerate(columns) if self._has_names(k) or len(set(cells)) >= enough
        ]
        for k in keys:
            loose = loose_matches(names, columns[k], self._has_names(k))
            found += [(k, match) for match in loose if match.count >= enough]
        return found

    def _has_names(self, key: int) -> bool:
        """Tell whether a column is meant to name the samples, so that even numbers in it do."""
        column = self.columns[key]
        is_counting = column.cells == [
            str(n + (column.cells[:1] != ["0"])) for n in range(len(column.cells))
        ]
        is_named = is_identifier_heading(column.heading) and column.heading.lower() not in COUNTERS
        return is_named or (key == 0 and not is_counting)

    def _no_match(self, names: list[str]) -> str:
        if len(set(names) & {column.heading for column in self.columns}) > len(names) / 2:
            return "The sample sheet has the samples in columns. Give it one row for each sample."
        first = next((c for c in self.columns if is_identifier_heading(c.heading)), None)
        cells = (first or self.columns[0]).cells if self.columns else []
        return (
            f"No sample name is in the sample sheet. The data have {listing(names)}; the sheet has "
            f"{listing(cells)}. Spell the names alike: the sheet is never joined by position."
        )


def join_sheet(names: Sequence[str], sheet: pd.DataFrame) -> pd.DataFrame:
    """Return the sheet's rows for these samples, matched by name as :func:`read` does."""
    return SampleSheet.from_frame(sheet).join(pd.DataFrame(index=pd.Index(names)), Request())


def _heading_rank(column: Column, values: Any) -> int:
    if is_identifier_heading(column.heading):
        return 0 if "sample" in column.heading.lower() else 2
    return 1 if values is None else 3


def _completed(obs: pd.DataFrame, heading: str, values: Any) -> Any:
    """Return a column of ``obs`` with its blanks filled, or None if it is absent or differs."""
    if heading not in obs:
        return None
    pairs = list(zip(as_text(obs[heading]), as_text(values), strict=True))
    if any(old and new and old != new for old, new in pairs):
        return None
    if all(old or not new for old, new in pairs):
        return obs[heading].array
    both = np.where(obs[heading].isna(), np.asarray(values, object), obs[heading].to_numpy(object))
    return storable_values(pd.Series(both))


def _warn_of_slips(heading: str, values: Any, request: Request) -> None:
    """Point at classes such as "Tumour" and "tumour.", which would count as two."""
    spellings: dict[str, list[str]] = {}
    for name in map(str, values.categories if isinstance(values, pd.Categorical) else ()):
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(". ")
        spellings.setdefault(plain, []).append(name)
    # In genotypes such as "Aa" and "AA", the case is meant.
    if alike := [n for plain, its in spellings.items() if its[1:] and len(plain) != 2 for n in its]:
        request.warn(
            f"In {heading!r}, these count as different classes: {listing(alike)}.",
            "If they are one, spell them alike.",
        )


def _take(values: Any, rows: list[int]) -> Any:
    if -1 in rows and isinstance(values, np.ndarray) and values.dtype == bool:
        values = pd.array(values, dtype="boolean")
    taken = pd.api.extensions.take(values, rows, allow_fill=True)
    if not isinstance(taken, pd.Categorical):
        return taken
    return taken.remove_unused_categories() if pd.notna(taken).any() else np.full(len(rows), np.nan)


def _report_unmatched(absent: list[str], extra: list[str], request: Request) -> None:
    if absent and extra:
        request.warn(
            "Some names do not match.",
            f"Only in the data, so without annotation: {listing(absent, 20)}.",
            f"Only in the sample sheet, so left out: {listing(extra, 20)}.",
        )
    elif absent:
        request.warn(f"Not in the sample sheet, so without annotation: {listing(absent, 20)}.")
    elif extra:
        request.warn(f"In the sample sheet but not in the data, so left out: {listing(extra, 20)}.")
