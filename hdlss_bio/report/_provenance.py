"""Where the data came from, what was done to them, and with which software."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from .._inputs.inherited import values_of
from .._version import __version__
from ._findings import Findings

_PACKAGES = ("anndata", "numpy", "scipy", "pandas", "numba", "matplotlib")


def _history(uns: Mapping[str, Any]) -> dict[str, Any]:
    source = uns["read"] if isinstance(uns.get("read"), Mapping) else {}
    steps: Any = uns.get("preprocessing")
    is_ours = isinstance(steps, pd.DataFrame) and {"step", "params", "summary"} <= set(steps)
    return {
        "file": source.get("file"),
        "notes": np.ravel(source.get("notes", [])).tolist(),
        "steps": steps.to_dict("records") if is_ours else [],
    }


def provenance(found: Findings) -> dict[str, Any]:
    """Return the template's variables for the sections on the data and the methods."""
    options = found.inherited("layer", "use_rep", "mask_var", "weights")
    history, values = _history(found.adata.uns), values_of(found.adata, options)
    for name in [table.name for table in values.tables if table.name]:
        own = _history(found.adata[name].uns)
        history["notes"] += [f"{name}: {note}" for note in own["notes"]]
        history["steps"] += [x | {"summary": f"{name}: {x['summary']}"} for x in own["steps"]]
    has_table = "modalities" in found.result
    return {
        **history,
        "n_features": values.matrix.shape[1],
        "modalities": found.result["modalities"].to_dict("records") if has_table else [],
        "n_incomplete": int((~found.adata.obs[f"{found.key}_complete"]).sum()) if has_table else 0,
        "use_rep": None if options["use_rep"] == "X" else options["use_rep"],
        "versions": {
            "hdlss-bio": __version__,
            "Python": platform.python_version(),
            **{name: version(name) for name in _PACKAGES},
        },
    }
