"""Subtype discovery, on an AnnData."""

import logging
from collections.abc import Mapping
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, as_flag, as_generator, check_choice, counted, listing
from .._core.base.types import Seed
from .._core.cluster.methods import Method
from .._core.subtypes import discover as core
from .._core.subtypes.decision import Settings
from .._core.subtypes.searched import Context
from .._inputs.calls import searchable, tables_of_calls
from .._inputs.job import Covariates, GaussianJob, MaskVar, Weights
from .._inputs.option_docs import shared_docs
from .._inputs.sex_genes import lone_xist, without_sex_genes
from .._inputs.units import read_units
from .._inputs.values import Values
from .._messages import ROUTINE, argument, message, option
from .._presentation import rare
from .._presentation.answer import LOGGER, Answer
from .._presentation.carriers import CARRIER_COLUMNS, FEW_GENES, RARE, SEX, about_sex, carrier_table
from .._presentation.events import COOCCURRENCE, event_table
from .._results.store import as_labels
from .._results.trees import TEST_SCORES, as_tree_alpha, check_reached, tree_fields
from ._mdp import require_piling
from ._modalities import add_modalities
from ._studies import add_studies

logger = logging.getLogger(ROUTINE)

_SCORES: dict[str, type[float] | type[str]] = {
    "method": str,
    **dict.fromkeys([*TEST_SCORES, "effect_size", "variance_explained"], float),
    "grade": str,
    "test": str,
    "separation": float,
    "gap_pvalue_adj": float,
}


@shared_docs
def discover(
    adata: AnnData,
    n_clusters: int | None = None,
    *,
    covariates: Covariates = None,
    subject: str | None = None,
    weights: Weights = None,
    alpha: float = 0.05,
    method: Method = "auto",
    min_size: int | None = None,
    n_sim: int | None = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    exclude_sex: bool = False,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Find out whether there are subtypes, how many, and which samples belong to each.

    Outlying samples are set aside. Groups are then proposed in three ways: as a ladder of 2, 3, …
    clusters, by a search for splits beneath the largest variation, and as rare groups of samples
    that are extreme in the same genes. Each is tested for a gap. A batch leaves a gap just as a
    subtype does.

    The answer is the ladder's best level; or one cluster, if an exact rotation test (Langsrud 2005)
    finds no structure. Splits take its place if it has no gap, and theirs is wide and rests on many
    genes; or if nothing else was found. Other splits, and rare groups, are reported beside it.

    Mutations and copy number have a test of their own: subtypes need events that occur together,
    or exclude each other, beyond their rates and each sample's burden. See :doc:`/calls`.
    Manual: :doc:`/methods/discover`; and for the modalities of a MuData, :doc:`/omics`.

    Parameters
    ----------
    {adata}
    n_clusters
        The level to take, if you know the number of clusters. The tests are still made.
    {covariates}
    {subject}
    weights
        For a MuData, factors on the weights of some modalities, such as ``{"rna": 2}``. With 0 a
        modality is left out.
    alpha
        The level of the tests: the chance that one Gaussian is split at all, and about the most
        that one population with a single peak is called distinct.
    method
        How to make each level. ``"auto"`` uses a consensus over gene selections, or a Gaussian
        mixture on the leading axes where that model holds. The others are ``"kmeans"``, ``"ward"``,
        ``"mdp"``, ``"distance_vector"``, ``"kspatial_median"`` and ``"sparse_kmeans"``.
    min_size
        The fewest samples (or subjects) in a cluster: by default 4, or 3 if there are under 20. A
        smaller group that stands apart is flagged as outlying; from 3 on, it is a rare group too.
    n_sim
        The number of rotations: by default 499, or 199 for over 100 samples; more if ``alpha``
        needs it. Drawing stops once the test can no longer reject.
    {matrix}
    exclude_sex
        Leave out XIST, the usual Y genes, the genes that owe most of their variance to the sex that
        those show, and all genes that a column of ``var`` puts on X or Y. The genes that remain are
        stored as ``mask_var``.
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    {labels}
    ``obs[f"{key}_outlier"]``
        True for samples that took no part in the search, and got the nearest cluster afterwards:
        lone outliers, and the members of a rare group that is not a cluster of the answer.
    ``obsm[key]``
        The labels at every level, in the columns ``"2"``, ``"3"``, ….
    ``obsm[f"{key}_splits"]``
        The labels of up to five other splits with a gap, and then of up to five rare groups, in the
        columns ``"split_1"``, …. The members of a rare group have the label ``"1"``.
    ``uns[key]["splits"]``, ``uns[key]["split_projections"]``
        One row for each: ``split``, ``size_0``, ``size_1``, ``separation``, ``pvalue_adj`` (which
        pays for the search), the number ``n_genes`` that differ, the leading ``genes``, and a
        ``note`` ("probably sex", "rare group" or "few genes"); and the samples' places across its
        gap. A rare group may be a shared fault, or relatives.
    ``uns[key]["headline"]``
        The answer in words, such as "3 distinct groups". The report also weighs the stability.
    ``uns[key]["verdict"]``, ``uns[key]["n_distinct"]``
        ``"none"`` (one cluster), ``"overlapping"`` or ``"distinct"``; and the number of groups that
        are left after joining the clusters that no gap parts.
    ``uns[key]["levels"]``
        One row a level: ``n_clusters``, ``score``, ``silhouette``, ``agreement``, the size of the
        ``smallest`` cluster, and whether it was ``filled_up``, ``chosen`` or a close ``runner_up``.
    ``uns[key]["gaps"]``, ``uns[key]["projections"]``
        One row a pair of clusters: ``group_a``, ``group_b``, ``separation`` (in standard
        deviations), ``pvalue``, ``pvalue_adj``, ``distinct`` and ``neighbours``; and the places of
        the samples ``uns[key]["obs_names"]`` on the line between the two.
    ``uns[key]["tree"]``
        The clusters, joined by Ward's rule; one row a node. The root's ``pvalue``, ``pvalue_adj``,
        ``z`` and ``n_sim`` are the rotation test of all samples; below it the p-values are those
        of the gap at that split, as ``test`` says. Every split has ``gap_pvalue_adj``,
        ``separation``, its ``method``, ``effect_size`` (the difference in a typical gene, in
        standard deviations), ``variance_explained``, ``grade`` (``"major"`` or ``"fine"``), and
        ``n_genes``, ``genes`` and ``note`` as above. Groups from the search have the ``method``
        ``"search"``; where the rotation test missed them, so has the root's ``test``.

    ``uns[key]["studies"]``
        For combined studies, one row a ``group`` and ``study``: whether the study ``holds`` the
        cluster, and whether it is ``found_without`` that study.    ``uns[key]["events"]``
        For mutations and copy number, one row a common ``event``, which is a gene or a block: its
        ``n_samples``, ``share``, ``n_features`` and first ``genes``, and whether it is ``linked``
        to others, and so was used to cluster.

    ``uns[key]["modalities"]``, ``obsm[f"{key}_modalities"]``
        For a MuData, one row a modality: ``n_samples``, ``n_features``, its ``weight``, the
        ``agreement`` (adjusted Rand index) of as many clusters of its own with the answer, and
        what this function finds on it ``alone``, which "agrees" if its clusters have an index of
        0.5 or more with the answer; and the labels that it finds.
    ``uns[key]["support"]``
        For a MuData, one row a ``split`` (``"node_0"`` of the tree, …, ``"split_1"``, …) and
        ``modality``: the ``auc`` with which that alone tells the sides apart (0.5 is chance), and
        the number ``n_genes`` of its features that differ.
    ``obs[f"{key}_complete"]``, ``obs[f"{key}_confidence"]``
        For a MuData, whether a sample has every modality that was searched; and the chance of its
        label, judged by the modalities that it has.

    See Also
    --------
    hdlss_bio.pp.prepare : Raw values to the scale that this needs.
    hdlss_bio.pl.levels, hdlss_bio.pl.gap : The ladder, and the gaps.
    subcluster, stability, markers, associations, signature : The next steps.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.discover(adata)
    >>> adata.obs["discover"].value_counts().tolist()
    [50, 30, 20]
    >>> adata.uns["discover"]["headline"]
    '3 distinct groups'
    """
    if exclude_sex := as_flag("exclude_sex", exclude_sex):
        mask_var = without_sex_genes(Values(adata, layer, use_rep, mask_var, None, n_jobs, weights))
    job = GaussianJob(
        adata,
        "discover",
        layer,
        use_rep,
        mask_var,
        covariates,
        n_jobs,
        key_added,
        copy,
        weights=weights,
    )
    check_choice("method", method, get_args(Method))
    n_clusters = None if n_clusters is None else as_count("n_clusters", n_clusters)
    n_sim = None if n_sim is None else as_count("n_sim", n_sim)
    min_size = None if min_size is None else as_count("min_size", min_size, 2)
    alpha, generator = as_tree_alpha(alpha), as_generator(rng)
    alone = partial(
        discover,
        covariates=covariates,
        subject=subject,
        alpha=alpha,
        method=method,
        min_size=min_size,
        n_sim=n_sim,
        layer=layer,
        rng=rng,
        n_jobs=n_jobs,
    )
    job.require_room(n_clusters, min_size or _usual_size(adata.n_obs))
    units = read_units(job, subject, (n_clusters or 2) * (min_size or _usual_size(0)))
    min_size = min_size or min(_usual_size(len(units)), len(units) // (n_clusters or 2))
    if method in ("mdp", "sparse_kmeans"):
        job.require_one_table(method)
    if method == "mdp":
        require_piling(job, len(units), copies_allowed=True)
    settings = Settings(method, alpha, min_size, n_sim, generator, job.n_jobs)
    seen = searchable(job, tables_of_calls(job), units.codes, alpha)
    context = Context(job.raw_gram if job.design else None, lone_xist(job), seen.decisive)
    found = core.discover(seen.samples, units, n_clusters, settings, context)
    check_reached(found.tree, n_clusters, min_size)
    fields = tree_fields(found.tree, job.key, _SCORES)
    if fields["uns"]["tree"]["method"].str.endswith(core.FILLED_UP).any():
        cause = "A cluster had fewer than " + option("min_size", min_size) + " samples"
        cure = "Lower " + argument("min_size") + " to see it as it was found."
        job.caution(message(cause + ", and was filled up with the nearest others.", cure))
    fields["obs"][f"{job.key}_outlier"] = found.outliers
    levels = {str(level.n_clusters): as_labels(level.labels) for level in found.levels}
    splits = {f"split_{i}": as_labels(one.side) for i, one in enumerate(found.splits, start=1)}
    fields["obsm"] = {
        key: pd.DataFrame(labels, index=adata.obs_names)
        for key, labels in ((job.key, levels), (f"{job.key}_splits", splits))
    }
    tree = fields["uns"]["tree"]
    tree[CARRIER_COLUMNS] = carrier_table(job, [found.carriers.get(node) for node in tree["node"]])
    # Without a gap, few genes that differ only mean a faint split.
    tree.loc[(tree["note"] == FEW_GENES) & (tree["gap_pvalue_adj"] > alpha), "note"] = ""
    for genes in tree.loc[tree["note"] == SEX, "genes"][:1]:
        job.caution(about_sex(genes))
    fields["uns"] |= _splits(job, found, splits)
    fields["uns"] |= {"levels": _levels(found), **_gaps(found, alpha)}
    fields["uns"]["obs_names"] = adata.obs_names.to_numpy(dtype=object)
    if seen.tested:
        fields["uns"]["events"] = event_table(job, seen.tested)
    if seen.decisive and found.structure:
        tree.loc[0, "test"] = COOCCURRENCE
    if job.has_modalities:
        add_modalities(fields, job, seen, units, found, alone, is_given=n_clusters is not None)
    add_studies(fields, job, units, method, min_size, generator)
    params = {
        "n_clusters": n_clusters,
        "subject": subject,
        "alpha": alpha,
        "method": method,
        "min_size": min_size,
        "n_sim": n_sim,
        "exclude_sex": exclude_sex,
        "rng": rng,
    }
    stored = job.store(params, **fields)
    answer = Answer(adata if stored is None else stored, job.key)
    answer.adata.uns[job.key]["headline"] = answer.headline
    logging.getLogger(LOGGER).info("%s.", answer.headline)
    _log_samples_apart(answer.adata, job.key)
    return stored


def _log_samples_apart(adata: AnnData, key: str) -> None:
    for group in rare.rare_groups(adata, key):
        logging.getLogger(LOGGER).info("%s %s", rare.about_rare_group(adata, group), rare.DOUBT)
    names = adata.obs_names[rare.lone_outliers(adata, key)]
    if len(names):
        logger.info("Flagged %s: %s.", counted(len(names), "outlying sample"), listing(names))


def _usual_size(n_units: int) -> int:
    return 3 if n_units < 20 else 4


def _levels(found: core.Discovery) -> pd.DataFrame:
    kinds = {"n_clusters": int, "score": float, "silhouette": float, "agreement": float}
    kinds |= {"smallest": int, "filled_up": bool}
    table = pd.DataFrame(
        {
            name: np.array([getattr(level, name) for level in found.levels], dtype=kind)
            for name, kind in kinds.items()
        }
    )
    table["chosen"] = table["n_clusters"] == found.tree.n_clusters
    table["runner_up"] = table["n_clusters"] == found.runner_up
    return table


def _splits(job: GaussianJob, found: core.Discovery, labels: Mapping[str, Any]) -> dict[str, Any]:
    sizes = np.array([np.bincount(one.codes) for one in labels.values()], dtype=int).reshape(-1, 2)
    table = pd.DataFrame({"split": np.array(list(labels), dtype=object)})
    table[["size_0", "size_1"]] = sizes
    table["separation"] = np.array([one.gap.separation for one in found.splits], dtype=float)
    table["pvalue_adj"] = np.array([one.pvalue for one in found.splits], dtype=float)
    table[CARRIER_COLUMNS] = carrier_table(job, [one.carriers for one in found.splits])
    is_rare = np.arange(len(table)) >= len(table) - found.n_rare
    table.loc[is_rare & (table["note"] != SEX), "note"] = RARE
    # Each line runs from "0" to "1".
    lines = [
        split.gap.line * (1 if named.codes[split.side.argmax()] else -1)
        for split, named in zip(found.splits, labels.values(), strict=True)
    ]
    return {"splits": table, "split_projections": np.reshape(lines, (-1, len(found.labels)))}


def _gaps(found: core.Discovery, alpha: float) -> dict[str, Any]:
    gaps = found.gaps
    group_a, group_b = gaps.pairs.T.astype(str).astype(object)
    table = pd.DataFrame({"group_a": group_a, "group_b": group_b})
    for name in ("separation", "pvalue", "pvalue_adj", "neighbours"):
        table[name] = getattr(gaps, name)
    table["distinct"] = gaps.pvalue_adj <= alpha
    n_distinct = len(set(gaps.groups(alpha)))
    verdict = "distinct" if n_distinct > 1 else "overlapping" if len(table) else "none"
    return {
        "gaps": table,
        "projections": gaps.projections,
        "n_distinct": n_distinct,
        "verdict": verdict,
    }
