"""Signs that a table was misread: a sample as text, a p-value as a sample, classes as names."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._checks import counted, listing
from ..._core.base.missing import MISSING, NO_NAME
from ..._core.preparation.strays import FEWEST, Traits
from ..._inputs.headings import matches, series_of
from ..._inputs.measures import several_measures
from ..._messages import InputError, joined, option
from .._formats.text.numbers import NUMBER_LIKE, is_number
from .._request import Request, excerpt
from .._sheets.join import SampleSheet
from .table import Column, Table

_FAILURE = re.compile(r"fail(ed)?|n\.? ?[ad]\.?|[-–.?]+|missing|error|#.*|<.*|bql|lo[dq]", re.I)


def check_text_among_numbers(
    table: Table, side: str, sheets: Sequence[SampleSheet], request: Request
) -> None:
    """Point at text that may be a failed sample, or may follow numbers that are annotation."""
    headings = [label.heading for label in table.row_labels]
    asked = {headings[k] for pattern in request.annotation for k in matches(pattern, headings)}
    labels = [c for c in table.row_labels if c.position and c.heading not in asked]
    if not labels or not table.positions:
        return
    first, last = table.positions[0], table.positions[-1]
    series = {series_of(name) for name in table.header if name}
    listed = [*request.known_samples, *(c.cells for sheet in sheets for c in sheet.columns)]
    failed = [
        label
        for label in labels
        if label.position in table.turned_to_text
        if series_of(label.heading) in series
        or (table.columns_are_known and not request.columns)
        or (side == "columns" and _is_like_a_sample(label, first, listed))
    ]
    for label in failed:
        words = [cell for cell in label.cells if cell not in MISSING and not is_number(cell)]
        if words and side == "columns" and any(map(is_number, label.cells)):
            raise InputError(
                f"Column {label.heading!r} looks like a sample, but holds text such as "
                f"{excerpt(words[0])}.",
                "Correct those cells.",
                "If they mark missing values, name each, as in " + option("missing", words[0][:60]),
                "If the column is no sample, give " + option("annotation", label.heading),
            )
    if failed:
        word = next((cell for cell in failed[0].cells if cell not in MISSING), "n.d.")
        request.warn(
            "Like the measurements, but kept as annotation for holding only text: "
            f"{listing(label.heading for label in failed)}.",
            "If the text marks missing values, name it, as in " + option("missing", word[:60]),
        )
    elif not table.side and (among := [c.heading for c in labels if first < c.position < last]):
        request.warn(
            f"Kept as annotation although they stand among the measurements: {listing(among)}.",
            "If a column before them is annotation too, name it, as in "
            + option("annotation", table.header[0]),
        )


def _is_like_a_sample(label: Column, first: int, listed: Sequence[list[str]]) -> bool:
    if any(label.heading in names for names in listed):
        return True
    cells = [cell for cell in label.cells[:1000] if cell not in MISSING]
    numbers = {cell for cell in cells if NUMBER_LIKE.fullmatch(cell)}
    words = [cell for cell in cells if cell not in numbers]
    if all(map(_FAILURE.fullmatch, words)):
        return bool(cells) and label.position >= first - 1
    # Chromosomes are numbers too, but there are few of them.
    return label.position > first and 5 * len(numbers) > len(cells)


def check_measures(values: object, header: Sequence[str], listed: set[str]) -> None:
    """Ask which to read, if the columns look like several measures of each sample."""
    _check_repeated(header)
    traits = None
    if isinstance(values, np.ndarray) and len(values) >= FEWEST:
        traits = Traits(values[:: max(1, len(values) // 300)].T)
    if families := several_measures(header, traits):
        if listed.issuperset(header[k] for family in families for k in family.columns):
            return
        cures = [option("columns", family.pattern) for family in families]
        if not families[1].affix:
            cures = [option("annotation", families[0].pattern)]
        raise InputError(
            "The columns seem to hold several measures of each sample, such as "
            f"{listing(header[family.columns[0]] for family in families)}.",
            "Say which to read: " + joined(" or ", cures) + ".",
            "If every column is a sample, give " + option("columns", "*") + ".",
        )


def _check_repeated(header: Sequence[str]) -> None:
    """Tell a heading that follows every sample, such as "Flag", from a sample named twice."""
    counts = Counter(header)
    n_single = sum(count == 1 for count in counts.values())
    repeated = [name for name, count in counts.items() if name and count == n_single > 1]
    step = 1 + len(repeated)
    if (
        repeated
        and len(header) == n_single * step
        and set(header[step - 1 :: step]) == {repeated[-1]}
    ):
        raise InputError(
            f"Each sample has a further column headed {listing(repeated)}.",
            "If that is no measurement, give "
            + option("annotation", repeated[0])
            + f"{', and likewise the others' if repeated[1:] else ''}.",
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
    cure = "Add a column with a name for each row."
    if better is not None and len(set(better.cells)) > n_names:
        cure = "Choose another column, as in " + option("name_column", better.heading) + "."
    cause = (
        f"The column that names the rows ({heading!r}) has only {counted(n_names, 'name')} for "
        f"{len(named):,} rows, and rows that share a name are merged."
    )
    cures = cure, "To confirm this one, give " + option("name_column", heading) + "."
    # Expression arrays have two or three probes for a gene.
    if 4 * n_names < len(named):
        raise InputError(cause, *cures)
    request.warn(cause, *cures)
