"""Whether a program is found again: in each of two halves of the samples, fitted apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.parallel import collect, map_threads
from ..base.types import Bools, Floats, Ints
from .components import independent_components, leading_axes
from .pool import Pool, by_table, side_by_side

_N_HALVINGS = 5
# The least correlation between the halves' loadings. Noise in thousands of genes gives under 0.1.
LEAST = 0.15
# With few genes chance gives more, so the halves must also agree by this many standard errors.
_BEYOND_CHANCE = 2.5


@dataclass(frozen=True)
class Agreement:
    """How well the two halves' versions of each program agree, on average over the halvings."""

    correlation: Floats
    in_table: Bools
    """Programs × tables: whether they agree beyond chance in that table's genes."""

    @property
    def is_found_again(self) -> Bools:
        """Which programs are reported."""
        return np.asarray((self.correlation >= LEAST) & self.in_table.any(axis=1))


def agreement(
    pools: Sequence[Pool], basis: Floats, loadings: Floats, drops: Ints, n_jobs: int | None
) -> Agreement:
    """Halve the samples a few times, always in the same way, and compare the halves' programs."""
    rng = np.random.default_rng(0)
    orders = [rng.permutation(len(basis)) for _ in range(_N_HALVINGS)]
    compare = partial(_compare_halves, pools, basis, loadings, drops)
    found = collect(map_threads(compare, orders, n_jobs), len(orders), "Halves")
    correlations, zs = zip(*found, strict=True)
    return Agreement(np.mean(correlations, axis=0), np.mean(zs, axis=0) >= _BEYOND_CHANCE)


def _compare_halves(
    pools: Sequence[Pool], basis: Floats, loadings: Floats, drops: Ints, order: Ints
) -> tuple[Floats, Floats]:
    first, first_standardized = _fit_half(pools, basis, loadings, drops, order[::2])
    second, second_standardized = _fit_half(pools, basis, loadings, drops, order[1::2])
    parts = zip(
        by_table(first_standardized, pools), by_table(second_standardized, pools), strict=True
    )
    # The loadings show a program of many genes best, and their signed squares one of a few.
    zs = [np.maximum(_z(a, b), _z(a * np.abs(a), b * np.abs(b))) for a, b in parts]
    return (first * second).sum(axis=1), np.column_stack(zs)


def _fit_half(
    pools: Sequence[Pool], basis: Floats, loadings: Floats, drops: Ints, members: Ints
) -> tuple[Floats, Floats]:
    """Return the half's match to each program, as unit loadings and in each gene's own spread."""
    from scipy.optimize import linear_sum_assignment

    places = np.full(len(basis), -1)
    places[members] = np.arange(len(members))
    values = side_by_side([pool.averaged(places, basis[members]) for pool in pools], len(members))
    own = independent_components(leading_axes(values, len(loadings))[1], drops)
    cosines = loadings @ own.T
    programs, matches = linear_sum_assignment(np.abs(cosines), maximize=True)
    matched = np.zeros_like(loadings)
    matched[programs] = own[matches] * np.sign(cosines[programs, matches])[:, None]
    lengths = np.sqrt(np.einsum("ij,ij->j", values, values))
    spread = np.linalg.norm(values @ matched.T, axis=0)[:, None]
    return matched, matched * spread / np.where(lengths > 1e-6 * lengths.max(), lengths, np.inf)


def _z(first: Floats, second: Floats) -> Floats:
    """Return each row's agreement in standard errors, for loadings that are like correlations.

    The squared correlations of independent genes with any score add up to 1 at most. That much is
    taken off, so that a single gene is no program.
    """
    lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    shared = (first * second).sum(axis=1) - 1
    return np.asarray(shared * np.sqrt(first.shape[1]) / np.maximum(lengths, 1e-6))
