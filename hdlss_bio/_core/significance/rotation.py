"""The rotation test of "these samples come from one Gaussian".

Under that null, with any mean and covariance, the eigenvectors of the centred Gram matrix are
uniformly distributed and independent of its eigenvalues Λ. So K* = QΛQᵀ, with Q a uniform frame
orthogonal to the ones vector, is exchangeable with the data, and the p-value is exact. With
covariates, K is the adjusted Gram matrix and Q is orthogonal to the whole design (Langsrud 2005).
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..base.design import intercept
from ..base.gram import RANK_TOLERANCE, spectrum
from ..base.kmeans import cluster_index, two_means, two_means_indices
from ..base.montecarlo import MonteCarloResult, gram_batch_size, monte_carlo_test
from ..base.refit import informative, refit
from ..base.tree import Split, Verdict
from ..base.types import Bools, Floats, Ints, compiled
from .haar import gram_sampler

# A smaller alpha would need millions of draws at each node of a tree.
MIN_ALPHA = 1e-5

_N_INIT = 20
# At its alpha, a node's test can afford about this many draws as extreme as the data.
_SPARE_DRAWS = 5


def unit_scaled(gram: Floats) -> Floats:
    """Scale each centred sample to length 1 and centre again, in one matrix or a stack.

    Without this, one outlying sample would always be a significant cluster. It belongs inside the
    statistic: scaled data are not Gaussian, so rotating them gives false positives.
    """
    scaled = np.array(gram, order="C")
    _scale_in_place(scaled.reshape(-1, *gram.shape[-2:]))
    return scaled


@compiled
def _scale_in_place(grams: Floats) -> None:
    n = grams.shape[1]
    scales, means = np.empty(n), np.empty(n)
    for draw in range(len(grams)):
        gram = grams[draw]
        floor = 0.0
        for i in range(n):
            floor += RANK_TOLERANCE * gram[i, i] / n
        for i in range(n):
            scales[i] = 1 / math.sqrt(gram[i, i]) if gram[i, i] > floor else 0.0
        for i in range(n):
            for j in range(n):
                gram[i, j] *= scales[i] * scales[j]
            total = 0.0
            for j in range(n):
                total += gram[i, j]
            means[i] = total / n
        grand_mean = means.sum() / n
        for i in range(n):
            for j in range(n):
                gram[i, j] += grand_mean - means[i] - means[j]


def rotation_test(
    gram: Floats,
    side: Bools | None,
    *,
    n_sim: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    alpha: float | None = None,
    basis: Floats | None = None,
) -> tuple[MonteCarloResult, Bools]:
    """Test the split ``side``, or the best 2-means split, and return the result and that split.

    The statistic is the cluster index after `unit_scaled`; each draw gets its best 2-means split.
    ``basis`` is the design that ``gram`` was adjusted for.
    """
    scaled = unit_scaled(gram)
    best = two_means(scaled, rng, _N_INIT)
    observed = best.cluster_index
    if side is None:
        side = best.labels == 0
    else:
        # A split from a harder search than the draws get must not gain from it. Capping its
        # index at what the same search finds in the data keeps the test valid for every split.
        observed = max(observed, cluster_index(scaled, side))
    result = monte_carlo_test(
        observed,
        gram_sampler(spectrum(gram)[0], intercept(len(gram)) if basis is None else basis),
        _scaled_indices,
        n_sim=n_sim,
        batch_size=gram_batch_size(len(gram)),
        alternative="less",
        rng=rng,
        n_jobs=n_jobs,
        alpha=alpha,
    )
    return result, side


def _scaled_indices(grams: Floats, rng: np.random.Generator) -> Floats:
    _scale_in_place(grams)
    return two_means_indices(grams, rng, _N_INIT)


def rotation_rule(
    gram: Floats,
    basis: Floats,
    alpha: float,
    n_sim: int,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> Callable[[Ints, Split], Verdict]:
    """Return the stopping rule that tests a node of m of N samples at α (m − 1) / (N − 1).

    One Gaussian is then split with a chance of at most α. The alphas of disjoint nodes add up to
    at most α too, but below the root that bounds nothing: a node's samples were picked by an
    earlier cut, and are not one Gaussian if that cut clipped a cluster or let in strays.
    """
    test = partial(rotation_test, rng=rng, n_jobs=n_jobs)

    def decide(members: Ints, split: Split) -> Verdict:
        share = (len(members) - 1) / (len(gram) - 1)
        node_alpha = alpha * share
        draws = max(n_sim, math.ceil(_SPARE_DRAWS / node_alpha) - 1)
        used = informative(basis, members)
        node, own = refit(gram, basis, used)
        side = split.side[np.isin(members, used)]
        result, _ = test(node, side, n_sim=draws, alpha=node_alpha, basis=own)
        scores = {"z": result.z, "pvalue": result.pvalue, "n_sim": result.null.size}
        scores["pvalue_adj"] = min(1.0, result.pvalue / share)
        return Verdict(result.pvalue <= node_alpha, scores)

    return decide
