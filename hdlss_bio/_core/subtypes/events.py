"""A table of calls as events: one gene, or one block of features that are altered together.

A lost arm shows in a thousand genes, and is still one event. Counted by its genes, it would pass
for a subtype that a thousand genes bear out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..base.missing import mean_present, median_present
from ..base.types import Floats, Ints

# Features this many places apart, and correlated this much, are neighbours in one block.
_REACH = 5
_NEIGHBOURS = 0.5
# In a table that is not in the genome's order, only near copies are taken for one block. They are
# sought among this many of the most variable features.
_COPIES = 0.8
# Mutations of one subtype can be as alike as that, so values of 0 and 1 need more.
_BINARY_COPIES = 0.9
_MOST_COMPARED = 3000
_FEWEST_BLOCKS = 5
# The usual limit for a gain or a loss, as a base-2 log ratio. Calls differ by more.
_ALTERED = 0.3


@dataclass(frozen=True)
class Events:
    """Each event's call in each sample, and the features behind it."""

    calls: Floats
    """Samples × events: 1 above the usual value, −1 below it, 0 at it, and NaN if not measured."""
    blocks: Ints
    """Each feature's event."""
    leading: Ints
    """Each event's most variable feature."""
    is_graded: bool
    """Whether the features take more than two values, as copy number does."""


def find_events(values: Floats) -> Events:
    """Gather samples × features into events."""
    deviations = np.nan_to_num(values - mean_present(values))
    squares = np.einsum("ij,ij->j", deviations, deviations)
    unit = deviations / np.sqrt(np.where(squares > 0, squares, np.inf))
    lowest = np.fmin.reduce(values, axis=0)
    highest = np.fmax.reduce(values, axis=0)
    is_graded = bool(((values > lowest) & (values < highest)).any() or (lowest == -1).any())
    blocks = _blocks(unit, squares, is_graded)
    by_variance = np.argsort(-squares, kind="stable")
    leading = by_variance[np.unique(blocks[by_variance], return_index=True)[1]]
    # A chain of neighbours can span a chromosome, whose ends have little to do with each other.
    is_core = np.einsum("ij,ij->j", unit, unit[:, leading[blocks]]) >= _NEIGHBOURS
    is_core[leading] = True
    core = sparse.csr_array((is_core.astype(float), (np.arange(len(blocks)), blocks)))
    changes = values - _usual_values(values)
    with np.errstate(invalid="ignore"):
        means = (np.nan_to_num(changes) @ core) / (~np.isnan(changes) @ core)
    limit = min(_ALTERED, np.nanmax(np.abs(changes)) / 2)
    return Events(np.sign(means) * (np.abs(means) > limit), blocks, leading, is_graded)


def _usual_values(values: Floats) -> Floats:
    """Return the table's normal state; but its own median for a feature that is never near that."""
    medians = median_present(values)
    is_signed = np.nanmin(values) < 0 <= np.nanmax(values)
    normal = 0.0 if is_signed else np.nanquantile(medians, 0.5, method="lower")
    is_ever_normal = (np.abs(values - normal) <= _ALTERED).any(axis=0)
    return np.where(is_ever_normal, normal, medians)


def _blocks(unit: Floats, squares: Floats, is_graded: bool) -> Ints:
    """Label the features, given as centred columns of length 1, by the chains of alike ones."""
    count = unit.shape[1]
    near = []
    for step in range(1, _REACH + 1):
        first = np.flatnonzero(
            np.einsum("ij,ij->j", unit[:, :-step], unit[:, step:]) >= _NEIGHBOURS
        )
        near.append(np.column_stack([first, first + step]))
    is_in_order = squares[np.unique(near[0])].sum() > squares.sum() * 0.75
    if not is_graded:
        # Mutations may be listed by the subtype that has them. A genome has more blocks than that.
        n_runs = np.count_nonzero(np.diff(near[0][:, 0], prepend=-_REACH - 1) > 1)
        is_in_order &= n_runs >= _FEWEST_BLOCKS
    links = near if is_graded or is_in_order else []
    if not is_in_order:
        compared = np.argsort(-squares, kind="stable")[:_MOST_COMPARED]
        columns = unit[:, compared].astype(np.float32)
        least = _COPIES if is_graded else _BINARY_COPIES
        links.append(compared[np.argwhere(columns.T @ columns >= least)])
    pairs = np.vstack(links)
    graph = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)
