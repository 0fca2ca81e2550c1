"""Every way to partition samples, behind one signature, for discovery and for resampling."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from ..base.gram import coordinates, squared_distances
from ..base.kmeans import kmeans
from ..base.refit import refilled
from ..base.samples import Samples
from ..base.tree import grow_tree
from ..base.types import Ints
from . import distance_vector as terada
from . import mdp
from .bisecting import bisecting_tree
from .registry import DISCOVER_METHODS, Center, Linkage, Profile
from .sparse_kmeans import default_bounds, sparse_kmeans

# The list is the registry's, which a type checker cannot follow.
Method: TypeAlias = Literal[DISCOVER_METHODS]  # type: ignore[valid-type]


def by_kmeans(
    samples: Samples, n_clusters: int, rng: np.random.Generator, n_init: int = 50
) -> Ints:
    """Cluster by k-means."""
    return kmeans(samples.gram, n_clusters, rng, n_init).labels


def by_ward(samples: Samples, n_clusters: int, _: np.random.Generator) -> Ints:
    """Cut Ward's tree."""
    return terada.agglomerate(np.sqrt(squared_distances(samples.gram)), "ward.D2", n_clusters).leaf


def by_mdp(samples: Samples, n_clusters: int, _: np.random.Generator, **options: Any) -> Ints:
    """Split by maximal data piling."""
    propose = partial(
        mdp.propose_split, samples.gram, n_genes=samples.n_genes, basis=samples.basis, **options
    )
    return grow_tree(len(samples), propose, n_clusters=n_clusters).leaf


def by_distance_vector(
    samples: Samples,
    n_clusters: int,
    rng: np.random.Generator,
    matrix: Profile = "inner_product",
    method: Linkage | Literal["kmeans"] = "ward.D",
    n_init: int = 50,
) -> Ints:
    """Cluster the distance vectors."""
    rows = terada.profiles(refilled(samples.gram, samples.basis), matrix)
    if method == "kmeans":
        return terada.profile_kmeans(rows, n_clusters, rng, n_init)
    return terada.agglomerate(terada.xi_matrix(rows), method, n_clusters).leaf


def by_kspatial_median(
    samples: Samples,
    n_clusters: int,
    rng: np.random.Generator,
    center: Center = "spatial",
    **options: Any,
) -> Ints:
    """Bisect around spatial medians."""
    points = samples.values if center == "median" else coordinates(samples.gram)
    return bisecting_tree(points, samples.gram, n_clusters, center=center, rng=rng, **options).leaf


def by_sparse_kmeans(
    samples: Samples,
    n_clusters: int,
    rng: np.random.Generator,
    l1_bound: float | None = None,
    **options: Any,
) -> Ints:
    """Cluster by sparse k-means, with the bound tuned unless it is given."""
    bounds = default_bounds(samples.values.shape[1]) if l1_bound is None else np.array([l1_bound])
    found = sparse_kmeans(
        samples.values, n_clusters, bounds, basis=samples.basis, rng=rng, **options
    )
    return found.best.labels


BY_NAME: Mapping[str, Callable[..., Ints]] = {
    "kmeans": by_kmeans,
    "ward": by_ward,
    "mdp": by_mdp,
    "distance_vector": by_distance_vector,
    "kspatial_median": by_kspatial_median,
    "sparse_kmeans": by_sparse_kmeans,
}


def partition(
    method: str | Callable[..., Ints],
    samples: Samples,
    n_clusters: int,
    rng: np.random.Generator,
    /,
    **options: Any,
) -> Ints:
    """Run a method. Return labels 0, 1, …; fewer than ``n_clusters`` if it gets stuck."""
    labels = (BY_NAME[method] if isinstance(method, str) else method)(
        samples, n_clusters, rng, **options
    )
    return np.asarray(np.cumsum(np.bincount(labels) > 0)[labels] - 1)
