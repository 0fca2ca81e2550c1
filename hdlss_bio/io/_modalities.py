"""Join the tables of several omics of the same samples into a MuData, or read a stored one."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData

from .._checks import counted, listing
from .._inputs.each_modality import columns_left_alone, import_mudata
from .._inputs.headings import storable
from .._messages import InputError, option
from .._results.provenance import origin_of
from ._formats.stored import read_h5mu
from ._request import Request
from ._sheets.modalities import check_shared, common_names
from ._tables.annotation import as_text, storable_values

_OWN_NAME = "name in the file"
_ABOUT_ONE_TABLE = (_OWN_NAME, "raw total", "raw level", "share missing")
_H5MU_OPTIONS = ("obs", "obs_sheet", "var", "encoding")


def check_names(names: Sequence[Any]) -> None:
    """Refuse names of modalities that an h5mu file could not store."""
    if not names or not all(isinstance(name, str) for name in names) or storable(names) != names:
        raise InputError(
            f"The modalities need distinct, plain names, and have: {listing(names) or 'none'}.",
            "Use words such as rna and protein.",
        )


def join_tables(tables: Mapping[str, AnnData], request: Request) -> Any:
    """Match the tables' samples by name, and return a MuData."""
    common = common_names({name: list(adata.obs_names) for name, adata in tables.items()}, request)
    check_shared(common)
    for name, adata in tables.items():
        if list(adata.obs_names) != common[name]:
            adata.obs[_OWN_NAME] = adata.obs_names
        adata.obs_names = pd.Index(common[name])
        adata.obs.index.name = None
    with columns_left_alone():
        mdata = import_mudata().MuData(dict(tables))
    mdata.obs = _shared_annotation(mdata, pd.DataFrame(index=mdata.obs_names))
    _note_overlap(mdata, request)
    return mdata


def read_stored_modalities(path: Path, request: Request) -> Any:
    """Read an h5mu file as it was saved, and offer the modalities' annotation in ``obs``."""
    with columns_left_alone():
        mdata = read_h5mu(path)
    check_shared({name: list(adata.obs_names) for name, adata in mdata.mod.items()})
    # What this package has read before has its annotation there already.
    if "read" not in mdata.uns:
        mdata.obs = _shared_annotation(mdata, mdata.obs)
    _note_overlap(mdata, request)
    return mdata


def _shared_annotation(mdata: Any, obs: pd.DataFrame) -> pd.DataFrame:
    """Add the modalities' columns to ``obs``; as ``rna:batch``, where the modalities disagree."""
    obs = obs.copy()
    sheets = {name: _annotation_of(adata) for name, adata in mdata.mod.items()}
    for heading in dict.fromkeys(heading for sheet in sheets.values() for heading in sheet):
        columns = {name: sheet[heading] for name, sheet in sheets.items() if heading in sheet}
        if heading in obs or any(f"{name}:{heading}" in obs for name in columns):
            continue
        cells = pd.concat([column.dropna() for column in columns.values()])
        text = pd.Series(as_text(cells), cells.index, dtype=object)
        if (text.groupby(level=0).nunique() == 1).all():
            obs[heading] = storable_values(cells[~cells.index.duplicated()].reindex(obs.index))
            continue
        for name, column in columns.items():
            obs[f"{name}:{heading}"] = storable_values(column.reindex(obs.index))
    return obs


def _annotation_of(adata: AnnData) -> pd.DataFrame:
    """Return the columns about the samples, without those that this package has written."""
    origins = {heading: origin_of(adata, heading) for heading in adata.obs}
    written = [heading for heading, origin in origins.items() if origin and origin.certain]
    obs: pd.DataFrame = adata.obs
    return obs.drop(columns=[*written, *_ABOUT_ONE_TABLE], errors="ignore")


def _note_overlap(mdata: Any, request: Request) -> None:
    sizes = ", ".join(f"{adata.n_obs:,} have {name!r}" for name, adata in mdata.mod.items())
    in_all = set.intersection(*(set(adata.obs_names) for adata in mdata.mod.values()))
    request.note(f"Of {counted(mdata.n_obs, 'sample')}, {sizes}, and {len(in_all):,} have all.")


def refuse_options(options: Mapping[str, Any]) -> None:
    """Refuse the options for tables, which an h5mu file has no use for."""
    for name, value in options.items():
        if name not in _H5MU_OPTIONS and value not in (None, (), [], {}, False, "auto"):
            raise InputError(option(name) + " does not apply to an h5mu file.", "Leave it out.")
