"""The ensemble method against counting and the conditioned method, its errors, and its own judgement."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import upcross
from cells import MODELS, task_of
from swc_models import FILES
from upcross.stochastic.engine import Meter
from upcross.stochastic.ensemble import method
from upcross.stochastic.ensemble.kernels import resample
from upcross.stochastic.estimate.run import Sum
from upcross.stochastic.estimate.summary import summarise
from upcross.stochastic.settings import Settings
from upcross.study.effort import Sampling
from upcross.study.run import engine_for, run


def soma(distance_sd, weight_nS=0.05, tau_ms=3, reset_sd=None):
    """A soma alone under excitation, with its threshold so many SDs above the mean."""
    cell = {"kind": "swc", "file": str(FILES / "soma_alone.swc"), "c_m_uF_cm2": 1, "r_m_ohm_cm2": 5000}
    drive = {"regions": ["soma"], "count": 100, "rate_Hz": 1.5 / weight_nS / tau_ms, "weight_nS": weight_nS}
    model = {
        "cell": cell | {"r_a_ohm_cm": 100, "e_leak_mV": -70},
        "drives": [drive | {"tau_ms": tau_ms, "reversal_mV": 0}],
        "trigger": {"threshold_mV": 0, "reset_mV": -70},
    }
    theory = upcross.theory(model)
    threshold_mV = theory.mean_mV + distance_sd * theory.sd_mV
    reset_mV = -70 if reset_sd is None else threshold_mV - reset_sd * theory.sd_mV
    return model | {"trigger": {"threshold_mV": threshold_mV, "reset_mV": reset_mV}}


def assert_agree(one, other, *keys, most=0.1):
    for key in keys:
        stem, _, unit = key.rpartition("_") if key.endswith(("_Hz", "_mV")) else (key, "", "")
        error = np.hypot(*(getattr(each, f"{stem}_se_{unit}".rstrip("_")) for each in (one, other)))
        assert (
            abs(getattr(one, key) - getattr(other, key)) < 3 * error < 3 * most * abs(getattr(other, key))
        ), key


@given(st.integers(0, 1000))
def test_resampling_keeps_each_trials_weight_on_average_and_clones_whole_trials(seed):
    rng = np.random.default_rng(seed)
    before = np.exp(-8 * rng.random(32))
    importance, kept = np.exp(9 * rng.random(32)), np.zeros(32)
    for uniforms in np.column_stack([rng.random(100), (np.arange(100) + 0.5) / 100]):
        rows = np.arange(32, dtype=np.float32).reshape(2, 1, 16) + np.zeros((1, 20, 1), np.float32)
        memory, weights = np.repeat(np.arange(32.0)[:, None], 5, axis=1), before.copy()
        resample(rows, memory, weights, importance, 0.5, uniforms)
        assert weights.sum() == pytest.approx(before.sum(), rel=1e-12)
        assert (rows == memory[:, 0].reshape(2, 1, 16)).all()
        kept += np.bincount(memory[:, 0].astype(int), weights, 32) / 100
    assert abs(kept - before).sum() < 0.05 * before.sum()


def test_bursts_and_all_other_results_are_those_of_counting():
    model = soma(3.6, tau_ms=12, reset_sd=0.6)
    weighed, counted = (
        upcross.simulate(model, synapses="poisson", method=each, precision=0.05, seed=1)
        for each in ("ensemble", "direct")
    )
    assert counted.rate_Hz > 1.5 * counted.upcrossing_rate_Hz
    assert (weighed.method, weighed.notes) == ("ensemble", counted.notes)
    assert_agree(weighed, counted, "rate_Hz", "upcrossing_rate_Hz", "gamma", "cv", "mean_mV", "sd_mV")


def test_a_cells_own_spikes_come_at_the_counted_rate():
    weighed, counted = (
        upcross.simulate(MODELS / "spiking.yaml", set={"drives.0.rate_Hz": 2.6}, seed=1, **each)
        for each in ({"method": "ensemble", "precision": 0.06}, {"duration_s": 500})
    )
    assert 0.1 < counted.rate_Hz < 1
    assert_agree(weighed, counted, "rate_Hz", "mean_mV")
    assert weighed.effective_threshold_mV == pytest.approx(counted.effective_threshold_mV, abs=0.2)
    assert not weighed.notes


def test_it_meets_the_conditioned_method_at_6_sd():
    weighed, scored = (
        upcross.simulate(soma(6), method=each, precision=0.06, seed=1) for each in ("ensemble", "conditioned")
    )
    assert scored.rate_Hz < 1e-6
    assert_agree(weighed, scored, "rate_Hz", "upcrossing_rate_Hz", most=0.1)


def test_95_percent_intervals_cover_the_rate_even_from_the_shortest_runs():
    model, settings = upcross.load(soma(4.5)), Settings(method="ensemble", precision=0.9)
    first = run(model, settings, Sampling(1))
    task = task_of(engine_for(model, settings), settings)
    plan = method._schedule(task, method._scouted(task, task.engine, Meter()))[0]
    tallies = np.array([plan.run_block(np.random.SeedSequence(each), each, Meter()) for each in range(360)])
    rates_Hz, truth = tallies[:, Sum.ONE, Sum.SCORE], upcross.simulate(model, precision=0.005, seed=1)
    assert abs(rates_Hz.mean() - truth.rate_Hz) < 3 * rates_Hz.std() / 360**0.5 < 0.1 * truth.rate_Hz
    groups = np.random.default_rng(1).integers(360, size=(500, plan.blocks))
    results = [summarise(replace(first, tally=tallies[each].sum(axis=0))) for each in groups]
    covered = np.mean([abs(each.rate_Hz - rates_Hz.mean()) < 1.96 * each.rate_se_Hz for each in results])
    assert abs(covered - 0.95) < 3 * (0.95 * 0.05 / 500) ** 0.5


def test_threads_and_shards_do_not_change_the_result():
    model, settings = upcross.load(soma(5)), Settings(synapses="poisson", precision=0.3)
    whole = run(model, settings, Sampling(3, threads=2))
    one, other = (run(model, settings, Sampling(3, shard=each, shards=2)) for each in range(2))
    assert whole.method == "ensemble"
    np.testing.assert_allclose((one + other).tally, whole.tally, rtol=1e-12)


def test_auto_takes_it_only_for_rare_spikes_and_leaves_no_key_empty():
    def simulated(distance_sd, **more):
        return upcross.simulate(soma(distance_sd), synapses="poisson", precision=0.3, seed=1, **more)

    assert simulated(2).method == "direct"
    for asked in ({"spike_times": True}, {"burst_gap_ms": 10}, {"min_spikes": 5}):
        assert simulated(6, max_duration_s=50, **asked).method == "direct"
    weighed, counted = simulated(8).to_dict(), simulated(3, method="direct").to_dict()
    assert weighed["method"] == "ensemble"
    assert {key for key in weighed if weighed[key] is None} < {key for key in counted if counted[key] is None}


def test_it_says_when_a_few_heavy_trials_carry_the_rate():
    """One rare event fires the cell at once, which nothing foretells."""
    model = soma(4.5)
    rare = {"count": 1, "rate_Hz": 0.03, "weight_nS": 300, "tau_ms": 1}
    model["drives"].append(model["drives"][0] | rare)
    result = upcross.simulate(
        model, synapses="poisson", method="ensemble", precision=0.1, max_duration_s=300, seed=1
    )
    assert result.method == "ensemble"
    assert any("a few heavy trials" in note for note in result.notes)


def test_a_cell_that_cannot_spike_is_counted_instead():
    model = soma(3) | {"trigger": {"threshold_mV": 10, "reset_mV": -70}}
    result = upcross.simulate(model, synapses="poisson", max_duration_s=200, seed=1)
    assert (result.method, result.rate_Hz) == ("direct", None)
    assert any("ensemble method is not valid here, since it found no spike" in note for note in result.notes)


def test_a_cell_that_would_settle_for_ever_is_refused_at_once():
    model = soma(5)
    model["drives"].append({"mean_pA": 0, "sd_pA": 1e-3, "tau_ms": 1e8})
    with pytest.raises(upcross.InputError, match="to settle"):
        upcross.simulate(model, synapses="poisson")
