"""The centred Gram matrix K = X_c X_cᵀ, and what is read straight off it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .limits import check_sample_limit
from .matrix import Matrix
from .parallel import single_threaded_blas
from .reuse import once
from .types import Bools, Floats, Ints

# Eigenvalues and squared distances below this share of the scale are rounding error.
RANK_TOLERANCE = 1e-12


@dataclass(frozen=True)
class GramPass:
    """The centred Gram matrix, and the number of genes that are not constant."""

    gram: Floats
    n_varying: int


def gram_pass(matrix: Matrix) -> GramPass:
    """Compute K in one float64 pass. Missing or infinite values leave it not finite."""
    return once(("gram", matrix.identity), lambda: _gram_pass(matrix))


def _gram_pass(matrix: Matrix) -> GramPass:
    n_samples = matrix.shape[0]
    check_sample_limit(n_samples)
    total, n_varying = np.zeros((n_samples, n_samples)), 0
    with np.errstate(invalid="ignore", over="ignore"):
        for product, count in matrix.map(_block_gram):
            total += product
            n_varying += count
        return GramPass(center(total), n_varying)


def _block_gram(block: Floats) -> tuple[Floats, int]:
    # Any shift of a gene drops out when K is centred. Taking off the first sample guards against
    # cancellation as well as the mean would, needs no pass of its own, and zeroes constant genes.
    with np.errstate(invalid="ignore", over="ignore"):
        shifted = block - block[0]
        suspects = shifted[:, shifted[-1] == 0]
        return shifted @ shifted.T, block.shape[1] - int((~suspects.any(axis=0)).sum())


def center(gram: Floats) -> Floats:
    """Return the Gram matrix (or a stack of them) of the same samples about their mean."""
    means = gram.mean(axis=-1, keepdims=True)
    means -= means.mean(axis=-2, keepdims=True) / 2
    return np.asarray(gram - (means + means.swapaxes(-1, -2)))


def subset(gram: Floats, members: Ints | Bools) -> Floats:
    """Return the Gram matrix of some samples, centred on their own mean."""
    return center(np.ascontiguousarray(gram[members][:, members]))


def squared_distances(gram: Floats) -> Floats:
    """Return ‖xᵢ − xⱼ‖² for all pairs, with exact zeros for identical samples."""
    norms = np.add.outer(np.diag(gram), np.diag(gram))
    squared = norms - 2 * gram
    squared[squared <= RANK_TOLERANCE * (norms + np.median(np.diag(gram)))] = 0
    return np.asarray(squared)


def to_means(gram: Floats, members: Bools) -> Floats:
    """Return the squared distance of each sample to the mean of each column of ``members``."""
    weights = members / members.sum(axis=0)
    products = gram @ weights
    return np.asarray(np.diag(gram)[:, None] - 2 * products + (weights * products).sum(axis=0))


def identical_pairs(gram: Floats) -> Ints:
    """Return the pairs (i < j) of samples that are the same point, one pair a row."""
    return np.argwhere(np.triu(squared_distances(gram) == 0, k=1))


def spectrum(gram: Floats) -> tuple[Floats, Floats]:
    """Return the positive eigenvalues, largest first, and their eigenvectors as columns."""
    with single_threaded_blas():
        values, vectors = np.linalg.eigh(gram)
    rank = min(int((values > RANK_TOLERANCE * max(values[-1], 0)).sum()), len(gram) - 1)
    return values[::-1][:rank].copy(), np.ascontiguousarray(vectors[:, ::-1][:, :rank])


def coordinates(gram: Floats) -> Floats:
    """Return the samples on their principal axes: at most n − 1 columns with this Gram matrix."""
    values, vectors = spectrum(gram)
    return np.asarray(vectors * np.sqrt(values))


def gene_directions(matrix: Matrix, weights: Floats) -> Floats:
    """Return the genes × k directions X_cᵀ W that the samples × k ``weights`` stand for."""
    return np.asarray(matrix.per_gene(partial(_combine, weights - weights.mean(axis=0))).T)


def _combine(weights: Floats, block: Floats) -> Floats:
    return np.asarray(weights.T @ (block - block[0]))


def gene_averages(matrix: Matrix, weights: Floats) -> Floats:
    """Return the genes × k weighted averages XᵀW, for weights whose columns sum to 1."""
    return np.asarray(matrix.per_gene(partial(np.matmul, weights.T)).T)
