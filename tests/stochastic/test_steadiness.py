"""A rate that depends on the run's length says so, and long holds and many drives are simulated right."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import upcross
from cells import cable, drive, log_uniform, star, threshold_at, tree_of, with_refractory
from sampled import autocovariance
from swc_models import CLEAN, swc_model
from upcross.analytic.validity.rebound import rebound_mV
from upcross.stochastic.engine import Block, Trains
from upcross.stochastic.estimate.stationarity import stationarity_notes
from upcross.stochastic.estimate.tally import tally_of
from upcross.stochastic.settings import Settings
from upcross.study.run import engine_for


def noted(result, words):
    return any(words in note for note in result.notes)


def notes_on(trains):
    return " ".join(
        stationarity_notes(tally_of(Block(Trains.from_trials(trains)), np.zeros(len(trains)), 1000, np.inf))
    )


def poisson_trains(rng, counts, skew=1.0):
    return [np.sort(1000 * rng.random(rng.poisson(count)) ** skew) for count in counts]


def test_drift_and_groups_are_found_and_steady_trains_pass():
    rng = np.random.default_rng(1)
    assert "not steady" in notes_on(poisson_trains(rng, [100] * 64, skew=0.8))
    assert "not steady" in notes_on(poisson_trains(rng, [100] * 64, skew=1.2))
    assert "two states" in notes_on(poisson_trains(rng, [5, 30] * 16))
    for _ in range(100):
        steady = poisson_trains(rng, [rng.choice([2, 30])] * rng.choice([8, 64]))
        bursts = [np.sort(np.add.outer(each, np.arange(5.0)).ravel()) for each in steady]
        regular = [np.arange(rng.random() * 97, 1000, 97) for _ in steady]
        assert not notes_on(steady) + notes_on(bursts) + notes_on(regular)


def rebounding(threshold_mV, sigma=0.0):
    resonant = cable(drive(0, sigma), threshold=threshold_mV, reset=-20, resonance={"kappa": 2, "tau_ms": 30})
    return with_refractory(resonant, 200)


def test_the_rebound_is_that_of_the_membranes_equations():
    held = -20 * -np.expm1(-200 / 30)
    course = solve_ivp(
        lambda _, x: [(-x[0] - 2 * x[1]) / 10, (x[0] - x[1]) / 30], (0, 100), [-20, held], max_step=0.1
    )
    assert rebound_mV(tree_of(rebounding(50))) == pytest.approx(course.y[0].max(), rel=0.03)


@pytest.mark.parametrize(("threshold_mV", "sustains"), [(7, True), (25, False)])
def test_both_routes_warn_of_a_rebound_that_sustains_firing(threshold_mV, sustains):
    model = rebounding(threshold_mV, sigma=3)
    simulation = upcross.simulate(model, duration_s=3000, seed=1)
    assert noted(upcross.theory(model), "sets off the next spike") == sustains
    assert noted(simulation, "sets off the next spike") == sustains
    assert noted(simulation, "the run's length") == sustains


@settings(max_examples=6)
@given(log_uniform(1e-4, 1e-3), log_uniform(5, 60), st.floats(0, 40))
@example(1e-3, 10, 30)
def test_the_engines_give_one_interval_with_channels_and_a_refractory_period(g_S_cm2, tau_ms, refractory_ms):
    gate = {"steady": "1 / (1 + exp((v_mV + 70) / 8))", "tau_ms": tau_ms}
    trigger = {"threshold_mV": -55, "reset_mV": -70, "refractory_ms": refractory_ms}
    model = swc_model(CLEAN, trigger, channels=[{"g_S_cm2": g_S_cm2, "reversal_mV": -35, "gates": [gate]}])
    model["drives"] = [{"mean_pA": 30}]
    model["trigger"]["threshold_mV"] = upcross.theory(model).mean_mV - 1
    model["trigger"]["reset_mV"] = model["trigger"]["threshold_mV"] - 20

    def interval_ms(engine, dt_ms):
        run = upcross.simulate(
            model, engine=engine, dx_um=20, dt_ms=dt_ms, duration_s=4, spike_times=True, seed=1
        )
        return np.diff(run.spike_times_ms[0]).mean()

    assert interval_ms("grid", 0.1) == pytest.approx(interval_ms("modal", 0.01), abs=0.15)


def test_a_hundred_drives_share_a_few_poles_and_keep_their_variance():
    taus_ms = np.geomspace(1, 30, 100).tolist()
    model = upcross.load(threshold_at(star(*[drive(0.06, 0.3, tau_ms) for tau_ms in taus_ms]), 3))
    modes = engine_for(model, Settings()).modes
    assert len(modes.state_space()[0]) < 20 * len(modes)
    assert autocovariance(modes, [0])[0] == pytest.approx(upcross.theory(model).sd_mV ** 2, rel=1e-3)


@pytest.mark.parametrize("tau_ms", [1e5, 1e7])
def test_an_absurdly_slow_membrane_gets_a_bound_and_asks_about_units(tau_ms):
    result = upcross.simulate(star(tau_ms=tau_ms), seed=1, max_duration_s=100 * tau_ms)
    assert result.rate_Hz is None
    assert noted(result, "too brief")
    assert noted(result, "in the unit")
