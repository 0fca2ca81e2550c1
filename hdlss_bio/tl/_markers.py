"""Marker genes by effect size, on an AnnData."""

import logging

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, listing
from .._inputs.gene_names import GeneSymbols, gene_annotation
from .._inputs.groups import groups_to_compare, require_contrast
from .._inputs.inherited import covariates_behind
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._presentation.marker_table import marker_table

logger = logging.getLogger("hdlss_bio")


@shared_docs
def markers(
    adata: AnnData,
    groupby: str,
    *,
    n_genes: int | None = 50,
    rankby_abs: bool = False,
    gene_symbols: GeneSymbols = None,
    covariates: Covariates = None,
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
    so a test finds "significant" markers even in pure noise. Manual: :doc:`/markers`.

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
    gene_symbols
        The column of ``var`` with gene symbols. By default one with a usual name is looked for;
        False leaves symbols and descriptions out.
    {covariates_behind}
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
        Then ``symbol`` and ``description``, where ``var`` has them. With covariates, which
        ``uns[key]["params"]`` names, all are of the adjusted values.

    See Also
    --------
    hdlss_bio.pl.heatmap : The markers across the samples.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.markers(adata, "class", n_genes=2)
    >>> adata.uns["markers"]["table"]["group"].tolist()
    ['ALL', 'ALL', 'AML', 'AML']
    """
    covariates = covariates_behind(adata, groupby, covariates)
    job = Job(adata, "markers", layer, None, mask_var, covariates, n_jobs, key_added, copy)
    n_genes = None if n_genes is None else as_count("n_genes", n_genes)
    groups = groups_to_compare(job, groupby, min_size=1)
    if job.design:
        for code in np.arange(len(groups.names)):
            require_contrast(job, groupby, job.basis, groups.codes == code)
        logger.info("Markers are of the values adjusted for %s.", listing(job.design.names))
    annotation = gene_annotation(adata, gene_symbols)
    table = marker_table(job, groups, n_genes, rankby_abs)
    named = {kind: column.to_numpy()[table.index] for kind, column in annotation.items()}
    table = table.reset_index(drop=True).join(pd.DataFrame(named))
    params = {"groupby": groupby, "n_genes": n_genes, "rankby_abs": bool(rankby_abs)}
    return job.store(params, uns={"table": table})
