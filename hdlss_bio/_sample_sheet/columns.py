"""The columns of ``obs`` that describe the samples, each read for what it holds."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.base.types import Bools, Floats, Ints
from .._core.subtypes.association import is_per_subject
from .._results.lookup import params_behind
from .._results.programs import is_programs
from .._results.sheet import LEVELS as LEVELS
from .._results.sheet import MEASURED as MEASURED
from .._results.sheet import sample_sheet, written_columns
from .dates import read_dates
from .follow_up import censored_columns
from .kinds import MAX_CODES, is_factor, names_codes
from .subjects import subject_codes
from .values import as_text, numbers_in, unreadable, without_placeholders

CENSORED = "looks like a censored time, which needs a survival test"

# Levels closer than this differ by rounding, as after standardizing each sample.
_SAME_LEVEL = 1e-4
# Text with more different values than this share of the samples only names them.
_IDENTIFIER_SHARE = 0.8
# Text is amounts or dates if this share of it is, so that a few cells of "<5" count as missing.
_READABLE_SHARE = 0.8
_ID_NAME = re.compile(r"(?<![a-z])id$", re.I)


@dataclass(frozen=True)
class Column:
    """One column, as "categories" (text), "amounts" or "dates" (days since the first)."""

    name: str
    kind: str
    values: "pd.Series[Any]"
    note: str = ""
    skipped: str = ""
    """Why it cannot be tested against any clusters, in words that follow its name."""
    adjusted_for: bool = False
    is_measured: bool = False
    """Whether it was measured on the matrix, and does not come from a sample sheet."""

    def coded(self, among: Bools) -> tuple[Bools, Any]:
        """Flag those of some samples that have a value, and return floats or codes for them."""
        present = self.values.notna().to_numpy() & among
        values = self.values[present]
        if self.kind == "categories":
            return present, pd.factorize(values)[0]
        return present, values.to_numpy(dtype=float)


def read_sheet(
    adata: AnnData, groupby: str, measured: Mapping[str, Floats], params: Mapping[str, Any]
) -> list[Column]:
    """Read every column that no tool wrote. ``params`` may name a ``subject`` and ``survival``."""
    # A column that only equals a clustering is kept, since it may be a batch.
    written = written_columns(adata)
    cells = {
        str(name): column.reset_index(drop=True)
        for name, column in sample_sheet(adata).items()
        if name != groupby and (name in MEASURED or name not in written)
    } | {name: pd.Series(values) for name, values in measured.items()}
    times, events = censored_columns(cells)
    reasons = dict.fromkeys(times, CENSORED)
    reasons |= dict.fromkeys(events, "looks like the event of a censored time")
    if (survival := params.get("survival")) is not None:
        reasons |= dict.fromkeys(map(str, survival), "is part of the survival test")
    if (subject := params.get("subject")) is not None:
        reasons[subject] = "names the subjects"
    subjects = subject_codes(adata, subject)
    columns = [_read(name, column, subjects) for name, column in cells.items()]
    made = adata.uns[groupby]["params"] if is_programs(adata, groupby) else None
    covariates = (made or params_behind(adata, groupby)).get("covariates")
    removed = [] if covariates is None else np.ravel(covariates).tolist()
    return [
        replace(
            one,
            skipped=reasons.get(one.name, one.skipped),
            adjusted_for=one.name in removed,
            is_measured=one.name in MEASURED or one.name in measured,
        )
        for one in columns
    ]


def _read(name: str, column: "pd.Series[Any]", subjects: Ints) -> Column:
    text = as_text(column)
    # A subject's samples repeat its age or its date, which does not make those categories.
    present = text.notna().to_numpy()
    repeats = is_per_subject(pd.factorize(text[present])[0], subjects[present])
    count = len(np.unique(subjects[present])) if repeats else int(present.sum())
    found = _amounts(name, column, text, count) or _dates(name, text, count)
    found = found or Column(name, "categories", text)
    if found.values.nunique() < 2:
        return replace(found, skipped="has one value only" if found.values.count() else "is empty")
    could_name = found.kind == "categories" or _ID_NAME.search(name)
    if could_name and found.values.nunique() > _IDENTIFIER_SHARE * count:
        whom = "samples" if count == present.sum() else "subjects"
        return replace(found, skipped=f"identifies the {whom}")
    return found


def _amounts(
    name: str, column: "pd.Series[Any]", text: "pd.Series[Any]", count: int
) -> Column | None:
    numbers = numbers_in(column)
    is_text = column.dtype.kind not in "iufm"
    if is_text and (is_factor(name, column) or not _is_readable(numbers, text)):
        return None
    if name in LEVELS and numbers.max() - numbers.min() < _SAME_LEVEL * max(1, numbers.abs().max()):
        numbers = numbers.where(numbers.isna(), 0.0)
    most = min(count if names_codes(name) else MAX_CODES, count / 2)
    are_codes = numbers.nunique() <= most and all(map(float.is_integer, numbers.dropna()))
    if are_codes and name not in MEASURED:
        return None
    return Column(name, "amounts", numbers, _unread(numbers, text))


def _dates(name: str, text: "pd.Series[Any]", count: int) -> Column | None:
    dates = read_dates(text)
    if not _is_readable(dates.days, text):
        return None
    if text.nunique() <= count / 2:
        unclear = "Day and month are ambiguous, which does not matter here. " * bool(dates.guess)
        in_order = pd.Series(
            pd.Categorical(text, text[dates.days.sort_values().index].dropna().unique())
        )
        return Column(name, "categories", in_order, f"{unclear}Each date is taken as a batch.")
    if dates.is_mixed:
        reason = "has dates with the day first and dates with the month first"
        return Column(name, "dates", dates.days, skipped=reason)
    doubt = f"Day and month are ambiguous: {dates.guess}. Write them as 2020-03-14 to be sure. "
    note = doubt * bool(dates.guess) + _unread(dates.days, text)
    return Column(name, "dates", dates.days, note.strip())


def _is_readable(values: "pd.Series[float]", text: "pd.Series[Any]") -> bool:
    count = int(values.count())
    return count > 0 and count >= _READABLE_SHARE * without_placeholders(text).count()


def _unread(values: "pd.Series[float]", text: "pd.Series[Any]") -> str:
    lost = unreadable(values, text)
    return f"Left out as unreadable: {len(lost)}, such as {lost.iloc[0]!r}." if len(lost) else ""


def sheet_digest(adata: AnnData, codes: Ints, columns: list[Column]) -> str:
    """Return a checksum of the columns and clusters, whatever their order or the labels used."""
    order = np.argsort(np.asarray(adata.obs_names, dtype=str), kind="stable")
    clusters = np.where(codes[order] < 0, -1, pd.factorize(codes[order])[0])
    cells = {
        one.name: [one.skipped, one.adjusted_for]
        + [None if pd.isna(value) else value for value in one.values.to_numpy()[order]]
        for one in columns
    }
    return hashlib.sha256(
        json.dumps([clusters.tolist(), cells], sort_keys=True).encode()
    ).hexdigest()
