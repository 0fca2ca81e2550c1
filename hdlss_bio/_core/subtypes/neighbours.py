"""Clusters of several modalities, from the graph of each sample's nearest neighbours in each.

In a sum of Gram matrices, a modality with one large axis of its own, such as a frequent deletion,
decides the clusters. In a sum of graphs each has the same say about every sample (Wang et al.
2014; Rappoport and Shamir 2019). The graph is cut by spectral clustering (Ng et al. 2002).
"""

from dataclasses import dataclass

import numpy as np

from ..base.gram import center, squared_distances
from ..base.joint import is_faint
from ..base.kmeans import even_kmeans, improve
from ..base.samples import Samples
from ..base.types import Floats, Ints
from ..significance.rotation import unit_scaled

_MOST_GENES, _MOST_NEIGHBOURS, _N_STARTS = 2000, 20, 20


@dataclass(frozen=True)
class Neighbours:
    """The spectrum of the summed graphs, and the sum of the kernels that they came from."""

    eigenvalues: Floats
    eigenvectors: Floats
    kernel: Floats

    @classmethod
    def of(cls, samples: Samples) -> "Neighbours | None":
        """Return None for one table; or if no modality alone knows a sample's neighbours."""
        if len(samples.parts) < 2 or is_faint(samples):
            return None
        graph, kernel = np.zeros((2, len(samples), len(samples)))
        for one, weight in zip(samples.modalities, samples.weights, strict=True):
            if weight:
                own = _correlations(one.samples.values)
                graph += weight * _graph(own)
                kernel += weight * own / np.linalg.norm(own)
        graph += graph.T
        scales = graph.sum(axis=1) ** -0.5
        values, vectors = np.linalg.eigh(graph * np.outer(scales, scales))
        return cls(values[::-1], vectors[:, ::-1], kernel)

    def partition(self, n_clusters: int) -> tuple[Ints, float]:
        """Return the clusters, and the gap in the spectrum after that many eigenvalues."""
        points = self.eigenvectors[:, :n_clusters]
        points = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)
        labels = even_kmeans(center(points @ points.T), n_clusters, _N_STARTS)
        gap = -np.diff(self.eigenvalues[n_clusters - 1 : n_clusters + 1]).sum()
        # The graph settles which groups there are. Distances draw their borders more exactly.
        return improve(self.kernel, labels), float(gap)


def _correlations(values: Floats) -> Floats:
    """Compare the samples in the most variable genes, which all count the same."""
    squares = np.einsum("ij,ij->j", values, values)
    top = np.argsort(-squares, kind="stable")[:_MOST_GENES]
    top = top[squares[top] > 1e-12 * squares.max()]
    genes = values[:, top] / np.sqrt(squares[top])
    return unit_scaled(genes @ genes.T)


def _graph(gram: Floats) -> Floats:
    """Share each sample's one vote among its neighbours, by distances on the local scale."""
    squared, count = squared_distances(gram), min(_MOST_NEIGHBOURS, max(len(gram) // 3, 2))
    nearest = np.sort(squared, axis=1)[:, 1 : count + 1]
    reach = np.maximum(np.sqrt(nearest).mean(axis=1), 1e-6)
    votes = np.exp(-np.minimum(2 * squared / np.outer(reach, reach), 100))
    votes[squared > nearest[:, -1:] * (1 + 1e-9)] = 0
    np.fill_diagonal(votes, 0)
    return np.asarray(votes / votes.sum(axis=1, keepdims=True))
