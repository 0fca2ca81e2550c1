"""The table that discover adds for combined studies: which of them hold each subtype."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import listing
from .._core.base.parallel import single_threaded_blas
from .._core.base.types import Bools, Ints
from .._core.cluster.registry import SEARCH
from .._core.subtypes import studies as core
from .._core.subtypes.discover import partition_untested
from .._core.subtypes.units import Units
from .._inputs.job import Job
from .._inputs.studies import STUDY, combined_studies
from .._messages import ResultWarning, message
from .._presentation.studies import about_other_genes, about_unlike_mix


def add_studies(
    fields: dict[str, Any],
    job: Job,
    units: Units,
    method: str,
    min_size: int,
    rng: np.random.Generator,
) -> None:
    """Add ``uns[key]["studies"]`` to discover's ``fields``, if the data are combined studies."""
    if combined_studies(job.adata) is None:
        return
    column = pd.Categorical(job.adata.obs[STUDY]).remove_unused_categories()
    clusters = fields["obs"][job.key]
    first = units.members.argmax(axis=1)
    _check_subjects(job, units, column.codes[first][units.codes] != column.codes)
    if len(clusters.categories) < 2 or column.isna().any():
        return
    present, studies = np.unique(column.codes[first], return_inverse=True)
    labels = np.asarray(clusters.codes[first], dtype=np.int64)
    is_searched = fields["uns"]["tree"]["method"].iloc[0] == SEARCH
    with single_threaded_blas():
        points = units.means(job.samples())

        def cluster(members: Ints, n_clusters: int) -> Ints:
            how = SEARCH if is_searched else method
            rest = points.take(members)
            return partition_untested(rest, n_clusters, rng, method=how, min_size=min_size)

        each = [core.in_studies(points.gram, labels == k, studies) for k in range(labels.max() + 1)]
        jaccard = core.without_each(labels, studies, cluster)
    counts = np.array([one.count for one in each])
    holds = np.array([one.holds for one in each])
    sizes = counts.sum(axis=0)
    names = column.categories[present].astype(str).to_numpy(dtype=object)
    table = pd.DataFrame(
        {
            "group": np.repeat(clusters.categories.to_numpy(dtype=object), len(names)),
            "study": np.tile(names, len(counts)),
            "n": counts.ravel(),
            "share": (counts / sizes).ravel(),
            "effect": np.ravel([one.effect for one in each]),
            "agreement": np.ravel([one.agreement for one in each]),
            "holds": holds.ravel(),
            "jaccard_without": jaccard.ravel(),
            "found_without": jaccard.ravel() >= core.FOUND_AGAIN,
        }
    )
    for name in names[core.unlike_mixes(counts * holds, sizes)]:
        job.caution(about_unlike_mix(table, name), kind=ResultWarning)
    job.caution(*about_other_genes(table), kind=ResultWarning)
    fields["uns"]["studies"] = table


def _check_subjects(job: Job, units: Units, is_in_two: Bools) -> None:
    """Caution that each study may number its own patients from 1."""
    if (is_in_two := is_in_two & ~units.is_copy).any():
        job.caution(
            message(
                "These samples have the subject of a sample in another study, and get one label "
                f"with it: {listing(job.adata.obs_names[is_in_two], 4)}.",
                "If they are different people, put the study's name in front of each subject's.",
            )
        )
