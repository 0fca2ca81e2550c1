"""Subtype discovery: set outliers aside, then split from the top while the evidence holds."""

from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from ..base.gram import subset
from ..base.matrix import Matrix
from ..base.montecarlo import MonteCarloResult
from ..base.parallel import single_threaded_blas
from ..base.samples import Samples, with_gene_pool
from ..base.tree import Split, SplitTree, Verdict, grow_tree
from ..base.types import Bools, Floats, Ints
from ..cluster.methods import auto_partition, auto_refine, partition
from ..significance.rotation import familywise_rule
from .effects import between_squares, with_effects
from .evidence import Evidence, weigh_evidence
from .outliers import find_outliers

# A split must itself carry the evidence against one Gaussian: reach this z, or come within 1 of
# the best probe. Otherwise a significant second axis could license a cut through the first.
_SUPPORTED_Z = 3.0

# Ends the name of a method whose smallest cluster had to be brought up to the least size.
FILLED_UP = ", filled up"


@dataclass(frozen=True)
class Discovery:
    """The tree over all samples, and the outliers, which were placed only after it was built."""

    tree: SplitTree
    outliers: Bools


def discover(
    matrix: Matrix,
    gram: Floats,
    n_genes: int,
    n_clusters: int | None,
    *,
    method: str,
    alpha: float,
    min_size: int,
    n_sim: int | None,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> Discovery:
    """Find ``n_clusters`` clusters, or as many as the tests support at family-wise ``alpha``."""
    with single_threaded_blas():
        outliers = _screen(gram, n_clusters or 1, min_size)
        kept = np.flatnonzero(~outliers)
        inliers = matrix.take_samples(kept) if outliers.any() else matrix
        samples = with_gene_pool(inliers, subset(gram, kept), n_genes)
        search = _Search(samples, method, min_size, alpha, n_sim, rng, n_jobs)
        tree = search.top_down() if n_clusters is None else search.with_count(n_clusters)
    leaf = _place_outliers(gram, outliers, tree.leaf)
    return Discovery(SplitTree(tree.parent, leaf, with_effects(tree, samples.gram)), outliers)


def partition_untested(
    samples: Samples, n_clusters: int, rng: np.random.Generator, *, method: str, min_size: int
) -> Ints:
    """Return the clusters that `discover` makes when given their number, without its tests."""
    min_size = min(min_size, len(samples) // n_clusters)
    outliers = _screen(samples.gram, n_clusters, min_size)
    inliers = samples.take(np.flatnonzero(~outliers)) if outliers.any() else samples
    labels, _ = _partition(inliers, n_clusters, method, min_size, rng)
    return _place_outliers(samples.gram, outliers, labels)


def _screen(gram: Floats, n_clusters: int, min_size: int) -> Bools:
    """Find the outliers, unless too few samples would be left for the clusters."""
    outliers = find_outliers(gram, min_size)
    return outliers & ((~outliers).sum() >= n_clusters * min_size)


def _place_outliers(gram: Floats, outliers: Bools, labels: Ints) -> Ints:
    """Extend the other samples' labels to the outliers, by the nearest cluster mean."""
    extended, clusters = np.full(len(gram), -1), np.unique(labels)
    extended[~outliers] = labels
    nearest = _to_means(gram, extended[:, None] == clusters).argmin(axis=1)
    return np.where(outliers, clusters[nearest], extended)


def _partition(
    samples: Samples, n_clusters: int, method: str, min_size: int, rng: np.random.Generator
) -> tuple[Ints, str]:
    if method == "auto":
        labels, method = auto_partition(samples, n_clusters, rng)
    else:
        options = {"min_size": min_size} if method == "mdp" else {}
        labels = partition(method, samples, n_clusters, rng, **options)
    filled = _fill_up(samples.gram, labels, min_size)
    return filled, method if np.array_equal(filled, labels) else method + FILLED_UP


@dataclass
class _Search:
    """The state of one run: the samples, the settings, and the evidence weighed so far."""

    samples: Samples
    method: str
    min_size: int
    alpha: float
    n_sim: int | None
    rng: np.random.Generator
    n_jobs: int | None
    _evidence: dict[bytes, Evidence] = field(default_factory=dict)

    def top_down(self) -> SplitTree:
        refine = self._refine if self.method == "auto" else None
        return grow_tree(len(self.samples), self._propose, test=self._test, refine=refine)

    def with_count(self, n_clusters: int) -> SplitTree:
        """Partition all at once, which beats splitting greedily; then arrange and test."""
        if n_clusters == 1:
            return grow_tree(len(self.samples), lambda _: None)
        labels, name = _partition(self.samples, n_clusters, self.method, self.min_size, self.rng)

        def propose(members: Ints) -> Split | None:
            if np.ptp(labels[members]) == 0:
                return None
            side = _last_ward_merge(subset(self.samples.gram, members), labels[members])
            return self._as_split(members, side, name)

        def test(members: Ints, split: Split) -> Verdict:
            return replace(self._test(members, split), accepted=True)

        return grow_tree(len(self.samples), propose, test=test)

    def _node(self, members: Ints) -> Samples:
        return self.samples if len(members) == len(self.samples) else self.samples.take(members)

    def _propose(self, members: Ints) -> Split | None:
        if len(members) < 2 * self.min_size:
            return None
        node = self._node(members)
        labels, name = _partition(node, 2, self.method, self.min_size, self.rng)
        evidence = self._weigh(members, node)
        needed = min(_SUPPORTED_Z, float(evidence.z.max()) - 1)
        if self.method == "auto" and evidence.support(labels == 0) < needed:
            side, name = evidence.strongest_split(self.rng)
            labels = _fill_up(node.gram, side.astype(np.int64), self.min_size)
        return self._as_split(members, labels == 0, name)

    def _as_split(self, members: Ints, side: Bools, name: str) -> Split:
        return Split(
            side, between_squares(subset(self.samples.gram, members), side), {"method": name}
        )

    def _weigh(self, members: Ints, node: Samples | None = None) -> Evidence:
        if members.tobytes() not in self._evidence:
            node = self._node(members) if node is None else node
            found = weigh_evidence(node, self.min_size, self.rng, self.n_jobs)
            self._evidence[members.tobytes()] = found
        return self._evidence[members.tobytes()]

    def _test(self, members: Ints, split: Split) -> Verdict:
        def run(members: Ints, draws: int, level: float) -> MonteCarloResult:
            return self._weigh(members).test(draws, level, self.rng, self.n_jobs)

        # A draw costs n², so large cohorts get fewer: their p-values are coarser, not wrong.
        n_sim = self.n_sim or (999 if len(self.samples) <= 200 else 199)
        return familywise_rule(run, len(self.samples), self.alpha, n_sim)(members, split)

    def _refine(self, labels: Ints) -> Ints:
        # Two clusters come straight from a partition of all samples.
        return labels if labels.max() < 2 else auto_refine(self.samples, labels, self.min_size)


def _to_means(gram: Floats, members: Bools) -> Floats:
    """Return the squared distance of each sample to the mean of each column of ``members``."""
    weights = members / members.sum(axis=0)
    products = gram @ weights
    return np.asarray(np.diag(gram)[:, None] - 2 * products + (weights * products).sum(axis=0))


def _fill_up(gram: Floats, labels: Ints, min_size: int) -> Ints:
    """Bring small clusters up to ``min_size`` with the samples that cost least to move."""
    labels = labels.copy()
    while (sizes := np.bincount(labels)).min() < min_size:
        distances = _to_means(gram, labels[:, None] == np.arange(len(sizes)))
        costs = distances[:, sizes.argmin()] - distances[np.arange(len(labels)), labels]
        labels[np.where(sizes[labels] > min_size, costs, np.inf).argmin()] = sizes.argmin()
    return labels


def _last_ward_merge(gram: Floats, labels: Ints) -> Bools:
    """Merge clusters by Ward's rule until two are left, and return one of those."""
    groups = [labels == label for label in np.unique(labels)]
    while len(groups) > 2:
        members = np.array(groups, dtype=float)
        sizes, sums = members.sum(axis=1), members @ gram @ members.T
        means = sums / np.outer(sizes, sizes)
        _, a, b = min(
            ((means[a, a] + means[b, b] - 2 * means[a, b]) / (1 / sizes[a] + 1 / sizes[b]), a, b)
            for a, b in combinations(range(len(groups)), 2)
        )
        groups[a] |= groups.pop(b)
    return np.asarray(groups[0])
