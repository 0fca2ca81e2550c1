"""The sample sheet of an object: its ``obs``, and the columns that only its modalities hold."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._checks import check_key
from .._containers import inner_modalities, qualified
from .._messages import slot

LEVELS = ("raw total", "raw level", "mean level")
MEASURED = (*LEVELS, "share missing")
"""The columns that are measured on the matrix, and do not come from a sample sheet."""


def written_columns(data: Any) -> set[str]:
    """Return the columns of ``obs`` that a tool wrote: one of ours, or one such as Leiden."""
    written = set()
    for key, entry in data.uns.items():
        if isinstance(entry, Mapping) and "params" in entry:
            fields = map(str, entry.get("fields", ()))
            written |= {key, *(field[4:] for field in fields if field.startswith("obs/"))}
    return written


def sample_sheet(data: Any) -> pd.DataFrame:
    """Return ``obs`` and the modalities' own columns, less what tools wrote or measured there.

    A column keeps its name if the modalities agree on its values. Otherwise each modality's is
    named like ``rna:batch``.
    """
    versions: dict[str, dict[str, pd.Series[Any]]] = {}
    for modality, adata in inner_modalities(data).items():
        left_out = {*MEASURED, *written_columns(adata)}
        for name in adata.obs.columns:
            if name not in left_out and qualified(modality, name) not in data.obs:
                versions.setdefault(name, {})[modality] = _for_all_samples(data, adata.obs[name])
    added = {}
    for name, columns in versions.items():
        if name in data.obs:
            differing = {x: one for x, one in columns.items() if not _agree(data.obs[name], one)}
        elif (merged := _merged(list(columns.values()))) is not None:
            added[name] = merged
            differing = {}
        else:
            differing = columns
        added |= {qualified(modality, name): one for modality, one in differing.items()}
    sheet: pd.DataFrame = data.obs
    return pd.concat([sheet, pd.DataFrame(added)], axis=1) if added else sheet


def find_in_sheet(data: Any, name: object) -> "pd.Series[Any] | None":
    """Return a column of the sample sheet. A modality's is found as ``batch`` or ``rna:batch``."""
    if not isinstance(name, str):
        return None
    if name in data.obs:
        return pd.Series(data.obs[name])
    modalities = inner_modalities(data)
    for modality, adata in modalities.items():
        spellings = {qualified(modality, own): own for own in adata.obs.columns}
        # Tests of the sheet name what was measured on a modality like "rna raw level".
        spellings |= {f"{modality} {own}": own for own in MEASURED if own in adata.obs}
        if name in spellings:
            return _for_all_samples(data, adata.obs[spellings[name]])
    holders = [adata for adata in modalities.values() if name in adata.obs]
    return _merged([_for_all_samples(data, adata.obs[name]) for adata in holders])


def sheet_column(data: Any, argument: str, name: object) -> "pd.Series[Any]":
    """Return the column that an argument names, or say which there are."""
    column = find_in_sheet(data, name)
    if column is None:
        check_key(argument, name, sample_sheet(data).columns, slot("obs"))
    assert column is not None
    return column


def _for_all_samples(data: Any, column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Put a modality's column in the order of all samples, with missing values for the others."""
    return column[~column.index.duplicated()].reindex(data.obs_names)


def _agree(first: "pd.Series[Any]", second: "pd.Series[Any]") -> bool:
    """Tell whether two columns are equal wherever both have a value."""
    both = first.notna().to_numpy() & second.notna().to_numpy()
    return list(first[both]) == list(second[both])


def _merged(columns: "list[pd.Series[Any]]") -> "pd.Series[Any] | None":
    """Fill each column's missing values from the others; return None if any two disagree."""
    if not columns:
        return None
    merged = columns[0]
    for column in columns[1:]:
        if not _agree(merged, column):
            return None
        if (merged.isna() & column.notna()).any():
            is_categorical = isinstance(merged.dtype, pd.CategoricalDtype)
            filled = merged.astype(object).where(merged.notna(), column.astype(object))
            merged = filled.astype("category") if is_categorical else filled.infer_objects()
    return merged
