"""SigClust, on an AnnData."""

from functools import partial
from typing import Literal, get_args

import numpy as np
from anndata import AnnData

from .._checks import as_count, as_generator, check_choice
from .._core.base.gram import subset
from .._core.base.types import Seed
from .._core.significance import sigclust as core
from .._core.significance.gaussian_null import Covariance
from .._inputs.covariates import Covariates, refuse_covariates
from .._inputs.groups import found_pair, groups_to_compare, pairs_of, warn_if_picked_pairs
from .._inputs.job import GaussianJob, MaskVar
from .._inputs.option_docs import shared_docs
from .._inputs.studies import with_study
from .._messages import ValidityWarning, function, warn
from .._results.store import as_labels
from ._gaussian_null import fit_null, gaussian_fields

# The call warns if it would reject over twice as often as the usual alpha allows.
_USUAL_ALPHA = 0.05


@shared_docs
def sigclust(
    adata: AnnData,
    groupby: str | None = None,
    *,
    n_sim: int = 1000,
    covariance: Covariance = "soft",
    noise: Literal["centered", "raw"] = "centered",
    search: core.Search = "same",
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Test a two-way split against one Gaussian fitted to the data (SigClust).

    The statistic is the cluster index (within over total sum of squares; small is clustered).
    The null is simulated from estimated eigenvalues (Liu et al. 2008; Huang et al. 2015).

    **The p-value is not exact.** On one Gaussian with the covariance of real expression data it
    can reject many times more often than its level, and with independent genes it has little
    power. The call warns if it would reject over 10% of data without clusters that have these
    eigenvalues. Prefer :func:`rotation_test`, which tests the same hypothesis exactly.

    See :doc:`/methods/sigclust` in the manual.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups to test; by default, the best 2-means split. Samples
        with a missing label are left out.
    n_sim
        The number of null draws. The smallest possible ``pvalue`` is 1 / (``n_sim`` + 1).
    covariance
        The estimate of the eigenvalues. ``"sample"`` takes them as they are, and is very
        cautious. ``"hard"`` raises them to the noise variance, and rejects too often if one is
        large. ``"soft"`` first lowers them all by one amount.
    noise
        The noise variance comes from the median absolute deviation of all entries, after
        centring each gene (``"centered"``) or as they are (``"raw"``). With ``"raw"``,
        differences between gene means count as noise, and false positives are common.
    search
        ``"same"`` gives the data and each draw 10 random starts of 2-means. ``"single_start"``
        gives the data 50 and each draw one, which favours rejection. With ``noise="raw"`` it
        reproduces R's ``sigclust(x, nsim, nrep = 50)``.
    covariates
        Refused, since the p-value would be wrong. Use :func:`hdlss_bio.tl.rotation_test`.
    {matrix}
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    {table}
        ``pvalue_gaussian`` is the tail of a Gaussian fitted to the null statistics, and
        ``noise_variance`` the background noise.
    {null}
    ``uns[key]["eigenvalues"]``, ``uns[key]["sample_eigenvalues"]``
        The leading eigenvalues of the null and of the data, one row for each row of the table.
    ``uns[key]["quantiles"]``
        For a Q-Q plot, the quantiles at (i + ½) / 500 of the entries behind ``noise_variance``.
    ``obs[key]``
        Without ``groupby``, the split that was tested.

    See Also
    --------
    rotation_test : The exact test of the same hypothesis.
    sigpal : A test for partly known classes.
    hdlss_bio.r.sigclust : The authors' R package, on an AnnData.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.sigpal(a=0.5, signal="all")
    >>> hb.tl.sigclust(adata, n_sim=199)
    >>> float(adata.uns["sigclust"]["table"]["pvalue"][0])
    0.005
    """
    refuse_covariates(with_study(adata, covariates), "sigclust", function("tl.rotation_test"))
    job = GaussianJob(adata, "sigclust", layer, use_rep, mask_var, [], n_jobs, key_added, copy)
    n_sim, generator = as_count("n_sim", n_sim), as_generator(rng)
    check_choice("covariance", covariance, get_args(Covariance))
    check_choice("noise", noise, ["centered", "raw"])
    check_choice("search", search, get_args(core.Search))
    job.require_samples(4)
    groups = None if groupby is None else groups_to_compare(job, groupby)
    job.require_distinct()
    fit = partial(fit_null, job, covariance=covariance, centered=noise == "centered")
    test = partial(core.sigclust, search=search, n_sim=n_sim, rng=generator, n_jobs=job.n_jobs)
    if groupby is None or groups is None:
        fits = [fit(np.arange(adata.n_obs))]
        result, side = test(job.gram, None, fits[0].null)
        pairs, results, obs = [found_pair(side)], [result], {job.key: as_labels(side)}
        if lone := [adata.obs_names[half][0] for half in (side, ~side) if half.sum() == 1]:
            warn(
                ValidityWarning(
                    f"The best split sets one sample apart ({lone[0]!r}), so a small p-value shows "
                    "an outlier, not clusters.",
                    "Use " + function("tl.rotation_test") + ", which allows for that.",
                )
            )
    else:
        warn_if_picked_pairs(job, groupby, groups)
        pairs, obs = pairs_of(groups), {}
        fits = [fit(pair.members) for pair in pairs]
        results = [
            test(subset(job.gram, pair.members), pair.in_a, fitted.null)[0]
            for pair, fitted in zip(pairs, fits, strict=True)
        ]
    check = partial(core.false_positive_rate, alpha=_USUAL_ALPHA, search=search, n_jobs=job.n_jobs)
    rate = max(
        check(subset(job.gram, pair.members), result.null)
        for pair, result in zip(pairs, results, strict=True)
    )
    if rate > 2 * _USUAL_ALPHA:
        warn(
            ValidityWarning(
                "SigClust's p-value is too small for these data: its fitted Gaussian is rounder "
                "than they are. Of data with the same eigenvalues and no clusters, it would call "
                f"about {rate:.0%} significant at {_USUAL_ALPHA}.",
                "Use the rotation test (" + function("tl.rotation_test") + "), which is exact.",
            )
        )
    options = {"covariance": covariance, "noise": noise, "search": search}
    params = {"groupby": groupby, "n_sim": n_sim, **options, "rng": rng}
    return job.store(params, obs=obs, uns=gaussian_fields(pairs, results, fits))
