"""Tables of Illumina's bead arrays, from GenomeStudio or GEO, with detection p-values."""

import re

import numpy as np

from ..._core.base.types import Floats
from ..._messages import InputError
from .._request import Request
from .._tables.plan import Plan, Samples, TableHead, measures_in, plan_by_measure
from .._tables.table import Table

_MEASURES = ("AVG_Beta", "Beta", "Beta value", "AVG_Signal")
_METHYLATED = ("Methylated signal", "Signal_B", "Methylated", "Meth")
_UNMETHYLATED = ("Unmethylated signal", "Signal_A", "Unmethylated", "Unmeth")
_SIGN = re.compile(r"detection|avg.(signal|beta)|unmeth", re.I)
_DETECTION = re.compile(r"(?:^|[ ._:-])detection(?:[ ._-]?(?:p[ ._-]?val(?:ue)?s?|p|score))?", re.I)
# GenomeStudio adds this to the total signal, to steady the betas of dim probes.
_BETA_OFFSET = 100
_BARE = "beside the detection p-values"
_COMPUTED = "computed betas"
# Bisulfite sequencing covers a site with fewer reads than this, and an array's signals are higher.
_MOST_READS = 500


def plan_illumina(top: TableHead) -> Plan | None:
    """Take the betas or the signals, and leave out the p-values and the bead statistics."""
    if not _SIGN.search("\n".join(top.header)):
        return None
    detection = {j for j, heading in enumerate(top.header) if _DETECTION.search(heading)}
    names = (*_MEASURES, *_METHYLATED, *_UNMETHYLATED)
    found = measures_in(top.header, names, "behind") or measures_in(top.header, names, "front")
    if any(name in found for name in _MEASURES):
        plan = plan_by_measure("Illumina", top, found)
    elif pairs := _signal_pairs(found):
        plan = plan_by_measure("Illumina", top, {_COMPUTED: pairs, **found})
        plan.finish = _compute_betas
    elif len(detection) > 1 and (samples := _beside(top.header, detection)):
        plan = plan_by_measure("Illumina", top, {_BARE: samples})
    else:
        return None
    plan.left_out |= detection - set(plan.samples)
    plan.name_column = top.heading("ID_REF", "PROBE_ID", "ProbeID", "TargetID")
    return plan


def _beside(header: list[str], detection: set[int]) -> Samples:
    """Find the samples that the p-values' headings name, or else those that stand before them."""
    named = {_DETECTION.sub("", header[j]).strip(" ._:-") for j in detection}
    samples = {j: name for j, name in enumerate(header) if j and name and name in named}
    if len(samples) >= len(detection):
        return samples
    before = {j - 1: header[j - 1] for j in sorted(detection) if j > 1 and j - 1 not in detection}
    if len(before) < len(detection):
        return {}
    # A sample whose p-values were deleted is a sample still.
    step = min(b - a for a, b in zip(before, list(before)[1:], strict=False))
    inside = range(min(before), max(before) + 1) if step == 2 else before
    return {j: header[j] for j in inside if j not in detection}


def _signal_pairs(found: dict[str, Samples]) -> Samples:
    methylated, unmethylated = (
        next((found[name] for name in names if name in found), {})
        for names in (_METHYLATED, _UNMETHYLATED)
    )
    is_paired = list(methylated.values()) == list(unmethylated.values())
    return dict(sorted((methylated | unmethylated).items())) if is_paired else {}


def _compute_betas(table: Table, plan: Plan, request: Request) -> None:
    if plan.measure != _COMPUTED:
        return
    methylated = next(plan.measures[name] for name in _METHYLATED if name in plan.measures)
    first = [k for k, j in enumerate(table.positions) if j in methylated]
    second = [k for k, j in enumerate(table.positions) if j not in methylated]
    if [table.header[k] for k in first] != [table.header[k] for k in second]:
        raise InputError("A column of signals holds text.", "Correct it, or remove that sample.")
    signals = table.values
    table.keep_columns(first)
    table.values, formula = betas_from(signals[:, first], signals[:, second])
    table.scale = "betas"
    request.note(f"The betas are {formula}.")


def betas_from(methylated: Floats, unmethylated: Floats) -> tuple[Floats, str]:
    """Return the methylated share of signals or of reads, and its formula."""
    methylated = methylated.clip(min=0)
    totals = methylated + unmethylated.clip(min=0)
    are_whole = np.array_equal(totals, np.rint(totals), equal_nan=True)
    if are_whole and np.nanmedian(totals) < _MOST_READS:
        betas = methylated / np.where(totals > 0, totals, np.nan)
        return betas, "methylated reads / all reads"
    formula = f"methylated / (methylated + unmethylated + {_BETA_OFFSET})"
    return methylated / (totals + _BETA_OFFSET), formula
