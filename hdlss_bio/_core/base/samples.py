"""A set of samples, as the Gram matrix of all genes plus the values of the promising ones.

Genes are only ever chosen by functions of XᵀX. Rotating the samples leaves that matrix as it is,
so a rotation test on the chosen genes stays exact.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .design import adjusted_gram, intercept, residuals
from .gram import spectrum
from .matrix import Matrix
from .refit import basis_of_rows
from .reuse import once
from .types import Bools, Floats, Ints

_VIEW_SIZES = (2000, 500, 150)
_POOL_BY_VARIANCE = 10_000
_POOL_BY_LOADING = 2000
_POOL_AXES = 10


@dataclass(frozen=True)
class View:
    """The samples through one choice of genes: the Gram matrix, and its spectrum."""

    gram: Floats
    eigenvalues: Floats
    eigenvectors: Floats


@dataclass(frozen=True)
class Samples:
    """What the clustering methods need to know of the data, all free of the design's effects."""

    gram: Floats
    n_genes: int
    values: Floats
    """Samples × some genes; no columns if only the Gram matrix is needed."""
    basis: Floats
    """The design: the ones vector, and any covariates."""
    levels: Floats
    """Each sample's mean over all genes."""
    genes: Ints
    """The places of the ``values``' genes in the matrix."""
    effective_genes: float = np.nan
    """(Σv)² / Σv² over the genes' variances: as many equal genes would give the same noise."""

    def __len__(self) -> int:
        return len(self.gram)

    @classmethod
    def of(
        cls, gram: Floats, n_genes: int, basis: Floats | None = None, values: Floats | None = None
    ) -> "Samples":
        """Describe samples by their Gram matrix, and by ``values`` if a method needs those."""
        basis = intercept(len(gram)) if basis is None else basis
        values = np.empty((len(gram), 0)) if values is None else residuals(values, basis)
        return cls(gram, n_genes, values, basis, np.zeros(len(gram)), np.arange(values.shape[1]))

    def take(self, members: Ints) -> "Samples":
        """Return some of the samples, with the design fitted again to them alone."""
        rows = (part[members] for part in (self.values, self.basis, self.levels))
        return self._refitted(self.gram[members][:, members], *rows)

    def combine(self, weights: Floats) -> "Samples":
        """Return averages of the samples, one for each row of ``weights``."""
        rows = (weights @ part for part in (self.values, self.basis, self.levels))
        return self._refitted(weights @ self.gram @ weights.T, *rows)

    @property
    def modalities(self) -> tuple["Modality", ...]:
        """The modalities, of which a single table has one."""
        return (Modality("", self, np.arange(len(self)), 1.0),)

    @property
    def weights(self) -> tuple[float, ...]:
        """What each modality counts for in the views; they add up to 1."""
        return (1.0,)

    @property
    def parts(self) -> tuple["Samples", ...]:
        """The modalities that are searched."""
        return tuple(one.samples for one in self.modalities if one.weight)

    @property
    def complete(self) -> Bools:
        """Which samples have every modality that is searched."""
        return np.ones(len(self), dtype=bool)

    @property
    def aspect(self) -> float:
        """The root of samples over genes, by which the eigenvalues of independent genes vary."""
        return float(np.sqrt((len(self) - self.basis.shape[1] + 1) / self.effective_genes))

    def _refitted(self, gram: Floats, values: Floats, design: Floats, levels: Floats) -> "Samples":
        basis = basis_of_rows(design)
        return replace(
            self,
            gram=adjusted_gram(gram, basis),
            values=residuals(values, basis),
            basis=basis,
            levels=residuals(levels, basis),
        )

    @cached_property
    def views(self) -> tuple[View, ...]:
        """All genes first, then ever fewer of the most variable.

        In a selection each sample is put back on its level over all genes. Otherwise one large
        set of genes that rise together, such as those of stroma, would rule every small view.
        """
        grams = [self.gram]
        variances = np.einsum("ij,ij->j", self.values, self.values)
        ranked = np.argsort(-variances, kind="stable")
        # Standardized genes would be ranked by their rounding errors.
        varying = variances[variances > 1e-20 * np.trace(self.gram)]
        if varying.size and np.ptp(varying) > 1e-4 * varying.max():
            for size in _VIEW_SIZES:
                if 1.5 * size < self.n_genes:
                    top = self.values.take(ranked[:size], axis=1)
                    top += (self.levels - top.mean(axis=1))[:, None]
                    grams.append(top @ top.T)
        return tuple(View(gram, *spectrum(gram)) for gram in grams)


@dataclass(frozen=True)
class Modality:
    """The samples that have one modality."""

    name: str
    samples: Samples
    rows: Ints
    """Their places among all samples."""
    weight: float
    """As the user gave it; 0 if the modality only labels samples, and is not searched."""

    def combine(self, weights: Floats) -> "Modality":
        """Average, for each row of ``weights``, those of its samples that have the modality."""
        own = weights[:, self.rows]
        rows = np.flatnonzero(own.any(axis=1))
        if not rows.size:
            return replace(self, rows=rows)
        own = own[rows] / own[rows].sum(axis=1, keepdims=True)
        return replace(self, samples=self.samples.combine(own), rows=rows)

    def take(self, members: Ints) -> "Modality":
        """Keep those of some samples that have the modality."""
        places = np.full(max(members.max(), self.rows.max()) + 1, -1)
        places[self.rows] = np.arange(len(self.rows))
        rows = np.flatnonzero(places[members] >= 0)
        if not rows.size:
            return replace(self, rows=rows)
        return replace(self, samples=self.samples.take(places[members][rows]), rows=rows)

    def spread(self, square: Floats, n: int) -> Floats:
        """Put a matrix over its samples into one over all ``n``, with zeros for the others."""
        whole = np.zeros((n, n))
        whole[np.ix_(self.rows, self.rows)] = square
        return whole


def with_gene_pool(
    matrix: Matrix, gram: Floats, n_genes: int, basis: Floats | None = None, n_tables: int = 1
) -> Samples:
    """Read the most variable genes, and those that load most on the leading axes: two passes.

    ``n_tables`` modalities share the room that a single table has.
    """
    read = partial(_read_pool, matrix, gram, n_genes, basis, n_tables)
    if matrix.rows is not None:
        # The pool of a part of the samples is read once anyway, and must not stay in memory.
        return read()
    return once(("gene pool", matrix.identity, n_tables), read)


def _read_pool(
    matrix: Matrix, gram: Floats, n_genes: int, basis: Floats | None, n_tables: int
) -> Samples:
    score = partial(_gene_scores, spectrum(gram)[1][:, :_POOL_AXES])
    scores, totals = [], np.zeros(len(gram))
    for block_scores, block_totals in matrix.map(score):
        scores.append(block_scores)
        totals += block_totals
    variances, loadings = np.hstack(scores)
    pool = np.union1d(
        np.argsort(-variances, kind="stable")[: max(_POOL_BY_VARIANCE // n_tables, _VIEW_SIZES[0])],
        np.argsort(-loadings, kind="stable")[: _POOL_BY_LOADING // n_tables],
    )
    pool = pool[variances[pool] > 0]
    values = matrix.take_genes(pool).to_array("discover")
    shares = variances / variances.sum()
    return replace(
        Samples.of(gram, n_genes, basis, values),
        levels=totals / n_genes,
        genes=pool,
        effective_genes=float(1 / (shares**2).sum()),
    )


def _gene_scores(axes: Floats, block: Floats) -> tuple[Floats, Floats]:
    centered = block - block[0]
    centered -= centered.mean(axis=0)
    scores = [np.einsum("ij,ij->j", centered, centered), ((axes.T @ centered) ** 2).sum(axis=0)]
    return np.array(scores), centered.sum(axis=1)
