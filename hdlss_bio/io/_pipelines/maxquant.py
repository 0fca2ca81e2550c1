"""MaxQuant's proteinGroups.txt, and its tables of peptides and sites."""

import re
from functools import partial

import numpy as np
import pandas as pd

from ..._inputs.headings import letters
from ..._messages import InputError
from .._request import Request
from .._tables.plan import Plan, Samples, TableHead, measures_in, plan_by_measure
from .._tables.table import Table
from .proteomics import zeros_to_missing

# In order of preference: TMT, SILAC, then label-free.
_MEASURES = (
    "Reporter intensity corrected",
    "Reporter intensity",
    "Ratio H/L normalized",
    "LFQ intensity",
    "Intensity",
    "iBAQ",
    "MS/MS count",
    "Reporter intensity count",
)
# A table of sites also has each intensity in parts, by the number of sites on the peptide.
_PART = re.compile(r"___\d$")
_NAMES = ("Protein IDs", "Majority protein IDs", "Sequence")
_FLAGS = {
    "onlyidentifiedbysite": "only_by_site",
    "potentialcontaminant": "contaminants",
    "contaminant": "contaminants",
    "reverse": "decoys",
    "decoy": "decoys",
}


def plan_maxquant(top: TableHead) -> Plan | None:
    """Take the quantity that the experiment was set up to give."""
    is_named = top.find(*_NAMES[:2], "Leading razor protein", "Leading proteins") is not None
    if is_named and top.find("Raw file") is not None:
        raise InputError(
            "This MaxQuant table has a row for each peptide in each run.", "Give proteinGroups.txt."
        )
    if not is_named and not re.search(r"(?im)^(LFQ|Reporter).intensity.", "\n".join(top.header)):
        return None
    found = measures_in([_PART.sub("", heading) for heading in top.header], _MEASURES, "front")
    measures = {}
    for name, samples in found.items():
        whole = {j: sample for j, sample in samples.items() if not _PART.search(top.header[j])}
        if kept := _samples(whole if whole or "Ratio" in name else samples):
            measures[name] = kept
    if not measures:
        return None
    plan = plan_by_measure("MaxQuant", top, measures)
    plan.left_out |= {j for samples in found.values() for j in samples} - set(plan.samples)
    # The rows of a table of sites have no name but their number.
    is_sites = top.find("Localization prob") is not None and "id" in top.header
    plan.name_column = "id" if is_sites else top.heading(*_NAMES)
    plan.finish = partial(_finish, top.header)
    return plan


def _samples(samples: Samples) -> Samples:
    """Drop the sums over all experiments, which have a channel or a label but no experiment."""
    starts = {re.split(r"[ .]", name)[0] for name in samples.values() if re.search("[ .]", name)}
    totals = {start for start in starts if start.isdecimal() or start in ("L", "M", "H")}
    return {j: s for j, s in samples.items() if s not in totals and s != "peptides"}


def _finish(header: list[str], table: Table, plan: Plan, request: Request) -> None:
    if plan.measure and all(_PART.search(header[j]) for j in table.positions):
        sums = pd.DataFrame(table.values.T).groupby(np.array(table.header), sort=False).sum()
        table.keep_columns([table.header.index(name) for name in sums.index])
        table.values = sums.to_numpy(copy=True).T
        request.note("Added up each sample's columns ___1, ___2 and ___3.")
    zeros_to_missing(table, plan, request)
    for heading, kind in _FLAGS.items():
        for label in table.row_labels:
            if letters(label.heading) == heading:
                table.not_genes |= {i: kind for i, cell in enumerate(label.cells) if cell == "+"}
