"""Hazard ratios between the clusters or along a score, adjusted for columns of the sample sheet."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from .._checks import counted, listing
from .._core.base.montecarlo import holm
from .._core.base.types import Bools, Floats
from .._core.subtypes.cox import CoxModel, fit_cox
from .outcome import Outcome

# With fewer events in a group, the interval spans a factor of about 15 or more, and is not to be
# trusted. A model needs as many for each of its coefficients, and is rough with fewer than ten.
_FEWEST, _ENOUGH = 3, 10
_ALPHA = 0.05
_ESTIMATE = ["hazard_ratio", "ci_low", "ci_high", "pvalue"]
_PAIRS = ["group", "reference", *_ESTIMATE, "pvalue_adj", "n_events", "n_events_reference"]
_NO_COUNTS = {"n_events": 0, "n_events_reference": 0}
NO_ESTIMATE = "the events do not overlap in time, or the covariates leave nothing to compare"

Row = dict[str, Any]


@dataclass(frozen=True)
class Hazards:
    """A Cox model, as tables. A row without a ratio has a ``reason``."""

    pairs: pd.DataFrame
    covariates: pd.DataFrame
    proportional: pd.DataFrame
    n: int
    n_events: int
    pvalue: float
    """That of the likelihood-ratio test of the clusters, beyond the covariates."""
    reason: str
    """Why there is no model."""
    lacking: str
    """A sentence on the subjects that lack a covariate, if any do."""
    df: int

    @property
    def not_proportional(self) -> list[str]:
        """The columns whose ratios change over time."""
        return list(self.proportional["column"][self.proportional["pvalue"] <= _ALPHA])

    @property
    def note(self) -> str:
        """What a reader of the ratios must know."""
        notes = [self.lacking] if self.lacking else []
        if self.reason:
            notes.append(f"There are no hazard ratios: {self.reason}.")
        elif self.n_events < _ENOUGH * self.df:
            notes.append(
                f"With {self.n_events} events for {self.df} coefficients, the ratios are rough."
            )
        if self.not_proportional:
            notes.append(
                f"The hazards by {listing(self.not_proportional)} are not proportional, so their "
                "ratios are averages over the follow-up."
            )
        return " ".join(notes)

    def stored(self) -> dict[str, Any]:
        """Return the entries of a result."""
        names = ("covariates", "proportional", "n", "n_events", "pvalue", "note")
        return {"hazards": self.pairs, "cox": {name: getattr(self, name) for name in names}}


def adjusted_for(outcome: Outcome) -> tuple[Bools, Floats]:
    """Flag the subjects that have every covariate, and return their covariates as columns."""
    kept, terms = _covariate_terms(outcome)
    return kept, np.hstack([np.empty((kept.sum(), 0)), *(term.columns for term in terms)])


def _covariate_terms(outcome: Outcome) -> "tuple[Bools, list[_Term]]":
    kept = outcome.covariates.notna().all(axis=1).to_numpy()
    columns = outcome.covariates[kept].items()
    return kept, [_Term.of(str(name), one, outcome.event[kept]) for name, one in columns]


def hazard_ratios(outcome: Outcome, groupby: str, score: Floats | None = None) -> Hazards:
    """Fit one model to the subjects that have every covariate, and compare each pair of groups.

    With a ``score`` for each subject, that takes the place of the groups, and has one ratio.
    """
    kept, others = _covariate_terms(outcome)
    time = outcome.time[kept]
    event = outcome.event[kept]
    labels = pd.Categorical.from_codes(outcome.codes, pd.Index(outcome.names))
    compared = pd.Series(labels if score is None else score)[kept]
    terms = [_Term.of(groupby, compared, event), *others]
    x, n_events = np.hstack([term.columns for term in terms]), int(event.sum())
    ends = np.cumsum([term.columns.shape[1] for term in terms])
    places = np.split(np.arange(x.shape[1]), ends[:-1])
    needed, reason = max(_ENOUGH, _FEWEST * x.shape[1]), ""
    if score is None and len(terms[0].events) < 2:
        reason = "there are no two groups to compare"
    elif n_events < needed:
        reason = f"too few events ({n_events}; the model needs {needed})"
    model = None if reason else fit_cox(x, time, event)
    rows = [
        term.rows(model, np.eye(x.shape[1])[at], reason, every_pair=term is terms[0])
        for term, at in zip(terms, places, strict=True)
    ]
    pairs = pd.DataFrame(rows[0], columns=[*_PAIRS, "reason"])
    pairs["pvalue_adj"] = np.nan
    if (tested := pairs["pvalue"].notna()).any():
        pairs.loc[tested, "pvalue_adj"] = holm(pairs["pvalue"][tested].to_numpy())
    covariates = pd.DataFrame(
        [row for own in rows[1:] for row in own],
        columns=["column", "group", "reference", *_ESTIMATE, "reason"],
    ).rename(columns={"group": "value"})
    checks, pvalue = [], np.nan
    if model is not None:
        found = model.proportionality(places)
        checks = [(term.name, *test) for term, test in zip(terms, found, strict=True)]
        pvalue = model.pvalue_against(fit_cox(x[:, ends[0] :], time, event))
    incomplete = outcome.covariates.columns[outcome.covariates.isna().any()]
    lacking = f"{counted(int((~kept).sum()), 'subject')} without {listing(incomplete)}"
    return Hazards(
        _typed(pairs),
        _typed(covariates),
        _typed(pd.DataFrame(checks, columns=["column", "statistic", "df", "pvalue"])),
        len(time),
        n_events,
        pvalue,
        reason,
        "" if kept.all() else f"Left out of the Cox model: {lacking}.",
        x.shape[1],
    )


@dataclass(frozen=True)
class _Term:
    """Amounts as one column, or categories as one for each but the first."""

    name: str
    columns: Floats
    events: Mapping[str, int]
    """The number in each category."""

    @classmethod
    def of(cls, name: str, values: "pd.Series[Any]", event: Bools) -> "_Term":
        if values.dtype.kind == "f":
            return cls(name, values.to_numpy()[:, None], {})
        members = pd.get_dummies(values.cat.remove_unused_categories())
        events = {str(level): int(event[at].sum()) for level, at in members.items()}
        return cls(name, members.to_numpy(dtype=float)[:, 1:], events)

    def rows(
        self, model: CoxModel | None, units: Floats, reason: str, every_pair: bool
    ) -> list[Row]:
        """Compare categories with the first, or all with all. ``units`` pick the coefficients."""
        if not self.events and len(units):
            row = {"column": self.name, "group": "", "reference": ""}
            return [row | _NO_COUNTS | _estimate(model, units[0], reason)]
        levels, rows = list(self.events), []
        weights = dict(zip(levels, np.vstack([np.zeros(units.shape[1]), units]), strict=False))
        for reference, level in combinations(levels, 2):
            if every_pair or reference == levels[0]:
                fewest = min(reference, level, key=self.events.__getitem__)
                why = reason or _too_few(self.events[fewest])
                row = {"column": self.name, "group": level, "reference": reference}
                counts = {
                    "n_events": self.events[level],
                    "n_events_reference": self.events[reference],
                }
                rows.append(
                    row | counts | _estimate(model, weights[level] - weights[reference], why)
                )
        return rows


def _too_few(n_events: int) -> str:
    if n_events >= _FEWEST:
        return ""
    return f"one of the two has {'only ' + counted(n_events, 'event') if n_events else 'no events'}"


def _estimate(model: CoxModel | None, weights: Floats, reason: str) -> Row:
    log_ratio, error = (np.nan, np.nan) if reason or model is None else model.contrast(weights)
    if np.isnan(log_ratio):
        return dict.fromkeys(_ESTIMATE, np.nan) | {"reason": reason or NO_ESTIMATE}
    ratios = np.exp(log_ratio + ndtri(1 - _ALPHA / 2) * error * np.array([0, -1, 1]))
    values = (*ratios, 2 * ndtr(-abs(log_ratio) / error))
    return dict(zip(_ESTIMATE, values, strict=True)) | {"reason": ""}


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """Give the columns their types also where there are no rows, so that files can hold them."""
    kinds = dict.fromkeys(["column", "group", "value", "reference", "reason"], object)
    counts = dict.fromkeys(["df", "n_events", "n_events_reference"], np.int64)
    return table.astype({name: (kinds | counts).get(str(name), float) for name in table})
