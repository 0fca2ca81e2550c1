"""The one way to store a result."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.base.tree import number_by_size
from .._core.base.types import Bools, Ints
from .._messages import InputError, ResultWarning, argument, option, slot, warn
from .._version import FORMAT_VERSION, __version__
from .provenance import new_record
from .record import fields_now, is_result
from .stored import Stored


def as_labels(clusters: Ints | Bools) -> "pd.Categorical[str]":
    """Turn cluster numbers into the categories "0", "1", … by falling size."""
    codes = number_by_size(clusters)
    return pd.Categorical.from_codes(codes, pd.Index(map(str, range(codes.max() + 1))))


def choose_key(adata: AnnData, key_added: object, default: str, copy: bool) -> str:
    """Return the key for a result, after checking that it could be stored there and saved."""
    key = default if key_added is None else key_added
    another = "Choose another " + argument("key_added") + "."
    if not isinstance(key, str) or key in ("", ".", "..", "_index") or set(key) & set("/\\"):
        cause: str = option("key_added", key) + " cannot be saved to a file."
        raise InputError(cause, "Use a name with no slash.")
    if key in adata.uns and not is_result(adata.uns[key]):
        cause = slot("uns", key) + " holds something that hdlss-bio did not write."
        raise InputError(cause, "Delete that entry first.", another)
    # A column under a tool's own name is an earlier result whose uns was dropped, as by concat.
    if key != default and key not in adata.uns and (key in adata.obs or key in adata.var):
        cause = f"The result could replace the column {key!r}, which hdlss-bio did not write."
        raise InputError(cause, "Delete that column first.", another)
    if adata.isbacked and (copy or adata.is_view):
        raise InputError(
            "Data that are backed by a file cannot be copied, nor a view of them hold results.",
            "Work on the whole object in place, or load it first with .to_memory().",
        )
    return key


def result_entry(
    adata: AnnData,
    key: str,
    params: Mapping[str, object],
    uns: Mapping[str, object],
    fields: Mapping[str, Mapping[str, Any]],
    parent: Stored | None = None,
) -> dict[str, Any]:
    """Return what `store_result` would put in ``uns[key]``, and change nothing."""
    written = [f"{part}/{name}" for part, values in fields.items() for name in values]
    entry = {
        "params": {
            **{name: _storable(value) for name, value in params.items()},
            "n_obs": adata.n_obs,
            "n_vars": adata.n_vars,
            "version": __version__,
            "format_version": FORMAT_VERSION,
        },
        "fields": np.array([f"uns/{key}", *written], dtype=object),
        **uns,
    }
    return entry | {"provenance": new_record(adata, key, entry, fields, parent).stored()}


def store_result(
    adata: AnnData,
    key: str,
    params: Mapping[str, object],
    *,
    uns: Mapping[str, object],
    copy: bool,
    parent: Stored | None = None,
    **fields: Mapping[str, Any],
) -> AnnData | None:
    """Write ``uns[key]`` and ``fields``, such as ``obs={key: labels}``, replacing an earlier run.

    ``params`` holds the tool's name and arguments. Every value must survive h5ad and zarr. Each
    column of labels in ``obs``, or in a table of ``obsm``, is recorded as a clustering. ``parent``
    is by default the result that made ``params["groupby"]``.
    """
    entry = result_entry(adata, key, params, uns, fields, parent)
    ours = set(adata.uns.get(key, {}).get("fields", ()))
    for part, name, _ in fields_now(adata, entry):
        if f"{part}/{name}" not in ours:
            cause = "Replacing " + slot(part, name) + ", which no stored result accounts for."
            warn(ResultWarning(cause))
    adata = writable(adata, copy)
    forget_result(adata, key, keep=list(entry["fields"]))
    for part, values in {**fields, "uns": {key: entry}}.items():
        for name, value in values.items():
            getattr(adata, part)[name] = value
    return adata if copy else None


def writable(adata: AnnData, copy: bool) -> AnnData:
    """Return the object to write to: a copy, or the same one, which is then no longer a view."""
    if adata.is_view and not copy:
        # Writing to a view's uns alone would reach through to the parent's.
        adata._init_as_actual(adata.copy())
    return adata.copy() if copy else adata


def _storable(value: object) -> object:
    if isinstance(value, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return type(value).__name__
    return np.array(value) if isinstance(value, tuple | list | range) else value


def forget_result(adata: AnnData, key: str, keep: Collection[str] = ()) -> None:
    """Remove what an earlier run under this key wrote, so that nothing stale stays beside ours."""
    adata.uns.pop(f"{key}_colors", None)
    for part, name, _ in list(fields_now(adata, adata.uns.get(key, {}))):
        if f"{part}/{name}" not in keep:
            del getattr(adata, part)[name]
