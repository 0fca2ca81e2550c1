import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from hdlss_bio._core.base.design import design_basis, residuals
from hdlss_bio._core.base.samples import Samples
from hdlss_bio._core.subtypes import gaps
from hdlss_bio._core.subtypes.pairs import find_gaps


def samples_of(x, covariates=None):
    basis = design_basis(np.empty((len(x), 0)) if covariates is None else covariates)
    left = residuals(x, basis)
    return Samples.of(left @ left.T, x.shape[1], basis)


def halved(line):
    """The best two-means cut of numbers, leaving four a side."""
    ordered, sizes = np.sort(line - line.mean()), np.arange(4, len(line) - 3)
    below = sizes[(ordered.cumsum()[sizes - 1] ** 2 / (sizes * (len(line) - sizes))).argmax()]
    return np.argsort(np.argsort(line)) >= below


def pvalue(line):
    high = halved(line)
    return gaps.valley_pvalue(line, ~high, high, np.ones(len(line)))


@given(st.integers(0, 2), st.integers(0, 999))
def test_places_are_those_of_ridge_regressions_without_each_sample(n_covariates, seed):
    rng = np.random.default_rng(seed)
    side = np.arange(18) < 7
    x = rng.standard_normal((18, 40)) + 2 * side[:, None]
    covariates = rng.standard_normal((18, n_covariates))
    design = np.column_stack([np.ones(18), covariates])
    left = residuals(x, design_basis(covariates))
    contrast = residuals(side * 1.0, design_basis(covariates))
    penalty = np.sum((contrast @ left) ** 2) / (contrast @ contrast)
    columns = np.hstack([design, left])
    ridge = np.diag(np.repeat([0, penalty], [design.shape[1], 40]))
    by_design, by_all = np.empty((2, 18))
    for i in range(18):
        rest = np.arange(18) != i
        by_design[i] = design[i] @ np.linalg.lstsq(design[rest], side[rest] * 1.0)[0]
        normal = columns[rest].T @ columns[rest] + ridge
        by_all[i] = columns[i] @ np.linalg.solve(normal, columns[rest].T @ side[rest])
    slope = (by_all - by_design) @ contrast / ((side - by_design) @ contrast)
    slow = gaps.standardized(by_design + (by_all - by_design) / slope, ~side, side)[0]
    fast = gaps.gap_among(samples_of(x, covariates), ~side, side, np.ones(18, dtype=bool))
    np.testing.assert_allclose(fast.line, slow, atol=1e-6)


def test_samples_that_are_not_counted_have_no_say():
    x = np.random.default_rng(0).standard_normal((30, 50))
    labels = np.arange(30) // 10
    x[labels == 1] += 1
    x[labels == 2] *= 20
    among = gaps.gap_among(samples_of(x), labels == 0, labels == 1, labels < 2)
    alone = find_gaps(samples_of(x[:20]), labels[:20])
    np.testing.assert_allclose(among.line[:20], alone.projections[0])
    assert among.pvalue == pytest.approx(alone.pvalue[0])


@pytest.mark.parametrize(("law", "least"), [(stats.expon, 0.03), (stats.norm, 0)])
def test_the_tail_test_is_exact_for_an_exponential_tail_and_safe_for_a_lighter_one(law, least):
    lines = np.sort(law.rvs(size=(2000, 40), random_state=0))
    # The member that sets the direction is no draw from the tail.
    lines[:, 0] = 100
    group = np.isin(np.arange(40), [0, 38, 39])
    rate = np.mean([gaps.tail_pvalue(line, group) <= 0.05 for line in lines])
    assert least <= rate <= 0.065


def test_half_of_a_distant_group_has_no_gap_from_its_other_half():
    x = np.random.default_rng(0).standard_normal((70, 300))
    x[:10] += 3
    labels = np.repeat([0, 1, 2], [5, 5, 60])
    assert find_gaps(samples_of(x), labels).groups(0.05).tolist() == [0, 0, 2]


@pytest.mark.parametrize("counts", [(20, 2, 15), (40, 1, 8), (6, 0, 6)])
def test_the_p_value_is_that_of_the_constrained_likelihood_ratio(counts):
    # One sample outside all windows gives enough spread for none of them to be narrowed.
    line, seen = np.append(np.repeat([0, 0.5, 1], counts), 4), np.add(counts, [0, 0.5, 0])

    def loss(logs):
        a, c = np.exp(logs)
        shares = np.array([a, ((a**-0.5 + c**-0.5) / 2) ** -2, c])
        return -seen @ np.log(shares / shares.sum())

    ratio = 2 * (seen @ np.log(seen / seen.sum()) + optimize.minimize(loss, [0, 0]).fun)
    found = gaps.valley_pvalue(line, line < 0.6, line > 0.6, np.ones(len(line)))
    np.testing.assert_allclose(found, stats.norm.sf(np.sqrt(ratio)), rtol=1e-2)


@pytest.mark.parametrize(
    "law", [stats.uniform, stats.norm, stats.expon, stats.t(2), stats.lognorm(1), stats.beta(4, 2)]
)
@pytest.mark.parametrize("n", [10, 30, 200])
def test_one_peak_cut_in_two_rarely_shows_a_gap(law, n):
    lines = law.rvs(size=(300, n), random_state=0)
    assert sum(pvalue(line) <= 0.05 for line in lines) <= stats.binom.ppf(0.995, 300, 0.05)


@pytest.mark.parametrize(("smaller", "power"), [(24, 0.9), (12, 0.7)])
def test_groups_five_deviations_apart_show_one(smaller, power):
    lines = np.random.default_rng(0).standard_normal((200, 60)) + 5 * (np.arange(60) < smaller)
    assert np.mean([pvalue(line) <= 0.05 for line in lines]) >= power


def test_clusters_made_of_pure_noise_in_many_genes_have_no_gap():
    x = np.random.default_rng(0).standard_normal((60, 2000))
    found = find_gaps(samples_of(x), np.arange(60) % 2)
    assert found.separation[0] < 1.5
    assert found.pvalue[0] > 0.05


def test_mirrored_residuals_of_pairs_make_no_gap():
    rng, pairs = np.random.default_rng(0), np.repeat(np.eye(24), 2, axis=0)
    draws = (samples_of(rng.standard_normal((48, 500)), pairs) for _ in range(40))
    found = [find_gaps(s, (s.views[0].eigenvectors[:, 0] > 0) * 1).pvalue[0] for s in draws]
    assert np.mean(np.less_equal(found, 0.05)) <= 0.1


def in_a_row(places, seed=0):
    x = np.random.default_rng(seed).standard_normal((len(places), 20)) * 0.1
    x[:, 0] += places
    return samples_of(x)


def test_the_ends_of_one_gradient_are_joined_through_its_middle():
    found = find_gaps(in_a_row(np.linspace(0, 9, 90)), np.repeat([0, 1, 2], 30))
    assert found.neighbours.tolist() == [True, False, True]
    assert found.separation[1] > 6
    assert found.groups(0.05).tolist() == [0, 0, 0]


def test_a_cluster_in_between_does_not_bridge_true_gaps():
    labels = np.repeat([0, 1, 2], 20)
    assert find_gaps(in_a_row(3.0 * labels), labels).groups(0.05).tolist() == [0, 1, 2]


def test_a_gradient_beside_a_distinct_group():
    places, labels = np.r_[np.linspace(0, 6, 60), [15] * 20], np.repeat([0, 1, 2], [30, 30, 20])
    assert find_gaps(in_a_row(places), labels).groups(0.05).tolist() == [0, 0, 2]


def test_a_distant_third_cluster_does_not_fill_a_gap():
    # At the right angle, it projects half way between the other two.
    labels = np.repeat([0, 1, 2], [12, 10, 8])
    x = np.random.default_rng(0).standard_normal((30, 20))
    x[:, :2] += np.array([[0, 0], [30, 0], [0, 30]])[labels]
    assert find_gaps(samples_of(x), labels).pvalue_adj.max() < 0.001


def test_a_few_samples_show_a_gap_that_is_wide_enough():
    labels = np.repeat(np.arange(5), 4)
    x = np.random.default_rng(0).standard_normal((20, 20)) + 25 * np.eye(20)[labels]
    assert find_gaps(samples_of(x), labels).pvalue_adj.max() < 0.05


def test_the_unit_of_the_line_does_not_matter():
    line = np.random.default_rng(0).standard_normal(60) + 5 * (np.arange(60) < 24)
    assert pvalue(1000 * line) == pytest.approx(pvalue(line))


def test_a_batch_that_adjusting_moved_between_two_groups_has_no_gap_from_either():
    batches = np.arange(48) // 6
    group = np.where(batches == 0, 0, np.arange(48) % 2)
    x = np.random.default_rng(0).standard_normal((48, 300)) + 2 * group[:, None]
    found = find_gaps(samples_of(x, np.eye(8)[batches]), np.where(batches == 0, 2, group))
    assert (found.pvalue_adj[(found.pairs == 2).any(axis=1)] > 0.05).all()
