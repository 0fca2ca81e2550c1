"""Parts of a whole, such as the species in a stool sample, as centred log ratios."""

import numpy as np

from ..base.missing import mean_present
from ..base.types import Bools, Floats
from .counts import DepthProfile, samples_needed

# The usual filter of microbiome studies: rarer parts are mostly noise of detection.
_PREVALENCE = 0.1
# The limit of detection is that of a shallow sample, as for counts.
_SHALLOW = 0.9


def shares_of(values: Floats) -> Floats:
    """Divide each sample by its total."""
    totals = np.nansum(values, axis=1, keepdims=True)
    return np.asarray(values / np.where(totals > 0, totals, np.nan))


def share_profile(values: Floats) -> DepthProfile:
    """Return the parts' mean shares, by which a sample that lists only some of them is scaled."""
    return DepthProfile(mean_present(shares_of(values)), np.full(values.shape[1], np.nan))


def detection_limit(shares: Floats) -> float:
    """Return the least share that nearly every sample could have shown; 0 if none is absent.

    Added before the logarithm, it hides the rare parts that only deep samples reveal.
    """
    if not (shares == 0).any():
        return 0.0
    return float(np.quantile(shares.min(axis=1, where=shares > 0, initial=1), _SHALLOW))


def samples_wanted(n_samples: int) -> int:
    """Return in how many samples a part must be present."""
    return max(samples_needed(n_samples), int(np.ceil(_PREVALENCE * n_samples)))


def prevalent(shares: Floats, limit: float) -> Bools:
    """Tell which parts reach the limit of detection in enough samples."""
    return np.asarray((shares >= limit).sum(axis=0) >= samples_wanted(len(shares)))
