"""Results of earlier formats, brought up to date on load. The object itself is not changed.

Those of formats 1 and 2 have no record of provenance, so one is made from the labels as they are
now, as far as what the result did store agrees with them. Which columns were older than the result
cannot be known. Format 4 only adds entries to format 3.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.base.sources import to_dense
from .._core.subtypes.stability import confidence
from .._version import FORMAT_VERSION
from .record import Labels, Record, Texts, as_codes, as_texts, clusterings, fields_now


def upgraded(adata: AnnData, key: str, entry: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return a result in the present format."""
    if entry["params"]["format_version"] >= FORMAT_VERSION and "provenance" in entry:
        return entry
    params = dict(entry["params"])
    params["format_version"] = max(params["format_version"], FORMAT_VERSION)
    if params["tool"] == "kspatial_median":
        params.setdefault("robust", False)
    present = {**entry, "params": params}
    if _is_superseded(entry):
        # This is an entry, so that it lasts when renaming stores the upgraded result.
        present["superseded"] = True
    if "provenance" not in entry:
        present["provenance"] = _new_record(adata, key, entry).stored()
    return present


def _new_record(adata: AnnData, key: str, entry: Mapping[str, Any]) -> Record:
    params = entry["params"]
    labels = [*clusterings(fields_now(adata, entry)), *_guesses(adata, key, entry)]
    if (column := params.get("groupby") or key) in adata.obs:
        texts = as_texts(adata.obs[column])
        if column != key:
            labels.append(Labels("given", f"obs/{column}", texts))
        if params["n_obs"] == adata.n_obs and not _agrees(adata, key, entry, texts):
            lost = np.full(adata.n_obs, "", dtype=object)
            labels = [replace(x, texts=lost) if x.place == f"obs/{column}" else x for x in labels]
        elif column != key:
            labels.append(Labels("older", f"obs/{column}", texts))
    # A cut shares the scores of its first split with the tree that it was cut from.
    root = entry.get("tree", pd.DataFrame()).reindex(columns=["pvalue", "variance_explained"])[:1]
    scores = root.to_numpy(dtype=float).tolist()
    source = params["key"] if params["tool"] == "cut_tree" and params["key"] != key else None
    parent = "" if source is None else f"{source} {scores}"
    return Record(f"{key} {scores}", parent, adata.obs_names.to_numpy(dtype=object), labels)


def _is_superseded(entry: Mapping[str, Any]) -> bool:
    """Tell whether today's tool has another method, or gives more than this result holds."""
    tool = entry["params"]["tool"]
    if tool == "associations":
        # Curves had no hazard ratios, and could count a patient twice.
        return "curves" in entry and "hazards" not in entry
    if tool == "markers":
        return "comparisons" not in entry
    # Before format 4, gaps were tested along the difference of two means.
    return bool(tool == "discover")


def _agrees(adata: AnnData, key: str, entry: Mapping[str, Any], texts: Texts) -> bool:
    """Tell whether these can be the labels that the result made or was given."""
    if "labels_digest" in entry:
        pairs = sorted(zip(map(str, adata.obs_names), texts, strict=True))
        return bool(
            hashlib.sha256(json.dumps(pairs).encode()).hexdigest() == entry["labels_digest"]
        )
    if "gaps" in entry and isinstance(levels := adata.obsm.get(key), pd.DataFrame):
        chosen = as_texts(levels.get(str(len(set(texts))), texts))
        if (chosen != texts).any():
            return False
    if sizes := _leaf_sizes(entry):
        return sizes == pd.Series(texts).value_counts().to_dict()
    if entry["params"]["tool"] == "stability" and key in adata.obsp:
        units = np.asarray(adata.obs.get(f"{key}_unit", range(adata.n_obs)), dtype=np.int64)
        now = confidence(to_dense(adata.obsp[key]), as_codes(texts), units)
        stored = np.asarray(adata.obs.get(f"{key}_confidence", np.nan), dtype=float)
        return entry["n_clusters"] == len(set(texts)) and np.allclose(now, stored)
    pairs_tested = entry.get("table", pd.DataFrame()).filter(["group_a", "group_b"])
    return {*entry.get("groups", ()), *pairs_tested.to_numpy().ravel()} <= set(texts)


def _leaf_sizes(entry: Mapping[str, Any]) -> dict[str, int]:
    if "split_order" not in (tree := entry.get("tree", ())):
        return {}
    return dict(tree.loc[tree["split_order"] == 0, ["cluster", "size"]].to_numpy())


def _guesses(adata: AnnData, key: str, entry: Mapping[str, Any]) -> Iterator[Labels]:
    """If a clustering's column is gone, yield those that have its sizes or cluster numbers."""
    written = [str(field)[4:] for field in entry.get("fields", ()) if field.startswith("obs/")]
    if "n_clusters" not in entry["params"] or set(written) <= set(adata.obs):
        return
    sizes = sorted(_leaf_sizes(entry).values())
    for _, column in adata.obs.items():
        counts = pd.Series(texts := as_texts(column)).value_counts()
        is_numbered = set(counts.index) == set(map(str, range(len(counts))))
        if sorted(counts) == sizes if sizes else is_numbered and len(counts) < len(texts) / 2:
            yield Labels("guessed", f"obs/{key}", texts)
