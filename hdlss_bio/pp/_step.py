"""One call of a preprocessing step: it picks the matrix, then writes and records the change."""

import logging
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._checks import counted, listing
from .._core.base.missing import quieted
from .._core.base.sources import is_dask
from .._core.base.types import Bools, Floats
from .._inputs.matrix import pick_matrix
from .._inputs.preparation import drop_pending_shift
from .._messages import ROUTINE, InputError, function, option, phrase, run, slot

# These follow from the scale of the values, or from an option of the user.
_ROUTINE_STEPS = ("clip", "level", "log", "normalize_counts", "select_variable", "standardize")
_KEY = "preprocessing"
_COLUMNS = ["step", "params", "summary"]


def float_type(source: Any) -> type[np.floating[Any]]:
    """Return the type of a changed matrix: single precision stays so, and all else is double."""
    return np.float32 if source.dtype == np.float32 else np.float64


def in_memory(source: Any) -> bool:
    """Tell whether a matrix is a NumPy or SciPy array."""
    return isinstance(source, np.ndarray) or sparse.issparse(source)


def sparse_like(source: Any, values: Any) -> Any:
    """Return ``values`` in the sparse format and class of ``source``."""
    kind = "array" if isinstance(source, sparse.sparray) else "matrix"
    return getattr(sparse, f"{source.format}_{kind}")(values)


class Step:
    """The options that all steps share, checked. Nothing is written until the step's last call."""

    def __init__(self, adata: AnnData, name: str, layer: str | None, copy: bool) -> None:
        self.matrix = pick_matrix(adata, layer=layer)
        self.adata, self.name, self.layer, self._copy = adata, name, layer, copy
        self.function = function(f"pp.{name}")
        earlier = adata.uns.get(_KEY, pd.DataFrame(columns=_COLUMNS))
        if not isinstance(earlier, pd.DataFrame) or list(earlier.columns) != _COLUMNS:
            raise InputError(
                slot("uns", _KEY) + " holds something that hdlss-bio did not write, and the steps "
                "of preprocessing are recorded there.",
                "Move that entry to another key first.",
            )
        self._history = [tuple(map(str, row)) for row in earlier.to_numpy()]

    @property
    def is_sparse(self) -> bool:
        """Whether the matrix is a SciPy sparse one, with no shift waiting to fill its zeros."""
        return bool(sparse.issparse(self.matrix.source)) and self.matrix.shift is None

    def ran_before(self) -> bool:
        """Tell whether the record has this step for this matrix."""
        layers = [
            params.partition("layer=")[2] for step, params, _ in self._history if step == self.name
        ]
        return ("" if self.layer is None else repr(self.layer)) in layers

    def require_memory(self, source: Any) -> None:
        """Refuse a matrix that is on disk or lazy."""
        if not in_memory(source):
            loading = phrase(
                "adata = adata.to_memory()", command=option("backed", False), r="as.matrix()"
            )
            raise InputError(
                self.function + " needs the matrix in memory, but it is on disk or in Dask.",
                "Load it with " + loading + ", after filtering genes if it is large.",
            )

    def require_no_infinite(self) -> None:
        """Refuse infinite values, which have no mean or variance."""
        infinite = self.matrix.per_gene(lambda block: np.isinf(block).any(axis=0))
        if infinite.any():
            offset = "If they are logarithms of 0, " + run("pp.log", "use") + " with an offset"
            raise InputError(
                f"Found infinite values in {self.named(infinite)}.",
                offset + " or with " + option("nonpositive", "missing"),
                "To raise them to a floor, " + run("pp.clip", "use") + ".",
            )

    def named(self, genes: Bools) -> str:
        """Count some genes and name the first few."""
        return f"{counted(int(genes.sum()), 'gene')} ({listing(self.adata.var_names[genes], 3)})"

    def per_gene(self, function: Callable[[Floats], Any]) -> Any:
        """Stream a function over the genes, as `Matrix.per_gene` does."""
        return self.matrix.per_gene(lambda block: function(quieted(block)))

    def dense(self) -> Floats:
        """Return a float64 copy of the matrix, to change."""
        self.require_memory(self.matrix.source)
        return quieted(self.matrix.to_array(self.function))

    def entries(self, keeps_zeros: bool) -> tuple[Any, Floats]:
        """Return a copy of the matrix and its entries to change: the stored ones, if that does."""
        if self.is_sparse and keeps_zeros:
            values = self.matrix.source.copy().astype(np.float64, copy=False)
            values.data = quieted(values.data)
            values.sum_duplicates()
            return values, values.data
        values = self.dense()
        return values, values

    def with_values(self, values: Any) -> AnnData:
        """Return the object to write to, with ``values`` in place of the matrix."""
        values = values.astype(float_type(self.matrix.source), copy=False)
        target = self.writable()
        if self.layer is None:
            target.X = values
            drop_pending_shift(target)
        else:
            target.layers[self.layer] = values
        return target

    def writable(self) -> AnnData:
        """Return the object itself if it may be written to, or else a copy."""
        if not (self._copy or self.adata.is_view):
            return self.adata
        return self.with_genes(slice(None))

    def with_genes(self, genes: Any) -> AnnData:
        """Return a copy with some genes. Those on disk are loaded, and Dask arrays stay lazy."""
        adata = self.adata
        if adata.isbacked and adata.is_view:
            raise InputError("A view of a backed AnnData cannot change.", "Use .to_memory() first.")
        view = adata[:, genes]
        stored = [adata.X, *adata.layers.values()]
        if all(source is None or in_memory(source) or is_dask(source) for source in stored):
            return view.copy()
        return view.to_memory(copy=True)

    def record(self, target: AnnData, params: Mapping[str, object], summary: str) -> None:
        """Log the step, and give ``target`` the earlier record with one more row."""
        given = {**params, "layer": self.layer}
        text = ", ".join(f"{name}={value!r}" for name, value in given.items() if value is not None)
        rows = [*self._history, (self.name, text, str(summary))]
        target.uns[_KEY] = pd.DataFrame(rows, columns=_COLUMNS, dtype=object)
        log = logging.getLogger(ROUTINE if self.name in _ROUTINE_STEPS else "hdlss_bio")
        log.info(f"{self.name}: " + summary)

    def finish(self, target: AnnData, params: Mapping[str, object], summary: str) -> AnnData | None:
        """Record the step, and return ``target`` as the copy or make it the user's object."""
        self.record(target, params, summary)
        if self._copy:
            return target
        if target is not self.adata:
            self.adata._init_as_actual(target)
        return None
