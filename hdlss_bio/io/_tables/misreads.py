"""Signs that a table was misread: a sample as text, a total as a sample, classes as names."""

import re

import numpy as np

from ..._checks import counted, listing
from ..._core.base.missing import MISSING, NO_NAME
from ..._messages import (
    InputError,
    option,
)
from .._formats.text.numbers import NUMBER_LIKE, is_number
from .._request import Request, excerpt
from .._sheets.join import SampleSheet
from .names import series_of, summaries
from .plan import matches
from .table import Column, Table

_FAILURE = re.compile(
    r"fail(ed)?|n\.? ?[ad]\.?|[-–.?]+|missing|error|#.*|<.*|bql|lo[dq]|filtered", re.I
)


def check_text_among_numbers(
    table: Table, side: str, sheet: SampleSheet | None, request: Request
) -> None:
    """Point at text that may be a failed sample, or may follow numbers that are annotation."""
    headings = [label.heading for label in table.row_labels]
    asked = {headings[k] for pattern in request.annotation for k in matches(pattern, headings)}
    labels = [c for c in table.row_labels if c.position and c.heading not in asked]
    if not labels or not table.positions:
        return
    first, last = table.positions[0], table.positions[-1]
    series = {series_of(name) for name in table.header if name}
    failed = [
        label
        for label in labels
        if label.position in table.turned_to_text
        if series_of(label.heading) in series
        or (table.columns_are_known and not request.columns)
        or (side == "columns" and _is_like_a_sample(label, first, sheet))
    ]
    for label in failed:
        words = [cell for cell in label.cells if cell not in MISSING and not is_number(cell)]
        if words and side == "columns" and any(map(is_number, label.cells)):
            raise InputError(
                f"Column {label.heading!r} looks like a sample, but holds text such as "
                f"{excerpt(words[0])}.",
                "Correct those cells; if they mark missing values, name each, as in "
                + option("missing", words[0][:60])
                + "; if the column is no sample, give "
                + option("annotation", label.heading)
                + ".",
            )
    if failed:
        word = next((cell for cell in failed[0].cells if cell not in MISSING), "n.d.")
        request.warn(
            "Like the measurements, but kept as annotation for holding only text: "
            f"{listing(label.heading for label in failed)}.",
            "If the text marks missing values, name it, as in "
            + option("missing", word[:60])
            + ".",
        )
    elif not table.genes_in_rows and (
        among := [c.heading for c in labels if first < c.position < last]
    ):
        request.warn(
            f"Kept as annotation although they stand among the measurements: {listing(among)}.",
            "If a column before them is annotation too, name it, as in "
            + option("annotation", table.header[0])
            + ".",
        )


def _is_like_a_sample(label: Column, first: int, sheet: SampleSheet | None) -> bool:
    if sheet is not None and any(label.heading in column.cells for column in sheet.columns):
        return True
    cells = [cell for cell in label.cells[:1000] if cell not in MISSING]
    numbers = {cell for cell in cells if NUMBER_LIKE.fullmatch(cell)}
    words = [cell for cell in cells if cell not in numbers]
    if all(map(_FAILURE.fullmatch, words)):
        return bool(cells) and label.position >= first - 1
    # Chromosomes are numbers too, but there are few of them.
    return label.position > first and 5 * len(numbers) > len(cells)


def move_summary_columns(table: Table, request: Request) -> None:
    """Keep a column such as "Total" as annotation."""
    names = set(summaries(table.header))
    if (
        not names
        or len(names) == len(set(table.header))
        or not isinstance(table.values, np.ndarray)
    ):
        return
    for k, name in enumerate(table.header):
        if name in names:
            values = table.values[:, k].copy()
            table.row_labels.append(Column(name, [""] * len(values), -1, values))
    table.keep_columns([k for k, name in enumerate(table.header) if name not in names])
    request.warn(
        f"Named like a summary, so kept as annotation: {listing(sorted(names))}.",
        "If every column is a sample, give " + option("columns", "*") + ".",
    )


def check_merging(heading: str, genes: list[str], labels: list[Column], request: Request) -> None:
    """Ask if the names look like classes of genes, since rows that share a name get merged."""
    if request.name_column is not None or 2 * len(set(genes)) >= len(genes):
        return
    named = [name for name in genes if name.lower() not in NO_NAME]
    n_names = len(set(named))
    if 2 * n_names >= len(named) or len(named) < 10:
        return
    better = max(labels, key=lambda label: len(set(label.cells)), default=None)
    cure = "Add a column with a name for each row"
    if better is not None and len(set(better.cells)) > n_names:
        cure = "Choose another column, as in " + option("name_column", better.heading)
    text = (
        f"The column that names the rows ({heading!r}) has only {counted(n_names, 'name')} for "
        f"{len(named):,} rows, and rows that share a name are merged. "
        + cure
        + "; or confirm this one with "
        + option("name_column", heading)
        + "."
    )
    # Expression arrays have two or three probes for a gene.
    if 4 * n_names < len(named):
        raise InputError(text)
    request.warn(text)
