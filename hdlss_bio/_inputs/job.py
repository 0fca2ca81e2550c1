"""One call of a tool: what it needs of its values, its cautions, and where its result goes."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import check_anndata, counted
from .._containers import modalities_of, shown_name
from .._core.base.gram import GramPass, identical_pairs
from .._core.base.limits import check_sample_limit
from .._core.base.side_by_side import Table
from .._core.preparation.preview import Preview, PreviewingMatrix
from .._messages import DataWarning, HdlssWarning, InputError, ValidityWarning, option, phrase, warn
from .._results.store import choose_key, result_entry, store_result
from .cautions import about_orientation, about_scaling, about_values
from .covariates import Covariates as Covariates
from .covariates import adjustment
from .matrix import MaskVar as MaskVar
from .modalities import Weights as Weights
from .values import Values

# Stands for the weights of a tool that is defined for one matrix, and so takes none.
_ONE_MATRIX: Weights = MappingProxyType({})


class Job(Values):
    """The options that all tools share, checked. Nothing is written until `store`.

    A tool that ``compares_samples`` is cautioned about values on which distances mislead. A tool
    that takes several modalities says so by passing ``weights``, if only None.
    """

    def __init__(
        self,
        adata: AnnData,
        tool: str,
        layer: str | None,
        use_rep: str | None,
        mask_var: MaskVar,
        covariates: Covariates = None,
        n_jobs: int | None = None,
        key_added: str | None = None,
        copy: bool = False,
        *,
        compares_samples: bool = True,
        weights: Weights = _ONE_MATRIX,
    ) -> None:
        if weights is _ONE_MATRIX:
            check_anndata(adata)
            weights = None
        super().__init__(adata, layer, use_rep, mask_var, covariates, n_jobs, weights)
        self.tool = tool
        self.key = choose_key(adata, key_added, tool, copy)
        self._copy = copy
        self._params: dict[str, object] = {
            "layer": layer,
            "use_rep": use_rep,
            "mask_var": mask_var if isinstance(mask_var, str) else self.mask,
            "covariates": np.array(self.design.names, dtype=object) if self.design else None,
        }
        if self.has_modalities:
            self._params["weights"] = self.weights
        self._cautions: list[str] = []
        self._previews: dict[str, list[Preview]] = {table.name: [] for table in self.tables}
        self._unchecked = list(self._previews)
        if self.has_genes and compares_samples:
            self.tables = tuple(map(self._previewing, self.tables))
            self.caution(*about_orientation(adata))

    def _previewing(self, table: Table) -> Table:
        """Make the first pass over a table leave a preview of its values."""
        matrix = PreviewingMatrix(**vars(table.matrix), previews=self._previews[table.name])
        return replace(table, matrix=matrix)

    def caution(self, *texts: str, kind: type[HdlssWarning] = DataWarning) -> None:
        """Warn of something that puts the result in doubt, and store that with the result."""
        for text in texts:
            if text not in self._cautions:
                self._cautions.append(str(text))
                warn(kind(text))

    def _caution_about(
        self, modality: str, texts: list[str], kind: type[HdlssWarning] = DataWarning
    ) -> None:
        name = shown_name(self.adata, modality)
        self.caution(
            *(f"Modality {name!r}: " + text if name else text for text in texts), kind=kind
        )

    def _check_values(self) -> None:
        """Caution, once for each table, about the values that the tool's first pass saw."""
        for name in [name for name in self._unchecked if self._previews[name]]:
            self._unchecked.remove(name)
            adata = modalities_of(self.adata)[name]
            self._caution_about(name, about_values(adata, self.layer, self._previews[name][0]))

    def _read(self) -> GramPass:
        self.require_samples(2)
        found = super()._read()
        self._check_values()
        return found

    def require_samples(self, minimum: int, cure: str = "Add samples.") -> None:
        """Check that there are enough samples, and not too many."""
        n_samples = self.matrix.shape[0]
        check_sample_limit(n_samples)
        if n_samples < minimum:
            lines = phrase("rows", command="samples", r="columns")
            raise InputError(
                f"Too few samples: this call of {self.tool} needs at least {minimum}, and the data "
                f"have {n_samples}.",
                cure,
                "Or transpose the data, if its " + lines + " are really the genes.",
            )

    def require_one_table(self, method: str) -> None:
        """Refuse several modalities for a method that is defined for one matrix."""
        if not self.is_one_table:
            cause = option("method", method) + " takes one matrix, not several modalities."
            raise InputError(cause, "Pass one modality, or choose another method.")

    def require_room(self, n_clusters: int | None, min_size: int) -> None:
        """Check that the clusters asked for, or else one split, fit into the samples."""
        asked = "one split" if n_clusters is None else option("n_clusters", n_clusters)
        cure = "Lower " + option("min_size", min_size) + ", which is too big for " + asked + "."
        self.require_samples((n_clusters or 2) * min_size, cure)

    def require_points(self, n_clusters: int) -> None:
        """Check that there are as many different samples as clusters."""
        lower = "Lower " + option("n_clusters", n_clusters) + "."
        self.require_samples(n_clusters, lower)
        n_points = len(self.gram) - len(set(identical_pairs(self.gram)[:, 1]))
        if n_points < n_clusters:
            cause = f"Only {n_points} of the samples differ; the rest are identical copies."
            raise InputError(cause, lower, "Or use more genes.")

    def require_distinct(self) -> None:
        """Refuse duplicated samples, which a test would take for evidence of a cluster."""
        pairs = identical_pairs(self.raw_gram)
        if len(pairs):
            names = self.adata.obs_names
            shown = "; ".join(f"{names[a]!r} and {names[b]!r}" for a, b in pairs[:3])
            raise InputError(
                f"{self.tool} needs independent samples, but found "
                f"{counted(len(pairs), 'pair')} of identical (duplicated) samples: {shown}.",
                "Keep one copy of each, or use more genes.",
            )

    def entry(self, params: Mapping[str, object], uns: Mapping[str, object]) -> dict[str, Any]:
        """Return what `store` would put in ``uns[key]``, and change nothing."""
        return result_entry(self.adata, self.key, self._all_params(params), self._all_uns(uns), {})

    def store(
        self, params: Mapping[str, object], *, uns: Mapping[str, object], **fields: Any
    ) -> AnnData | None:
        """Store the result, and return what the tool returns. See `store_result`."""
        params = self._all_params(params)
        uns = self._all_uns(uns)
        return store_result(self.adata, self.key, params, uns=uns, copy=self._copy, **fields)

    def _all_params(self, params: Mapping[str, object]) -> dict[str, object]:
        return {"tool": self.tool, **params, **self._params}

    def _all_uns(self, uns: Mapping[str, object]) -> dict[str, object]:
        self._check_values()
        more: dict[str, object] = {}
        # A tool that never formed the Gram matrix only follows an earlier result's adjustment.
        if self.design and "gram" in vars(self):
            removed = max(0.0, 1 - np.trace(self.adjusted_gram) / np.trace(self.raw_gram))
            more["adjustment"], costs = adjustment(self.adata, self.design, float(removed))
            self.caution(*costs)
        if self._cautions:
            more["cautions"] = np.array(self._cautions, dtype=object)
        return {**uns, **more}


class GaussianJob(Job):
    """The job of a test against one Gaussian, which samples scaled to one variance can mislead."""

    def _read(self) -> GramPass:
        found = super()._read()
        for table, own in zip(self.tables, self._passes, strict=True):
            for preview in self._previews[table.name][:1]:
                adata = modalities_of(self.adata)[table.name]
                texts = about_scaling(adata, self.layer, preview, own.gram, table.matrix.shape[1])
                self._caution_about(table.name, texts, ValidityWarning)
        return found
