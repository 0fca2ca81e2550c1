"""The genes that a heatmap shows, and their values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted
from .._core.base.types import Floats, Ints
from .._inputs.groups import Groups
from .._inputs.inherited import gene_values, values_of
from .._inputs.measured import discrete_tables, measured_tables
from .._inputs.modalities import feature_names
from .._messages import InputError, option, slot
from .._presentation.categories import Categories
from .._presentation.marker_table import marker_table
from .._results.lookup import params_behind, results_for

# By default the clusters share this many rows, which fit a page in 8-point type.
_USUAL_ROWS, _USUAL_EACH = 48, 15


@dataclass(frozen=True)
class Rows:
    """Positions in ``var``, the cluster that each gene marks (or -1), and samples × genes."""

    genes: Ints
    owners: Ints
    values: Floats
    options: Mapping[str, Any]
    """The matrix that the values came from."""


def given_rows(adata: AnnData, clusters: Categories, genes: Ints, asked: Mapping[str, Any]) -> Rows:
    """Read the user's own genes."""
    options = _options(adata, clusters, asked, {})
    return Rows(genes, np.full(len(genes), -1), gene_values(adata, options, genes), options)


def marker_rows(
    adata: AnnData, clusters: Categories, n_genes: int | None, asked: Mapping[str, Any]
) -> Rows:
    """Read the stored markers if they fit the labels and the values, or else rank the genes."""
    count = len(clusters.names)
    if count < 2:
        raise InputError(
            slot("obs", clusters.column)
            + f" has {counted(count, 'group')}, so there are no markers.",
            "Pick a column with two groups or more, or name the genes with " + option("genes"),
        )
    each = n_genes or int(np.clip(_USUAL_ROWS // count, 1, _USUAL_EACH))
    names = feature_names(adata)
    for result in results_for(adata, clusters.column, "markers") if names.is_unique else ():
        table, options = result["table"], _options(adata, clusters, asked, result["params"])
        table = table.set_axis(names.get_indexer(table["gene"]))
        each_table = getattr(adata, "mod", {"": adata}).values()
        has_layer = options.get("layer") is None or all(
            options["layer"] in x.layers for x in each_table
        )
        is_enough = table["rank"].max() >= (n_genes or 1) and "reference" not in table
        if has_layer and table.index.min() >= 0 and is_enough:
            rows, means = _leading(adata, clusters, table, each, options)
            inside = clusters.codes[:, None] == rows.owners
            now = np.mean(rows.values, axis=0, where=inside & ~np.isnan(rows.values))
            if np.allclose(now, means, rtol=1e-5, atol=1e-6 * np.abs(means).max()):
                return rows
    options = _options(adata, clusters, asked, {})
    groups = Groups(clusters.names, clusters.codes)
    tables = measured_tables(values_of(adata, options), options.get("layer"))
    table = marker_table(tables, discrete_tables(tables), names, groups, each * count, False)
    return _leading(adata, clusters, table, each, options)[0]


def _options(
    adata: AnnData, clusters: Categories, asked: Mapping[str, Any], other: Any
) -> dict[str, Any]:
    """Return the options for the genes that the labels were made from, or else ``other``.

    Whatever was ``asked`` for goes first.
    """
    options = {**(params_behind(adata, clusters.column) or other), "use_rep": None}
    if options.get("n_vars") != adata.n_vars and not isinstance(options.get("mask_var"), str):
        options["mask_var"] = None
    return options | {name: value for name, value in asked.items() if value is not None}


def _leading(
    adata: AnnData, clusters: Categories, table: pd.DataFrame, each: int, options: dict[str, Any]
) -> tuple[Rows, Floats]:
    """Take each cluster's best genes, and their means there. No gene is shown twice."""
    table = table.assign(
        owner=pd.Index(clusters.names).get_indexer(pd.Index(table["group"].astype(str))),
        strength=table["effect_size"].abs(),
    ).query(f"rank <= {each * len(clusters.names)}")
    table = table.sort_values(["rank", "strength"], ascending=[True, False])
    room, taken = [each] * len(clusters.names), {}
    for row, (gene, owner) in enumerate(zip(table.index, table["owner"], strict=True)):
        if room[owner] and gene not in taken:
            room[owner], taken[gene] = room[owner] - 1, row
    table = table.iloc[list(taken.values())].sort_values(["owner", "rank"])
    genes = table.index.to_numpy()
    rows = Rows(genes, table["owner"].to_numpy(), gene_values(adata, options, genes), options)
    return rows, table["mean"].to_numpy()
