"""Bisecting k-spatialMedian, and its baselines with other centres (Ding et al. 2007)."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from ..base.gram import spectrum, squared_distances
from ..base.parallel import single_threaded_blas
from ..base.tree import Split, SplitTree, grow_tree
from ..base.types import Bools, Floats, Ints
from .registry import Center, Select
from .spatial import relative_average_depth, spatial_median_weights

_MAX_ITERATIONS = 100
# A side must outweigh one sample, however many spoiled ones come with it; a close pair does.
_LEAST_WEIGHT = 1.5
# Three groups span two axes, and a cut across the first alone can halve the middle group.
_N_AXES = 2

_CENTERS: dict[str, Callable[[Floats], Floats]] = {
    "spatial": lambda points: spatial_median_weights(points) @ points,
    "median": lambda points: np.median(points, axis=0),
    "mean": lambda points: points.mean(axis=0),
}


def bisecting_tree(
    points: Floats,
    gram: Floats,
    n_clusters: int,
    *,
    center: Center = "spatial",
    select: Select = "gain",
    robust: bool = True,
    min_size: int = 1,
    n_init: int = 10,
    rng: np.random.Generator,
) -> SplitTree:
    """Bisect until there are ``n_clusters``. ``points`` are coordinates with this Gram matrix.

    A spatial median ignores a spoiled sample, but the summed distance does not: it falls most when
    that sample is a cluster of its own. So ``robust`` weights it down in the sum, and in the size
    of its side.
    """
    squared = squared_distances(gram)

    def propose(members: Ints) -> Split | None:
        within = squared[members][:, members]
        if len(members) < 2 * min_size or not within.any():
            return None
        weights = _isolation_weights(within) if robust else np.ones(len(members))
        node = _Node(points[members], weights, center)

        def fits(side: Bools) -> bool:
            return bool(min_size <= side.sum() <= len(side) - min_size)

        def holds(side: Bools) -> bool:
            lighter = float(min(weights[side].sum(), weights[~side].sum()))
            return not robust or lighter >= _LEAST_WEIGHT

        random_runs = (node.bisect(node.points[at]) for at in rng.permutation(len(members)))
        sides = list(islice(filter(fits, random_runs), n_init))
        if robust:
            sides += filter(fits, map(node.bisect, node.axis_starts()))
        sides = sides or [_far_pair_side(within, min_size)]
        side = min(sides, key=lambda side: (not holds(side), node.cost(side)))
        scores = {
            "gain": node.cost(np.ones_like(side)) - node.cost(side),
            "rad": relative_average_depth(within, side),
            "rad_loo": relative_average_depth(within, side, leave_out=True),
            "variance": float(within.sum() / (2 * len(members) * (len(members) - 1))),
        }
        priority = scores["rad_loo" if select == "rad" else select]
        if robust:
            # A cut that only sheds single or spoiled samples waits until no other is left.
            priority = max(priority, 0) if holds(side) else -1 / (1 + max(priority, 0))
        return Split(side, priority, scores)

    with single_threaded_blas():
        return grow_tree(len(gram), propose, n_clusters=n_clusters, score_leaves=True)


def _isolation_weights(squared: Floats) -> Floats:
    """Return 1 for a sample with a neighbour as near as a typical pair is, and less for the rest.

    The weight falls with the squared distance, as the precision of a noisier measurement does.
    """
    typical = np.median(squared[squared > 0])
    nearest = np.partition(squared, 1, axis=1)[:, 1]
    return np.asarray(typical / np.maximum(nearest, typical))


class _Node:
    """The samples of one cluster, with the weight of each in the cost of a split."""

    def __init__(self, points: Floats, weights: Floats, center: Center) -> None:
        self.points, self._weights = points, weights
        self._locate, self._power = _CENTERS[center], 2 if center == "mean" else 1
        self._middle = self._locate(points)

    def axis_starts(self) -> Floats:
        """Return a point on each leading axis of the samples' directions from their centre.

        With many genes a single sample is mostly noise, and so a poor start.
        """
        offsets = self.points - self._middle
        lengths = np.linalg.norm(offsets, axis=1, keepdims=True)
        signs = np.divide(offsets, lengths, out=np.zeros_like(offsets), where=lengths > 0)
        vectors = spectrum(signs @ signs.T)[1][:, :_N_AXES]
        return np.asarray(self._middle + vectors.T @ signs * np.median(lengths))

    def bisect(self, start: Floats) -> Bools:
        """Alternate between sides and centres, from a point and its mirror image."""
        points, left = self.points, start
        right: Floats = np.asarray(2 * self._middle - start)
        side = np.zeros(len(points), dtype=bool)
        for _ in range(_MAX_ITERATIONS):
            previous, side = side, (points - (left + right) / 2) @ (left - right) > 0
            if side.all() or not side.any() or np.array_equal(side, previous):
                break
            left, right = self._locate(points[side]), self._locate(points[~side])
        return side

    def cost(self, side: Bools) -> float:
        """Return the weighted sum of distances (squared, for means) to the sides' centres."""
        total = 0.0
        for group in (side, ~side):
            if group.any():
                offsets = self.points[group] - self._locate(self.points[group])
                distances = np.linalg.norm(offsets, axis=1)
                total += float(self._weights[group] @ distances**self._power)
        return total


def _far_pair_side(squared: Floats, min_size: int) -> Bools:
    """Split between the two samples furthest apart; for when every start loses a side."""
    a, b = divmod(int(squared.argmax()), len(squared))
    lean = squared[a] - squared[b]
    size = np.clip((lean < 0).sum(), min_size, len(lean) - min_size)
    return np.asarray(np.argsort(np.argsort(lean, kind="stable")) < size)
