"""Standardized differences between each group and the rest, gene by gene."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.matrix import Matrix
from ..base.types import Bools, Floats, Ints


@dataclass(frozen=True)
class Contrasts:
    """Each group (rows) against all other samples, in each gene (columns)."""

    mean: Floats
    difference: Floats
    sd: Floats
    """The pooled standard deviation of the group and the rest."""

    @property
    def varying(self) -> Bools:
        """The genes that are not constant."""
        return np.asarray((self.sd[0] > 0) | (self.difference[0] != 0))

    def effect_sizes(self) -> Floats:
        """Return Cohen's d, with each SD raised to at least the median over the varying genes."""
        floor = np.median(self.sd[:, self.varying], axis=1, keepdims=True)
        # Where most genes are constant within the groups, their differences set the scale.
        scale = np.abs(self.difference[:, self.varying]).mean(axis=1, keepdims=True)
        floor = np.where(floor > 1e-6 * scale, floor, scale)
        return np.asarray(self.difference / np.maximum(self.sd, floor))


def contrasts(matrix: Matrix, codes: Ints) -> Contrasts:
    """Compare the groups 0, 1, … in one pass. Missing values leave a gene's results not finite."""
    return Contrasts(*matrix.per_gene(partial(_block_contrasts, codes)))


def _block_contrasts(codes: Ints, block: Floats) -> Floats:
    n, sizes = len(codes), np.bincount(codes)[:, None]
    members = codes == np.arange(len(sizes))[:, None]
    with np.errstate(invalid="ignore", over="ignore"):
        # Taking off the first sample guards against cancellation, and zeroes constant genes.
        shifted = block - block[0]
        means = members @ shifted / sizes
        offsets = means - shifted.mean(axis=0)
        difference = offsets * n / (n - sizes)
        shifted -= means[codes]
        within = np.einsum("ij,ij->j", shifted, shifted)
        among_rest = (sizes * offsets**2).sum(axis=0) - sizes * offsets * difference
        sd = np.sqrt((within + np.maximum(among_rest, 0)) / (n - 2))
        return np.array([means + block[0], difference, sd])
