"""Distance vector clustering (Terada 2013): samples are compared by their rows of D or S."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from ..base.gram import squared_distances
from ..base.tree import Split, SplitTree, grow_tree
from ..base.types import Floats, Ints
from .registry import Linkage, Profile

_MAX_ITERATIONS = 100


def profiles(gram: Floats, kind: Profile) -> Floats:
    """Return S or D, less its off-diagonal mean and with a zero diagonal.

    The method uses only differences of off-diagonal entries, so the shift changes nothing but the
    rounding error, and the zeros let matrix products leave the diagonal out.
    """
    rows: Floats = gram.copy() if kind == "inner_product" else np.sqrt(squared_distances(gram))
    rows -= (rows.sum() - np.trace(rows)) / (rows.size - len(rows))
    np.fill_diagonal(rows, 0)
    return rows


def xi_matrix(rows: Floats) -> Floats:
    """Return Ξ, with ξᵢⱼ² = Σ over t ≠ i, j of (mᵢₜ − mⱼₜ)², from the `profiles`."""
    squared = squared_distances(rows @ rows.T) - 2 * rows**2
    np.fill_diagonal(squared, 0)
    return np.asarray(np.sqrt(np.maximum(squared, 0)))


def agglomerate(dissimilarity: Floats, method: Linkage, n_clusters: int) -> SplitTree:
    """Cluster hierarchically, and return the top of the dendrogram as a split tree."""
    n = len(dissimilarity)
    condensed = squareform(dissimilarity, checks=False)
    if method == "ward.D":
        # R's ward.D updates the dissimilarities as SciPy's Ward updates their squares.
        merges = linkage(np.sqrt(condensed), "ward")
        merges[:, 2] **= 2
    else:
        merges = linkage(condensed, method.removesuffix(".D2"))
    below = dict(enumerate(np.arange(n)[:, None]))
    splits = {}
    for step, (first, second, height, _) in enumerate(merges):
        left, right = below.pop(int(first)), below.pop(int(second))
        members = below[n + step] = np.union1d(left, right)
        if step >= n - n_clusters:
            splits[members.tobytes()] = Split(np.isin(members, left), step, {"height": height})
    return grow_tree(n, lambda members: splits.get(members.tobytes()))


def profile_kmeans(rows: Floats, n_clusters: int, rng: np.random.Generator, n_init: int) -> Ints:
    """Minimize Q = Σᵢ minₖ Σ over j ≠ i of (mᵢⱼ − m̄ₖⱼ)² by Lloyd's algorithm (section 3.2.1)."""
    runs = [_lloyd(rows, rng.choice(len(rows), n_clusters, replace=False)) for _ in range(n_init)]
    return min(runs, key=lambda run: run[0])[1]


def _lloyd(rows: Floats, seeds: Ints) -> tuple[float, Ints]:
    n, norms = len(rows), (rows**2).sum(axis=1)
    centers, labels = rows[seeds], np.full(n, -1)
    for _ in range(_MAX_ITERATIONS):
        costs = norms[:, None] - 2 * rows @ centers.T + (centers**2).sum(axis=1) - centers.T**2
        previous, labels = labels, _assign(costs)
        if np.array_equal(labels, previous):
            break
        members = (labels == np.arange(len(seeds))[:, None]).astype(float)
        # Column j's mean leaves out sample j itself.
        centers = members @ rows / np.maximum(members.sum(axis=1, keepdims=True) - members, 1)
    return float(costs[np.arange(n), labels].sum()), labels


def _assign(costs: Floats) -> Ints:
    """Give each sample to its cheapest cluster, and each empty cluster the worst-fitting sample."""
    labels, own = costs.argmin(axis=1), costs.min(axis=1)
    for empty in np.flatnonzero(np.bincount(labels, minlength=costs.shape[1]) == 0):
        labels[np.where(np.bincount(labels)[labels] > 1, own, -np.inf).argmax()] = empty
    return np.asarray(labels)
