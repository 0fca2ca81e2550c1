"""How large each split of a tree is, and which splits are major."""

import numpy as np

from ..base.gram import subset
from ..base.kmeans import cluster_index
from ..base.tree import Scores, SplitTree
from ..base.types import Bools, Floats

# A split is major if its parent is, and it has this share of the largest effect above it.
_MAJOR_SHARE = 0.5


def between_squares(gram: Floats, side: Bools) -> float:
    """Return the sum of squares between the two sides of a centred Gram matrix."""
    return float(np.trace(gram) * (1 - cluster_index(gram, side)))


def with_effects(tree: SplitTree, gram: Floats) -> tuple[Scores, ...]:
    """Add each split's effect size and grade, and make adjusted p-values rise down the tree."""
    scores = [dict(node) for node in tree.scores]
    for node, parent in enumerate(tree.parent[1:], start=1):
        if "pvalue_adj" in scores[node]:
            scores[node]["pvalue_adj"] = max(scores[n]["pvalue_adj"] for n in (node, parent))
    # The effect that a node's split needs to be major; infinite below a fine split.
    needed = np.zeros(len(scores))
    for first_child in range(1, len(scores), 2):
        node = int(tree.parent[first_child])
        members = tree.members(node)
        side = np.isin(members, tree.members(first_child))
        within = subset(gram, members)
        between = between_squares(within, side)
        # ‖mean difference‖² over the pooled variance, less the 1/m + 1/n that noise adds to it.
        pooled = max(np.trace(within) - between, 1e-12 * between) / (len(side) - 2)
        effect = np.sqrt(max(0, between / pooled - 1) * (1 / side.sum() + 1 / (~side).sum()))
        is_major = effect >= needed[node]
        needed[first_child : first_child + 2] = (
            max(needed[node], _MAJOR_SHARE * effect) if is_major else np.inf
        )
        scores[node] |= {
            "effect_size": effect,
            "variance_explained": between / np.trace(gram),
            "grade": "major" if is_major else "fine",
        }
    return tuple(scores)
