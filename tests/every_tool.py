"""One quick call of each tool that works on the samples."""

from functools import partial

import hdlss_bio as hb

TOOLS = {
    "compare": partial(hb.tl.compare, n_clusters=2, methods=["mdp", "kmeans"]),
    "diproperm": partial(hb.tl.diproperm, groupby="class", n_perm=20),
    "discover": partial(hb.tl.discover, n_sim=99),
    "distance_vector": partial(hb.tl.distance_vector, n_clusters=2),
    "kspatial_median": partial(hb.tl.kspatial_median, n_clusters=2),
    "mdp": partial(hb.tl.mdp, n_sim=99),
    "mdp_distance": partial(hb.tl.mdp_distance, groupby="class"),
    "programs": partial(hb.tl.programs),
    "rotation_test": partial(hb.tl.rotation_test, n_sim=300),
    "sigclust": partial(hb.tl.sigclust, n_sim=300),
    "sigpal": partial(hb.tl.sigpal, groupby="class", n_sim=20),
    "sparse_kmeans": partial(hb.tl.sparse_kmeans, n_clusters=2, n_perm=3),
    "spatial_depth": partial(hb.tl.spatial_depth, groupby="class"),
    "stability": partial(hb.tl.stability, n_clusters=[2, 3], n_resamples=20),
    "subcluster": partial(hb.tl.subcluster, groupby="class"),
}


def without_settings(adata, name):
    """Drop what rightly differs between two equivalent calls: the arguments, and timings."""
    del adata.uns[name]["params"]
    if name == "compare":
        del adata.uns[name]["table"]["seconds"], adata.uns[name]["provenance"]["id"]
    return adata
