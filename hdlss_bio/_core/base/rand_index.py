"""The agreement of two partitions. scikit-learn has it too, but takes seconds to import."""

import numpy as np

from .types import Ints


def adjusted_rand(a: Ints, b: Ints) -> float:
    """Return Hubert and Arabie's adjusted Rand index of two labellings 0, 1, …."""
    cells = np.unique(a.astype(np.int64) * (int(b.max()) + 1) + b, return_counts=True)[1]
    # Ordered pairs that share a label, as Python integers, whose products cannot overflow.
    both, in_a, in_b = (int(n @ n) - len(a) for n in (cells, np.bincount(a), np.bincount(b)))
    if both == in_a == in_b:
        return 1.0
    pairs = len(a) * (len(a) - 1)
    return 2 * (both * pairs - in_a * in_b) / ((in_a + in_b) * pairs - 2 * in_a * in_b)
