"""Groups given in ``obs``, the pairs that a test compares, and the table it stores."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike

from .._checks import counted, listing
from .._core.base.design import residuals
from .._core.base.gram import gene_directions
from .._core.base.montecarlo import MonteCarloResult, holm
from .._core.base.refit import ERASED
from .._core.base.tree import number_by_size
from .._core.base.types import Bools, Floats, Ints
from .._messages import InputError, ValidityWarning, argument, function, run, slot, warn
from .._results.provenance import Origin, origin_of
from .._results.record import find_column, spelled, split_tables
from .._results.sheet import sheet_column
from .job import Job

logger = logging.getLogger("hdlss_bio")


@dataclass(frozen=True)
class Groups:
    """The groups in use, and each sample's place among them; -1 is unlabelled."""

    names: tuple[str, ...]
    codes: Ints


@dataclass(frozen=True)
class Pair:
    """Two groups to compare: their samples, and which of those are in the first."""

    name_a: str
    name_b: str
    members: Ints
    in_a: Bools

    def take(self, kept: Bools) -> "Pair":
        """Keep some of the members."""
        return Pair(self.name_a, self.name_b, self.members[kept], self.in_a[kept])


def read_column(adata: AnnData, column: str, name: str = "groupby") -> "pd.Series[Any]":
    """Return the column of ``obs``, or the split of discover, that the argument ``name`` names."""
    if (found := find_column(adata, column)) is not None:
        return found
    if keys := split_tables(adata, column):
        cure = "Copy the one that you mean to " + slot("obs")
        raise InputError(f"The results {listing(keys)} each have a {column!r}.", cure)
    return sheet_column(adata, name, column)


def read_groups(adata: AnnData, groupby: str, name: str = "groupby") -> Groups:
    """Read labels of any type. Missing and blank labels are unlabelled; unused categories go."""
    column = read_column(adata, groupby, name)
    blank = column.astype(object).map(lambda label: isinstance(label, str) and not label.strip())
    labels = pd.Categorical(column.mask(blank.astype(bool))).remove_unused_categories()
    names = tuple(map(spelled, labels.categories))
    if len(set(names)) < len(names):
        cause = (
            slot("obs", groupby) + f" mixes numbers and text that read the same ({listing(names)})."
        )
        raise InputError(cause, "Convert the column to one type.")
    return Groups(names, labels.codes.astype(np.int64))


def job_groups(job: Job, groupby: str) -> Groups:
    """Read the groups that a tool was given, if its result would not replace them."""
    if groupby == job.key:
        cures = "Rename that column.", "Or pass another " + argument("key_added") + "."
        raise InputError(f"The result would overwrite {groupby!r}.", *cures)
    return read_groups(job.adata, groupby)


def groups_to_compare(job: Job, groupby: str, min_size: int = 2) -> Groups:
    """Read the groups of a test: at least two, each with ``min_size`` samples or more."""
    groups = job_groups(job, groupby)
    if len(groups.names) < 2:
        raise InputError(
            f"{job.tool} compares two groups or more, but the labelled samples of {groupby!r} "
            f"form {counted(len(groups.names), 'group')} ({listing(groups.names)}).",
            "Label samples of another class, or pick another column.",
        )
    sizes = np.bincount(groups.codes[groups.codes >= 0])
    if small := [name for name, size in zip(groups.names, sizes, strict=True) if size < min_size]:
        raise InputError(
            f"{job.tool} needs at least {min_size} samples in each group of {groupby!r}; too "
            f"small: {listing(small)}.",
            "Merge such groups, or set their labels to missing.",
        )
    return groups


def require_contrast(job: Job, groupby: str, basis: Floats, inside: Bools) -> None:
    """Refuse a comparison of some samples with the others, if the design ``basis`` explains it."""
    if job.design and (residuals(inside.astype(float), basis) ** 2).sum() < ERASED:
        raise InputError(
            f"Groups of {groupby!r} are confounded with the covariates "
            f"{listing(job.design.names)}: adjusting removes their whole difference, so the two "
            "cannot be told apart.",
            "Adjust for fewer columns.",
        )


def pairs_of(groups: Groups) -> list[Pair]:
    """List every pair of groups, leaving the unlabelled samples out."""
    if unlabelled := int((groups.codes < 0).sum()):
        logger.info(
            "Left out of the comparison: %s without a label.", counted(unlabelled, "sample")
        )
    pairs = []
    for a, b in combinations(range(len(groups.names)), 2):
        members = np.flatnonzero((groups.codes == a) | (groups.codes == b))
        pairs.append(Pair(groups.names[a], groups.names[b], members, groups.codes[members] == a))
    return pairs


def found_pair(side: Bools) -> Pair:
    """Describe a split of all samples that the test found itself, as groups "0" and "1"."""
    return Pair("0", "1", np.arange(len(side)), number_by_size(side) == 0)


def _described(groupby: str, origin: Origin) -> str:
    """Say what is known of a column's origin, as the start of a warning."""
    if not origin.certain:
        return (
            f"The groups in {groupby!r} follow {origin.source}, a clustering of these same data. "
            "Ignore this warning if they come from outside the data. If they were made from that "
            "clustering,"
        )
    is_itself = origin.labels.role == "made" and origin.labels.place.endswith(f"/{groupby}")
    copied = "" if is_itself else f" (a copy of {origin.source})"
    return f"{groupby!r} is a clustering of these same data{copied}, so"


def warn_if_clustered(job: Job, groupby: str) -> None:
    """Warn that a test for labels known in advance was given a clustering."""
    if origin := origin_of(job.adata, groupby):
        cause = (
            f"{_described(groupby, origin)} the p-value means nothing: {job.tool} is only valid "
            "for labels known in advance, and finds clusters significant even in pure noise."
        )
        two = run("tl.rotation_test", "Use") + " for two clusters, or "
        warn(ValidityWarning(cause, two + function("tl.discover") + " for more."))


def warn_if_picked_pairs(job: Job, groupby: str, groups: Groups) -> None:
    """Warn of found groups that a test against one Gaussian cannot judge."""
    is_part = len(groups.names) > 2 or (groups.codes < 0).any()
    origin = origin_of(job.adata, groupby)
    if origin and origin.certain and origin.is_split:
        cause = (
            f"{groupby!r} is a split from the search for gaps. {job.tool} follows the largest "
            "variation, so a large p-value here says nothing against it."
        )
        warn(ValidityWarning(cause, "Report the p-value that discover gave the split."))
    elif origin and is_part:
        cause = (
            f"{_described(groupby, origin)} p-values for pairs picked out of three or more "
            "clusters are too small: even the two ends of one Gaussian look apart."
        )
        warn(ValidityWarning(cause, run("tl.discover", "Use") + ", whose tests allow for that."))


def comparison_table(
    pairs: Sequence[Pair], statistic: ArrayLike, z: ArrayLike, pvalue: ArrayLike, **more: ArrayLike
) -> pd.DataFrame:
    """Build a test's table, one row a pair."""
    return pd.DataFrame(
        {
            "group_a": [pair.name_a for pair in pairs],
            "group_b": [pair.name_b for pair in pairs],
            "statistic": statistic,
            "z": z,
            "pvalue": pvalue,
            "pvalue_adj": holm(np.asarray(pvalue, dtype=float)),
            **more,
        }
    )


def monte_carlo_fields(
    pairs: Sequence[Pair], results: Sequence[MonteCarloResult], **more: ArrayLike
) -> dict[str, object]:
    """Return the ``table`` and ``null`` entries of a Monte Carlo test."""
    statistic, z, pvalue = np.array([(r.statistic, r.z, r.pvalue) for r in results]).T
    return {
        "table": comparison_table(pairs, statistic, z, pvalue, **more),
        "null": np.array([result.null for result in results]),
    }


def direction_fields(job: Job, weights: Sequence[Floats], uns: dict[str, object]) -> dict[str, Any]:
    """Return the fields for one direction a pair, each given as weights on all the samples.

    Every sample's projection goes to ``obs[key]``, or ``obs[f"{key}_{row}"]`` for several pairs.
    The directions go to ``varm[key]``, or to ``uns[key]["directions"]`` with ``use_rep``.
    """
    combined = np.column_stack(weights)
    directions = job.over_all_genes(gene_directions(job.matrix, combined))
    names = [job.key] if len(weights) == 1 else [f"{job.key}_{row}" for row in range(len(weights))]
    obs = dict(zip(names, (job.gram @ combined).T, strict=True))
    if job.has_genes:
        return {"obs": obs, "varm": {job.key: directions}, "uns": uns}
    return {"obs": obs, "uns": {**uns, "directions": directions}}
