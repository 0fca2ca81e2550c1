"""The fields that discover adds for a MuData: what each modality says, and who lacked one."""

import logging
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._checks import counted, listing
from .._core.base.parallel import single_threaded_blas
from .._core.base.samples import Samples
from .._core.base.types import Ints
from .._core.subtypes.by_modality import Alone, alone, support
from .._core.subtypes.discover import Discovery
from .._core.subtypes.placement import chances
from .._core.subtypes.units import Units
from .._inputs.job import Job
from .._messages import ROUTINE, ResultWarning

logger = logging.getLogger(ROUTINE)


def add_modalities(
    fields: dict[str, Any],
    job: Job,
    units: Units,
    found: Discovery,
    discover: Callable[[Samples, Units], Discovery],
    settings: tuple[int, float, np.random.Generator],
) -> None:
    """Add to discover's ``fields``. ``settings`` are its least size, level and generator."""
    min_size, alpha, rng = settings
    labels = np.asarray(fields["obs"][job.key].codes, dtype=np.int64)
    joint = job.joint
    with single_threaded_blas():
        means = units.means(joint)
        first = units.members.argmax(axis=1)
        complete = means.complete
        # Score only the samples that were clustered.
        known = np.where(complete, labels[first], -1)
        sure = chances(means, known)[np.arange(len(first)), labels[first]]
        own = [alone(one, units, labels, min_size, discover, rng) for one in joint.modalities]
        rows = [
            (name, one.name, *support(one, np.where(complete, sides[first], -1)))
            for name, sides in _splits(found, labels)
            for one in means.modalities
        ]
        searched = means.take(np.flatnonzero(complete))
    weights = {one.name: w for one, w in zip(searched.modalities, searched.weights, strict=True)}
    _tell_of_absences(job, joint, int((~complete[units.codes]).sum()))
    fields["obs"][f"{job.key}_confidence"] = sure[units.codes]
    fields["obs"][f"{job.key}_complete"] = complete[units.codes]
    columns = {}
    for one, result in zip(joint.modalities, own, strict=True):
        codes = np.full(len(labels), -1)
        codes[one.rows] = result.labels
        numbers = pd.Index(map(str, range(codes.max() + 1)))
        columns[one.name] = pd.Categorical.from_codes(codes, numbers)
    fields["obsm"][f"{job.key}_modalities"] = pd.DataFrame(columns, index=job.adata.obs_names)
    fields["uns"]["modalities"] = pd.DataFrame(
        {
            "modality": np.array(list(columns), dtype=object),
            "n_samples": [len(one.rows) for one in joint.modalities],
            "n_features": [one.samples.n_genes for one in joint.modalities],
            "weight": [weights.get(name, 0.0) for name in columns],
            "agreement": [one.agreement for one in own],
            "alone": np.array([_in_words(one, alpha) for one in own], dtype=object),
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


def _in_words(one: Alone, alpha: float) -> str:
    if one.found is None:
        return "agrees" if one.labels.min() >= 0 else "too few samples"
    count, distinct = one.found.tree.n_clusters, len(set(one.found.gaps.groups(alpha)))
    if distinct > 1:
        return f"{distinct} distinct groups" + f" in {count} clusters" * (count > distinct)
    return f"{count} overlapping clusters" if count > 1 else "no subtypes"


def _tell_of_absences(job: Job, joint: Samples, n_incomplete: int) -> None:
    if unused := [one.name for one in joint.modalities if not one.weight]:
        job.caution(
            f"Fewer than half of the samples have every modality, so {listing(unused)} took no "
            "part in the search, and only helped to label the samples outside it.",
            kind=ResultWarning,
        )
    if n_incomplete:
        count = counted(n_incomplete, "sample")
        logger.info("Labelled after the search, for lack of a modality: %s.", count)
