"""DIA-NN's matrices of protein groups, genes and precursors."""

from ..._inputs.headings import letters
from .._tables.plan import Plan, TableHead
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


def plan_diann(top: TableHead) -> Plan | None:
    """Take the runs, which are headed by their files' paths."""
    # The main report, with a column of runs, is a long table.
    if top.find(*_OWN) is None or top.find("Run", "File.Name") is not None:
        return None
    known = [j for j, heading in enumerate(top.header) if letters(heading) in _ANNOTATION]
    if len(known) < 2:
        return None
    return Plan(
        "DIA-NN",
        {j: heading for j, heading in enumerate(top.header) if j not in known and (j or heading)},
        name_column=top.heading("Precursor.Id", "Protein.Group"),
        columns_are_known=False,
        scale="intensities",
        finish=zeros_to_missing,
    )
