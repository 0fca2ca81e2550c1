"""Several omics of the same samples, from an h5mu file or from one file for each, as a MuData."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted, listing
from .._inputs.each_modality import (
    PerModality,
    about_modality,
    columns_left_alone,
    import_mudata,
    options_of_each,
)
from .._inputs.headings import storable
from .._messages import InputError, option
from ._formats.stored import read_h5mu
from ._request import Request
from ._sheets.join import SampleSheet
from ._sheets.modalities import check_shared, common_names
from ._tables.annotation import as_text, storable_values
from ._tables.table import Column


class _Witness(SampleSheet):
    """Names of samples, which show the side of a table that they are on, and add nothing to it."""

    def join(self, obs: pd.DataFrame, request: Request) -> pd.DataFrame:
        return obs


def read_modalities(
    read: Callable[..., Any],
    sources: Mapping[str, Any],
    options: Mapping[str, Any],
    per_modality: PerModality | None,
    sheets: list[SampleSheet],
    request: Request,
) -> Any:
    """Pass each source to ``read`` with its options, and match the samples by name."""
    names = list(sources)
    if not names or not all(isinstance(name, str) for name in names) or storable(names) != names:
        raise InputError(
            f"The modalities need distinct, plain names, and have: {listing(names) or 'none'}.",
            "Use words such as rna and protein.",
        )
    own = options_of_each(names, options, per_modality)
    witnesses = [_Witness(sheet.columns, sheet.values, sheet.positional) for sheet in sheets]
    tables: dict[str, AnnData] = {}
    # The largest table leaves the least doubt of where its samples are, and then tells the others.
    for name in sorted(names, key=lambda name: -_size(sources[name])):
        with about_modality(name):
            tables[name] = _table(read, sources[name], own[name], witnesses)
        witnesses.append(_Witness([Column("sample", list(tables[name].obs_names))], [None]))
    common = common_names({name: list(tables[name].obs_names) for name in names}, request)
    check_shared(common)
    for name, adata in tables.items():
        if list(adata.obs_names) != common[name]:
            adata.obs["name in the file"] = adata.obs_names
        adata.obs_names = pd.Index(common[name])
        adata.obs.index.name = None
    with columns_left_alone():
        mdata = import_mudata().MuData({name: tables[name] for name in names})
    mdata.obs = _shared_annotation(mdata)
    _note_overlap(mdata, request)
    return mdata


def read_stored_modalities(path: Path, request: Request) -> Any:
    """Read an h5mu file as it was saved."""
    with columns_left_alone():
        mdata = read_h5mu(path)
    check_shared({name: list(adata.obs_names) for name, adata in mdata.mod.items()})
    _note_overlap(mdata, request)
    return mdata


def _size(source: object) -> float:
    is_file = isinstance(source, str | os.PathLike) and Path(source).expanduser().is_file()
    return Path(source).expanduser().stat().st_size if is_file else np.inf  # type: ignore[arg-type]


def _table(
    read: Callable[..., Any], source: Any, options: dict[str, Any], witnesses: list[_Witness]
) -> AnnData:
    if isinstance(source, AnnData):
        return source.copy()
    sheets = options["obs"] if isinstance(options["obs"], list | tuple) else [options["obs"]]
    sheets = [sheet for sheet in sheets if sheet is not None]
    adata = read(source, **options | {"obs": [*sheets, *witnesses]})
    if not isinstance(adata, AnnData):
        raise InputError("Its file holds modalities of its own.", "Give that file alone.")
    return adata


def _shared_annotation(mdata: Any) -> pd.DataFrame:
    """Gather the columns about the samples on which the modalities' files do not disagree."""
    obs = pd.DataFrame(index=mdata.obs_names)
    sheets = [adata.obs for adata in mdata.mod.values()]
    for heading in dict.fromkeys(heading for sheet in sheets for heading in sheet):
        cells = pd.concat([sheet[heading].dropna() for sheet in sheets if heading in sheet])
        text = pd.Series(as_text(cells), cells.index, dtype=object)
        if heading != "name in the file" and (text.groupby(level=0).nunique() == 1).all():
            obs[heading] = storable_values(cells[~cells.index.duplicated()].reindex(obs.index))
    return obs


def _note_overlap(mdata: Any, request: Request) -> None:
    sizes = ", ".join(f"{adata.n_obs:,} have {name!r}" for name, adata in mdata.mod.items())
    in_all = set.intersection(*(set(adata.obs_names) for adata in mdata.mod.values()))
    request.note(f"Of {counted(mdata.n_obs, 'sample')}, {sizes}, and {len(in_all):,} have all.")


def refuse_options(options: Mapping[str, Any]) -> None:
    """Refuse the options for tables, which an h5mu file has no use for."""
    for name, value in options.items():
        if name != "encoding" and not (value is None or value in ((), [], False, "auto")):
            raise InputError(option(name) + " does not apply to an h5mu file.", "Leave it out.")
