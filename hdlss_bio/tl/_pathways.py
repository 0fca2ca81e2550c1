"""Gene sets that are up or down in each group, on an AnnData."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, counted
from .._core.base.matrix import Matrix
from .._core.base.parallel import single_threaded_blas
from .._core.base.types import Floats
from .._core.genes import sets as core
from .._core.genes.moderated import Model, Moderated, false_discovery_rates, moderated_t
from .._inputs.comparisons import Comparison, comparison_rows, read_comparisons, subject_behind
from .._inputs.gene_names import GeneSymbols, gene_annotation
from .._inputs.gene_sets import GeneSets, MatchedSets, match_sets, read_gene_sets
from .._inputs.groups import groups_to_compare
from .._inputs.inherited import covariates_behind
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.matrix import check_finite
from .._inputs.option_docs import shared_docs
from .._messages import InputError

logger = logging.getLogger("hdlss_bio")

_N_LEADING = 8


@shared_docs
def pathways(
    adata: AnnData,
    groupby: str,
    gene_sets: GeneSets,
    *,
    reference: str | None = None,
    min_genes: int = 5,
    gene_symbols: GeneSymbols = None,
    covariates: Covariates = None,
    subject: str | None = None,
    layer: str | None = None,
    mask_var: MaskVar = None,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Find the gene sets that are up or down in each group, and score each sample.

    A set is compared with all other genes, allowing for the correlation between its genes (CAMERA;
    Wu and Smyth 2012). P-values are given where :func:`markers` gives them: for groups known in
    advance, and for clusters that a gap sets apart. Manual: :doc:`/markers`.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups. Samples with a missing label are only scored.
    gene_sets
        A GMT file; a dict from names to genes; or a table, or its file, with a row for each gene
        of each set, in columns such as ``pathway`` and ``gene``.
    {reference}
    min_genes
        Leave out sets of which the data have fewer genes.
    gene_symbols
        The column of ``var`` with gene symbols; by default, one with a usual name. Genes are
        matched by these, by ``var_names``, or by Entrez or Ensembl IDs, whichever finds most.
    {covariates_behind}
    {subject_behind}
    layer
        Use ``adata.layers[layer]`` instead of ``X``.
    mask_var
        Use only some genes, in the sets and outside them: a boolean array, or a column of ``var``.
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``uns[key]["table"]``
        One row a group and set, from the most raised to the most lowered: ``group``, ``rank``,
        ``pathway``, ``effect_size`` (how much further its genes are up than the others, in
        standard deviations), ``n_genes``, ``correlation`` (within the groups), ``t``, ``pvalue``,
        ``pvalue_adj`` (the false discovery rate within the group) and ``leading_genes``.
    {comparisons}
    ``obsm[key]``, ``uns[key]["sets"]``
        Samples × sets: the mean z-score of a set's genes. And one row for each of those columns:
        ``pathway``, its ``n_genes`` in the data, and the number ``n_listed``.

    See Also
    --------
    hdlss_bio.pl.pathways : Draw the leading sets.
    markers : The single genes.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.markers(adata, "class", n_genes=20)
    >>> sets = dict(list(adata.uns["markers"]["table"].groupby("group")["gene"]))
    >>> hb.tl.pathways(adata, "class", sets)
    >>> adata.uns["pathways"]["table"].query("rank == 1")["pathway"].tolist()
    ['ALL', 'AML']
    """
    covariates = covariates_behind(adata, groupby, covariates)
    job = Job(adata, "pathways", layer, None, mask_var, covariates, n_jobs, key_added, copy)
    min_genes, subject = as_count("min_genes", min_genes, 2), subject_behind(job, groupby, subject)
    groups, listed = groups_to_compare(job, groupby, min_size=1), read_gene_sets(gene_sets)
    sets = match_sets(job, listed, gene_symbols, min_genes)
    comparisons = read_comparisons(job, groupby, groups, reference, subject)
    raw, models = replace(job.matrix, covariates=None), list(map(_model_of, comparisons))
    varying = raw.per_gene(_ones_if_varying)
    if np.isinf(varying).any():
        check_finite(raw, job.gene_names)
    sets = _usable(sets, varying, min_genes)
    sizes, labels = core.set_sizes(sets.members, varying), _gene_labels(job, gene_symbols)
    logger.info(
        "Using %s of %s: those with %d genes or more in the data.",
        f"{len(sizes):,}",
        counted(len(listed), "gene set"),
        min_genes,
    )
    with single_threaded_blas():
        tables = [
            _table(raw, _usable(sets, genes.t, min_genes), one, genes, labels)
            for one, genes in zip(comparisons, moderated_t(raw, models), strict=True)
        ]
        scores = core.sample_scores(job.matrix, sets.members, sizes)
    uns = {
        "table": pd.concat(tables, ignore_index=True),
        "comparisons": comparison_rows(comparisons, [x["pvalue_adj"].to_numpy() for x in tables]),
        "sets": pd.DataFrame({"pathway": sets.names, "n_genes": sizes, "n_listed": sets.n_listed}),
    }
    file = Path(gene_sets).name if isinstance(gene_sets, str | os.PathLike) else None
    params = {"groupby": groupby, "gene_sets": file, "min_genes": min_genes, "subject": subject}
    return job.store(params, uns=uns, obsm={job.key: scores})


def _model_of(comparison: Comparison) -> Model:
    if comparison.model is None:
        raise InputError(
            f"Too few independent samples are left to compare {comparison.group!r} with others.",
            "Merge small groups or set their labels to missing, or adjust for fewer columns.",
        )
    return comparison.model


def _ones_if_varying(block: Floats) -> Floats:
    """Return 1 for each gene, but NaN if it is constant and infinity if it is not finite."""
    ones = np.where((block != block[0]).any(axis=0), 1, np.nan)
    return np.where(np.isfinite(block).all(axis=0), ones, np.inf)


def _usable(sets: MatchedSets, values: Floats, min_genes: int) -> MatchedSets:
    """Keep the sets that have enough genes with a value, and leave as many outside."""
    sizes = core.set_sizes(sets.members, values)
    kept = np.flatnonzero(np.minimum(sizes, np.isfinite(values).sum() - sizes) >= min_genes)
    if not len(kept):
        raise InputError(
            f"No gene set has {min_genes} genes that vary, and as many outside it to compare with.",
            "Use all the genes that were measured, not only those of the sets.",
        )
    return MatchedSets(sets.names[kept], sets.n_listed[kept], sets.members[kept])


def _gene_labels(job: Job, gene_symbols: GeneSymbols) -> Any:
    names = job.adata.var_names.to_numpy(dtype=object)
    symbols = np.asarray(gene_annotation(job.adata, gene_symbols).get("symbol", names), object)
    labels = np.where(symbols == "", names, symbols)
    return labels if job.matrix.columns is None else labels[job.matrix.columns]


def _table(
    raw: Matrix, sets: MatchedSets, comparison: Comparison, genes: Moderated, labels: Any
) -> pd.DataFrame:
    effects = core.excess(sets.members, genes.effect_size)
    test = core.SetTest(*np.full((3, len(effects)), np.nan))
    if comparison.is_tested:
        test = core.compare_sets(raw, sets.members, _model_of(comparison), genes)
    leading = core.leading_genes(sets.members, genes.t, effects > 0, _N_LEADING)
    table = pd.DataFrame(
        {
            "group": comparison.group,
            "rank": 0,
            "pathway": sets.names,
            "effect_size": effects,
            "n_genes": core.set_sizes(sets.members, genes.t),
            **vars(test),
            "pvalue_adj": false_discovery_rates(test.pvalue),
            "leading_genes": [", ".join(dict.fromkeys(labels[places])) for places in leading],
            **({"reference": comparison.reference} if comparison.reference else {}),
        }
    )
    table = table.sort_values("effect_size", ascending=False, kind="stable")
    return table.assign(rank=np.arange(len(table)) + 1)
