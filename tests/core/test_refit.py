from itertools import combinations

import numpy as np
import pytest

from hdlss_bio._core.base.design import design_basis
from hdlss_bio._core.base.refit import basis_of_rows, informative


@pytest.mark.parametrize("n_batches", range(2, 9))
def test_whole_batches_keep_one_dimension_each(n_batches):
    for size in (2, 4, 8):
        codes = np.arange(size * n_batches) % n_batches
        basis = design_basis(np.eye(n_batches)[codes])
        for kept in [*combinations(range(n_batches), 1), *combinations(range(n_batches), 2)]:
            assert basis_of_rows(basis[np.isin(codes, kept)]).shape[1] == len(kept)
        averages = basis.reshape(size, n_batches, -1).mean(axis=1)
        assert basis_of_rows(averages).shape[1] == 1


def test_the_last_sample_of_a_batch_is_not_informative():
    basis = design_basis(np.eye(3)[[0, 0, 1, 1, 2, 2, 2]])
    assert informative(basis, np.array([0, 1, 2, 4, 6])).tolist() == [0, 1, 4, 6]
