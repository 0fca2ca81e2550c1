"""The stored record of a preparation, and the same preparation of new samples.

``uns["prepare"]`` holds constants and tables with one row a gene, and no sample's values:

``recipe``
    The fields of `Recipe`; ``clip``; ``merged``; and ``standardize``.
``depth``, ``level``, ``spread``
    Tables for the steps that were taken. They cover the genes as they were at that step, so that
    choosing genes afterwards changes nothing.
"""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import listing
from .._core.base.missing import mean_present, quieted, variance_present
from .._core.base.types import Floats, Ints
from .._core.preparation.counts import DepthProfile, as_reads, depths, log_counts
from .._core.preparation.levels import LevelProfile, levels
from .._core.preparation.recipe import COUNTS, Recipe
from .._messages import InputError

KEY = "prepare"
# A matrix on disk is not rewritten. What to subtract from it is kept in these columns of obs and
# var, and is subtracted from each block as it is read.
PENDING_LEVEL, PENDING_SLOPE = "level to subtract", "level slope"


def record_of(adata: AnnData) -> Mapping[str, Any] | None:
    """Return ``uns["prepare"]``, or None if the data were never prepared."""
    entry = adata.uns.get(KEY)
    is_ours = isinstance(entry, Mapping) and isinstance(entry.get("recipe"), Mapping)
    return entry if is_ours else None


def recipe_of(record: Mapping[str, Any]) -> Recipe:
    """Return the recipe in a record."""
    stored = record["recipe"]
    names = (field.name for field in fields(Recipe) if field.name in stored)
    return Recipe(**{name: np.asarray(stored[name]).item() for name in names})


def new_record(recipe: Recipe) -> dict[str, Any]:
    """Return the record of a preparation that has only this recipe so far."""
    more = {"clip": np.array([-np.inf, np.inf]), "merged": False, "standardize": ""}
    return {"recipe": {**asdict(recipe), **more}}


def gene_table(genes: "pd.Index[str]", **columns: Floats) -> pd.DataFrame:
    """Return a table for the record."""
    return pd.DataFrame(columns, index=pd.Index(genes.to_numpy(dtype=object), dtype=object))


def pending_shift(adata: AnnData) -> tuple[Floats, Floats] | None:
    """Return the levels and slopes that are yet to be subtracted from ``X``, if any."""
    if PENDING_LEVEL not in adata.obs or PENDING_SLOPE not in adata.var:
        return None
    return adata.obs[PENDING_LEVEL].to_numpy(float), adata.var[PENDING_SLOPE].to_numpy(float)


def drop_pending_shift(adata: AnnData) -> None:
    """Forget the shift, once ``X`` holds it or was replaced."""
    for table, name in ((adata.obs, PENDING_LEVEL), (adata.var, PENDING_SLOPE)):
        if name in table:
            del table[name]


def n_measured(record: Mapping[str, Any] | None, n_vars: int) -> int:
    """Return the number of genes before preparation left some out, as far as the record tells."""
    return max(n_vars, *(len((record or {}).get(step, ())) for step in ("depth", "level")))


def narrowed_record(record: Mapping[str, Any], genes: "pd.Index[str]", at: Ints) -> dict[str, Any]:
    """Return the record for the cohort's prepared genes ``genes[at]``, with arrays for tables."""
    narrow: dict[str, Any] = {"recipe": {**record["recipe"], "merged": False}}
    namesakes = np.flatnonzero(genes.isin(genes[at]))
    rows = np.searchsorted(namesakes, at)
    for step in {"depth", "level", "spread"} & set(record):
        table = record[step][record[step].index.isin(genes[at])]
        if step == "depth":
            table = table[table["kept"] == 1]
        columns = _rows(table, genes[namesakes])
        narrow[step] = {name: one[rows].astype(np.float32) for name, one in columns.items()}
    return narrow


def prepare_like(raw: pd.DataFrame, record: Mapping[str, Any], genes: "pd.Index[str]") -> Floats:
    """Prepare raw samples × genes as the cohort of ``record`` was, each sample on its own.

    Pass every gene that the samples have, since all count towards depth and level. The result has
    a column for each of ``genes``, the cohort's prepared genes, with NaN for what is missing.
    """
    recipe, stored = recipe_of(record), record["recipe"]
    names, values = raw.columns, np.clip(quieted(raw.to_numpy(dtype=float)), *stored["clip"])
    values[~np.isfinite(values) | (values == recipe.code)] = np.nan
    if recipe.scale in COUNTS:
        values = _logged_counts(recipe, values, _rows(record["depth"], names), raw.index)
    elif recipe.scale == "composition":
        parts = _rows(record["depth"], names)
        values = np.where(parts["kept"] == 1, values, np.nan) / _depths(values, parts, raw.index)
    values = recipe.logged(values)
    if stored["merged"] and not names.is_unique:
        # Columns that the cohort kept apart have no name.
        apart = names.isin(genes[genes.duplicated()])
        merged = pd.DataFrame(values[:, ~apart].T).groupby(names[~apart].to_numpy()).median()
        values = np.hstack([merged.to_numpy().T, values[:, apart]])
        names = merged.index.append(names[apart])
    if "level" in record:
        profile = LevelProfile(**_rows(record["level"], names))
        values = values - np.outer(levels(values, profile), np.nan_to_num(profile.slope, nan=1))
    if "spread" in record:
        spread = _rows(record["spread"], names)
        if stored["standardize"] == "genes":
            centre, variance = spread["mean"], spread["variance"]
        else:
            # A sample was scaled over these genes, with its missing values filled in.
            filled = np.where(np.isnan(values), spread["mean"], values)
            columns = filled[:, np.isfinite(spread["mean"])].T
            centre, variance = mean_present(columns)[:, None], variance_present(columns)[:, None]
        values = (values - centre) / np.sqrt(np.where(variance == 0, np.inf, variance))
    at = _occurrences(names).get_indexer(_occurrences(genes))
    return np.where(at >= 0, values[:, at], np.nan)


def _logged_counts(
    recipe: Recipe, values: Floats, profile: Mapping[str, Floats], samples: "pd.Index[str]"
) -> Floats:
    if recipe.scale == "counts" and (values < 0).any():
        raise InputError(
            "The reference was prepared from counts, but these values are negative in places.",
            "Give the new samples as raw counts.",
        )
    counts = recipe.unlogged(values)
    counts = as_reads(counts) if recipe.rescaled else counts
    depth = _depths(counts, profile, samples)[:, 0]
    return np.where(profile["kept"] == 1, log_counts(counts, depth), np.nan)


def _depths(counts: Floats, profile: Mapping[str, Floats], samples: "pd.Index[str]") -> Floats:
    depth = depths(counts, DepthProfile(profile["mean"], profile["typical"]))
    if not (depth > 0).all():
        raise InputError(
            "These samples have no counts in the reference's genes: "
            f"{listing(samples[~(depth > 0)])}.",
            "Check the genes' names, or take the samples out.",
        )
    return depth[:, None]


def _rows(table: pd.DataFrame, names: "pd.Index[str]") -> dict[str, Floats]:
    """Return a table's columns for these genes, with NaN for those it lacks."""
    at = _occurrences(table.index).get_indexer(_occurrences(names))
    return {str(name): np.where(at >= 0, table[name].to_numpy(float)[at], np.nan) for name in table}


def _occurrences(names: "pd.Index[str]") -> pd.MultiIndex:
    """Tell repeated names apart by their order."""
    text = pd.Series(names.to_numpy(dtype=object)).astype(str)
    return pd.MultiIndex.from_arrays([text, text.groupby(text).cumcount()])
