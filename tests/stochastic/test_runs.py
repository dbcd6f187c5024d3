"""How long runs are, how honest their error bars, and that they repeat."""

import threading

import numpy as np
import pytest
from scipy import stats

import upcross
from cells import cable, drive, star, task_of, threshold_at
from upcross.stochastic.blocks import Shard
from upcross.stochastic.direct import count_spikes
from upcross.stochastic.estimate.summary import summarise
from upcross.stochastic.settings import Settings
from upcross.study.run import engine_for


@pytest.mark.parametrize("model", [star(), star(drive(12, 0.5))], ids=["irregular", "regular"])
def test_95_percent_intervals_cover_95_percent_of_the_time(model):
    settings, runs = Settings(), 300
    engine = engine_for(upcross.load(model), settings)
    truth = upcross.simulate(model, duration_s=100_000, seed=0)
    results = [summarise(count_spikes(task_of(engine, settings, seed))) for seed in range(runs)]
    low, high = stats.binom.interval(0.9999, runs, 0.945)  # Student's t for 64 trials, at 1.96
    for value, error in (("rate_Hz", "rate_se_Hz"), ("cv", "cv_se"), ("sd_mV", "sd_se_mV")):
        misses = np.array([getattr(each, value) - getattr(truth, value) for each in results])
        errors = np.array([getattr(each, error) for each in results])
        assert low <= np.sum(abs(misses) < 1.96 * errors) <= high, value
        assert abs(misses.mean()) < 4 * np.hypot(misses.std() / np.sqrt(runs), getattr(truth, error)), value


@pytest.mark.parametrize(
    "how", [{"duration_s": 300}, {"duration_s": 3, "engine": "grid"}, {"method": "conditioned"}], ids=str
)
def test_a_small_sd_far_from_0_mV_keeps_its_error_bar(how):
    near, far = (
        upcross.simulate(threshold_at(star(drive(mu, 0.003)), 3), seed=1, dt_ms=0.02, **how)
        for mu in (0, -70)
    )
    # An error from eight trials or more is itself good to a factor of three.
    assert 1 / 3 < far.sd_se_mV / near.sd_se_mV < 3
    assert far.mean_mV == pytest.approx(-70, abs=4 * far.mean_se_mV)


@pytest.mark.parametrize("precision", [0.02, 0.005])
def test_the_precision_asked_for_is_about_the_one_reached(precision):
    results = [upcross.simulate(star(), method="direct", precision=precision, seed=seed) for seed in range(5)]
    reached = np.array([each.rate_se_Hz / each.rate_Hz for each in results]) / precision
    assert 0.6 < reached.mean() < 1
    assert reached.max() < 1.25


@pytest.mark.parametrize("duration_s", [0.5, 37, 5000])
def test_a_duration_is_kept(duration_s):
    result = upcross.simulate(star(), duration_s=duration_s, seed=1, spike_times=True)
    assert result.simulated_s == duration_s
    assert len(result.spike_times_ms) == result.trials
    assert sum(map(len, result.spike_times_ms)) == result.spikes


def test_min_spikes():
    assert upcross.simulate(star(), precision=0.1, min_spikes=20_000, seed=1).spikes >= 20_000


@pytest.mark.parametrize("settings", [{"duration_s": 60_000}, {"engine": "grid", "duration_s": 4}])
def test_threads_change_nothing_and_the_seed_everything(settings):
    one, three, other = (
        upcross.simulate(star(), seed=s, threads=n, **settings) for s, n in ((1, 1), (1, 3), (2, 3))
    )
    assert one == three
    assert one.sd_mV != other.sd_mV


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first = upcross.simulate(star(), duration_s=50)
    assert upcross.simulate(star(), duration_s=50, seed=first.seed) == first


def test_writing_out_a_default_keeps_the_noise():
    spelled_out = star(e_leak_mV=-70.0, axon=None)
    assert upcross.simulate(spelled_out, duration_s=50, seed=1) == upcross.simulate(
        star(), duration_s=50, seed=1
    )


def test_a_rate_too_low_to_measure_is_a_bound():
    result = upcross.simulate(threshold_at(star(), 100), method="direct", max_duration_s=8000, seed=1)
    assert (result.spikes, result.rate_Hz, result.gamma) == (0, None, None)
    assert result.simulated_s <= 8000
    assert result.rate_upper_Hz == pytest.approx(2.9957 / result.simulated_s, 1e-4)
    assert "too low to measure" in result.notes[0]


def test_a_limit_on_the_duration_is_kept_and_noted():
    result = upcross.simulate(star(), method="direct", precision=0.001, max_duration_s=500, seed=1)
    assert result.simulated_s == 500
    assert "raise max_duration_s" in result.notes[0]


def test_white_noise_rates_depend_on_the_resolution_and_say_so():
    model = cable(drive(0, 1, 0), threshold=1.5)
    coarse, fine = (
        upcross.simulate(model, dt_ms=dt_ms, dx_um=5, precision=0.01, seed=1) for dt_ms in (0.1, 0.01)
    )
    assert fine.rate_Hz - coarse.rate_Hz > 4 * np.hypot(fine.rate_se_Hz, coarse.rate_se_Hz)
    assert (fine.dt_ms, fine.dx_um) == (0.01, 5)
    assert "converges slowly" in fine.notes[0]


def test_progress_counts_up_to_its_total():
    calls = []
    upcross.simulate(star(), duration_s=50_000, seed=1, progress=lambda *call: calls.append(call))
    assert len(calls) > 1
    done, totals = zip(*calls, strict=True)
    assert list(done) == sorted(set(done))
    assert set(totals) == {done[-1]}


def test_a_long_block_reports_its_progress_before_it_ends():
    calls, seen = [], threading.Event()

    def work(_, meter):
        meter.charge(0, 25, 0)
        assert seen.wait(60)

    list(
        Shard(1, 1, progress=lambda *call: (calls.append(call), seen.set())).run_blocks(work, 1, block_ms=100)
    )
    assert [done / total for done, total in calls] == [0.25, 1]
