"""The MDP distance between given groups, on an AnnData."""

import numpy as np
from anndata import AnnData

from .._core.base.gram import subset
from .._core.cluster.mdp import piling
from .._inputs.covariates import Covariates, refuse_covariates
from .._inputs.groups import (
    comparison_table,
    direction_fields,
    groups_to_compare,
    pairs_of,
    warn_if_clustered,
)
from .._inputs.job import Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._inputs.studies import with_study
from .._messages import function, option
from ._mdp import require_piling


@shared_docs
def mdp_distance(
    adata: AnnData,
    groupby: str,
    *,
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Measure the maximal data piling distance between given groups, and test it.

    Along the MDP direction each group projects onto a single point; the distance is that between
    the two points. The chi-square test (Ahn, Lee and Yoon 2012, Theorem 3) assumes labels known
    in advance, and independent genes of equal variance. :func:`diproperm` with
    ``direction="mdp"`` does without the second assumption.

    See :doc:`/methods/mdp` in the manual.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups. Samples with a missing label are projected, but take
        no part in the fit.
    covariates
        Refused, since the p-value would be wrong. Use :func:`hdlss_bio.tl.diproperm`.
    {matrix}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    {table}
        ``statistic`` is the distance; ``chi2`` and ``df`` describe the test.
    ``varm[key]``
        The unit directions, towards ``group_a``; one column for each row of the table. With
        ``use_rep`` they are in ``uns[key]["directions"]``.
    ``obs[key]``
        Each sample's projection. With more than two groups, ``obs[f"{key}_{row}"]`` for each row.

    See Also
    --------
    diproperm : A test of known groups that allows for correlated genes.
    mdp : Cluster by this distance.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.mdp_distance(adata, "class")
    >>> adata.obs["mdp_distance"].round(6).nunique()
    2
    """
    instead = function("tl.diproperm") + " with " + option("direction", "mdp")
    refuse_covariates(with_study(adata, covariates), "mdp_distance", instead)
    job = Job(adata, "mdp_distance", layer, use_rep, mask_var, [], n_jobs, key_added, copy)
    pairs = pairs_of(groups_to_compare(job, groupby))
    require_piling(job, max(len(pair.members) for pair in pairs))
    warn_if_clustered(job, groupby)
    found = [piling(subset(job.gram, pair.members), pair.in_a, job.n_varying) for pair in pairs]
    chi2, df = np.array([one.chi2 for one in found]), np.array([one.df for one in found])
    table = comparison_table(
        pairs,
        statistic=[one.distance for one in found],
        z=(chi2 - df) / np.sqrt(2 * df),
        pvalue=[one.pvalue for one in found],
        chi2=chi2,
        df=df,
    )
    weights = np.zeros((len(pairs), adata.n_obs))
    for row, pair, one in zip(weights, pairs, found, strict=True):
        row[pair.members] = one.weights - one.weights.mean()
    fields = direction_fields(job, list(weights), {"table": table})
    return job.store({"groupby": groupby}, **fields)
