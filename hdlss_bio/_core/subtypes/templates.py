"""Labels from a published table, by each sample's correlation with each of its centroids.

That is how such tables are meant to be used. A table says nothing of the spread within a group, so
the probabilities rest on one constant, and no sample can be judged too far from its group.
"""

import numpy as np

from ..base.missing import mean_present, variance_present
from ..base.ranks import average_ranks
from ..base.types import Bools, Floats
from .assignment import Calls
from .platforms import correlations
from .signature import log_confidence

# With 3, labels of probability 0.9 or more were right just nine times in ten between real studies.
_SHARPNESS = 2.5


def are_levels(centroids: Floats) -> bool:
    """Tell whether groups × genes centroids are of expression, and not of centred genes.

    Genes differ more from each other in expression than a gene differs between groups.
    """
    return bool(centroids.mean(axis=0).var() > centroids.var(axis=0).mean())


def standardized(values: Floats, used: Bools) -> Floats:
    """Give each gene the mean 0 and the standard deviation 1 in the samples ``used``."""
    sd = np.sqrt(variance_present(values[used]))
    return np.asarray((values - mean_present(values[used])) / np.where(sd > 0, sd, np.inf))


def call_by_correlation(compared: Floats, centroids: Floats, used: Bools, by_rank: bool) -> Calls:
    """Judge samples × genes, which are centred if and only if the centroids are."""
    if by_rank:
        ranks = average_ranks(compared)
        alike = correlations(ranks, average_ranks(centroids))
    else:
        alike = correlations(compared, centroids)
    apart = np.sqrt(np.maximum(1 - alike, 1e-12))
    probabilities = np.exp(log_confidence(apart, _SHARPNESS))
    contrasts = centroids - centroids.mean(axis=0)
    contrasts /= np.sqrt((contrasts**2).mean())
    # The tests need the samples and the groups on one scale, which regression gives.
    z = standardized(compared, used)
    fitted = contrasts[probabilities.argmax(axis=1)]
    centre = fitted[used].mean(axis=0)
    squares = max(((fitted[used] - centre) ** 2).sum(), 1e-12)
    slope = np.clip(np.nansum(z[used] * (fitted[used] - centre)) / squares, 0.05, 1)
    return Calls.unjudged(z + slope * centre, probabilities, slope * contrasts, z.shape[1])
