"""What the tables of the proteomics pipelines have in common."""

import re

import numpy as np

from ..._checks import counted
from .._request import Request
from .._tables.plan import Plan
from .._tables.table import Table


def zeros_to_missing(table: Table, plan: Plan, request: Request) -> None:
    """Make a zero intensity missing: it means that the protein was not quantified."""
    # The caller's own pattern may have chosen some of a measure's columns, or columns of none.
    measures = [name for name, its in plan.measures.items() if plan.samples.keys() <= its.keys()]
    is_intensity = any(not re.search("count|ratio", name, re.I) for name in measures)
    if (plan.measures and not is_intensity) or (table.values < 0).any():
        return
    zeros = table.values == 0
    if zeros.any():
        table.values[zeros] = np.nan
        request.note(f"Read {counted(int(zeros.sum()), 'zero')} as missing: not quantified.")
