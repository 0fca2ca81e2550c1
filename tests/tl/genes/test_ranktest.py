import numpy as np
import pytest
import slow_ppclust as slow
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from hdlss_bio._core.genes.midranks import MISSING, doubled_midranks
from hdlss_bio._core.genes.ranktest import homogeneity, rank_genes


def z_of_all(values):
    terms = rank_genes(values).terms
    return homogeneity(terms, np.ones(len(terms), dtype=np.int64))[0]


def assert_midranks(values):
    expected = 2 * stats.rankdata(values, axis=None, nan_policy="omit").reshape(values.shape)
    assert_array_equal(doubled_midranks(values).T, np.nan_to_num(expected, nan=MISSING))


@given(arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=12)))
def test_midranks_of_any_floats(values):
    assert_midranks(values)


def test_midranks_of_values_that_differ_in_their_last_bits():
    rng = np.random.default_rng(0)
    close = (1 + rng.integers(0, 3000, (5, 400)) * 2.0**-52) * rng.choice([-1, 1], (5, 400))
    close[0, :8] = [0.0, -0.0, 5e-324, -5e-324, np.inf, -np.inf, np.nan, -np.nan]
    assert_midranks(close)


@given(st.integers(0, 2**32 - 1), st.integers(2, 9), st.integers(0, 3))
def test_z_is_the_papers_with_ties_and_unequal_replicates(seed, n, digits):
    rng = np.random.default_rng(seed)
    values = (rng.normal(size=(n, 40)) + rng.normal(size=40)).round(digits)
    values[2:][rng.random((n - 2, 40)) < 0.3] = np.nan
    assert_allclose(z_of_all(values), slow.z_value(slow.gene_table(values)), rtol=1e-9)


@pytest.mark.parametrize("missing", [0, 0.3])
def test_size(missing):
    rng, found = np.random.default_rng(0), []
    for _ in range(2000):
        values = rng.standard_cauchy((4, 1000))
        values[2:][rng.random((2, 1000)) < missing] = np.nan
        found.append(z_of_all(values))
    # Table 2 has 0.0545 for complete data.
    assert np.mean(stats.norm.sf(found) < 0.05) == pytest.approx(0.0545, abs=0.02)
