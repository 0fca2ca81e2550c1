"""The split tree that every hierarchical method returns, and the loop that grows it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from .types import Bools, Floats, Ints

Scores = Mapping[str, float | str]


@dataclass(frozen=True)
class Split:
    """A way to halve a cluster. Of all the clusters' splits, the highest priority goes first."""

    side: Bools
    priority: float
    scores: Scores = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    """A stopping rule's decision on a split, and the scores behind it."""

    accepted: bool
    scores: Scores = field(default_factory=dict)


@dataclass(frozen=True)
class SplitTree:
    """A binary tree. Node 0 is the root, and the s-th split makes nodes 2s − 1 and 2s."""

    parent: Ints
    leaf: Ints
    """The node in which each sample ends."""
    scores: tuple[Scores, ...]

    @property
    def n_clusters(self) -> int:
        """The number of leaves."""
        return (len(self.parent) + 1) // 2

    def sizes(self) -> Ints:
        """Return the number of samples under each node."""
        sizes = np.bincount(self.leaf, minlength=len(self.parent))
        for node in range(len(self.parent) - 1, 0, -1):
            sizes[self.parent[node]] += sizes[node]
        return sizes

    def split_order(self) -> Ints:
        """Return 1 for the node split first, 2 for the next, and 0 for leaves."""
        order = np.zeros(len(self.parent), dtype=np.int64)
        order[self.parent[1::2]] = np.arange(1, self.n_clusters)
        return order

    def members(self, node: int) -> Ints:
        """Return the samples under a node."""
        below = np.arange(len(self.parent)) == node
        for other in range(node + 1, len(self.parent)):
            below[other] = below[self.parent[other]]
        return np.flatnonzero(below[self.leaf])

    def cut(self, n_clusters: int) -> "SplitTree":
        """Keep only the first ``n_clusters - 1`` splits."""
        n_nodes = 2 * n_clusters - 1
        kept = np.arange(len(self.parent))
        for node in range(n_nodes, len(self.parent)):
            kept[node] = kept[self.parent[node]]
        return SplitTree(self.parent[:n_nodes], kept[self.leaf], self.scores[:n_nodes])

    def linkage(self) -> Floats:
        """Return a SciPy linkage of the samples. Those in one leaf merge at height 0.

        A split's height is its ``height`` score, or else its rank counted from the last split.
        """
        n_samples = len(self.leaf)
        merges: list[tuple[float, ...]] = []
        top, sizes = {}, self.sizes()
        for node in np.unique(self.leaf).tolist():
            top[node], *others = np.flatnonzero(self.leaf == node).tolist()
            for count, sample in enumerate(others, start=2):
                merges.append((sample, top[node], 0.0, count))
                top[node] = n_samples + len(merges) - 1
        for split in range(self.n_clusters - 1, 0, -1):
            node = int(self.parent[2 * split])
            height = float(self.scores[node].get("height", self.n_clusters - split))
            merges.append((*sorted((top[2 * split - 1], top[2 * split])), height, sizes[node]))
            top[node] = n_samples + len(merges) - 1
        return np.array(merges, dtype=float).reshape(-1, 4)


def grow_tree(
    n_samples: int,
    propose: Callable[[Ints], Split | None],
    *,
    n_clusters: int | None = None,
    test: Callable[[Ints, Split], Verdict] | None = None,
    score_leaves: bool = False,
) -> SplitTree:
    """Split from the top until there are ``n_clusters`` leaves, or none can be split.

    ``propose(members)`` gives a cluster's split, or None. ``test`` may refuse it; no node is
    tested twice. With ``score_leaves``, leaves keep the scores of the split that would come next.
    """
    parent, leaf, new_nodes = [-1], np.zeros(n_samples, dtype=np.int64), [0]
    scores: list[dict[str, float | str]] = [{}]
    splits: dict[int, Split] = {}

    def proposals() -> dict[int, Split]:
        while new_nodes:
            node = new_nodes.pop(0)
            if split := propose(np.flatnonzero(leaf == node)):
                splits[node] = split
        return splits

    while (len(parent) + 1) // 2 != n_clusters and proposals():
        node = max(splits, key=lambda one: splits[one].priority)
        members, split = np.flatnonzero(leaf == node), splits.pop(node)
        verdict = test(members, split) if test else Verdict(accepted=True)
        scores[node].update(verdict.scores)
        if verdict.accepted:
            scores[node].update(split.scores)
            leaf[members] = len(parent) + (number_by_size(split.side) == 1)
            new_nodes += [len(parent), len(parent) + 1]
            parent += [node, node]
            scores += [{}, {}]

    if score_leaves:
        for node, split in proposals().items():
            scores[node].update(split.scores)
    return SplitTree(np.array(parent), leaf, tuple(scores))


def number_by_size(labels: Ints | Bools) -> Ints:
    """Renumber clusters from 0 by falling size; ties go by their first sample."""
    _, first, codes, sizes = np.unique(
        labels, return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first, -sizes)))[codes]
