"""Kaplan–Meier curves and the log-rank test, for times that may be censored on the right."""

from dataclasses import dataclass

import numpy as np

from ..base.types import Bools, Floats, Ints


@dataclass(frozen=True)
class Curve:
    """A Kaplan–Meier estimate, at each time with an event or a censoring."""

    time: Floats
    n_at_risk: Ints
    n_events: Ints
    n_censored: Ints
    survival: Floats
    se: Floats
    """Greenwood's standard error; missing once the curve is at 0."""

    @property
    def median(self) -> float:
        """When the curve passes one half, or the middle of its stay there; NaN if it never does."""
        steps = self.n_events > 0
        reached, passed = (
            self.time[steps & (self.survival < 0.5 + tiny)] for tiny in (1e-9, -1e-9)
        )
        if not reached.size:
            return np.nan
        return float((reached[0] + passed[0]) / 2 if passed.size else reached[0])


@dataclass(frozen=True)
class LogRank:
    """The test of equal hazards. Its statistic is NaN if no groups can be compared."""

    statistic: float
    pvalue: float
    expected: Floats
    """Each group's events, if all had the same hazard."""


def at_risk(time: Floats, when: Floats) -> Ints:
    """Count those still followed at each of the times ``when``."""
    return len(time) - np.searchsorted(np.sort(time), when)


def kaplan_meier(time: Floats, event: Bools) -> Curve:
    """Estimate the share without an event over time."""
    from statsmodels.duration.survfunc import SurvfuncRight

    times, places, leaving = np.unique(time, return_inverse=True, return_counts=True)
    events = np.bincount(places[event], minlength=len(times))
    fit, step = SurvfuncRight(time, event.astype(float)), np.cumsum(events > 0)
    risk = at_risk(time, times)
    survival = np.where(events == risk, 0, np.r_[1, fit.surv_prob][step])
    return Curve(times, risk, events, leaving - events, survival, np.r_[0, fit.surv_prob_se][step])


def log_rank(time: Floats, event: Bools, groups: Ints, n_groups: int) -> LogRank:
    """Compare the groups that have anyone at risk at an event, by the χ² approximation."""
    from statsmodels.duration.survfunc import survdiff

    when, events = np.unique(time[event], return_counts=True)
    risk = np.array([at_risk(time[groups == group], when) for group in range(n_groups)])
    expected = risk @ (events / risk.sum(axis=0))
    # If all who are at risk have the first event together, the statistic has no variance.
    if (expected > 0).sum() < 2 or events[0] == risk[:, 0].sum():
        return LogRank(np.nan, np.nan, expected)
    kept = expected[groups] > 0
    statistic, _ = survdiff(time[kept], event[kept].astype(float), groups[kept])
    return LogRank(float(statistic), _upper_tail(statistic, (expected > 0).sum() - 1), expected)


def _upper_tail(chi_square: float, df: int) -> float:
    """Keep the digits of a small p-value, which statsmodels's 1 − cdf rounds to 0."""
    from scipy.special import chdtrc

    return float(chdtrc(df, max(chi_square, 0)))
