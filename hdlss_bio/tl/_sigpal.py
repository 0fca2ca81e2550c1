"""SigPal, on an AnnData."""

from functools import partial
from typing import Literal, get_args

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, as_generator, as_positive, as_proportion, check_choice, counted
from .._core.base.types import Seed
from .._core.significance import sigpal as core
from .._core.significance.gaussian_null import Covariance
from .._inputs.groups import (
    Groups,
    Pair,
    groups_to_compare,
    monte_carlo_fields,
    pairs_of,
    warn_if_clustered,
)
from .._inputs.job import Covariates, GaussianJob, MaskVar
from .._inputs.option_docs import shared_docs
from .._inputs.points import Points
from .._messages import InputError, ValidityWarning, option, warn
from ._gaussian_null import fit_null, gaussian_fields


@shared_docs
def sigpal(
    adata: AnnData,
    groupby: str,
    *,
    n_sim: int = 1000,
    method: core.Method = "cop_kmeans",
    null: Literal["rotation", "gaussian"] = "rotation",
    covariance: Covariance = "soft",
    axes: Literal["principal", "genes"] = "principal",
    penalty: float = 0.1,
    margin_weight: float = 1.0,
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
    """Test whether classes differ when only some samples are labelled (SigPal).

    The unlabelled samples are assigned to the classes, and the cluster index of the result (small
    is clustered) is compared with that of draws from one Gaussian that get the same labels and
    the same treatment (Lu and Qiao 2015). The labels must be known in advance.

    See :doc:`/methods/sigpal` in the manual.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the known classes; a missing label is an unlabelled sample. With
        more than two classes, such a sample may belong to neither class of a pair. So each pair
        is then tested on its labelled samples alone.
    n_sim
        The number of null draws. The smallest possible p-value is 1 / (``n_sim`` + 1).
    method
        How to assign classes: 2-means with the labelled samples held fixed (``"cop_kmeans"``),
        or semi-supervised sparse LDA (``"s3lda"``). ``"l1_lda"`` is the paper's shortcut of S³LDA
        on the data but L1-LDA on the draws. Its p-value is not exact, and it warns.
    null
        ``"rotation"`` rotates the samples at random, and is exact for any covariance.
        ``"gaussian"``, the paper's null, simulates from estimated eigenvalues. It can be far too
        cautious, and on real covariance it rejects too often. It takes no ``covariates`` or
        ``subject``; rotations stay within the residual space.
    covariance
        With ``null="gaussian"``, the estimate of the eigenvalues, as in :func:`sigclust`.
    axes
        What the LDA methods select from: each data set's ``"principal"`` axes, or the
        ``"genes"``. That suits a difference in few genes, but holds the whole matrix in memory.
    penalty
        The LDA methods' L1 penalty, as a share of the smallest one that selects nothing.
    margin_weight
        The weight of the unlabelled samples' loss in S³LDA; the labelled ones have 1.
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
    ``obs[key]``
        Every sample's class: the known one, or else the assigned one.

    With ``null="gaussian"`` the fitted Gaussian is stored too, as by :func:`sigclust`.

    See Also
    --------
    diproperm : A test for classes that are known for every sample.
    rotation_test : A test for clusters found in the same data.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.sigpal(a=0.5, signal="all")
    >>> hb.tl.sigpal(adata, "label", n_sim=199)
    >>> float(adata.uns["sigpal"]["table"]["pvalue"][0])
    0.005
    >>> hb.metrics.misclustered(adata.obs["class"], adata.obs["sigpal"])
    0
    """
    job = GaussianJob(
        adata, "sigpal", layer, use_rep, mask_var, covariates, n_jobs, key_added, copy
    )
    n_sim, generator = as_count("n_sim", n_sim), as_generator(rng)
    check_choice("method", method, get_args(core.Method))
    check_choice("null", null, ["rotation", "gaussian"])
    check_choice("covariance", covariance, get_args(Covariance))
    check_choice("axes", axes, ["principal", "genes"])
    tuning = as_proportion("penalty", penalty), as_positive("margin_weight", margin_weight)
    groups = groups_to_compare(job, groupby)
    if null == "gaussian" and (job.design or subject is not None):
        raise InputError(
            option("null", "gaussian")
            + " is fitted to independent, unadjusted samples, so it cannot allow for covariates "
            "or subjects.",
            "Use " + option("null", "rotation") + ", which is exact with both.",
        )
    if subject is None:
        job.require_distinct()
    points = Points.of(job, subject, generator)
    warn_if_clustered(job, groupby)
    _warn_if_inexact(groups, method)
    groups = points.groups(groupby, groups)
    on_genes = method != "cop_kmeans" and axes == "genes"
    genes = job.matrix.to_array("sigpal with " + option("axes", "genes")) if on_genes else None
    if genes is not None:
        # Constant genes become zeros, which averaging leaves constant.
        genes -= genes[0].copy()
    on_data, on_draws = core.assigners(method, *tuning)
    test = partial(core.sigpal, n_sim=n_sim, rng=generator, n_jobs=job.n_jobs)
    pairs, results, fits = _pairs(groups), [], []
    for pair, samples in (points.of_pair(groupby, pair, groups.codes >= 0) for pair in pairs):
        fit = fit_null(job, pair.members, covariance) if null == "gaussian" else None
        result, codes = test(
            samples.gram,
            np.where(groups.codes[pair.members] < 0, -1, ~pair.in_a),
            on_data,
            on_draws,
            null=fit.null if fit else None,
            genes=None if genes is None else samples.values @ genes,
            basis=samples.basis,
        )
        results.append(result)
        fits += [fit] if fit else []
    if len(codes) < len(groups.codes):
        everyone = None if genes is None else points.samples.values @ genes
        data = on_data.describe(points.samples.gram, everyone)
        codes = on_data.assign(data[None], groups.codes, generator)[0]
    params = {"groupby": groupby, "n_sim": n_sim, "method": method, "null": null, "rng": rng}
    params |= {"covariance": covariance, "axes": axes, "subject": subject}
    return job.store(
        params | {"penalty": tuning[0], "margin_weight": tuning[1]},
        obs={job.key: pd.Categorical.from_codes(codes[points.units.codes], pd.Index(groups.names))},
        uns=gaussian_fields(pairs, results, fits) if fits else monte_carlo_fields(pairs, results),
    )


def _pairs(groups: Groups) -> list[Pair]:
    """List the comparisons. The unlabelled samples take part only if there are two classes."""
    if len(groups.names) > 2:
        return pairs_of(groups)
    return [Pair(groups.names[0], groups.names[1], np.arange(len(groups.codes)), groups.codes == 0)]


def _warn_if_inexact(groups: Groups, method: str) -> None:
    unlabelled = int((groups.codes < 0).sum())
    if unlabelled and len(groups.names) > 2:
        cause = (
            f"With {len(groups.names)} classes, an unlabelled sample may belong to neither class "
            f"of a pair. So the p-values leave out {counted(unlabelled, 'unlabelled sample')}, "
            "which are only assigned."
        )
        warn(ValidityWarning(cause, "To use them, subset to samples known to be of two classes."))
    elif unlabelled and method == "l1_lda":
        cause = option("method", "l1_lda") + " assigns the data and the null draws by different "
        cause += "rules, so its p-value is not exact under either null."
        warn(ValidityWarning(cause, 'Use "s3lda" or "cop_kmeans".'))
