"""Subtype discovery: is there any structure, which level describes it, and are there gaps."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.gram import to_means
from ..base.montecarlo import MonteCarloResult
from ..base.parallel import single_threaded_blas
from ..base.samples import Samples
from ..base.tree import SplitTree, number_by_size
from ..base.types import Bools, Floats, Ints
from .gaps import Gaps, find_gaps
from .hierarchy import arrange
from .ladder import Ladder, Level, choose_level, runner_up
from .outliers import find_outliers
from .structure import test_structure
from .units import Units

# Ends the name of a method whose smallest cluster had to be brought up to the least size.
FILLED_UP = ", filled up"


@dataclass(frozen=True)
class Discovery:
    """The answer and its evidence. Labels and projections are for all samples, in their order."""

    labels: Ints
    outliers: Bools
    structure: MonteCarloResult | None
    """None if too few samples were left for two clusters, or one cluster was asked for."""
    levels: list[Level]
    runner_up: int | None
    gaps: Gaps
    tree: SplitTree


def discover(
    samples: Samples,
    units: Units,
    n_clusters: int | None,
    *,
    method: str,
    alpha: float,
    min_size: int,
    n_sim: int | None,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> Discovery:
    """Find ``n_clusters`` clusters; or the best level, if one Gaussian is rejected at ``alpha``."""
    with single_threaded_blas():
        points = units.means(samples)
        kept = inliers_of(points.gram, n_clusters or 1, min_size)
        inliers = points.take(kept)
        ladder = Ladder(inliers, method, min_size, int(rng.integers(2**63)))
        levels = ladder.climb(n_clusters, n_jobs)
        structure = None
        if levels and n_clusters != 1:
            tested = inliers if units.is_even else units.even_means(samples, rng).take(kept)
            structure = test_structure(
                tested, min_size, alpha=alpha, n_sim=n_sim, rng=rng, n_jobs=n_jobs
            )
        if n_clusters is None:
            has_structure = structure is not None and structure.pvalue <= alpha
            chosen = choose_level(inliers, levels, alpha) if has_structure else None
        else:
            # A named method may get stuck short of the number asked for.
            chosen = next((one for one in levels[::-1] if one.n_clusters <= n_clusters), None)
        second = runner_up(levels, chosen) if chosen else None

        def for_all(labels: Ints) -> Ints:
            return number_by_size(_extend(points.gram, kept, labels)[units.codes])

        labels = for_all(chosen.labels if chosen else np.zeros(len(kept), dtype=np.int64))
        first_samples = units.members.argmax(axis=1)[kept]
        gaps = find_gaps(inliers, labels[first_samples], structure.pvalue if structure else 0)
        made_by = chosen.method + FILLED_UP * chosen.filled_up if chosen else ""
        outliers = ~np.isin(units.codes, kept)
        tree = arrange(samples.gram, labels, ~outliers, made_by, structure, gaps)
    projections = np.full((len(gaps.pairs), len(labels)), np.nan)
    projections[:, first_samples] = gaps.projections
    return Discovery(
        labels,
        outliers,
        structure,
        [replace(level, labels=for_all(level.labels)) for level in levels],
        second.n_clusters if second else None,
        replace(gaps, projections=projections),
        tree,
    )


def partition_untested(
    samples: Samples, n_clusters: int, rng: np.random.Generator, *, method: str, min_size: int
) -> Ints:
    """Return the clusters that `discover` makes when given their number, without its tests."""
    min_size = min(min_size, len(samples) // n_clusters)
    kept = inliers_of(samples.gram, n_clusters, min_size)
    ladder = Ladder(samples.take(kept), method, min_size, int(rng.integers(2**63)))
    return _extend(samples.gram, kept, ladder.labels(n_clusters))


def inliers_of(gram: Floats, n_clusters: int, min_size: int) -> Ints:
    """List the samples that are no outliers; all, if too few would be left for the clusters.

    They are listed by their distance from the mean, so that the order in the file cannot matter.
    """
    outliers = find_outliers(gram, min_size)
    outliers &= (~outliers).sum() >= n_clusters * min_size
    order = np.argsort(np.diag(gram).astype(np.float32), kind="stable")
    return np.asarray(order[~outliers[order]])


def _extend(gram: Floats, kept: Ints, labels: Ints) -> Ints:
    """Extend the labels of the ``kept`` samples to the outliers, by the nearest cluster mean."""
    extended = np.full(len(gram), -1)
    extended[kept] = labels
    nearest = to_means(gram, extended[:, None] == np.arange(labels.max() + 1)).argmin(axis=1)
    return np.where(extended < 0, nearest, extended)
