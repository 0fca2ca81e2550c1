"""Sparse k-means, on an AnnData."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, as_generator, as_positive
from .._core.base.types import Seed
from .._core.cluster import sparse_kmeans as core
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._messages import InputError, argument
from .._results.store import as_labels


@shared_docs
def sparse_kmeans(
    adata: AnnData,
    n_clusters: int,
    *,
    l1_bound: float | Sequence[float] | None = None,
    n_perm: int = 25,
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
    """Cluster the samples by sparse k-means, which weights the genes (Witten and Tibshirani 2010).

    It needs the whole matrix in memory.

    See :doc:`/methods/sparse_kmeans` in the manual.

    Parameters
    ----------
    {adata}
    n_clusters
        The number of clusters, at least 2.
    l1_bound
        The bound on the sum of the weights, from 1 (one gene) to the square root of the number of
        genes (all of them). Given several bounds, or by default ten across that range, the one
        with the largest gap statistic is used.
    n_perm
        The number of permuted data sets behind the gap statistic.
    n_init
        The number of starts of the plain k-means that each fit begins from.
    {covariates}
    {matrix}
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    {labels}
    ``var[key]``
        The genes' weights. With ``use_rep`` they are in ``uns[key]["weights"]``.
    ``uns[key]["l1_bound"]``, ``uns[key]["objective"]``
        The bound used, and the weighted between-cluster sum of squares.
    ``uns[key]["tuning"]``
        If the bound was tuned: ``l1_bound``, ``gap``, ``gap_sd`` and ``n_genes`` for each.

    See Also
    --------
    markers : The genes that mark any given groups.
    hdlss_bio.r.sparcl : The authors' R package, on an AnnData.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.sparse_kmeans(adata, 3, l1_bound=8)
    >>> bool(adata.var["sparse_kmeans"].iloc[150:].max() == 0)
    True
    """
    job = Job(adata, "sparse_kmeans", layer, use_rep, mask_var, covariates, n_jobs, key_added, copy)
    n_clusters, generator = as_count("n_clusters", n_clusters, 2), as_generator(rng)
    counts = {"n_perm": as_count("n_perm", n_perm, 2), "n_init": as_count("n_init", n_init)}
    given = None if l1_bound is None else [as_positive("l1_bound", s) for s in np.ravel(l1_bound)]
    if given is not None and min(given, default=0) < 1:
        raise InputError(
            argument("l1_bound") + f" must be at least 1, which keeps one gene, not {l1_bound!r}."
        )
    job.require_samples(2)
    values = job.matrix.to_array("sparse_kmeans")
    job.require_points(n_clusters)
    bounds = core.default_bounds(job.n_varying) if given is None else np.unique(given)
    tuning = core.sparse_kmeans(
        values, n_clusters, bounds, basis=job.basis, rng=generator, n_jobs=job.n_jobs, **counts
    )
    fit = tuning.best
    uns: dict[str, object] = {"l1_bound": fit.bound, "objective": fit.objective}
    if len(bounds) > 1:
        n_genes = [np.count_nonzero(one.weights) for one in tuning.fits]
        uns["tuning"] = pd.DataFrame(
            {"l1_bound": bounds, "gap": tuning.gap, "gap_sd": tuning.gap_sd, "n_genes": n_genes}
        )
    var = {job.key: job.over_all_genes(fit.weights)} if job.has_genes else {}
    if not job.has_genes:
        uns["weights"] = fit.weights
    params = {"n_clusters": n_clusters, "l1_bound": l1_bound, **counts, "rng": rng}
    return job.store(params, obs={job.key: as_labels(fit.labels)}, var=var, uns=uns)
