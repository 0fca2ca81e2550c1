import numpy as np
import slow_twins
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import adjusted_rand_score, silhouette_score

from hdlss_bio._core.base.rand_index import adjusted_rand
from hdlss_bio._core.base.ward import ward_indices
from hdlss_bio._core.subtypes.ladder import silhouette


@given(st.integers(6, 40), st.integers(1, 30), st.integers(0, 999))
def test_indices_are_those_of_scipys_ward(n, d, seed):
    x = np.random.default_rng(seed).standard_normal((n, d))
    found = ward_indices(slow_twins.gram(x)[None].copy(), 9)[0]
    for labels, index in zip(cut_tree(linkage(x, "ward")).T[::-1], found, strict=False):
        within = sum(x[labels == c].var(axis=0).sum() * (labels == c).sum() for c in set(labels))
        np.testing.assert_allclose(index, within / (x.var(axis=0).sum() * n), atol=1e-9)


def test_tied_distances_end():
    corners = np.repeat(np.eye(4), 3, axis=0)
    found = ward_indices(slow_twins.gram(corners)[None].copy(), 4)[0]
    np.testing.assert_allclose(found, [1, 2 / 3, 1 / 3, 0], atol=1e-12)


@given(st.integers(2, 5), st.integers(0, 999))
def test_a_levels_scores_are_scikit_learns(k, seed):
    rng = np.random.default_rng(seed)
    x, (a, b) = rng.standard_normal((20, 3)), (rng.permutation(20) % k for _ in range(2))
    np.testing.assert_allclose(silhouette(squareform(pdist(x)), a), silhouette_score(x, a))
    np.testing.assert_allclose(adjusted_rand(a, b), adjusted_rand_score(a, b), atol=1e-12)
