"""What was missing before preparation, for the tools that test only what was measured.

``layers["was_missing"]``
    Written by ``impute``: which values of ``X`` it filled in. For a layer ``a`` the name is
    ``"was_missing_a"``.
``uns["too_often_missing"]``
    Written by ``filter_missing``: the ``genes`` that it removed, the ``samples``, and samples ×
    genes of 0 and 1 for whether each was ``measured``.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._containers import modalities_of
from .._core.base.discrete import is_discrete
from .._core.base.measured import Measured
from .._core.base.side_by_side import Table
from .._core.base.types import Bools, Floats
from .gene_names import gene_annotation
from .values import Values

REMOVED = "too_often_missing"


def marks_name(layer: str | None) -> str:
    """Return the name of the layer that marks the filled-in values of a layer, or of ``X``."""
    return "was_missing" if layer is None else f"was_missing_{layer}"


def inherit_marks(adata: AnnData, layer: str) -> None:
    """Give ``X``, which was just taken from ``layer``, the marks of that layer or none."""
    adata.layers.pop(marks_name(None), None)
    if marks_name(layer) in adata.layers:
        adata.layers[marks_name(None)] = adata.layers[marks_name(layer)]


def measured_tables(values: Values, layer: str | None) -> list[Table]:
    """Return the tables of ``values``, which are of ``layer``, with NaN for what was filled in."""
    tables = []
    for table in values.tables:
        own = table.matrix
        marks = modalities_of(values.adata)[table.name].layers.get(marks_name(layer))
        matrix = Measured(
            own.source, own.rows, own.columns, own.n_jobs, own.shift, own.covariates, marks, own
        )
        tables.append(replace(table, matrix=matrix))
    return tables


def discrete_tables(tables: Iterable[Table]) -> set[str]:
    """Return the names of the tables that hold calls, such as mutations."""
    return {one.name for one in tables if is_discrete(replace(one.matrix, covariates=None))}


def removal_record(adata: AnnData, removed: Bools, measured: Bools) -> dict[str, Any]:
    """Return the record of these genes, and of any that were removed earlier."""
    genes = gene_annotation(adata)[removed]
    earlier, where = removed_genes(adata)
    if len(earlier) and not np.isnan(where).any():
        genes = pd.concat([earlier, genes]).fillna("")
        measured = np.hstack([where > 0, measured])
    return {
        "samples": adata.obs_names.to_numpy(dtype=object),
        "genes": genes.index.to_numpy(dtype=object),
        "measured": measured.astype(np.int8),
        **{str(kind): column.to_numpy(dtype=object) for kind, column in genes.items()},
    }


def removed_genes(adata: AnnData) -> tuple[pd.DataFrame, Floats]:
    """Return the removed genes' annotation, and samples × genes of 1 if measured, else 0.

    A sample that the record does not name has NaN.
    """
    record = adata.uns.get(REMOVED)
    if not (isinstance(record, Mapping) and "measured" in record):
        return pd.DataFrame(), np.empty((adata.n_obs, 0))
    samples = pd.Index(np.ravel(record["samples"]))
    annotation = {x: np.ravel(record[x]) for x in ("symbol", "description") if x in record}
    genes = pd.DataFrame(annotation, index=np.ravel(record["genes"]), dtype=object)
    measured = pd.DataFrame(np.reshape(record["measured"], (len(samples), -1)), index=samples)
    if not samples.equals(adata.obs_names):
        measured = measured[~samples.duplicated(keep=False)].reindex(adata.obs_names)
    is_gone = ~genes.index.isin(adata.var_names)
    return genes[is_gone], measured.to_numpy(dtype=float)[:, is_gone]
