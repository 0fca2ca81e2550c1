"""Ranges of columns, read from each kind of array that a matrix can live in."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .types import Ints

# The most values taken from disk in one read.
_READ_VALUES = 2**25


def is_dask(source: Any) -> bool:
    """Tell whether ``source`` is a Dask array, without importing Dask."""
    return hasattr(source, "__dask_graph__")


def to_dense(block: Any) -> NDArray[Any]:
    """Return a dense or sparse block as a plain array; masked entries become NaN."""
    if np.ma.isMaskedArray(block):
        return np.asarray(np.ma.filled(block.astype(float), np.nan))
    return np.asarray(block.toarray() if sparse.issparse(block) else block)


def column_blocks(source: Any, width: int, wanted: Callable[[int], bool]) -> Iterator[Any]:
    """Yield ``(start, block)`` for each run of ``width`` columns whose start is ``wanted``."""
    n_rows, n_columns = source.shape
    span = read_span(source, width)
    if sparse.issparse(source):
        # Slicing columns from rows would read every entry for every block.
        source = source.tocsc()
    elif getattr(source, "format", None) == "csr":
        source = _RowsOnDisk(source.group, n_rows, np.r_[0:n_columns:span, n_columns])
    for first in range(0, n_columns, span):
        starts = [at for at in range(first, min(first + span, n_columns), width) if wanted(at)]
        if starts:
            read = source[:, first : min(first + span, n_columns)]
            yield from ((at, read[:, at - first : at - first + width]) for at in starts)


def read_span(source: Any, width: int) -> int:
    """Return how many columns to read at once, so that few chunks are unpacked twice."""
    if hasattr(source, "group"):
        chunk = source.shape[1] if source.format == "csr" else width
    elif is_dask(source):
        chunk = max(8 * width, 2 * source.chunksize[1])
    else:
        chunk = 4 * (getattr(source, "chunks", None) or (0, 0))[1]
    return int(width * max(1, min(chunk, _READ_VALUES // source.shape[0]) // width))


class _RowsOnDisk:
    """A CSR matrix in an HDF5 or Zarr group, read a range of columns at a time.

    One pass over the indices finds, for each row, the stretch of its entries that holds each range.
    """

    def __init__(self, group: Any, n_rows: int, edges: Ints) -> None:
        self._data, self._indices = group["data"], group["indices"]
        self._edges = edges
        self._stretches = np.zeros((n_rows, len(edges) - 1, 2), dtype=np.int64)
        for row, (low, high) in enumerate(pairwise(group["indptr"][...].tolist())):
            columns = self._indices[low:high]
            # Running extremes are the indices themselves if sorted, and safe bounds if not.
            so_far = np.maximum.accumulate(columns)
            to_come = np.minimum.accumulate(columns[::-1])[::-1]
            self._stretches[row, :, 0] = low + np.searchsorted(so_far, edges[:-1])
            self._stretches[row, :, 1] = low + np.searchsorted(to_come, edges[1:])

    def __getitem__(self, key: tuple[slice, slice]) -> NDArray[Any]:
        start, stop = key[1].start, key[1].stop
        block = np.zeros((len(self._stretches), stop - start), dtype=self._data.dtype)
        stretches = self._stretches[:, np.searchsorted(self._edges, start)]
        for row, (low, high) in enumerate(stretches.tolist()):
            if low < high:
                columns = self._indices[low:high]
                inside = (start <= columns) & (columns < stop)
                np.add.at(block[row], columns[inside] - start, self._data[low:high][inside])
        return block
