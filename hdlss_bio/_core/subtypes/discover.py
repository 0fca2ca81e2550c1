"""Subtype discovery: is there any structure, which groups describe it, and are there gaps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.montecarlo import MonteCarloResult
from ..base.parallel import single_threaded_blas
from ..base.samples import Samples
from ..base.tree import SplitTree, number_by_size
from ..base.types import Bools, Ints
from ..cluster.registry import SEARCH
from .carriers import Carriers, find_carriers
from .gaps import Gaps, find_gaps
from .hierarchy import arrange
from .ladder import Ladder, Level, choose_level, runner_up
from .search import Split, find_splits
from .searched import Searched
from .splits import broad_gaps, cuts_across, nested_groups, other_splits, with_splits
from .structure import test_structure
from .units import Units

# Ends the name of a method whose smallest cluster had to be brought up to the least size.
FILLED_UP = ", filled up"
# A split may take the place of overlapping clusters if its gap is this many standard deviations,
# and it parts off this share. Lesser ones fitted real cohorts' classes worse than the clusters did.
_WIDE, _SIZEABLE = 10, 0.1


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
    carriers: dict[int, Carriers]
    """For each node of the tree that is split."""
    splits: list[Split]
    """Those beside the answer."""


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
    """Find ``n_clusters`` clusters; or the groups that the data show, if they show any."""
    with single_threaded_blas():
        searched = Searched.of(samples, units, n_clusters or 1, min_size)
        points = searched.points
        ladder = Ladder(points, method, min_size, int(rng.integers(2**63)))
        levels = ladder.climb(n_clusters, n_jobs)
        structure, splits, chosen = None, [], None
        if levels and n_clusters != 1:
            structure = test_structure(
                searched.alike(rng), min_size, alpha=alpha, n_sim=n_sim, rng=rng, n_jobs=n_jobs
            )
            splits = find_splits(points, min_size, alpha)
            chosen = choose_level(points, levels, alpha) if structure.pvalue <= alpha else None
        if hidden := hidden_level(ladder, chosen, splits, alpha):
            others = (level for level in levels if level.n_clusters != hidden.n_clusters)
            levels, chosen = sorted([hidden, *others], key=lambda one: one.n_clusters), hidden
        if n_clusters is not None:
            # A named method may get stuck short of the number asked for.
            chosen = next((one for one in levels[::-1] if one.n_clusters <= n_clusters), None)
        second = runner_up(levels, chosen) if chosen else None

        def for_all(level: Level) -> Ints:
            return number_by_size(searched.extend(level.labels, by_genes=level is hidden))

        labels = for_all(chosen) if chosen else np.zeros(len(samples), dtype=np.int64)
        own = labels[searched.first_samples]
        gaps = find_gaps(points, own, structure.pvalue if structure else 0)
        gaps = with_splits(gaps, own, splits)
        made_by = chosen.method + FILLED_UP * chosen.filled_up if chosen else ""
        tree = arrange(samples.gram, labels, ~searched.outliers, made_by, structure, gaps, alpha)
        beside = [
            replace(
                split,
                side=searched.extend(split.side.astype(np.int64), by_genes=True) > 0,
                line=searched.spread(split.line),
            )
            for split in other_splits(splits, own, gaps.groups(alpha), points, alpha)
        ]
        return Discovery(
            labels,
            searched.outliers,
            structure,
            [replace(level, labels=for_all(level)) for level in levels],
            second.n_clusters if second else None,
            replace(gaps, projections=searched.spread(gaps.projections)),
            tree,
            dict(_carriers(tree, searched)),
            beside,
        )


def hidden_level(
    ladder: Ladder, chosen: Level | None, splits: Sequence[Split], alpha: float
) -> Level | None:
    """Return the groups that the splits make, if they take precedence over the ``chosen`` level.

    They do if the level has no gap that many genes carry, while theirs is wide and cuts across its
    clusters. Where no level was chosen, any split will do.
    """
    points = ladder.samples
    broad = [split for split in splits if split.carriers.are_many]
    if chosen is not None:
        broad = [one for one in broad if one.separation >= _WIDE and one.side.mean() >= _SIZEABLE]
        if not broad or ladder.method != "auto":
            return None
        if broad_gaps(points, chosen.labels, alpha).groups(alpha).any():
            return None
    labels = nested_groups(broad or splits[:1], points.basis, ladder.min_size, alpha)
    if not labels.any() or (chosen and not cuts_across(labels, chosen.labels)):
        return None
    return Level(number_by_size(labels), SEARCH, False, ladder.width(labels), np.nan, np.nan)


def _carriers(tree: SplitTree, searched: Searched) -> Iterator[tuple[int, Carriers]]:
    first = searched.first_samples
    for child in range(1, len(tree.parent), 2):
        inside = np.flatnonzero(np.isin(first, tree.members(node := int(tree.parent[child]))))
        side = np.isin(first[inside], tree.members(child))
        yield node, find_carriers(searched.points.take(inside), side)


def partition_untested(
    samples: Samples, n_clusters: int, rng: np.random.Generator, *, method: str, min_size: int
) -> Ints:
    """Return the level of ``n_clusters``, or with `SEARCH` that many groups, without the tests."""
    min_size, everyone = min(min_size, len(samples) // n_clusters), np.arange(len(samples))
    searched = Searched.of(samples, Units.of(everyone, everyone), n_clusters, min_size)
    points = searched.points
    if method != SEARCH:
        ladder = Ladder(points, method, min_size, int(rng.integers(2**63)))
        return searched.extend(ladder.labels(n_clusters))
    # A subsample has less power, so any split is let in that chance would not give once.
    splits = sorted(find_splits(points, min_size, 1), key=lambda one: not one.carriers.are_many)
    labels = nested_groups(splits, points.basis, min_size, 1, n_clusters)
    return searched.extend(labels, by_genes=True)
