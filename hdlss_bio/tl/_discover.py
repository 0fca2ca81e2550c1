"""Subtype discovery, on an AnnData."""

import logging
from typing import get_args

from anndata import AnnData

from .._anndata.docs import shared_docs
from .._anndata.input import MaskVar
from .._anndata.job import Job
from .._anndata.trees import TEST_SCORES, as_tree_level, check_reached, tree_fields
from .._checks import as_count, as_generator, check_choice, counted, listing, warn
from .._core.base.types import Seed
from .._core.cluster.methods import Method
from .._core.subtypes import discover as core
from ._mdp import require_piling

logger = logging.getLogger("hdlss_bio")

_SCORES: dict[str, type[float] | type[str]] = {
    "method": str,
    **dict.fromkeys([*TEST_SCORES, "effect_size", "variance_explained"], float),
    "grade": str,
}


@shared_docs
def discover(
    adata: AnnData,
    n_clusters: int | None = None,
    *,
    alpha: float = 0.05,
    method: Method = "auto",
    min_size: int | None = None,
    n_sim: int | None = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Find out whether there are subtypes, how many, and which samples belong to each.

    Outlying samples are set aside. The rest are split from the top for as long as a rotation test
    rejects "this node is one Gaussian", so one cluster is a possible answer. The test looks at
    several gene selections and eigenvectors, and its p-value allows for that search. A rejection
    says "not one Gaussian": a batch or strong skew can cause it as well as a subtype.

    Parameters
    ----------
    {adata}
    n_clusters
        The number of clusters, if known. The splits are still tested, but made in any case.
    alpha
        The chance of making any false split.
    method
        How to split. ``"auto"`` uses a consensus over gene selections, or a Gaussian mixture on
        the leading axes where that model holds. The others are ``"kmeans"``, ``"ward"``,
        ``"mdp"``, ``"distance_vector"``, ``"kspatial_median"`` and ``"sparse_kmeans"``.
    min_size
        The fewest samples in a cluster: by default 4, or 3 for under 20 samples. A smaller group
        that stands apart is flagged as outlying.
    n_sim
        The number of rotations for a node: by default 999, or 199 in a cohort of over 200. Small
        nodes get more, and drawing stops once a node can no longer be significant.
    {matrix}
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    {labels}
    ``obs[f"{key}_outlier"]``
        True for samples that took no part in the search, and got the nearest cluster afterwards.
    ``uns[key]["tree"]``
        One row a node. Tested nodes have ``pvalue``, ``pvalue_adj`` (compare it with ``alpha``),
        ``z`` and ``n_sim``. Splits have the ``method`` that made them, ``effect_size`` (the
        difference in a typical gene, in standard deviations), ``variance_explained`` (a share of
        the total) and ``grade`` (``"major"`` or ``"fine"``).

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.discover(adata)
    >>> adata.obs["discover"].value_counts().tolist()
    [50, 30, 20]
    """
    job = Job(
        adata,
        "discover",
        layer=layer,
        use_rep=use_rep,
        mask_var=mask_var,
        key_added=key_added,
        copy=copy,
        n_jobs=n_jobs,
    )
    check_choice("method", method, get_args(Method))
    n_clusters = None if n_clusters is None else as_count("n_clusters", n_clusters)
    n_sim = None if n_sim is None else as_count("n_sim", n_sim)
    usual_size = 3 if adata.n_obs < 20 else 4
    min_size = usual_size if min_size is None else as_count("min_size", min_size, 2)
    alpha, generator = as_tree_level(alpha), as_generator(rng)
    job.require_room(n_clusters, min_size)
    job.require_distinct()
    if method == "mdp":
        require_piling(job, adata.n_obs)
    found = core.discover(
        job.matrix,
        job.gram,
        job.n_varying,
        n_clusters,
        method=method,
        alpha=alpha,
        min_size=min_size,
        n_sim=n_sim,
        rng=generator,
        n_jobs=job.n_jobs,
    )
    check_reached(found.tree, n_clusters, min_size)
    if found.outliers.any():
        names = adata.obs_names[found.outliers]
        logger.info("Flagged %s: %s.", counted(len(names), "outlying sample"), listing(names))
    fields = tree_fields(found.tree, job.key, _SCORES)
    if fields["uns"]["tree"]["method"].str.endswith(core.FILLED_UP).any():
        warn(
            f"A cluster had fewer than min_size={min_size} samples, and was filled up with the "
            "nearest others. Lower min_size to see it as it was found."
        )
    fields["obs"][f"{job.key}_outlier"] = found.outliers
    params = {
        "n_clusters": n_clusters,
        "alpha": alpha,
        "method": method,
        "min_size": min_size,
        "n_sim": n_sim,
        "rng": rng,
    }
    return job.store(params, **fields)
