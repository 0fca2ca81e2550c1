"""Bisecting k-spatialMedian, on an AnnData."""

from typing import Any, get_args

from anndata import AnnData

from .._checks import as_count, as_flag, as_generator, check_choice
from .._core.base.gram import coordinates, gene_averages
from .._core.base.tree import number_by_size
from .._core.base.types import Seed
from .._core.cluster.bisecting import bisecting_tree
from .._core.cluster.registry import Center, Select
from .._core.cluster.spatial import group_median_weights
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._results.trees import check_reached, tree_fields


@shared_docs
def kspatial_median(
    adata: AnnData,
    n_clusters: int,
    *,
    select: Select = "gain",
    robust: bool = True,
    center: Center = "spatial",
    n_init: int = 10,
    min_size: int = 1,
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Cluster the samples by bisecting around spatial medians (Ding, Dang, Peng and Wilkins 2007).

    The spatial median minimizes the summed distance to a cluster's samples, so spoiled samples
    move it little. They still get a label, which may be wrong. The paper's own rule is
    ``select="rad", robust=False, n_init=1``. See :doc:`/methods/spatial_median` in the manual.

    Parameters
    ----------
    {adata}
    n_clusters
        The number of clusters.
    select
        Which cluster to split next: the one whose trial split most lowers the summed distance to
        the centres (``"gain"``), or by the paper's rules the one with the largest relative average
        depth (``"rad"``) or ``"variance"``. RAD cannot see a gap between samples on a line, and a
        spoiled sample inflates the variance.
    robust
        Give little weight to samples that are far from all others, make no cluster of one sample
        while another split is left, and also start from the two main axes of each cluster. With
        False, a spoiled sample can become a cluster.
    center
        ``"spatial"``, or the paper's baselines: the componentwise ``"median"``, which needs the
        whole matrix in memory, and the ``"mean"``.
    n_init
        The number of random starts for each split; the one closest to its centres wins. The paper
        uses one.
    min_size
        The fewest samples in a cluster.
    {covariates}
    {matrix}
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    {labels}
    ``uns[key]["tree"]``
        One row a node, with the ``variance`` of its samples and its split's ``gain``, ``rad`` (as
        in the paper) and ``rad_loo`` (each sample left out of its own depth, which is what
        ``select="rad"`` compares). For a leaf that is the split it would get next.
    ``varm[key]``
        With ``center="spatial"``, each cluster's spatial median, one column a cluster.

    See Also
    --------
    spatial_depth : Find the spoiled samples.
    discover : Cluster without giving the number of clusters.
    cut_tree : Take fewer clusters from the same tree.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.four_clusters()
    >>> hb.tl.kspatial_median(adata, 4)
    >>> hb.metrics.misclustered(adata.obs["class"], adata.obs["kspatial_median"])
    0
    """
    job = Job(
        adata, "kspatial_median", layer, use_rep, mask_var, covariates, n_jobs, key_added, copy
    )
    check_choice("select", select, get_args(Select))
    check_choice("center", center, get_args(Center))
    n_clusters, min_size = as_count("n_clusters", n_clusters), as_count("min_size", min_size)
    options: dict[str, Any] = {"select": select, "center": center, "min_size": min_size}
    options |= {"robust": as_flag("robust", robust), "n_init": as_count("n_init", n_init)}
    generator = as_generator(rng)
    job.require_points(n_clusters)
    job.require_room(n_clusters, min_size)
    points = job.matrix.to_array("center='median'") if center == "median" else coordinates(job.gram)
    tree = bisecting_tree(points, job.gram, n_clusters, rng=generator, **options)
    check_reached(tree, n_clusters, min_size)
    scores = dict.fromkeys(["rad", "rad_loo", "variance", "gain"], float)
    fields = tree_fields(tree, job.key, scores)
    if center == "spatial" and job.has_genes:
        weights = group_median_weights(points, number_by_size(tree.leaf))
        medians = job.over_all_genes(gene_averages(job.matrix, weights), float("nan"))
        fields["varm"] = {job.key: medians}
    return job.store({"n_clusters": n_clusters, **options, "rng": rng}, **fields)
