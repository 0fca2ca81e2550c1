"""MDP clustering, on an AnnData."""

from functools import partial
from typing import Any, Literal, get_args

from anndata import AnnData

from .._checks import as_count, as_generator, as_proportion, check_choice
from .._core.base.tree import grow_tree
from .._core.base.types import Seed
from .._core.cluster.mdp import chi2_rule, propose_split
from .._core.cluster.registry import Criterion
from .._core.significance.rotation import rotation_rule
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._messages import InputError, ValidityWarning, function, option, warn
from .._results.trees import TEST_SCORES, as_tree_alpha, check_reached, tree_fields

Stop = Literal["rotation", "chi2", "size"]


@shared_docs
def mdp(
    adata: AnnData,
    n_clusters: int | None = None,
    *,
    n_components: int = 2,
    min_size: int = 6,
    criterion: Criterion = "standardized",
    stop: Stop = "rotation",
    alpha: float = 0.05,
    n_sim: int = 999,
    exhaustive: bool = False,
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Cluster the samples by maximal data piling (Ahn, Lee and Yoon 2012).

    Each cluster is cut at the widest gap along one of its leading eigenvectors: the cut whose two
    sides span the affine subspaces that lie furthest apart. It needs at least as many genes as
    samples, less one, and no sample that is a copy or a blend of others. Covariates are fitted
    again within each cluster that is cut.

    See :doc:`/methods/mdp` in the manual.

    Parameters
    ----------
    {adata}
    n_clusters
        The number of clusters; no rotation test is then run. By default, ``stop`` decides.
    n_components
        How many eigenvectors to look along (the paper's T).
    min_size
        The fewest samples in a cluster (the paper's G + 1).
    criterion
        ``"standardized"`` corrects the distance for the sizes of the sides, and reproduces the
        paper's results. ``"distance"`` is the rule as printed, which favours small sides.
    stop
        ``"rotation"`` makes a cut only if the rotation test of its two sides rejects. Samples from
        one Gaussian are then split with a chance of at most ``alpha``. Below the first split the
        level is only approximate, since an earlier cut picked each cluster's samples.
        ``"size"`` splits as long as ``min_size`` allows. ``"chi2"`` is the paper's test, which
        ignores that the split was searched for, and so splits pure noise.
    alpha
        The significance level of the stopping rule.
    n_sim
        The number of rotations for a node. Small nodes get more, to reach their lower level.
    exhaustive
        Try every split of clusters with at most 16 samples.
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
        One row a node. Splits have ``mdp_distance``, ``pvalue_chi2`` and ``component`` (the
        eigenvector that was cut); nodes that got the rotation test have ``pvalue``,
        ``pvalue_adj``, ``z`` and ``n_sim``. A node's p-values are those of its two children, or
        in a leaf those of the cut that was refused.

    See Also
    --------
    mdp_distance : The same distance between given groups.
    rotation_test : The test behind the default stopping rule.
    cut_tree : Take fewer clusters from the same tree.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.mdp(adata, 2)
    >>> adata.uns["mdp"]["tree"]["split_order"].tolist()
    [1, 0, 0]
    """
    job = Job(adata, "mdp", layer, use_rep, mask_var, covariates, n_jobs, key_added, copy)
    check_choice("criterion", criterion, get_args(Criterion))
    check_choice("stop", stop, get_args(Stop))
    n_clusters = None if n_clusters is None else as_count("n_clusters", n_clusters)
    n_components, min_size = as_count("n_components", n_components), as_count("min_size", min_size)
    alpha = as_tree_alpha(alpha) if stop == "rotation" else as_proportion("alpha", alpha)
    n_sim, generator = as_count("n_sim", n_sim), as_generator(rng)
    job.require_room(n_clusters, min_size)
    require_piling(job, adata.n_obs)

    test = None
    if n_clusters is None and stop == "rotation":
        test = rotation_rule(job.gram, job.basis, alpha, n_sim, generator, job.n_jobs)
    elif n_clusters is None and stop == "chi2":
        cause = (
            "The chi-square test holds for groups fixed in advance, and accepts nearly every split "
            "that MDP finds in pure noise."
        )
        warn(ValidityWarning(cause, "For valid p-values use " + option("stop", "rotation")))
        test = partial(chi2_rule, alpha)
    options: dict[str, Any] = {"n_components": n_components, "min_size": min_size}
    options |= {"criterion": criterion, "exhaustive": bool(exhaustive)}
    propose = partial(propose_split, job.gram, n_genes=job.n_varying, basis=job.basis, **options)
    tree = grow_tree(adata.n_obs, propose, n_clusters=n_clusters, test=test)
    check_reached(tree, n_clusters, min_size)
    params = {"n_clusters": n_clusters, "stop": stop, "alpha": alpha, "n_sim": n_sim, "rng": rng}
    scores = dict.fromkeys(["mdp_distance", "component", "pvalue_chi2", *TEST_SCORES], float)
    return job.store(params | options, **tree_fields(tree, job.key, scores))


def require_piling(job: Job, n_samples: int, *, copies_allowed: bool = False) -> None:
    """Check the two common reasons why ``n_samples`` would have no MDP distance."""
    needed = n_samples - job.basis.shape[1]
    if job.n_varying < needed:
        raise InputError(
            f"The MDP distance needs at least {needed} varying genes for {n_samples} samples, "
            f"and there are {job.n_varying}.",
            "Use more genes, or a method for any dimension.",
            function("tl.discover") + " clusters, and " + function("tl.diproperm") + " tests.",
        )
    if not copies_allowed:
        job.require_distinct()
