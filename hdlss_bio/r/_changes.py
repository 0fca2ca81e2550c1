"""What a call changed in an AnnData. Only that goes back to R, so the rest stays as it was."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._core.base.types import Ints
from .._inputs.measured import REMOVED, marks_name
from .._inputs.preparation import KEY, PENDING_LEVEL, PENDING_SLOPE
from .._results.record import is_result
from ._experiments import matrix_column
from ._to_r import strings, to_r

_POSITION = "position in R"
_SIDES = {"samples": ("obs", "obsm"), "genes": ("var", "varm")}


class Snapshot:
    """An AnnData before a tool, or before a step of ``pp``, which may change values and shape.

    ``X`` came from ``assay``, and goes back to the assay ``into``.
    """

    def __init__(self, adata: AnnData, assay: str, into: str, *, is_step: bool) -> None:
        self._assay, self._into, self._is_step = assay, into, is_step
        self._uns, self._obs = dict(adata.uns), adata.obs.copy()
        if into != assay:
            # As a layer, the raw assay follows the genes when they are merged, as the others do.
            adata.layers[assay] = adata.X
        if is_step:
            adata.var[_POSITION] = np.arange(adata.n_vars)
            adata.obs[_POSITION] = np.arange(adata.n_obs)
            self._before = adata.copy()

    def changes(self, after: AnnData) -> dict[str, Any]:
        """Describe the changes for the R package's ``apply_changes``."""
        return self._by_step(after) if self._is_step else self._by_tool(after)

    def _by_tool(self, after: AnnData) -> dict[str, Any]:
        results = {
            key: dict(entry)
            for key, entry in after.uns.items()
            if is_result(entry) and entry is not self._uns.get(key)
        }
        changes: dict[str, Any] = {"metadata": results}
        for side, slots in _SIDES.items():
            stale = [name for key in results for name in _columns(self._uns.get(key), *slots)]
            fresh = {
                name: getattr(after, slot)[key]
                for entry in results.values()
                for name, (slot, key) in _columns(entry, *slots).items()
                if key in getattr(after, slot)
            }
            if side == "samples":
                # rename_clusters also changes labels that are the user's own.
                renamed = _differing(self._obs, after.obs.filter(self._obs.columns))
                stale, fresh = [*stale, *renamed], fresh | renamed
            changes[side] = {"stale": strings(stale), "columns": fresh}
        for key, entry in results.items():
            for name in filter(after.obsp.__contains__, _written(entry, "obsp")):
                entry[_pairwise_name(key, name)] = _with_dimnames(after.obsp[name], after.obs_names)
        return changes

    def _by_step(self, after: AnnData) -> dict[str, Any]:
        genes = after.var[_POSITION].to_numpy()
        # A pair of samples has no position.
        samples = after.obs[_POSITION].to_numpy() if _POSITION in after.obs else None
        before = self._before[slice(None) if samples is None else samples, genes]
        old = {self._assay: before.X, **_layers(before)}
        # R still has the raw values, in the assay that they came from, and needs no layer of them.
        # A single step keeps the assays as they are, so only prepare adds the marks of imputation.
        wanted = {*old, marks_name(None)} if self._into != self._assay else set(old)
        new = {name: values for name, values in _layers(after).items() if name in wanted}
        new[self._into] = after.X
        changes: dict[str, Any] = {
            "genes": {"kept": genes + 1, **_changed_columns(before.var, after.var)},
            "assays": {
                name: values.T
                for name, values in new.items()
                if name not in old or not _same(values, old[name])
            },
            "metadata": {
                key: after.uns[key]
                for key in ("preprocessing", KEY, REMOVED)
                if after.uns.get(key) is not self._uns.get(key)
            },
        }
        if not after.var_names.equals(before.var_names):
            changes["genes"]["names"] = after.var_names
        if samples is None:
            changes["pairs"] = {
                "like": _rows_like(after.obs, before.obs) + 1,
                "names": after.obs_names,
                "columns": strings(after.obs.columns),
            }
        else:
            changes["samples"] = _changed_columns(before.obs, after.obs)
            if after.n_obs < self._before.n_obs:
                changes["samples"]["kept"] = samples + 1
        return changes


def restore_pairwise(adata: AnnData) -> None:
    """Move the samples × samples matrices of results back to ``obsp``, in today's sample order."""
    for key, entry in adata.uns.items():
        for name in _written(entry, "obsp") if is_result(entry) else ():
            stored = entry.pop(_pairwise_name(key, name), None)
            if stored is None:
                continue
            names = pd.Index(np.ravel(stored["names"]))
            if names.equals(adata.obs_names):
                adata.obsp[name] = stored["values"]
            elif names.is_unique and adata.obs_names.isin(names).all():
                order = names.get_indexer(adata.obs_names)
                adata.obsp[name] = stored["values"][np.ix_(order, order)]


def _layers(adata: AnnData) -> dict[str, Any]:
    return {name: values for name, values in adata.layers.items() if name is not None}


def _differing(before: pd.DataFrame, after: pd.DataFrame) -> dict[Any, Any]:
    return {
        name: column
        for name, column in after.items()
        if name not in before or not _same_column(column, before[name])
    }


def _changed_columns(before: pd.DataFrame, after: pd.DataFrame) -> dict[str, Any]:
    columns = _differing(before, after)
    spent = [name for name in (PENDING_LEVEL, PENDING_SLOPE) if name not in after]
    return {"stale": strings([*columns, *spent]), "columns": columns}


def _written(entry: Mapping[str, Any] | None, slot: str) -> list[str]:
    fields = (str(field).partition("/") for field in (entry or {}).get("fields", ()))
    return [name for written_to, _, name in fields if written_to == slot]


def _columns(entry: Mapping[str, Any] | None, plain: str, wide: str) -> dict[str, tuple[str, str]]:
    """Map the names in R of a result's columns to their places in the AnnData."""
    columns = {name: (plain, name) for name in _written(entry, plain)}
    return columns | {matrix_column(name, columns): (wide, name) for name in _written(entry, wide)}


def _pairwise_name(key: str, name: str) -> str:
    return "pairwise" + name.removeprefix(key)


def _with_dimnames(matrix: Any, names: "pd.Index[str]") -> Any:
    vector: Any = to_r(np.asarray(matrix))
    vector.attributes["dimnames"] = to_r([names, names])
    return vector


def _same(a: Any, b: Any) -> bool:
    if a.shape != b.shape or sparse.issparse(a) != sparse.issparse(b):
        return False
    return not (a != b).nnz if sparse.issparse(a) else np.array_equal(a, b, equal_nan=True)


def _same_column(a: "pd.Series[Any]", b: "pd.Series[Any]") -> bool:
    return a.reset_index(drop=True).astype(object).equals(b.reset_index(drop=True).astype(object))


def _rows_like(new: pd.DataFrame, old: pd.DataFrame) -> Ints:
    """Find for each new row an old one that has the same values in the new table's columns."""
    position = {repr(row): k for k, row in enumerate(old[new.columns].to_numpy(object).tolist())}
    return np.array([position[repr(row)] for row in new.to_numpy(object).tolist()])
