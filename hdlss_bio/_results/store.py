"""The one way to store a result in an AnnData, and to get it back."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import UnknownKeyError, listing, warn
from .._core.base.tree import number_by_size
from .._core.base.types import Bools, Ints
from .._inputs.matrix import check_anndata
from .._version import FORMAT_VERSION, __version__


def as_labels(clusters: Ints | Bools) -> "pd.Categorical[str]":
    """Turn cluster numbers into the categories "0", "1", … by falling size."""
    codes = number_by_size(clusters)
    return pd.Categorical.from_codes(codes, pd.Index(map(str, range(codes.max() + 1))))


def choose_key(adata: AnnData, key_added: object, default: str, copy: bool) -> str:
    """Return the key for a result, after checking that it could be stored there and saved."""
    key = default if key_added is None else key_added
    if not isinstance(key, str) or key in ("", ".", "..", "_index") or set(key) & set("/\\"):
        raise ValueError(f"key_added={key!r} cannot be saved to a file. Use a name with no slash.")
    if key in adata.uns and not is_result(adata.uns[key]):
        raise ValueError(
            f"adata.uns[{key!r}] holds something that hdlss-bio did not write. Choose another "
            "key_added, or delete that entry first."
        )
    # A column under a tool's own name is an earlier result whose uns was dropped, as by concat.
    if key != default and key not in adata.uns and (key in adata.obs or key in adata.var):
        raise ValueError(
            f"The data have a column {key!r} that hdlss-bio did not write, and the result could "
            "replace it. Choose another key_added, or delete that column first."
        )
    if copy and adata.isbacked:
        raise ValueError(
            "copy=True cannot copy an AnnData that is backed by a file. Leave copy out (results "
            "go to the object, not to the file), or load it first with adata.to_memory()."
        )
    return key


def store_result(
    adata: AnnData,
    key: str,
    params: Mapping[str, object],
    *,
    uns: Mapping[str, object],
    copy: bool,
    **fields: Mapping[str, Any],
) -> AnnData | None:
    """Write ``uns[key]`` and ``fields``, such as ``obs={key: labels}``, replacing an earlier run.

    ``params`` holds the tool's name and arguments. Every value must survive h5ad and zarr.
    """
    if adata.is_view and adata.isbacked:
        raise ValueError("A view of a backed AnnData cannot hold results. Use .to_memory() first.")
    written = [f"{slot}/{name}" for slot, values in fields.items() for name in values]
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
    ours = set(adata.uns.get(key, {}).get("fields", ()))
    for slot, values in fields.items():
        for name in values:
            if name in getattr(adata, slot) and f"{slot}/{name}" not in ours:
                warn(f"Replacing adata.{slot}[{name!r}], which no stored result accounts for.")
    if copy:
        adata = adata.copy()
    elif adata.is_view:
        # Writing to a view's uns alone would reach through to the parent's.
        adata._init_as_actual(adata.copy())
    # Columns of obs keep their places, by which `origin_of` tells known classes from later copies.
    forget_result(adata, key, keep=[field for field in written if field.startswith("obs/")])
    for slot, values in fields.items():
        for name, value in values.items():
            getattr(adata, slot)[name] = value
    adata.uns[key] = entry
    return adata if copy else None


def _storable(value: object) -> object:
    if isinstance(value, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return type(value).__name__
    return np.array(value) if isinstance(value, tuple | list | range) else value


def forget_result(adata: AnnData, key: str, keep: Collection[str] = ()) -> None:
    """Remove what an earlier run under this key wrote, so that nothing stale stays beside ours."""
    adata.uns.pop(f"{key}_colors", None)
    for field in adata.uns.get(key, {}).get("fields", ()):
        slot, name = str(field).split("/", 1)
        if name in getattr(adata, slot) and field not in keep:
            del getattr(adata, slot)[name]


def is_result(entry: object) -> bool:
    """Tell whether an entry of ``uns`` is a result of one of our tools."""
    params = entry.get("params") if isinstance(entry, Mapping) else None
    return isinstance(params, Mapping) and "format_version" in params and "tool" in params


def load_result(adata: AnnData, key: str, *, needs: str = "params") -> Mapping[str, Any]:
    """Return ``uns[key]``, if it has the entry ``needs`` and still describes these samples."""
    check_anndata(adata)
    usable = [name for name, entry in adata.uns.items() if is_result(entry) and needs in entry]
    if key not in usable:
        kind = "result" if needs == "params" else f"result with a {needs!r} entry"
        raise UnknownKeyError(
            f"adata.uns[{key!r}] holds no {kind}. Run the tool first, or pass the key of one "
            f"that does: {listing(usable)}."
        )
    entry: Mapping[str, Any] = adata.uns[key]
    params = entry["params"]
    if params["format_version"] > FORMAT_VERSION:
        raise ValueError(
            f"{key!r} was stored by hdlss-bio {params['version']}, in a format newer than "
            f"version {__version__} reads. Upgrade hdlss-bio."
        )
    if params["n_obs"] != adata.n_obs:
        raise ValueError(
            f"{key!r} was computed on {params['n_obs']} samples, but the data now have "
            f"{adata.n_obs}: they were subset or extended since. Run {params['tool']} again."
        )
    return entry
