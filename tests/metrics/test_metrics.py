from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score, mutual_info_score

import hdlss_bio as hb

labellings = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=2, max_size=20)


@given(labellings)
def test_misclustered_is_the_best_of_all_matchings(pairs):
    best = min(sum(a != match[b] for a, b in pairs) for match in permutations(range(4)))
    assert hb.metrics.misclustered(*zip(*pairs, strict=True)) == best
    assert hb.metrics.misclustering_rate(*zip(*pairs, strict=True)) == best / len(pairs)


def test_thirty_clusters_need_no_search():
    classes = np.arange(300) % 30
    assert hb.metrics.misclustered(classes, (7 * classes + 1) % 30) == 0


@given(labellings.filter(lambda pairs: len({a for a, _ in pairs}) > 1))
def test_entropy_is_the_conditional_entropy(pairs):
    classes, clusters = zip(*pairs, strict=True)
    conditional = mutual_info_score(classes, classes) - mutual_info_score(classes, clusters)
    expected = conditional / np.log(len(set(classes)))
    assert hb.metrics.entropy(classes, clusters) == pytest.approx(expected, abs=1e-12)


def test_adjusted_rand_counts_pairs():
    classes, clusters = list("aaabbbccc"), [0, 0, 1, 1, 1, 2, 2, 2, 2]
    a, b = (np.array([x == y for x, y in combinations(z, 2)]) for z in (classes, clusters))
    chance = a.sum() * b.sum() / len(a)
    expected = ((a & b).sum() - chance) / ((a.sum() + b.sum()) / 2 - chance)
    assert hb.metrics.adjusted_rand(classes, clusters) == pytest.approx(expected)


@given(labellings)
@example([(0, 0)])
@example([(0, 0), (0, 0)])
@example([(0, 1), (1, 0)])
@example([(0, 0), (0, 1)])
@example([(n % 100, n % 120) for n in range(100_000)])
def test_adjusted_rand_is_scikit_learns(pairs):
    labels = np.transpose(pairs)
    assert hb.metrics.adjusted_rand(*labels) == pytest.approx(adjusted_rand_score(*labels))


def test_series_are_matched_by_sample_name():
    classes = pd.Series(list("aabb"), index=list("wxyz"))
    assert hb.metrics.misclustered(classes, classes[list("wyxz")]) == 0
    with pytest.raises(ValueError, match="different samples"):
        hb.metrics.misclustered(classes, classes.set_axis(list("wyxv")))


@pytest.mark.parametrize(
    ("classes", "message"),
    [([1, 2], "2 class labels"), ([1, None, 2], "missing"), ("abc", "names")],
)
def test_bad_labels(classes, message):
    with pytest.raises(ValueError, match=message):
        hb.metrics.confusion(classes, [1, 2, 3])
