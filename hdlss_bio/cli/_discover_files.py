"""The files of ``discover`` that belong to no single step."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .._inputs.studies import STUDY, combined_studies
from .._presentation.modalities import modality_tables
from .._workflow import Results
from .._workflow.files import File, by_sample

LABELS = r"sample,cluster(,confidence(,outlier(,subcluster)?(,split_\d+)*(,complete)?(,study)?)?)?"
REPORT = File("report.html", r"This page was made with\s+hdlss-bio")
_EVIDENCE = ["separation", "pvalue_adj", "n_genes", "genes", "note"]
_SPLIT_COLUMNS = ["labels", "within", "parts", "sizes", *_EVIDENCE, "lines_up", "partly_follows"]


def _labels(found: Results) -> pd.DataFrame:
    obs = found.adata.obs
    confidence = np.nan if found.confidence is None else found.confidence
    labels = {"cluster": obs[found.key], "confidence": confidence, "outlier": found.outliers}
    if subcluster := found.of("subcluster"):
        labels["subcluster"] = obs[subcluster.key]
    labels |= dict(found.adata.obsm[f"{found.key}_splits"])
    if "modalities" in found.result:
        complete = obs[f"{found.key}_complete"]
        # Resampling does not show how little a sample's few modalities say.
        lower = np.fmin(confidence, obs[f"{found.key}_confidence"])
        labels["confidence"] = np.where(complete, confidence, lower)
        labels["complete"] = complete
    if combined_studies(found.adata) is not None:
        labels[STUDY] = obs[STUDY]
    return by_sample(found.adata, labels)


def _entry(name: str) -> Callable[[Results], pd.DataFrame | None]:
    return lambda found: found.result.get(name)


def _levels(found: Results) -> pd.DataFrame:
    return by_sample(found.adata, found.adata.obsm[found.key].add_prefix("clusters_"))


def _splits(found: Results) -> pd.DataFrame:
    """Give a row to each divided cluster and each other split, with its column of labels.csv."""
    rows = []
    for row in found.divisions:
        one = row.division
        strong = [link["column"] for link in row.matches]
        weak = [link["column"] for link in row.follows if link["column"] not in strong]
        cells = [one.parts.column, one.name if one.is_nested else "", one.parts.names, one.sizes]
        cells += [*(getattr(one, name) for name in _EVIDENCE), strong, weak]
        rows.append(["; ".join(map(str, c)) if isinstance(c, list | tuple) else c for c in cells])
    return pd.DataFrame(rows, columns=_SPLIT_COLUMNS)


def _modalities(found: Results) -> pd.DataFrame | None:
    if "modalities" not in found.result:
        return None
    table, areas = modality_tables(found.adata, found.key)
    return table.join(areas.add_prefix("auc ").reset_index(drop=True))


DISCOVER_FILES = [
    File("labels.csv", LABELS, _labels),
    REPORT,
    File("levels.csv", r"sample(,clusters_\d+)*", _levels, is_extra=True),
    File("splits.csv", ",".join(_SPLIT_COLUMNS), _splits, is_extra=True),
    File("events.csv", r"(modality,)?event,n_samples,.*", _entry("events"), is_extra=True),
    File("modalities.csv", r"modality,n_samples,.*", _modalities, is_extra=True),
    File("studies.csv", r"group,study,n,.*", _entry("studies"), is_extra=True),
]
