"""One sample sheet from those of several studies."""

import logging
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import listing
from .._inputs.preparation import PENDING_LEVEL
from .._inputs.studies import STUDY
from .._messages import DataWarning, InputError
from .._results.provenance import origin_of
from .._results.record import fields_now, is_result
from .._sample_sheet.values import as_text

logger = logging.getLogger("hdlss_bio")

_OWN_NAME, _OWN_STUDY = "name in its study", "study in its own sheet"
# These are in each platform's own unit, so they cannot be compared between studies.
_OF_THE_PLATFORM = ("raw total", "raw level", PENDING_LEVEL)
# Months and years differ by 12, and no two cohorts' ages or follow-up by nearly as much.
_OTHER_UNIT = 8


def joined_sheet(studies: Mapping[str, AnnData]) -> tuple[pd.DataFrame, list[DataWarning]]:
    """Return the sheets one below the other, with the column ``study`` first; and doubts."""
    sheets = {name: _own_columns(name, adata) for name, adata in studies.items()}
    study = [name for name, sheet in sheets.items() for _ in range(len(sheet))]
    columns: dict[str, Any] = {STUDY: pd.Categorical(study, categories=list(sheets))}
    doubts = []
    for heading in dict.fromkeys(str(heading) for sheet in sheets.values() for heading in sheet):
        parts = {name: sheet.get(heading) for name, sheet in sheets.items()}
        given = {name: x for name, x in parts.items() if x is not None and x.notna().any()}
        if given:
            columns[heading] = _stacked(given, {name: len(x) for name, x in sheets.items()})
            doubts += _about_units(heading, given)
    names = [str(sample) for sheet in sheets.values() for sample in sheet.index]
    distinct = _distinct_names(names, study)
    if distinct != names:
        columns[_OWN_NAME] = np.array(names, dtype=object)
    return pd.DataFrame(columns, index=pd.Index(distinct)), doubts


def _own_columns(name: str, adata: AnnData) -> pd.DataFrame:
    """Leave out the tools' results: cluster "0" of one study is not that of another."""
    results = filter(is_result, adata.uns.values())
    fields = (field for result in results for field in fields_now(adata, result))
    written = {heading for slot, heading, _ in fields if slot == "obs"}
    for heading in adata.obs:
        if (origin := origin_of(adata, str(heading))) and origin.certain:
            written.add(str(heading))
    if written:
        logger.info(f"Left out the results of {name!r} alone: {listing(sorted(written))}.")
    sheet = adata.obs.drop(columns=[*written, *_OF_THE_PLATFORM], errors="ignore")
    if STUDY in sheet and (sheet[STUDY].astype(str) == name).all():
        sheet = sheet.drop(columns=STUDY)
    return pd.DataFrame(sheet.rename(columns=str).rename(columns={STUDY: _OWN_STUDY}))


def _stacked(given: Mapping[str, "pd.Series[Any]"], sizes: Mapping[str, int]) -> Any:
    """Stack a column: numbers or truth values if every study has such, and else categories."""
    columns = list(given.values())
    has_value = np.repeat([name in given for name in sizes], list(sizes.values()))
    rows = np.where(has_value, np.cumsum(has_value) - 1, -1)
    kinds = {column.dtype.kind for column in columns}
    values: Any
    if kinds == {"b"}:
        values = pd.concat(columns).astype("boolean").array
    elif kinds <= set("biuf"):
        values = np.concatenate([column.to_numpy(float, na_value=np.nan) for column in columns])
        if kinds <= set("iu") and has_value.all() and not np.isnan(values).any():
            return np.concatenate([column.to_numpy(np.int64) for column in columns])
    elif len({column.dtype for column in columns}) == 1 and columns[0].dtype == "category":
        values = pd.concat(columns).array
    else:
        values = pd.Categorical(pd.concat(map(as_text, columns)).to_numpy(dtype=object))
    return pd.api.extensions.take(values, rows, allow_fill=True)


def _about_units(heading: str, given: Mapping[str, "pd.Series[Any]"]) -> list[DataWarning]:
    """Doubt a column of amounts that are far larger in one study, as days are than months."""
    medians = {
        name: float(column.median())
        for name, column in given.items()
        if column.dtype.kind in "iuf" and column.nunique() > 2 and column.median() >= 1
    }
    if not medians or max(medians.values()) < _OTHER_UNIT * min(medians.values()):
        return []
    each = ", ".join(f"{median:.4g} in {name!r}" for name, median in medians.items())
    cause = f"The studies may give {heading!r} in different units: its median is {each}."
    return [DataWarning(cause, "If so, convert it before it is used.")]


def _distinct_names(names: list[str], study: list[str]) -> list[str]:
    """Put the study in front of each name that two samples have."""
    counts = Counter(names)
    pairs = zip(study, names, strict=True)
    distinct = [f"{own}:{name}" if counts[name] > 1 else name for own, name in pairs]
    if repeated := [name for name, count in Counter(distinct).items() if count > 1]:
        raise InputError(
            f"Several samples of one study have one name: {listing(repeated)}.",
            "Keep one of each, or rename them.",
        )
    if shared := [name for name, count in counts.items() if count > 1]:
        logger.info(f"Put the study in front of the names that studies share: {listing(shared)}.")
    return distinct
