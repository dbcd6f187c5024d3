"""Gamma, interval statistics and error bars, on trains whose answers are known."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from upcross.stochastic.engine import Block, Trains
from upcross.stochastic.estimate.run import WINDOW_MS, Run
from upcross.stochastic.estimate.summary import summarise
from upcross.stochastic.estimate.tally import coincident, tally_of


def run_of(spikes, upcrossings, trial_ms, start_ms=0.0, burst_gap_ms=math.inf):
    block = Block(
        *(Trains.from_trials([np.array(each, float) for each in trains]) for trains in (spikes, upcrossings))
    )
    tally = tally_of(block, np.full(len(spikes), start_ms), trial_ms, burst_gap_ms)
    return Run(tally, trial_ms, None, False, burst_gap_ms < math.inf, False, "test", 0.1, None, 0, ())


def renewal(rng, trials, count, mean_ms, shape=1):
    return list(rng.gamma(shape, mean_ms / shape, (trials, count)).cumsum(axis=1))


def test_gamma_of_identical_trains_is_one():
    trains = renewal(np.random.default_rng(1), 8, 100, 50)
    assert summarise(run_of(trains, trains, 4000.0)).gamma == pytest.approx(1)


def test_gamma_of_independent_trains_is_zero():
    rng = np.random.default_rng(2)
    result = summarise(run_of(renewal(rng, 200, 700, 200), renewal(rng, 200, 700, 200), 1e5))
    # Eq S47 counts chance pairs to first order, which leaves a bias of about chance^2 = 4e-4.
    assert result.gamma == pytest.approx(0, abs=4 * result.gamma_se + 4e-4)
    assert result.gamma_se < 1e-3


def test_gamma_without_spikes_is_undefined_and_the_rate_is_a_bound():
    result = summarise(run_of([[], []], [[], []], 5000.0))
    assert result.gamma is result.cv is result.rate_Hz is None
    assert result.rate_upper_Hz == pytest.approx(-math.log(0.05) / 10)
    assert any("Gamma" in note for note in result.notes)


def test_an_event_is_matched_only_once():
    single, double = [[100, 500]] * 2, [[99, 101, 499, 501]] * 2
    chance = 2 * WINDOW_MS * 4 / 1000
    assert summarise(run_of(single, double, 1000.0)).gamma == pytest.approx(
        2 * (2 - 2 * chance) / (1 - chance) / 6
    )
    assert summarise(run_of(double, single, 1000.0)).gamma < 2 / 3


@given(*[st.lists(st.integers(0, 60), min_size=1, max_size=20, unique=True).map(sorted)] * 2)
def test_coincidences_are_a_maximum_matching(first, second):
    first, second = np.multiply(first, 0.5), np.multiply(second, 0.5)
    close = csr_array(abs(np.subtract.outer(first, second)) <= WINDOW_MS)
    assert coincident(first, second, WINDOW_MS).sum() == np.sum(maximum_bipartite_matching(close) >= 0)


@pytest.mark.parametrize("shape", [1, 9])
def test_the_cv_is_unbiased_in_trials_of_only_ten_intervals(shape):
    trains = renewal(np.random.default_rng(3), 20_000, 70, 100, shape)
    result = summarise(run_of(trains, trains, 1000.0, start_ms=2000.0))
    assert result.cv == pytest.approx(shape**-0.5, abs=4 * result.cv_se)
    assert result.cv_se < 0.004
    assert result.rate_Hz == pytest.approx(10, abs=4 * result.rate_se_Hz)


def test_bursts():
    train = np.add.outer(100.0 * np.arange(1000), [1, 4, 7]).ravel()
    result = summarise(run_of([train] * 2, [train] * 2, 1e5, burst_gap_ms=10.0))
    # One pause in a thousand is cut off by the end of the trial.
    assert (result.burst_length_ms, result.interburst_ms) == pytest.approx((6, 94), 1e-3)


def test_shards_add_up_through_their_stored_form():
    trains = renewal(np.random.default_rng(4), 10, 50, 50)
    first, second = (Run.from_json(run_of(part, part, 2000.0).to_json()) for part in (trains[:3], trains[3:]))
    merged, whole = summarise(first + second), summarise(run_of(trains, trains, 2000.0))
    assert (merged.rate_Hz, merged.rate_se_Hz, merged.cv) == pytest.approx(
        (whole.rate_Hz, whole.rate_se_Hz, whole.cv)
    )
