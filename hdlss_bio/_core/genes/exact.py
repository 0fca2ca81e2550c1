"""Exact tests of yes-or-no features: a mutation, a gain, or a protein's being detected at all.

Given how many units have a feature, the number of them on one side is hypergeometric. That is
Fisher's test. Covariates and pairs make strata, and the sum of the strata's numbers is tested: the
exact test of Cochran, Mantel and Haenszel, which for pairs is McNemar's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import gammaln

from ..base.refit import ERASED
from ..base.types import Bools, Floats, Ints
from .moderated import Model, means_where_measured

# Covariates with too many combinations of values are summed up in a score, and cut into this many
# strata of equal size. Combinations serve as strata if they average as many units.
_STRATA = 5
# Probabilities that differ by less than this factor are tied.
_TIE = 1 + 1e-7


@dataclass(frozen=True)
class Calls:
    """For each gene, the cut between two of its values that parts the sides best."""

    value: Floats
    sign: Floats
    """1 if the call is "at least ``value``", and -1 if "at most": it leaves out the usual value."""
    n_cuts: Floats
    """How many cuts there were to choose from."""
    share: Floats
    share_rest: Floats

    def made(self, block: Floats) -> Floats:
        """Return 1 where a sample has its gene's call, 0 where not, and NaN where unmeasured."""
        return np.where(np.isnan(block), np.nan, self.sign * (block - self.value) >= 0)


def choose_calls(block: Floats, inside: Bools, outside: Bools) -> Calls:
    """Cut each gene where the sides' shares differ by most standard errors."""
    values = block[inside | outside]
    first = inside[inside | outside]
    n_first = (~np.isnan(values[first])).sum(axis=0)
    n_all = (~np.isnan(values)).sum(axis=0)
    usual = _usual_value(values)
    found = Calls(*np.full((5, block.shape[1]), np.nan))
    found.n_cuts[:] = 0
    best = np.full(block.shape[1], -1.0)
    below = np.fmin.reduce(values, axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        while (is_above := values > below).any():
            above = np.fmin.reduce(np.where(is_above, values, np.nan), axis=0)
            n_above = is_above.sum(axis=0)
            share = is_above[first].sum(axis=0) / n_first
            share_rest = is_above[~first].sum(axis=0) / (n_all - n_first)
            merit = np.nan_to_num((share - share_rest) ** 2 / (n_above * (n_all - n_above)))
            better = (n_above > 0) & (merit > best * _TIE)
            is_gain = above > usual
            best[better] = merit[better]
            found.n_cuts[n_above > 0] += 1
            found.value[better] = np.where(is_gain, above, below)[better]
            found.sign[better] = np.where(is_gain, 1, -1)[better]
            found.share[better] = np.where(is_gain, share, 1 - share)[better]
            found.share_rest[better] = np.where(is_gain, share_rest, 1 - share_rest)[better]
            below = above
    return found


def _usual_value(values: Floats) -> Floats:
    """Return 0 for the genes that take that value, and the lower median for the others."""
    middle = ((~np.isnan(values)).sum(axis=0, keepdims=True) - 1) // 2
    median = np.take_along_axis(np.sort(values, axis=0), middle, axis=0)[0]
    return np.where((values == 0).any(axis=0), 0, median)


@dataclass(frozen=True)
class Strata:
    """The independent units of a comparison, and the sets within which they are exchangeable."""

    units: sparse.csr_array
    """Units × samples: each unit is a subject's samples on one side."""
    inside: Bools
    codes: Ints

    @classmethod
    def of(cls, model: Model, covariates: Floats) -> "Strata":
        """Stratify a model's units by the samples' ``covariates``, and by pair."""
        units = sparse.csr_array(sparse.vstack(model.sides))
        inside = np.arange(units.shape[0]) < model.sizes[0]
        codes = _alike_in(units @ covariates, inside)
        if model.is_paired:
            pairs = np.tile(np.arange(model.sizes[0]), 2)
            codes = np.unique(codes * len(pairs) + pairs, return_inverse=True)[1]
        return cls(units, inside, codes)

    def pvalues(self, features: Floats) -> Floats:
        """Test samples × features of 0, 1 and NaN, two-sided.

        A unit has a feature if at least half of its measured samples do.
        """
        means = means_where_measured(self.units, features)
        measured = ~np.isnan(means)
        has = means >= 0.5 - ERASED
        members = (self.codes == np.arange(self.codes.max() + 1)[:, None]).astype(float)
        margins = [members @ measured, (members * self.inside) @ measured, members @ has]
        tables, which = np.unique(np.vstack(margins).T.astype(int), axis=0, return_inverse=True)
        chances = _null_distributions(*np.split(tables, 3, axis=1))[which.ravel()]
        observed = chances[np.arange(len(chances)), has[self.inside].sum(axis=0)]
        pvalues = np.sum(chances, axis=1, where=chances <= _TIE * observed[:, None])
        is_compared = measured[self.inside].any(axis=0) & measured[~self.inside].any(axis=0)
        return np.where(is_compared, np.clip(pvalues, np.finfo(float).tiny, 1), np.nan)


def _alike_in(covariates: Floats, inside: Bools) -> Ints:
    """Group the units with equal covariates, or else with a like chance of being ``inside``."""
    n = len(inside)
    design = np.column_stack([np.full(n, n**-0.5), covariates])
    axes, lengths, _ = np.linalg.svd(design, full_matrices=False)
    axes = axes[:, lengths > ERASED]
    distances = cdist(design, design, "chebyshev")
    codes = np.unique((distances < ERASED).argmax(axis=1), return_inverse=True)[1]
    if codes.max() < max(axes.shape[1], n / _STRATA):
        return np.asarray(codes)
    propensity = np.round(axes @ (axes.T @ inside), 9)
    edges = np.quantile(propensity, np.arange(1, _STRATA) / _STRATA)
    return np.asarray(np.searchsorted(edges, propensity))


def _null_distributions(sizes: Ints, inside: Ints, having: Ints) -> Floats:
    """Return the chance of each count 0, 1, … inside, given tables × strata of three margins."""
    log_factorials = gammaln(np.arange(sizes.max() + 1) + 1)

    def log_choose(n: Ints, k: Ints) -> Floats:
        is_possible = (k >= 0) & (k <= n)
        k = np.where(is_possible, k, 0)
        ways = log_factorials[n] - log_factorials[k] - log_factorials[n - k]
        return np.where(is_possible, ways, -np.inf)

    total = np.ones((len(sizes), 1))
    for n, drawn, marked in zip(*(x.T[:, :, None] for x in (sizes, inside, having)), strict=True):
        counts = np.arange(np.minimum(drawn, marked).max() + 1)
        ways = log_choose(marked, counts) + log_choose(n - marked, drawn - counts)
        own = np.exp(ways - log_choose(n, drawn))
        summed = np.zeros((len(total), total.shape[1] + len(counts) - 1))
        for count in counts:
            summed[:, count : count + total.shape[1]] += total * own[:, count, None]
        total = summed
    return total


def exact_test(strata: Strata, inside: Bools, outside: Bools, block: Floats) -> Floats:
    """Test each gene's best cut, and multiply the p-value by the number of its cuts."""
    calls = choose_calls(block, inside, outside)
    pvalues = np.minimum(strata.pvalues(calls.made(block)) * calls.n_cuts, 1)
    return np.where(calls.n_cuts > 0, pvalues, np.nan)
