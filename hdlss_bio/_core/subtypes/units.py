"""The independent units among the samples: copies count once, and a subject's samples together."""

from dataclasses import dataclass

import numpy as np

from ..base.gram import squared_distances
from ..base.samples import Samples
from ..base.types import Bools, Floats, Ints

# Within a set of replicates, distances are at most this share of those to any other sample.
_TIGHT = 0.85
_MAX_REPLICATES = 8


@dataclass(frozen=True)
class Units:
    """Each sample's unit, from 0, and whether it only repeats an earlier sample."""

    codes: Ints
    is_copy: Bools

    @classmethod
    def of(cls, originals: Ints, subjects: Ints) -> "Units":
        """Join each sample to the one it copies, given in ``originals``, and to its subject."""
        codes = subjects[originals]
        return cls(np.unique(codes, return_inverse=True)[1], originals != np.arange(len(codes)))

    def __len__(self) -> int:
        return int(self.codes.max()) + 1

    def take(self, samples: Ints) -> "Units":
        """Return the units of some of the samples. A copy counts if its original is not there."""
        _, firsts, codes = np.unique(self.codes[samples], return_index=True, return_inverse=True)
        is_copy = self.is_copy[samples]
        is_copy[firsts] = False
        return Units(codes, is_copy)

    @property
    def members(self) -> Bools:
        """Units × samples, without the copies."""
        return np.asarray((self.codes == np.arange(len(self))[:, None]) & ~self.is_copy)

    @property
    def weights(self) -> Floats:
        """Units × samples: each row averages a unit's samples."""
        return np.asarray(self.members / self.members.sum(axis=1, keepdims=True))

    def means(self, samples: Samples) -> Samples:
        """Return one point for each unit."""
        if len(self) == len(self.codes):
            return samples.take(np.argsort(self.codes))
        return samples.combine(self.weights)

    def even_means(self, samples: Samples, rng: np.random.Generator) -> Samples:
        """Average equally many samples of each unit, drawn at random.

        A mean of more samples is less noisy, and a rotation test is exact only if all are alike.
        """
        if self.is_even:
            return self.means(samples)
        fewest = self.members.sum(axis=1).min()
        lots = np.where(self.members, rng.random(len(self.codes)), np.inf)
        return samples.combine((lots <= np.sort(lots, axis=1)[:, [fewest - 1]]) / fewest)

    @property
    def is_even(self) -> bool:
        """Whether all units have equally many samples."""
        return bool(np.ptp(self.members.sum(axis=1)) == 0)


def first_equal_rows(values: Floats) -> Ints:
    """Return, for each sample, the first one with exactly its values."""
    _, firsts, same = np.unique(values, axis=0, return_index=True, return_inverse=True)
    return np.asarray(firsts[same.ravel()])


def first_copies(gram: Floats) -> Ints:
    """Return, for each sample, the first sample that is identical to it."""
    first = (squared_distances(gram) == 0).argmax(axis=1)
    while not np.array_equal(first, first[first]):
        first = first[first]
    return np.asarray(first)


def in_tight_sets(gram: Floats) -> Bools:
    """Flag the samples that lie in a small set, far closer to each other than to anyone else.

    A set has at most an eighth of the samples, so that a few true clusters do not count.
    """
    most = min(_MAX_REPLICATES, max(2, len(gram) // 8), len(gram) - 1)
    nearest = np.sort(squared_distances(gram), axis=1)[:, 1 : most + 1]
    return np.asarray((nearest[:, :-1] < _TIGHT**2 * nearest[:, 1:]).any(axis=1))


def shared_within(gram: Floats, codes: Ints) -> float:
    """Return the share of the variance that samples of one unit have in common."""
    squared, same = squared_distances(gram), codes[:, None] == codes
    mates = same & (squared > 0)
    return float(1 - squared[mates].mean() / squared[~same].mean()) if mates.any() else 1.0
