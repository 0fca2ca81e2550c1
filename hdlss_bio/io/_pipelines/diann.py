"""DIA-NN's matrices of protein groups, genes and precursors."""

from ..._inputs.headings import letters
from ..._messages import (
    InputError,
)
from .._tables.plan import Plan, Top
from .proteomics import zeros_to_missing

_OWN = ("Protein.Group", "First.Protein.Description", "N.Proteotypic.Sequences", "Precursor.Id")
_ANNOTATION = frozenset(
    map(
        letters,
        (
            *(*_OWN, "Protein.Ids", "Protein.Names", "Genes", "N.Sequences", "Proteotypic"),
            *("Stripped.Sequence", "Modified.Sequence", "Precursor.Charge"),
        ),
    )
)


def plan_diann(top: Top) -> Plan | None:
    """Take the runs, which are headed by their files' paths."""
    if top.find(*_OWN) is None:
        return None
    if top.find("Run", "File.Name") is not None:
        raise InputError(
            "This is DIA-NN's main report, with a row for each precursor in each run.",
            "Give the matrix written beside it, report.pg_matrix.tsv.",
        )
    known = [j for j, heading in enumerate(top.header) if letters(heading) in _ANNOTATION]
    if len(known) < 2:
        return None
    return Plan(
        "DIA-NN",
        {j: heading for j, heading in enumerate(top.header) if j not in known and (j or heading)},
        name_column=top.heading("Precursor.Id", "Protein.Group"),
        columns_are_known=False,
        finish=zeros_to_missing,
    )
