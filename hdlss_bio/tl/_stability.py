"""Resampled consensus, on an AnnData."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, as_generator, as_proportion
from .._core.base.samples import Samples
from .._core.base.types import Seed
from .._core.cluster.distance_vector import agglomerate
from .._core.cluster.methods import partition
from .._core.cluster.registry import SEARCH
from .._core.cluster.sparse_kmeans import default_bounds, sparse_kmeans
from .._core.subtypes import stability as core
from .._core.subtypes.discover import partition_untested
from .._inputs.calls import searchable, tables_of_calls
from .._inputs.groups import job_groups
from .._inputs.inherited import covariates_behind
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._inputs.units import read_units
from .._messages import InputError, argument
from .._presentation.carriers import RARE
from .._results.lookup import outliers_of, params_behind, result_behind
from .._results.store import as_labels
from ._mdp import require_piling
from ._method_settings import method_and_options, settings_of


@shared_docs
def stability(
    adata: AnnData,
    n_clusters: int | Sequence[int] | None = None,
    *,
    groupby: str | None = None,
    method: str | None = None,
    options: Mapping[str, object] | None = None,
    n_resamples: int | None = None,
    fraction: float = 0.8,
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
    """Cluster many subsamples, and see how often each pair of samples stays together.

    Stable is not the same as real: one elongated cloud is cut the same way every time. For that
    question use :func:`discover` or :func:`rotation_test`. Covariates are fitted again in each
    subsample. This is consensus clustering (Monti et al. 2003). Manual: :doc:`/methods/stability`.

    Parameters
    ----------
    {adata}
    n_clusters
        One number of clusters or several; by default 2 to 6. The result at one number does not
        depend on which others are tried.
    groupby
        The column of ``obs`` with the clusters to assess. If one of our tools made it, that tool's
        method, options and matrix are the defaults. Without it, the consensus clusters at the
        number with the lowest PAC are assessed. The searches that make subclusters and discover's
        other splits cannot be repeated, so those need another ``method``.
    method
        ``"kmeans"`` (the default), ``"ward"``, ``"discover"``, ``"mdp"``, ``"distance_vector"``,
        ``"kspatial_median"`` or ``"sparse_kmeans"``. The last needs the whole matrix in memory,
        and has its bound tuned once, on all samples.
    options
        Options of that method's tool, such as ``{"matrix": "distance"}``.
    n_resamples
        The number of subsamples: by default 200. Repeating ``discover`` costs more, so that gets
        50; or 25 for over 200 samples, or if its method is ``"sparse_kmeans"``.
    fraction
        The share of the samples (or subjects) in each, drawn without replacement.
    {covariates_behind}
    subject
        The column of ``obs`` that names each sample's patient; by default that of the result that
        made ``groupby``. A subject's samples are averaged and drawn together, as are exact copies.
    {matrix}
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``uns[key]["table"]``
        ``pac`` for each ``n_clusters``: the share of pairs with a consensus between 0.1 and 0.9.
    ``obsp[key]``
        The consensus matrix at ``uns[key]["n_clusters"]``, the number that was assessed.
    ``obs[key]``
        The consensus clusters, by average linkage on that matrix.
    ``obs[f"{key}_confidence"]``
        Each sample's mean consensus with the other samples of its cluster, from 0 to 1.
    ``obs[f"{key}_unit"]``
        If there are subjects or copies, a number shared by the samples that counted as one. Pairs
        of those take no part in the PAC or the confidence.

    See Also
    --------
    hdlss_bio.pl.consensus : The consensus matrix.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.stability(adata, [2, 3, 4], n_resamples=50)
    >>> adata.uns["stability"]["table"].set_index("n_clusters")["pac"].round(2).loc[3].item()
    0.0
    """
    made_by = settings_of(adata, groupby, method)
    subject = params_behind(adata, groupby).get("subject") if subject is None else subject
    if layer is None and use_rep is None and mask_var is None:
        layer, use_rep, mask_var = (made_by.get(name) for name in ("layer", "use_rep", "mask_var"))
    covariates = covariates_behind(adata, groupby, covariates)
    shared = layer, use_rep, mask_var, covariates, n_jobs, key_added, copy
    job = Job(adata, "stability", *shared, weights=params_behind(adata, groupby).get("weights"))
    method, settings = method_and_options(method, options or {}, made_by)
    n_resamples = None if n_resamples is None else as_count("n_resamples", n_resamples)
    fraction = as_proportion("fraction", fraction)
    generator = as_generator(rng)
    job.require_samples(4)
    given = None if groupby is None else job_groups(job, groupby)
    if given and (len(given.names) < 2 or given.codes.min() < 0):
        raise InputError(
            f"{groupby!r} must put every sample into one of at least two clusters.",
            "Leave groupby out to get the PAC of each number of clusters.",
        )
    units = read_units(job, subject, 4)
    n_resamples = n_resamples or _usual_resamples(method, settings, len(units))
    size = min(round(fraction * len(units)), len(units) - 1)
    counts = _counts(n_clusters, len(given.names) if given else None, size, method, settings)
    if "mdp" in (method, settings.get("method")):
        require_piling(job, len(units), copies_allowed=True)
    if method == "discover" and (calls := tables_of_calls(job)):
        alpha = params_behind(adata, groupby).get("alpha") or 0.05
        samples = units.means(searchable(job, calls, units.codes, alpha).samples)
    else:
        samples = units.means(_samples(job, method, settings))
    if method == "sparse_kmeans" and "l1_bound" not in settings:
        bounds, count = default_bounds(job.n_varying), len(given.names) if given else counts[0]
        tuned = sparse_kmeans(
            samples.values, count, bounds, basis=samples.basis, rng=generator, n_jobs=job.n_jobs
        )
        settings["l1_bound"] = tuned.best.bound
    cluster = partial(partition, method, **settings)
    if method == "discover":
        untested = partial(partition_untested, rare_alpha=_rare_alpha(adata, groupby))
        cluster = partial(partition, untested, **settings)
    labels = core.resampled_labels(
        samples,
        cluster,
        counts,
        size=size,
        n_resamples=n_resamples,
        rng=generator,
        n_jobs=job.n_jobs,
    )
    pac = [core.ambiguous_share(core.consensus_matrix(runs)) for runs in labels]
    # Of equally stable numbers the largest says the most.
    chosen = len(given.names) if given else counts[len(pac) - 1 - int(np.argmin(pac[::-1]))]
    consensus = core.consensus_matrix(labels[counts.index(chosen)])
    if np.isnan(consensus).any():
        raise InputError(
            "Some samples were never drawn together.",
            "Raise " + argument("n_resamples") + " or " + argument("fraction"),
            "Another " + argument("rng") + " may also help.",
        )
    clusters = agglomerate(1 - consensus, "average", chosen).leaf[units.codes]
    consensus = consensus[np.ix_(units.codes, units.codes)]
    confidence = core.confidence(consensus, given.codes if given else clusters, units.codes)
    obs = {job.key: as_labels(clusters), f"{job.key}_confidence": confidence}
    if len(units) < adata.n_obs:
        obs[f"{job.key}_unit"] = units.codes
    params = {
        "n_clusters": counts,
        "groupby": groupby,
        "method": method,
        "options": settings,
        "n_resamples": n_resamples,
        "fraction": fraction,
        "subject": subject,
        "rng": rng,
    }
    return job.store(
        params,
        obs=obs,
        obsp={job.key: consensus},
        uns={"table": pd.DataFrame({"n_clusters": counts, "pac": pac}), "n_clusters": chosen},
    )


def _rare_alpha(adata: AnnData, groupby: str | None) -> float | None:
    """Return discover's alpha if it set a rare group aside, as each subsample then must."""
    result = result_behind(adata, groupby)
    if result is None or "splits" not in result or RARE not in list(result["splits"]["note"]):
        return None
    return float(result.params["alpha"]) if outliers_of(result).any() else None


def _usual_resamples(method: str, settings: Mapping[str, Any], n_units: int) -> int:
    if method != "discover":
        return 200
    return 25 if n_units > 200 or settings["method"] in ("sparse_kmeans", SEARCH) else 50


def _counts(
    n_clusters: Any, n_groups: int | None, size: int, method: str, settings: Mapping[str, Any]
) -> list[int]:
    """Return the numbers of clusters to try on subsamples of ``size``."""
    # discover lowers its least size to fit a subsample; the other methods keep theirs.
    most = min(size - 1, size // (1 if method == "discover" else settings.get("min_size", 1)))
    asked = range(2, max(2, min(6, most)) + 1) if n_clusters is None else np.ravel(n_clusters)
    counts = sorted({as_count("n_clusters", k, 2) for k in asked} | ({n_groups or 0} - {0}))
    if not counts or counts[-1] > most:
        raise InputError(
            f"Subsamples of {size} leave room for 2 to {most} clusters, not {counts}.",
            "Change " + argument("n_clusters") + ", or raise fraction.",
        )
    return counts


def _samples(job: Job, method: str, settings: Mapping[str, Any]) -> Samples:
    if method == "discover" and settings["method"] in ("auto", "sparse_kmeans", SEARCH):
        return job.samples()
    if method == "sparse_kmeans" or settings.get("center") == "median":
        job.require_one_table(method)
        values = job.matrix.to_array(f"stability with {method}")
        return Samples.of(job.gram, job.n_varying, job.basis, values)
    return Samples.of(job.gram, job.n_varying, job.basis) if job.is_one_table else job.samples()
