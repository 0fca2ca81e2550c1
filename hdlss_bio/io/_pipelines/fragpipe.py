"""FragPipe's combined_protein.tsv and combined_peptide.tsv, and TMT-Integrator's reports."""

from .._tables.plan import Plan, TableHead, measures_in, plan_by_measure
from .proteomics import zeros_to_missing

# In order of preference. Older versions call the plain measures "Razor".
_MEASURES = (
    "MaxLFQ Intensity",
    "MaxLFQ Razor Intensity",
    "Intensity",
    "Razor Intensity",
    "Spectral Count",
    "Razor Spectral Count",
    *(f"MaxLFQ {kind} Intensity" for kind in ("Unique", "Total")),
    *(f"{kind} {what}" for kind in ("Unique", "Total") for what in ("Intensity", "Spectral Count")),
)
_NO_SAMPLE = {"combined", "summarized", "total", "unique", "razor"}


def plan_fragpipe(top: TableHead) -> Plan | None:
    """Take MaxLFQ intensities if they were computed, and otherwise the plain ones."""
    reference = top.find("ReferenceIntensity")
    if reference is not None and top.find("Index") is not None:
        # These values are logarithms, with NA for a missing value.
        return Plan("TMT-Integrator", dict(list(enumerate(top.header))[reference + 1 :]))
    is_named = top.find("Protein ID") is not None and top.find("Protein") is not None
    if not is_named and "maxlfq" not in "".join(top.header).lower():
        return None
    measures = {
        name: kept
        for name, samples in measures_in(top.header, _MEASURES, "behind").items()
        if (kept := {j: s for j, s in samples.items() if s.lower() not in _NO_SAMPLE})
    }
    if not measures:
        return None
    plan = plan_by_measure("FragPipe", top, measures)
    plan.finish = zeros_to_missing
    return plan
