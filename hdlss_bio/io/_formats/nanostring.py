"""NanoString's nCounter counts, as nSolver and the R packages export them."""

import re

from .._names import letters
from .._plan import Plan, Top
from .._request import Request
from .._table import Table

_CLASS = ("Code Class", "Class Name")
_NAME = ("Name", "Probe Name", "Gene Name", "Gene")
_ANNOTATION = re.compile(
    r"accession|annotation|(ns)?probeid|analytetype|samplesabovethreshold|positiveflag|"
    r"(avg|average|min|max)count|cv|stddev|speciesname|targetsequence|comments?"
)
# Housekeeping genes are genes, and stay.
_CONTROL = re.compile(r"positive|negative|spikein|ligation|binding|purification|.*_neg", re.I)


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
