"""Each new sample's probability of each group, and whether it is of a kind that the groups lack.

The classifier is always the nearest centroid. Samples from another platform are first brought to
the reference's scale (see `platforms`). That takes the cohort's mix of groups, which starts as the
mean of the probabilities that its samples get one by one, and is then refined.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.missing import mean_present
from ..base.types import Bools, Floats, Ints
from .platforms import MIN_COHORT, NATIVE, Rescaling, beyond_levels
from .signature import (
    LEAST_MARGIN,
    SHARES,
    Calibration,
    Profiles,
    distances,
    log_confidence,
    margins,
    span_of,
    strangeness,
)

# Fewer samples than this are strays, not a group.
MIN_GROUP = 3
# The mix that the samples show one by one stands, unless another leaves this much less variance.
_BETTER = 0.9
_ROUNDS = 10


@dataclass(frozen=True)
class Allowance:
    """Factors for the limits of a fit that cross-validation found."""

    distance: float = 1.0
    strangeness: float = 1.0
    spacing: float = 0.0
    """A sample within this share of the way to the next group is never too far from its own."""


# Another study's samples are harder to label than held-out ones, and their scale is uncertain.
_OTHER_SHARPNESS = 0.75
_OTHER_LIMITS = Allowance(distance=1.5, strangeness=2.5, spacing=0.5)
# One sample may be far off by chance, but not most of a clump.
_CLUMP_LIMITS = replace(_OTHER_LIMITS, distance=1.0)


@dataclass(frozen=True)
class Calls:
    """Samples on the reference's scale, their probabilities, and whether each fits its group."""

    z: Floats
    """In the ``n_genes`` genes of the signature, and then in the landmarks."""
    probabilities: Floats
    fits: Bools
    is_between: Bools
    """Whether a sample is less clearly of one group than the reference's samples are."""
    is_distant: Bools
    """Whether it is further from its group than they are, with no allowance for a platform."""
    expected: Floats
    """Where each group's samples should lie, in the same genes."""
    n_genes: int

    @classmethod
    def unjudged(cls, z: Floats, probabilities: Floats, expected: Floats, n_genes: int) -> "Calls":
        """Return calls in which every sample fits, for want of limits."""
        none = np.zeros(len(z), dtype=bool)
        return cls(z, probabilities, ~none, none, none, expected, n_genes)

    def take(self, samples: Ints | Bools) -> "Calls":
        """Narrow to some samples."""
        return replace(
            self,
            z=self.z[samples],
            probabilities=self.probabilities[samples],
            fits=self.fits[samples],
            is_between=self.is_between[samples],
            is_distant=self.is_distant[samples],
        )

    @property
    def means(self) -> Floats:
        """Where each group's samples should lie, in the signature's own genes."""
        return self.expected[:, : self.n_genes]

    @property
    def filled(self) -> Floats:
        """The z, with each missing value at its gene's mean."""
        return np.where(np.isnan(self.z), np.nan_to_num(mean_present(self.z)), self.z)

    @property
    def nearest(self) -> Ints:
        """Each sample's most probable group."""
        return np.asarray(self.probabilities.argmax(axis=1))

    @property
    def codes(self) -> Ints:
        """The groups, with −1 where none fits."""
        return np.where(self.fits, self.nearest, -1)

    @property
    def sizes(self) -> Ints:
        """The number of samples that fit each group."""
        return np.bincount(self.nearest[self.fits], minlength=len(self.expected))


@dataclass(frozen=True)
class Classifier:
    """A signature in the genes that were found: first ``n_genes`` of its own, then landmarks."""

    profiles: Profiles
    n_genes: int
    shares: Floats
    """Each of those genes' share of the whole signature's contrast."""
    has_landmarks: bool
    calibrations: tuple[Calibration, ...]
    allowance: Allowance = Allowance()

    @classmethod
    def on(
        cls, found: Bools, profiles: Profiles, n_genes: int, calibrations: tuple[Calibration, ...]
    ) -> "Classifier":
        """Narrow a whole signature, whose first ``n_genes`` are its own, to the genes found."""
        own = found[:n_genes]
        weights = (profiles.contrasts[:, :n_genes] ** 2).sum(axis=0)
        has_landmarks = bool(found[n_genes:].mean() > own.mean() / 2)
        shares = weights[own] / weights.sum()
        return cls(profiles.take(found), int(own.sum()), shares, has_landmarks, calibrations)

    @cached_property
    def contrasts(self) -> Floats:
        """The centroids on the reference's scale."""
        return self.profiles.contrasts

    @property
    def calibration(self) -> Calibration:
        """The calibration for a sample without missing values."""
        return self.calibrations[int(self._rows(np.ones((1, self.n_genes), dtype=bool))[0])]

    @property
    def expected(self) -> Floats:
        """Where new samples of each group are expected, in the genes and landmarks."""
        return self.calibration.shrinkage * self.contrasts

    def is_far(self, z: Floats) -> Bools:
        """Flag the samples that are further from every group than its members may be."""
        apart = distances(z[:, : self.n_genes], self.expected[:, : self.n_genes])
        return np.asarray((apart > self._most_distance(self.calibration)).all(axis=1))

    def _most_distance(self, limits: Calibration) -> Floats:
        own = self.contrasts[:, : self.n_genes]
        to_next = np.sort(distances(own, own), axis=1)[:, 1]
        most = self.allowance.distance * limits.most_distance
        return np.asarray(np.maximum(most, self.allowance.spacing * to_next))

    def _rows(self, present: Bools) -> Ints:
        shares = np.maximum(present @ self.shares, 1e-9)
        return np.asarray(np.abs(np.log(SHARES / shares[:, None])).argmin(axis=1))

    def probabilities(self, z: Floats, sharpness: float = 1.0) -> Floats:
        """Return samples × groups. ``sharpness`` multiplies that of cross-validation."""
        own = z[:, : self.n_genes]
        rows = self._rows(~np.isnan(own))
        found = np.empty((len(z), len(self.contrasts)))
        for row in np.unique(rows):
            known = self.calibrations[row]
            apart = distances(own[rows == row], known.shrinkage * self.contrasts[:, : self.n_genes])
            found[rows == row] = np.exp(log_confidence(apart, sharpness * known.sharpness))
        return found

    def call(self, z: Floats) -> Calls:
        """Judge each sample on its own."""
        own = z[:, : self.n_genes]
        rows = self._rows(~np.isnan(own))
        fits = np.zeros(len(z), dtype=bool)
        is_between = fits.copy()
        is_distant = fits.copy()
        axes = span_of(self.contrasts)
        for row in np.unique(rows):
            at = rows == row
            limits = self.calibrations[row]
            apart = distances(own[at], limits.shrinkage * self.contrasts[:, : self.n_genes])
            best = apart.argmin(axis=1)
            margin = margins(apart, best)
            residuals = z[at] - self.contrasts[best]
            reach = self.allowance.strangeness * limits.strangeness_reach[best]
            most = np.where(self.has_landmarks, limits.usual_strangeness[best] + reach, np.inf)
            is_narrow = margin < limits.least_margin[best]
            is_between[at] = is_narrow | (strangeness(residuals, margin) > most)
            # A mixture of two groups is strange only through its place among them.
            outside = residuals - np.nan_to_num(residuals) @ axes.T @ axes
            usual_margin = limits.least_margin[best] / LEAST_MARGIN
            is_strange = strangeness(outside, np.maximum(margin, usual_margin)) > most
            is_distant[at] = apart.min(axis=1) > limits.most_distance[best]
            fits[at] = ~is_strange & (apart.min(axis=1) <= self._most_distance(limits)[best])
        return Calls(
            z, self.probabilities(z), fits, is_between, is_distant, self.expected, self.n_genes
        )


def call_same_platform(values: Floats, classifier: Classifier) -> Calls:
    """Judge samples whose values are on the reference's scale."""
    return classifier.call(classifier.profiles.standardized(values))


def call_other_platform(values: Floats, classifier: Classifier, used: Bools) -> Calls:
    """Judge samples on a scale that those ``used`` set.

    A clump of foreign samples moves the centre and stretches the scale until it fits a group. So a
    clump that is too far from every group when it has no part in the scale does not fit.
    """
    profiles = classifier.profiles
    rest = beyond_levels(values, profiles, classifier.n_genes)
    classifier = replace(classifier, allowance=_OTHER_LIMITS)
    if used.sum() >= MIN_COHORT and (clump := _outlying_clump(rest, classifier, used)).any():
        calls = _rescaled(rest, classifier, used & ~clump)
        if replace(classifier, allowance=_CLUMP_LIMITS).is_far(calls.z[clump]).mean() > 0.5:
            return replace(calls, fits=calls.fits & ~clump)
    return _rescaled(rest, classifier, used)


def _rescaled(rest: Floats, classifier: Classifier, used: Bools) -> Calls:
    """Estimate the mix of groups and the scale in turn."""
    own = slice(classifier.n_genes)
    expected = classifier.expected
    means = expected[:, own]
    narrow = Rescaling.of(rest[used, own], np.ones(used.sum(), dtype=bool), means)
    known = _settled(narrow, classifier, classifier.probabilities(narrow.alone))
    if used.sum() >= MIN_COHORT:
        # A shift along the contrasts can put every sample in one group, where they would stay.
        even = _settled(narrow, classifier, np.eye(len(means)))
        if _unexplained(narrow, even, means) < _BETTER * _unexplained(narrow, known, means):
            known = even
    probabilities = classifier.probabilities(
        Rescaling.of(rest[:, own], used, means).z(known, means), _OTHER_SHARPNESS
    )
    whole = Rescaling.of(rest, used, means)
    if used.sum() >= MIN_COHORT:
        return replace(classifier.call(whole.centred(known, expected)), probabilities=probabilities)
    # The platform's own shift is still in these samples, so the reference's limits do not hold.
    return Calls.unjudged(whole.z(known, expected), probabilities, expected, classifier.n_genes)


def _settled(cohort: Rescaling, classifier: Classifier, probabilities: Floats) -> Floats:
    means = classifier.expected[:, : classifier.n_genes]
    for _ in range(_ROUNDS):
        probabilities = classifier.probabilities(cohort.z(probabilities, means))
    return probabilities


def _unexplained(cohort: Rescaling, probabilities: Floats, means: Floats) -> float:
    """Return the share of the cohort's variance that is left around the samples' groups."""
    z = cohort.centred(probabilities, means)
    left = np.nansum((z - means[probabilities.argmax(axis=1)]) ** 2)
    return float(left / max(np.nansum((z - mean_present(z)) ** 2), 1e-24))


def _outlying_clump(rest: Floats, classifier: Classifier, used: Bools) -> Bools:
    """Flag the samples that are distant from the cohort's core, and those more like them.

    Likeness is judged outside the span of the contrasts. Within it, the far end of a gradient is
    as far from the middle as a foreign kind may be.
    """
    axes = span_of(classifier.contrasts)
    core = used
    for _ in range(3):
        calls = _rescaled(rest, classifier, core)
        outside = calls.filled - calls.filled @ axes.T @ axes
        apart = distances(outside, np.median(outside[core], axis=0)[None])[:, 0]
        far = calls.is_distant & used & ~core
        core = used & (apart <= np.quantile(apart[used], NATIVE))
    if far.sum() < MIN_GROUP:
        return np.zeros_like(far)
    ends = np.array([outside[core].mean(axis=0), outside[far].mean(axis=0)])
    return np.asarray((distances(outside, ends).argmin(axis=1) == 1) & used & ~core)
