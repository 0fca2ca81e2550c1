"""R's mclust, on an AnnData."""

from collections.abc import Sequence

import numpy as np
from anndata import AnnData

from .._checks import as_count, check_choice
from .._core.base.types import Seed
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._results.store import as_labels
from ._limits import check_genes
from ._session import as_seed, call

_MODELS = "E V EII VII EEI VEI EVI VVI EEE VEE EVE VVE EEV VEV EVV VVV".split()  # noqa: SIM905
_DEFAULT_COUNTS = range(1, 10)


@shared_docs
def mclust(
    adata: AnnData,
    n_clusters: int | Sequence[int] | None = None,
    *,
    models: str | Sequence[str] | None = None,
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Cluster the samples by a Gaussian mixture, with ``Mclust`` from R's mclust.

    mclust builds a genes × genes matrix for each cluster, so give it a few thousand genes at most.
    Scrucca et al. (2016) describe the package. Manual: :doc:`/r`.

    Parameters
    ----------
    {adata}
    n_clusters
        The number of clusters, or several to choose from by BIC; by default 1 to 9.
    models
        mclust's names of the covariance models to choose from, such as ``"EII"``. By default it
        tries all, or the spherical and diagonal ones if there are no more samples than genes.
    {covariates}
    {matrix}
    rng
        An integer for R's ``set.seed``, or a :class:`numpy.random.Generator` to draw one from.
    {output}

    Returns
    -------
    None, or the copy. These fields are written, by default with the key ``"r_mclust"``:

    {labels}
    ``obsm[key]``
        The posterior probabilities, one column a cluster, in the order of the labels.
    ``uns[key]["model"]``, ``uns[key]["n_clusters"]``
        The model and the number of components that were chosen.
    ``uns[key]["bic"]``
        ``n_clusters``, ``model`` and ``bic`` (larger is better; missing if the fit failed).

    See Also
    --------
    hdlss_bio.tl.compare : Several clusterings side by side.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")[:, :200].copy()
    >>> hb.r.mclust(adata, 3)  # doctest: +SKIP
    >>> hb.metrics.misclustered(adata.obs["class"], adata.obs["r_mclust"])  # doctest: +SKIP
    0
    """
    job = Job(adata, "r_mclust", layer, use_rep, mask_var, covariates, None, key_added, copy)
    asked = _DEFAULT_COUNTS if n_clusters is None else np.ravel(n_clusters).tolist() or [None]
    counts = sorted({as_count("n_clusters", count) for count in asked})
    names = None if models is None else np.ravel(models).tolist() or [""]
    for name in names or ():
        check_choice("models", name, _MODELS)
    seed = as_seed(rng)
    job.require_points(counts[0])
    array = "a genes × genes matrix for each cluster"
    check_genes("mclust", array, job.matrix.shape[1], times=counts[-1], power=2)
    arguments = {"x": job.matrix.to_array("mclust"), "counts": counts, "models": names}
    fit = call("mclust", "gaussian_mixture", arguments, seed=seed)
    components, posterior = fit["labels"].astype(np.int64) - 1, fit["posterior"]
    labels = as_labels(components)
    # A component that no sample belongs to has no label, and goes last.
    label_of = np.full(posterior.shape[1], posterior.shape[1])
    label_of[components] = labels.codes
    return job.store(
        {"n_clusters": n_clusters, "models": models, "rng": rng, "seed": seed},
        obs={job.key: labels},
        obsm={job.key: posterior[:, np.argsort(label_of, kind="stable")]},
        uns={"model": fit["model"], "n_clusters": posterior.shape[1], "bic": fit["bic"]},
    )
