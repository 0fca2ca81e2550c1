"""A consensus of k-means over gene selections, and over ways to damp the dominant axes.

Plain k-means follows the largest variance, which in real cohorts is often a gradient such as tumour
purity. So each view votes through the square root of its Gram matrix, and through the kernel
K (K + cI)⁻¹, which levels the axes above c as the MDP distance does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.gram import center
from ..base.kmeans import even_kmeans, improve
from ..base.rand_index import adjusted_rand
from ..base.samples import Samples, View
from ..base.types import Floats, Ints
from ..significance.rotation import unit_scaled

_N_STARTS = 20
# Among fewer genes a sample's length says where it lies, not how noisy it is.
_MIN_GENES_TO_SCALE = 30


@dataclass(frozen=True)
class Consensus:
    """The kernels of some samples, to be partitioned at any number of clusters."""

    samples: Samples

    def partition(self, n_clusters: int) -> tuple[Ints, float]:
        """Return the consensus, and its mean adjusted Rand index with the kernels' own votes."""
        votes = [even_kmeans(kernel, n_clusters, _N_STARTS) for kernel in self._kernels(n_clusters)]
        labels = even_kmeans(_projections(votes), n_clusters, _N_STARTS // 2)
        # The votes settle which groups there are. Distances draw their borders more exactly.
        labels = improve(np.sum(self._roots, axis=0), labels)
        return labels, float(np.mean([adjusted_rand(labels, vote) for vote in votes]))

    @cached_property
    def plain(self) -> list[Floats]:
        """Each view's Gram matrix, with the samples scaled to length 1."""
        return [self._scaled(view.gram) for view in self.samples.views]

    @cached_property
    def _roots(self) -> list[Floats]:
        return [self._with(view, np.sqrt(view.eigenvalues)) for view in self.samples.views]

    def _kernels(self, n_clusters: int) -> Iterator[Floats]:
        yield from self._roots
        for view in self.samples.views:
            values = view.eigenvalues
            yield self._with(view, values / (values + values[min(n_clusters, len(values) - 1)]))

    def _with(self, view: View, eigenvalues: Floats) -> Floats:
        points = view.eigenvectors * np.sqrt(eigenvalues)
        return self._scaled(points @ points.T)

    def _scaled(self, gram: Floats) -> Floats:
        return unit_scaled(gram) if self.samples.n_genes >= _MIN_GENES_TO_SCALE else gram


def _projections(votes: Sequence[Ints]) -> Floats:
    """Sum the partitions' projection matrices. k-means on it is nearest to them in chi-square."""
    members = np.hstack([labels[:, None] == np.unique(labels) for labels in votes])
    scaled = members / np.sqrt(members.sum(axis=0))
    return center(scaled @ scaled.T)
