"""Marker genes by effect size, with tests where they are valid, on an AnnData."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, listing
from .._core.base.matrix import Matrix
from .._core.base.parallel import single_threaded_blas
from .._core.base.types import Floats
from .._core.genes.moderated import false_discovery_rates, moderated_t
from .._inputs.comparisons import Comparison, comparison_rows, read_comparisons, subject_behind
from .._inputs.gene_names import GeneSymbols, gene_annotation
from .._inputs.groups import Groups, groups_to_compare
from .._inputs.inherited import covariates_behind
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._presentation.marker_table import marker_table
from .._results.lookup import params_behind

logger = logging.getLogger("hdlss_bio")

_TEST_COLUMNS = ("estimate", "t", "pvalue", "pvalue_adj")


@shared_docs
def markers(
    adata: AnnData,
    groupby: str,
    *,
    reference: str | None = None,
    n_genes: int | None = 50,
    rankby_abs: bool = False,
    gene_symbols: GeneSymbols = None,
    covariates: Covariates = None,
    subject: str | None = None,
    layer: str | None = None,
    mask_var: MaskVar = None,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Rank the genes that set each group apart by effect size, and test them where that is valid.

    The effect size is the difference in means over the pooled standard deviation (Cohen's d). That
    deviation is raised to at least its median over the genes, so a nearly constant gene cannot win
    on a tiny difference. The test is the moderated t of Smyth (2004). It is made for groups known
    in advance, and for clusters that a gap sets apart. Other clusters get no p-values: they are
    made to differ in these same genes, so a test finds markers even in pure noise.
    Manual: :doc:`/markers`.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups. Samples with a missing label are left out.
    {reference}
    n_genes
        How many genes to keep for each group; None keeps all that are not constant.
    rankby_abs
        Rank by the size of the effect, whatever its sign. By default the genes that are highest
        in the group come first.
    gene_symbols
        The column of ``var`` with gene symbols. By default one with a usual name is looked for;
        False leaves symbols and descriptions out.
    {covariates_behind}
    {subject_behind}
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
        ``uns[key]["params"]`` names, all are of the adjusted values. Last come the test's
        ``estimate`` of the difference, ``t``, ``pvalue`` and ``pvalue_adj`` (the false discovery
        rate among all genes), which are missing where they would not be valid.
        In a MuData each ``modality`` is ranked and tested apart, on the samples that have it.
    {comparisons}

    See Also
    --------
    hdlss_bio.pl.heatmap : The markers across the samples.
    pathways : The same for sets of genes.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.markers(adata, "class", n_genes=2)
    >>> adata.uns["markers"]["table"]["group"].tolist()
    ['ALL', 'ALL', 'AML', 'AML']
    """
    covariates = covariates_behind(adata, groupby, covariates)
    shared = layer, None, mask_var, covariates, n_jobs, key_added, copy
    job = Job(adata, "markers", *shared, weights=params_behind(adata, groupby).get("weights"))
    n_genes = None if n_genes is None else as_count("n_genes", n_genes)
    groups = groups_to_compare(job, groupby, min_size=1)
    subject = subject_behind(job, groupby, subject)
    annotation = gene_annotation(adata, gene_symbols)
    comparisons = read_comparisons(job, groupby, groups, reference, subject)
    if job.design:
        logger.info("Markers are of the values adjusted for %s.", listing(job.design.names))
    names, against = [one.group for one in comparisons[0]], comparisons[0][0].reference
    if against:
        pairs = (marker_table(job, _pair(groups, x, against), n_genes, rankby_abs) for x in names)
        table = pd.concat(pair[pair["group"] != against] for pair in pairs)
    else:
        table = marker_table(job, groups, n_genes, rankby_abs)
    tests = np.full((adata.n_vars, len(names), len(_TEST_COLUMNS)), np.nan)
    for one, own in zip(job.tables, comparisons, strict=True):
        for row, columns in _tests(one.matrix, own):
            tests[one.genes, row] = columns
    genes, rows = table.index.to_numpy(), pd.Index(names).get_indexer(pd.Index(table["group"]))
    more = {kind: column.to_numpy()[genes] for kind, column in annotation.items()}
    more |= dict(zip(_TEST_COLUMNS, tests[genes, rows].T, strict=True))
    table = table.reset_index(drop=True).join(pd.DataFrame(more))
    adjusted = [pvalues for one in job.tables for pvalues in tests[one.genes, :, -1].T]
    uns = {
        "table": table.assign(reference=against) if against else table,
        "comparisons": comparison_rows([one for own in comparisons for one in own], adjusted),
    }
    params = {"groupby": groupby, "n_genes": n_genes, "rankby_abs": bool(rankby_abs)}
    return job.store(params | {"subject": subject}, uns=uns)


def _pair(groups: Groups, *names: str) -> Groups:
    sides = [groups.codes == groups.names.index(name) for name in names]
    return Groups(names, np.select(sides, [0, 1], -1))


def _tests(matrix: Matrix, comparisons: list[Comparison]) -> Iterator[tuple[int, Floats]]:
    """Yield the place of each comparison that is tested, and its genes × the test's columns."""
    models = {row: one.model for row, one in enumerate(comparisons) if one.model and one.is_tested}
    with single_threaded_blas():
        fits = moderated_t(replace(matrix, covariates=None), list(models.values()))
    for row, fit in zip(models, fits, strict=True):
        pvalue = fit.pvalue
        yield row, np.transpose([fit.estimate, fit.t, pvalue, false_discovery_rates(pvalue)])
