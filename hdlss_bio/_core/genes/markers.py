"""Standardized differences between each group and the rest, gene by gene."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.matrix import Matrix
from ..base.missing import mean_present, median_present
from ..base.types import Bools, Floats, Ints


@dataclass(frozen=True)
class Contrasts:
    """Each group (rows) against all other samples, in the measured values of each gene (columns).

    What a side without values, or too few values in all, leave undefined is NaN.
    """

    mean: Floats
    mean_rest: Floats
    difference: Floats
    sd: Floats
    """The pooled standard deviation of the group and the rest."""
    n: Floats
    n_rest: Floats

    @property
    def varying(self) -> Bools:
        """The genes that are not constant."""
        return np.asarray(((self.sd > 0) | (np.abs(self.difference) > 0)).any(axis=0))

    def effect_sizes(self) -> Floats:
        """Return Cohen's d, with each SD raised to at least the median over the varying genes."""
        floor = median_present(self.sd[:, self.varying].T)
        # Where most genes are constant within the groups, their differences set the scale.
        scale = mean_present(np.abs(self.difference[:, self.varying]).T)
        floor = np.where(floor > 1e-6 * scale, floor, scale)
        with np.errstate(invalid="ignore"):
            return np.asarray(self.difference / np.fmax(self.sd, floor[:, None]))

    def precision(self) -> Floats:
        """Return how well each difference is known, relative to that of the best measured gene."""
        with np.errstate(invalid="ignore"):
            inverse_error = np.sqrt(self.n * self.n_rest / (self.n + self.n_rest))
            return np.asarray(inverse_error / np.fmax.reduce(inverse_error, axis=1, keepdims=True))


def contrasts(matrix: Matrix, codes: Ints) -> Contrasts:
    """Compare the groups 0, 1, … in one pass. A gene with an infinite value has an infinite SD."""
    return Contrasts(*matrix.per_gene(partial(_block_contrasts, codes)))


def _block_contrasts(codes: Ints, block: Floats) -> Floats:
    members = (codes == np.arange(codes.max() + 1)[:, None]).astype(float)
    missing = np.isnan(block)
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        # Taking off one value guards against cancellation, and zeroes constant genes.
        origin = np.fmin.reduce(block, axis=0)
        shifted = block - origin
        shifted[missing] = 0
        sizes = members @ ~missing
        n = sizes.sum(axis=0)
        sums = members @ shifted
        means = sums / sizes
        means_rest = (sums.sum(axis=0) - sums) / np.where(n > sizes, n - sizes, np.nan)
        offsets = np.nan_to_num(means - sums.sum(axis=0) / n)
        difference = means - means_rest
        shifted -= means[codes]
        shifted[missing] = 0
        within = np.einsum("ij,ij->j", shifted, shifted)
        among_rest = (sizes * offsets**2).sum(axis=0) - sizes * offsets * np.nan_to_num(difference)
        freedom = n - (sizes > 0) - (n > sizes)
        sd = np.sqrt((within + np.maximum(among_rest, 0)) / np.where(freedom > 0, freedom, np.nan))
        sd[:, ~np.isfinite(within)] = np.inf
        return np.array([means + origin, means_rest + origin, difference, sd, sizes, n - sizes])
