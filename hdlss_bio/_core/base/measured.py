"""A matrix of which only the measured values count, and fits that leave the missing ones out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .matrix import Matrix
from .parallel import map_threads
from .refit import ERASED
from .types import Bools, Floats, Ints

_Result = TypeVar("_Result")

# Each gene has a square matrix of its own, so this bounds the memory.
_GENES_AT_ONCE = 512


@dataclass(frozen=True)
class Measured(Matrix):
    """Values that were filled in are NaN again, and covariates are fitted to those that are not."""

    was_missing: Any = None
    """An array of the source's shape that marks the values that were filled in; or None."""
    original: Matrix | None = None
    """The matrix to read through, which may do more on the way than a plain one."""

    def map(self, function: Callable[[Floats], _Result]) -> Iterator[_Result]:
        """Yield ``function(block)`` for the blocks in order. It must not write to the block."""
        plain = self.original or Matrix(self.source, shift=self.shift)
        whole = replace(plain, rows=None, columns=self.columns, n_jobs=self.n_jobs, covariates=None)
        finish = partial(_finish, function, self.rows, self.covariates)
        if self.was_missing is None:
            return whole.map(finish)
        marks = Matrix(self.was_missing, None, self.columns, n_jobs=1)
        pairs = zip(whole.map(np.asarray), marks.map(np.asarray), strict=True)
        # A gene that was merged from several has the median of their marks.
        blocks = (np.where(mark > 0.5, np.nan, block) for block, mark in pairs)
        return map_threads(finish, blocks, self.n_jobs)


def _finish(
    function: Callable[[Floats], _Result],
    rows: Ints | None,
    covariates: Floats | None,
    block: Floats,
) -> _Result:
    if covariates is not None:
        block = _adjusted(block, covariates)
    return function(block if rows is None else block[rows])


def _adjusted(block: Floats, covariates: Floats) -> Floats:
    """Take off what the covariates explain of each gene, and keep its mean."""
    with np.errstate(invalid="ignore", over="ignore"):
        adjusted = block - covariates @ (covariates.T @ (block - block[0]))
        partly = np.isnan(block).any(axis=0) & ~np.isinf(block).any(axis=0)
        if partly.any():
            present = ~np.isnan(block[:, partly])
            lowest = np.fmin.reduce(block[:, partly], axis=0)
            values = np.where(present, block[:, partly] - lowest, 0)
            constant = np.full(len(block), len(block) ** -0.5)
            (left,), _ = residuals_where(present, np.column_stack([constant, covariates]), values)
            mean = lowest + values.sum(axis=0) / present.sum(axis=0)
            adjusted[:, partly] = np.where(present, left + mean, np.nan)
    return np.asarray(adjusted)


def residuals_where(present: Bools, axes: Floats, *arrays: Floats) -> tuple[list[Floats], Ints]:
    """Regress each column of the arrays on the orthonormal ``axes``, in its ``present`` rows only.

    Return the residuals, which are 0 in the other rows, and the rank of each column's regression.
    """
    residuals = [np.where(present, values, 0.0) for values in arrays]
    ranks = np.zeros(present.shape[1], dtype=np.int64)
    width = axes.shape[1]
    if not width:
        return residuals, ranks
    products = (axes[:, :, None] * axes[:, None, :]).reshape(len(axes), -1)
    for start in range(0, len(ranks), _GENES_AT_ONCE):
        genes = slice(start, start + _GENES_AT_ONCE)
        inner = (present[:, genes].T @ products).reshape(-1, width, width)
        sizes, vectors = np.linalg.eigh(inner)
        ranks[genes] = (sizes > ERASED).sum(axis=1)
        inverse = 1 / np.where(sizes > ERASED, sizes, np.inf)
        for values in residuals:
            along = np.einsum("gij,ig->gj", vectors, axes.T @ values[:, genes]) * inverse
            fitted = axes @ np.einsum("gij,gj->ig", vectors, along)
            values[:, genes] -= fitted * present[:, genes]
    return residuals, ranks
