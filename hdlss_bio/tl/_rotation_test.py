"""The rotation test, on an AnnData."""

from functools import partial

from anndata import AnnData

from .._checks import as_count, as_generator
from .._core.base.types import Seed
from .._core.significance import rotation
from .._inputs.groups import (
    found_pair,
    groups_to_compare,
    monte_carlo_fields,
    pairs_of,
    warn_if_picked_pairs,
)
from .._inputs.job import Covariates, GaussianJob, MaskVar
from .._inputs.option_docs import shared_docs
from .._inputs.points import Points
from .._results.store import as_labels


@shared_docs
def rotation_test(
    adata: AnnData,
    groupby: str | None = None,
    *,
    n_sim: int = 999,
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
    """Test whether the samples are more than one Gaussian cloud, with an exact p-value.

    The null draws keep the data's eigenvalues and rotate the samples at random, so no covariance
    is estimated. The statistic is the cluster index (within over total sum of squares; small is
    clustered) after scaling each centred sample to length 1, which disarms a lone outlier.
    A rejection says "not one Gaussian": skew or a batch can cause it too. With covariates the
    rotations stay within the residual space, so the test is still exact (Langsrud 2005). Exact
    copies of a sample count once. Manual: :doc:`/methods/rotation`.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups to test; by default, the best 2-means split. The test
        is valid for any two-way split of all samples, however it was found. Samples with a
        missing label are left out, and covariates are fitted to each pair of groups alone.
    n_sim
        The number of rotations. The smallest possible p-value is 1 / (``n_sim`` + 1).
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
        Without ``groupby``, the split that was tested.

    See Also
    --------
    discover : Find the clusters, and their number.
    diproperm : A test for groups known in advance.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("I")
    >>> hb.tl.rotation_test(adata)
    >>> adata.uns["rotation_test"]["table"]["pvalue"].tolist()
    [0.001]
    """
    job = GaussianJob(
        adata, "rotation_test", layer, use_rep, mask_var, covariates, n_jobs, key_added, copy
    )
    n_sim, generator = as_count("n_sim", n_sim), as_generator(rng)
    job.require_samples(4)
    groups = None if groupby is None else groups_to_compare(job, groupby)
    points = Points.of(job, subject, generator)
    test = partial(rotation.rotation_test, n_sim=n_sim, rng=generator, n_jobs=job.n_jobs)
    if groupby is None or groups is None:
        result, side = test(points.samples.gram, None, basis=points.samples.basis)
        side = side[points.units.codes]
        pairs, results, obs = [found_pair(side)], [result], {job.key: as_labels(side)}
    else:
        warn_if_picked_pairs(job, groupby, groups)
        pairs, results, obs = pairs_of(points.groups(groupby, groups)), [], {}
        for pair, samples in (points.of_pair(groupby, pair) for pair in pairs):
            results.append(test(samples.gram, pair.in_a, basis=samples.basis)[0])
    params = {"groupby": groupby, "n_sim": n_sim, "subject": subject}
    return job.store({**params, "rng": rng}, obs=obs, uns=monte_carlo_fields(pairs, results))
