"""NanoString's nCounter counts, as nSolver and the R packages export them."""

import re
from itertools import chain, islice, zip_longest

from ..._inputs.headings import letters
from .._formats.text.lines import Text, split, trim_all
from .._request import Request
from .._tables.plan import Plan, Top
from .._tables.table import Table

_ATTRIBUTE_ROWS = 40
_CLASS = ("Code Class", "Class Name")
_NAME = ("Name", "Probe Name", "Gene Name", "Gene")
_ANNOTATION = re.compile(
    r"accession|annotation|(ns)?probeid|analytetype|samplesabovethreshold|positiveflag|"
    r"(avg|average|min|max)count|cv|stddev|speciesname|targetsequence|comments?"
)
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


def plan_nanostring(top: Top) -> Plan | None:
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


def finish(table: Table, plan: Plan | None = None, request: Request | None = None) -> None:
    """Mark the control probes."""
    for label in table.row_labels:
        if letters(label.heading) in map(letters, _CLASS):
            table.not_genes |= {i: "controls" for i, c in enumerate(label.cells) if is_control(c)}
