"""Where the data came from, what was done to them, and with which software."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from .._containers import inner_modalities, shown_name
from .._inputs.inherited import values_of
from .._version import __version__
from .._workflow import Results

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


def provenance(found: Results) -> dict[str, Any]:
    """Return the template's variables for the sections on the data and the methods."""
    options = found.analysis.inherited("layer", "use_rep", "mask_var", "weights")
    values = values_of(found.adata, options)
    history = _history(found.adata.uns)
    used = [table.name for table in values.tables]
    for name, adata in inner_modalities(found.adata).items():
        if name not in used and values.has_modalities:
            continue
        own = _history(adata.uns)
        front = f"{name}: " if shown_name(found.adata, name) else ""
        history["notes"] += [front + note for note in own["notes"]]
        history["steps"] += [step | {"summary": front + step["summary"]} for step in own["steps"]]
    has_table = len(found.result.get("modalities", ())) > 1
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
