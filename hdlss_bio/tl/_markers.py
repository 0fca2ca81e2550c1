"""Marker genes by effect size, with tests where they are valid, on an AnnData."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, counted, listing
from .._core.base.matrix import Matrix
from .._core.base.parallel import single_threaded_blas
from .._core.base.types import Floats
from .._core.genes.exact import exact_test
from .._core.genes.moderated import false_discovery_rates, moderated_t
from .._inputs.comparisons import (
    FDR,
    Comparison,
    by_group,
    comparison_rows,
    read_comparisons,
    subject_behind,
)
from .._inputs.gene_names import GeneSymbols, gene_annotation
from .._inputs.groups import Groups, groups_to_compare
from .._inputs.inherited import covariates_behind
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.measured import discrete_tables, measured_tables
from .._inputs.option_docs import shared_docs
from .._presentation.marker_table import marker_table
from .._results.lookup import params_behind
from ._presence import presence_rows, sometimes_missing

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

    Only measured values count: those that are missing, or that :func:`~hdlss_bio.pp.impute` filled
    in, are left out, and whether a feature was measured at all is tested too. Discrete values, such
    as mutations and copy-number calls, get Fisher's exact test. Manual: :doc:`/markers`.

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
        Each side's number of values is ``n_measured`` and ``n_measured_rest``. Discrete values have
        the ``call`` that parts the sides best, such as "1" or "-1 or less", with its ``share`` and
        ``share_rest``. Then ``symbol`` and ``description``, where ``var`` has them. With
        covariates, which ``uns[key]["params"]`` names, the means are adjusted. Last come the test's
        ``estimate`` of the difference, ``t``, ``pvalue`` and ``pvalue_adj`` (the false discovery
        rate among all genes), which are missing where they would not be valid. An exact test has no
        t. In a MuData each ``modality`` is ranked and tested apart, on the samples that have it.
    {comparisons}
        Also the kind of ``test``, and ``n_by_presence``, the significant rows of the next table.
    ``uns[key]["presence"]``
        If values are missing, one row a group and feature, from the largest difference in presence:
        ``group``, ``rank``, ``gene``, ``n_measured``, ``n_measured_rest``, ``share``,
        ``share_rest``, ``pvalue`` and ``pvalue_adj``. It includes the features that
        :func:`~hdlss_bio.pp.filter_missing` removed.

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
    tables = measured_tables(job, layer)
    discrete = discrete_tables(tables)
    names = [one.group for one in comparisons[0]]
    against = comparisons[0][0].reference
    rank = partial(marker_table, tables, discrete, annotation.index)
    if against:
        pairs = (rank(_pair(groups, name, against), n_genes, rankby_abs) for name in names)
        table = pd.concat(pair[pair["group"] != against] for pair in pairs)
    else:
        table = rank(groups, n_genes, rankby_abs)

    tests = np.full((adata.n_vars, len(names), len(_TEST_COLUMNS)), np.nan)
    presence = []
    for one, own in zip(tables, comparisons, strict=True):
        for row, columns in _tests(one.matrix, own, one.name in discrete):
            tests[one.genes, row] = columns
        genes, measured = sometimes_missing(adata, one, annotation)
        pvalues = tests[one.genes, :, _TEST_COLUMNS.index("pvalue")].T
        presence += [
            presence_rows(comparison, genes, measured, others)
            for comparison, others in zip(own, pvalues, strict=True)
        ]

    every = [one for own in comparisons for one in own]
    adjusted = [pvalues for one in tables for pvalues in tests[one.genes, :, -1].T]
    table = _with_tests(table, annotation, names, tests)
    uns = {
        "table": table.assign(reference=against) if against else table,
        "comparisons": comparison_rows(every, adjusted).assign(
            test=["exact" if one.modality in discrete else "moderated t" for one in every],
            n_by_presence=[int((rows["pvalue_adj"] <= FDR).sum()) for rows in presence],
        ),
    }
    if any(map(len, presence)):
        leading = pd.concat(rows.iloc[:n_genes] for rows in presence if len(rows))
        uns["presence"] = by_group(leading, groups).reset_index(drop=True)
        _tell_of_presence(pd.concat(rows for rows in presence if len(rows)))
    params = {"groupby": groupby, "n_genes": n_genes, "rankby_abs": bool(rankby_abs)}
    return job.store(params | {"subject": subject}, uns=uns)


def _pair(groups: Groups, *names: str) -> Groups:
    sides = [groups.codes == groups.names.index(name) for name in names]
    return Groups(names, np.select(sides, [0, 1], -1))


def _tests(
    matrix: Matrix, comparisons: list[Comparison], is_discrete: bool
) -> Iterator[tuple[int, Floats]]:
    """Yield the place of each comparison that is tested, and its genes × the test's columns."""
    matrix = replace(matrix, covariates=None)
    models = {row: one.model for row, one in enumerate(comparisons) if one.model and one.is_tested}
    with single_threaded_blas():
        fits = moderated_t(matrix, list(models.values()))
    for row, fit in zip(models, fits, strict=True):
        if is_discrete:
            one = comparisons[row]
            pvalue = matrix.per_gene(partial(exact_test, one.strata(), one.inside, one.outside))
            t = np.full(len(pvalue), np.nan)
        else:
            pvalue = fit.pvalue
            t = fit.t
        yield row, np.transpose([fit.estimate, t, pvalue, false_discovery_rates(pvalue)])


def _with_tests(
    table: pd.DataFrame, annotation: pd.DataFrame, names: list[str], tests: Floats
) -> pd.DataFrame:
    """Add the genes' annotation, and their entries of genes × groups ``names`` × test columns."""
    genes = table.index.to_numpy()
    rows = pd.Index(names).get_indexer(pd.Index(table["group"]))
    more = {kind: column.to_numpy()[genes] for kind, column in annotation.items()}
    more |= dict(zip(_TEST_COLUMNS, tests[genes, rows].T, strict=True))
    return table.reset_index(drop=True).join(pd.DataFrame(more))


def _tell_of_presence(rows: pd.DataFrame) -> None:
    if len(genes := rows.loc[rows["pvalue_adj"] <= FDR, "gene"].unique()):
        count = counted(len(genes), "marker")
        logger.info("%s by presence, measured more often on one side: %s.", count, listing(genes))
