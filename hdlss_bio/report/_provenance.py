"""Where the data came from, what was done to them, and with which software."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from .._inputs.matrix import pick_matrix
from .._version import __version__
from ._findings import Findings

_PACKAGES = ("anndata", "numpy", "scipy", "pandas", "numba", "matplotlib")


def provenance(found: Findings) -> dict[str, Any]:
    """Return the template's variables for the sections on the data and the methods."""
    uns = found.adata.uns
    source = uns["read"] if isinstance(uns.get("read"), Mapping) else {}
    steps = uns.get("preprocessing")
    is_ours = isinstance(steps, pd.DataFrame) and {"step", "params", "summary"} <= set(steps)
    options = found.inherited("layer", "use_rep", "mask_var")
    return {
        "file": source.get("file"),
        "notes": np.ravel(source.get("notes", [])).tolist(),
        "steps": steps.to_dict("records") if is_ours else [],
        "n_features": pick_matrix(found.adata, **options).shape[1],
        "use_rep": None if options["use_rep"] == "X" else options["use_rep"],
        "versions": {
            "hdlss-bio": __version__,
            "Python": platform.python_version(),
            **{name: version(name) for name in _PACKAGES},
        },
    }
