"""R's sparcl, on an AnnData."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .._checks import as_count, as_positive, check_choice
from .._core.base.tree import Split, SplitTree, grow_tree
from .._core.base.types import Floats, Ints, Seed
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._messages import InputError
from .._results.store import as_labels
from .._results.trees import tree_fields
from ._limits import check_genes
from ._session import as_seed, call

_DEFAULT_PERMUTATIONS = {"kmeans": 25, "hierarchical": 10}


@shared_docs
def sparcl(
    adata: AnnData,
    n_clusters: int,
    *,
    method: Literal["kmeans", "hierarchical"] = "kmeans",
    l1_bound: float | Sequence[float] | None = None,
    n_perm: int | None = None,
    n_init: int = 20,
    linkage: Literal["average", "complete", "single"] = "average",
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Cluster the samples on a weighted few of the genes, with R's sparcl.

    The method is that of Witten and Tibshirani (2010). Manual: :doc:`/r`.

    Parameters
    ----------
    {adata}
    n_clusters
        The number of clusters, at least 2.
    method
        ``"kmeans"`` calls ``KMeansSparseCluster``, and ``"hierarchical"`` calls
        ``HierarchicalSparseCluster``, which holds a value for each gene and pair of samples.
    l1_bound
        The bound on the sum of the weights, above 1. Given several bounds, or by default sparcl's
        own, the method's ``.permute`` function picks the one with the largest gap statistic.
    n_perm
        The number of permutations behind the gap statistic; by default sparcl's 25 for
        ``"kmeans"`` and 10 for ``"hierarchical"``.
    n_init
        The number of random starts of the final ``"kmeans"`` fit.
    linkage
        The linkage for ``"hierarchical"``.
    {covariates}
    {matrix}
    rng
        An integer for R's ``set.seed``, or a :class:`numpy.random.Generator` to draw one from.
    {output}

    Returns
    -------
    None, or the copy. These fields are written, by default with the key ``"r_sparcl"``:

    {labels}
    ``var[key]``
        The genes' weights. With ``use_rep`` they are in ``uns[key]["weights"]``.
    ``uns[key]["l1_bound"]``, ``uns[key]["tuning"]``
        The bound used and, if it was tuned, ``l1_bound``, ``gap``, ``gap_sd`` and ``n_genes``.
    ``uns[key]["objective"]``
        For ``"kmeans"``, the weighted between-cluster sum of squares.
    ``uns[key]["tree"]``, ``obsp[key]``
        For ``"hierarchical"``, the top of the dendrogram, and the weighted dissimilarities.

    See Also
    --------
    hdlss_bio.tl.sparse_kmeans : Sparse k-means without R.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.r.sparcl(adata, 3, l1_bound=8)  # doctest: +SKIP
    >>> adata.obs["r_sparcl"].nunique()  # doctest: +SKIP
    3
    """
    job = Job(adata, "r_sparcl", layer, use_rep, mask_var, covariates, None, key_added, copy)
    check_choice("method", method, _DEFAULT_PERMUTATIONS)
    check_choice("linkage", linkage, ["average", "complete", "single"])
    n_clusters, n_init = as_count("n_clusters", n_clusters, 2), as_count("n_init", n_init)
    n_perm = as_count("n_perm", _DEFAULT_PERMUTATIONS[method] if n_perm is None else n_perm, 2)
    bounds, seed = _as_bounds(l1_bound), as_seed(rng)
    job.require_samples(3)
    job.require_points(n_clusters)
    n_samples, n_genes = job.matrix.shape
    if n_genes < 2:
        raise InputError("sparcl weights genes against each other, so it needs at least 2.")
    if method == "hierarchical":
        n_pairs = n_samples * (n_samples - 1) // 2
        check_genes("sparcl", f"a matrix of {n_pairs:,} pairs × genes", n_genes, times=n_pairs)
    shared = {"n_clusters": n_clusters, "n_perm": n_perm}
    own = {"n_init": n_init} if method == "kmeans" else {"linkage": linkage}
    arguments = {"x": job.matrix.to_array("sparcl"), "bounds": bounds, **shared, **own}
    fit = call("sparcl", f"sparse_{method}", arguments, seed=seed)
    params = {"method": method, "l1_bound": l1_bound, **shared, **own, "rng": rng, "seed": seed}
    return job.store(params, **_fields(job, fit))


def _as_bounds(l1_bound: Any) -> list[float] | None:
    if l1_bound is None:
        return None
    bounds = sorted({as_positive("l1_bound", bound) for bound in np.ravel(l1_bound)})
    if not bounds or bounds[0] <= 1:
        raise InputError(f"sparcl needs an l1_bound above 1, not {l1_bound!r}.")
    return bounds


def _fields(job: Job, fit: dict[str, Any]) -> dict[str, Any]:
    if "cuts" in fit:
        fields = tree_fields(_tree(fit["cuts"], fit["heights"]), job.key, {"height": float})
        fields["obsp"] = {job.key: fit["dissimilarity"]}
    else:
        uns = {"objective": fit["objective"]}
        fields = {"obs": {job.key: as_labels(fit["labels"])}, "uns": uns}
    fields["uns"]["l1_bound"] = float(fit["l1_bound"])
    if fit["tuning"] is not None:
        fields["uns"]["tuning"] = fit["tuning"].astype({"n_genes": np.int64})
    if job.has_genes:
        fields["var"] = {job.key: job.over_all_genes(fit["weights"].ravel())}
    else:
        fields["uns"]["weights"] = fit["weights"].ravel()
    return fields


def _tree(cuts: Ints, heights: Floats) -> SplitTree:
    """Rebuild the top of a dendrogram from its cuts at 1, 2, … clusters, one a column."""

    def propose(members: Ints) -> Split | None:
        apart = cuts[members] != cuts[members[0]]
        level = int(apart.any(axis=0).argmax())
        return Split(apart[:, level], -level, {"height": heights[level - 1]}) if level else None

    return grow_tree(len(cuts), propose)
