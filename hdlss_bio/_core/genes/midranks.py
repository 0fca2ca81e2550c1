"""Midranks of many millions of values.

An argsort of that many spends its time waiting for memory. Here each value's leading bits and its
position are packed into one integer, which sorts in place; only values whose leading bits agree
are looked up again.
"""

import numpy as np
from numpy.typing import NDArray

from ..base.types import Floats, compiled

Ranks = NDArray[np.uint32]
MISSING = 2**32 - 1


def doubled_midranks(values: Floats) -> Ranks:
    """Return twice the midranks of a float64 matrix, transposed, with `MISSING` for NaN.

    The matrix has fewer than 2³¹ values.
    """
    shift = np.uint64(values.size.bit_length())
    keys = np.empty(values.size, dtype=np.uint64)
    keys = keys[: _pack(values, values.view(np.uint64), shift, keys)]
    keys.sort()
    ranks = np.full(values.size, MISSING, dtype=np.uint32)
    _unpack(values, keys, shift, ranks)
    return ranks.reshape(values.shape[::-1])


@compiled
def _pack(
    values: Floats, bits: NDArray[np.uint64], shift: np.uint64, keys: NDArray[np.uint64]
) -> int:
    sign, count = np.uint64(1 << 63), 0
    for (row, column), value in np.ndenumerate(values):
        if not np.isnan(value):
            # These integers rise with the values, and are the same for 0 and −0.
            rising = ~bits[row, column] if value < 0 else bits[row, column] | sign
            keys[count] = rising >> shift << shift | np.uint64(column * len(values) + row)
            count += 1
    return count


@compiled
def _unpack(values: Floats, keys: NDArray[np.uint64], shift: np.uint64, ranks: Ranks) -> None:
    position, start = (np.uint64(1) << shift) - np.uint64(1), 0
    while start < len(keys):
        stop = start + 1
        while stop < len(keys) and keys[stop] >> shift == keys[start] >> shift:
            stop += 1
        if stop == start + 1:
            ranks[keys[start] & position] = 2 * stop
        else:
            _rank_run(values, keys[start:stop] & position, start, ranks)
        start = stop


@compiled
def _rank_run(values: Floats, members: NDArray[np.uint64], below: int, ranks: Ranks) -> None:
    """Rank some values that follow ``below`` smaller ones."""
    n_rows = np.uint64(len(values))
    run = np.array([values[at % n_rows, at // n_rows] for at in members])
    if run.min() == run.max():
        ranks[members] = 2 * below + len(run) + 1
        return
    order, start = np.argsort(run, kind="mergesort"), 0
    for stop in range(1, len(run) + 1):
        if stop == len(run) or run[order[stop]] != run[order[start]]:
            for at in range(start, stop):
                ranks[members[order[at]]] = 2 * below + start + stop + 1
            start = stop
