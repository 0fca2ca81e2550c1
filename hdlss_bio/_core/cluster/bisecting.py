"""Bisecting k-spatialMedian, and its baselines with other centres (Ding et al. 2007)."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Literal

import numpy as np

from ..base.gram import squared_distances
from ..base.parallel import single_threaded_blas
from ..base.tree import Split, SplitTree, grow_tree
from ..base.types import Bools, Floats, Ints
from .spatial import relative_average_depth, spatial_median_weights

Center = Literal["spatial", "median", "mean"]
Select = Literal["rad", "variance"]

_MAX_ITERATIONS = 100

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
    select: Select = "rad",
    min_size: int = 1,
    n_init: int = 10,
    rng: np.random.Generator,
) -> SplitTree:
    """Bisect until there are ``n_clusters``. ``points`` are coordinates with this Gram matrix."""
    squared = squared_distances(gram)

    def propose(members: Ints) -> Split | None:
        within = squared[members][:, members]
        if len(members) < 2 * min_size or not within.any():
            return None
        runs = list(islice(_runs(points[members], center, min_size, rng), n_init))
        side = min(runs, key=lambda run: run[0])[1] if runs else _far_pair_side(within, min_size)
        scores = {
            "rad": relative_average_depth(within, side),
            "rad_loo": relative_average_depth(within, side, leave_out=True),
            "variance": float(within.sum() / (2 * len(members) * (len(members) - 1))),
        }
        return Split(side, scores["rad_loo" if select == "rad" else select], scores)

    with single_threaded_blas():
        return grow_tree(len(gram), propose, n_clusters=n_clusters, score_leaves=True)


def _runs(
    points: Floats, center: Center, min_size: int, rng: np.random.Generator
) -> Iterator[tuple[float, Bools]]:
    """Bisect from each sample and its mirror image in turn, passing over runs that lose a side."""
    middle = _CENTERS[center](points)
    for start in rng.permutation(len(points)):
        cost, side = _bisect(points, points[start], 2 * middle - points[start], center)
        if min_size <= side.sum() <= len(side) - min_size:
            yield cost, side


def _bisect(points: Floats, left: Floats, right: Floats, center: Center) -> tuple[float, Bools]:
    """Alternate between sides and centres. Return the summed distance (squared, for means)."""
    side = np.zeros(len(points), dtype=bool)
    for _ in range(_MAX_ITERATIONS):
        previous, side = side, (points - (left + right) / 2) @ (left - right) > 0
        if side.all() or not side.any() or np.array_equal(side, previous):
            break
        left, right = _CENTERS[center](points[side]), _CENTERS[center](points[~side])
    distances = np.linalg.norm(points - np.where(side[:, None], left, right), axis=1)
    return float((distances ** (2 if center == "mean" else 1)).sum()), side


def _far_pair_side(squared: Floats, min_size: int) -> Bools:
    """Split between the two samples furthest apart; for when every start loses a side."""
    a, b = divmod(int(squared.argmax()), len(squared))
    lean = squared[a] - squared[b]
    size = np.clip((lean < 0).sum(), min_size, len(lean) - min_size)
    return np.asarray(np.argsort(np.argsort(lean, kind="stable")) < size)
