"""The values that a tool or a plot works on: checked, adjusted for covariates, and only read."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_jobs, listing
from .._core.base.design import adjusted_gram, intercept
from .._core.base.gram import GramPass, gram_pass
from .._core.base.types import Floats
from .._messages import InputError
from .covariates import Covariates, read_design
from .matrix import MaskVar, check_finite, pick_matrix


class Values:
    """The matrix that the shared options name, its design, and its Gram matrix."""

    def __init__(
        self,
        adata: AnnData,
        layer: str | None = None,
        use_rep: str | None = None,
        mask_var: MaskVar = None,
        covariates: Covariates = None,
        n_jobs: int | None = None,
    ) -> None:
        self.adata, self.n_jobs, self.has_genes = adata, as_jobs(n_jobs), use_rep in (None, "X")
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
        names: pd.Index[str] = self.adata.var_names
        return names if self.matrix.columns is None else names[self.matrix.columns]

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
            return self.raw_gram
        gram = adjusted_gram(self.raw_gram, self.design.basis)
        if np.trace(gram) < 1e-9 * np.trace(self.raw_gram):
            raise InputError(
                f"The covariates {listing(self.design.names)} explain all the variation, and leave "
                "nothing to work on.",
                "Adjust for fewer columns.",
            )
        return gram

    @property
    def n_varying(self) -> int:
        """The number of genes that are not constant."""
        return self._pass.n_varying

    @cached_property
    def _pass(self) -> GramPass:
        return self._read()

    def _read(self) -> GramPass:
        unadjusted = replace(self.matrix, covariates=None)
        found = gram_pass(unadjusted)
        scale = np.trace(found.gram)
        if not np.isfinite(scale):
            check_finite(unadjusted, self.gene_names)
        if found.n_varying == 0:
            raise InputError(
                "The data are constant: all samples are identical in every gene.",
                "Check that the right matrix or layer is in use.",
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
