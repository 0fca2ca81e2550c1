import io
import threading

import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hdlss_bio._core.base import parallel
from hdlss_bio._core.base.montecarlo import holm, monte_carlo_test


def run(observed, seed=0, statistic=lambda batch, _: batch, **options):
    settings = {"n_sim": 999, "batch_size": 32, "alternative": "greater", **options}
    return monte_carlo_test(
        observed,
        lambda rng, size: rng.standard_normal(size),
        statistic,
        rng=np.random.default_rng(seed),
        **settings,
    )


@pytest.mark.parametrize(("alternative", "tail"), [("greater", "sf"), ("less", "cdf")])
def test_the_pvalue_estimates_the_true_tail(alternative, tail):
    result = run(1.0, n_sim=20_000, batch_size=1000, alternative=alternative)
    assert result.pvalue == pytest.approx(getattr(stats.norm, tail)(1.0), abs=0.01)
    assert result.z == pytest.approx(1.0, abs=0.03)


def test_the_pvalue_is_never_zero_and_ties_count_against_it():
    assert run(99.0).pvalue == 1 / 1000
    assert run(0.1 + 0.2, statistic=lambda batch, _: np.full(len(batch), 0.3)).pvalue == 1


def test_an_undefined_statistic_is_an_error_not_a_rejection():
    with pytest.raises(FloatingPointError):
        run(1.0, statistic=lambda batch, _: batch * np.nan)


@given(st.floats(0.5, 3.5), st.sampled_from([0.01, 0.013, 0.05]), st.integers(0, 99))
def test_stopping_early_keeps_the_decision_for_any_number_of_threads(observed, alpha, seed):
    full = run(observed, seed, n_jobs=1)
    early = run(observed, seed, alpha=alpha, n_jobs=3)
    assert (early.pvalue <= alpha) == (full.pvalue <= alpha)
    np.testing.assert_array_equal(early.null, full.null[: early.null.size])
    assert early.pvalue == (1 + (early.null >= observed).sum()) / (1 + early.null.size)


def test_draws_use_every_core_unless_told_otherwise(monkeypatch):
    monkeypatch.setattr(parallel, "_cores", lambda: 2)

    def on_main_thread(n_jobs=None):
        ran_on = parallel.map_workers(lambda _: threading.current_thread(), range(2), n_jobs)
        return threading.main_thread() in list(ran_on)

    assert not on_main_thread()
    assert on_main_thread(n_jobs=1)
    with joblib.parallel_config(n_jobs=1):
        assert on_main_thread()


def test_a_settled_test_stops_early():
    assert run(0.0, alpha=0.05).null.size < 150


def test_an_interrupt_drops_the_remaining_batches():
    calls = []

    def interrupted(batch, _):
        calls.append(1)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(1.0, statistic=interrupted, n_sim=10**6, n_jobs=2)
    assert len(calls) <= 6


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8))
def test_holm_is_the_step_down_rule(pvalues):
    ranked = sorted(pvalues)
    steps = [(p, min(1, (len(ranked) - rank) * p)) for rank, p in enumerate(ranked)]
    expected = [max(adjusted for other, adjusted in steps if other <= p) for p in pvalues]
    np.testing.assert_allclose(holm(np.array(pvalues)), expected)


@pytest.mark.parametrize("terminal", [True, False])
def test_a_bar_is_made_only_on_a_terminal(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.delitem(parallel.sys.modules, "ipykernel", raising=False)
    with parallel.progress(10, "Draws") as advance:
        advance(3)
        assert getattr(getattr(advance, "__self__", None), "n", None) == (3 if terminal else None)
