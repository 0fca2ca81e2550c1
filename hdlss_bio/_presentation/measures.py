"""What a column that was measured on the matrix means."""

from typing import Any

from .._containers import modalities_of, shown_name
from .._inputs.preparation import recipe_of, record_of
from .._results.sheet import LEVELS


def measure_name(data: Any, column: str) -> str:
    """Return the column's name in quotes, with its meaning where the name does not give that."""
    for modality, adata in modalities_of(data).items():
        front = shown_name(data, modality)
        record = record_of(adata)
        is_level = column in (f"{front} {level}".strip() for level in LEVELS)
        if is_level and record is not None and recipe_of(record).scale == "binary":
            return f"mutation burden, or share of calls (“{column}”)"
    return f"“{column}”"
