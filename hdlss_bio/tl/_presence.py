"""Markers by presence: features that are measured on one side, and missing on the other."""

from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from .._containers import modalities_of, qualified
from .._core.base.side_by_side import Table
from .._core.base.types import Bools, Floats
from .._core.genes.moderated import false_discovery_rates
from .._inputs.comparisons import Comparison
from .._inputs.measured import removed_genes


def sometimes_missing(
    data: AnnData, table: Table, annotation: pd.DataFrame
) -> tuple[pd.DataFrame, Floats]:
    """Return the annotation of a table's genes with missing values, and where each was measured.

    The genes that preparation removed for being too often missing count too, unless some genes
    were chosen by a mask.
    """
    matrix = replace(table.matrix, covariates=None)
    parts = list(matrix.map(_measured_where_some_are_not))
    genes = annotation.iloc[table.genes[np.concatenate([chosen for chosen, _ in parts])]]
    measured = np.hstack([own for _, own in parts]).astype(float)
    removed, where = removed_genes(modalities_of(data)[table.name])
    if not len(removed) or matrix.shape[1] < matrix.source.shape[1]:
        return genes, measured
    removed = removed.rename(index=lambda gene: qualified(table.name, gene))
    if "symbol" in removed:
        removed["symbol"] = [name and qualified(table.name, name) for name in removed["symbol"]]
    removed = removed.reindex(columns=annotation.columns, fill_value="")
    return pd.concat([genes, removed]), np.hstack([measured, where])


def _measured_where_some_are_not(block: Floats) -> tuple[Bools, Bools]:
    missing = np.isnan(block)
    chosen = missing.any(axis=0)
    return chosen, ~missing[:, chosen]


def presence_rows(
    one: Comparison, genes: pd.DataFrame, measured: Floats, other_pvalues: Floats
) -> pd.DataFrame:
    """Rank the genes by how much the sides differ in the share of samples that have them.

    The false discovery rate counts ``other_pvalues``, those of the values, among the tests.
    """
    sides = measured[one.inside], measured[one.outside]
    counts = [(side == 1).sum(axis=0) for side in sides]
    sizes = [(~np.isnan(side)).sum(axis=0) for side in sides]
    # A feature that one sample alone has, or lacks, is no marker.
    kept = np.minimum(sum(counts), sum(sizes) - sum(counts)) > 1
    kept &= (sizes[0] > 0) & (sizes[1] > 0)
    pvalues = np.full(kept.sum(), np.nan)
    if one.is_tested and kept.any():
        pvalues = one.strata().pvalues(measured[:, kept])
    share = counts[0][kept] / sizes[0][kept]
    share_rest = counts[1][kept] / sizes[1][kept]
    where = {"modality": one.modality, "reference": one.reference}
    table = pd.DataFrame(
        {
            "group": one.group,
            "rank": 0,
            "gene": genes.index.to_numpy(dtype=object)[kept],
            "n_measured": counts[0][kept],
            "n_measured_rest": counts[1][kept],
            "share": share,
            "share_rest": share_rest,
            **{str(kind): column.to_numpy()[kept] for kind, column in genes.items()},
            "pvalue": pvalues,
            "pvalue_adj": false_discovery_rates(np.r_[pvalues, other_pvalues])[: len(pvalues)],
            **{column: name for column, name in where.items() if name},
        }
    )
    difference = np.round(share - share_rest, 12)
    table = table.iloc[np.lexsort((-difference, -np.abs(difference)))]
    return table.assign(rank=np.arange(len(table)) + 1)
