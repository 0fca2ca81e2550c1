"""Whether new samples were measured as a reference was; and if not, their values on its scale.

Another platform shifts and stretches every gene. Most of the shift follows the genes' usual levels,
so a line fitted to those levels removes it, even from a single sample. A cohort shows the rest of
the shift in its mean, once its mix of groups is allowed for. The more samples it has, the more its
own mean and spread are trusted.
"""

from dataclasses import dataclass

import numpy as np

from ..base.missing import mean_present, variance_present
from ..base.types import Bools, Floats
from .signature import Profiles, distances, span_of

# Fewer samples cannot give each gene's mean and spread. With this many others, the cohort's mean
# counts as much as the line does.
MIN_COHORT = 10
# At least this share of a cohort is taken to be of the reference's kinds.
NATIVE = 2 / 3
# Genes that typically moved by this many standard deviations, or whose spread changed by this
# factor, were measured in another way.
_MOVED = 0.5
_STRETCHED = 2.0
# With this correlation, two sets of gene means show the same high and low genes.
_ALIKE = 0.5
# Between studies of one disease, 99 in 100 samples miss their centroid by less than this factor
# more in the signature's genes than in the landmarks.
_MOST_MISFIT = 1.3
# With very distinct groups they may miss it by more, but then have this share of the correlation
# with it that is expected on the reference's platform.
_LEAST_CORRELATION = 2 / 3
# With this, fitting the levels at most doubles the noise along the contrasts.
_RIDGE = 1 / 12
# The upper quartile of a squared standard Gaussian. Half of the genes may lie at a floor, where
# any two platforms agree, so the median would not do.
_QUARTILE_SQUARE = 1.323


@dataclass(frozen=True)
class Comparison:
    """How new samples compare with the reference in genes that were not picked for the groups."""

    offset: float
    """A typical gene's shift in standard deviations, beyond chance and any mix of the groups."""
    is_same: bool
    shares_levels: bool
    """Whether both have the same high and low genes, which ratios and centred genes have not."""


def compare(values: Floats, landmarks: Profiles) -> Comparison:
    """Compare samples × landmark genes, each of which has some value, with the reference."""
    n = len(values)
    mean = mean_present(values)
    offset = _offset(landmarks.standardized(values), landmarks.contrasts)
    # A few samples may be noisy ones, and have no cohort to be centred on in any case.
    is_same = offset < (_MOVED if n >= MIN_COHORT else 2 * _MOVED)
    if n >= MIN_COHORT:
        sd = np.sqrt(variance_present(values))
        if (varying := sd > 0).any():
            ratio = np.median((sd / landmarks.sd)[varying])
            # Genes centred on the cohort's own means agree with any centred reference, falsely.
            is_centred = np.median(np.abs(mean[varying]) / sd[varying]) < 0.2 / np.sqrt(n)
            is_same &= bool(1 / _STRETCHED < ratio < _STRETCHED and not is_centred)
    has_levels = bool(landmarks.centre.std() > np.median(landmarks.sd))
    shares_levels = has_levels and correlations(mean[None], landmarks.centre[None])[0, 0] >= _ALIKE
    return Comparison(offset, bool(is_same and shares_levels == has_levels), bool(shares_levels))


def _offset(z: Floats, contrasts: Floats) -> float:
    if len(z) >= MIN_COHORT:
        # Samples of a foreign kind must not make the others seem to be from another platform.
        closest = np.argsort(distances(z, contrasts).min(axis=1), kind="stable")
        z = z[closest[: round(NATIVE * len(z))]]
    shift = np.nan_to_num(mean_present(z))
    if len(shift) > 2 * len(contrasts):
        # No mix lies further out than a centroid does.
        mix = np.linalg.lstsq(contrasts.T, shift)[0]
        shift = shift - mix / max(1.0, float(np.ptp(mix))) @ contrasts
    variance = float(np.quantile(shift**2, 0.75)) / _QUARTILE_SQUARE
    return float(np.sqrt(max(0.0, variance - 1 / len(z))))


def correlations(values: Floats, centroids: Floats) -> Floats:
    """Return samples × centroids correlations over the genes that a sample has; 0 if undefined."""
    present = ~np.isnan(values)
    count = np.maximum(present.sum(axis=1, keepdims=True), 1)
    centred = np.nan_to_num(values - mean_present(values.T)[:, None])
    spread = present @ centroids.T**2 - (present @ centroids.T) ** 2 / count
    sizes = np.sqrt(np.maximum((centred**2).sum(axis=1, keepdims=True) * spread, 1e-24))
    return np.asarray(np.clip(centred @ centroids.T / sizes, -1, 1))


def beyond_levels(values: Floats, profiles: Profiles, n_genes: int) -> Floats:
    """Return what is left of each row after its own line on the genes' levels, in reference SDs.

    The line is fitted to the first ``n_genes`` genes, as far as the row has them. It is fitted
    outside the span of the contrasts, or it would take the groups' differences away too.
    """
    scaled = values / profiles.sd
    levels = profiles.centre - profiles.centre[:n_genes].mean()
    terms = np.array([np.ones_like(levels), levels]) / profiles.sd
    axes = span_of(profiles.contrasts[:, :n_genes])
    inside = terms[:, :n_genes] @ axes.T
    outside = terms[:, :n_genes] - inside @ axes
    present = ~np.isnan(scaled[:, :n_genes])
    products = np.einsum("ig,ag,bg->iab", present, outside, terms[:, :n_genes])
    sums = np.nan_to_num(scaled[:, :n_genes]) @ outside.T
    # The levels of a centred reference lie within the span, and then give no slope.
    products[:, 1, 1] += _RIDGE * (inside[1] ** 2).sum()
    lines = np.einsum("iab,ib->ia", np.linalg.pinv(products), sums)
    return np.asarray(scaled - lines @ terms)


def are_of_another_tissue(values: Floats, profiles: Profiles, n_genes: int) -> Bools:
    """Flag the samples that miss every centroid by more than a platform explains.

    A platform moves the landmarks as much as the signature's genes, which come first. This takes
    values that share the reference's levels, and no cohort.
    """
    own = profiles.take(np.arange(n_genes))
    nearest = profiles.centroids[correlations(values[:, :n_genes], own.centroids).argmax(axis=1)]
    theirs = np.where(np.isnan(values), np.nan, nearest)[:, n_genes:].T
    ours = values[:, n_genes:].T
    with np.errstate(invalid="ignore", divide="ignore"):
        slope = np.sqrt(variance_present(theirs) / variance_present(ours))
        aligned = mean_present(theirs) + slope * (values.T - mean_present(ours))
        squares = ((aligned.T - nearest) / profiles.sd).T ** 2
        misfit = np.sqrt(mean_present(squares[:n_genes]) / mean_present(squares[n_genes:]))
    contrasts = own.contrasts
    alike = correlations(beyond_levels(values[:, :n_genes], own, n_genes), contrasts).max(axis=1)
    signal = (contrasts**2).mean()
    expected = np.sqrt(signal / (1 + signal))
    return np.asarray((misfit > _MOST_MISFIT) & (alike < _LEAST_CORRELATION * expected))


@dataclass(frozen=True)
class Rescaling:
    """Samples from another platform, and what those that are ``used`` say of that platform."""

    deviations: Floats
    """Each sample's values beyond the levels, less their mean in the samples used."""
    variance: Floats
    mean: Floats
    """That mean, on the reference's scale."""
    alone: Floats
    """The samples on that scale, without any use of the mean."""
    trust: float
    """The weight of the cohort's mean and variances: 0 for one sample, and near 1 for many."""

    @classmethod
    def of(cls, rest: Floats, used: Bools, means: Floats) -> "Rescaling":
        """Measure the output of `beyond_levels`. ``means`` is groups × the signature's genes."""
        squares = float(np.nanmean(rest[used, : means.shape[1]] ** 2))
        unit = np.sqrt(max(squares, 1e-24) / (1 + float((means**2).mean())))
        mean = mean_present(rest[used])
        others = int(used.sum()) - 1
        variance = variance_present(rest[used])
        return cls(rest - mean, variance, mean / unit, rest / unit, others / (others + MIN_COHORT))

    def centred(self, probabilities: Floats, means: Floats) -> Floats:
        """Give each gene the mean and variance of a cohort with these probabilities of the groups.

        A gene's own variance counts only as far as it is trusted.
        """
        expected = probabilities.mean(axis=0) @ means
        # Even a small probability of a far group would add much variance, so labels are counted.
        labels = probabilities.argmax(axis=1)
        shares = np.bincount(labels, minlength=len(means)) / len(labels)
        ratio = self.variance / (1 + shares @ means**2 - (shares @ means) ** 2)
        if not (ratio > 0).any():
            return self.alone
        typical = ratio[ratio > 0].mean()
        ratio = self.trust * np.nan_to_num(ratio, nan=typical) + (1 - self.trust) * typical
        return np.asarray(self.deviations / np.sqrt(ratio) + expected)

    def z(self, probabilities: Floats, means: Floats) -> Floats:
        """Return `centred`, but with the mean moved back towards the one that was measured."""
        if not (self.variance > 0).any():
            return self.alone
        shift = self.mean - probabilities.mean(axis=0) @ means
        return self.centred(probabilities, means) + (1 - self.trust) * shift
