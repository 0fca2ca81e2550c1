"""How often one population is split by its depth or loading, or by scaling its samples."""

import warnings
from collections.abc import Callable
from unittest import mock

import numpy as np
from anndata import AnnData

import hdlss_bio as hb
from hdlss_bio._core.subtypes import ladder

from .._promises import at_most
from ._nulls import TEST_SEEDS, gaussian_like

N_SAMPLES = 40


def _halves(fold: float) -> np.ndarray:
    return np.repeat([1, fold], N_SAMPLES // 2)[:, None]


def counts(rng: np.random.Generator, n_genes: int, fold: float) -> np.ndarray:
    """Draw negative binomial counts with a dispersion of 0.05, half of them deeper."""
    means = rng.lognormal(3, 2, n_genes) * rng.gamma(20, 1 / 20, (N_SAMPLES, n_genes))
    return rng.poisson(means * _halves(fold))


def intensities(rng: np.random.Generator, n_genes: int, fold: float) -> np.ndarray:
    """Draw lognormal intensities around 2²⁰, with more material in half of the samples."""
    noise = rng.uniform(0.2, 0.7, n_genes) * rng.standard_normal((N_SAMPLES, n_genes))
    return 2 ** (rng.normal(20, 2, n_genes) + noise) * _halves(fold)


def with_gaps(rng: np.random.Generator, n_genes: int, fold: float) -> np.ndarray:
    """Draw intensities that are more likely to be missing the fainter they are."""
    values = intensities(rng, n_genes, fold)
    return np.where(np.log2(values) < rng.logistic(18.5, 0.4, values.shape), np.nan, values)


FORMS: dict[str, Callable[[np.random.Generator, int, float], np.ndarray]] = {
    "counts": counts,
    "log2(count + 1)": lambda *how: np.log2(counts(*how) + 1).round(3),
    "intensities": intensities,
    "log2 intensities": lambda *how: np.log2(intensities(*how)),
    "intensities with missing values": with_gaps,
    "intensities over a background": lambda *how: intensities(*how) + 2**17,
    "intensities with a floor": lambda *how: intensities(*how).clip(2**19),
}


def is_split(adata: AnnData, seed: int) -> bool:
    # Whether there is a split does not depend on the levels above two.
    short = mock.patch.multiple(ladder, _USUAL_TOP=2, _TOP=2)
    with short, warnings.catch_warnings(action="ignore", category=UserWarning):
        hb.tl.discover(adata, n_sim=99, rng=TEST_SEEDS + seed, n_jobs=1)
    return adata.obs["discover"].nunique() > 1


def _prepared_splits(form: str, n_genes: int, fold: float, runs: int) -> int:
    draws = (FORMS[form](np.random.default_rng(seed), n_genes, fold) for seed in range(runs))
    split = [is_split(hb.pp.prepare(AnnData(x), copy=True), s) for s, x in enumerate(draws)]
    if form in list(FORMS)[:3]:
        at_most(f"One population of {form} is split", split)
    return sum(split)


def _scaled_splits(name: str, runs: int) -> dict[str, object]:
    cohort, splits = getattr(hb.datasets, name)().X, np.zeros(2, dtype=int)
    for seed in range(runs):
        adata = gaussian_like(cohort, np.random.default_rng(seed))
        scaled = hb.pp.standardize(adata, "samples", copy=True)
        splits += [is_split(adata, seed), is_split(scaled, seed)]
    return {"Covariance of": name, "As drawn": splits[0], "Samples scaled": splits[1]}


def run(quick: bool):
    runs = 1 if quick else 100
    cells = [(2000, 5)] if quick else [(d, fold) for d in (2000, 20_000) for fold in (1.5, 5)]
    # The commonest forms get the most runs.
    n_runs = dict.fromkeys(FORMS, max(1, runs // 5)) | dict.fromkeys(list(FORMS)[:3], runs)
    yield (
        f"Runs in which one population of {N_SAMPLES} is split after hb.pp.prepare",
        [
            {"Values": form, "Runs": n}
            | {f"{d:,} genes, {f}-fold": _prepared_splits(form, d, f, n) for d, f in cells}
            for form, n in n_runs.items()
        ],
    )
    yield (
        f"Runs of {runs} in which one Gaussian is split",
        [_scaled_splits(name, runs) for name in (["golub"] if quick else ["golub", "lymphoma"])],
    )
