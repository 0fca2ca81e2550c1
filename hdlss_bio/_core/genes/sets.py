"""Gene sets against the other genes, allowing for correlation (Wu and Smyth 2012).

The moderated t of each gene becomes a z. The m genes of a set are compared with the others by a
two-sample t, in which the variance of their mean is inflated by 1 + (m − 1)ρ. Their mean
correlation ρ is estimated from the residuals, and is taken as 0 if it is negative.

Sets are the rows of a sparse matrix of ones, so each sum over all sets is one product.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import stdtr

from ..base.matrix import Matrix
from ..base.types import Floats, Ints
from .moderated import Model, Moderated


@dataclass(frozen=True)
class SetTest:
    """One entry a set."""

    correlation: Floats
    t: Floats
    pvalue: Floats


def set_sizes(members: sparse.csr_array, values: Floats) -> Ints:
    """Count each set's genes that have a value."""
    return np.asarray(members @ np.isfinite(values), dtype=np.int64)


def excess(members: sparse.csr_array, values: Floats) -> Floats:
    """Return the mean of each set's genes less that of the other genes, leaving out NaN."""
    sizes, sums = set_sizes(members, values), members @ np.nan_to_num(values)
    others = np.isfinite(values).sum() - sizes
    return np.asarray(sums / sizes - (np.nansum(values) - sums) / others)


def compare_sets(
    matrix: Matrix, members: sparse.csr_array, model: Model, genes: Moderated
) -> SetTest:
    """Test sets of two genes or more, each of which leaves some genes out."""
    z = genes.z
    inside, total = set_sizes(members, z), np.isfinite(z).sum()
    sums = _set_sums(matrix, members, partial(_unit_residuals, model))
    inflation = np.einsum("ij,ij->i", sums, sums, dtype=np.float64) / inside
    difference, outside = excess(members, z), total - inside
    within = total * np.nanvar(z) - difference**2 * inside * outside / total
    variance = within / (total - 2) * (np.maximum(inflation, 1) / inside + 1 / outside)
    t = difference / np.sqrt(np.maximum(variance, np.finfo(float).tiny))
    pvalue = 2 * stdtr(min(model.freedom, total - 2), -np.abs(t))
    return SetTest((inflation - 1) / (inside - 1), t, pvalue)


def sample_scores(matrix: Matrix, members: sparse.csr_array, sizes: Ints) -> Floats:
    """Return samples × sets: the mean z-score of each set's ``sizes`` genes that vary."""
    sums = _set_sums(matrix, members, _unit_deviations)
    sums *= (np.sqrt(matrix.shape[0] - 1) / sizes)[:, None]
    return np.ascontiguousarray(sums.T)


def leading_genes(members: sparse.csr_array, z: Floats, is_up: Any, most: int) -> list[Ints]:
    """Return each set's genes that go furthest in its direction, the furthest first."""
    order = np.argsort(z)[: np.isfinite(z).sum()]
    ranked, ordered = members[:, order], z[order]
    ranked.sort_indices()
    rows = np.split(ranked.indices, ranked.indptr[1:-1])
    ends = (row[::-1][:most] if up else row[:most] for row, up in zip(rows, is_up, strict=True))
    return [order[end[(ordered[end] > 0) == up]] for end, up in zip(ends, is_up, strict=True)]


def _set_sums(matrix: Matrix, members: sparse.csr_array, rows_of: Callable[[Floats], Any]) -> Any:
    """Add up the genes' rows within each set, a block of genes at a time."""
    by_gene, start = members.tocsc(), 0
    total: Any = 0
    for rows in matrix.map(rows_of):
        total += by_gene[:, start : start + len(rows)].tocsr() @ rows
        start += len(rows)
    return total


def _unit_residuals(model: Model, block: Floats) -> Any:
    fit = model.fit(block)
    return _as_rows(fit.residuals, fit.variance * fit.freedom * np.isfinite(fit.estimate))


def _unit_deviations(block: Floats) -> Any:
    deviations = block - block[0]
    deviations -= deviations.mean(axis=0)
    return _as_rows(deviations, np.einsum("ij,ij->j", deviations, deviations))


def _as_rows(columns: Floats, squares: Floats) -> Any:
    """Scale each gene to length 1. Single precision is then ample, and halves the work."""
    columns *= np.where(squares > 0, squares, np.inf) ** -0.5
    return np.ascontiguousarray(columns.T, dtype=np.float32)
