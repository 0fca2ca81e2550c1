from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from hdlss_bio._core.base.design import design_basis, intercept, residual_basis, residuals
from hdlss_bio._core.base.frames import residual_frames
from hdlss_bio._core.base.samples import Samples
from hdlss_bio._core.subtypes import search
from hdlss_bio._core.subtypes.carriers import find_carriers
from hdlss_bio._core.subtypes.ladder import Ladder, Level, choose_level
from hdlss_bio._core.subtypes.programs import find_programs


def samples_of(x):
    x = x - x.mean(axis=0)
    return Samples.of(x @ x.T, x.shape[1], values=x)


def errors_of(columns, labels):
    return labels - columns @ np.linalg.lstsq(columns, labels)[0]


def setting(n_covariates, seed):
    rng = np.random.default_rng(seed)
    basis, side = design_basis(rng.normal(size=(20, n_covariates))), np.arange(20) < 8
    return side, residual_basis(rng.normal(size=(20, 3)) + side[:, None], basis), basis


@given(st.integers(0, 2), st.integers(0, 999))
def test_the_climb_ends_where_no_single_move_fits_better(n_covariates, seed):
    side, subspace, basis = setting(n_covariates, seed)

    def share(labels):
        whole, left = (errors_of(x, labels * 1.0) for x in (basis, np.hstack([basis, subspace])))
        return 1 - (left @ left) / (whole @ whole)

    sides = side[None].copy()
    found = search._climb(np.hstack([basis, subspace]).copy(), basis.shape[1], sides, 4)[0]
    assert found == pytest.approx(share(sides[0]))
    moves = [moved for moved in sides ^ np.eye(20, dtype=bool) if 4 <= moved.sum() <= 16]
    assert max(map(share, [side, *moves])) <= found + 1e-8


@given(st.integers(0, 2), st.integers(0, 999))
def test_each_place_is_fitted_without_its_own_label(n_covariates, seed):
    side, subspace, basis = setting(n_covariates, seed)
    columns = np.hstack([basis, subspace])
    slow = [
        columns[i] @ np.linalg.lstsq(np.delete(columns, i, 0), np.delete(side * 1.0, i))[0]
        for i in range(20)
    ]
    line = search._gap(side, subspace, basis).line
    # The line is stretched about what the covariates alone predict.
    alone = [
        basis[i] @ np.linalg.lstsq(np.delete(basis, i, 0), np.delete(side * 1.0, i))[0]
        for i in range(20)
    ]
    left = errors_of(np.column_stack([np.ones(20), alone, slow]), line)
    np.testing.assert_allclose(left, 0, atol=1e-8)


@pytest.mark.parametrize(("n", "share"), [(30, 0.8), (1000, 0.6), (1000, 0.95)])
def test_the_bound_is_a_beta_tail_times_the_number_of_splits(n, share):
    # On a log scale, since the last tail is too small for a double.
    grid = np.linspace(share, 1, 200_001)[:-1] + (1 - share) / 400_000
    tail = special.logsumexp(stats.beta.logpdf(grid, 2.5, (n - 6) / 2)) + np.log((1 - share) / 2e5)
    slow = tail + np.log(float(special.comb(n, 10, exact=True)) * n / 2)
    assert slow - 1e-3 <= search._log_bound(np.array(share), 10, 5, intercept(n)) <= slow + 0.2


def test_the_best_of_all_splits_of_a_gaussian_keeps_the_bound():
    sides = np.array([side for side in product([0.0, 1], repeat=11) if 2 <= sum(side) <= 5])
    contrasts = residuals(sides.T, intercept(11))
    frames = residual_frames(np.random.default_rng(0), 400, intercept(11), 3)
    shares = ((frames.mT @ contrasts) ** 2).sum(axis=1) / (contrasts**2).sum(axis=0)
    best = search._log_bound(shares, sides.sum(axis=1), 3, intercept(11)).min(axis=1)
    assert 0 < (best <= np.log(0.2)).sum() <= stats.binom.ppf(0.995, 400, 0.2)


def test_a_program_turns_with_the_samples():
    rng = np.random.default_rng(0)
    scores, factors = rng.normal(size=30), rng.normal(size=(30, 4))
    x = factors @ rng.normal(size=(4, 600)) + rng.normal(size=(30, 600))
    x[:, :30] += 2 * np.outer(scores, rng.choice([-1, 1], 30))
    before, after = residual_frames(rng, 2, intercept(30), 29)
    turn = after @ before.T
    found = [find_programs(one)[1] for one in (x - x.mean(axis=0), turn @ x)]
    best = found[0][:, np.abs(np.corrcoef(scores, found[0].T)[0, 1:]).argmax()]
    # The program's genes share the factors too, which the search takes out later.
    own = residuals(np.column_stack([scores, best]), design_basis(factors))
    assert abs(np.corrcoef(own.T)[0, 1]) > 0.97
    assert np.abs(np.corrcoef(turn @ best, found[1].T)[0, 1:]).max() > 0.999


@pytest.mark.parametrize("shape", ["uniform", "exponential", "lognormal"])
def test_a_program_of_one_peak_has_no_gap(shape):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=(80, 3)) @ rng.normal(size=(3, 300)) + rng.normal(size=(80, 300))
        x[:, :30] += 3 * stats.zscore(getattr(rng, shape)(size=(80, 1)))
        assert not search.find_splits(samples_of(x), 4, 0.05)


@pytest.mark.parametrize(
    ("n_genes", "shift", "are_many"),
    [(1, 9, False), (10, 4, False), (80, 2, True), (2000, 0.4, True)],
)
def test_the_genes_that_carry_a_split(n_genes, shift, are_many):
    x, side = np.random.default_rng(0).normal(size=(50, 2000)), np.arange(50) < 20
    x[side, :n_genes] += shift
    found = find_carriers(samples_of(x), side)
    adjusted = stats.false_discovery_control(stats.ttest_ind(x[side], x[~side]).pvalue)
    assert set(found.genes) == set(np.flatnonzero(adjusted <= 0.01))
    assert found.are_many == are_many


def test_many_clusters_without_gaps_must_score_far_better_than_few():
    samples = samples_of(np.random.default_rng(0).normal(size=(60, 50)))

    def chosen(rise):
        levels = [Level(np.arange(60) % k, "consensus", False, 0, 0, rise**k) for k in range(2, 13)]
        return choose_level(Ladder(samples, "auto", 4, 0), levels, 0.05).n_clusters

    assert (chosen(1.04), chosen(1.2)) == (4, 12)
