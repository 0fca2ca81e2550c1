"""DiProPerm, on an AnnData."""

import logging
import math
from functools import partial
from typing import get_args

import numpy as np
from anndata import AnnData

from .._checks import as_count, as_flag, as_generator, check_choice, counted, listing
from .._core.base.montecarlo import MonteCarloResult
from .._core.base.types import Bools, Ints, Seed
from .._core.significance import diproperm as core
from .._core.subtypes.units import first_copies
from .._inputs.groups import (
    Pair,
    direction_fields,
    groups_to_compare,
    monte_carlo_fields,
    pairs_of,
    warn_if_clustered,
)
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._inputs.points import Points
from .._messages import InputError, ValidityWarning, option, warn

logger = logging.getLogger("hdlss_bio")

# A test that cannot reach the usual alpha gets a warning.
_USUAL_ALPHA = 0.05


@shared_docs
def diproperm(
    adata: AnnData,
    groupby: str,
    *,
    n_perm: int = 1000,
    direction: core.Direction = "dwd",
    statistic: core.Statistic = "mean_difference",
    balanced: bool = False,
    covariates: Covariates = None,
    subject: str | None = None,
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

    With covariates that are all categories, labels are permuted within each batch or patient, and
    those that hold only one group are left out. With a numeric one the residuals are rotated
    instead, which is exact for Gaussian data (Langsrud 2005).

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
        ``pvalue`` still comes from ordinary ones. It cannot be used with ``covariates``.
    {covariates}
    {subject}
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
    job = Job(adata, "diproperm", layer, use_rep, mask_var, covariates, n_jobs, key_added, copy)
    n_perm, generator = as_count("n_perm", n_perm), as_generator(rng)
    check_choice("direction", direction, get_args(core.Direction))
    check_choice("statistic", statistic, get_args(core.Statistic))
    balanced = as_flag("balanced", balanced)
    if balanced and job.design:
        raise InputError(
            "Balanced permutations would mix the batches, so they cannot be used with covariates.",
            "Leave balanced out; the p-value does not depend on it.",
        )
    groups = groups_to_compare(job, groupby)
    if subject is None:
        job.require_distinct()
    points = Points.of(job, subject, generator)
    pairs = pairs_of(points.groups(groupby, groups))
    warn_if_clustered(job, groupby)
    options = {"direction": direction, "statistic": statistic, "balanced": balanced}
    test = partial(core.diproperm, direction=direction, statistic=statistic, balanced=balanced)
    test = partial(test, n_perm=n_perm, rng=generator, n_jobs=job.n_jobs)
    rotates = job.design is not None and job.design.has_numbers
    strata = first_copies(points.samples.basis @ points.samples.basis.T)
    results, weights = [], []
    for whole in pairs:
        tested = whole
        if job.design and not rotates:
            unit = "sample" if subject is None else "subject"
            tested = _in_mixed_strata(job, groupby, whole, strata, unit)
        pair, samples = points.of_pair(groupby, tested)
        geometry = core.Geometry.from_gram(samples.gram)
        _refuse_piled(geometry, samples.basis.shape[1], direction, statistic)
        within = None if rotates else strata[pair.members]
        batches, basis = within if job.design else None, samples.basis if rotates else None
        results.append(test(geometry, pair.in_a, strata=batches, basis=basis))
        _warn_if_powerless(pair, within, results[-1], statistic)
        fitted = core.fit_direction(geometry, pair.in_a, direction)
        weights.append(geometry.weights(fitted) @ samples.values)
    fields = direction_fields(job, weights, monte_carlo_fields(pairs, results))
    params = {"groupby": groupby, "n_perm": n_perm, "subject": subject}
    return job.store({**params, **options, "rng": rng}, **fields)


def _in_mixed_strata(job: Job, groupby: str, pair: Pair, strata: Ints, unit: str) -> Pair:
    """Keep the samples whose label a permutation within strata can change."""
    own, names = strata[pair.members], listing(job.design.names if job.design else ())
    mixed = np.isin(own, own[pair.in_a]) & np.isin(own, own[~pair.in_a])
    which = f"{pair.name_a!r} and {pair.name_b!r}"
    if not mixed.any():
        raise InputError(
            f"The groups {which} of {groupby!r} are confounded with the covariates {names}: no "
            "batch holds both, so no labels can be exchanged.",
            "Adjust for fewer columns.",
        )
    if not mixed.all():
        say = job.caution if mixed.mean() < 0.5 else logger.info
        say(
            f"Left out of the comparison of {which}: {counted(int((~mixed).sum()), unit)} of "
            f"{len(own)}, whose {names} no {unit} of the other group shares."
        )
    return pair.take(mixed)


def _refuse_piled(samples: core.Geometry, n_fitted: int, direction: str, statistic: str) -> None:
    piles = direction == "mdp" and len(samples.eigenvalues) == len(samples.gram) - n_fitted
    if piles and statistic != "mean_difference":
        raise InputError(
            "The MDP direction projects each group onto one point whatever the labels, so "
            + option("statistic", statistic)
            + " is the same for every permutation.",
            "Use " + option("statistic", "mean_difference") + ", or another direction.",
        )


def _count_splits(side: Bools, strata: Ints) -> int:
    """Count the relabellings within strata. A split and its mirror image are one."""
    sizes, in_a = np.bincount(strata), np.bincount(strata, side).astype(int)
    ways = math.prod(map(math.comb, sizes.tolist(), in_a.tolist()))
    return ways // (2 if (sizes == 2 * in_a).all() else 1)


def _warn_if_powerless(
    pair: Pair, strata: Ints | None, result: MonteCarloResult, statistic: str
) -> None:
    n, splits = len(pair.in_a), math.inf if strata is None else _count_splits(pair.in_a, strata)
    saturated = (result.null >= core.CEILINGS[statistic]).mean()
    which = f"{pair.name_a!r} and {pair.name_b!r}"
    if splits < 1 / _USUAL_ALPHA:
        cause = (
            f"The {n} samples of {which} can be split in only {splits} ways, so the p-value cannot "
            f"be much below {1 / splits:.2g}, however far apart they are."
        )
        warn(ValidityWarning(cause, "Add samples."))
    elif saturated > _USUAL_ALPHA:
        warn(
            ValidityWarning(
                f"In {saturated:.0%} of the permutations of {which}, "
                + option("statistic", statistic)
                + " is at its largest possible value. Ties count against rejection, so the test "
                "has no power.",
                "Use " + option("statistic", "mean_difference"),
            )
        )
