"""Every way to partition samples, behind one signature, for discovery and for resampling."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from ..base.gram import coordinates, squared_distances
from ..base.kmeans import kmeans
from ..base.samples import Samples
from ..base.tree import grow_tree
from ..base.types import Ints
from . import distance_vector as terada
from . import mdp
from .bisecting import Center, bisecting_tree
from .sparse_kmeans import default_bounds, sparse_kmeans

Method = Literal[
    "auto", "kmeans", "ward", "mdp", "distance_vector", "kspatial_median", "sparse_kmeans"
]


def _kmeans(samples: Samples, n_clusters: int, rng: np.random.Generator, n_init: int = 50) -> Ints:
    return kmeans(samples.gram, n_clusters, rng, n_init).labels


def _ward(samples: Samples, n_clusters: int, _: np.random.Generator) -> Ints:
    return terada.agglomerate(np.sqrt(squared_distances(samples.gram)), "ward.D2", n_clusters).leaf


def _mdp(samples: Samples, n_clusters: int, _: np.random.Generator, **options: Any) -> Ints:
    propose = partial(mdp.propose_split, samples.gram, n_genes=samples.n_genes, **options)
    return grow_tree(len(samples), propose, n_clusters=n_clusters).leaf


def _distance_vector(
    samples: Samples,
    n_clusters: int,
    rng: np.random.Generator,
    matrix: terada.Profile = "inner_product",
    method: terada.Linkage | Literal["kmeans"] = "ward.D",
    n_init: int = 50,
) -> Ints:
    rows = terada.profiles(samples.gram, matrix)
    if method == "kmeans":
        return terada.profile_kmeans(rows, n_clusters, rng, n_init)
    return terada.agglomerate(terada.xi_matrix(rows), method, n_clusters).leaf


def _kspatial_median(
    samples: Samples,
    n_clusters: int,
    rng: np.random.Generator,
    center: Center = "spatial",
    **options: Any,
) -> Ints:
    points = samples.values if center == "median" else coordinates(samples.gram)
    return bisecting_tree(points, samples.gram, n_clusters, center=center, rng=rng, **options).leaf


def _sparse_kmeans(
    samples: Samples,
    n_clusters: int,
    rng: np.random.Generator,
    l1_bound: float | None = None,
    **options: Any,
) -> Ints:
    bounds = default_bounds(samples.values.shape[1]) if l1_bound is None else np.array([l1_bound])
    return sparse_kmeans(samples.values, n_clusters, bounds, rng=rng, **options).best.labels


_PARTITIONS: dict[str, Callable[..., Ints]] = {
    "kmeans": _kmeans,
    "ward": _ward,
    "mdp": _mdp,
    "distance_vector": _distance_vector,
    "kspatial_median": _kspatial_median,
    "sparse_kmeans": _sparse_kmeans,
}


def partition(
    method: str, samples: Samples, n_clusters: int, rng: np.random.Generator, /, **options: Any
) -> Ints:
    """Run a named method. Return labels 0, 1, …; fewer than ``n_clusters`` if it gets stuck."""
    labels = _PARTITIONS[method](samples, n_clusters, rng, **options)
    return np.asarray(np.cumsum(np.bincount(labels) > 0)[labels] - 1)
