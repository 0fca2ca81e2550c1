"""k-means on a Gram matrix, by Hartigan's rule: move one sample whenever that lowers the cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count, islice

import numpy as np

from .types import Bools, Floats, Ints, compiled

# A move must gain this share of the total sum of squares, so that rounding cannot cycle.
_MIN_GAIN = 1e-13


@dataclass(frozen=True)
class Partition:
    """Cluster numbers from 0, and the cluster index: within over total sum of squares."""

    labels: Ints
    cluster_index: float


def cluster_index(gram: Floats, labels: Ints | Bools) -> float:
    """Return the within-cluster over the total sum of squares, for a centred Gram matrix."""
    members = (labels[:, None] == np.unique(labels)).astype(float)
    between = ((gram @ members) * members).sum(axis=0) / members.sum(axis=0)
    total = np.trace(gram)
    return float(max(0.0, 1 - between.sum() / total)) if total > 0 else 1.0


def kmeans(gram: Floats, n_clusters: int, rng: np.random.Generator, n_init: int = 20) -> Partition:
    """Return the best of ``n_init`` runs from k-means++ starts. No cluster is left empty."""
    gram = np.ascontiguousarray(gram)
    labels = _best_kmeans(gram, rng.random((n_init, n_clusters)))
    return Partition(labels, cluster_index(gram, labels))


def even_kmeans(gram: Floats, n_clusters: int, n_starts: int) -> Ints:
    """Do as `kmeans`, with evenly spread numbers in place of random ones, so that no seed matters.

    They are the Kronecker sequence of the square roots of primes, one prime for each centre.
    """
    return _best_kmeans(np.ascontiguousarray(gram), _even_starts(n_clusters, n_starts))


@cache
def _even_starts(n_clusters: int, n_starts: int) -> Floats:
    steps = np.sqrt(list(islice(_primes(), n_clusters)))
    return np.asarray(np.outer(np.arange(1, n_starts + 1), steps) % 1, dtype=float)


def _primes() -> Iterator[int]:
    return (n for n in count(2) if all(n % factor for factor in range(2, math.isqrt(n) + 1)))


def improve(gram: Floats, labels: Ints, min_size: int = 1) -> Ints:
    """Run k-means from labels 0 … k − 1, never taking a cluster below ``min_size``."""
    improved = labels.astype(np.int64)
    free = np.ones(len(gram), dtype=np.bool_)
    _hartigan(np.ascontiguousarray(gram), improved, free, int(labels.max()) + 1, min_size)
    return improved


def constrained_kmeans(grams: Floats, known: Ints, rng: np.random.Generator, n_init: int) -> Ints:
    """Cluster each matrix of a stack, holding samples with a ``known`` class (not -1) in it.

    This is COP-k-means (Wagstaff et al. 2001) with must-links within each class and cannot-links
    between classes. It starts from the nearest labelled mean, then from random assignments.
    """
    members = known[:, None] == np.arange(known.max() + 1)
    means = members / members.sum(axis=0)
    inner = grams @ means
    starts = rng.integers(members.shape[1], size=(len(grams), n_init, len(known)))
    starts[:, 0] = ((inner * means).sum(axis=1, keepdims=True) - 2 * inner).argmin(axis=2)
    runs = np.where(known < 0, starts, known)
    between = _improve_runs(grams, runs, known < 0, members.shape[1])
    return np.asarray(runs[np.arange(len(grams)), between.argmax(axis=1)])


def two_means(gram: Floats, rng: np.random.Generator, n_init: int) -> Partition:
    """Return the best 2-means split of a centred Gram matrix over ``n_init`` random starts."""
    side = np.empty(len(gram), dtype=np.bool_)
    index = best_split(np.ascontiguousarray(gram), rng.random((n_init, 2)), side)
    return Partition(side.astype(np.int64), float(index))


def two_means_indices(grams: Floats, rng: np.random.Generator, n_init: int) -> Floats:
    """Return the cluster index that `two_means` finds for each centred matrix of a stack."""
    return _best_indices(grams, rng.random((len(grams), n_init, 2)))


@compiled
def _best_indices(grams: Floats, starts: Floats) -> Floats:
    indices = np.empty(len(grams))
    side = np.empty(grams.shape[1], dtype=np.bool_)
    for draw in range(len(grams)):
        indices[draw] = best_split(grams[draw], starts[draw], side)
    return indices


@compiled
def best_split(gram: Floats, starts: Floats, best_side: Bools) -> float:
    """Write the best split into ``best_side`` and return its cluster index.

    Each row of ``starts`` holds two uniform numbers, which pick two samples as first centres.
    """
    n = len(gram)
    diagonal, side, sums = np.empty(n), np.empty(n, dtype=np.bool_), np.empty(n)
    total, best = 0.0, -1.0
    for i in range(n):
        diagonal[i] = gram[i, i]
    for i in range(n):
        total += diagonal[i]
    for start in range(len(starts)):
        a = int(starts[start, 0] * n)
        b = (a + 1 + int(starts[start, 1] * (n - 1))) % n
        for i in range(n):
            side[i] = 2 * (gram[a, i] - gram[b, i]) > diagonal[a] - diagonal[b]
        side[a], side[b] = True, False
        between = climb_split(gram, diagonal, side, sums, 1, _MIN_GAIN * total)
        if between > best:
            best = between
            for i in range(n):
                best_side[i] = side[i]
    return max(0.0, 1 - best / total) if total > 0 else 1.0


@compiled
def climb_split(
    gram: Floats, diagonal: Floats, side: Bools, sums: Floats, min_size: int, min_gain: float
) -> float:
    """Improve ``side`` in place, and return the between-group sum of squares.

    For a centred K and the indicator s of m samples, that sum is sᵀKs · n / (m (n − m)).
    ``sums`` is scratch space for Ks.
    """
    n = len(gram)
    size, inner = 0, 0.0
    for j in range(n):
        sums[j] = 0.0
    for i in range(n):
        if side[i]:
            size += 1
            for j in range(n):
                sums[j] += gram[i, j]
    for i in range(n):
        inner += sums[i] * side[i]
    i, unmoved = 0, 0
    while unmoved < n:
        target = inner / (size * (n - size)) + min_gain / n
        to_leave = target * (size - 1) * (n - size + 1) if size > min_size else np.inf
        to_join = target * (size + 1) * (n - size - 1) if n - size > min_size else np.inf
        while unmoved < n:
            i = i + 1 if i + 1 < n else 0
            step = 1 - 2 * side[i]
            moved = inner + 2 * step * sums[i] + diagonal[i]
            if moved > (to_leave if side[i] else to_join):
                for j in range(n):
                    sums[j] += step * gram[i, j]
                side[i] = not side[i]
                inner, size, unmoved = moved, size + step, 0
                break
            unmoved += 1
    return inner * n / (size * (n - size))


@compiled
def _best_kmeans(gram: Floats, starts: Floats) -> Ints:
    best = -np.inf
    best_labels: Ints = np.zeros(len(gram), dtype=np.int64)
    free = np.ones(len(gram), dtype=np.bool_)
    for start in range(len(starts)):
        labels = _seed_clusters(gram, starts[start])
        between = _hartigan(gram, labels, free, starts.shape[1], 1)
        if between > best:
            best, best_labels = between, labels
    return best_labels


@compiled
def _improve_runs(grams: Floats, runs: Ints, free: Bools, n_clusters: int) -> Floats:
    between = np.empty(runs.shape[:2])
    for draw in range(len(grams)):
        for run in range(runs.shape[1]):
            between[draw, run] = _hartigan(grams[draw], runs[draw, run], free, n_clusters, 1)
    return between


@compiled
def _seed_clusters(gram: Floats, uniforms: Floats) -> Ints:
    """Pick distinct centres by k-means++, and give each sample to the nearest."""
    n = len(gram)
    labels, nearest = np.zeros(n, dtype=np.int64), np.ones(n)
    is_center = np.zeros(n, dtype=np.bool_)
    for cluster in range(len(uniforms)):
        remaining, center = uniforms[cluster] * nearest.sum(), 0
        for i in range(n):
            if not is_center[i]:
                center = i
                remaining -= nearest[i]
                if remaining < 0:
                    break
        for i in range(n):
            distance = max(0.0, gram[i, i] + gram[center, center] - 2 * gram[center, i])
            if not is_center[i] and (cluster == 0 or distance < nearest[i]):
                labels[i], nearest[i] = cluster, distance
        labels[center], nearest[center], is_center[center] = cluster, 0.0, True
    return labels


@compiled
def _hartigan(gram: Floats, labels: Ints, free: Bools, n_clusters: int, min_size: int) -> float:
    """Improve the ``free`` labels in place, and return the sum over clusters of size · ‖mean‖²."""
    n = len(gram)
    sums, inner, sizes = np.zeros((n_clusters, n)), np.zeros(n_clusters), np.zeros(n_clusters)
    min_gain = 0.0
    for i in range(n):
        own = labels[i]
        sizes[own] += 1
        min_gain += _MIN_GAIN * gram[i, i]
        for j in range(n):
            sums[own, j] += gram[i, j]
    for i in range(n):
        inner[labels[i]] += sums[labels[i], i]
    # Kept up to date for each cluster, so that weighing a move needs no division.
    now, share = inner / sizes, 1 / (sizes + 1)
    i, unmoved = 0, 0
    while unmoved < n:
        i, unmoved = (i + 1 if i + 1 < n else 0), unmoved + 1
        own = labels[i]
        if sizes[own] <= min_size or not free[i]:
            continue
        left = inner[own] - 2 * sums[own, i] + gram[i, i]
        best, needed = own, now[own] - left / (sizes[own] - 1) + min_gain
        for other in range(n_clusters):
            gain = (inner[other] + 2 * sums[other, i] + gram[i, i]) * share[other] - now[other]
            if other != own and gain > needed:
                best, needed = other, gain
        if best != own:
            inner[own] = left
            inner[best] += 2 * sums[best, i] + gram[i, i]
            sizes[own] -= 1
            sizes[best] += 1
            for changed in (own, best):
                now[changed] = inner[changed] / sizes[changed]
                share[changed] = 1 / (sizes[changed] + 1)
            for j in range(n):
                sums[own, j] -= gram[i, j]
                sums[best, j] += gram[i, j]
            labels[i], unmoved = best, 0
    between = 0.0
    for cluster in range(n_clusters):
        between += inner[cluster] / sizes[cluster]
    return between
