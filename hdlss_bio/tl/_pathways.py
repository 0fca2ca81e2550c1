"""Gene sets that are up or down in each group, on an AnnData."""

import logging
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, counted, covariate_names
from .._core.base.discrete import is_discrete
from .._core.base.matrix import Matrix
from .._core.base.parallel import single_threaded_blas
from .._core.base.types import Floats, Ints
from .._core.genes import sets as core
from .._core.genes.moderated import Moderated, false_discovery_rates, moderated_t
from .._inputs.comparisons import (
    Comparison,
    by_group,
    comparison_rows,
    read_comparisons,
    subject_behind,
)
from .._inputs.gene_names import GeneSymbols
from .._inputs.gene_sets import MIN_GENES, GeneSets, MatchedSets, match_sets
from .._inputs.groups import Groups, groups_to_compare
from .._inputs.inherited import covariates_behind
from .._inputs.job import Covariates, Job, MaskVar
from .._inputs.matrix import check_finite
from .._inputs.measured import measured_tables
from .._inputs.modalities import feature_names
from .._inputs.option_docs import shared_docs
from .._messages import InputError
from .._results.lookup import params_behind
from .._results.programs import is_programs, load_programs
from ..io import read_gene_sets
from ._program_pathways import sets_in_programs

logger = logging.getLogger("hdlss_bio")

_N_LEADING = 8


@shared_docs
def pathways(
    adata: AnnData,
    groupby: str,
    gene_sets: GeneSets,
    *,
    reference: str | None = None,
    min_genes: int = MIN_GENES,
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
    advance, and for clusters that a gap sets apart. Only measured values count. Mutations and
    other discrete values get an exact test, among samples of like burden. Manual: :doc:`/markers`.

    For :func:`programs`, the sets are ranked by their genes' loadings. They get no p-values,
    because a program is made of the genes that would be tested.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups. Samples with a missing label are only scored. Or the
        key of a result of :func:`programs`.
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
        In a MuData each ``modality`` with enough of the sets' genes is tested apart. For programs,
        ``program`` repeats ``group``, and ``effect_size`` is in standard deviations of
        the loadings.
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
    programs = load_programs(adata, groupby) if is_programs(adata, groupby) else None
    made = programs.params if programs else params_behind(adata, groupby)
    if programs and covariates is None:
        covariates = covariate_names(made.get("covariates"))
    covariates = covariates_behind(adata, groupby, covariates)
    shared = layer, None, mask_var, covariates, n_jobs, key_added, copy
    job = Job(adata, "pathways", *shared, weights=made.get("weights"))
    min_genes = as_count("min_genes", min_genes, 2)
    if programs is None:
        subject = subject_behind(job, groupby, subject)
        groups = groups_to_compare(job, groupby, min_size=1)
    listed = read_gene_sets(gene_sets)
    measured = {table.name: table for table in measured_tables(job, layer)}
    matched = [
        _varying(job, replace(sets, table=measured[sets.table.name]), min_genes)
        for sets in match_sets(job, listed, gene_symbols, min_genes)
    ]
    usable = [sets for sets, _ in matched]
    with single_threaded_blas():
        if programs:
            uns = sets_in_programs(programs, usable, reference, min_genes)
        else:
            uns = _sets_in_groups(job, groupby, groups, usable, reference, subject, min_genes)
        scores = np.hstack([_scores(adata.n_obs, sets) for sets in usable])
    used = [_used(sets, sizes, len(listed), min_genes) for sets, sizes in matched]
    uns["sets"] = pd.concat(used, ignore_index=True)
    file = Path(gene_sets).name if isinstance(gene_sets, str | os.PathLike) else None
    params = {"groupby": groupby, "gene_sets": file, "min_genes": min_genes, "subject": subject}
    return job.store(params, uns=uns, obsm={job.key: scores}, parent=programs)


def _sets_in_groups(
    job: Job,
    groupby: str,
    groups: Groups,
    matched: list[MatchedSets],
    reference: str | None,
    subject: str | None,
    min_genes: int,
) -> dict[str, pd.DataFrame]:
    every = [
        one for own in read_comparisons(job, groupby, groups, reference, subject) for one in own
    ]
    tables: list[pd.DataFrame] = []
    compared = []
    for sets in matched:
        own = [one for one in every if one.modality == sets.table.name]
        compared += own
        tables += _tables(sets, own, min_genes)
    if not any(map(len, tables)):
        raise InputError(
            f"Too few independent samples are left to compare the groups of {groupby!r}.",
            "Add samples, or adjust for fewer columns.",
        )
    table = by_group(pd.concat(one for one in tables if len(one)), groups)
    return {
        "table": table.reset_index(drop=True),
        "comparisons": comparison_rows(compared, [x["pvalue_adj"].to_numpy() for x in tables]),
    }


def _scores(n_samples: int, sets: MatchedSets) -> Floats:
    scores = np.full((n_samples, len(sets.names)), np.nan, dtype=np.float32)
    scores[sets.table.rows] = core.sample_scores(sets.table.matrix, sets.members)
    return scores


def _varying(job: Job, sets: MatchedSets, min_genes: int) -> tuple[MatchedSets, Ints]:
    """Keep the sets with enough genes that vary, and count those genes."""
    raw = replace(sets.table.matrix, covariates=None)
    ones = raw.per_gene(_ones_if_varying)
    if np.isinf(ones).any():
        check_finite(raw, feature_names(job.adata)[sets.table.genes], may_be_missing=True)
    if not len((sets := _usable(sets, ones, min_genes)).names):
        raise InputError(
            f"No gene set has {min_genes} genes that vary, and as many outside it to compare with.",
            "Use all the genes that were measured, not only those of the sets.",
        )
    return sets, core.set_sizes(sets.members, ones)


def _ones_if_varying(block: Floats) -> Floats:
    """Return 1 for each gene, but NaN if it is constant and infinity if any value is."""
    ones = np.where((block > np.fmin.reduce(block, axis=0)).any(axis=0), 1, np.nan)
    return np.where(np.isinf(block).any(axis=0), np.inf, ones)


def _usable(sets: MatchedSets, values: Floats, min_genes: int) -> MatchedSets:
    """Keep the sets that have enough genes with a value, and leave as many outside."""
    sizes = core.set_sizes(sets.members, values)
    return sets.take(np.minimum(sizes, np.isfinite(values).sum() - sizes) >= min_genes)


def _used(sets: MatchedSets, sizes: Ints, n_given: int, min_genes: int) -> pd.DataFrame:
    name = sets.table.name
    logger.info(
        "Using %s of %s: those with %d genes or more in %s.",
        f"{len(sizes):,}",
        counted(n_given, "gene set"),
        min_genes,
        f"the modality {name!r}" if name else "the data",
    )
    table = pd.DataFrame({"pathway": sets.names, "n_genes": sizes, "n_listed": sets.n_listed})
    return table.assign(modality=name) if name else table


def _tables(sets: MatchedSets, own: list[Comparison], min_genes: int) -> Iterator[pd.DataFrame]:
    """Yield each comparison's rows; none if it has no model."""
    raw = replace(sets.table.matrix, covariates=None)
    are_calls = is_discrete(raw)
    fits = iter(moderated_t(raw, [one.model for one in own if one.model]))
    for one in own:
        genes = next(fits) if one.model else None
        if genes is None or not len((usable := _usable(sets, genes.t, min_genes)).names):
            yield pd.DataFrame({"pvalue_adj": []})
        else:
            yield _table(raw, usable, one, genes, are_calls)


def _table(
    raw: Matrix, sets: MatchedSets, one: Comparison, genes: Moderated, are_calls: bool
) -> pd.DataFrame:
    effects = core.excess(sets.members, genes.effect_size)
    test = core.SetTest(*np.full((3, len(effects)), np.nan))
    if one.model and one.is_tested and are_calls:
        # The two samples of a pair would seldom be in one stratum of burden.
        strata = one.strata() if one.model.is_paired else one.strata(core.burdens(raw))
        test = replace(test, pvalue=strata.pvalues(core.are_hit(raw, sets.members)))
    elif one.model and one.is_tested:
        test = core.compare_sets(raw, sets.members, one.model, genes)
    leading = core.leading_genes(sets.members, genes.t, effects > 0, _N_LEADING)
    where = {"modality": one.modality, "reference": one.reference}
    table = pd.DataFrame(
        {
            "group": one.group,
            "rank": 0,
            "pathway": sets.names,
            "effect_size": effects,
            "n_genes": core.set_sizes(sets.members, genes.t),
            **vars(test),
            "pvalue_adj": false_discovery_rates(test.pvalue),
            "leading_genes": [", ".join(dict.fromkeys(sets.labels[at])) for at in leading],
            **{column: name for column, name in where.items() if name},
        }
    )
    table = table.sort_values("effect_size", ascending=False, kind="stable")
    return table.assign(rank=np.arange(len(table)) + 1)
