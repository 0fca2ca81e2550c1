"""The sample clusterings and simulation settings that the suites compare."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from anndata import AnnData

import hdlss_bio as hb
from hdlss_bio._core.base.gram import gram_pass, squared_distances
from hdlss_bio._core.base.matrix import Matrix
from hdlss_bio._core.base.samples import Samples, with_gene_pool
from hdlss_bio._core.cluster.distance_vector import agglomerate
from hdlss_bio._core.subtypes.discover import partition_untested

Clusterer = Callable[[AnnData, int], np.ndarray]


def tool(name: str, **options: object) -> Clusterer:
    def cluster(adata: AnnData, n_clusters: int) -> np.ndarray:
        getattr(hb.tl, name)(adata, n_clusters, n_jobs=1, **options)
        return adata.obs[name].to_numpy()

    return cluster


def _kmeans(adata: AnnData, n_clusters: int) -> np.ndarray:
    hb.tl.compare(adata, n_clusters, methods="kmeans", n_jobs=1)
    return adata.obs["compare_kmeans"].to_numpy()


def _ward(adata: AnnData, n_clusters: int) -> np.ndarray:
    """Use R's old ward.D on Euclidean distances, which is the papers' Ward."""
    distances = np.sqrt(squared_distances(gram_pass(Matrix(adata.X)).gram))
    return agglomerate(distances, "ward.D", n_clusters).leaf


def samples_of(adata: AnnData) -> Samples:
    matrix = Matrix(adata.X, n_jobs=1)
    found = gram_pass(matrix)
    return with_gene_pool(matrix, found.gram, found.n_varying)


def _discover(adata: AnnData, n_clusters: int) -> np.ndarray:
    """Make the one level that is asked for. The other levels and the tests change no label."""
    rng = np.random.default_rng(0)
    return partition_untested(samples_of(adata), n_clusters, rng, method="auto", min_size=4)


METHODS: dict[str, Clusterer] = {
    "Ward": _ward,
    "k-means": _kmeans,
    # Three permutations, not 25, keep thousands of tuned fits within reach.
    "SK-means": tool("sparse_kmeans", n_perm=3, n_init=20),
    "MDP": tool("mdp"),
    "DSW": tool("distance_vector"),
    "DSKM": tool("distance_vector", method="kmeans", n_init=20),
    "DDW": tool("distance_vector", matrix="distance"),
    "DDKM": tool("distance_vector", matrix="distance", method="kmeans", n_init=20),
    # Ding et al.'s rule, with ten starts and no tiny clusters.
    "k-spatialMedian": tool("kspatial_median", select="rad", robust=False, min_size=4),
    "discover": _discover,
}


def mdp_settings() -> Iterator[tuple[tuple[str, int, float], Callable[..., AnnData]]]:
    """Yield the rows of Ahn et al.'s Table 1 in order, each with its simulation."""
    for setting, n_genes in product(["I", "II", "III", "IV"], [1000, 2000]):
        for mu in (0.6, 0.8, 1.0) if setting in ("I", "II") else (0.2, 0.25, 0.3):
            yield (setting, n_genes, mu), partial(hb.simulate.mdp, setting, mu=mu, n_genes=n_genes)


def terada_settings() -> Iterator[tuple[tuple[str, int, str, float], Callable[..., AnnData]]]:
    """Yield the cells of Terada's Tables 1 to 4 in order, each with its simulation."""
    shares = {"unequal": (0.7, 0.2, 0.1), "equal": (1, 1, 1)}
    for setting, n_genes, sizes in product(["I", "II", "III", "IV"], [1000, 2000], shares):
        varied = (
            ("mu", (0.6, 0.8, 1.0)) if setting in ("I", "II") else ("variance", (2.5, 2.0, 1.5))
        )
        for value in varied[1]:
            options = {"n_genes": n_genes, "proportions": shares[sizes], varied[0]: value}
            simulation = partial(hb.simulate.distance_vector, setting, **options)
            yield (setting, n_genes, sizes, value), simulation
