"""The decision of discover and subcluster: propose groups, test their gaps, choose an answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..base.design import residual_basis
from ..base.montecarlo import MonteCarloResult
from ..base.refit import settle_batches
from ..base.samples import Samples
from ..base.tree import number_by_size
from ..base.types import Floats, Ints
from ..cluster.registry import SEARCH
from .carriers import find_carriers
from .gaps import CLEAR
from .ladder import Ladder, Level, choose_level
from .pairs import STRAYS, Gaps, cuts
from .search import Split, SubspaceSplit, find_splits, is_new
from .searched import Searched
from .structure import test_structure

_MOST_OTHERS = 5


@dataclass(frozen=True)
class Settings:
    """What the user chose."""

    method: str
    alpha: float
    min_size: int
    n_sim: int | None
    rng: np.random.Generator
    n_jobs: int | None


@dataclass(frozen=True)
class Decision:
    """The answer for the searched points, and the groups with a gap that are no part of it."""

    searched: Searched
    structure: MonteCarloResult | None
    """The test of one Gaussian, if it was made."""
    levels: list[Level]
    chosen: Level | None
    """None for one cluster."""
    labels: Ints
    gaps: Gaps
    splits: list[SubspaceSplit]
    """All that the search found."""
    others: list[SubspaceSplit]
    """Those that hold beside the answer."""
    rare: list[Split]
    """The rare groups beside the answer, among all the units."""


def decide(
    searched: Searched, settings: Settings, n_clusters: int | None = None, only_gaps: bool = False
) -> Decision:
    """Find ``n_clusters`` clusters, or those that the data show.

    The test of one Gaussian is costly, and can only take a gap away. So with ``only_gaps`` it is
    left out where there is no gap.
    """
    decision = _Proposals.of(searched, settings, n_clusters).decide(only_gaps)
    if n_clusters is None and (rest := searched.without_rare_groups()):
        # A rare group's genes can hide the other samples' clusters, or make it the only answer.
        main = _Proposals.of(rest, settings, None).decide(only_gaps)
        first_labels = decision.labels[np.isin(searched.kept, rest.kept)]
        main_labels = main.labels[np.isin(rest.kept, searched.kept)]
        if not main.labels.any() or _n_cut(main_labels, first_labels):
            return main
    return decision


@dataclass(frozen=True)
class _Proposals:
    """The levels, the splits of the search and the rare groups of some samples."""

    searched: Searched
    settings: Settings
    n_clusters: int | None
    ladder: Ladder
    levels: list[Level]
    splits: list[SubspaceSplit]

    @classmethod
    def of(cls, searched: Searched, settings: Settings, n_clusters: int | None) -> "_Proposals":
        points = searched.points
        seed = int(settings.rng.integers(2**63))
        ladder = Ladder(points, settings.method, settings.min_size, seed)
        levels = ladder.climb(n_clusters, settings.n_jobs)
        unadjusted = searched.unadjusted
        if unadjusted is not None and settings.method == "auto":
            settle = partial(settle_batches, basis=points.basis, unadjusted=unadjusted)
            settled = (replace(level, labels=settle(level.labels)) for level in levels)
            levels = [
                new if new.smallest >= settings.min_size else old
                for old, new in zip(levels, settled, strict=True)
            ]
        splits = []
        if levels and n_clusters != 1 and not searched.context.cooccurrence:
            lone_genes = searched.context.lone_genes
            splits = find_splits(points, settings.min_size, settings.alpha, unadjusted, lone_genes)
        return cls(searched, settings, n_clusters, ladder, levels, splits)

    def decide(self, only_gaps: bool) -> Decision:
        if not self.levels or self.n_clusters == 1:
            return self._decided(None, None)
        settings = self.settings
        if only_gaps and not self.splits and not self.searched.context.cooccurrence:
            untested = self._decided(None, self._best_level)
            if not untested.gaps.groups(settings.alpha).any():
                return untested
        if calls := self.searched.context.cooccurrence:
            # Calls lie on a lattice, whose every cell has a gap, so the axes limit the clusters.
            levels = [level for level in self.levels if level.n_clusters <= calls.n_axes + 1]
            if calls.test.pvalue > settings.alpha or not levels:
                return self._decided(calls.test, None)
            return self._decided(calls.test, choose_level(self.ladder, levels, settings.alpha))
        structure = test_structure(
            self.searched.alike(settings.rng),
            settings.min_size,
            alpha=settings.alpha,
            n_sim=settings.n_sim,
            rng=settings.rng,
            n_jobs=settings.n_jobs,
        )
        level = self._best_level if structure.pvalue <= settings.alpha else None
        return self._decided(structure, level)

    @cached_property
    def _best_level(self) -> Level:
        return choose_level(self.ladder, self.levels, self.settings.alpha)

    def _decided(self, structure: MonteCarloResult | None, chosen: Level | None) -> Decision:
        searched = self.searched
        levels = self.levels
        if from_search := self._from_search(chosen):
            chosen = from_search
            levels = [level for level in levels if level.n_clusters != chosen.n_clusters]
            levels = sorted([chosen, *levels], key=lambda level: level.n_clusters)
        if self.n_clusters is not None:
            # A named method may get stuck short of the number asked for.
            chosen = next((one for one in levels[::-1] if one.n_clusters <= self.n_clusters), None)
        labels: Ints = np.zeros(len(searched.points), dtype=np.int64)
        if chosen:
            labels = for_all_samples(searched, chosen)[searched.first_samples]
        gaps = self.ladder.gaps(labels).at_least(structure.pvalue if structure else 0)
        gaps = with_splits(gaps, labels, [*self.splits, *searched.rare_among_points])
        apart = _set_apart(labels, gaps.groups(self.settings.alpha))
        rare = self._rare_beside(apart)
        known = np.column_stack([apart, *(one.side[searched.kept] for one in rare)])
        others = self._others(known)
        return Decision(
            searched, structure, levels, chosen, labels, gaps, self.splits, others, rare
        )

    def _from_search(self, level: Level | None) -> Level | None:
        """Return the groups that the splits make, if they take precedence over the ``level``."""
        broad = [split for split in self.splits if split.carriers.are_many]
        if level is None:
            return self._as_level(broad or self.splits[:1])
        if not broad or self.settings.method != "auto":
            return None
        if level.filled_up:
            return self._as_level(broad)
        points = self.searched.points
        if points.basis.shape[1] > 1:
            # Adjusting shifts each small batch by its mix of the groups, which can make clusters.
            # The search fits groups and batches together, so its version of them explains more.
            clusters = _members(level.labels)
            versions = [one for one in broad if not is_new(one.side, clusters, points.basis)]
            found = self._as_level(versions)
            if found and _fits_better(points, found, level):
                return found
        gaps = self.ladder.gaps(level.labels)
        if broad_groups(points, level.labels, gaps, self.settings.alpha).any():
            return None
        # Lesser splits fitted real cohorts' classes worse than overlapping clusters did.
        wide = [one for one in broad if one.gap.separation >= 2 * CLEAR]
        found = self._as_level([one for one in wide if one.side.mean() >= STRAYS])
        return found if found and _n_cut(found.labels, level.labels) > 1 else None

    def _as_level(self, splits: Sequence[SubspaceSplit]) -> Level | None:
        basis = self.searched.points.basis
        labels = nested_groups(splits, basis, self.settings.min_size, self.settings.alpha)
        if not labels.any():
            return None
        width = self.ladder.width(labels)
        return Level(number_by_size(labels), SEARCH, False, width, np.nan, np.nan)

    def _rare_beside(self, known: Floats) -> list[Split]:
        """Keep the rare groups that are not just the ``known`` groups again."""
        basis = self.searched.points.basis
        kept = self.searched.kept
        new = (one for one in self.searched.rare if is_new(one.side[kept], known, basis))
        return list(new)[:_MOST_OTHERS]

    def _others(self, known: Floats) -> list[SubspaceSplit]:
        """Keep the splits that hold beside the ``known`` groups, and beside each other."""
        points = self.searched.points
        alpha = self.settings.alpha
        kept: list[SubspaceSplit] = []
        for split in self.splits:
            if len(kept) < _MOST_OTHERS and split.holds_beside(known, points.basis, alpha):
                # A split within one cluster would otherwise be credited with that cluster's genes.
                kept.append(replace(split, carriers=find_carriers(points, split.side, known)))
                known = np.column_stack([known, split.side])
        return kept


def for_all_samples(searched: Searched, level: Level) -> Ints:
    """Label every sample, and number the clusters by falling size."""
    return number_by_size(searched.extend(level.labels, by_genes=level.method == SEARCH))


def _set_apart(labels: Ints, groups: Ints) -> Floats:
    """Return a column for each cluster that is a distinct group by itself."""
    return np.asarray(_members(labels)[:, np.bincount(groups)[groups] == 1])


def _fits_better(samples: Samples, level: Level, other: Level) -> bool:
    """Tell whether a level explains more with no more clusters, or as much with fewer."""
    ours = _unexplained(samples, level.labels)
    theirs = _unexplained(samples, other.labels)
    if np.isclose(ours, theirs, rtol=1e-9, atol=0):
        return level.n_clusters < other.n_clusters
    return ours < theirs and level.n_clusters <= other.n_clusters


def _unexplained(samples: Samples, labels: Ints) -> float:
    """Return the residual mean square, when the groups and the covariates are fitted together."""
    contrasts = residual_basis(_members(labels), samples.basis)
    left = np.trace(samples.gram) - np.trace(contrasts.T @ samples.gram @ contrasts)
    return float(left / max(len(samples) - samples.basis.shape[1] - contrasts.shape[1], 1))


def broad_groups(samples: Samples, labels: Ints, gaps: Gaps, alpha: float) -> Ints:
    """Return each cluster's distinct group, if a gap that rests on a handful of genes is none."""
    adjusted = gaps.pvalue_adj.copy()
    for row in np.flatnonzero(adjusted <= alpha):
        pair = np.flatnonzero(np.isin(labels, gaps.pairs[row]))
        if not find_carriers(samples.take(pair), labels[pair]).are_many:
            adjusted[row] = 1
    return replace(gaps, pvalue_adj=adjusted).groups(alpha)


def nested_groups(
    splits: Sequence[SubspaceSplit],
    basis: Floats,
    min_size: int,
    alpha: float,
    most: int | None = None,
) -> Ints:
    """Cut by the widest split, then by each further one that cuts a single group.

    A split that crosses several groups is another matter, such as a batch, and is left aside.
    """
    labels = np.zeros(len(basis), dtype=np.int64)
    waiting = list(splits)
    while labels.max() + 1 != most:
        members = _members(labels)
        for split in waiting:
            minority, is_cut = cuts(split.side, labels)
            if is_cut.sum() <= 1 and minority.max() >= min_size:
                waiting = [one for one in waiting if one is not split]
                part = split.side & (labels == minority.argmax())
                if replace(split, side=part).holds_beside(members, basis, alpha):
                    labels[part] = labels.max() + 1
                break
        else:
            break
    return labels


def with_splits(gaps: Gaps, labels: Ints, splits: Sequence[Split]) -> Gaps:
    """Give pairs of clusters the evidence of a split that runs between them, if that is better."""
    for split in splits:
        gaps = gaps.with_split(labels, split.side, split.gap, split.pvalue)
    return gaps


def _n_cut(groups: Ints, labels: Ints) -> int:
    """Count the clusters of ``labels`` that the ``groups`` divide."""
    cut = [cuts(groups == group, labels)[1] for group in np.unique(groups)]
    return int(np.any(cut, axis=0).sum())


def _members(labels: Ints) -> Floats:
    return np.asarray(labels[:, None] == np.unique(labels), dtype=float)
