"""PPCLUST, on an AnnData."""

import logging
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import ndtr

from .._checks import as_proportion, check_choice, counted, listing
from .._core.base.missing import mean_present, median_present
from .._core.base.types import Floats
from .._core.genes import ppclust as core
from .._core.genes.ranktest import rank_genes
from .._inputs.job import Job, MaskVar
from .._inputs.option_docs import shared_docs
from .._messages import InputError, ResultWarning, run, warn

_SWEEP = (1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-15, 1e-20, 1e-25, 1e-30, 1e-40, 1e-50)


@shared_docs
def ppclust(
    adata: AnnData,
    *,
    alpha: float = 1e-8,
    order: Literal["center", "median"] = "center",
    split: Literal["fraction", "gap"] = "fraction",
    refine: bool = True,
    sweep: bool | Sequence[float] = False,
    layer: str | None = None,
    mask_var: MaskVar = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Cluster the genes into groups that share one distribution (von Borries and Wang 2009).

    The samples are replicates. A group is a set of genes that a rank test cannot tell apart, so
    the number of groups follows from ``alpha``, and no increasing transformation of the values
    changes the result. Groups differ in height of expression, not in their pattern across samples.

    See :doc:`/methods/ppclust` in the manual.

    Parameters
    ----------
    adata
        Samples × genes, on one scale for all genes and not centred by gene, such as the output
        of :func:`hdlss_bio.pp.paired_difference`. Values may be missing; each gene needs two.
    alpha
        The significance level of each test, below 0.5. Smaller gives fewer groups.
    order
        ``"center"`` starts from the genes of middle expression, as the authors' R code does.
        ``"median"`` starts from the lowest, as their paper prints it.
    split
        Where to cut a block of genes that fails the test: at a fixed ``"fraction"`` of it (0.9,
        or half with ``order="median"``), or at the largest ``"gap"`` between its genes' median
        ranks, which the paper suggests for groups that lie well apart.
    refine
        Then move each gene to its likeliest group, by EM on the histograms of ranks, splitting
        and merging groups as the test demands. This is not in the paper. If it finds no groups
        that all pass the test, the unrefined ones stand.
    sweep
        Also count the groups at these values of ``alpha``; if true, at 13 from 1e-2 to 1e-50 and
        at ``alpha``.
    layer
        Use ``adata.layers[layer]`` instead of ``X``.
    mask_var
        Cluster only some genes: a boolean array, or the name of a boolean column of ``var``.
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``var[key]``
        The groups ``"1"``, ``"2"``, … by rising expression; ``"0"``, if any, for the genes that fit
        nowhere; missing outside ``mask_var``.
    ``uns[key]["groups"]``
        One row a group: ``group``, ``size``, ``median`` (of its genes' medians), and ``z`` and
        ``pvalue`` of the test of homogeneity (NaN for group 0). The groups were chosen to pass
        that test, so these describe them and prove nothing.
    ``uns[key]["refine_steps"]``
        The number of EM steps taken. With 0, the groups are the unrefined ones.
    ``uns[key]["sweep"]``
        With ``sweep``, one row an alpha, falling: ``alpha``, ``n_groups`` (without group 0) and
        ``n_unassigned`` (the size of group 0).

    See Also
    --------
    hdlss_bio.pp.paired_difference : Make the differences of paired samples.
    markers : The genes that differ between groups of samples.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.ppclust(n_replicates=10)
    >>> hb.tl.ppclust(adata)
    >>> adata.uns["ppclust"]["groups"]["median"].round(1).abs().tolist()
    [0.5, 0.2, 0.0, 0.5, 1.0]
    """
    job = Job(
        adata, "ppclust", layer, None, mask_var, [], 1, key_added, copy, compares_samples=False
    )
    alpha = _as_alpha("alpha", alpha)
    check_choice("order", order, ["center", "median"])
    check_choice("split", split, ["fraction", "gap"])
    refine, alphas = bool(refine), _sweep_alphas(sweep, alpha)
    _check_values(job)
    genes = rank_genes(job.matrix.to_array("ppclust"))
    found = core.ppclust(genes, alpha, order, refine, split)
    groups = _group_table(job.matrix.per_gene(median_present), found)
    uns: dict[str, object] = {"groups": groups, "refine_steps": found.refine_steps}
    if alphas:
        runs = (core.ppclust(genes, each, order, refine, split).labels for each in alphas)
        uns["sweep"] = pd.DataFrame(
            [(at, run.max(), (run == 0).sum()) for at, run in zip(alphas, runs, strict=True)],
            columns=["alpha", "n_groups", "n_unassigned"],
        )
    logging.getLogger("hdlss_bio").info(
        "ppclust: %s, and %s in none.",
        counted(int(found.labels.max()), "group"),
        counted(int((found.labels == 0).sum()), "gene"),
    )
    codes = job.over_all_genes(found.labels - found.labels.min(), fill=-1)
    labels = pd.Categorical.from_codes(codes, pd.Index(groups["group"].tolist()))
    options = {"order": order, "split": split, "refine": refine}
    params = {"alpha": alpha, **options, "sweep": alphas or False}
    return job.store(params, var={job.key: labels}, uns=uns)


def _as_alpha(name: str, value: object) -> float:
    alpha = as_proportion(name, value)
    if alpha >= 0.5:
        raise InputError(
            f"{name} must be below 0.5, not {value!r}: the test would reject most groups that are "
            "homogeneous. The paper uses 1e-8 and 1e-10."
        )
    return alpha


def _sweep_alphas(sweep: object, alpha: float) -> list[float]:
    if sweep is None or isinstance(sweep, bool | np.bool_):
        return sorted({*_SWEEP, alpha}, reverse=True) if sweep else []
    given = np.asarray(sweep, dtype=object).ravel()
    return sorted({_as_alpha("Each value in sweep", each) for each in given}, reverse=True)


def _check_values(job: Job) -> None:
    n_samples, n_genes = job.matrix.shape
    if n_samples < 2 or n_genes < 2:
        raise InputError(
            f"ppclust needs at least 2 samples and 2 genes, and the data have "
            f"{counted(n_samples, 'sample')} and {counted(n_genes, 'gene')}."
        )
    count, spread, mean = job.matrix.per_gene(_describe)
    if (count < 2).any() and (names := job.gene_names) is not None:
        raise InputError(
            "ppclust needs two values of each gene, and found fewer than two in "
            f"{counted(int((count < 2).sum()), 'gene')} ({listing(names[count < 2], 3)}).",
            run("pp.filter_missing", max_fraction=round(1 - 1.5 / n_samples, 4)) + " first.",
        )
    if not (spread > 0).any():
        raise InputError(
            "Every gene is constant: the samples are identical, so there is no spread to test "
            "against.",
            "Check that the right matrix or layer is in use.",
        )
    if np.isfinite(mean).all() and np.ptp(mean) < 1e-5 * spread.mean():
        same = "All genes have the same mean, as if centred or standardized"
        cause = f"{same}, so ppclust has no levels to tell apart."
        warn(ResultWarning(cause, "Run it on the data before that step."))


def _describe(block: Floats) -> Floats:
    """Return each gene's number of values, range and mean."""
    missing = np.isnan(block)
    block = np.where(missing, np.nan, block)  # R's NA is a signalling NaN, which upsets fmin.
    with np.errstate(invalid="ignore", over="ignore"):
        spread = np.fmax.reduce(block) - np.fmin.reduce(block)
        return np.array([(~missing).sum(axis=0), spread, mean_present(block)])


def _group_table(medians: Floats, found: core.GeneGroups) -> pd.DataFrame:
    by_group = pd.Series(medians).groupby(found.labels)
    present = np.arange(found.labels.min(), found.labels.max() + 1)
    return pd.DataFrame(
        {
            "group": pd.Series([str(group) for group in present], dtype=object),
            "size": by_group.size().to_numpy(),
            "median": by_group.median().to_numpy(),
            "z": found.z[present],
            "pvalue": ndtr(-found.z[present]),
        }
    )
