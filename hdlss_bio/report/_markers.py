"""Marker genes, as the page shows them."""

from dataclasses import dataclass

import pandas as pd

from .._inputs.gene_names import gene_annotation
from .._results.lookup import Result
from .._workflow import Results, Unavailable
from .._workflow.sheet import Row

_N_MARKERS = 10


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


def marker_evidence(found: Results) -> Markers | Unavailable:
    """Return the genes that mark the clusters."""
    result = found.steps["markers"]
    if isinstance(result, Unavailable):
        return result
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
    return Markers(result.params, genes, comparisons_of(result))


def comparisons_of(result: Result) -> pd.DataFrame:
    """Return a result's comparisons, which name their modality only if there are several."""
    table: pd.DataFrame = result["comparisons"]
    is_alone = "modality" in table and table["modality"].nunique() == 1
    return table.drop(columns="modality") if is_alone else table
