"""The values that a tool or a plot works on: checked, adjusted for covariates, and only read."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_jobs, listing
from .._containers import shown_name
from .._core.base.design import adjusted_gram, intercept
from .._core.base.gram import GramPass, gram_pass
from .._core.base.joint import Joint, for_most_samples
from .._core.base.matrix import Matrix
from .._core.base.refit import basis_of_rows, refit
from .._core.base.samples import Modality, Samples, with_gene_pool
from .._core.base.side_by_side import Table
from .._core.base.types import Bools, Floats, Ints
from .._messages import InputError
from .covariates import Covariates, read_design
from .matrix import MaskVar, check_finite
from .modalities import (
    Weights,
    check_together,
    feature_names,
    leave_out,
    read_weights,
    side_by_side,
    var_rows,
)
from .studies import with_study


class Values:
    """The tables that the shared options name, their design, and their Gram matrix.

    An AnnData has one table, and a MuData one for each modality in use. The Gram matrix of several
    is their weighted sum.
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
        self.adata = adata
        self.layer = layer
        self.n_jobs = as_jobs(n_jobs)
        self.has_genes = use_rep in (None, "X")
        self.weights = read_weights(adata, weights)
        whole = side_by_side(adata, layer, use_rep, mask_var, self.weights)
        self.design = read_design(adata, with_study(adata, covariates))
        removed = self.design.basis[:, 1:] if self.design else None
        self._whole = replace(whole, n_jobs=self.n_jobs, covariates=removed)
        self.tables: tuple[Table, ...] = tuple(self._whole.tables())
        """Each modality's matrix, of the samples that have it. That of an AnnData has no name."""

    @cached_property
    def matrix(self) -> Matrix:
        """All samples × the genes of all tables."""
        first = self.tables[0]
        is_in_order = np.array_equal(first.rows, np.arange(self.adata.n_obs))
        is_everything = is_in_order and first.matrix.source.shape == self._whole.source.shape
        return first.matrix if is_everything else self._whole

    @property
    def is_one_table(self) -> bool:
        """Whether a single table is in use, and every sample has it."""
        return len(self.tables) == 1 and len(self.tables[0].rows) == self.adata.n_obs

    @property
    def has_modalities(self) -> bool:
        """Whether the tables have names, under which results for each are stored."""
        return bool(self.tables[0].name)

    @property
    def mask(self) -> Bools | None:
        """The genes in use, in the order of ``var``; None for all."""
        columns = self._whole.columns
        return None if columns is None else self.over_all_genes(np.ones(columns.sum(), bool), False)

    @property
    def complete(self) -> Bools:
        """Which samples have every modality that is searched."""
        return np.ones(self.adata.n_obs, dtype=bool) if self.is_one_table else self.joint.complete

    @property
    def gene_names(self) -> "pd.Index[str] | None":
        """The names of the matrix's columns, or None with ``use_rep``."""
        if not self.has_genes:
            return None
        names = feature_names(self.adata)
        return names if self.matrix.columns is None else names[self.matrix.columns]

    def samples(self, members: Ints | None = None) -> Samples:
        """Describe all samples, or some by their own genes, for the clustering methods."""
        if not self.is_one_table:
            return self.joint if members is None else self._read_joint(members)
        if members is None:
            return with_gene_pool(self.matrix, self.gram, self.n_varying, self.basis)
        gram, basis = refit(self.gram, self.basis, members)
        return with_gene_pool(self.matrix.take_samples(members), gram, self.n_varying, basis)

    @cached_property
    def joint(self) -> Joint:
        """All samples as a weighted sum of the tables, each under its name."""
        check_together(self.adata, self.tables)
        return self._read_joint(np.arange(self.adata.n_obs))

    def _read_joint(self, members: Ints) -> Joint:
        widths = [table.matrix.shape[1] for table in self.tables]
        starts = np.cumsum([0, *widths[:-1]])
        read = (
            self._read_modality(table, found, int(start), members)
            for table, found, start in zip(self.tables, self._passes, starts, strict=True)
        )
        modalities = [one for one in read if one is not None]
        basis = basis_of_rows(self.basis[members])
        return Joint.join(for_most_samples(modalities, len(members)), basis)

    def _read_modality(
        self, table: Table, found: GramPass, start: int, members: Ints
    ) -> Modality | None:
        """Describe the members in one table, at a total variance of 1; None if they do not vary."""
        places = pd.Index(table.rows).get_indexer(pd.Index(members))
        own = places[places >= 0]
        if len(own) < 2:
            return None
        gram, basis = refit(found.gram, self.basis[table.rows], own)
        if np.trace(gram) <= 1e-9 * np.trace(found.gram):
            return None
        matrix = table.matrix.take_samples(own)
        samples = with_gene_pool(matrix, gram, found.n_varying, basis, len(self.tables))
        scale = np.trace(gram) ** -0.5
        scaled = replace(
            samples,
            gram=gram * scale**2,
            values=samples.values * scale,
            levels=samples.levels * scale,
            genes=samples.genes + start,
        )
        weight = self.weights.get(table.name, 1.0)
        return Modality(table.name, scaled, np.flatnonzero(places >= 0), weight)

    @property
    def basis(self) -> Floats:
        """The design as orthonormal columns: a constant one, then any covariates."""
        return self.design.basis if self.design else intercept(self.adata.n_obs)

    @property
    def raw_gram(self) -> Floats:
        """The centred Gram matrix of finite data that are not constant; computed once."""
        return self._pass.gram

    @cached_property
    def adjusted_gram(self) -> Floats:
        """`raw_gram`, less what any covariates explain."""
        if not self.design:
            return self.raw_gram
        gram = adjusted_gram(self.raw_gram, self.design.basis)
        if np.trace(gram) < 1e-9 * np.trace(self.raw_gram):
            raise InputError(
                f"The covariates {listing(self.design.names)} explain all the variation, and leave "
                "nothing to work on.",
                "Adjust for fewer columns.",
            )
        return gram

    @cached_property
    def gram(self) -> Floats:
        """The Gram matrix that the methods work on: adjusted, and with several tables weighed."""
        adjusted = self.adjusted_gram
        return adjusted if self.is_one_table else self.joint.gram

    @property
    def n_varying(self) -> int:
        """The number of genes that are not constant."""
        return self._pass.n_varying

    @cached_property
    def _pass(self) -> GramPass:
        return self._read()

    def _read(self) -> GramPass:
        if self.is_one_table:
            return self._in_order(self._passes[0])
        gram = np.zeros((self.adata.n_obs,) * 2)
        for table, found in zip(self.tables, self._passes, strict=True):
            gram[np.ix_(table.rows, table.rows)] += found.gram / np.trace(found.gram)
        return GramPass(gram, sum(found.n_varying for found in self._passes))

    def _in_order(self, found: GramPass) -> GramPass:
        """Put the only table's Gram matrix in the order of the samples."""
        rows = self.tables[0].rows
        if (np.diff(rows) > 0).all():
            return found
        order = np.argsort(rows)
        return GramPass(found.gram[np.ix_(order, order)], found.n_varying)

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
            name = shown_name(self.adata, table.name)
            what = f"values of the modality {name!r}" if name else "data"
            raise InputError(
                f"The {what} are constant: all samples are identical in every gene.",
                "Check that the right matrix or layer is in use.",
                leave_out(name) if name else "",
            )
        if not 1e-100 < scale < 1e100:
            raise InputError("The values are too large or too small to square.", "Rescale them.")
        return found

    def over_all_genes(self, values: Any, fill: object = 0) -> Any:
        """Give each row of ``var`` its value of the matrix's genes, or ``fill`` if it is unused."""
        if not self.has_genes:
            return values
        rows = var_rows(self.adata)
        used = rows if self._whole.columns is None else rows[self._whole.columns]
        spread = np.empty((self.adata.n_vars, *values.shape[1:]), dtype=values.dtype)
        if len(used) < len(rows):
            spread[:] = fill
        spread[used] = values
        return spread
