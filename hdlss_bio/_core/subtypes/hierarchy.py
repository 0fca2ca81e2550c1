"""The clusters of one level, arranged as a tree with each split's size, grade and evidence."""

from itertools import combinations

import numpy as np

from ..base.gram import subset
from ..base.kmeans import cluster_index
from ..base.montecarlo import MonteCarloResult
from ..base.tree import Split, SplitTree, grow_tree
from ..base.types import Bools, Floats, Ints
from .pairs import Gaps

# A split is major if its parent is, and it has this share of the largest effect above it.
_MAJOR_SHARE = 0.5


def arrange(
    gram: Floats,
    labels: Ints,
    inliers: Bools,
    method: str,
    structure: MonteCarloResult | None,
    gaps: Gaps,
    alpha: float,
) -> SplitTree:
    """Join the clusters by Ward's rule. Only the ``inliers`` are measured."""
    gram, kept = subset(gram, inliers), labels[inliers]

    def propose(members: Ints) -> Split | None:
        clusters = np.unique(labels[members])
        if len(clusters) == 1:
            return None
        node = np.isin(kept, clusters)
        within = subset(gram, node)
        side = _last_ward_merge(within, kept[node])
        between = float(np.trace(within) * (1 - cluster_index(within, side)))
        # ‖mean difference‖² over the pooled variance, less the 1/m + 1/n that noise adds to it.
        pooled = max(np.trace(within) - between, 1e-12 * between) / (len(side) - 2)
        effect = np.sqrt(max(0, between / pooled - 1) * (1 / side.sum() + 1 / (~side).sum()))
        left = np.unique(kept[node][side])
        across = np.isin(gaps.pairs, clusters).all(axis=1) & (np.isin(gaps.pairs, left).sum(1) == 1)
        scores: dict[str, float | str] = {
            "method": method,
            "effect_size": effect,
            "variance_explained": between / np.trace(gram),
            # The sides are parted only if each cluster of one is parted from each of the other.
            "separation": gaps.separation[across].min(),
            "pvalue": gaps.pvalue[across].max(),
            "gap_pvalue_adj": gaps.pvalue_adj[across].max(),
        }
        return Split(np.isin(labels[members], left), between, scores)

    tree = grow_tree(len(labels), propose)
    scores = [dict(node) for node in tree.scores]
    # The effect that a node's split needs to be major; infinite below a fine split.
    needed = np.zeros(len(scores))
    for first_child in range(1, len(scores), 2):
        node = int(tree.parent[first_child])
        effect = float(scores[node]["effect_size"])
        is_major = effect >= needed[node]
        needed[first_child : first_child + 2] = (
            max(needed[node], _MAJOR_SHARE * effect) if is_major else np.inf
        )
        scores[node] |= {
            "grade": "major" if is_major else "fine",
            "test": "gap",
            "pvalue_adj": scores[node]["gap_pvalue_adj"],
        }
    if structure and gaps.pvalue_adj.min(initial=1) <= alpha < structure.pvalue:
        # The rotation test follows the largest variation, and can miss what the search has shown.
        scores[0] |= {"test": "search", "pvalue": float(gaps.pvalue_adj.min())}
        scores[0]["pvalue_adj"] = scores[0]["pvalue"]
    elif structure:
        scores[0] |= {
            "test": "rotation",
            "pvalue": structure.pvalue,
            "pvalue_adj": structure.pvalue,
            "z": structure.z,
            "n_sim": structure.null.size,
        }
    return SplitTree(tree.parent, tree.leaf, tuple(scores))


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
