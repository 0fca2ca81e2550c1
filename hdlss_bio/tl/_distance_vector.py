"""Distance vector clustering, on an AnnData."""

from typing import Literal, get_args

from anndata import AnnData

from .._checks import as_count, as_generator, check_choice
from .._core.base.refit import refilled
from .._core.base.types import Seed
from .._core.cluster.distance_vector import agglomerate, profile_kmeans, profiles, xi_matrix
from .._core.cluster.registry import Linkage, Profile
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._results.store import as_labels
from .._results.trees import tree_fields


@shared_docs
def distance_vector(
    adata: AnnData,
    n_clusters: int,
    *,
    matrix: Profile = "inner_product",
    method: Linkage | Literal["kmeans"] = "ward.D",
    n_init: int = 50,
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Cluster the samples by their distance vectors (Terada 2013).

    With many genes all samples are about equally far apart, but two from one cluster have nearly
    the same distance (or inner product) to every third sample. Ξ measures how far two samples'
    vectors of those values differ, and is clustered in place of the distances.

    See :doc:`/methods/distance_vector` in the manual.

    Parameters
    ----------
    {adata}
    n_clusters
        The number of clusters.
    matrix
        ``"inner_product"`` sees differences in means only. ``"distance"`` also separates clusters
        that differ in variance.
    method
        ``"ward.D"`` (the paper's Ward, as in R), ``"ward.D2"`` (SciPy's Ward), ``"single"``,
        ``"average"`` or ``"complete"`` linkage on Ξ; or ``"kmeans"``, the paper's k-means type.
    n_init
        The number of random starts for ``"kmeans"``.
    {covariates}
    {matrix}
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    {labels}
    ``obsp[key]``
        The matrix Ξ.
    ``uns[key]["tree"]``
        The top of the dendrogram, with each split's ``height``. ``"kmeans"`` makes no tree.

    See Also
    --------
    discover : Cluster without giving the number of clusters.
    compare : Run several methods side by side.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.distance_vector("I")
    >>> hb.tl.distance_vector(adata, 3)
    >>> hb.metrics.misclustered(adata.obs["class"], adata.obs["distance_vector"])
    0
    """
    job = Job(
        adata, "distance_vector", layer, use_rep, mask_var, covariates, n_jobs, key_added, copy
    )
    check_choice("matrix", matrix, get_args(Profile))
    check_choice("method", method, [*get_args(Linkage), "kmeans"])
    n_clusters, n_init = as_count("n_clusters", n_clusters), as_count("n_init", n_init)
    generator = as_generator(rng)
    job.require_samples(3)
    job.require_points(n_clusters)
    rows = profiles(refilled(job.gram, job.basis), matrix)
    xi = xi_matrix(rows)
    if method == "kmeans":
        labels = as_labels(profile_kmeans(rows, n_clusters, generator, n_init))
        fields = {"obs": {job.key: labels}, "uns": {}}
    else:
        fields = tree_fields(agglomerate(xi, method, n_clusters), job.key, {"height": float})
    params = {"n_clusters": n_clusters, "matrix": matrix, "method": method, "n_init": n_init}
    return job.store(params | {"rng": rng}, obsp={job.key: xi}, **fields)
