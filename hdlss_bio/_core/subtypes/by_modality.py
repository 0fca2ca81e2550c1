"""How well one modality tells a split's sides apart."""

import numpy as np

from ..base.ranks import average_ranks
from ..base.samples import Modality
from ..base.types import Ints
from .carriers import find_carriers
from .placement import closeness


def support(modality: Modality, sides: Ints) -> tuple[float, int]:
    """Return the area under the ROC curve for the sides 0 and 1, and how many genes differ.

    Each sample is scored without itself, so 0.5 is no support. A side of −1 takes no part.
    """
    scores = closeness(modality, sides)
    known = (sides >= 0) & ~np.isnan(scores[:, 0])
    if not known.any():
        return np.nan, 0
    ranks = average_ranks(np.diff(scores[known])[:, 0])
    second = sides[known] == 1
    area = (ranks[second].mean() - (second.sum() + 1) / 2) / (~second).sum()
    inside = np.flatnonzero(known[modality.rows])
    carriers = find_carriers(modality.samples.take(inside), sides[modality.rows][inside])
    return float(area), len(carriers.genes)
