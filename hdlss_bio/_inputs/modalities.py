"""A MuData as one checked matrix, whose genes are named ``modality:gene``."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_finite, check_key, counted, is_mudata, listing
from .._core.base.side_by_side import SideBySide, Table, Tables
from .._core.base.types import Bools, Ints
from .._messages import InputError, InputTypeError, argument, option, phrase, slot, text_of
from .each_modality import columns_left_alone, import_mudata
from .matrix import MaskVar, gene_mask, pick_matrix

Weights = Mapping[str, float] | None

# Fewer features give a modality no noise to be weighed against, and a gap wherever they are few
# values. Fewer shared samples cannot relate it to the others.
_MIN_FEATURES, _MIN_SHARED = 5, 4


def join_modalities(modalities: Mapping[str, AnnData], obs: pd.DataFrame) -> Any:
    """Return a MuData of these modalities, with the samples of ``obs`` in its order."""
    for name, adata in modalities.items():
        _check_unique(adata.obs_names, f" in the modality {name!r}")
    mudata = import_mudata()
    with columns_left_alone():
        mdata = mudata.MuData(dict(modalities))
        if not mdata.obs_names.equals(order := obs.index[obs.index.isin(mdata.obs_names)]):
            mdata = mdata[order].copy()
    mdata.obs = obs.loc[order]
    return mdata


def with_sheet(data: Any, name: str) -> AnnData:
    """Return a modality with its samples' rows of the joint sheet. Only its values are shared."""
    own = data[name] if is_mudata(data) else data
    obs = own.obs.copy()
    if is_mudata(data):
        _check_unique(own.obs_names, f" in the modality {name!r}")
        sheet = data.obs.iloc[_rows(data, own)]
        obs = obs.drop(columns=sheet.columns, errors="ignore").join(sheet)
    layers = {key: values for key, values in own.layers.items() if key is not None}
    uns = {key: own.uns[key] for key in ("prepare", "preprocessing", "read") if key in own.uns}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return AnnData(own.X, obs, own.var.copy(), uns=uns, layers=layers)


def feature_names(data: Any) -> "pd.Index[str]":
    """Return an AnnData's genes, or those of each modality in turn, as ``modality:gene``."""
    if not is_mudata(data):
        return data.var_names  # type: ignore[no-any-return]
    names = [f"{name}:{gene}" for name, one in data.mod.items() for gene in one.var_names]
    return pd.Index(names, dtype=object)


def read_weights(data: Any, weights: Weights) -> dict[str, float]:
    """Return the weight of every modality; of an AnnData, none."""
    if not is_mudata(data):
        if weights is not None:
            cause = argument("weights") + " is for several modalities, and there is one."
            raise InputError(cause, "Leave it out.")
        return {}
    if not isinstance(weights, Mapping | None):
        example = option("weights", {next(iter(data.mod)): 2})
        raise InputTypeError(argument("weights") + " must name modalities, as in " + example)
    found = dict.fromkeys(data.mod, 1.0)
    for name, weight in (weights or {}).items():
        check_key("weights", name, data.mod, "the modalities")
        found[name] = as_finite("weights", weight, 0)
    if not any(found.values()):
        raise InputError("Every modality has the weight 0.", "Keep at least one.")
    return found


def leave_out(name: str) -> str:
    """Return the cure for a modality that cannot be used."""
    return "Or leave it out, with " + option("weights", {name: 0}) + "."


def side_by_side(
    mdata: Any, layer: str | None, mask_var: MaskVar, weights: Mapping[str, float]
) -> SideBySide:
    """Match the modalities' samples by name, without reading any values."""
    if mdata.n_vars != sum(one.n_vars for one in mdata.mod.values()):
        raise _out_of_date()
    _check_unique(mdata.obs_names, "")
    tables, start, mask = [], 0, _mask(mdata, mask_var)
    for name, adata in mdata.mod.items():
        if weights[name]:
            _check_unique(adata.obs_names, f" in the modality {name!r}")
            try:
                matrix = pick_matrix(adata, layer=layer)
            except InputError as error:
                raise type(error)(f"Modality {name!r}: " + text_of(error)) from None
            tables.append(Table(name, matrix, _rows(mdata, adata), start))
        else:
            mask[start : start + adata.n_vars] = False
        start += adata.n_vars
    if not mask.any():
        raise InputError("No gene is selected.", "Loosen the filters.")
    whole = SideBySide(Tables(tuple(tables), (mdata.n_obs, start)))
    return whole if mask.all() else replace(whole, columns=mask)


def _mask(mdata: Any, mask_var: MaskVar) -> Bools:
    """Read a mask. A column's name applies to the modalities that have it."""
    mods = mdata.mod.values()
    if isinstance(mask_var, str) and any(mask_var in one.var for one in mods):
        own = [gene_mask(one, mask_var if mask_var in one.var else None) for one in mods]
        every = (np.ones(one.n_vars, dtype=bool) for one in mods)
        return np.concatenate([b if a is None else a for a, b in zip(own, every, strict=True)])
    mask = gene_mask(mdata, mask_var)
    return np.ones(mdata.n_vars, dtype=bool) if mask is None else mask


def _rows(mdata: Any, adata: Any) -> Ints:
    rows = mdata.obs_names.get_indexer(adata.obs_names)
    if (rows < 0).any():
        raise _out_of_date()
    return np.asarray(rows, dtype=np.int64)


def _out_of_date() -> InputError:
    update = phrase("mdata.update()", command="", r="")
    cause = "A modality's samples or genes have changed since the modalities were joined."
    return InputError(cause, "Join them again.", "Or call " + update + ".")


def _check_unique(names: "pd.Index[str]", where: str) -> None:
    if not names.is_unique:
        raise InputError(
            f"Samples are matched by name, but {listing(names[names.duplicated()].unique())} "
            f"occur more than once{where}.",
            "Give each sample a name of its own in " + slot("obs_names") + ".",
        )


def check_together(mdata: Any, tables: list[Table]) -> None:
    """Refuse modalities that cannot be analysed together, and samples that have none of them."""
    counts = sum(np.bincount(table.rows, minlength=mdata.n_obs) for table in tables)
    for table in tables:
        if table.matrix.shape[1] < _MIN_FEATURES:
            raise InputError(
                f"The modality {table.name!r} has only {counted(table.matrix.shape[1], 'feature')}"
                f", and needs {_MIN_FEATURES} to be weighed against the others.",
                "Put so few into the sample sheet, and compare them with the clusters.",
                leave_out(table.name),
            )
    for table in sorted(tables, key=lambda one: len(one.rows)) if len(tables) > 1 else ():
        if (shared := int((np.take(counts, table.rows) > 1).sum())) < _MIN_SHARED:
            others = np.setdiff1d(np.flatnonzero(counts), table.rows)
            raise InputError(
                f"The modality {table.name!r} shares {counted(shared, 'sample')} with the others, "
                f"and needs {_MIN_SHARED}. Its samples are named like "
                f"{listing(mdata.obs_names[table.rows[:2]])}, and theirs like "
                f"{listing(mdata.obs_names[others[:2]])}.",
                "Give a patient the same name in every modality.",
                leave_out(table.name),
            )
    if not np.all(counts):
        raise InputError(
            "These samples have none of the modalities in use: "
            f"{listing(mdata.obs_names[np.equal(counts, 0)])}.",
            "Take them out, or use a modality that they have.",
        )
