"""NanoString's nCounter counts, as nSolver and the R packages export them."""

import re
from itertools import chain, islice, zip_longest

import numpy as np

from ..._inputs.headings import letters
from ..._messages import InputError
from .._formats.text.lines import Text, split, trim_all
from .._request import Request
from .._tables.plan import Plan, TableHead
from .._tables.table import Column, Table

_ATTRIBUTE_ROWS = 40
_CLASS = ("Code Class", "Class Name")
_NAME = ("Name", "Probe Name", "Gene Name", "Gene")
_ANNOTATION = re.compile(
    r"accession|annotation|(ns)?probeid|analytetype|samplesabovethreshold|positiveflag|"
    r"(avg|average|min|max)count|cv|stddev|speciesname|targetsequence|comments?"
)
_SET = re.compile(r"(Endogenous|Housekeeping)(\d)s")
# Housekeeping genes are genes, and stay.
_CONTROL = re.compile(r"positive|negative|spikein|ligation|binding|purification|.*_neg", re.I)


def skip_lane_attributes(text: Text, request: Request) -> None:
    """Start a collection of RCC files at its counts, with the files' names as the header."""
    head = list(islice(text.lines, 1))
    if head and len(head[0][1]) < 100_000:
        head += islice(text.lines, _ATTRIBUTE_ROWS)
    starts = [letters(line[:20]) for _, line in head]
    top = next((k for k, start in enumerate(starts) if start.startswith("codeclass")), 0)
    files = next((head[k][1] for k in range(top) if starts[k].startswith("filename")), None)
    sep = next((sep for sep in "\t,;" if files and sep in head[top][1]), None)
    if files and sep:
        own, names = (trim_all(split(line, sep)) for line in (head[top][1], files))
        cells = (heading or name for heading, name in zip_longest(own, names, fillvalue=""))
        quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
        head[: top + 1] = [(head[top][0], sep.join(quoted))]
        request.note("Skipped the attributes of samples and lanes above NanoString's counts.")
    text.lines = chain(head, text.lines)


def plan_nanostring(top: TableHead) -> Plan | None:
    """Name the rows by probe, not by class, and mark the controls."""
    classes, names = top.find(*_CLASS), top.find(*_NAME)
    if classes is None or names is None:
        return None
    cells = [row[classes] for row in top.first_rows if len(row) > classes]
    is_own = any(cell.lower().startswith("endogenous") or is_control(cell) for cell in cells)
    if letters(top.header[classes]) != "codeclass" and not is_own:
        return None
    samples = {
        j: heading
        for j, heading in enumerate(top.header)
        if heading and j not in (classes, names) and not _ANNOTATION.fullmatch(letters(heading))
    }
    name = top.header[names]
    return Plan("NanoString", samples, name_column=name, columns_are_known=False, finish=finish)


def is_control(code_class: str) -> bool:
    """Tell whether a class of probes is one of the assay's controls."""
    return _CONTROL.fullmatch(code_class.rstrip("0123456789")) is not None


def finish(table: Table, plan: Plan | None, request: Request) -> None:
    """Tell apart the samples that share a lane, and mark the control probes."""
    for k, label in enumerate(table.row_labels):
        if letters(label.heading) in map(letters, _CLASS):
            _split_sets(table, k, request)
            classes = table.row_labels[k].cells
            table.not_genes |= {i: "controls" for i, c in enumerate(classes) if is_control(c)}


def _split_sets(table: Table, k: int, request: Request) -> None:
    """Make a sample of each set of a PlexSet lane. All keep the lane's controls."""
    found = [_SET.fullmatch(cell) for cell in table.row_labels[k].cells]
    sets = sorted({match[2] for match in found if match})
    if not sets:
        return
    names = next(c.cells for c in table.row_labels if letters(c.heading) in map(letters, _NAME))
    row_of = [
        {(m[1] if m else i, names[i]): i for i, m in enumerate(found) if not m or m[2] == one}
        for one in sets
    ]
    is_whole = sum(map(len, row_of)) == len(found) + (len(sets) - 1) * found.count(None)
    if not is_whole or any(rows.keys() != row_of[0].keys() for rows in row_of):
        raise InputError(
            "The sets of this PlexSet run do not each have the same probes once.",
            "Export the counts from nSolver, with a column for each sample.",
        )
    values = np.array([table.values[[rows[probe] for probe in row_of[0]]] for rows in row_of])
    table.values = values.transpose(1, 2, 0).reshape(len(row_of[0]), -1)
    table.column_labels = [Column("lane", [lane for lane in table.header for _ in sets])]
    table.header = [f"{lane}_set{one}" for lane in table.header for one in sets]
    table.row_labels = [label.take(list(row_of[0].values())) for label in table.row_labels]
    table.row_labels[k].cells = [_SET.sub(r"\1", cell) for cell in table.row_labels[k].cells]
    table.positions = []
    request.note(f"Each lane holds {len(sets)} samples (PlexSet), named like {table.header[0]!r}.")
