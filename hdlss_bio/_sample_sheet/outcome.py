"""Each subject's follow-up time, event and cluster, from two columns of ``obs``."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import check_key, counted, covariate_names, listing
from .._core.base.types import Bools, Floats, Ints
from .._core.subtypes.survival import Curve, LogRank, kaplan_meier, log_rank
from .._messages import InputError, option, slot
from .._results.programs import find_score
from .._results.sheet import sample_sheet
from .._wording import p_text
from .barcodes import normals_among_tumours, read_barcodes
from .events import event_cells, event_values, is_death
from .risk_factors import read_risk_factors
from .subjects import find_patients, repeated_patients, subject_codes
from .times import check_missing, read_times

# The usual limit below which a χ² approximation is rough.
_FEW_EVENTS = 5


@dataclass(frozen=True)
class Outcome:
    """The subjects that have a time, an event or censoring, and a cluster."""

    names: tuple[str, ...]
    codes: Ints
    time: Floats
    event: Bools
    subjects: Ints
    """Each sample's place among these subjects, or −1 if it takes no part."""
    covariates: pd.DataFrame
    """The columns for a Cox model to adjust for."""
    notes: tuple[str, ...]
    """How the columns were read, in sentences."""
    cautions: tuple[str, ...]
    """Who took no part, or may count twice."""

    @property
    def n_samples(self) -> int:
        """The number of samples that stand for the subjects."""
        return int((self.subjects >= 0).sum())

    def means(self, values: Floats) -> Floats:
        """Average samples × columns within each subject."""
        taken = self.subjects >= 0
        return pd.DataFrame(values[taken]).groupby(self.subjects[taken]).mean().to_numpy()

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
    samples, notes = _read_samples(sample_sheet(adata), time_name, event_name, params.get("event"))
    barcodes, cautions = read_barcodes(adata), []
    if (subject := params.get("subject")) is not None:
        subjects, source = subject_codes(adata, subject), repr(subject)
    else:
        subjects, source = find_patients(sample_sheet(adata), barcodes, samples)
        if source:
            notes.append(f"By {source}, some samples share a patient, who counts once.")
        elif columns := repeated_patients(sample_sheet(adata)):
            cautions.append(
                f"Samples with the same {columns[0]!r} differ in time or event, so each counts on "
                "its own. If they share a patient, the p-value of survival is too small."
            )
    noun = "subject" if source else "sample"
    units = _one_outcome_each(samples, subjects, codes >= 0, (time_name, event_name), source)
    is_normal = normals_among_tumours(barcodes[codes >= 0])
    if is_normal.any():
        notes.append(f"Left out as normal tissue: {counted(int(is_normal.sum()), 'sample')}.")
    voters = barcodes.assign(subject=subjects, code=codes)[codes >= 0][~is_normal]
    # A patient's primary tumour goes before a recurrence or a metastasis.
    voters = voters[~(voters["type"] > voters.groupby("subject")["type"].transform("min"))]
    votes = pd.crosstab(voters["subject"], voters["code"])
    units = units.loc[votes.index]
    no_time = check_missing(units, (time_name, event_name), noun)
    is_known = units.notna().all(axis=1)
    is_negative = is_known & (units["time"] < 0)
    is_torn = is_known & ~is_negative & (votes.eq(votes.max(axis=1), axis=0).sum(axis=1) > 1)
    kept = is_known & ~is_negative & ~is_torn
    reasons = {
        "without a time or an event" + f" ({no_time})" * bool(no_time): ~is_known,
        "with a negative time": is_negative,
        "with equally many samples in two clusters": is_torn,
    }
    left_out = [f"{counted(int(at.sum()), noun)} {why}" for why, at in reasons.items() if at.any()]
    if not kept.any():
        raise InputError(
            f"No {noun} is left for the survival test of {time_name!r} and {event_name!r}: there "
            f"are {' and '.join(left_out)}.",
            "Check the columns, or keep one sample of each subject.",
        )
    places = np.full(adata.n_obs, -1)
    places[voters.index] = units.index[kept].get_indexer(pd.Index(voters["subject"]))
    risk_factors = covariate_names(params.get("survival_covariates"))
    scores = {name: x for name in risk_factors if (x := find_score(adata, name)) is not None}
    return Outcome(
        names,
        votes.idxmax(axis=1)[kept].to_numpy(dtype=np.int64),
        units["time"][kept].to_numpy(dtype=float),
        units["event"][kept].to_numpy(dtype=bool),
        places,
        read_risk_factors(sample_sheet(adata).assign(**scores), risk_factors, places),
        tuple(notes),
        (*(f"Left out of the survival test: {text}." for text in left_out), *cautions),
    )


def _read_samples(
    obs: pd.DataFrame, time_name: str, event_name: str, given: Any
) -> tuple[pd.DataFrame, list[str]]:
    """Return each sample's ``time`` and ``event``, and how they were read."""
    for name in (time_name, event_name):
        check_key("survival", name, obs.columns, slot("obs"))
    cells = event_cells(obs[event_name])
    if cells.nunique() > max(4, event_cells(obs[time_name]).nunique()):
        raise InputError(
            f"{event_name!r} has {cells.nunique()} different values, too many for an event.",
            "Give the column of times first, and the column of events second.",
        )
    values = event_values(event_name, cells, None if given is None else [*map(str, given)])
    event = cells.isin(values).astype(float).where(cells.notna()).to_numpy()
    time, merged = read_times(obs, time_name, event if is_death(event_name, values) else None)
    said = f"{listing(values)} in {event_name!r}" if values else f"no value of {event_name!r}"
    notes = [f"Taken as the event: {said}.", *filter(None, [merged])]
    return pd.DataFrame({"time": time, "event": event}), notes


def _one_outcome_each(
    samples: pd.DataFrame, subjects: Ints, used: Bools, names: tuple[str, str], source: str
) -> pd.DataFrame:
    by_subject = samples[used].groupby(subjects[used])
    if differing := int((by_subject.nunique().max(axis=1) > 1).sum()):
        raise InputError(
            f"{names[0]!r} or {names[1]!r} differs between the samples of "
            f"{counted(differing, 'subject')}, by {source}.",
            "A subject counts once: give it one time and event, and leave the cells of its other "
            "samples empty.",
            "Or name the right column of subjects with " + option("subject"),
        )
    return by_subject.first()
