"""Stability and marker genes, as the page shows them."""

from dataclasses import dataclass

import pandas as pd

from .._core.base.sources import to_dense
from .._core.base.types import Floats
from .._inputs.gene_names import gene_annotation
from .._results.lookup import Result
from .._workflow import STEPS
from ._findings import Findings, Row

_N_MARKERS = 10


@dataclass(frozen=True)
class Unavailable:
    """Stands in for a section that could not be made."""

    reason: str

    def __bool__(self) -> bool:
        return False


@dataclass(frozen=True)
class Stability:
    """A result of stability for the clusters."""

    key: str
    result: Result
    confidence: Floats
    consensus: Floats


@dataclass(frozen=True)
class Markers:
    """The leading rows of a result of markers, for each cluster."""

    params: Result
    genes: dict[str, list[Row]]
    comparisons: pd.DataFrame

    @property
    def is_tested(self) -> bool:
        """Whether any cluster has p-values."""
        return bool(self.comparisons["tested"].any())


def step_key(found: Findings, tool: str) -> str | Unavailable:
    """Return the key of a step's result, or why there is none."""
    if found.n_clusters < STEPS[tool].min_clusters:
        return Unavailable("There is only one cluster.")
    try:
        return found.key_of(tool)
    except (ValueError, OSError) as error:
        return Unavailable(str(error))


def stability_evidence(found: Findings) -> Stability | Unavailable:
    """Return the stability of the clusters."""
    if isinstance(key := step_key(found, "stability"), Unavailable):
        return key
    confidence = found.adata.obs[f"{key}_confidence"].to_numpy(dtype=float)
    return Stability(key, found.adata.uns[key], confidence, to_dense(found.adata.obsp[key]))


def marker_evidence(found: Findings) -> Markers | Unavailable:
    """Return the genes that mark the clusters."""
    if isinstance(key := step_key(found, "markers"), Unavailable):
        return key
    result = found.adata.uns[key]
    table = result["table"].query(f"rank <= {_N_MARKERS}")
    if not {"symbol", "description"} & set(table):
        names = gene_annotation(found.adata)
        table = table.join(names[~names.index.duplicated()], on="gene")
    blank = pd.Series("", index=table.index)
    table = table.assign(
        **{
            kind: table.get(kind, blank).astype(object).fillna("")
            for kind in ("symbol", "description")
        }
    )
    groups = table.groupby("group", observed=True)
    genes = {str(name): rows[:_N_MARKERS].to_dict("records") for name, rows in groups}
    return Markers(result["params"], genes, result["comparisons"])
