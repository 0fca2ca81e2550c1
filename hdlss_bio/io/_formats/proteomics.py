"""What the tables of the proteomics pipelines have in common."""

import numpy as np

from ..._checks import counted
from .._plan import Plan
from .._request import Request
from .._table import Table


def zeros_to_missing(table: Table, plan: Plan, request: Request) -> None:
    """Make a zero intensity missing: it means that the protein was not quantified."""
    if "count" in plan.measure.lower():
        table.scale = "counts"
        return
    is_other = "ratio" in plan.measure.lower() or (plan.measures and not plan.measure)
    if is_other or (table.values < 0).any():
        return
    zeros = table.values == 0
    if zeros.any():
        table.values[zeros] = np.nan
        request.note(f"Read {counted(int(zeros.sum()), 'zero')} as missing: not quantified.")
    # A table that was saved again may have been logged, and logarithms stay far below this.
    table.scale = "intensities" if (table.values > 1000).any() else ""
