"""A hazard ratio in words, as the plot, the report and the command write it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._wording import short, short_names


def comparison(row: Mapping[Any, Any]) -> str:
    """Say what a row of groups or of a covariate compares."""
    if "group" in row:
        return " vs ".join(short_names([row["group"], row["reference"]]))
    if not row["value"]:
        return f"{short(row['column'])}, per unit"
    values = " vs ".join(short_names([row["value"], row["reference"]], 16))
    return f"{short(row['column'], 16)}: {values}"


def ratio_text(row: Mapping[Any, Any]) -> str:
    """Write "2.10 (1.25 to 3.53)", with as many decimals as it takes to tell the ends apart."""
    step = min(row["ci_high"] - row["ci_low"], 2 * row["ci_low"])
    digits = int(np.clip(1 - np.floor(np.log10(max(step, 1e-9))), 2, 6))
    ratio, low, high = (f"{row[name]:.{digits}f}" for name in ("hazard_ratio", "ci_low", "ci_high"))
    return f"{ratio} ({low} to {high})"
