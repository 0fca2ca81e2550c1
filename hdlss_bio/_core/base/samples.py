"""A set of samples, as the Gram matrix of all genes plus the values of the promising ones.

Genes are only ever chosen by functions of XᵀX. Rotating the samples leaves that matrix as it is,
so a rotation test on the chosen genes stays exact.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from .gram import spectrum, subset
from .matrix import Matrix
from .types import Floats, Ints

_VIEW_SIZES = (2000, 500, 100)
_POOL_BY_VARIANCE = 4000
_POOL_BY_LOADING = 2000
_POOL_AXES = 10


@dataclass(frozen=True)
class View:
    """The samples through one choice of genes: the Gram matrix, and its spectrum."""

    name: str
    gram: Floats
    eigenvalues: Floats
    eigenvectors: Floats


@dataclass(frozen=True)
class Samples:
    """What the clustering methods need to know of the data. Both matrices are centred."""

    gram: Floats
    n_genes: int
    values: Floats
    """Samples × some genes; no columns if only the Gram matrix is needed."""
    effective_genes: float = np.nan
    """(Σv)² / Σv² over the genes' variances: as many equal genes would give the same noise."""

    def __len__(self) -> int:
        return len(self.gram)

    def take(self, members: Ints) -> "Samples":
        """Return some of the samples, centred on their own mean."""
        values = self.values[members]
        values -= values.mean(axis=0)
        return Samples(subset(self.gram, members), self.n_genes, values, self.effective_genes)

    @cached_property
    def views(self) -> tuple[View, ...]:
        """All genes first, then ever fewer of the most variable."""
        grams = {"all genes": self.gram}
        variances = np.einsum("ij,ij->j", self.values, self.values)
        ranked = np.argsort(-variances, kind="stable")
        # Standardized genes would be ranked by their rounding errors.
        varying = variances[variances > 1e-20 * np.trace(self.gram)]
        if varying.size and np.ptp(varying) > 1e-4 * varying.max():
            for size in _VIEW_SIZES:
                if 1.5 * size < self.n_genes:
                    top = self.values[:, ranked[:size]]
                    grams[f"top {size} genes"] = top @ top.T
        return tuple(View(name, gram, *spectrum(gram)) for name, gram in grams.items())


def with_gene_pool(matrix: Matrix, gram: Floats, n_genes: int) -> Samples:
    """Read the most variable genes, and those that load most on the leading axes: two passes."""
    variances, loadings = matrix.per_gene(partial(_gene_scores, spectrum(gram)[1][:, :_POOL_AXES]))
    pool = np.union1d(
        np.argsort(-variances, kind="stable")[:_POOL_BY_VARIANCE],
        np.argsort(-loadings, kind="stable")[:_POOL_BY_LOADING],
    )
    values = matrix.take_genes(pool[variances[pool] > 0]).to_array("discover")
    shares = variances / variances.sum()
    return Samples(gram, n_genes, values - values.mean(axis=0), float(1 / (shares**2).sum()))


def _gene_scores(axes: Floats, block: Floats) -> Floats:
    centered = block - block[0]
    centered -= centered.mean(axis=0)
    return np.array([np.einsum("ij,ij->j", centered, centered), ((axes.T @ centered) ** 2).sum(0)])
