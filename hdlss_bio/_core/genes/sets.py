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
from ..base.missing import mean_present, median_present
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


def sample_scores(matrix: Matrix, members: sparse.csr_array) -> Floats:
    """Return samples × sets: the mean z-score of each set's measured genes that vary."""
    return _set_means(matrix, members, _z_scores)


def burdens(matrix: Matrix) -> Floats:
    """Return each sample's mean call over all genes, or 0 if it has none."""
    everything = sparse.csr_array(np.ones((1, matrix.shape[1])))
    return np.nan_to_num(_set_means(matrix, everything, np.asarray)[:, 0]).astype(float)


def are_hit(matrix: Matrix, members: sparse.csr_array) -> Floats:
    """Return samples × sets of 0 and 1: whether the mean call in a set is above the median one.

    For rare mutations that is whether any of its genes is mutated.
    """
    means = _set_means(matrix, members, np.asarray)
    median = median_present(means)
    # Samples at the median join the smaller side.
    ties_go_up = (means > median).sum(axis=0) < (means < median).sum(axis=0)
    return np.where(np.isnan(means), np.nan, (means > median) | ((means == median) & ties_go_up))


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


def _set_means(
    matrix: Matrix, members: sparse.csr_array, values_of: Callable[[Floats], Floats]
) -> Floats:
    """Return samples × sets: the mean over each set's genes of the values that are not NaN."""
    by_gene = members.tocsc()
    sums = np.zeros((members.shape[0], matrix.shape[0]), dtype=np.float32)
    counts: Any = 0
    start = 0
    for values in matrix.map(values_of):
        own = by_gene[:, start : start + values.shape[1]].tocsr()
        start += values.shape[1]
        rows = np.ascontiguousarray(values.T, dtype=np.float32)
        present = ~np.isnan(rows)
        sums += own @ np.where(present, rows, 0)
        # Without missing values, one column of counts serves all samples.
        is_alike = (present == present[:, :1]).all()
        counts = counts + own @ (present[:, :1] if is_alike else present).astype(np.float32)
    with np.errstate(invalid="ignore"):
        return np.ascontiguousarray((sums / counts).T)


def _unit_residuals(model: Model, block: Floats) -> Any:
    fit = model.fit(block)
    return _as_rows(fit.residuals, fit.variance * fit.freedom * np.isfinite(fit.estimate))


def _z_scores(block: Floats) -> Floats:
    """Standardize each gene. One that is constant is NaN."""
    deviations = block - np.fmin.reduce(block, axis=0)
    deviations -= mean_present(deviations)
    with np.errstate(invalid="ignore", divide="ignore"):
        freedom = (~np.isnan(block)).sum(axis=0) - 1
        deviations /= np.sqrt(np.nansum(deviations**2, axis=0) / freedom)
    return np.asarray(deviations)


def _as_rows(columns: Floats, squares: Floats) -> Any:
    """Scale each gene to length 1. Single precision is then ample, and halves the work."""
    columns *= np.where(squares > 0, squares, np.inf) ** -0.5
    return np.ascontiguousarray(columns.T, dtype=np.float32)
