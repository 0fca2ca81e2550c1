"""The Cox model, with Efron's handling of ties, and the test that its hazards are proportional.

The likelihood has no maximum where a group has no events, or has all of them before another has
any; and it is flat where columns are collinear. Such contrasts get a vast variance, and the others
are as if nothing were amiss.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import chdtrc

from ..base.types import Bools, Floats, Ints
from .survival import kaplan_meier

_TOLERANCE = 1e-9
# A finite log hazard ratio has a standard error under 2, and an infinite one of over 1,000.
_VAST = 10.0


@dataclass(frozen=True)
class CoxModel:
    """A fit to subjects × columns ``x``, which is kept centred and in units of ``scale``."""

    x: Floats
    scale: Floats
    time: Floats
    event: Bools
    coefficients: Floats
    covariance: Floats
    log_likelihood: float
    df: int

    def contrast(self, weights: Floats) -> tuple[float, float]:
        """Return a sum of log hazard ratios and its standard error; NaN if there is no estimate."""
        weights = weights / self.scale
        error = float(np.sqrt(weights @ self.covariance @ weights))
        if not error < _VAST * np.linalg.norm(weights):
            return np.nan, np.nan
        return float(weights @ self.coefficients), error

    def pvalue_against(self, smaller: "CoxModel") -> float:
        """Test the columns that a smaller model lacks, by the likelihood ratio."""
        gain = max(0.0, 2 * (self.log_likelihood - smaller.log_likelihood))
        return float(chdtrc(self.df - smaller.df, gain)) if self.df > smaller.df else np.nan

    def excess_events(self) -> Floats:
        """Return each subject's event less its expected number, by Breslow's baseline hazard."""
        linear = self.x @ self.coefficients
        risk = np.exp(linear - linear.max())
        is_at_risk = self.time[:, None] >= self.time[self.event]
        return np.asarray(self.event - risk * (is_at_risk @ (1 / (risk @ is_at_risk))))

    def proportionality(self, terms: Sequence[Ints]) -> list[tuple[float, int, float]]:
        """Return χ², df and p for each set of columns, by Grambsch and Therneau's (1994) test.

        It is the score test for adding the columns x·g(t), where g is 1 less the Kaplan–Meier curve
        just before t. With U and I the score and information at each event, the score is Σ g U, and
        its variance Σ g² I − (Σ g I)(Σ I)⁻¹(Σ g I).
        """
        at_risk = _risk_sets(self.time, self.event)
        _, scores, information = _at_each_event(self.x, self.event, at_risk, self.coefficients)
        curve = kaplan_meier(self.time, self.event)
        g = 1 - np.r_[1, curve.survival[:-1]][np.searchsorted(curve.time, self.time[self.event])]
        plain, once, twice = (np.tensordot(g**power, information, 1) for power in range(3))
        score, variance = g @ scores, twice - once @ np.linalg.pinv(plain, _TOLERANCE**1.5) @ once
        rows = []
        for columns in terms:
            sizes, axes = np.linalg.eigh(variance[np.ix_(columns, columns)])
            # A group without events has nothing to test.
            kept = sizes > 1e-7 * self.event.sum()
            statistic = float(((score[columns] @ axes[:, kept]) ** 2 / sizes[kept]).sum())
            df = int(kept.sum())
            rows.append((statistic, df, float(chdtrc(df, statistic)) if df else np.nan))
        return rows


def fit_cox(columns: Floats, time: Floats, event: Bools) -> CoxModel:
    """Fit the model to subjects × columns, of which there may be none."""
    from scipy.optimize import minimize

    scale = np.ptp(columns, axis=0)
    scale = np.where(scale > 0, scale, 1.0)
    x = (columns - columns.mean(axis=0)) / scale
    at_risk = _risk_sets(time, event)
    sizes, axes = np.linalg.eigh(_at_each_event(x, event, at_risk, 0 * scale)[2].sum(axis=0))
    informed = axes[:, sizes > _TOLERANCE]
    flat = axes[:, sizes <= _TOLERANCE]
    df = informed.shape[1]

    @lru_cache(maxsize=2)
    def totals(*coefficients: float) -> list[Floats]:
        terms = _at_each_event(x @ informed, event, at_risk, np.array(coefficients))
        return [term.sum(axis=0) for term in terms]

    best = np.zeros(df)
    covariance = flat @ flat.T / _TOLERANCE
    if df:
        # Newton's plain steps can overshoot for a small group.
        best = minimize(
            lambda b: -totals(*b)[0],
            best,
            method="trust-exact",
            jac=lambda b: -totals(*b)[1],
            hess=lambda b: totals(*b)[2],
            options={"gtol": 1e-7},
        ).x
        information = _TOLERANCE * np.eye(df) + totals(*best)[2]
        covariance += informed @ np.linalg.inv(information) @ informed.T
    likelihood = float(totals(*best)[0])
    return CoxModel(x, scale, time, event, informed @ best, covariance, likelihood, df)


def _risk_sets(time: Floats, event: Bools) -> Floats:
    """Return events × subjects: how much of each is at risk.

    Of d tied events, the j-th has lost j / d of each.
    """
    when = time[event]
    is_tied = when[:, None] == when
    lost = np.tril(is_tied, -1).sum(axis=1) / is_tied.sum(axis=1)
    at_risk = (time >= when[:, None]).astype(float)
    at_risk[:, event] -= lost[:, None] * is_tied
    return at_risk


def _at_each_event(
    x: Floats, event: Bools, at_risk: Floats, coefficients: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each event's log likelihood, score and information."""
    n, p = x.shape
    linear = x @ coefficients
    exponents = np.where(at_risk > 0, linear, -np.inf)
    largest = exponents.max(axis=1, initial=-np.inf)
    weights = at_risk * np.exp(exponents - largest[:, None])
    sums = weights.sum(axis=1)
    weights /= sums[:, None]
    means = weights @ x
    squares = weights @ (x[:, :, None] * x[:, None, :]).reshape(n, p * p)
    information = squares.reshape(len(means), p, p) - means[:, :, None] * means[:, None, :]
    return linear[event] - largest - np.log(sums), x[event] - means, information
