"""Spectronaut's pivot reports, with headings such as "[1] run.raw.PG.Quantity"."""

import re

from .._tables.plan import Plan, TableHead, measures_in, plan_by_measure
from .proteomics import zeros_to_missing

# In order of preference.
_MEASURES = (
    *(f"PG.{kind}Quantity" for kind in ("", "MS2", "MS1")),
    *("PG.IBAQ", "PEP.Quantity", "EG.TotalQuantity Settings", "FG.Quantity"),
)
_NAMES = {
    "PG": ("PG.ProteinGroups", "PG.ProteinAccessions", "PG.Genes"),
    "PEP": ("PEP.GroupingKey", "PEP.StrippedSequence"),
}
# The run's number, also as R respells it.
_NUMBER = re.compile(r"^(\[\d+\] ?|X\.\d+\.\.)")


def plan_spectronaut(top: TableHead) -> Plan | None:
    """Take the proteins' quantities, or else the peptides'."""
    if not any(heading.startswith(("PG.", "PEP.", "EG.")) for heading in top.header[:5]):
        return None
    header = [_NUMBER.sub("", h).replace("(Settings)", "Settings") for h in top.header]
    if not (measures := measures_in(header, _MEASURES, "behind")):
        return None
    plan = plan_by_measure("Spectronaut", top, measures)
    plan.left_out |= {j for j, h in enumerate(top.header) if _NUMBER.match(h)} - set(plan.samples)
    plan.name_column = top.heading(*_NAMES.get(plan.measure.split(".")[0], ["EG.PrecursorId"]))
    plan.finish = zeros_to_missing
    return plan
