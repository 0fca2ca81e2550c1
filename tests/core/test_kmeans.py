import numpy as np
import pytest
import slow_twins
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import KMeans

from hdlss_bio._core.base import kmeans


@given(st.integers(4, 7), st.integers(2, 3), st.integers(0, 999))
def test_many_starts_find_the_best_of_all_partitions(n, k, seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((n, 5))
    best = min(slow_twins.cluster_index(x, labels) for labels in slow_twins.all_partitions(n, k))
    found = [kmeans.kmeans(slow_twins.gram(x), k, rng, n_init=100)]
    if k == 2:
        found.append(kmeans.two_means(slow_twins.gram(x), rng, n_init=100))
    for partition in found:
        assert partition.cluster_index == pytest.approx(best)
        assert slow_twins.cluster_index(x, partition.labels) == pytest.approx(best)


@given(st.integers(0, 999))
def test_no_single_move_improves_a_result(seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((12, 20))
    found = kmeans.kmeans(slow_twins.gram(x), 3, rng, n_init=1)
    for sample, cluster in np.ndindex(12, 3):
        moved = np.where(np.arange(12) == sample, cluster, found.labels)
        assert slow_twins.cluster_index(x, moved) >= found.cluster_index - 1e-12


def test_at_least_as_good_as_scikit_learn():
    x = np.random.default_rng(0).standard_normal((60, 200))
    theirs = KMeans(4, n_init=20, random_state=0).fit_predict(x)
    ours = kmeans.kmeans(slow_twins.gram(x), 4, np.random.default_rng(0), n_init=20)
    assert ours.cluster_index <= slow_twins.cluster_index(x, theirs)


def test_identical_samples_leave_no_cluster_empty():
    assert set(kmeans.kmeans(np.zeros((5, 5)), 4, np.random.default_rng(0)).labels) == {0, 1, 2, 3}


def test_improving_keeps_the_least_size():
    x = np.array([[0.0], [0.1], [0.2], [0.3], [9.0]])
    labels = kmeans.improve(slow_twins.gram(x), np.array([0, 0, 1, 1, 1]), min_size=2)
    assert labels.tolist() == [0, 0, 0, 1, 1]
