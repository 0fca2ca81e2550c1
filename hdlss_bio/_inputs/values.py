"""The values that a tool or a plot works on: checked, adjusted for covariates, and only read."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_jobs, is_mudata, listing
from .._core.base.design import adjusted_gram, intercept
from .._core.base.gram import GramPass, gram_pass
from .._core.base.joint import Joint, Modality, for_most_samples
from .._core.base.matrix import Matrix
from .._core.base.refit import basis_of_rows, refit
from .._core.base.samples import Samples, with_gene_pool
from .._core.base.side_by_side import SideBySide, Table
from .._core.base.types import Floats, Ints
from .._messages import InputError
from .covariates import Covariates, read_design
from .matrix import MaskVar, check_finite, pick_matrix
from .modalities import (
    Weights,
    check_together,
    feature_names,
    leave_out,
    read_weights,
    side_by_side,
)


class Values:
    """The matrix that the shared options name, its design, and its Gram matrix.

    The matrix of a MuData is its modalities side by side, and the Gram matrix their weighted sum.
    """

    def __init__(
        self,
        adata: AnnData,
        layer: str | None = None,
        use_rep: str | None = None,
        mask_var: MaskVar = None,
        covariates: Covariates = None,
        n_jobs: int | None = None,
        weights: Weights = None,
    ) -> None:
        self.adata, self.n_jobs, self.has_genes = adata, as_jobs(n_jobs), use_rep in (None, "X")
        self.weights = read_weights(adata, weights)
        self.has_modalities = is_mudata(adata) and self.has_genes
        self.matrix: Matrix
        if self.has_modalities:
            whole = side_by_side(adata, layer, mask_var, self.weights)
            self.matrix = replace(whole, n_jobs=self.n_jobs)
        else:
            self.matrix = pick_matrix(
                adata, layer=layer, use_rep=use_rep, mask_var=mask_var, n_jobs=self.n_jobs
            )
        self.design = read_design(adata, covariates)
        if self.design:
            self.matrix = replace(self.matrix, covariates=self.design.basis[:, 1:])

    @property
    def gene_names(self) -> "pd.Index[str] | None":
        """The names of the matrix's columns, or None with ``use_rep``."""
        if not self.has_genes:
            return None
        names = feature_names(self.adata)
        return names if self.matrix.columns is None else names[self.matrix.columns]

    @cached_property
    def tables(self) -> list[Table]:
        """Each modality's matrix, of the samples that have it. An AnnData has one, unnamed."""
        if isinstance(self.matrix, SideBySide):
            return list(self.matrix.tables())
        return [Table("", self.matrix, np.arange(self.adata.n_obs), 0)]

    def samples(self, members: Ints | None = None) -> Samples:
        """Describe all samples, or some by their own genes, for the clustering methods."""
        if self.has_modalities:
            return self._joint if members is None else self._read_joint(members)
        if members is None:
            return with_gene_pool(self.matrix, self.gram, self.n_varying, self.basis)
        gram, basis = refit(self.gram, self.basis, members)
        return with_gene_pool(self.matrix.take_samples(members), gram, self.n_varying, basis)

    @cached_property
    def _joint(self) -> Joint:
        check_together(self.adata, self.tables)
        return self._read_joint(np.arange(self.adata.n_obs))

    def _read_joint(self, members: Ints) -> Joint:
        modalities, start = [], 0
        for table, found in zip(self.tables, self._passes, strict=True):
            places = pd.Index(table.rows).get_indexer(pd.Index(members))
            own, start = places[places >= 0], start + table.matrix.shape[1]
            if len(own) < 2:
                continue
            gram, basis = refit(found.gram, self.basis[table.rows], own)
            if np.trace(gram) <= 1e-9 * np.trace(found.gram):
                continue
            matrix, scale = table.matrix.take_samples(own), np.trace(gram) ** -0.5
            one = with_gene_pool(matrix, gram, found.n_varying, basis, len(self.tables))
            one = replace(
                one,
                gram=gram * scale**2,
                values=one.values * scale,
                levels=one.levels * scale,
                genes=one.genes + start - matrix.shape[1],
            )
            rows = np.flatnonzero(places >= 0)
            modalities.append(Modality(table.name, one, rows, self.weights[table.name]))
        basis = basis_of_rows(self.basis[members])
        return Joint.join(for_most_samples(modalities, len(members)), basis)

    @property
    def basis(self) -> Floats:
        """The design as orthonormal columns: a constant one, then any covariates."""
        return self.design.basis if self.design else intercept(self.adata.n_obs)

    @property
    def raw_gram(self) -> Floats:
        """The centred Gram matrix of finite data that are not constant; computed once."""
        return self._pass.gram

    @cached_property
    def gram(self) -> Floats:
        """The Gram matrix of ``matrix``: `raw_gram`, adjusted for any covariates."""
        if not self.design:
            return self._joint.gram if self.has_modalities else self.raw_gram
        gram = adjusted_gram(self.raw_gram, self.design.basis)
        if np.trace(gram) < 1e-9 * np.trace(self.raw_gram):
            raise InputError(
                f"The covariates {listing(self.design.names)} explain all the variation, and leave "
                "nothing to work on.",
                "Adjust for fewer columns.",
            )
        return self._joint.gram if self.has_modalities else gram

    @property
    def n_varying(self) -> int:
        """The number of genes that are not constant."""
        return self._pass.n_varying

    @cached_property
    def _pass(self) -> GramPass:
        return self._read()

    def _read(self) -> GramPass:
        if not self.has_modalities:
            return self._passes[0]
        gram = np.zeros((self.adata.n_obs,) * 2)
        for table, found in zip(self.tables, self._passes, strict=True):
            gram[np.ix_(table.rows, table.rows)] += found.gram / np.trace(found.gram)
        return GramPass(gram, sum(found.n_varying for found in self._passes))

    @cached_property
    def _passes(self) -> list[GramPass]:
        return [self._read_table(table) for table in self.tables]

    def _read_table(self, table: Table) -> GramPass:
        unadjusted = replace(table.matrix, covariates=None)
        found = gram_pass(unadjusted)
        scale = np.trace(found.gram)
        if not np.isfinite(scale):
            names = feature_names(self.adata)[table.genes] if self.has_genes else None
            check_finite(unadjusted, names)
        if found.n_varying == 0:
            what = f"values of the modality {table.name!r}" if table.name else "data"
            raise InputError(
                f"The {what} are constant: all samples are identical in every gene.",
                "Check that the right matrix or layer is in use.",
                leave_out(table.name) if table.name else "",
            )
        if not 1e-100 < scale < 1e100:
            raise InputError("The values are too large or too small to square.", "Rescale them.")
        return found

    def over_all_genes(self, values: Any, fill: object = 0) -> Any:
        """Spread values for the matrix's genes over all genes, with ``fill`` outside the mask."""
        if self.matrix.columns is None:
            return values
        spread = np.full((self.adata.n_vars, *values.shape[1:]), fill, dtype=values.dtype)
        spread[self.matrix.columns] = values
        return spread
