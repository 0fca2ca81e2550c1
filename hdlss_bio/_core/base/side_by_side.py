"""The tables of several modalities as one matrix, read a block at a time like any other."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from .design import design_basis
from .matrix import Matrix
from .types import Floats, Ints

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Table:
    """One modality's matrix, and where its rows and columns lie in the whole."""

    name: str
    matrix: Matrix
    rows: Ints
    """The place of each of its samples among all samples, in no particular order."""
    start: int
    """The place of its source's first gene among all genes."""

    @property
    def genes(self) -> Ints:
        """The place of each of its chosen genes among all genes."""
        places = self.start + np.arange(self.matrix.source.shape[1])
        return places if self.matrix.columns is None else places[self.matrix.columns]


@dataclass(frozen=True)
class Tables:
    """The source of a `SideBySide`."""

    tables: tuple[Table, ...]
    shape: tuple[int, int]


@dataclass(frozen=True)
class SideBySide(Matrix):
    """Several tables' genes in a row. A sample that lacks a table gets its genes' means there.

    That serves a picture, but no test: a statistic is made from each of `tables` on its own.
    """

    fill: float | None = None
    """What to give such a sample instead."""

    def tables(self) -> Iterator[Table]:
        """Yield the chosen part of each table that has one, with covariates fitted to its rows."""
        places = np.full(self.source.shape[0], -1)
        places[slice(None) if self.rows is None else self.rows] = np.arange(self.shape[0])
        for table in self.source.tables:
            matrix = replace(table.matrix, n_jobs=self.n_jobs)
            if self.columns is not None:
                matrix = replace(matrix, columns=self.columns[table.start :][: matrix.shape[1]])
            if self.covariates is not None:
                matrix = replace(matrix, covariates=_covariates_of(self.covariates, table.rows))
            rows = places[table.rows]
            if (rows < 0).any():
                matrix = matrix.take_samples(np.flatnonzero(rows >= 0))
            if matrix.shape[1]:
                yield Table(table.name, matrix, rows[rows >= 0], table.start)

    def map(self, function: Callable[[Floats], _Result]) -> Iterator[_Result]:
        """Yield ``function(block)`` for the blocks in order. No block spans two tables."""
        for table in self.tables():
            yield from table.matrix.map(
                partial(_spread, function, table.rows, self.shape[0], self.fill)
            )


def _covariates_of(covariates: Floats, rows: Ints) -> Floats:
    """Return orthonormal columns for some of the samples."""
    own = covariates[rows]
    if len(own) == len(covariates):
        return own
    return design_basis(np.where(np.abs(own) > 1e-12, own, 0))[:, 1:]


def _spread(
    function: Callable[[Floats], _Result], rows: Ints, n: int, fill: float | None, block: Floats
) -> _Result:
    whole = np.full((n, block.shape[1]), 0.0 if fill is None else fill)
    if fill is None and 0 < len(rows) < n:
        whole[:] = block[0] + (block - block[0]).mean(axis=0)
    whole[rows] = block
    return function(whole)
