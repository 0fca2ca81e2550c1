"""Subtypes beneath larger variation: planted in real cohorts, and under simulated factors."""

from functools import cache

import numpy as np
from anndata import AnnData

from ._cohorts import load, names

_BACKGROUNDS = ("pickrell_yri", "control_blood_methylation", "tcga_crc")
_LARGE = ("tcga_kidney_rnaseq", "desouto_yeoh_2002_v2", "tcga_coad_methylation")


@cache
def backgrounds(least: int) -> list[np.ndarray]:
    """Return the cohorts to plant in that have enough samples; without the folder, prostate."""
    chosen = [*_BACKGROUNDS, *names("background")] if names("background") else ["prostate"]
    if least > 100:
        # No single population has that many samples, so these have classes of their own.
        chosen = [name for name in names() + names("nested") if name in _LARGE]
    return [x for name in chosen if len(x := np.asarray(load(name).X)) >= least]


def planted(
    cohort: np.ndarray, genes: float, shift: float, n: int, share: float, rng: np.random.Generator
) -> AnnData:
    """In a share of n random samples, shift a share of the genes by a multiple of their own SD."""
    values = cohort[rng.permutation(len(cohort))[:n]][:, rng.permutation(cohort.shape[1])[:8000]]
    values, (n, d) = values.astype(float), values.shape
    subtype, moved = rng.permutation(n) < round(share * n), rng.permutation(d)[: round(genes * d)]
    steps = shift * values[:, moved].std(axis=0) * rng.choice([-1, 1], len(moved))
    values[np.ix_(subtype, moved)] += steps
    return _with_classes(values, subtype)


def under_factors(n: int, k: int, rng: np.random.Generator, n_genes: int = 20_000) -> AnnData:
    """Draw k equal groups under 30 factors, of which the first three or more are larger."""
    groups, factors = np.arange(n) % k, rng.standard_normal((n, 30)) / np.sqrt(np.arange(1, 31))
    values = 8 + 0.5 * factors @ rng.standard_normal((30, n_genes))
    values += 0.4 * rng.standard_normal((k, n_genes))[groups] + rng.standard_normal((n, n_genes))
    return _with_classes(values, groups)


def _with_classes(values: np.ndarray, classes: np.ndarray) -> AnnData:
    adata = AnnData(values)
    adata.obs["class"] = classes.astype(int).astype(str)
    return adata


def partitions(adata: AnnData) -> list[np.ndarray]:
    """Return discover's answer, and its other splits."""
    splits = adata.obsm["discover_splits"]
    return [adata.obs["discover"].to_numpy(), *(splits[name].to_numpy() for name in splits)]


def best_jaccard(members: np.ndarray, found: list[np.ndarray]) -> float:
    """Return the Jaccard index of some samples with the group that matches them best."""
    groups = np.array([np.asarray(labels) == one for labels in found for one in set(labels)])
    return float(((groups & members).sum(axis=1) / (groups | members).sum(axis=1)).max())
