"""A samples × genes matrix, visited in dense float64 blocks of genes wherever it lives."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .limits import check_dense_limit
from .parallel import count_workers, map_threads, run_remotely
from .sources import column_blocks, is_dask, read_span, to_dense
from .types import Bools, Floats, Ints

_Result = TypeVar("_Result")
_Shift = tuple[Floats, Floats] | None

_BLOCK_VALUES = 2**20
# Each worker holds a block or two, and more than this would only wait for memory.
_MAX_WORKERS = 8


@dataclass(frozen=True)
class Matrix:
    """Some rows and columns of a dense, sparse, on-disk or Dask array.

    Blocks have the same bounds for every kind of source, so results agree to the last bit.
    ``shift`` holds a number for each row and each column of the source, whose product is
    subtracted from the values as they are read. So is each gene's fit on the orthonormal columns of
    ``covariates``, which is made on all rows of the source.
    """

    source: Any
    rows: Ints | None = None
    columns: Bools | None = None
    n_jobs: int | None = None
    shift: tuple[Floats, Floats] | None = None
    covariates: Floats | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of chosen samples and genes."""
        n_rows, n_columns = self.source.shape
        return (
            int(n_rows) if self.rows is None else len(self.rows),
            int(n_columns if self.columns is None else self.columns.sum()),
        )

    @property
    def identity(self) -> Hashable:
        """What two matrices share if they are the same part of one array, or of one HDF5 file."""
        on_disk = getattr(getattr(self.source, "group", self.source), "id", None)
        arrays = (self.rows, self.columns, self.covariates, *(self.shift or ()))
        contents = (None if each is None else each.tobytes() for each in arrays)
        return (id(self.source) if on_disk is None else on_disk, *contents)

    def take_samples(self, samples: Ints) -> "Matrix":
        """Narrow to some of the chosen samples, without reading anything."""
        return replace(self, rows=samples if self.rows is None else self.rows[samples])

    def take_genes(self, genes: Ints | Bools) -> "Matrix":
        """Narrow to some of the chosen genes, kept in their order, without reading anything."""
        positions = np.arange(self.source.shape[1])
        columns = np.zeros(len(positions), dtype=bool)
        columns[(positions if self.columns is None else positions[self.columns])[genes]] = True
        return replace(self, columns=columns)

    def map(self, function: Callable[[Floats], _Result]) -> Iterator[_Result]:
        """Yield ``function(block)`` for the blocks in order. It must not write to the block."""
        width = max(256, _BLOCK_VALUES // self.source.shape[0])
        apply = partial(_apply, function, self.rows, self.covariates)
        if is_dask(self.source):
            return self._map_dask(apply, width)
        blocks = column_blocks(self.source, width, partial(self._is_wanted, width))
        tasks = ((block, *self._about(start, width)) for start, block in blocks)
        workers = min(count_workers(self.n_jobs), _MAX_WORKERS, -(-self.source.shape[1] // width))
        return map_threads(apply, tasks, workers)

    def per_gene(self, function: Callable[[Floats], Any]) -> Any:
        """Join the results of a function whose last axis runs over a block's genes."""
        return np.concatenate(list(self.map(function)), axis=-1)

    def to_array(self, what: str) -> Floats:
        """Return a float64 copy of the whole matrix; ``what`` needs it, for the error message."""
        check_dense_limit(*self.shape, what)
        whole, start = np.empty(self.shape), 0
        for block in self.map(np.asarray):
            whole[:, start : start + block.shape[1]] = block
            start += block.shape[1]
        return whole

    def _about(self, start: int, width: int) -> tuple[Bools | None, _Shift]:
        """Return the mask and the shift for one block."""
        span = slice(start, start + width)
        shift = None if self.shift is None else (self.shift[0], self.shift[1][span])
        return None if self.columns is None else self.columns[span], shift

    def _is_wanted(self, width: int, start: int) -> bool:
        return self.columns is None or bool(self.columns[start : start + width].any())

    def _map_dask(self, apply: Callable[[Any], _Result], width: int) -> Iterator[_Result]:
        """Run on the active Dask scheduler, a span at a time; only the results travel back."""
        import dask
        from dask.delayed import delayed

        dense = self.source.map_blocks(to_dense, meta=np.empty((0, 0), dtype=self.source.dtype))
        span = read_span(self.source, width)
        for first in range(0, dense.shape[1], span):
            blocks = dense[:, first : first + span].rechunk((-1, width)).to_delayed().ravel()
            yield from dask.base.compute(
                *(
                    delayed(run_remotely)(apply, (block, *self._about(start, width)))
                    for start, block in zip(range(first, first + span, width), blocks, strict=False)
                    if self._is_wanted(width, start)
                )
            )


def _apply(
    function: Callable[[Floats], _Result],
    rows: Ints | None,
    covariates: Floats | None,
    task: tuple[Any, Bools | None, _Shift],
) -> _Result:
    block, columns, shift = to_dense(task[0]), task[1], task[2]
    if shift is not None:
        block = block - np.outer(*shift)
    if columns is not None:
        block = block.compress(columns, axis=1)
    if covariates is not None:
        # Taking off the first sample guards against cancellation, and keeps constant genes so.
        with np.errstate(invalid="ignore", over="ignore"):
            fitted = covariates @ (covariates.T @ np.subtract(block, block[0], dtype=np.float64))
            block = np.subtract(block, fitted, out=fitted)
    if rows is not None:
        block = block[rows]
    if block.dtype != np.float64 or block.strides[1] != block.itemsize:
        block = np.ascontiguousarray(block, dtype=np.float64)
    return function(block)
