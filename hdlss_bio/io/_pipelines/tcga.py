"""TCGA's merged tables: Firehose's header of two lines, and the GDC's STAR counts side by side."""

from ..._inputs.headings import letters
from .._tables.plan import Plan, TableHead, measures_in, plan_by_measure

# In order of preference. Counts come first, since they show each value's precision.
_PREFERRED = (
    *("rawcount", "rawcounts", "readcount", "expectedcount", "count", "counts", "unstranded"),
    *("normalizedcount", "betavalue", "beta", "avgbeta", "avgsignal"),
)
# TCGAbiolinks shortens the last three.
_GDC = (
    *("unstranded", "stranded_first", "stranded_second"),
    *(f"{unit}_unstrand{end}" for unit in ("tpm", "fpkm", "fpkm_uq") for end in ("ed", "")),
)


def plan_two_lines(top: TableHead) -> Plan | None:
    """Of the measures under each sample, take the counts or the betas."""
    known = {letters(measure): measure for measure in top.measures}
    best = next((known[name] for name in _PREFERRED if name in known), None)
    if best is None:
        return None
    return plan_by_measure("Firehose", top, {best: top.measures[best], **top.measures})


def plan_gdc(top: TableHead) -> Plan | None:
    """Take the unstranded counts, as the GDC's own pipeline does."""
    if "unstrand" not in "".join(top.header):
        return None
    sides = (measures_in(top.header, _GDC, side) for side in ("front", "behind"))
    measures = max(sides, key=len)
    if len(measures) < 2 or "unstranded" not in measures:
        return None
    return plan_by_measure("GDC", top, measures)
