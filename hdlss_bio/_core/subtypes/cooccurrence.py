"""Whether events occur together, or exclude each other, beyond what rates and burdens explain.

The null tables have the same number of events in each sample, and of samples with each event. They
are drawn by trading events between pairs of samples (Strona et al. 2014), each from one table that
was drawn from the data in the same way, which makes the test exact (Besag and Clifford 1989). Only
samples of like burden trade, since passengers follow the burden and drivers may not.

The statistic is the first eigenvalue of the 8, 32, … most common events, after each is regressed
on the burden. Pilot draws put these on one z scale, and the largest z counts.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr

from ..base.missing import mean_present
from ..base.montecarlo import MonteCarloResult, monte_carlo_test
from ..base.refit import ERASED
from ..base.types import Bools, Floats, Ints, compiled
from ..genes.moderated import false_discovery_rates

_VIEW_SIZES = (8, 32, 128, 512, 2048)
# In each round, every sample trades with one other.
_N_ROUNDS = 6
# Samples trade if their burdens, plus this offset, lie in one step of this factor.
_BURDEN_OFFSET = 5
_BURDEN_STEP = 1.5
_N_PILOT = 40
_N_SIM = 399
_BATCH = 10
# A draw costs n³, so a larger cohort is tested on this many samples, drawn at random.
_MAX_SAMPLES = 300
_FALSE_DISCOVERIES = 0.05
_MISSING = 2


@dataclass(frozen=True)
class Cooccurrence:
    """The test, and what there is to cluster."""

    test: MonteCarloResult
    n_axes: int
    """The eigenvalues that stand out; at least 1. They can part one more group than that."""
    events: Ints
    """Those that go with others, if the test rejects; otherwise all that were tested."""
    residuals: Floats
    """Samples × these events: what rate, burden and covariates leave."""


@dataclass(frozen=True)
class _Residuals:
    """The way from a table of calls to residuals. It is the same for every null table."""

    means: Floats
    scales: Floats
    """Samples × events."""
    axes: Floats

    @classmethod
    def of(cls, calls: Floats, burdens: Floats, basis: Floats) -> "_Residuals":
        means = np.nan_to_num(mean_present(calls))
        spreads = np.sqrt(np.nan_to_num(mean_present((calls - means) ** 2)))
        # The variance of a sample's calls grows with its burden.
        weights = 1 / np.sqrt(burdens + 1 + burdens.mean() / 4)[:, None]
        design = np.column_stack([basis, burdens, np.sqrt(burdens)]) * weights
        design /= np.maximum(np.linalg.norm(design, axis=0), ERASED)
        axes, lengths, _ = np.linalg.svd(design, full_matrices=False)
        scales = weights / np.where(spreads > 0, spreads, np.inf) * ~np.isnan(calls)
        return cls(*(x.astype(np.float32) for x in (means, scales, axes[:, lengths > ERASED])))

    def __call__(self, codes: Ints) -> Floats:
        values = (codes - self.means) * self.scales
        return np.asarray(values - self.axes @ (self.axes.T @ values))


def test_cooccurrence(
    calls: Floats,
    basis: Floats,
    independent: Ints,
    alpha: float,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> Cooccurrence:
    """Test the ``independent`` rows of samples × events of −1, 0, 1 and NaN."""
    burdens = np.nansum(np.abs(calls), axis=1)
    rows = np.sort(rng.permutation(independent)[:_MAX_SAMPLES])
    variances = np.nansum((calls[rows] - mean_present(calls[rows])) ** 2, axis=0)
    events = np.argsort(-variances.round(9), kind="stable")[: _VIEW_SIZES[-1]]
    # One sample's event makes no two samples alike, and its variance sums to less than 1.
    events = events[: max(1, int((variances >= 1).sum()))]
    sizes = sorted({min(size, len(events)) for size in _VIEW_SIZES})
    codes = np.nan_to_num(calls[:, events], nan=_MISSING).astype(np.int8)
    own = _Residuals.of(calls[np.ix_(rows, events)], burdens[rows], basis[rows])

    strata = _strata(burdens[rows], basis[rows])
    draw = partial(_draw, _traded(codes[rows], strata, rng), strata)
    pilot = _first_eigenvalues(own, sizes, draw(rng, _N_PILOT))
    mean = pilot.mean(axis=0)
    spread = np.where(pilot.std(axis=0) > 1e-4 * mean + ERASED, pilot.std(axis=0), np.inf)
    observed = (_first_eigenvalues(own, sizes, [codes[rows]])[0] - mean) / spread
    test = monte_carlo_test(
        float(observed.max().round(3)),
        draw,
        partial(_largest_z, own, sizes, mean, spread),
        n_sim=max(_N_SIM, math.ceil(3 / alpha) - 1),
        batch_size=_BATCH,
        alternative="greater",
        rng=rng,
        n_jobs=n_jobs,
        alpha=alpha,
    )
    residuals = _Residuals.of(calls[:, events], burdens, basis)(codes).astype(float)
    if test.pvalue > alpha:
        return Cooccurrence(test, 1, events, residuals)
    best = int(observed.argmax())
    eigenvalues = np.linalg.svd(own(codes[rows])[:, : sizes[best]], compute_uv=False) ** 2
    n_axes = max(1, int((eigenvalues > pilot[:, best].max()).sum()))
    linked = _go_with_others(residuals[independent], sizes[best], n_axes)
    return Cooccurrence(test, n_axes, events[linked], residuals[:, linked])


def _strata(burdens: Floats, basis: Floats) -> Ints:
    """Group the samples of like burden, and of one batch if the covariates are such."""
    steps = np.log1p(burdens / _BURDEN_OFFSET) // np.log(_BURDEN_STEP)
    batches = np.unique(basis.round(9), axis=0, return_inverse=True)[1].ravel()
    if batches.max() >= max(basis.shape[1], len(basis) / 10):
        batches[:] = 0
    return np.asarray(steps * len(basis) + batches, dtype=np.int64)


def _go_with_others(residuals: Floats, view_size: int, n_axes: int) -> Bools:
    """Find the events that make the view's leading axes, or follow what the others make of them."""
    loadings = np.zeros((residuals.shape[1], n_axes))
    loadings[:view_size] = np.linalg.svd(residuals[:, :view_size], full_matrices=False)[2][
        :n_axes
    ].T
    pvalues = np.ones(len(loadings))
    for axis in loadings.T:
        products = residuals * ((residuals @ axis)[:, None] - residuals * axis)
        z = products.sum(axis=0) / np.maximum(np.linalg.norm(products, axis=0), ERASED)
        pvalues = np.minimum(pvalues, 2 * n_axes * ndtr(-np.abs(z)))
    linked = np.zeros(len(pvalues), dtype=bool)
    for size in _VIEW_SIZES:
        linked[:size] |= false_discovery_rates(pvalues[:size]) <= _FALSE_DISCOVERIES
    # Many faint events can make an axis, and none of them be significant.
    shares = (loadings**2).mean(axis=1)
    order = np.argsort(-shares, kind="stable")
    linked[order[: max(2, np.searchsorted(shares[order].cumsum(), 0.5) + 1)]] = True
    return np.asarray(linked)


def _first_eigenvalues(residuals: _Residuals, sizes: list[int], tables: list[Ints]) -> Floats:
    """Return tables × views."""
    found = np.empty((len(tables), len(sizes)))
    for row, table in enumerate(tables):
        values = residuals(table)
        for column, size in enumerate(sizes):
            view = values[:, :size]
            square = view.T @ view if size < len(view) else view @ view.T
            found[row, column] = np.linalg.eigvalsh(square)[-1]
    return found


def _largest_z(
    residuals: _Residuals,
    sizes: list[int],
    mean: Floats,
    spread: Floats,
    tables: list[Ints],
    _: np.random.Generator,
) -> Floats:
    z = (_first_eigenvalues(residuals, sizes, tables) - mean) / spread
    # Single precision must not break ties.
    return np.asarray(z.max(axis=1).round(3))


def _draw(start: Ints, strata: Ints, rng: np.random.Generator, size: int) -> list[Ints]:
    return [_traded(start, strata, rng) for _ in range(size)]


def _traded(codes: Ints, strata: Ints, rng: np.random.Generator) -> Ints:
    """Return a table with the same margins and missing values, and each event's signs shuffled."""
    table = np.array(codes, order="C")
    order = np.argsort(strata + rng.random((_N_ROUNDS, len(table))), axis=1)
    ordered = np.sort(strata)
    places = np.arange(len(table) - 1) - np.searchsorted(ordered, ordered[:-1])
    first = np.flatnonzero((places % 2 == 0) & (ordered[:-1] == ordered[1:]))
    _trade(table, order[:, first].ravel(), order[:, first + 1].ravel(), rng)
    if (table < 0).any():
        for stratum in np.unique(strata):
            _shuffle_signs(table, np.flatnonzero(strata == stratum), rng)
    return table


@compiled
def _trade(table: Ints, firsts: Ints, seconds: Ints, rng: np.random.Generator) -> None:
    """Let each pair of samples deal out afresh the events that just one of the two has."""
    traded = np.empty(table.shape[1], dtype=np.int64)
    for pair in range(len(firsts)):
        first = table[firsts[pair]]
        second = table[seconds[pair]]
        count = 0
        owed = 0
        for event in range(table.shape[1]):
            if abs(first[event]) + abs(second[event]) == 1:
                traded[count] = event
                count += 1
                owed += abs(first[event])
        for at in range(count):
            event = traded[at]
            call = first[event] + second[event]
            to_first = rng.random() * (count - at) < owed
            first[event] = call * to_first
            second[event] = call - first[event]
            owed -= to_first


@compiled
def _shuffle_signs(table: Ints, rows: Ints, rng: np.random.Generator) -> None:
    """Deal out afresh, among these rows, which of each event's calls are gains."""
    for event in range(table.shape[1]):
        count = 0
        gains = 0
        for row in rows:
            count += abs(table[row, event]) == 1
            gains += table[row, event] == 1
        for row in rows:
            if abs(table[row, event]) == 1:
                is_gain = rng.random() * count < gains
                table[row, event] = 1 if is_gain else -1
                gains -= is_gain
                count -= 1
