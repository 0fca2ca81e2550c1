"""One call of a tool: it picks and checks the matrix, and stores the result."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_jobs, counted, listing, warn
from .._core.base.design import adjusted_gram, intercept
from .._core.base.gram import GramPass, gram_pass, identical_pairs
from .._core.base.limits import check_sample_limit
from .._core.base.types import Floats
from .._core.preparation.glance import Glance, WatchedMatrix
from .._results.store import choose_key, store_result
from .cautions import about_orientation, about_scaling, about_values
from .covariates import Covariates, adjustment, read_design
from .matrix import MaskVar, check_finite, pick_matrix

# These do not compare samples, or only draw a stored result.
_UNWATCHED = ("ppclust", "plot")
# These test against one Gaussian. A test that permutes labels is not harmed by scaled samples.
_GAUSSIAN_NULL = ("discover", "rotation_test", "sigclust", "sigpal", "r_sigclust")


class Job:
    """The options that all tools share, checked. Nothing is written until `store`."""

    def __init__(
        self,
        adata: AnnData,
        tool: str,
        *,
        layer: str | None,
        use_rep: str | None,
        mask_var: MaskVar,
        key_added: str | None,
        copy: bool,
        n_jobs: int | None = None,
        covariates: Covariates = None,
    ) -> None:
        self.adata, self.tool = adata, tool
        self.n_jobs = as_jobs(n_jobs)
        self.matrix = pick_matrix(
            adata, layer=layer, use_rep=use_rep, mask_var=mask_var, n_jobs=self.n_jobs
        )
        self.has_genes = use_rep in (None, "X")
        self.key = choose_key(adata, key_added, tool, copy)
        self._copy = copy
        mask = mask_var if isinstance(mask_var, str) else self.matrix.columns
        self._matrix_params: dict[str, object] = {
            "layer": layer,
            "use_rep": use_rep,
            "mask_var": mask,
        }
        self._layer, self._looked = layer, False
        self._cautions: list[str] = []
        self._glances: list[Glance] = []
        if self.has_genes and tool not in _UNWATCHED:
            self.matrix = WatchedMatrix(**vars(self.matrix), glances=self._glances)
            self.caution(*about_orientation(adata))
        self.design, self._unadjusted = read_design(adata, covariates), self.matrix
        if self.design:
            self.matrix = replace(self.matrix, covariates=self.design.basis[:, 1:])
            self._matrix_params["covariates"] = np.array(self.design.names, dtype=object)

    def caution(self, *texts: str) -> None:
        """Warn of something that puts the result in doubt, and store that with the result."""
        for text in texts:
            if text not in self._cautions:
                self._cautions.append(text)
                warn(text)

    def _look(self) -> Glance | None:
        """Return what the tool's first pass showed of the values, and caution about that once."""
        glance = self._glances[0] if self._glances else None
        if glance and not self._looked:
            self._looked = True
            self.caution(*about_values(self.adata, self._layer, glance))
        return glance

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
            raise ValueError(
                f"The covariates {listing(self.design.names)} explain all the variation, and leave "
                "nothing to work on. Adjust for fewer columns."
            )
        return gram

    @property
    def n_varying(self) -> int:
        """The number of genes that are not constant."""
        return self._pass.n_varying

    @cached_property
    def _pass(self) -> GramPass:
        self.require_samples(2)
        found = gram_pass(self._unadjusted)
        scale = np.trace(found.gram)
        if not np.isfinite(scale):
            check_finite(self._unadjusted, self.gene_names)
        if found.n_varying == 0:
            raise ValueError(
                "The data are constant: all samples are identical in every gene. Check that the "
                "right matrix or layer is in use."
            )
        if not 1e-100 < scale < 1e100:
            raise ValueError("The values are too large or too small to square. Rescale them.")
        if (glance := self._look()) and self.tool in _GAUSSIAN_NULL:
            n_genes = self.matrix.shape[1]
            self.caution(*about_scaling(self.adata, self._layer, glance, found.gram, n_genes))
        return found

    def require_samples(self, minimum: int, cure: str = "Add samples") -> None:
        """Check that there are enough samples, and not too many."""
        n_samples = self.matrix.shape[0]
        check_sample_limit(n_samples)
        if n_samples < minimum:
            raise ValueError(
                f"Too few samples: this call of {self.tool} needs at least {minimum}, and the data "
                f"have {n_samples}. {cure}, or transpose the data if its rows are not the samples."
            )

    def require_room(self, n_clusters: int | None, min_size: int) -> None:
        """Check that the clusters asked for, or else one split, fit into the samples."""
        asked = "one split" if n_clusters is None else f"n_clusters={n_clusters}"
        self.require_samples(
            (n_clusters or 2) * min_size, f"Lower min_size={min_size}, which is too big for {asked}"
        )

    def require_points(self, n_clusters: int) -> None:
        """Check that there are as many different samples as clusters."""
        self.require_samples(n_clusters, f"Lower n_clusters={n_clusters}")
        n_points = len(self.gram) - len(set(identical_pairs(self.gram)[:, 1]))
        if n_points < n_clusters:
            raise ValueError(
                f"Only {n_points} of the samples differ; the rest are identical copies. Lower "
                f"n_clusters={n_clusters}, or use more genes."
            )

    def require_distinct(self) -> None:
        """Refuse duplicated samples, which a test would take for evidence of a cluster."""
        pairs = identical_pairs(self.raw_gram)
        if len(pairs):
            names = self.adata.obs_names
            shown = "; ".join(f"{names[a]!r} and {names[b]!r}" for a, b in pairs[:3])
            raise ValueError(
                f"{self.tool} needs independent samples, but found "
                f"{counted(len(pairs), 'pair')} of identical (duplicated) samples: {shown}. "
                "Keep one copy of each, or use more genes."
            )

    def over_all_genes(self, values: Any, fill: object = 0) -> Any:
        """Spread values for the matrix's genes over all genes, with ``fill`` outside the mask."""
        if self.matrix.columns is None:
            return values
        spread = np.full((self.adata.n_vars, *values.shape[1:]), fill, dtype=values.dtype)
        spread[self.matrix.columns] = values
        return spread

    def store(
        self,
        params: Mapping[str, object],
        *,
        uns: Mapping[str, object] | None = None,
        **fields: Mapping[str, Any],
    ) -> AnnData | None:
        """Store the result, and return what the tool returns. See `store_result`."""
        self._look()
        uns = dict(uns or {})
        # A tool that never formed the Gram matrix only follows an earlier result's adjustment.
        if self.design and "gram" in vars(self):
            removed = 1 - np.trace(self.gram) / np.trace(self.raw_gram)
            uns["adjustment"], costs = adjustment(self.adata, self.design, float(removed))
            self.caution(*costs)
        cautions = {"cautions": np.array(self._cautions, dtype=object)} if self._cautions else {}
        return store_result(
            self.adata,
            self.key,
            {"tool": self.tool, **params, **self._matrix_params},
            uns={**uns, **cautions},
            copy=self._copy,
            **fields,
        )
