"""A consensus of k-means over gene selections, and over ways to damp the dominant axes.

Plain k-means follows the largest variance, which in real cohorts is often a gradient such as tumour
purity. The kernel K (K + cI)⁻¹ levels the axes whose eigenvalues exceed c. It is k-means for c → ∞,
and ranks splits as the standardized MDP distance does for c → 0.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..base.gram import center
from ..base.kmeans import improve, kmeans
from ..base.samples import Samples
from ..base.types import Floats, Ints

_N_INIT = 30


def consensus_partition(samples: Samples, n_clusters: int, rng: np.random.Generator) -> Ints:
    """Return the partition that agrees best with k-means on each of the kernels."""
    votes = [
        kmeans(kernel, n_clusters, rng, _N_INIT).labels for kernel in _kernels(samples, n_clusters)
    ]
    return kmeans(_agreement(votes), n_clusters, rng, _N_INIT).labels


def refine_by_consensus(samples: Samples, labels: Ints, min_size: int) -> Ints:
    """Improve ``labels`` on each kernel, and make the moves that the kernels agree on."""
    votes = [improve(kernel, labels, min_size) for kernel in _kernels(samples, labels.max() + 1)]
    return improve(_agreement(votes), labels, min_size)


def _kernels(samples: Samples, n_clusters: int) -> Iterator[Floats]:
    for view in samples.views:
        values, vectors = view.eigenvalues, view.eigenvectors
        yield view.gram
        for ridge in (values[min(n_clusters, len(values) - 1)], values.mean()):
            damped = vectors * np.sqrt(values / (values + ridge))
            yield damped @ damped.T


def _agreement(votes: Sequence[Ints]) -> Floats:
    """Sum the partitions' projection matrices. k-means on it is nearest to them in chi-square."""
    members = np.hstack([labels[:, None] == np.unique(labels) for labels in votes])
    scaled = members / np.sqrt(members.sum(axis=0))
    return center(scaled @ scaled.T)
