"""Telling calls, such as mutations, copy-number states or genotypes, from measurements."""

import numpy as np

from .matrix import Matrix
from .types import Floats, Ints

# Copy-number calls have five states, and grades up to seven.
_MOST_VALUES = 7
# The share of a table's genes that may have more, as amplified ones do in absolute copy numbers.
_EXCEPTIONS = 0.1


def is_discrete(matrix: Matrix) -> bool:
    """Tell whether nearly every gene that varies takes only a few values, which samples share."""
    n_varying = 0
    n_graded = 0
    for n_values, n_measured in matrix.map(_count_values):
        varies = n_values > 1
        n_varying += int(varies.sum())
        n_graded += int((varies & (n_values > np.minimum(_MOST_VALUES, n_measured / 2))).sum())
        if n_graded > _EXCEPTIONS * matrix.shape[1]:
            return False
    return n_graded < _EXCEPTIONS * n_varying


def are_plainly_graded(values: Floats) -> bool:
    """Tell whether a part of a table rules out that it is discrete."""
    return bool((_count_values(values)[0] > _MOST_VALUES).mean() > 0.5)


def _count_values(block: Floats) -> tuple[Ints, Ints]:
    ordered = np.sort(block, axis=0)  # NaN sorts last.
    return 1 + (ordered[1:] > ordered[:-1]).sum(axis=0), (~np.isnan(block)).sum(axis=0)
