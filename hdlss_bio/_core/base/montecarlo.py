"""The Monte Carlo driver behind every simulated or permuted p-value."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeVar

import numpy as np

from .parallel import map_workers, progress
from .types import Floats

_Batch = TypeVar("_Batch")

# A draw this close to the observed value is a tie, and ties count against rejection.
_TIE_TOLERANCE = 1e-10
# Stopping at fewer extreme draws would leave the p-value valid, but too coarse to quote.
_MIN_COUNT = 20


@dataclass(frozen=True)
class MonteCarloResult:
    """An observed statistic, set against its simulated null distribution."""

    statistic: float
    pvalue: float
    null: Floats

    @property
    def z(self) -> float:
        """The statistic's distance from the null mean, in null standard deviations."""
        spread = self.null.std(ddof=1) if self.null.size > 1 else 0.0
        return float((self.statistic - self.null.mean()) / spread) if spread > 0 else np.nan


def monte_carlo_test(
    observed: float,
    sampler: Callable[[np.random.Generator, int], _Batch],
    statistic: Callable[[_Batch, np.random.Generator], Floats],
    *,
    n_sim: int,
    batch_size: int,
    alternative: Literal["less", "greater"],
    rng: np.random.Generator,
    n_jobs: int | None = None,
    alpha: float | None = None,
) -> MonteCarloResult:
    """Compare ``observed`` with ``n_sim`` draws: p = (1 + draws as extreme) / (1 + draws).

    ``sampler(rng, size)`` makes a batch of null data sets, and ``statistic(batch, rng)`` gives one
    value for each. With an ``alpha``, drawing stops as soon as p can no longer reach it. The
    decision is then that of the full test, and p is still valid (Besag and Clifford 1991).
    """
    sign = 1 if alternative == "greater" else -1
    threshold = sign * observed - _TIE_TOLERANCE * abs(observed)
    settled_at = max(_MIN_COUNT, int((alpha or 1) * (n_sim + 1) * (1 + 1e-12)))
    drawn, count = [], 0
    draw = partial(_draw, sampler, statistic)
    batches = map_workers(draw, seeded_batches(rng, n_sim, batch_size), n_jobs)
    with closing(batches), progress(n_sim, "Null draws") as advance:
        for values in batches:
            if np.isnan(values).any() or np.isnan(observed):
                raise FloatingPointError("The statistic is undefined, so there is no p-value.")
            counts = count + np.cumsum(sign * values >= threshold)
            kept = min(len(values), int(np.searchsorted(counts, settled_at)) + 1)
            drawn.append(values[:kept])
            count = int(counts[kept - 1])
            advance(kept)
            if count >= settled_at:
                break
    null = np.concatenate(drawn)
    return MonteCarloResult(float(observed), (1 + count) / (1 + null.size), null)


def seeded_batches(
    rng: np.random.Generator, total: int, batch_size: int
) -> Iterator[tuple[np.random.SeedSequence, int]]:
    """Cut ``total`` draws into batches, each with a seed that no schedule of workers affects."""
    root = np.random.SeedSequence(rng.integers(2**63, size=2).tolist())
    return (
        (root.spawn(1)[0], min(batch_size, total - start)) for start in range(0, total, batch_size)
    )


def gram_batch_size(n_samples: int) -> int:
    """Return how many n × n matrices make a batch that stays in cache and ends quickly."""
    return max(1, min(125, 2**18 // n_samples**2))


def holm(pvalues: Floats) -> Floats:
    """Adjust p-values for the family-wise error rate by Holm's step-down rule."""
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1.0)


def _draw(
    sampler: Callable[[np.random.Generator, int], _Batch],
    statistic: Callable[[_Batch, np.random.Generator], Floats],
    task: tuple[np.random.SeedSequence, int],
) -> Floats:
    rng = np.random.default_rng(task[0])
    return statistic(sampler(rng, task[1]), rng)
