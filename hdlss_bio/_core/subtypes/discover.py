"""Subtype discovery: is there any structure, which groups describe it, and are there gaps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..base.montecarlo import MonteCarloResult
from ..base.parallel import single_threaded_blas
from ..base.samples import Samples
from ..base.tree import SplitTree
from ..base.types import Bools, Ints
from ..cluster.registry import SEARCH
from .carriers import Carriers, find_carriers
from .decision import Settings, decide, for_all_samples, nested_groups
from .hierarchy import arrange
from .ladder import Ladder, Level, runner_up
from .pairs import Gaps
from .search import Split, find_splits
from .searched import Context, Searched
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
    carriers: dict[int, Carriers]
    """For each node of the tree that is split."""
    splits: list[Split]
    """Those beside the answer. The last ``n_rare`` of them are rare groups."""
    n_rare: int


def discover(
    samples: Samples,
    units: Units,
    n_clusters: int | None,
    settings: Settings,
    context: Context | None = None,
) -> Discovery:
    """Find ``n_clusters`` clusters; or the groups that the data show, if they show any."""
    alpha = settings.alpha
    with single_threaded_blas():
        sought = None if n_clusters == 1 else alpha
        searched = Searched.of(samples, units, n_clusters or 1, settings.min_size, sought, context)
        decision = decide(searched, settings, n_clusters)
        searched = decision.searched
        structure = decision.structure
        chosen = decision.chosen
        second = runner_up(decision.levels, chosen) if chosen else None
        labels = for_all_samples(searched, chosen) if chosen else np.zeros(len(samples), np.int64)
        made_by = chosen.method + FILLED_UP * chosen.filled_up if chosen else ""
        gaps = decision.gaps
        tree = arrange(samples.gram, labels, ~searched.outliers, made_by, structure, gaps, alpha)
        return Discovery(
            labels,
            searched.outliers,
            structure,
            [replace(one, labels=for_all_samples(searched, one)) for one in decision.levels],
            second.n_clusters if second else None,
            replace(gaps, projections=searched.spread(gaps.projections)),
            tree,
            dict(_carriers(tree, searched)),
            [
                *(_of_points(split, searched) for split in decision.others),
                *(_of_units(group, units) for group in decision.rare),
            ],
            len(decision.rare),
        )


def _of_points(split: Split, searched: Searched) -> Split:
    """Give every sample a side of a split of the searched points."""
    side = searched.extend(split.side.astype(np.int64), by_genes=True) > 0
    return replace(split.placed(searched.first_samples, len(side)), side=side)


def _of_units(split: Split, units: Units) -> Split:
    """Give every sample its unit's side."""
    side = split.side[units.codes]
    return replace(split.placed(units.members.argmax(axis=1), len(side)), side=side)


def _carriers(tree: SplitTree, searched: Searched) -> Iterator[tuple[int, Carriers]]:
    first = searched.first_samples
    for child in range(1, len(tree.parent), 2):
        inside = np.flatnonzero(np.isin(first, tree.members(node := int(tree.parent[child]))))
        side = np.isin(first[inside], tree.members(child))
        yield node, find_carriers(searched.points.take(inside), side)


def partition_untested(
    samples: Samples,
    n_clusters: int,
    rng: np.random.Generator,
    *,
    method: str,
    min_size: int,
    rare_alpha: float | None = None,
) -> Ints:
    """Return the level of ``n_clusters``, or with `SEARCH` that many groups, without the tests.

    With ``rare_alpha``, the rare groups that are found at that level are set aside first.
    """
    min_size = min(min_size, len(samples) // n_clusters)
    everyone = np.arange(len(samples))
    searched = Searched.of(samples, Units.of(everyone, everyone), n_clusters, min_size, rare_alpha)
    rest = searched.without_rare_groups()
    if rest and len(rest.kept) >= n_clusters * min_size:
        searched = rest
    points = searched.points
    if method != SEARCH:
        ladder = Ladder(points, method, min_size, int(rng.integers(2**63)))
        return searched.extend(ladder.labels(n_clusters))
    # A subsample has less power, so accept splits whose adjusted p-value is below 1.
    splits = sorted(find_splits(points, min_size, 1), key=lambda one: not one.carriers.are_many)
    labels = nested_groups(splits, points.basis, min_size, 1, n_clusters)
    return searched.extend(labels, by_genes=True)
