"""What the values show of samples and genes that are not data.

Every function takes samples × genes: all samples, and some hundreds of the genes.
"""

import numpy as np

from ..base.missing import mean_present, median_present, variance_present
from ..base.ranks import average_ranks
from ..base.types import Bools, Floats, Ints

# Fewer samples or genes than this show a pattern by chance.
FEWEST = 10
# How many times larger or smaller than the rest a sample is another quantity: whatever else it
# shows; and if it also ranks the genes otherwise, with or without others named like it.
_OTHER_SIZE, _OTHER_SIZE_IN_A_GROUP, _OTHER_SIZE_ALONE = 100, 20, 4
# A sum, a mean or a copy is off by rounding alone: less than this share of a usual difference.
_ROUNDING = 0.05


class Traits:
    """What kind of numbers each sample holds."""

    def __init__(self, values: Floats) -> None:
        self.n_genes = values.shape[1]
        self._is_known = np.isfinite(values)
        self._x = x = np.where(self._is_known, values, 0)
        n_filled = (x != 0).sum(axis=1)
        n_fractional = (x != np.rint(x)).sum(axis=1)
        has_values = n_filled >= 3
        # It has zeros or missing values, in a table where those are most of the values.
        self.is_sparse = (n_filled < self.n_genes) & (2 * np.median(n_filled) < self.n_genes)
        ordered = np.sort(np.abs(x))
        samples = np.arange(len(x))
        size, middle = (ordered[samples, -1 - n_filled // part] for part in (10, 2))
        # The size of its larger values; NaN if it has next to none, or they are of all sizes.
        self.size = np.where(has_values & (size / 1e12 < middle), size, np.nan)
        self.is_whole = has_values & (n_fractional == 0)
        self.is_fractional = has_values & (2 * n_fractional > n_filled)
        # Between 0 and 1, as a p-value is.
        self.is_share = (n_fractional > 0) & (x.min(axis=1) >= 0) & (ordered[:, -1] <= 1)

    def likeness(self) -> Floats:
        """Return each sample's rank correlation with the typical sample."""
        ranks = np.where(self._is_known, average_ranks(self._x), np.nan)
        ranks = np.nan_to_num(ranks - mean_present(ranks.T)[:, None])
        typical = np.median(ranks, axis=0)
        typical -= typical.mean()
        lengths = np.sqrt((ranks**2).sum(axis=1) * (self._is_known @ typical**2))
        return np.asarray(ranks @ typical / np.maximum(lengths, 1e-12))


def other_quantities(traits: Traits, series: Ints) -> Bools:
    """Tell the samples that their values set apart, along with all of their ``series`` of names."""
    has_size = ~np.isnan(traits.size)
    if not has_size.any():
        return has_size
    typical = np.quantile(traits.size[has_size], 0.5, method="higher")
    ratio = np.fmax(traits.size / typical, typical / traits.size)
    # True samples of a sparse table differ in size by any factor.
    ratio[traits.is_sparse] = 1
    is_alone = np.bincount(series)[series] == 1
    is_odd = ratio > _OTHER_SIZE
    if 2 * traits.is_fractional.sum() >= has_size.sum():
        is_odd |= traits.is_whole
    elif 2 * traits.is_whole.sum() >= has_size.sum():
        is_odd |= traits.is_fractional
    # A shallow library is small too, but it still ranks the genes as the others do.
    is_far = ratio > np.where(is_alone, _OTHER_SIZE_ALONE, _OTHER_SIZE_IN_A_GROUP)
    if (is_alone | is_far).any():
        likeness = traits.likeness()
        usual = np.median(likeness)
        # By chance a correlation is about 1 / sqrt(genes) away from its true value.
        # Samples that differ much among themselves, as in copy number, widen that.
        margin = max(usual / 2, 3 / traits.n_genes**0.5, 8 * np.median(np.abs(likeness - usual)))
        is_unrelated = (usual > 0.6) & (likeness < usual - margin)
        is_odd |= (is_alone & is_unrelated) | (is_far & (likeness < 0.5))
    is_odd &= ~np.isin(series, series[~is_odd])
    return np.asarray((is_odd | (traits.is_share & (typical > 5))) & has_size)


def summary_samples(values: Floats) -> Bools:
    """Tell the samples that are the sum or the mean of the others."""
    values = values[:, variance_present(values) > 0]
    found = np.zeros(len(values), dtype=bool)
    for share in (len(values) / 2, 1.0) if values.shape[1] >= FEWEST else ():
        rest = values[~found]
        # A sum is half the total that includes it, and a mean leaves the mean as it was.
        target = mean_present(rest) if share == 1 else np.nansum(rest, axis=0) / 2
        misses = np.abs(values - target)
        usual = median_present(misses)
        misses = mean_present(np.minimum(misses / np.where(usual > 0, usual, np.nan), 1).T)
        found |= misses < _ROUNDING
    return found if 2 * found.sum() < len(found) else np.zeros_like(found)


def nearest_samples(values: Floats) -> tuple[Ints, Floats]:
    """Return each sample's nearest, and its distance as a share of the usual one.

    Distances are between the genes' ranks, so a sample is at 0 from itself on another scale.
    """
    filled = np.where(np.isnan(values), -np.inf, values)
    ranks = average_ranks(filled)
    # Samples with a few distinct values, such as mutations, coincide by chance.
    is_varied = (np.diff(np.sort(ranks), axis=1) > 0).sum(axis=1) >= 2 * FEWEST
    gram = ranks @ ranks.T
    squares = np.diag(gram)[:, None] + np.diag(gram) - 2 * gram
    squares[~(is_varied[:, None] & is_varied) | np.eye(len(gram), dtype=bool)] = np.inf
    distances = np.sqrt(np.maximum(squares.min(axis=1), 0))
    usual = np.median(distances)
    # A few genes far apart in level may come in the same order by chance.
    is_telling = 1 / _ROUNDING < usual < np.inf
    return squares.argmin(axis=1), distances / usual if is_telling else distances + np.inf


def is_copy(distance: Floats) -> Bools:
    """Tell from `nearest_samples` which samples are the same measurement as their nearest."""
    return distance < _ROUNDING


def is_total(gene: Floats, totals: Floats, n_genes: int) -> bool:
    """Tell whether a gene is the sum or the mean of the other ``n_genes``, given their totals."""
    known = np.isfinite(gene)
    gene, totals = gene[known], totals[known]
    if len(set(gene)) < 3:
        return False
    is_sum = np.isclose(gene, totals, rtol=1e-3)
    is_mean = np.abs(gene - totals / n_genes) < _ROUNDING / 2 * np.subtract(
        *np.percentile(gene, [75, 25])
    )
    # Some of the samples may be strays too.
    return bool(max(is_sum.mean(), is_mean.mean()) > 0.8)


def unlike_genes(suspects: Floats, genes: Floats, has_odd_name: Bools) -> list[str]:
    """Say for each suspect how its values differ from those of all ``genes``, or give ""."""
    known = genes[np.isfinite(genes)]
    if not known.size:
        return [""] * suspects.shape[1]
    low, high = known.min(), known.max()
    scale = np.arcsinh if high > 100 else np.asarray
    span = scale(high) - scale(low)
    sizes = np.abs(known[(known != 0) & (known > low) & (known < high)])
    is_whole = sizes == np.rint(sizes)
    fewest_values = (np.diff(np.sort(genes, axis=0), axis=0) > 0).sum(axis=0).min() + 1

    def reason(gene: Floats, is_odd: bool) -> str:
        gene = gene[np.isfinite(gene)]
        if len(gene) < 3:
            return ""
        middle, distinct = scale(np.median(gene)), np.unique(gene)
        if span > 0 and max(middle - scale(high), scale(low) - middle) > span:
            return "far outside the range of the genes"
        if 2 * (gene != np.rint(gene)).sum() > len(gene):
            return "fractions among whole numbers" if is_whole.size and is_whole.all() else ""
        if (gene != np.rint(gene)).any():
            return ""
        # An order of injection skips numbers where the controls were taken out.
        room = len(gene) * (2 if (np.diff(gene) > 0).all() else 1)
        if len(distinct) == len(gene) >= FEWEST and np.ptp(gene) < room:
            return "a count of the samples"
        # Large values are whole by rounding, and so are a floor and a ceiling.
        free = np.abs(gene[(gene != 0) & (gene != low) & (gene != high)])
        alike = is_whole[sizes < 2 * free.max(initial=0)]
        alike = alike if len(alike) >= FEWEST else is_whole
        if alike.size and alike.mean() < 0.2 and max(alike.mean(), 0.1) ** len(free) < 2e-5:
            return "whole numbers among fractions"
        return "only a few values" if is_odd and 2 * len(distinct) < fewest_values else ""

    return [reason(gene, is_odd) for gene, is_odd in zip(suspects.T, has_odd_name, strict=True)]
