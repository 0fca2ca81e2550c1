"""Rejection rates of SigClust and SigPal, shared by the accuracy and paper suites.

These call the core, whose draws can stop once the decision at the level is settled.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np
from anndata import AnnData

from hdlss_bio._core.base.gram import gram_pass
from hdlss_bio._core.base.matrix import Matrix
from hdlss_bio._core.significance import sigclust, sigpal
from hdlss_bio._core.significance.gaussian_null import fit_gaussian

LEVEL = 0.05
N_SIM = 99


def rate(rejected: Iterable[bool]) -> str:
    """Write a percentage with its standard error in brackets."""
    outcomes = np.fromiter(rejected, float)
    return f"{100 * outcomes.mean():.1f} ({100 * outcomes.std() / np.sqrt(outcomes.size):.1f})"


def rejection_rates(
    simulate: Callable[..., AnnData], tests: Mapping[str, dict], runs: int, rng: np.random.Generator
) -> dict[str, str]:
    """Run each test on the same data sets. Options with a ``method`` are SigPal's."""
    outcomes = [_rejections(simulate(rng=rng), tests.values(), rng) for _ in range(runs)]
    return dict(zip(tests, map(rate, zip(*outcomes, strict=True)), strict=True))


def _rejections(adata: AnnData, tests: Iterable[dict], rng: np.random.Generator) -> list[bool]:
    matrix = Matrix(adata.X, n_jobs=1)
    gram, known = gram_pass(matrix).gram, adata.obs["label"].cat.codes.to_numpy().astype(np.int64)
    shared = {"n_sim": N_SIM, "rng": rng, "n_jobs": 1, "alpha": LEVEL}

    @cache
    def fitted(covariance, noise):
        return fit_gaussian(matrix, gram, covariance, centered=noise == "centered").null

    def test(method=None, null="gaussian", axes="principal", **options):
        gaussian = fitted(options.get("covariance", "soft"), options.get("noise", "centered"))
        if method is None:
            search = options.get("search", "same")
            return sigclust.sigclust(gram, None, gaussian, search=search, **shared)
        return sigpal.sigpal(
            gram,
            known,
            *sigpal.assigners(method),
            null=gaussian if null == "gaussian" else None,
            genes=adata.X if axes == "genes" else None,
            **shared,
        )

    return [test(**options)[0].pvalue <= LEVEL for options in tests]
