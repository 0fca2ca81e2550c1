"""The genes that programs are looked for in: the most variable of each table, held in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.matrix import Matrix
from ..base.refit import basis_of_rows
from ..base.types import Floats, Ints

_N_GENES = 5000
# No gene's noise may exceed this quantile of the variances. Otherwise one noisy gene, or one wild
# value, takes an axis of its own.
_QUANTILE = 0.9
# A variance below this share of another is the rounding error of single precision.
ROUNDING = 1e-6


@dataclass(frozen=True)
class Pool:
    """Some genes of one table, free of the design's effects, in single precision."""

    values: Floats
    rows: Ints
    """The place of each of its samples among all samples."""

    @classmethod
    def read(cls, matrix: Matrix, rows: Ints, squares: Floats, weight: float) -> "Pool":
        """Read the genes with the largest sums of ``squares``.

        A table is scaled by the root sum of its squared eigenvalues, to which noise adds little,
        so that neither its units nor its number of genes decide how much it counts.
        """
        # Standardized genes would be ranked by their rounding errors, or taken from the front.
        shuffled = np.random.default_rng(0).permutation(len(squares))
        rounded = (squares / squares.max()).round(6)
        ranked = shuffled[np.argsort(-rounded[shuffled], kind="stable")]
        genes = np.sort(ranked[:_N_GENES])
        genes = genes[squares[genes] > ROUNDING**2 * squares.max()]
        values = matrix.take_genes(genes).to_array("programs")
        values -= values.mean(axis=0)
        single = (values / _divisors(values, squares[genes])).astype(np.float32)
        single *= np.float32(np.sqrt(weight / np.linalg.norm(single @ single.T)))
        return cls(single, rows)

    def averaged(self, units: Ints, basis: Floats) -> "Pool":
        """Average the samples of each unit; those of −1 are left out. ``basis`` has a row a unit.

        The design is fitted again, so that two halves of the samples share no estimate.
        """
        own = units[self.rows]
        order = np.argsort(own, kind="stable")[(own < 0).sum() :]
        rows, starts, sizes = np.unique(own[order], return_index=True, return_counts=True)
        values = self.values[order]
        if len(rows) < len(order):
            values = np.add.reduceat(values, starts) / sizes[:, None].astype(np.float32)
        if len(rows):
            design = basis_of_rows(basis[rows]).astype(np.float32)
            values -= design @ (design.T @ values)
        return replace(self, values=values, rows=rows)


def _divisors(values: Floats, squares: Floats) -> Floats:
    """Return what to divide each gene by: one number for all but the noisiest.

    A gene's noise is what no other gene above the limit explains. So a few genes that vary much and
    together, as those of sex do, keep their weight.
    """
    limit = np.quantile(squares, _QUANTILE)
    large = np.flatnonzero(squares > limit)
    unit = (values[:, large] / np.sqrt(squares[large])).astype(np.float32)
    explained = (unit.T @ unit) ** 2
    np.fill_diagonal(explained, 0)
    noise = np.full(len(squares), limit)
    noise[large] = np.maximum(limit, squares[large] * (1 - explained.max(axis=1, initial=0)))
    return np.asarray(np.sqrt(noise))


def sums_of_squares(matrix: Matrix) -> Floats:
    """Return each gene's sum of squares about its mean."""
    return np.asarray(matrix.per_gene(_squares))


def _squares(block: Floats) -> Floats:
    centered = block - block[0]
    centered -= centered.mean(axis=0)
    return np.asarray(np.einsum("ij,ij->j", centered, centered))


def predictions(pools: Sequence[Pool], n: int) -> list[Floats]:
    """Return, for each table, the weights on its samples that predict those who lack it.

    This is kernel ridge regression on the tables that such a sample has, with the mean eigenvalue
    as the penalty. With zeros instead, lacking a table would itself look like a program.
    """
    has = np.array([np.isin(np.arange(n), pool.rows) for pool in pools])
    found = [np.zeros((n - len(pool.rows), len(pool.rows)), np.float32) for pool in pools]
    if has.all():
        return found
    grams = np.zeros((len(pools), n, n), np.float32)
    for gram, pool in zip(grams, pools, strict=True):
        gram[np.ix_(pool.rows, pool.rows)] = pool.values @ pool.values.T
    for pool, own, weights in zip(pools, has, found, strict=True):
        lacking = np.flatnonzero(~own)
        for pattern in np.unique(has[:, lacking], axis=1).T:
            alike = (pattern == has[:, lacking].T).all(axis=1)
            gram = grams[pattern].sum(axis=0)
            known = gram[np.ix_(pool.rows, pool.rows)].astype(float)
            if (total := np.trace(known)) > 0:
                known += np.eye(len(known)) * total / np.count_nonzero(np.diag(known))
                weights[alike] = np.linalg.solve(known, gram[np.ix_(pool.rows, lacking[alike])]).T
    return found


def side_by_side(pools: Sequence[Pool], n: int) -> Floats:
    """Return samples × the genes of all tables, with predictions where a sample lacks a table."""
    whole = np.empty((n, sum(pool.values.shape[1] for pool in pools)), np.float32)
    for part, pool, weights in zip(
        by_table(whole, pools), pools, predictions(pools, n), strict=True
    ):
        part[pool.rows] = pool.values
        part[np.setdiff1d(np.arange(n), pool.rows)] = weights @ pool.values
    return whole


def by_table(values: Floats, pools: Sequence[Pool]) -> list[Floats]:
    """Cut the last axis, which runs over the genes of all tables, into a view for each table."""
    return np.split(values, np.cumsum([pool.values.shape[1] for pool in pools])[:-1], axis=-1)
