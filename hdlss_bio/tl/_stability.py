"""Resampled consensus, on an AnnData."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd
from anndata import AnnData

from .._anndata.docs import shared_docs
from .._anndata.groups import job_groups
from .._anndata.input import MaskVar
from .._anndata.job import Job
from .._anndata.results import as_labels, is_result
from .._checks import as_count, as_generator, as_level, as_positive, check_choice, listing
from .._core.base.samples import Samples, with_gene_pool
from .._core.base.types import Seed
from .._core.cluster.bisecting import Center, Select
from .._core.cluster.distance_vector import Linkage, Profile, agglomerate
from .._core.cluster.mdp import Criterion
from .._core.cluster.methods import Method, partition
from .._core.cluster.sparse_kmeans import default_bounds, sparse_kmeans
from .._core.subtypes import stability as core
from .._core.subtypes.discover import partition_untested
from ._mdp import require_piling

_METHODS = ["discover", *get_args(Method)[1:]]

# Each method's options: the valid words, or the function that checks a value.
_OPTIONS: dict[str, dict[str, Sequence[str] | Callable[[str, Any], object]]] = {
    "discover": {"method": get_args(Method), "min_size": as_count},
    "kmeans": {"n_init": as_count},
    "mdp": {
        "n_components": as_count,
        "min_size": as_count,
        "criterion": get_args(Criterion),
        "exhaustive": lambda _, value: bool(value),
    },
    "distance_vector": {
        "matrix": get_args(Profile),
        "method": [*get_args(Linkage), "kmeans"],
        "n_init": as_count,
    },
    "kspatial_median": {
        "select": get_args(Select),
        "center": get_args(Center),
        "n_init": as_count,
        "min_size": as_count,
    },
    "sparse_kmeans": {"l1_bound": as_positive, "n_init": as_count},
}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "discover": {"method": "auto", "min_size": 4},
    "kmeans": {"n_init": 10},
    "mdp": {"min_size": 6},
}


@shared_docs
def stability(
    adata: AnnData,
    n_clusters: int | Sequence[int] | None = None,
    *,
    groupby: str | None = None,
    method: str | None = None,
    options: Mapping[str, object] | None = None,
    n_resamples: int = 200,
    fraction: float = 0.8,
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
    question use :func:`discover` or :func:`rotation_test`.

    Parameters
    ----------
    {adata}
    n_clusters
        One number of clusters or several; by default 2 to 6.
    groupby
        The column of ``obs`` with the clusters to assess. If one of our tools made it, that tool's
        method, options and matrix are the defaults. Without it, the consensus clusters at the
        number with the lowest PAC are assessed.
    method
        ``"kmeans"`` (the default), ``"ward"``, ``"discover"``, ``"mdp"``, ``"distance_vector"``,
        ``"kspatial_median"`` or ``"sparse_kmeans"``. The last needs the whole matrix in memory,
        and has its bound tuned once, on all samples.
    options
        Options of that method's tool, such as ``{"matrix": "distance"}``.
    n_resamples
        The number of subsamples.
    fraction
        The share of the samples in each, drawn without replacement.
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

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.stability(adata, [2, 3, 4], n_resamples=50)
    >>> adata.uns["stability"]["table"].set_index("n_clusters")["pac"].round(2).loc[3].item()
    0.0
    """
    made_by = _settings_of(adata, groupby)
    if layer is None and use_rep is None and mask_var is None:
        layer, use_rep, mask_var = (made_by.get(name) for name in ("layer", "use_rep", "mask_var"))
    job = Job(
        adata,
        "stability",
        layer=layer,
        use_rep=use_rep,
        mask_var=mask_var,
        key_added=key_added,
        copy=copy,
        n_jobs=n_jobs,
    )
    method, settings = _method_and_options(method, options or {}, made_by)
    n_resamples, fraction = as_count("n_resamples", n_resamples), as_level("fraction", fraction)
    generator, size = as_generator(rng), min(round(fraction * adata.n_obs), adata.n_obs - 1)
    job.require_samples(4)
    given = None if groupby is None else job_groups(job, groupby)
    if given and (len(given.names) < 2 or given.codes.min() < 0):
        raise ValueError(
            f"{groupby!r} must put every sample into one of at least two clusters. Leave groupby "
            "out to get the PAC of each number of clusters."
        )
    counts = _counts(n_clusters, len(given.names) if given else None, size, method, settings)
    samples = _samples(job, method, settings)
    if method == "sparse_kmeans" and "l1_bound" not in settings:
        bounds, count = default_bounds(job.n_varying), len(given.names) if given else counts[0]
        tuned = sparse_kmeans(samples.values, count, bounds, rng=generator, n_jobs=job.n_jobs)
        settings["l1_bound"] = tuned.best.bound
    run = partition_untested if method == "discover" else partial(partition, method)
    cluster = partial(run, **settings)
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
        raise ValueError("Some samples were never drawn together. Raise n_resamples or fraction.")
    clusters = agglomerate(1 - consensus, "average", chosen).leaf
    confidence = core.confidence(consensus, given.codes if given else clusters)
    params = {
        "n_clusters": counts,
        "groupby": groupby,
        "method": method,
        "options": settings,
        "n_resamples": n_resamples,
        "fraction": fraction,
        "rng": rng,
    }
    return job.store(
        params,
        obs={job.key: as_labels(clusters), f"{job.key}_confidence": confidence},
        obsp={job.key: consensus},
        uns={"table": pd.DataFrame({"n_clusters": counts, "pac": pac}), "n_clusters": chosen},
    )


def _settings_of(adata: AnnData, groupby: str | None) -> dict[str, Any]:
    """Return the parameters of the tool of ours that made ``groupby``, if one did."""
    entry = getattr(adata, "uns", {}).get(groupby) if isinstance(groupby, str) else None
    if entry is None or not is_result(entry):
        return {}
    params = dict(entry["params"])
    if params["tool"] == "cut_tree" and params["key"] != groupby:
        return _settings_of(adata, params["key"])
    if isinstance(params.get("mask_var"), np.ndarray) and params["n_vars"] != adata.n_vars:
        raise ValueError(f"Genes were subset since {groupby!r} was made with a mask. Run it again.")
    if "l1_bound" in entry:
        params["l1_bound"] = entry["l1_bound"]
    return params if params["tool"] in _METHODS else {}


def _method_and_options(
    method: str | None, options: Mapping[str, object], made_by: Mapping[str, Any]
) -> tuple[str, dict[str, Any]]:
    method = made_by.get("tool", "kmeans") if method is None else method
    check_choice("method", method, _METHODS)
    known = _OPTIONS.get(method, {})
    if unknown := set(options) - set(known):
        raise ValueError(f"{method} has no option {listing(unknown)}. It takes: {listing(known)}.")
    inherited = made_by if made_by.get("tool") == method else {}
    settings = dict(_DEFAULTS.get(method, {}))
    for name, value in {**{k: inherited[k] for k in known if k in inherited}, **options}.items():
        check = known[name]
        if callable(check):
            settings[name] = check(name, value)
        else:
            check_choice(name, value, check)
            settings[name] = value
    return method, settings


def _counts(
    n_clusters: Any, n_groups: int | None, size: int, method: str, settings: Mapping[str, Any]
) -> list[int]:
    """Return the numbers of clusters to try on subsamples of ``size``."""
    # discover lowers its least size to fit a subsample; the other methods keep theirs.
    most = min(size - 1, size // (1 if method == "discover" else settings.get("min_size", 1)))
    asked = range(2, max(2, min(6, most)) + 1) if n_clusters is None else np.ravel(n_clusters)
    counts = sorted({as_count("n_clusters", k, 2) for k in asked} | ({n_groups or 0} - {0}))
    if not counts or counts[-1] > most:
        raise ValueError(
            f"Subsamples of {size} leave room for 2 to {most} clusters, not {counts}. Change "
            "n_clusters, or raise fraction."
        )
    return counts


def _samples(job: Job, method: str, settings: Mapping[str, Any]) -> Samples:
    if method == "discover" and settings["method"] in ("auto", "sparse_kmeans"):
        return with_gene_pool(job.matrix, job.gram, job.n_varying, job.basis)
    if method == "mdp":
        require_piling(job, job.adata.n_obs)
    if method == "sparse_kmeans" or settings.get("center") == "median":
        values = job.matrix.to_array(f"stability with {method}")
        return Samples.of(job.gram, job.n_varying, job.basis, values)
    return Samples.of(job.gram, job.n_varying, job.basis)
