"""Where the data came from, what was done to them, and with which software."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from .._containers import inner_modalities, modalities_of, shown_name
from .._inputs.inherited import values_of
from .._methods import METHODS
from .._version import __version__
from .._workflow import Results

_PACKAGES = ("anndata", "numpy", "scipy", "pandas", "numba", "matplotlib")
_DONE = {
    "clip": "clipped",
    "combine": "standardized within each study and combined",
    "filter_missing": "filtered by their share of missing values",
    "filter_range": "filtered by their range",
    "filter_rare": "filtered by how often they occur",
    "impute": "imputed where missing",
    "level": "centred on one level for all samples",
    "log": "log-transformed",
    "median_duplicates": "merged by the median where features share a name",
    "normalize_counts": "normalized for sequencing depth",
    "paired_difference": "taken as differences within pairs",
    "select_variable": "narrowed to the most variable features",
    "standardize": "standardized",
}


def _history(uns: Mapping[str, Any]) -> dict[str, Any]:
    source = uns["read"] if isinstance(uns.get("read"), Mapping) else {}
    steps: Any = uns.get("preprocessing")
    is_ours = isinstance(steps, pd.DataFrame) and {"step", "params", "summary"} <= set(steps)
    return {
        "file": source.get("file"),
        "notes": np.ravel(source.get("notes", [])).tolist(),
        "steps": steps.to_dict("records") if is_ours else [],
    }


def _preparation(found: Results) -> dict[str, list[str]]:
    """Say what was done to the values of each modality, in the words of a methods paragraph."""
    done = {}
    for name, adata in modalities_of(found.adata).items():
        steps = dict.fromkeys(step["step"] for step in _history(adata.uns)["steps"])
        if words := [_DONE[step] for step in steps if step in _DONE]:
            done[shown_name(found.adata, name)] = words
    return done


def _method(found: Results) -> dict[str, str]:
    """Name the way in which the clusters were made, and that in which the levels were scored."""
    made_by = found.splits[0].get("method", "") if found.splits else ""
    silhouette = "its mean silhouette width (Rousseeuw 1987)"
    if found.is_searched:
        words = "a search for gaps beneath the largest variation", ""
    elif found.params["method"] != "auto":
        words = METHODS[found.params["method"]].title, silhouette
    elif made_by.startswith("mixture"):
        how = "a Gaussian mixture on the leading principal axes"
        words = how, "its integrated classification likelihood"
    elif made_by.startswith("neighbours"):
        how = "spectral clustering of the summed nearest-neighbour graphs of the modalities"
        words = how, "the gap in their spectrum"
    else:
        how = "a consensus of k-means over several selections of genes"
        words = how, f"{silhouette} times the agreement between the selections"
    return dict(zip(("clustering", "scoring"), words, strict=True))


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
        **_method(found),
        "preparation": _preparation(found),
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
