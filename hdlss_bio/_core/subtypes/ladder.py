"""One partition for each number of clusters, and the scores that choose among them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..base.gram import squared_distances, to_means
from ..base.parallel import map_threads
from ..base.samples import Samples
from ..base.tree import number_by_size
from ..base.types import Floats, Ints
from ..cluster.methods import partition
from .consensus import Consensus
from .mixture import Mixtures, plain_noise_mixtures
from .neighbours import Neighbours
from .pairs import Gaps, find_gaps

# Levels are made up to here, or as far as the spectrum suggests.
_USUAL_TOP = 12
# They go on up to here while the finest is the best.
_TOP = 30
# With these shares of the best score, a level is nearly as good, and a close runner-up.
_GOOD = 0.7
_CLOSE = 0.85
# Beyond a few clusters, each one without a gap has to raise the score by this factor.
_FEW = 4
_PRICE = 1.08
# Two Gaussians fewer standard deviations apart than this make one peak.
_APART = 2


@dataclass(frozen=True)
class Level:
    """A partition into clusters 0, 1, …, and how well it describes the samples."""

    labels: Ints
    method: str
    filled_up: bool
    """Whether a cluster was too small, and was given the nearest other samples."""
    silhouette: float
    agreement: float
    score: float

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return int(self.labels.max()) + 1

    @property
    def smallest(self) -> int:
        """The size of the smallest cluster."""
        return int(np.bincount(self.labels).min())


@dataclass(frozen=True)
class Ladder:
    """Makes the levels. Each depends on the samples and its number alone, not on the others."""

    samples: Samples
    method: str
    min_size: int
    seed: int
    _gaps: dict[bytes, Gaps] = field(default_factory=dict)

    def labels(self, n_clusters: int) -> Ints:
        """Return one level's partition, without its scores."""
        return _fill_up(self.samples.gram, self._partition(n_clusters)[0], self.min_size)

    def level(self, n_clusters: int) -> Level:
        """Return one level. A named method that gets stuck gives fewer clusters."""
        found, agreement, gain = self._partition(n_clusters)
        labels = _fill_up(self.samples.gram, found, self.min_size)
        width = self.width(labels)
        # A level should be both well separated, and the same whichever genes one looks at.
        name, score = "consensus", width * agreement
        if self.method != "auto":
            name, score = self.method, width
        elif self._mixtures:
            name, score = "mixture", gain / len(labels)
        elif self._neighbours:
            name, score = "neighbours", gain
        filled_up = not np.array_equal(labels, found)
        return Level(number_by_size(labels), name, filled_up, width, agreement, score)

    def width(self, labels: Ints) -> float:
        """Return a partition's silhouette, averaged over the views."""
        return float(np.mean([silhouette(distances, labels) for distances in self._distances]))

    def gaps(self, labels: Ints) -> Gaps:
        """Return the tests of a partition's gaps, which are made once."""
        key = labels.tobytes()
        if key not in self._gaps:
            self._gaps[key] = find_gaps(self.samples, labels)
        return self._gaps[key]

    def climb(self, asked: int | None, n_jobs: int | None) -> list[Level]:
        """Return the levels from 2 upwards, and that of ``asked`` clusters."""
        room = len(self.samples) // self.min_size
        # Shared work is done before the threads start.
        counts = range(3, min(room, max(_USUAL_TOP, self._before_largest_drop(room))) + 1)
        levels = [self.level(2), *map_threads(self.level, counts, n_jobs)] if room > 1 else []
        while levels and len(levels) + 1 < min(room, _TOP) and best_level(levels) is levels[-1]:
            levels.append(self.level(len(levels) + 2))
        reached = [level for k, level in enumerate(levels, start=2) if level.n_clusters == k]
        if asked and asked > len(levels) + 1 and (extra := self.level(asked)).n_clusters == asked:
            reached.append(extra)
        return reached

    def _before_largest_drop(self, room: int) -> int:
        """Return the number of clusters that the spectrum suggests: k of them span k − 1 axes."""
        variances = self.samples.views[0].eigenvalues[:room]
        return int((variances[:-1] / variances[1:]).argmax()) + 2 if len(variances) > 1 else 2

    def _partition(self, n_clusters: int) -> tuple[Ints, float, float]:
        """Return the labels; the votes' agreement, or else the model's gain; NaN for the rest."""
        if self.method != "auto":
            options = {"min_size": self.min_size} if self.method == "mdp" else {}
            rng = np.random.default_rng([self.seed, n_clusters])
            return partition(self.method, self.samples, n_clusters, rng, **options), np.nan, np.nan
        if self._mixtures:
            fit = self._mixtures.fit(n_clusters)
            # This is the ICL criterion. BIC would spend clusters on any skew.
            return fit.labels, np.nan, fit.gain - fit.entropy
        if self._neighbours:
            labels, gap = self._neighbours.partition(n_clusters)
            return labels, np.nan, gap
        labels, agreement = self._consensus.partition(n_clusters)
        if n_clusters > _USUAL_TOP:
            # With so many centres k-means often puts two in one group. Ward's rule does not.
            merged = partition("ward", self.samples, n_clusters, np.random.default_rng(self.seed))
            if np.bincount(merged).min() >= self.min_size:
                labels = max(labels, merged, key=self.width)
        return labels, agreement, np.nan

    @cached_property
    def _mixtures(self) -> Mixtures | None:
        return plain_noise_mixtures(self.samples)

    @cached_property
    def _neighbours(self) -> Neighbours | None:
        return Neighbours.of(self.samples)

    @cached_property
    def _consensus(self) -> Consensus:
        return Consensus(self.samples)

    @cached_property
    def _distances(self) -> list[Floats]:
        return [np.sqrt(squared_distances(gram)) for gram in self._consensus.plain]


def best_level(levels: Sequence[Level]) -> Level:
    """Return the level with the best score. One that was filled up is a last resort."""
    return max(levels, key=lambda level: (not level.filled_up, level.score))


def choose_level(ladder: Ladder, levels: Sequence[Level], alpha: float) -> Level:
    """Return the best level; or a finer one that is nearly as good, if gaps part all of it.

    A silhouette favours the coarsest split when plain clusters lie at unequal distances. In a
    cloud it creeps up with the number of clusters, so those without a gap have a price. A mixture
    can gain by cutting a cluster into parts whose means hardly differ.
    """
    best = best_level(levels)
    whole = [level for level in levels if not level.filled_up]
    if best.method == "mixture":
        ranked = sorted(whole, key=lambda level: -level.score)
        apart = (one for one in ranked if ladder.gaps(one.labels).separation.min() >= _APART)
        return next(apart, levels[0])
    finer = [level for level in whole[::-1] if level.n_clusters > best.n_clusters]
    good = (level for level in finer if level.score >= _GOOD * abs(best.score))
    parted = (one for one in good if ladder.gaps(one.labels).pvalue_adj.max() <= alpha)
    if found := next(parted, None):
        return found
    if best.n_clusters <= _FEW:
        return best
    free = max(_FEW, len(set(ladder.gaps(best.labels).groups(alpha))))
    coarser = (level for level in whole if level.n_clusters <= best.n_clusters)
    return max(
        coarser, key=lambda one: one.score / _PRICE ** max(0, one.n_clusters - free), default=best
    )


def runner_up(levels: Sequence[Level], chosen: Level) -> Level | None:
    """Return the best other level, if it scores nearly as well as ``chosen``, or better."""
    others = [level for level in levels if level is not chosen and not level.filled_up]
    second = best_level(others) if others else None
    return second if second and second.score >= max(0, _CLOSE * chosen.score) else None


def silhouette(distances: Floats, labels: Ints) -> float:
    """Return Rousseeuw's mean silhouette width; 0 for a single cluster."""
    members, everyone = labels[:, None] == np.arange(labels.max() + 1), np.arange(len(labels))
    if members.shape[1] == 1:
        return 0.0
    sums, sizes = distances @ members, members.sum(axis=0)
    own = sums[everyone, labels] / np.maximum(sizes[labels] - 1, 1)
    other = np.where(members, np.inf, sums / sizes).min(axis=1)
    return float(((other - own) / np.maximum(np.maximum(own, other), np.finfo(float).tiny)).mean())


def _fill_up(gram: Floats, labels: Ints, min_size: int) -> Ints:
    """Bring small clusters up to ``min_size`` with the samples that cost least to move."""
    labels = labels.copy()
    while (sizes := np.bincount(labels)).min() < min_size:
        distances = to_means(gram, labels[:, None] == np.arange(len(sizes)))
        costs = distances[:, sizes.argmin()] - distances[np.arange(len(labels)), labels]
        labels[np.where(sizes[labels] > min_size, costs, np.inf).argmin()] = sizes.argmin()
    return labels
