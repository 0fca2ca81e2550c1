"""What each modality says: how well it tells a split's sides apart, and what it finds alone."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from ..base.rand_index import adjusted_rand
from ..base.samples import Modality, Samples
from ..base.types import Ints
from .carriers import find_carriers
from .discover import Discovery, partition_untested
from .placement import closeness
from .units import Units

# From this adjusted Rand index on, a modality's own clusters are a version of the answer.
_AGREES = 0.5


@dataclass(frozen=True)
class Alone:
    """One modality's own clusters, of the samples that have it."""

    labels: Ints
    agreement: float
    """Of as many clusters as the answer has, with the answer; NaN if that is one."""
    found: Discovery | None
    """A whole discovery, unless the modality agrees with the answer or has too few samples."""


def alone(
    modality: Modality,
    units: Units,
    labels: Ints,
    min_size: int,
    discover: Callable[[Samples, Units], Discovery],
    rng: np.random.Generator,
) -> Alone:
    """Cluster one modality like the answer ``labels``; if it disagrees, let it speak for itself."""
    units, labels = units.take(modality.rows), labels[modality.rows]
    points, count = units.means(modality.samples), len(set(labels))
    own: Ints = np.zeros(len(labels), dtype=np.int64)
    agreement = np.nan
    if len(points) < 2 * min_size or len(points) - points.basis.shape[1] < 4:
        return Alone(own - 1, agreement, None)
    if 1 < count <= len(points) // 2:
        own = partition_untested(points, count, rng, method="auto", min_size=min_size)[units.codes]
        agreement = adjusted_rand(own, np.unique(labels, return_inverse=True)[1])
    if agreement >= _AGREES:
        return Alone(own, agreement, None)
    found = discover(modality.samples, units)
    return Alone(found.labels, agreement, found)


def support(modality: Modality, sides: Ints) -> tuple[float, int]:
    """Return the area under the ROC curve for the sides 0 and 1, and how many genes differ.

    Each sample is scored without itself, so 0.5 is no support. A side of −1 takes no part.
    """
    scores = closeness(modality, sides)
    known = (sides >= 0) & ~np.isnan(scores[:, 0])
    if not known.any():
        return np.nan, 0
    ranks, second = rankdata(np.diff(scores[known])[:, 0]), sides[known] == 1
    area = (ranks[second].mean() - (second.sum() + 1) / 2) / (~second).sum()
    inside = np.flatnonzero(known[modality.rows])
    carriers = find_carriers(modality.samples.take(inside), sides[modality.rows][inside])
    return float(area), len(carriers.genes)
