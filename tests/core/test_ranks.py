import numpy as np
import pytest
from scipy.stats import rankdata

from hdlss_bio._core.base.ranks import average_ranks


@pytest.mark.parametrize("shape", [(9,), (4, 12), (1, 1)])
@pytest.mark.parametrize("seed", range(5))
def test_ranks_are_scipys_with_ties_and_missing_values(shape, seed):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random(shape) < 0.2, np.nan, rng.integers(5, size=shape))
    expected = rankdata(values, axis=-1, nan_policy="omit")
    np.testing.assert_array_equal(average_ranks(values), expected)
