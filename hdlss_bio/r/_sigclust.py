"""R's sigclust, on an AnnData."""

from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import as_count, check_choice
from .._core.base.montecarlo import MonteCarloResult
from .._core.base.types import Seed
from .._core.significance.gaussian_null import Covariance, gaussian_pvalue
from .._core.significance.noise import background_noise
from .._inputs.covariates import Covariates, refuse_covariates
from .._inputs.groups import (
    Pair,
    found_pair,
    groups_to_compare,
    monte_carlo_fields,
    pairs_of,
    warn_if_picked_pairs,
)
from .._inputs.job import GaussianJob, MaskVar
from .._inputs.option_docs import shared_docs
from .._inputs.studies import with_study
from .._messages import function
from .._results.store import as_labels
from ._limits import check_genes
from ._session import as_seed, call

_ICOVEST = {"soft": 1, "sample": 2, "hard": 3}


@shared_docs
def sigclust(
    adata: AnnData,
    groupby: str | None = None,
    *,
    n_sim: int = 1000,
    covariance: Covariance = "soft",
    n_init: int = 1,
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Test a two-way split against one Gaussian, with R's sigclust.

    R's sigclust does not centre the genes before it estimates the noise, and can reject one
    Gaussian whose gene means differ. :func:`hdlss_bio.tl.rotation_test` is exact. R's sigclust
    also decomposes a genes × genes matrix, which is slow beyond a few thousand genes. The test is
    that of Liu et al. (2008). Manual: :doc:`/r`.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups to test; by default, sigclust's own 2-means split.
        Samples with a missing label are left out. Each pair of groups is one call of sigclust.
    n_sim
        The number of null draws.
    covariance
        The estimate of the eigenvalues: ``"soft"``, ``"sample"`` or ``"hard"``, which are R's
        ``icovest`` 1, 2 and 3.
    n_init
        R's ``nrep``: the repeats of 2-means on the data. The draws get none, so more repeats
        favour rejection.
    covariates
        Refused, since the p-value would be wrong. Use :func:`hdlss_bio.tl.rotation_test`.
    {matrix}
    rng
        An integer for R's ``set.seed``, or a :class:`numpy.random.Generator` to draw one from.
        Each pair of groups starts from that seed.
    {output}

    Returns
    -------
    None, or the copy. These fields are written, by default with the key ``"r_sigclust"``:

    {table}
        ``pvalue`` is (1 + count) / (1 + draws) on R's draws, where R prints count / draws.
        ``pvalue_gaussian`` is R's ``pvalnorm``, and ``noise_variance`` its ``simbackvar``.
    {null}
    ``uns[key]["eigenvalues"]``, ``uns[key]["sample_eigenvalues"]``
        The leading eigenvalues of the null and of the data, one row for each row of the table.
    ``uns[key]["quantiles"]``
        Quantiles of all entries, for the Q-Q plot of :func:`hdlss_bio.pl.sigclust`.
    ``obs[key]``
        Without ``groupby``, the split that was tested.

    See Also
    --------
    hdlss_bio.tl.sigclust : The same test without R.
    hdlss_bio.tl.rotation_test : An exact test of the same question.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.sigpal(a=0.5, signal="all")
    >>> hb.r.sigclust(adata, n_sim=99)  # doctest: +SKIP
    >>> float(adata.uns["r_sigclust"]["table"]["pvalue"][0])  # doctest: +SKIP
    0.01
    """
    refuse_covariates(with_study(adata, covariates), "R's sigclust", function("tl.rotation_test"))
    job = GaussianJob(adata, "r_sigclust", layer, use_rep, mask_var, [], None, key_added, copy)
    check_choice("covariance", covariance, _ICOVEST)
    counts = {"n_sim": as_count("n_sim", n_sim), "n_init": as_count("n_init", n_init)}
    seed, options = as_seed(rng), {**counts, "estimator": _ICOVEST[covariance]}
    job.require_samples(4)
    groups = None if groupby is None else groups_to_compare(job, groupby)
    job.require_distinct()
    check_genes("sigclust", "a genes × genes matrix", job.matrix.shape[1], power=2)
    values = job.matrix.to_array("sigclust")

    def test(pair: Pair | None) -> Any:
        x, labels = (values[pair.members], 2 - pair.in_a) if pair else (values, None)
        return call("sigclust", "cluster_test", {"x": x, "labels": labels, **options}, seed=seed)

    if groupby is None or groups is None:
        fits = [test(None)]
        side = fits[0]["labels"] == 1
        pairs, obs = [found_pair(side)], {job.key: as_labels(side)}
    else:
        warn_if_picked_pairs(job, groupby, groups)
        pairs, obs = pairs_of(groups), {}
        fits = [test(pair) for pair in pairs]
    params = {"groupby": groupby, **counts, "covariance": covariance, "rng": rng, "seed": seed}
    # R's sigclust takes its noise from the entries as they are, not centred.
    noises = [background_noise(job.matrix.take_samples(p.members), centered=False) for p in pairs]
    uns = _fields(pairs, fits, min(values.shape))
    uns["quantiles"] = np.array([noise.quantiles for noise in noises])
    return job.store(params, obs=obs, uns=uns)


def _fields(pairs: list[Pair], fits: list[Any], width: int) -> dict[str, object]:
    results = [_result(fit["statistic"], fit["null"]) for fit in fits]
    fields = monte_carlo_fields(
        pairs,
        results,
        pvalue_gaussian=[gaussian_pvalue(result) for result in results],
        noise_variance=[fit["noise_variance"] for fit in fits],
    )
    for name in ("eigenvalues", "sample_eigenvalues"):
        fields[name] = np.array([np.pad(fit[name], (0, width))[:width] for fit in fits])
    return fields


def _result(statistic: float, null: Any) -> MonteCarloResult:
    if not np.isfinite([statistic, *null]).all():
        raise RuntimeError("R's sigclust gave an undefined cluster index, so there is no p-value.")
    return MonteCarloResult(statistic, (1 + (null <= statistic).sum()) / (1 + null.size), null)
