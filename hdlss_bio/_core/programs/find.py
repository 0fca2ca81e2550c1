"""Gene programs of one table or several: their scores, loadings and shares of the variance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.design import residuals
from ..base.matrix import Matrix
from ..base.parallel import single_threaded_blas
from ..base.refit import basis_of_rows
from ..base.types import Bools, Floats, Ints
from ..subtypes.units import Units
from .components import count_axes, drops_among, independent_components, leading_axes
from .halves import agreement
from .pool import Pool, predictions, side_by_side, sums_of_squares


@dataclass(frozen=True)
class Programs:
    """One column a program, the one with most variance first."""

    scores: Floats
    """Samples × programs, with mean 0 and standard deviation 1."""
    loadings: list[Floats]
    """For each table, genes × programs: a gene's change with a score, if the others are held."""
    variance: Floats
    """Tables × programs: the share of the table's variance."""
    in_table: Bools
    """Tables × programs: whether the halves agree in that table."""
    reproducibility: Floats
    is_found_again: Bools
    gene_spreads: list[Floats]
    """For each table, each gene's standard deviation."""


def find_programs(
    tables: Sequence[tuple[Matrix, Ints, float]],
    basis: Floats,
    units: Units,
    count: int | None,
    n_jobs: int | None,
) -> Programs:
    """Return ``count`` programs, or those that are found again. Three passes over each table.

    A table is its adjusted matrix, the places of its rows among all samples, and its weight.
    Programs are fitted to the units' means, and each sample is scored by its own values.
    """
    squares = [sums_of_squares(matrix) for matrix, _, _ in tables]
    with single_threaded_blas():
        pools = [
            Pool.read(matrix, rows, own, weight)
            for (matrix, rows, weight), own in zip(tables, squares, strict=True)
        ]
        whole = side_by_side(pools, len(basis))
        means, design = _unit_means(pools, whole, basis, units)
        values = side_by_side(means, len(design))
        n_axes = count or count_axes(values, len(design) - design.shape[1])
        sizes, axes = leading_axes(values, n_axes)
        drops = drops_among(sizes)
        components = independent_components(axes, drops)
        found = agreement(means, design, components, drops, n_jobs)
        scores = residuals((whole @ components.T).astype(float), basis)
        # The end with the longer tail of genes is called up.
        scores *= np.where((components**3).sum(axis=1) < 0, -1, 1) / scores.std(axis=0, ddof=1)
        fits = map(partial(_regress, scores), tables, predictions(pools, len(basis)), squares)
        loadings, shares = zip(*fits, strict=True)
    variance = np.array(shares)
    order = np.argsort(-variance.sum(axis=0), kind="stable")
    kept = order if count else order[found.is_found_again[order]]
    return Programs(
        scores[:, kept],
        [own[:, kept] for own in loadings],
        variance[:, kept],
        found.in_table[kept].T,
        found.correlation[kept].astype(float),
        found.is_found_again[kept],
        [np.sqrt(own / (len(pool.rows) - 1)) for own, pool in zip(squares, pools, strict=True)],
    )


def _unit_means(
    pools: Sequence[Pool], whole: Floats, basis: Floats, units: Units
) -> tuple[list[Pool], Floats]:
    """Return the units' means and their design, in an order that only their values decide."""
    lengths = units.weights @ np.einsum("ij,ij->i", whole, whole, dtype=float)
    order = np.argsort(lengths, kind="stable")
    design = basis_of_rows(units.weights[order] @ basis)
    places = np.where(units.is_copy, -1, np.argsort(order)[units.codes])
    return [pool.averaged(places, design) for pool in pools], design


def _regress(
    scores: Floats, table: tuple[Matrix, Ints, float], predicting: Floats, squares: Floats
) -> tuple[Floats, Floats]:
    """Regress every gene on all scores, and share out the variance that they explain together."""
    matrix, rows, _ = table
    weights = np.linalg.pinv(scores).T
    weights = weights[rows] + predicting.T @ np.delete(weights, rows, axis=0)
    own = scores[rows] - scores[rows].mean(axis=0)
    fit = partial(_fit_block, weights - weights.mean(axis=0), np.linalg.qr(own)[0])
    blocks, explained = zip(*matrix.map(fit), strict=True)
    loadings = np.vstack(blocks)
    parts = np.einsum("ij,ij->j", own, own) * np.einsum("ij,ij->j", loadings, loadings, dtype=float)
    together = sum(explained) / squares.sum()
    return loadings, together * parts / max(parts.sum(), np.finfo(float).tiny)


def _fit_block(weights: Floats, span: Floats, block: Floats) -> tuple[Floats, float]:
    """Return some genes' loadings, and their sum of squares within the scores' ``span``."""
    centered = block - block[0]
    centered -= centered.mean(axis=0)
    return (centered.T @ weights).astype(np.float32), float(((span.T @ centered) ** 2).sum())
