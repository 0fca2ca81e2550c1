"""Ward's agglomeration on a Gram matrix, for the cost of every number of clusters at once."""

import numpy as np

from .types import Floats, compiled


def ward_indices(grams: Floats, most: int) -> Floats:
    """Return, for each centred matrix, the cluster index of Ward's 1, 2, …, ``most`` clusters.

    The stack is overwritten. No more than half as many clusters as samples are made.
    """
    costs = np.sort(_merge_costs(grams), axis=1)
    within = costs.cumsum(axis=1)[:, ::-1][:, : min(most, grams.shape[1] // 2)]
    return np.asarray(within / np.maximum(within[:, :1], np.finfo(float).tiny))


@compiled
def _merge_costs(grams: Floats) -> Floats:
    """Follow chains of nearest neighbours, and merge each pair that is mutually nearest."""
    n = grams.shape[1]
    costs, chain = np.empty((len(grams), n - 1)), np.empty(n + 1, dtype=np.int64)
    for draw in range(len(grams)):
        cost, sizes, lengths = grams[draw], np.ones(n), np.diag(grams[draw]).copy()
        for i in range(n):
            for j in range(i):
                cost[i, j] = cost[j, i] = (lengths[i] + lengths[j]) / 2 - cost[i, j]
        # The clusters that are left are the first few of this list.
        alive, waiting, depth = np.arange(n), np.zeros(n, dtype=np.bool_), 0
        for left in range(n, 1, -1):
            if depth == 0:
                chain[0], depth = alive[0], 1
            while True:
                a = chain[depth - 1]
                waiting[a] = True
                b = chain[depth - 2] if depth > 1 else -1
                least = cost[a, b] if depth > 1 else np.inf
                for j in alive[:left]:
                    if cost[a, j] < least and not waiting[j]:
                        b, least = j, cost[a, j]
                if depth > 1 and b == chain[depth - 2]:
                    break
                chain[depth], depth = b, depth + 1
            costs[draw, n - left], depth = max(least, 0.0), depth - 2
            for j in alive[:left]:
                joined = (sizes[a] + sizes[j]) * cost[a, j] + (sizes[b] + sizes[j]) * cost[b, j]
                cost[a, j] = (joined - sizes[j] * least) / (sizes[a] + sizes[b] + sizes[j])
                cost[j, a] = cost[a, j]
            sizes[a], waiting[a] = sizes[a] + sizes[b], False
            for place in range(left):
                if alive[place] == b:
                    alive[place] = alive[left - 1]
                    break
    return costs
