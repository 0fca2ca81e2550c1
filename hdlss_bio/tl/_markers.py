"""Marker genes by effect size, on an AnnData."""

import numpy as np
import pandas as pd
from anndata import AnnData

from .._anndata.docs import shared_docs
from .._anndata.groups import Groups, groups_to_compare, labels_digest
from .._anndata.input import MaskVar, check_finite
from .._anndata.job import Job
from .._checks import as_count
from .._core.genes.markers import Contrasts, contrasts


@shared_docs
def markers(
    adata: AnnData,
    groupby: str,
    *,
    n_genes: int | None = 50,
    rankby_abs: bool = False,
    layer: str | None = None,
    mask_var: MaskVar = None,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Rank the genes that set each group apart from the rest, by effect size.

    The effect size is the difference in means over the pooled standard deviation (Cohen's d). That
    deviation is raised to at least its median over the genes, so a nearly constant gene cannot win
    on a tiny difference. There are no p-values: clusters are made to differ in these same genes,
    so a test finds "significant" markers even in pure noise.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups. Samples with a missing label are left out.
    n_genes
        How many genes to keep for each group; None keeps all that are not constant.
    rankby_abs
        Rank by the size of the effect, whatever its sign. By default the genes that are highest
        in the group come first.
    layer
        Use ``adata.layers[layer]`` instead of ``X``.
    mask_var
        Rank only some genes: a boolean array, or the name of a boolean column of ``var``.
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``uns[key]["table"]``
        One row a group and gene: ``group``, ``rank`` (from 1), ``gene``, ``effect_size``,
        ``difference`` (the group's ``mean`` less ``mean_rest``) and ``sd`` (before it is raised).
    ``uns[key]["labels_digest"]``
        A checksum of the samples' labels, which tells if they have changed since.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.markers(adata, "class", n_genes=2)
    >>> adata.uns["markers"]["table"]["group"].tolist()
    ['ALL', 'ALL', 'AML', 'AML']
    """
    job = Job(
        adata,
        "markers",
        layer=layer,
        use_rep=None,
        mask_var=mask_var,
        key_added=key_added,
        copy=copy,
        n_jobs=n_jobs,
    )
    n_genes = None if n_genes is None else as_count("n_genes", n_genes)
    groups = groups_to_compare(job, groupby, min_size=1)
    found = _checked_contrasts(job, groups)
    effects, varying = found.effect_sizes(), np.flatnonzero(found.varying)
    merit = np.abs(effects) if rankby_abs else effects
    ranked = varying[np.argsort(-merit[:, varying], axis=1, kind="stable")[:, :n_genes]]
    rows, ranks = np.indices(ranked.shape).reshape(2, -1)
    at = rows, ranked.ravel()
    table = pd.DataFrame(
        {
            "group": np.array(groups.names, dtype=object)[rows],
            "rank": ranks + 1,
            "gene": np.asarray(job.gene_names, dtype=object)[ranked.ravel()],
            "effect_size": effects[at],
            "difference": found.difference[at],
            "mean": found.mean[at],
            "mean_rest": found.mean[at] - found.difference[at],
            "sd": found.sd[at],
        }
    )
    params = {"groupby": groupby, "n_genes": n_genes, "rankby_abs": bool(rankby_abs)}
    return job.store(params, uns={"table": table, "labels_digest": labels_digest(adata, groups)})


def _checked_contrasts(job: Job, groups: Groups) -> Contrasts:
    labelled = np.flatnonzero(groups.codes >= 0)
    if len(labelled) < 3:
        raise ValueError("markers needs at least 3 labelled samples to measure a gene's spread.")
    matrix = job.matrix if len(labelled) == len(groups.codes) else job.matrix.take_samples(labelled)
    found = contrasts(matrix, groups.codes[labelled])
    if not np.isfinite(found.sd).all():
        check_finite(matrix, job.gene_names)
        raise ValueError("The values are too large to square. Rescale them.")
    if not found.varying.any():
        raise ValueError(
            "The data are constant: the labelled samples are identical in every gene. Check that "
            "the right matrix or layer is in use."
        )
    return found
