"""The fields that discover adds for a MuData: what each modality says, and who lacked one."""

import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd

from .._checks import counted, listing
from .._core.base.parallel import single_threaded_blas
from .._core.base.rand_index import adjusted_rand
from .._core.base.side_by_side import Table
from .._core.base.types import Ints
from .._core.subtypes.by_modality import support
from .._core.subtypes.discover import Discovery
from .._core.subtypes.placement import chances
from .._core.subtypes.units import Units
from .._inputs.calls import Searchable
from .._inputs.job import Job
from .._inputs.modalities import with_sheet
from .._messages import ROUTINE, HdlssWarning, InputError, ResultWarning, log_level
from .._presentation.answer import LOGGER

logger = logging.getLogger(ROUTINE)

# From this adjusted Rand index on, a modality's own clusters are a version of the answer.
_AGREES = 0.5
_TOO_FEW = "too few samples"
# A modality's labels, its levels, and its stored result.
_Alone = tuple[Ints, pd.DataFrame, Mapping[str, Any]]


def add_modalities(
    fields: dict[str, Any],
    job: Job,
    seen: Searchable,
    units: Units,
    found: Discovery,
    discover: Callable[..., object],
    is_given: bool,
) -> None:
    """Add to discover's ``fields``. ``discover`` is the tool, with the user's options."""
    labels = np.asarray(fields["obs"][job.key].codes, dtype=np.int64)
    joint = job.joint if job.is_one_table else seen.samples
    with single_threaded_blas():
        means = units.means(joint)
        first = units.members.argmax(axis=1)
        complete = means.complete
        # Score only the samples that were clustered.
        known = np.where(complete, labels[first], -1)
        sure = chances(means, known)[np.arange(len(first)), labels[first]]
        rows = [
            (name, one.name, *support(one, np.where(complete, sides[first], -1)))
            for name, sides in _splits(found, labels)
            for one in means.modalities
        ]
        searched = means.take(np.flatnonzero(complete))
    weights = {one.name: w for one, w in zip(searched.modalities, searched.weights, strict=True)}
    _tell_of_absences(job, seen, int((~complete[units.codes]).sum()))
    fields["obs"][f"{job.key}_confidence"] = sure[units.codes]
    fields["obs"][f"{job.key}_complete"] = complete[units.codes]
    tables = {table.name: table for table in job.tables}
    columns = {}
    agreements = []
    findings = []
    for one in joint.modalities:
        codes = np.full(len(labels), -1)
        agreement, finding = np.nan, _TOO_FEW
        own_rows = tables[one.name].rows
        if job.is_one_table and not is_given:
            levels = fields["obsm"][job.key].iloc[own_rows]
            alone: _Alone | None = labels[own_rows], levels, fields["uns"]
        else:
            alone = _alone(job, tables[one.name], discover)
        if alone:
            codes[own_rows] = alone[0]
            agreement, finding = _compare(labels[own_rows], *alone)
        numbers = pd.Index(map(str, range(codes.max() + 1)))
        columns[one.name] = pd.Categorical.from_codes(codes, numbers)
        agreements.append(agreement)
        findings.append(finding)
    fields["obsm"][f"{job.key}_modalities"] = pd.DataFrame(columns, index=job.adata.obs_names)
    fields["uns"]["modalities"] = pd.DataFrame(
        {
            "modality": np.array(list(columns), dtype=object),
            "n_samples": [len(one.rows) for one in joint.modalities],
            "n_features": [one.samples.n_genes for one in job.joint.modalities],
            "weight": [weights.get(name, 0.0) for name in columns],
            "agreement": agreements,
            "alone": np.array(findings, dtype=object),
        }
    )
    kinds = {"split": object, "modality": object, "auc": float, "n_genes": int}
    fields["uns"]["support"] = pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def _splits(found: Discovery, labels: Ints) -> Iterator[tuple[str, Ints]]:
    """Yield the name and the sides of each split of the tree, and of each beside it."""
    for child in range(1, len(found.tree.parent), 2):
        sides = np.full(len(labels), -1)
        for side in (0, 1):
            sides[found.tree.members(child + side)] = side
        yield f"node_{found.tree.parent[child]}", sides
    for number, split in enumerate(found.splits, start=1):
        yield f"split_{number}", split.side.astype(np.int64)


def _alone(job: Job, table: Table, discover: Callable[..., object]) -> _Alone | None:
    """Return the labels, levels and result of discover on one modality; None if it refuses."""
    adata = with_sheet(job.adata, table.name)
    key = "_" * (1 + max(map(len, map(str, [*adata.obs, *adata.var])), default=0))
    with ExitStack() as quietly:
        quietly.enter_context(warnings.catch_warnings(action="ignore", category=HdlssWarning))
        for name in ("hdlss_bio", ROUTINE, LOGGER):
            quietly.enter_context(log_level(name, logging.WARNING))
        try:
            discover(adata, mask_var=table.matrix.columns, key_added=key)
        except InputError:
            return None
    return adata.obs[key].cat.codes.to_numpy(np.int64), adata.obsm[key], adata.uns[key]


def _compare(
    labels: Ints, own: Ints, levels: pd.DataFrame, result: Mapping[str, Any]
) -> tuple[float, str]:
    """Return how well a modality's level of as many clusters agrees, and what it finds."""
    labels = np.unique(labels, return_inverse=True)[1]
    level = levels.get(str(labels.max() + 1))
    agreement = np.nan
    if level is not None:
        agreement = adjusted_rand(level.cat.codes.to_numpy(np.int64), labels)
    count = own.max() + 1
    distinct = result["n_distinct"]
    if count == 1:
        return agreement, "no subtypes" if len(levels.columns) else _TOO_FEW
    if labels.any() and adjusted_rand(own, labels) >= _AGREES:
        return agreement, "agrees"
    if distinct > 1:
        return agreement, f"{distinct} distinct groups" + f" in {count} clusters" * int(
            count > distinct
        )
    return agreement, f"{count} overlapping clusters"


def _tell_of_absences(job: Job, seen: Searchable, n_incomplete: int) -> None:
    unlinked = [one.table.name for one in seen.tested if not one.is_searched]
    if unlinked and not (seen.decisive and len(unlinked) == len(seen.tested)):
        logger.info("Not searched, as no events were shown to go together: %s.", listing(unlinked))
    if unused := [one.name for one in job.joint.modalities if not one.weight]:
        job.caution(
            f"Fewer than half of the samples have every modality, so {listing(unused)} took no "
            "part in the search, and only helped to label the samples outside it.",
            kind=ResultWarning,
        )
    if n_incomplete:
        count = counted(n_incomplete, "sample")
        logger.info("Labelled after the search, for lack of a modality: %s.", count)
