"""The points that a search looks at, and the way from their labels back to all samples."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..base.gram import to_means
from ..base.samples import Samples
from ..base.types import Bools, Floats, Ints
from .carriers import nearest_by_genes
from .cooccurrence import Cooccurrence
from .outliers import find_outliers
from .pairs import STRAYS
from .placement import chances
from .rare import find_rare_groups
from .search import Split
from .units import Units

# The searches cost n³. With this many points, a group of one in a hundred still shows its gap.
_MAX_POINTS = 1000


@dataclass(frozen=True)
class Context:
    """What is known of the samples beyond their adjusted values."""

    raw_gram: Floats | None = None
    """The Gram matrix before the covariates were removed; None if there are none."""
    lone_genes: Ints = field(default_factory=lambda: np.arange(0))
    """The places in the matrix of genes that can make a split without any other, as XIST can."""
    cooccurrence: Cooccurrence | None = None
    """If the samples have nothing but calls, their test. No split is then sought by its gap."""


@dataclass(frozen=True)
class Searched:
    """One point for each independent unit, less the outliers and those that lack a modality."""

    samples: Samples
    units: Units
    means: Samples
    """All the units' points."""
    inliers: Ints
    """By their distance from the mean, so that the order in the file cannot matter."""
    rare: list[Split]
    """The rare groups, among all the units."""
    context: Context

    @classmethod
    def of(
        cls,
        samples: Samples,
        units: Units,
        n_clusters: int,
        min_size: int,
        alpha: float | None = None,
        context: Context | None = None,
    ) -> "Searched":
        """Set outliers aside, unless too few points would be left for the clusters.

        With an ``alpha``, rare groups are sought, and those too small for a cluster go aside too.
        """
        means = units.means(samples)
        whole = np.flatnonzero(means.complete)
        complete = means if len(whole) == len(means) else means.take(whole)
        outliers = find_outliers(complete.gram, min_size)
        context = context or Context()
        rare = find_rare_groups(complete, alpha) if alpha and not context.cooccurrence else []
        for group in rare:
            outliers |= group.side & (group.side.sum() < min_size)
        outliers &= (~outliers).sum() >= n_clusters * min_size
        order = np.argsort(np.diag(complete.gram).astype(np.float32), kind="stable")
        rare = [group.placed(whole, len(means)) for group in rare]
        inliers = whole[order[~outliers[order]]]
        return cls(samples, units, means, inliers, rare, context)

    def without_rare_groups(self) -> "Searched | None":
        """Set the larger rare groups aside too; None if there are none, or they are no strays."""
        is_rare = np.zeros(len(self.inliers), dtype=bool)
        for group in self.rare:
            is_rare |= group.side[self.inliers]
        if not 0 < is_rare.mean() <= STRAYS:
            return None
        return replace(self, inliers=self.inliers[~is_rare])

    @cached_property
    def kept(self) -> Ints:
        """The units that are searched: the inliers, or of very many an evenly spread part."""
        # Among fewer points, many small batches could use up all the degrees of freedom.
        if len(self.inliers) <= _MAX_POINTS or self.means.basis.shape[1] > _MAX_POINTS // 2:
            return self.inliers
        places = np.linspace(0, len(self.inliers) - 1, _MAX_POINTS).astype(int)
        return np.asarray(self.inliers[places])

    @cached_property
    def points(self) -> Samples:
        """The points of the units that are searched."""
        return self.means.take(self.kept)

    @property
    def unadjusted(self) -> Floats | None:
        """The points' Gram matrix before the covariates were removed."""
        if self.context.raw_gram is None or self.context.cooccurrence:
            return None
        weights = self.units.weights[self.kept]
        return np.asarray(weights @ self.context.raw_gram @ weights.T)

    @property
    def rare_among_points(self) -> list[Split]:
        """The rare groups whose members are all searched."""
        within = (one for one in self.rare if one.side[self.kept].sum() == one.side.sum())
        return [one.take(self.kept) for one in within]

    @property
    def outliers(self) -> Bools:
        """Which of the samples were set aside."""
        return ~np.isin(self.units.codes, self.inliers) & self.means.complete[self.units.codes]

    @cached_property
    def first_samples(self) -> Ints:
        """For each point, the first of its samples."""
        return np.asarray(self.units.members.argmax(axis=1)[self.kept])

    def alike(self, rng: np.random.Generator) -> Samples:
        """Return the points as means of equally many samples, which an exact test needs."""
        if self.units.is_even:
            return self.points
        even = self.units.even_means(self.samples, rng)
        return even.take(self.kept[even.complete[self.kept]])

    def extend(self, labels: Ints, by_genes: bool = False) -> Ints:
        """Label every sample: the units that were not searched join the nearest group."""
        extended = np.full(len(self.means), -1)
        extended[self.kept] = labels
        if (rest := extended < 0).any() and len(self.means.modalities) > 1:
            extended[rest] = chances(self.means, extended).argmax(axis=1)[rest]
        elif rest.any() and by_genes:
            extended[rest] = nearest_by_genes(self.means.values, extended)[rest]
        elif rest.any():
            members = extended[:, None] == np.arange(labels.max() + 1)
            extended[rest] = to_means(self.means.gram, members).argmin(axis=1)[rest]
        return np.asarray(extended[self.units.codes])

    def spread(self, values: Floats) -> Floats:
        """Put the points' values, on the last axis, at their first samples; NaN elsewhere."""
        spread = np.full((*values.shape[:-1], len(self.samples)), np.nan)
        spread[..., self.first_samples] = values
        return spread
