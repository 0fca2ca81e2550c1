"""Joining a table or a vector of R's to the samples, as ``hb.read`` joins a sample sheet."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listing
from .._core.base.types import Floats
from .._messages import DataWarning, InputError, warn
from ..io import join_sheet


def rows_by_name(samples: Any, labels: Any, argument: str) -> Floats:
    """Return each sample's row, from 1, or NaN. As many rows as samples may go by position."""
    samples, labels = (np.atleast_1d(names).tolist() for names in (samples, labels))
    # Halves cannot be taken for the names of numbered samples.
    places = np.arange(len(labels)) + 0.5
    sheet, is_as_long = pd.DataFrame({argument: places}, index=labels), len(labels) == len(samples)
    try:
        with warnings.catch_warnings(record=True) as caught:
            rows = join_sheet(samples, sheet)[argument].to_numpy(dtype=float)
    except InputError:
        if not is_as_long or set(labels) & set(samples):
            raise
        warn(
            DataWarning(
                f"{argument} is taken by position, as its names ({listing(labels, 2)}) are not "
                f"those of the samples ({listing(samples, 2)}).",
                "If the order may differ, spell the names alike.",
            )
        )
        return places + 0.5
    if is_as_long and np.nanmax(np.abs(rows - places)) == 0:
        return places + 0.5
    for one in caught:
        warnings.warn(one.message, stacklevel=1)
    return np.asarray(rows + 0.5)
