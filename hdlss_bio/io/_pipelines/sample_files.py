"""The files in which a counter or a quantifier writes one sample."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from ..._checks import listing
from ..._inputs.headings import is_annotation_heading, is_identifier_heading, letters, matches
from ..._inputs.strays import COUNTER_SUMMARY
from ..._messages import InputError, UnknownKeyError, option
from .._formats.text.body import read_body
from .._formats.text.layout import Layout
from .._formats.text.lines import Line, Text, open_text, split, trim
from .._formats.text.numbers import is_number
from .._formats.unpack import first_bytes
from .._records.read import RecordLayout, find_records
from .._request import Request, cut_off, excerpt
from .._tables.table import Table
from . import featurecounts
from .star import STRANDS

_HEAD_LINES = 100


@dataclass(frozen=True)
class Kind:
    """What wrote a file."""

    name: str
    measure: str = ""  # the heading of the counts; by default the last column
    has_genes: bool = True  # and not transcripts
    is_plain: bool = False  # names and values, with nothing to show what wrote them
    has_records: bool = False  # which list only what was found


_STAR, _RCC, _PLAIN = Kind("STAR"), Kind("NanoString", "Count"), Kind("HTSeq", is_plain=True)
# The headings that each program's file has, the first of which names the rows.
_BY_HEADER = {
    ("Name", "EffectiveLength", "TPM", "NumReads"): Kind("salmon", "NumReads", has_genes=False),
    ("target_id", "eff_length", "est_counts"): Kind("kallisto", "est_counts", has_genes=False),
    ("transcript_id", "expected_count", "TPM"): Kind("RSEM", "expected_count", has_genes=False),
    ("gene_id", "expected_count", "TPM"): Kind("RSEM", "expected_count"),
    ("gene_id", *STRANDS): Kind("GDC", "unstranded"),
    ("gene", *STRANDS): Kind("GDC", "unstranded"),
    ("gene_id", "copy_number", "min_copy_number"): Kind("GDC copy number", "copy_number"),
}


def kind_of(path: Path, request: Request) -> Kind | None:
    """Tell from its first lines what wrote a file, or None if it is not one sample's."""
    start = first_bytes(path) if path.is_file() else b""
    is_utf16 = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    if not start or (b"\0" in start and not is_utf16):
        return None
    try:
        with open_text(path, replace(request, notes=[], is_quiet=True), estimate=False) as text:
            if records := find_records(text, request):
                return kind_of_records(records)
            kind = kind_of_lines([line for _, line in islice(text.lines, _HEAD_LINES)])
    except UnknownKeyError:
        raise
    except ValueError:
        return None
    is_summed = kind is not None and kind.name == "salmon" and ".genes.sf" in path.name
    return replace(kind, has_genes=True) if kind and is_summed else kind


def kind_of_records(records: RecordLayout) -> Kind:
    """Return the kind of a file of mutations, segments or taxa."""
    return Kind(records.kind.program, has_records=True)


def kind_of_lines(lines: list[str]) -> Kind | None:
    """Tell what wrote these first lines."""
    lines = list(filter(_is_content, lines))[:5]
    if not lines or len(lines[0]) > 10_000:
        return None
    if lines[0].startswith("<Header>"):
        return _RCC
    sep = _separator(lines[-1])
    top, *rows = (_cells(line, sep) for line in lines)
    spelled = set(map(letters, top))
    for headings, kind in _BY_HEADER.items():
        if letters(top[0]) == letters(headings[0]) and set(map(letters, headings)) <= spelled:
            return kind
    if featurecounts.has_its_headings(top):
        is_single = rows and sum(map(is_number, rows[0][6:])) == 1
        return Kind("featureCounts") if is_single else None
    if len(top) == 4 and [row[0] for row in [top, *rows][:2]] == ["N_unmapped", "N_multimapping"]:
        return _STAR if all(map(is_number, top[1:])) else None
    is_plain = rows and all(
        1 < len(row) == len(rows[0]) and is_number(row[-1]) and not any(map(is_number, row[1:-1]))
        for row in rows
    )
    return _PLAIN if is_plain else None


def read_sample_file(path: Path, kind: Kind, request: Request) -> Table:
    """Read one sample's values, with its genes as the first labels. STAR's has three columns."""
    with open_text(path, request) as text:
        lines = _code_summary(text) if kind == _RCC else text.lines
        head = list(islice((line for line in lines if _is_content(line[1])), 2))
        if len(head) < 2:
            raise cut_off("it has no rows")
        sep = _separator(head[1][1])
        header = _cells(head[0][1], sep)
        if kind == _STAR:
            header = ["", *STRANDS]
        elif kind.is_plain and not _is_header(header):
            header = [""] * len(header)
        else:
            head.pop(0)
        numbers = _value_columns(header, kind, request)
        # Lengths differ between the samples' files, so they are no annotation of the genes.
        labels = {0, *(j for j, h in enumerate(header) if _is_label(h, kind))} - set(numbers)
        layout = Layout(sep, header, chain(head, lines))
        layout.left_out = set(range(len(header))) - labels - set(numbers)
        table = read_body(text, layout, labels, replace(request, samples="columns"), fixed=True)
    if kind == _RCC:
        table.row_labels.sort(key=lambda label: label.heading != "Name")
    has_summary = any(map(COUNTER_SUMMARY.fullmatch, table.row_labels[0].cells[-5:]))
    if kind.is_plain or kind.name == "featureCounts":
        table.header = [""]
    return replace(
        table,
        format=kind.name if has_summary or not kind.is_plain else "one file for each sample",
        side="columns",
        columns_are_known=True,
        columns_were_chosen=True,
        is_side_told=True,
        name_column=table.row_labels[0].heading,
    )


def _is_content(line: str) -> bool:
    return bool(line.strip(" \t,;")) and (line[0] != "#" or line.startswith("#gene\t"))


def _separator(line: str) -> str:
    return next((sep for sep in "\t;, " if sep in line), "\t")


def _cells(line: str, sep: str) -> list[str]:
    return [trim(cell) for cell in split(line.removeprefix("#").rstrip(sep), sep)] or [""]


def _is_header(cells: list[str]) -> bool:
    return not cells[0] or is_identifier_heading(cells[0]) or not is_number(cells[-1])


def _is_label(heading: str, kind: Kind) -> bool:
    if kind.is_plain or kind.name in ("featureCounts", "NanoString"):
        return True
    return is_annotation_heading(heading) and "length" not in heading.lower()


def _value_columns(header: list[str], kind: Kind, request: Request) -> list[int]:
    if request.columns:
        found = [j for pattern in request.columns for j in matches(pattern, header) if j]
        if len(found) != 1:
            raise UnknownKeyError(
                option("columns", request.columns[0])
                + " must name one column of each sample's file.",
                f"Available: {listing(filter(None, header[1:]), 20)}.",
            )
        return found
    if kind == _STAR:
        return [1, 2, 3]
    found = [j for j, h in enumerate(header) if j and letters(kind.measure) in ("", letters(h))]
    if not found:
        raise InputError(
            f"Its first line, {excerpt(' '.join(header))}, has no column of counts.",
            f"Remove any line that {kind.name} did not write.",
        )
    return found[-1:]


def _code_summary(text: Text) -> Iterator[Line]:
    """Yield the lines of an RCC file's table of counts."""
    is_inside = False
    for line in text.lines:
        if tag := re.match(r"<(/?)Code_Summary>", line[1]):
            if tag[1]:
                text.ends_mid_line = False
                return
            is_inside = True
        elif is_inside:
            yield line
    raise cut_off("the line </Code_Summary> is missing")
