"""Tell a table of records by its headings, and stack the records of one file or many."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ..._checks import counted, listing
from ..._messages import InputError
from .._formats.side_table import Header, find_header, gather, is_comment, rows_below
from .._formats.text.lines import Text, open_text, split, visible
from .._request import Request, cut_off, errors_name, excerpt
from .._tables.orientation import check_samples
from .._tables.table import Table
from .mutations import MUTATIONS
from .records import Fields, RecordKind, Records
from .segments import SEGMENTS
from .taxa import TAXA, implied_header

_KINDS = (MUTATIONS, SEGMENTS, TAXA)
_SEQUENCED = re.compile(r'"?#\s*sequenced_samples:(.*)', re.I)
_PROGRAM = re.compile(
    r"([._-](profiled?|metaphlan\d?|bracken|kraken2?|k?report2?|species|call|maf|seg|cns))+$", re.I
)
_ROWS_SEEN = 1000


@dataclass
class RecordLayout:
    """Where a file has its records."""

    kind: RecordKind
    header: Header
    fields: Fields

    @property
    def names_samples(self) -> bool:
        """Whether the file can be read alone, since a column has the samples."""
        return self.is_sure and "sample" in self.fields

    @property
    def is_one_sample(self) -> bool:
        """Whether the file is one of many, and has no room for columns of samples."""
        has_no_room = "value" in self.fields or len(self.header.headings) < len(self.fields) + 3
        return self.is_sure and "sample" not in self.fields and has_no_room

    @property
    def is_sure(self) -> bool:
        """False for taxa and values under everyday headings, which alone are an ordinary table."""
        return (
            self.kind is not TAXA or "rank" in self.fields or "clade_name" in self.header.headings
        )


def find_records(text: Text, request: Request) -> RecordLayout | None:
    """Return the layout of a table of records, or None for any other. No line is used up."""

    def layout_of(header: Header) -> RecordLayout | None:
        rows = _FirstRows(text, header)
        found = ((kind, kind.fields(header, rows, request)) for kind in _KINDS)
        return next((RecordLayout(kind, header, fields) for kind, fields in found if fields), None)

    head = text.preview(_ROWS_SEEN)
    first = next((line for line in head if line[1].strip() and not is_comment(line[1])), (0, ""))
    header = find_header(text, layout_of) or implied_header(first)
    return layout_of(header) if header else None


@dataclass
class _FirstRows:
    """The cells of the first rows, which are split only if they are looked at."""

    text: Text
    header: Header

    def __iter__(self) -> Iterator[list[str]]:
        head = self.text.preview(_ROWS_SEEN)
        below = (line for number, line in head if number > self.header.number)
        return (split(line, self.header.sep) for line in below if line.count('"') % 2 == 0)


def read_records(text: Text, layout: RecordLayout, request: Request) -> Table:
    """Read one file that names its samples."""
    records = _records(text, layout)
    if records.cells.empty:
        raise InputError("The table has a header but no rows.", "If it is cut off, copy it again.")
    return layout.kind.to_table(records, request)


def stack_records(
    files: Sequence[Path], labels: Sequence[str], names: Sequence[str], request: Request
) -> Table:
    """Read files of one kind. Those that do not name their samples get ``names``."""
    parts = []
    quiet = replace(request, is_quiet=True)
    for file, label in zip(files, labels, strict=True):
        with errors_name(label), open_text(file, quiet) as text:
            layout = find_records(text, quiet)
            if layout is None:
                raise InputError("It holds no records like the other files.", "Leave it out.")
            parts.append(_records(text, layout))
            kind = layout.kind
    _check_alike(parts, labels)
    short = [_PROGRAM.sub("", name) for name in names]
    names = short if len(set(short) - {""}) == len(names) else names
    # Programs write one word, such as TUMOR, if they are not told the sample's name.
    is_one_name = len(parts) > 2 and len({name for part in parts for name in part.samples}) == 1
    for part, name in zip(parts, names, strict=True):
        if "sample" not in part.cells or is_one_name:
            part.cells["sample"] = name
            part.samples = [name]
    if empty := [label for label, part in zip(labels, parts, strict=True) if not part.samples]:
        request.warn(f"Left out, as they have no record that names a sample: {listing(empty)}.")
    cells = pd.concat([part.cells for part in parts], ignore_index=True).fillna("")
    if cells.empty:
        raise InputError("The files have headers but no rows.")
    samples = list(dict.fromkeys(name for part in parts for name in part.samples))
    headings = {field: heading for part in parts for field, heading in part.headings.items()}
    request.note(f"Stacked the records of {counted(len(files), 'file')}.")
    return kind.to_table(Records(cells, samples, headings, parts[0].sep), request)


def _check_alike(parts: Sequence[Records], labels: Sequence[str]) -> None:
    """Refuse to stack log ratios on numbers of copies, or percentages on counts."""
    measures = {part.headings.get("value", "").lower(): k for k, part in enumerate(parts)}
    if len(measures) > 1:
        each = (f"{parts[k].headings['value']!r} in {labels[k]}" for k in measures.values())
        raise InputError(
            f"The files hold different measures: {', '.join(each)}.", "Give the files of one."
        )


def _records(text: Text, layout: RecordLayout) -> Records:
    header, fields = layout.header, layout.fields
    columns = gather(_whole_rows(text, layout), fields.values())
    by_column = dict(zip(dict.fromkeys(fields.values()), columns, strict=True))
    cells = pd.DataFrame({field: by_column[j] for field, j in fields.items()}, dtype=object)
    named = list(cells["sample"].unique()) if "sample" in cells else []
    # cBioPortal lists the sequenced samples above the header, since some have no variant.
    lists = (found[1] for found in map(_SEQUENCED.match, header.above) if found)
    listed = [name for names in lists for name in re.findall(r'[^\s,;"]+', visible(names))]
    headings = {field: header.headings[j] for field, j in fields.items()}
    return Records(cells, list(dict.fromkeys(named + listed)), headings, header.sep)


def _whole_rows(text: Text, layout: RecordLayout) -> Iterator[list[str]]:
    """Yield the rows, each of which must have the needed fields."""
    header, fields = layout.header, layout.fields
    last = max(fields[field] for field in layout.kind.needed if field in fields)
    # These formats have no quoting, so a quotation mark in a comment is only a character.
    has_quoting = header.sep != "\t" or bool(text.sep)
    samples = set()
    for number, cells in rows_below(text, header, len(fields), has_quoting=has_quoting):
        if len(cells) <= last:
            raise cut_off(f"{text.unit} {number:,} ({excerpt(cells[0])}) is too short")
        if has_quoting and any(cells[len(header.headings) :]):
            raise InputError(
                f"Line {number:,} has more fields than the header.",
                "Put quotation marks around text that holds the separator.",
            )
        if "sample" in fields and (sample := cells[fields["sample"]]) not in samples:
            if not visible(sample):
                raise InputError(
                    f"{text.unit.capitalize()} {number:,} ({excerpt(cells[0])}) names no sample.",
                    "Name the sample in every row, or remove that one.",
                )
            samples.add(sample)
            check_samples(len(samples))
        yield cells
