"""Read counts, brought to a log scale on which sequencing depth does not look like a subtype."""

from dataclasses import dataclass

import numpy as np

from ..base.missing import mean_present, median_present
from ..base.types import Bools, Floats

# Counts are scaled to the depth at this quantile of the samples, so that nearly all scale down.
_SHALLOW = 0.1
# A gene is kept if it has this many counts in each of a few samples, at that depth.
MIN_COUNT = 5
OFFSET = 4
# Depths come from the genes with this many counts in every sample, if there are enough of them.
_SOLID_COUNT, _SOLID_GENES = 10, 50


@dataclass(frozen=True)
class DepthProfile:
    """Each gene's counts at the common depth: the mean, and for solid genes the geometric mean."""

    mean: Floats
    typical: Floats


def whole_share(values: Floats) -> float:
    """Return the share of whole numbers among the values from 2 to 50, or 0 if those are few.

    Rounding in a file blurs larger values, and a tenth of any values pass by chance.
    """
    small = values[(values > 1.5) & (values < 50.5)]
    whole = np.rint(small)
    if len(small) < 30 or np.ptp(whole) < 5:
        return 0.0
    return float((np.abs(small - whole) < 0.05).mean())


def snapped(counts: Floats) -> Floats:
    """Round the recovered counts that miss a whole number only by the rounding of a file."""
    whole = np.rint(counts)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(counts - whole) < 1e-3 * whole, whole, counts)


def as_reads(values: Floats) -> Floats:
    """Divide each sample by its least positive value, if that leaves whole numbers."""
    least = values.min(axis=1, where=values > 0, initial=np.inf, keepdims=True)
    reads = values / least
    found = np.array([whole_share(sample) > 0.4 for sample in reads])
    if found.any():
        # A sample whose single read cannot be told is taken to be as deep as the others.
        reads[~found] = values[~found] / np.median(least[found])
        return snapped(reads)
    return values


def depth_profile(counts: Floats) -> DepthProfile:
    """Return the counts expected of a shallow sample."""
    solid = (counts >= _SOLID_COUNT).all(axis=0)
    typical = np.full(counts.shape[1], np.nan)
    if solid.sum() >= _SOLID_GENES:
        typical[solid] = np.exp(np.log(counts[:, solid]).mean(axis=0))
    totals = np.nansum(counts, axis=1, keepdims=True)
    mean: Floats = mean_present(counts / totals) * float(totals.mean())
    found = depths(counts, DepthProfile(mean, typical))
    shallow = float(np.quantile(found, _SHALLOW))
    if np.isfinite(typical).any():
        mean = mean_present(np.asarray(counts / found[:, None]))
    return DepthProfile(mean * shallow, typical * shallow)


def depths(counts: Floats, profile: DepthProfile) -> Floats:
    """Return the median of ratios, which a few very abundant genes do not sway; or the totals'."""
    known = np.isfinite(profile.mean)
    expected = ~np.isnan(counts[:, known]) @ profile.mean[known]
    with np.errstate(invalid="ignore", divide="ignore"):
        by_total: Floats = np.nansum(counts[:, known], axis=1) / expected
    solid = np.isfinite(profile.typical)
    if solid.sum() < _SOLID_GENES:
        return by_total
    with np.errstate(divide="ignore"):
        ratios = np.log(counts[:, solid] / profile.typical[solid])
    by_ratio = np.exp(median_present(ratios, axis=1))
    return np.where(by_ratio > 0, by_ratio, by_total)


def samples_needed(n_samples: int) -> int:
    """Return in how many samples a gene must reach `MIN_COUNT`."""
    return min(n_samples, max(2, min(4, n_samples // 4)))


def well_seen(counts: Floats, depth: Floats) -> Bools:
    """Tell which genes have enough counts at the common depth."""
    reached = (counts >= MIN_COUNT * depth[:, None]).sum(axis=0)
    return np.asarray(reached >= samples_needed(len(counts)))


def log_counts(counts: Floats, depth: Floats) -> Floats:
    """Return log2(z + 4) for the counts z at the common depth, without the bias of shallowness."""
    scaled = counts / depth[:, None]
    # Poisson noise of variance z/depth lowers E log(z + c) by z / (2 depth (z + c)²): more in
    # shallow samples, and in thousands of genes at once. Adding this to z first takes it out.
    scaled += scaled / (2 * np.maximum(depth[:, None], 1 / OFFSET) * (scaled + OFFSET))
    scaled += OFFSET
    return np.asarray(np.log2(scaled, out=scaled))
