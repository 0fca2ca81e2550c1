"""The genes that a heatmap shows, and their values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted
from .._containers import modalities_of
from .._core.base.discrete import is_discrete
from .._core.base.missing import mean_present
from .._core.base.side_by_side import Table
from .._core.base.types import Floats, Ints
from .._inputs.groups import Groups
from .._inputs.inherited import values_of
from .._inputs.measured import discrete_tables, measured_tables
from .._inputs.modalities import feature_names
from .._inputs.preparation import record_of
from .._messages import InputError, option, slot
from .._presentation.categories import Categories
from .._presentation.marker_table import marker_table
from .._results.lookup import params_behind, results_for

# By default the clusters share this many rows, which fit a page in 8-point type.
_USUAL_ROWS = 48
_USUAL_EACH = 15


@dataclass(frozen=True)
class Block:
    """The rows of one modality."""

    modality: str
    kind: str
    """Empty for z-scores; or "calls", "copy-number" or "betas", which are shown as they are."""
    genes: Ints
    """Their places among all genes."""
    owners: Ints
    """The cluster that each gene marks, or -1."""
    values: Floats
    """Samples × genes, with NaN for what was not measured. Calls are never adjusted."""


@dataclass(frozen=True)
class Rows:
    """A block for each modality."""

    blocks: list[Block]
    options: Mapping[str, Any]
    """The matrix that the values came from."""


def given_rows(adata: AnnData, clusters: Categories, genes: Ints, asked: Mapping[str, Any]) -> Rows:
    """Read the user's own genes."""
    options = _options(adata, clusters, asked, {})
    return _rows(adata, options, genes, np.full(len(genes), -1))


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
    names = feature_names(adata)
    for result in results_for(adata, clusters.column, "markers") if names.is_unique else ():
        options = _options(adata, clusters, asked, result["params"])
        table = result["table"].set_axis(names.get_indexer(result["table"]["gene"]))
        layer = options.get("layer")
        has_layer = layer is None or all(layer in x.layers for x in modalities_of(adata).values())
        is_enough = table["rank"].max() >= (n_genes or 1) and "reference" not in table
        if has_layer and is_enough and table.index.min() >= 0:
            leading = _leading(clusters, table, n_genes)
            if len(leading) and _still_hold(adata, clusters, options, leading):
                return _rows(adata, options, leading.index.to_numpy(), leading["owner"].to_numpy())
    options = _options(adata, clusters, asked, {})
    groups = Groups(clusters.names, clusters.codes)
    tables = measured_tables(values_of(adata, options), options.get("layer"))
    most = (n_genes or _USUAL_EACH) * count
    table = marker_table(tables, discrete_tables(tables), names, groups, most, rankby_abs=False)
    if not len(leading := _leading(clusters, table, n_genes)):
        raise InputError(
            "No gene sets more than one sample apart, so there are no markers.",
            "Name the genes with " + option("genes"),
        )
    return _rows(adata, options, leading.index.to_numpy(), leading["owner"].to_numpy())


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


def _leading(clusters: Categories, table: pd.DataFrame, n_genes: int | None) -> pd.DataFrame:
    """Take each cluster's best genes in each modality. No gene is shown twice."""
    count = len(clusters.names)
    table = table.assign(
        owner=pd.Index(clusters.names).get_indexer(pd.Index(table["group"].astype(str))),
        strength=table["effect_size"].abs(),
        modality=table["modality"].astype(str) if "modality" in table else "",
    ).dropna(subset="strength")
    if "call" in table:
        # A mutation marks a cluster only if it is more common there, and not in one sample alone.
        is_marker = (table["effect_size"] > 0) & (table["share"] * table["n_measured"] > 1.5)
        table = table[is_marker | (table["call"] != "1")]
    shared = _USUAL_ROWS // (count * max(1, table["modality"].nunique()))
    each = n_genes or int(np.clip(shared, 1, _USUAL_EACH))
    table = table[table["rank"] <= each * count]
    table = table.sort_values(["rank", "strength"], ascending=[True, False])
    places = list(zip(table["modality"], table["owner"], strict=True))
    room = dict.fromkeys(places, each)
    taken = {}
    for row, (gene, place) in enumerate(zip(table.index, places, strict=True)):
        if room[place] and gene not in taken:
            room[place] -= 1
            taken[gene] = row
    return table.iloc[list(taken.values())].sort_values(["owner", "rank"])


def _still_hold(
    adata: AnnData, clusters: Categories, options: Mapping[str, Any], stored: pd.DataFrame
) -> bool:
    """Tell whether stored markers' means in their clusters are those of the values now."""
    genes = stored.index.to_numpy()
    now = np.full(len(genes), np.nan)
    for table in _whole_tables(adata, options):
        if (own := np.isin(genes, table.genes)).any():
            inside = clusters.codes[:, None] == stored["owner"].to_numpy()[own]
            values = np.where(inside, _read(table, genes[own], adata.n_obs), np.nan)
            now[own] = mean_present(values)
    then = stored["mean"].to_numpy()
    return bool(np.allclose(now, then, rtol=1e-5, atol=1e-6 * np.abs(then).max()))


def _whole_tables(adata: AnnData, options: Mapping[str, Any]) -> list[Table]:
    values = values_of(adata, {**options, "mask_var": None, "weights": None})
    return measured_tables(values, options.get("layer"))


def _rows(adata: AnnData, options: Mapping[str, Any], genes: Ints, owners: Ints) -> Rows:
    blocks = []
    for table in _whole_tables(adata, options):
        if (own := np.isin(genes, table.genes)).any():
            unadjusted = replace(table, matrix=replace(table.matrix, covariates=None))
            if is_discrete(unadjusted.matrix):
                kind = "calls"
                values = _read(unadjusted, genes[own], adata.n_obs)
            else:
                kind = _own_units(modalities_of(adata)[table.name], table, options.get("layer"))
                values = _read(table, genes[own], adata.n_obs)
            blocks.append(Block(table.name, kind, genes[own], owners[own], values))
    return Rows(blocks, options)


def _own_units(adata: AnnData, table: Table, layer: str | None) -> str:
    """Return the kind of the values, if it has units that readers know and they are still in."""
    recipe = (record_of(adata) or {}).get("recipe", {})
    is_changed = layer or table.matrix.covariates is not None or recipe.get("standardize")
    scale = str(recipe.get("scale"))
    return scale if scale in ("copy-number", "betas") and not is_changed else ""


def _read(table: Table, genes: Ints, n_samples: int) -> Floats:
    """Return all samples × these genes of a table, with NaN for the samples that lack it."""
    chosen, order = np.unique(genes - table.start, return_inverse=True)
    values = np.full((n_samples, len(genes)), np.nan)
    values[table.rows] = table.matrix.take_genes(chosen).to_array("This plot")[:, order]
    return values
