"""DiProPerm, on an AnnData."""

import math
from functools import partial
from typing import get_args

from anndata import AnnData

from .._anndata.docs import shared_docs
from .._anndata.groups import (
    Pair,
    direction_fields,
    groups_to_compare,
    monte_carlo_fields,
    pairs_of,
    warn_if_clustered,
)
from .._anndata.input import MaskVar
from .._anndata.job import Job
from .._checks import as_count, as_generator, check_choice, warn
from .._core.base.gram import subset
from .._core.base.montecarlo import MonteCarloResult
from .._core.base.types import Seed
from .._core.significance import diproperm as core

# A test that cannot reach the usual level gets a warning.
_USUAL_LEVEL = 0.05


@shared_docs
def diproperm(
    adata: AnnData,
    groupby: str,
    *,
    n_perm: int = 1000,
    direction: core.Direction = "dwd",
    statistic: core.Statistic = "mean_difference",
    balanced: bool = False,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Test whether groups known in advance have the same distribution (DiProPerm).

    The samples are projected on a direction that separates the groups, and their separation is
    compared with that under permuted labels, each with its own direction (Wei et al. 2016). The
    p-value is exact for any distribution, but not for clusters found in the same data.

    See :doc:`/methods/diproperm` in the manual.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups. Samples with a missing label are projected, but take
        no part in the test.
    n_perm
        The number of permutations. The smallest possible p-value is 1 / (``n_perm`` + 1).
    direction
        Distance weighted discrimination (``"dwd"``, to a relative duality gap of 1e-8), a linear
        support vector machine (``"svm"``), the line between the means (``"mean_difference"``),
        or maximal data piling (``"mdp"``).
    statistic
        The ``"mean_difference"`` of the projections, Welch's ``"t"``, or the ``"auc"``. With more
        genes than samples even permuted groups separate, so the AUC often has no power.
    balanced
        Take ``z`` and the stored null from permutations that mix the groups evenly. That makes
        ``z`` a better measure of strong differences. Such permutations give no valid p-value, so
        ``pvalue`` still comes from ordinary ones.
    {matrix}
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    {table}
    {null}
    ``varm[key]``
        The unit directions (gene loadings), towards ``group_a``; one column for each row of the
        table. With ``use_rep`` they are in ``uns[key]["directions"]``.
    ``obs[key]``
        Each sample's projection. With more than two groups, ``obs[f"{key}_{row}"]`` for each row.

    See Also
    --------
    sigpal : A test for partly known classes.
    rotation_test : A test for clusters found in the same data.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.diproperm(adata, "class", n_perm=199)
    >>> float(adata.uns["diproperm"]["table"]["pvalue"][0])
    0.005
    """
    job = Job(
        adata,
        "diproperm",
        layer=layer,
        use_rep=use_rep,
        mask_var=mask_var,
        key_added=key_added,
        copy=copy,
        n_jobs=n_jobs,
    )
    n_perm, generator = as_count("n_perm", n_perm), as_generator(rng)
    check_choice("direction", direction, get_args(core.Direction))
    check_choice("statistic", statistic, get_args(core.Statistic))
    if balanced not in (True, False):
        raise ValueError(f"balanced must be True or False, not {balanced!r}.")
    pairs = pairs_of(groups_to_compare(job, groupby))
    job.require_distinct()
    warn_if_clustered(job, groupby)
    options = {"direction": direction, "statistic": statistic, "balanced": bool(balanced)}
    test = partial(core.diproperm, n_perm=n_perm, rng=generator, n_jobs=job.n_jobs)
    results, weights = [], []
    for pair in pairs:
        samples = core.Geometry.from_gram(subset(job.gram, pair.members))
        _refuse_piled(samples, direction, statistic)
        result = test(
            samples, pair.in_a, direction=direction, statistic=statistic, balanced=balanced
        )
        _warn_if_powerless(pair, result, statistic)
        results.append(result)
        weights.append(samples.weights(core.fit_direction(samples, pair.in_a, direction)))
    fields = direction_fields(job, pairs, weights, monte_carlo_fields(pairs, results))
    return job.store({"groupby": groupby, "n_perm": n_perm, **options, "rng": rng}, **fields)


def _refuse_piled(samples: core.Geometry, direction: str, statistic: str) -> None:
    piles = direction == "mdp" and len(samples.eigenvalues) == len(samples.gram) - 1
    if piles and statistic != "mean_difference":
        raise ValueError(
            "The MDP direction projects each group onto one point whatever the labels, so "
            f"statistic={statistic!r} is the same for every permutation. Use "
            'statistic="mean_difference", or another direction.'
        )


def _warn_if_powerless(pair: Pair, result: MonteCarloResult, statistic: str) -> None:
    n, n_a = len(pair.in_a), int(pair.in_a.sum())
    splits = math.comb(n, n_a) // (2 if n == 2 * n_a else 1)
    saturated = (result.null >= core.CEILINGS[statistic]).mean()
    which = f"{pair.name_a!r} and {pair.name_b!r}"
    if splits < 1 / _USUAL_LEVEL:
        warn(
            f"The {n} samples of {which} can be split in only {splits} ways, so the p-value "
            f"cannot be much below {1 / splits:.2g}, however far apart they are. Add samples."
        )
    elif saturated > _USUAL_LEVEL:
        warn(
            f"In {saturated:.0%} of the permutations of {which}, statistic={statistic!r} is at its "
            "largest possible value. Ties count against rejection, so the test has no power. Use "
            'statistic="mean_difference".'
        )
