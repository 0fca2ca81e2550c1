"""Published rates, checked as they are measured. One that is missed fails the run at its end."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

MISSED: list[str] = []
# A whole run makes some hundreds of checks, and chance alone should seldom fail it.
_CHANCE = 1e-3


def promise(what: str, is_kept: bool) -> None:
    if not is_kept:
        MISSED.append(what)


def at_most(what: str, outcomes: ArrayLike, rate: float = 0.05) -> None:
    """Check that runs came out true no more often than a rate, within Monte Carlo error."""
    count, runs = int(np.sum(outcomes)), np.size(outcomes)
    promise(f"{what}: {count} of {runs} runs", stats.binom.sf(count - 1, runs, rate) >= _CHANCE)


def at_least(what: str, outcomes: ArrayLike, rate: float) -> None:
    count, runs = int(np.sum(outcomes)), np.size(outcomes)
    promise(f"{what}: {count} of {runs} runs", stats.binom.cdf(count, runs, rate) >= _CHANCE)
