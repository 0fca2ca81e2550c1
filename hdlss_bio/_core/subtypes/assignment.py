"""Labels for new samples: each on the reference's scale, or as a cohort on a scale of its own.

Another platform shifts and stretches every gene. Centring the cohort removes that, but also its mix
of groups, so the mix is estimated and put back. That needs two groups or more in the cohort: the
shift of a single group cannot be told from that of the platform.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..base.missing import mean_present, variance_present
from ..base.types import Bools, Floats, Ints
from .signature import Calibration, Profiles, distances, log_confidence, margins, spread_along

# Fewer samples cannot give each gene's mean and spread.
MIN_COHORT = 10
# Fewer samples than this are strays, not a group.
MIN_GROUP = 3
# Genes that typically moved by this many standard deviations, or whose spread changed by this
# factor, were measured in another way.
_MOVED, _STRETCHED = 0.5, 2.0
# With this correlation, two sets of gene means show the same high and low genes.
_ALIKE = 0.5
_ROUNDS = 30


@dataclass(frozen=True)
class Agreement:
    """How new samples compare with the reference in genes that were not picked for the groups."""

    offset: float
    """A typical gene's shift in standard deviations, beyond chance and any mix of the groups."""
    is_same: bool
    line: tuple[float, float] | None
    """The intercept and slope that bring the values to the reference's, if the profiles agree."""


@dataclass(frozen=True)
class Calls:
    """Each sample's place in the signature's genes, its nearest group, and whether it fits."""

    z: Floats
    nearest: Ints
    confidence: Floats
    fits: Bools

    @property
    def codes(self) -> Ints:
        """The groups, with −1 where none fits."""
        return np.where(self.fits, self.nearest, -1)

    @property
    def n_groups(self) -> int:
        """The number of groups that got more than strays."""
        return int((np.bincount(self.nearest[self.fits]) >= MIN_GROUP).sum())


def agreement(values: Floats, landmarks: Profiles) -> Agreement:
    """Compare samples × landmark genes, each of which has some value, with the reference."""
    n, mean, centre = len(values), mean_present(values), landmarks.centre
    shift, d = landmarks.standardized(mean), landmarks.contrasts
    if len(shift) > 2 * len(d):
        # No mix lies further out than a centroid does.
        mix = np.linalg.lstsq(d.T, shift)[0]
        shift = shift - mix / max(1, np.ptp(mix)) @ d
    offset = float(np.sqrt(max(0, np.median(shift**2) / 0.455 - 1 / n)))
    is_same = offset < (_MOVED if n >= MIN_COHORT else _STRETCHED)
    if n >= MIN_COHORT:
        sd = np.sqrt(variance_present(values))
        if (varying := sd > 0).any():
            ratio = np.median((sd / landmarks.sd)[varying])
            # Genes centred on the cohort's own means agree with any centred reference, falsely.
            is_centred = np.median(np.abs(mean[varying]) / sd[varying]) < 0.2 / np.sqrt(n)
            is_same &= bool(1 / _STRETCHED < ratio < _STRETCHED and not is_centred)
    has_profile = centre.std() > np.median(landmarks.sd) and mean.std() > 0
    if not has_profile or np.corrcoef(mean, centre)[0, 1] < _ALIKE:
        return Agreement(offset, is_same, None)
    slope = float(centre.std() / mean.std())
    return Agreement(offset, is_same, (float(centre.mean() - slope * mean.mean()), slope))


def call(z: Floats, contrasts: Floats, calibration: Calibration) -> Calls:
    """Label each sample on its own."""
    apart = distances(z, calibration.shrinkage * contrasts)
    nearest = apart.argmin(axis=1)
    fits = margins(apart, nearest) >= calibration.least_margin[nearest]
    fits &= apart.min(axis=1) <= calibration.most_distance[nearest]
    return Calls(z, nearest, np.exp(log_confidence(apart, calibration.sharpness).max(axis=1)), fits)


def call_cohort(
    values: Floats, profiles: Profiles, calibration: Calibration, start: Calls | None
) -> Calls | None:
    """Label a cohort on its own scale, or return None if it does not show two of the groups.

    ``start`` holds the calls on the reference's scale, where the profiles agree enough for those.
    """
    d = profiles.contrasts
    means = calibration.shrinkage * d
    if start is not None and start.n_groups > 1:
        calls = start
    else:
        z = _rescaled(values, np.ones(len(values), dtype=bool), means, profiles.sd)
        calls = replace(call(z, d, calibration), fits=np.ones(len(values), dtype=bool))
    for _ in range(_ROUNDS):
        if calls.n_groups < 2:
            return None
        z = _rescaled(values, calls.fits, means[calls.nearest[calls.fits]], profiles.sd)
        before, calls = calls, call(z, d, calibration)
        if np.array_equal(before.codes, calls.codes):
            break
    if calls.n_groups < 2:
        return None
    fitting = calls.z[calls.fits]
    along, outside = spread_along(np.nan_to_num(fitting - mean_present(fitting)), d)
    if along < calibration.least_spread * outside:
        return None
    # Centring makes a foreign group the opposite of a known one, and so like another known one.
    if start is not None and np.mean((calls.nearest == start.nearest)[calls.fits]) < 0.5:
        return None
    return calls


def _rescaled(values: Floats, used: Bools, means: Floats, reference_sd: Floats) -> Floats:
    """Give each gene, in the samples ``used``, the mean and variance of groups with these means."""
    sd = np.sqrt(np.nan_to_num(variance_present(values[used])))
    ratio = sd / (reference_sd * np.sqrt(1 + means.var(axis=0)))
    # The reference's own floor keeps quiet genes quiet, and so must this.
    typical = np.median(ratio[ratio > 0]) if ratio.any() else 1.0
    scale = reference_sd * np.maximum(ratio, typical)
    return np.asarray((values - mean_present(values[used])) / scale + means.mean(axis=0))
