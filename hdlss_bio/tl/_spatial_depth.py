"""Spatial depth, on an AnnData."""

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.base.gram import coordinates, gene_averages, squared_distances
from .._core.cluster.spatial import depths, group_median_weights, relative_average_depth
from .._inputs.groups import Groups, job_groups, pairs_of
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._messages import InputError


@shared_docs
def spatial_depth(
    adata: AnnData,
    groupby: str | None = None,
    *,
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Measure how central each sample is, to spot outliers (Ding, Dang, Peng and Wilkins 2007).

    The depth of x is 1 − ‖mean of the unit vectors from x to the samples‖: near 0 far outside
    the cloud, and 1 at its spatial median. With many genes, typical samples lie near 0.3, and
    those of a small group lie higher; compare depths only within a group.

    See :doc:`/methods/spatial_median` in the manual.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs``: measure each sample within its own group. A missing label gives NaN.
    {covariates}
    {matrix}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``obs[key]``
        The depths.
    ``varm[key]``
        The spatial median, one column for each name in ``uns[key]["groups"]``.
    ``uns[key]["rad"]``
        With several groups, the relative average depth of each pair: 0 if they coincide, and
        larger the further they are apart.

    See Also
    --------
    kspatial_median : Cluster around spatial medians.
    hdlss_bio.pl.depth : Plot the depths.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> adata.X[4] *= 3
    >>> hb.tl.spatial_depth(adata)
    >>> adata.obs["spatial_depth"].idxmin()
    'sample_05'
    """
    job = Job(adata, "spatial_depth", layer, use_rep, mask_var, covariates, n_jobs, key_added, copy)
    everyone = Groups(("all",), np.zeros(adata.n_obs, dtype=np.int64))
    groups = everyone if groupby is None else job_groups(job, groupby)
    if not groups.names:
        raise InputError(
            f"No sample has a label in {groupby!r}.", "Leave groupby out, or fill it in."
        )
    squared, depth = squared_distances(job.gram), np.full(adata.n_obs, np.nan)
    for code in range(len(groups.names)):
        members = groups.codes == code
        depth[members] = depths(squared, members)[members]
    varm = {}
    if job.has_genes:
        weights = group_median_weights(coordinates(job.gram), groups.codes)
        varm[job.key] = job.over_all_genes(gene_averages(job.matrix, weights), np.nan)
    uns: dict[str, object] = {"groups": np.array(groups.names, dtype=object)}
    if pairs := pairs_of(groups):
        uns["rad"] = pd.DataFrame(
            (p.name_a, p.name_b, relative_average_depth(squared[p.members][:, p.members], p.in_a))
            for p in pairs
        ).set_axis(["group_a", "group_b", "rad"], axis=1)
    return job.store({"groupby": groupby}, obs={job.key: depth}, varm=varm, uns=uns)
