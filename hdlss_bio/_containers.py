"""An AnnData or a MuData as a set of modalities. An AnnData has one, whose name is empty."""

import copy
import warnings
from typing import Any

from anndata import AnnData

from ._checks import is_mudata


def modalities_of(data: Any) -> dict[str, AnnData]:
    """Return each modality by its name."""
    return dict(data.mod) if is_mudata(data) else {"": data}


def inner_modalities(data: Any) -> dict[str, AnnData]:
    """Return the modalities whose ``obs`` and ``uns`` are apart from those of the whole."""
    return {name: adata for name, adata in modalities_of(data).items() if adata is not data}


def qualified(modality: str, name: str) -> str:
    """Write the name of a modality's gene or column, such as ``rna:TP53``."""
    return f"{modality}:{name}" if modality else name


def shown_name(data: Any, modality: str) -> str:
    """Return a modality's name for a message; nothing if there is no other to tell it from."""
    return modality if len(modalities_of(data)) > 1 else ""


def sharing_values(data: Any) -> Any:
    """Return a copy that shares the matrices, and takes results without changing ``data``."""
    if is_mudata(data):
        shared = copy.copy(data)
        shared.obs = data.obs.copy()
        for slot in ("uns", "obsm", "obsp", "varm"):
            setattr(shared, slot, dict(getattr(data, slot)))
        return shared
    slots = {
        slot: {name: value for name, value in getattr(data, slot).items() if name is not None}
        for slot in ("uns", "obsm", "obsp", "varm", "layers")
    }
    # AnnData would warn again of names that repeat.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return AnnData(data.X, data.obs.copy(), data.var.copy(), **slots)
