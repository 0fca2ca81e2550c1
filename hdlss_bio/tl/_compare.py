"""Several clustering methods side by side, on an AnnData."""

import time
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .. import metrics, r
from .._checks import as_count, as_generator, check_choice, listing
from .._core.base.gram import gram_pass
from .._core.base.samples import Samples
from .._core.base.types import Seed
from .._core.cluster.methods import partition
from .._inputs.groups import Groups, job_groups
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._inputs.preparation import PENDING_LEVEL, PENDING_SLOPE
from .._messages import InputError, argument
from .._results.store import as_labels
from ._discover import discover
from ._distance_vector import distance_vector
from ._kspatial_median import kspatial_median
from ._mdp import mdp
from ._sparse_kmeans import sparse_kmeans

_TOOLS: dict[str, Any] = {
    tool.__name__: tool for tool in (discover, mdp, distance_vector, kspatial_median, sparse_kmeans)
}
_USUAL = (*_TOOLS, "kmeans", "ward")
_BRIDGES = ("r_sparcl", "r_mclust", "r_sigclust")


@shared_docs
def compare(
    adata: AnnData,
    n_clusters: int | None = None,
    *,
    methods: str | Sequence[str] = _USUAL,
    groupby: str | None = None,
    options: Mapping[str, Mapping[str, object]] | None = None,
    covariates: Covariates = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Run several clustering methods, and tabulate their agreement and their time.

    Manual: :doc:`/choosing`.

    Parameters
    ----------
    {adata}
    n_clusters
        The number of clusters for every method; by default, the number of classes in ``groupby``.
    methods
        Any of ``"discover"``, ``"mdp"``, ``"distance_vector"``, ``"kspatial_median"``,
        ``"sparse_kmeans"``, ``"kmeans"`` and ``"ward"`` (all by default), and the R bridges
        ``"r_sparcl"``, ``"r_mclust"`` and, for two clusters, ``"r_sigclust"``.
    groupby
        A column of ``obs`` with known classes. Samples without one are clustered, but not scored.
    options
        Options for some of the tools, such as ``{"mdp": {"min_size": 3}}``.
    {covariates}
    {matrix}
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``uns[key]["table"]``
        One row a ``method``. ``status`` is ``"ok"``, ``"unavailable"`` (a bridge without its R
        package) or ``"failed"`` (the data do not suit the method), with the reason in ``note``.
        ``seconds`` includes compiling on first use. With ``groupby`` there are ``ari``,
        ``misclustered`` and ``entropy``; ``ari_<method>`` is the agreement with each method.
    ``obs[f"{key}_{method}"]``
        Each method's clusters.

    See Also
    --------
    stability : How firm one method's clusters are.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.compare(adata, methods=["mdp", "kmeans"], groupby="class")
    >>> adata.uns["compare"]["table"]["misclustered"].tolist()
    [0.0, 0.0]
    """
    job = Job(adata, "compare", layer, use_rep, mask_var, covariates, n_jobs, key_added, copy)
    names = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    for name in names or [""]:
        check_choice("methods", name, (*_USUAL, *_BRIDGES))
    options = options or {}
    if unused := set(options) - {name for name in names if name in (*_TOOLS, *_BRIDGES)}:
        raise InputError(f"options must name tools among the methods, not {listing(unused)}.")
    if any({"key_added", "copy"} & set(given) for given in options.values()):
        raise InputError(
            argument("key_added") + " and copy belong to compare itself.",
            "Take them out of options.",
        )
    classes = None if groupby is None else job_groups(job, groupby)
    if n_clusters is None and not (classes and classes.names):
        raise InputError(
            "Give " + argument("n_clusters") + ", or a column of known classes as groupby."
        )
    count = len(classes.names) if n_clusters is None and classes else n_clusters
    count = as_count("n_clusters", count, 2)
    generator = as_generator(rng)
    job.require_points(count)
    rows, labels = [], {}
    for name in names:
        row: dict[str, object] = {"method": name, "status": "ok", "note": "", "seconds": np.nan}
        start = time.perf_counter()
        try:
            # Every method starts from the same seed, as it would if called alone.
            labels[name] = _run(job, name, count, deepcopy(generator), options.get(name, {}))
            row["seconds"] = time.perf_counter() - start
        except ImportError as error:
            row |= {"status": "unavailable", "note": str(error)}
        except (ValueError, RuntimeError) as error:
            row |= {"status": "failed", "note": str(error)}
        rows.append(row)
    for name, row in zip(names, rows, strict=True):
        row |= _agreement(labels[name], classes, labels) if name in labels else {}
    params = {"n_clusters": count, "methods": np.array(names, dtype=object), "groupby": groupby}
    return job.store(
        {**params, "options": repr(dict(options)), "rng": rng},
        obs={f"{job.key}_{name}": found for name, found in labels.items()},
        uns={"table": pd.DataFrame(rows)},
    )


def _run(
    job: Job, name: str, n_clusters: int, rng: np.random.Generator, options: Mapping[str, object]
) -> "pd.Categorical[str]":
    """Run one method from the matrix on, and leave the user's object alone."""
    if name in ("kmeans", "ward"):
        found = gram_pass(job.matrix)
        samples = Samples.of(found.gram, found.n_varying, job.basis)
        return as_labels(partition(name, samples, n_clusters, rng))
    if name == "r_sigclust" and n_clusters != 2:
        raise InputError("SigClust splits into two clusters only.")
    covariates = list(job.design.names) if job.design else []
    scratch = AnnData(job.matrix.source, obs=job.adata.obs[covariates].copy())
    if job.matrix.shift is not None:
        scratch.obs[PENDING_LEVEL], scratch.var[PENDING_SLOPE] = job.matrix.shift
    shared: dict[str, Any] = {"mask_var": job.matrix.columns, "covariates": covariates, "rng": rng}
    shared |= {} if name in _BRIDGES else {"n_jobs": job.n_jobs}
    shared |= {} if name == "r_sigclust" else {"n_clusters": n_clusters}
    tool = getattr(r, name.removeprefix("r_")) if name in _BRIDGES else _TOOLS[name]
    tool(scratch, **(shared | dict(options)))
    return pd.Categorical(scratch.obs[name])


def _agreement(found: Any, classes: Groups | None, others: Mapping[str, Any]) -> dict[str, float]:
    scores = {}
    if classes and classes.names:
        known = classes.codes[classes.codes >= 0], found[classes.codes >= 0]
        scores["ari"] = metrics.adjusted_rand(*known)
        scores["misclustered"] = float(metrics.misclustered(*known))
        scores["entropy"] = metrics.entropy(*known)
    return scores | {f"ari_{name}": metrics.adjusted_rand(found, o) for name, o in others.items()}
