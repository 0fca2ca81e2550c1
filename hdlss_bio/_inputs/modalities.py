"""An AnnData or a MuData as checked tables, side by side."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_finite, check_key, counted, is_mudata, listing
from .._containers import inner_modalities, qualified
from .._core.base.matrix import Matrix
from .._core.base.side_by_side import SideBySide, Table, Tables
from .._core.base.types import Bools, Ints
from .._messages import InputError, InputTypeError, argument, option, phrase, slot, text_of
from .._results.record import is_result
from .._results.sheet import sample_sheet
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
    if own is not data:
        sheet = sample_sheet(data).iloc[_rows(data, name, own)]
        obs = obs.drop(columns=sheet.columns, errors="ignore").join(sheet)
    layers = {key: values for key, values in own.layers.items() if key is not None}
    uns = {key: own.uns[key] for key in ("prepare", "preprocessing", "read") if key in own.uns}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return AnnData(own.X, obs, own.var.copy(), uns=uns, layers=layers)


def only_modalities(data: Any, names: Collection[str]) -> Any:
    """Keep some modalities, and the samples that have one of them. A single one becomes a table."""
    kept = {name: adata for name, adata in inner_modalities(data).items() if name in names}
    if len(kept) == 1:
        ((name, adata),) = kept.items()
        chosen = with_sheet(data, name)
        chosen.uns.update(adata.uns)
    else:
        chosen = join_modalities(kept, data.obs)
    # Results stay, since they tell which columns of the sheet are clusters.
    chosen.uns.update({key: entry for key, entry in data.uns.items() if is_result(entry)})
    return chosen


def feature_names(data: Any) -> "pd.Index[str]":
    """Return an AnnData's genes, or those of each modality in turn, as ``modality:gene``."""
    if not is_mudata(data):
        return data.var_names  # type: ignore[no-any-return]
    names = [qualified(name, gene) for name, one in data.mod.items() for gene in one.var_names]
    return pd.Index(names, dtype=object)


def read_weights(data: Any, weights: Weights) -> dict[str, float]:
    """Return the weight of every modality that has a name."""
    found = dict.fromkeys(inner_modalities(data), 1.0)
    if weights is None:
        return found
    if not found:
        cause = argument("weights") + " is for several modalities, and there is one."
        raise InputError(cause, "Leave it out.")
    if not isinstance(weights, Mapping):
        example = option("weights", {next(iter(found)): 2})
        raise InputTypeError(argument("weights") + " must name modalities, as in " + example)
    for name, weight in weights.items():
        check_key("weights", name, found, "the modalities")
        found[name] = as_finite("weights", weight, 0)
    if not any(found.values()):
        raise InputError("Every modality has the weight 0.", "Keep at least one.")
    return found


def leave_out(name: str) -> str:
    """Return the cure for a modality that cannot be used."""
    return "Or leave it out, with " + option("weights", {name: 0}) + "."


def side_by_side(
    data: Any,
    layer: str | None,
    use_rep: str | None,
    mask_var: MaskVar,
    weights: Mapping[str, float],
) -> SideBySide:
    """Return the tables that the options name, with samples matched by name. No value is read."""
    if not is_mudata(data) or use_rep not in (None, "X"):
        matrix = pick_matrix(data, layer=layer, use_rep=use_rep, mask_var=mask_var)
        table = Table("", replace(matrix, columns=None), np.arange(data.n_obs), 0)
        return SideBySide(Tables((table,), table.matrix.shape), columns=matrix.columns)
    if data.n_vars != sum(one.n_vars for one in data.mod.values()):
        raise _out_of_date()
    _check_unique(data.obs_names, "")
    mask = _mask(data, mask_var)
    tables = []
    start = 0
    for name, adata in data.mod.items():
        if weights[name]:
            matrix = _matrix_of(name, adata, layer)
            tables.append(Table(name, matrix, _rows(data, name, adata), start))
        else:
            mask[start : start + adata.n_vars] = False
        start += adata.n_vars
    if not mask.any():
        raise InputError("No gene is selected.", "Loosen the filters.")
    return SideBySide(
        Tables(tuple(tables), (data.n_obs, start)), None, None if mask.all() else mask
    )


def _matrix_of(name: str, adata: AnnData, layer: str | None) -> Matrix:
    try:
        return pick_matrix(adata, layer=layer)
    except InputError as error:
        raise type(error)(f"Modality {name!r}: " + text_of(error)) from None


def _mask(mdata: Any, mask_var: MaskVar) -> Bools:
    """Read a mask, in the order of the modalities. A column applies to those that have it."""
    modalities = mdata.mod.values()
    if isinstance(mask_var, str) and any(mask_var in one.var for one in modalities):
        own = (_own_mask(one, mask_var if mask_var in one.var else None) for one in modalities)
        return np.concatenate(list(own))
    mask = _own_mask(mdata, mask_var)
    return mask[var_rows(mdata)]


def _own_mask(data: Any, mask_var: MaskVar) -> Bools:
    mask = gene_mask(data, mask_var)
    return np.ones(data.n_vars, dtype=bool) if mask is None else mask


def var_rows(data: Any) -> Ints:
    """Return the row of ``var`` that each of `feature_names` has."""
    if not is_mudata(data):
        return np.arange(data.n_vars)
    rows = []
    for name in data.mod:
        # The map holds each row's place in the modality, counted from 1, or else 0.
        places = np.ravel(data.varmap[name]).astype(np.int64)
        own = np.flatnonzero(places)
        rows.append(own[np.argsort(places[own])])
    return np.concatenate(rows)


def _rows(mdata: Any, name: str, adata: Any) -> Ints:
    _check_unique(adata.obs_names, f" in the modality {name!r}")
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


def check_together(mdata: Any, tables: Sequence[Table]) -> None:
    """Refuse modalities that cannot be analysed together, and samples that have none of them."""
    counts = sum(np.bincount(table.rows, minlength=mdata.n_obs) for table in tables)
    weighed = tables if len(tables) > 1 else ()
    for table in weighed:
        if table.matrix.shape[1] < _MIN_FEATURES:
            raise InputError(
                f"The modality {table.name!r} has only {counted(table.matrix.shape[1], 'feature')}"
                f", and needs {_MIN_FEATURES} to be weighed against the others.",
                "Put so few into the sample sheet, and compare them with the clusters.",
                leave_out(table.name),
            )
    for table in sorted(weighed, key=lambda one: len(one.rows)):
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
