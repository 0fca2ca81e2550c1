"""The columns that a comparison of survival allows for, with one value for each subject."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_key, counted, listing
from .._core.base.types import Ints
from .._messages import InputError, slot
from .kinds import MAX_CODES, as_amounts
from .values import as_text, numbers_in, read_labels, unreadable, without_placeholders


def read_risk_factors(obs: pd.DataFrame, names: Sequence[str], subjects: Ints) -> pd.DataFrame:
    """Return floats and categories for the subjects 0, 1, …. Samples of −1 take no part."""
    found = {}
    for name in names:
        check_key("survival_covariates", name, obs.columns, slot("obs"))
        by_subject = _values(name, obs[name])[subjects >= 0].groupby(subjects[subjects >= 0])
        if differing := int((by_subject.nunique() > 1).sum()):
            raise InputError(
                f"{name!r} differs between the samples of {counted(differing, 'subject')}.",
                "A subject counts once: give it one value, such as that at diagnosis.",
            )
        found[name] = by_subject.first()
    return pd.DataFrame(found, index=pd.RangeIndex(subjects.max() + 1))


def _values(name: str, column: "pd.Series[Any]") -> "pd.Series[Any]":
    if (amounts := as_amounts(name, column)) is not None:
        return amounts.where(np.isfinite(amounts))
    text, numbers = as_text(column), numbers_in(column)
    words = unreadable(numbers, text)
    # A cell that is neither a number nor a word, such as "unknown" or -999, is missing.
    text = without_placeholders(text).where(numbers.notna() | text.index.isin(words.index))
    read_labels(name, text)
    if len(words) and numbers.nunique() > MAX_CODES:
        raise InputError(
            f"{name!r} holds numbers, but also {listing(words.unique(), 3)}.",
            "Correct or empty those cells.",
        )
    is_declared = isinstance(column.dtype, pd.CategoricalDtype)
    order = column.cat.codes.to_numpy() if is_declared else text if len(words) else numbers
    levels = text[pd.Series(order).sort_values().index].dropna().unique()
    return pd.Series(pd.Categorical(text, levels))
