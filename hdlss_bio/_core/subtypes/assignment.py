"""Labels for new samples: each on the reference's scale, or as a cohort on a scale of its own.

Another platform shifts and stretches every gene. Centring the cohort removes that, but also its mix
of groups, so the mix is estimated and put back. That needs two groups or more in the cohort: the
shift of a single group cannot be told from that of the platform.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..base.missing import mean_present, variance_present
from ..base.types import Bools, Floats, Ints
from .signature import (
    SHARES,
    Calibration,
    Profiles,
    distances,
    log_confidence,
    margins,
    spread_along,
    strangeness,
)

# Fewer samples cannot give each gene's mean and spread.
MIN_COHORT = 10
# Fewer samples than this are strays, not a group.
MIN_GROUP = 3
# Genes that typically moved by this many standard deviations, or whose spread changed by this
# factor, were measured in another way.
_MOVED, _STRETCHED = 0.5, 2.0
# With this correlation, two sets of gene means show the same high and low genes.
_ALIKE = 0.5
# The centring of a cohort is itself uncertain, so its samples may be this much stranger.
_COHORT_SLACK = 2.5
# At least this share of a cohort is taken to be of the reference's kinds.
_NATIVE = 2 / 3
_ROUNDS = 30


@dataclass(frozen=True)
class Agreement:
    """How new samples compare with the reference in genes that were not picked for the groups."""

    offset: float
    """A typical gene's shift in standard deviations, beyond chance and any mix of the groups."""
    is_same: bool
    line: tuple[float, float] | None
    """The intercept and slope that bring the values to the reference's, if the profiles agree."""

    @property
    def is_close(self) -> bool:
        """Whether the genes' means are those of the reference."""
        return self.offset < _MOVED


@dataclass(frozen=True)
class Calls:
    """Each sample's z in the genes and landmarks, its nearest group, and whether it fits."""

    z: Floats
    nearest: Ints
    confidence: Floats
    fits: Bools

    def take(self, samples: Ints | Bools) -> "Calls":
        """Narrow to some samples."""
        return Calls(*(field[samples] for field in vars(self).values()))

    @property
    def filled(self) -> Floats:
        """The z, with each missing value at its gene's mean."""
        return np.where(np.isnan(self.z), np.nan_to_num(mean_present(self.z)), self.z)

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
    z, d = landmarks.standardized(values), landmarks.contrasts
    if n >= MIN_COHORT:
        # Samples of a foreign kind must not make the others seem to be from another platform.
        z = z[np.argsort(distances(z, d).min(axis=1), kind="stable")[: round(_NATIVE * n)]]
    shift = np.nan_to_num(mean_present(z))
    if len(shift) > 2 * len(d):
        # No mix lies further out than a centroid does.
        mix = np.linalg.lstsq(d.T, shift)[0]
        shift = shift - mix / max(1.0, float(np.ptp(mix))) @ d
    offset = float(np.sqrt(max(0.0, float(np.median(shift**2)) / 0.455 - 1 / len(z))))
    # A few samples may be noisy ones, and have no cohort to be centred on in any case.
    is_same = offset < (_MOVED if n >= MIN_COHORT else 2 * _MOVED)
    if n >= MIN_COHORT:
        sd = np.sqrt(variance_present(values))
        if (varying := sd > 0).any():
            ratio = np.median((sd / landmarks.sd)[varying])
            # Genes centred on the cohort's own means agree with any centred reference, falsely.
            is_centred = np.median(np.abs(mean[varying]) / sd[varying]) < 0.2 / np.sqrt(n)
            is_same &= bool(1 / _STRETCHED < ratio < _STRETCHED and not is_centred)
    has_profile = centre.std() > np.median(landmarks.sd)
    if not has_profile or mean.std() == 0 or np.corrcoef(mean, centre)[0, 1] < _ALIKE:
        return Agreement(offset, is_same and not has_profile, None)
    slope = float(centre.std() / mean.std())
    return Agreement(offset, is_same, (float(centre.mean() - slope * mean.mean()), slope))


@dataclass(frozen=True)
class Classifier:
    """A signature in the genes that were found: first ``n_genes`` of its own, then landmarks."""

    profiles: Profiles
    n_genes: int
    shares: Floats
    """Each of those genes' share of the whole signature's contrast."""
    has_landmarks: bool
    calibrations: tuple[Calibration, ...]

    @classmethod
    def on(
        cls, found: Bools, profiles: Profiles, n_genes: int, calibrations: tuple[Calibration, ...]
    ) -> "Classifier":
        """Narrow a whole signature, whose first ``n_genes`` are its own, to the genes found."""
        own, weights = found[:n_genes], (profiles.contrasts[:, :n_genes] ** 2).sum(axis=0)
        has_landmarks = bool(found[n_genes:].mean() > own.mean() / 2)
        shares = weights[own] / weights.sum()
        return cls(profiles.take(found), int(own.sum()), shares, has_landmarks, calibrations)

    @property
    def calibration(self) -> Calibration:
        """The calibration for a sample without gaps."""
        return self.calibrations[int(self._rows(np.ones((1, self.n_genes), dtype=bool))[0])]

    @property
    def expected(self) -> Floats:
        """Where new samples of each group are expected, in the genes and landmarks."""
        return self.calibration.shrinkage * self.profiles.contrasts

    @property
    def means(self) -> Floats:
        """The same, in the signature's own genes."""
        return self.expected[:, : self.n_genes]

    def is_far(self, z: Floats) -> Bools:
        """Flag the samples that are further from every group than its members may be."""
        apart = distances(z[:, : self.n_genes], self.means)
        return np.asarray((apart > self.calibration.most_distance).all(axis=1))

    def _rows(self, present: Bools) -> Ints:
        shares = np.maximum(present @ self.shares, 1e-9)
        return np.asarray(np.abs(np.log(SHARES / shares[:, None])).argmin(axis=1))

    def call(self, z: Floats, slack: float) -> Calls:
        """Label each sample on its own. ``slack`` multiplies the strangeness that is allowed."""
        own, d = z[:, : self.n_genes], self.profiles.contrasts
        rows, n = self._rows(~np.isnan(own)), len(z)
        nearest, confidence, fits = np.zeros(n, dtype=np.int64), np.zeros(n), np.zeros(n, bool)
        for row in np.unique(rows):
            at, limits = rows == row, self.calibrations[row]
            apart = distances(own[at], limits.shrinkage * d[:, : self.n_genes])
            nearest[at] = best = apart.argmin(axis=1)
            confidence[at] = np.exp(log_confidence(apart, limits.sharpness).max(axis=1))
            margin = margins(apart, best)
            excess = strangeness(z[at] - d[best], margin) - limits.usual_strangeness[best]
            fits[at] = (
                (margin >= limits.least_margin[best])
                & (apart.min(axis=1) <= limits.most_distance[best])
                & ~(self.has_landmarks & (excess > slack * limits.strangeness_reach[best]))
            )
        return Calls(z, nearest, confidence, fits)


def call_cohort(values: Floats, classifier: Classifier, start: Calls | None) -> Calls | None:
    """Label a cohort on its own scale, or return None if it does not show two of the groups.

    ``start`` holds the calls on the reference's scale, where the profiles agree enough for those.
    A clump of foreign samples moves the centre and stretches the scale until it fits a group. So a
    clump that is too far from every group when it has no part in the scale gets no label.
    """
    everyone = np.ones(len(values), dtype=bool)
    calls = _settled(values, classifier, start, everyone)
    if not (clump := _outlying_clump(values, classifier)).any():
        return calls
    # If the others are one group, the clump cannot be told from a second, and is taken for one.
    others = _settled(values, classifier, start, ~clump)
    return others if others and classifier.is_far(others.z[clump]).mean() > 0.5 else calls


def _outlying_clump(values: Floats, classifier: Classifier) -> Bools:
    """Flag the samples that are far from the cohort's core, and those that are more like them."""
    core = np.ones(len(values), dtype=bool)
    for _ in range(2):
        z = np.nan_to_num(_rescaled(values, core, classifier.expected, classifier.profiles.sd))
        apart = distances(z, np.median(z[core], axis=0)[None])[:, 0]
        core = apart <= np.quantile(apart, _NATIVE)
    calls = call_centred(values, classifier, core)
    far = classifier.is_far(calls.z) & ~core
    if far.sum() < MIN_GROUP:
        return np.zeros_like(far)
    z = calls.filled
    ends = np.array([z[core].mean(axis=0), z[far].mean(axis=0)])
    return np.asarray((distances(z, ends).argmin(axis=1) == 1) & ~core)


def _settled(
    values: Floats, classifier: Classifier, start: Calls | None, native: Bools
) -> Calls | None:
    """Centre on the native samples that fit, and label those anew, until nothing changes.

    Centring makes a foreign group the opposite of a known one, and so like another known one. So
    the centre rests on the samples that fit from the start, if those are many.
    """
    sd, means = classifier.profiles.sd, classifier.expected
    if start is not None and start.fits.mean() > 0.25:
        calls, trusted = start, start.fits & native
    else:
        calls, trusted = replace(call_centred(values, classifier, native), fits=native), native
    for _ in range(_ROUNDS):
        used = calls.fits & trusted
        if replace(calls, fits=used).n_groups < 2:
            return None
        z = _rescaled(values, used, means[calls.nearest[used]], sd)
        before, calls = calls, classifier.call(z, _COHORT_SLACK)
        if np.array_equal(before.codes, calls.codes):
            break
    calls = replace(calls, fits=calls.fits & native)
    if calls.n_groups < 2:
        return None
    own = calls.z[calls.fits, : classifier.n_genes]
    deviations = np.nan_to_num(own - mean_present(own))
    along, outside = spread_along(deviations, classifier.means)
    return calls if along >= classifier.calibration.least_spread * outside else None


def call_centred(values: Floats, classifier: Classifier, used: Bools | None = None) -> Calls:
    """Label a cohort on its own scale, taking it, or those ``used``, for an even mix."""
    used = np.ones(len(values), dtype=bool) if used is None else used
    z = _rescaled(values, used, classifier.expected, classifier.profiles.sd)
    return classifier.call(z, np.inf)


def _rescaled(values: Floats, used: Bools, means: Floats, reference_sd: Floats) -> Floats:
    """Give each gene, in the samples ``used``, the mean and variance of groups with these means."""
    sd = np.sqrt(np.nan_to_num(variance_present(values[used])))
    ratio = sd / (reference_sd * np.sqrt(1 + means.var(axis=0)))
    # The reference's own floor keeps quiet genes quiet, and so must this.
    typical = np.median(ratio[ratio > 0]) if ratio.any() else 1.0
    scale = reference_sd * np.maximum(ratio, typical)
    return np.asarray((values - mean_present(values[used])) / scale + means.mean(axis=0))
