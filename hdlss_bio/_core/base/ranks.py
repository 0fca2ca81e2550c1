"""Ranks, without scipy.stats, whose import would take a tenth of the command's time."""

import numpy as np

from .types import Floats


def average_ranks(values: Floats) -> Floats:
    """Rank along the last axis, from 1. Ties share their mean rank, and NaN stays NaN."""
    rows = np.reshape(values, (-1, values.shape[-1]))
    ranks = np.empty(rows.shape)
    for own, row, ordered in zip(ranks, rows, np.sort(rows), strict=True):
        own[:] = (ordered.searchsorted(row) + ordered.searchsorted(row, "right") + 1) / 2
    return np.where(np.isnan(values), np.nan, ranks.reshape(values.shape))
