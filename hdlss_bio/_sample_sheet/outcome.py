"""Each subject's follow-up time, event and cluster, from two columns of ``obs``."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import check_key, counted, listing
from .._core.base.types import Bools, Floats, Ints
from .._core.subtypes.survival import Curve, LogRank, kaplan_meier, log_rank
from .._inputs.units import subject_codes
from .._wording import p_text
from .events import event_cells, event_values
from .values import as_numbers

# The usual limit below which a χ² approximation is rough.
_FEW_EVENTS = 5


@dataclass(frozen=True)
class Outcome:
    """The subjects that have a time, an event or censoring, and a cluster."""

    names: tuple[str, ...]
    codes: Ints
    time: Floats
    event: Bools
    n_samples: int
    reading: str
    """Which values were taken as the event."""
    left_out: tuple[str, ...]
    """A sentence for each reason why some took no part."""

    @cached_property
    def test(self) -> LogRank:
        """The log-rank test."""
        return log_rank(self.time, self.event, self.codes, len(self.names))

    @cached_property
    def curves(self) -> dict[int, Curve]:
        """The curve of each cluster that has subjects, by its code."""
        members = {int(code): self.codes == code for code in np.unique(self.codes)}
        return {code: kaplan_meier(self.time[at], self.event[at]) for code, at in members.items()}

    @property
    def is_rough(self) -> bool:
        """Whether a cluster has too few events to expect for the p-value to be exact."""
        return bool(self.test.expected[self.test.expected > 0].min(initial=np.inf) < _FEW_EVENTS)

    @property
    def p_text(self) -> str:
        """The p-value as text. Far from significance it is rounded as R would, and not up."""
        pvalue = self.test.pvalue
        return "" if np.isnan(pvalue) else p_text(round(pvalue, 2) if pvalue > 0.1 else pvalue)

    def summary(self) -> pd.DataFrame:
        """Return one row for each cluster."""
        rows = [
            (self.names[code], c.n_at_risk[0], c.n_events.sum(), self.test.expected[code], c.median)
            for code, c in self.curves.items()
        ]
        return pd.DataFrame(rows, columns=["group", "n", "n_events", "n_expected", "median"])


def read_outcome(
    adata: AnnData, names: tuple[str, ...], codes: Ints, params: Mapping[str, Any]
) -> Outcome:
    """Read the columns that ``params`` names as ``survival``, by its ``event`` and ``subject``."""
    time_name, event_name = map(str, params["survival"])
    for name in (time_name, event_name):
        check_key("survival", name, adata.obs.columns, "adata.obs")
    cells = event_cells(adata.obs[event_name])
    if cells.nunique() > max(4, event_cells(adata.obs[time_name]).nunique()):
        raise ValueError(
            f"{event_name!r} has {cells.nunique()} different values, too many for an event. Give "
            "the column of times first, and the column of events second."
        )
    time = _times(time_name, adata.obs[time_name])
    given = params.get("event")
    values = event_values(event_name, cells, None if given is None else [*map(str, given)])
    subjects = subject_codes(adata, params.get("subject"))
    samples = pd.DataFrame({"time": time, "code": codes, "subject": subjects})
    samples["event"] = cells.isin(values).astype(float).where(cells.notna())
    samples = samples[codes >= 0]
    _check_times_of_censored(samples, time_name)
    by_subject = samples.groupby("subject")
    if differing := int((by_subject[["time", "event"]].nunique().max(axis=1) > 1).sum()):
        raise ValueError(
            f"{time_name!r} or {event_name!r} differs between the samples of "
            f"{counted(differing, 'subject')} in {params['subject']!r}. A subject counts once: "
            "give it one time and event, and leave the cells of its other samples empty."
        )
    units = by_subject[["time", "event"]].first()
    votes = pd.crosstab(samples["subject"], samples["code"])
    is_known = units.notna().all(axis=1)
    is_negative = is_known & (units["time"] < 0)
    is_torn = is_known & ~is_negative & (votes.eq(votes.max(axis=1), axis=0).sum(axis=1) > 1)
    kept = is_known & ~is_negative & ~is_torn
    noun = "sample" if params.get("subject") is None else "subject"
    reasons = {
        "without a time or an event": ~is_known,
        "with a negative time": is_negative,
        "with equally many samples in two clusters": is_torn,
    }
    left_out = [f"{counted(int(at.sum()), noun)} {why}" for why, at in reasons.items() if at.any()]
    if not kept.any():
        raise ValueError(
            f"No {noun} is left for the survival test of {time_name!r} and {event_name!r}: there "
            f"are {' and '.join(left_out)}. Check the columns, or keep one sample of each subject."
        )
    said = f"{listing(values)} in {event_name!r}" if values else f"no value of {event_name!r}"
    return Outcome(
        names,
        votes.idxmax(axis=1)[kept].to_numpy(dtype=np.int64),
        units["time"][kept].to_numpy(dtype=float),
        units["event"][kept].to_numpy(dtype=bool),
        int(by_subject.size()[kept].sum()),
        f"Taken as the event: {said}.",
        tuple(f"Left out of the survival test: {text}." for text in left_out),
    )


def _times(name: str, column: "pd.Series[Any]") -> Floats:
    if column.dtype.kind == "m":
        return np.asarray(column.dt.total_seconds() / 86400, dtype=float)
    cells = event_cells(column)
    is_number = column.dtype.kind in "iuf"
    time = (column if is_number else as_numbers(cells)).to_numpy(dtype=float, na_value=np.nan)
    if len(unread := cells[cells.notna() & ~np.isfinite(time)].unique()):
        raise ValueError(
            f"The times in {name!r} must be numbers, such as months since diagnosis, but it has "
            f"{listing(unread, 3)}. Correct or empty those cells; for dates, subtract the start."
        )
    return time


def _check_times_of_censored(samples: pd.DataFrame, name: str) -> None:
    """Refuse a column such as days_to_death, which would leave out all survivors."""
    censored, ended = (samples["time"][samples["event"] == flag] for flag in (0, 1))
    if len(censored) > 1 and not censored.count() and ended.count():
        raise ValueError(
            f"{name!r} is empty for all {len(censored)} samples without an event. Fill in their "
            "time of last follow-up, as a test of the others alone would be wrong."
        )
