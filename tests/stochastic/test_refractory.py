"""The whole cell stays at the reset, while synapses and gates carry on."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import upcross
from cells import cable, drive, star, threshold_at, with_refractory
from upcross.analytic.isopotential import deterministic_rate_Hz
from upcross.stochastic.settings import Settings
from upcross.study.run import tracer_for

ENGINES = pytest.mark.parametrize("engine", ["modal", "grid"])


def interval_ms(model, engine):
    result = upcross.simulate(model, engine=engine, duration_s=8, dt_ms=0.01, seed=1, spike_times=True)
    return np.concatenate([np.diff(times) for times in result.spike_times_ms]).mean()


@ENGINES
@pytest.mark.parametrize("refractory_ms", [0.1, 2, 30])
def test_without_noise_it_adds_to_the_interval(engine, refractory_ms):
    model = with_refractory(cable(drive(15, 0), length_um=2000), refractory_ms)
    wanted_ms = 1000 / deterministic_rate_Hz(15, 10, 10, 0, refractory_ms)
    assert interval_ms(model, engine) == pytest.approx(wanted_ms, abs=0.02)


@ENGINES
@pytest.mark.parametrize("refractory_ms", [0.3, 8])
def test_a_resonance_relaxes_towards_the_reset_meanwhile(engine, refractory_ms):
    def reaches(_, state):
        return state[0] - 10

    def slopes(_, state):
        return [(30 - state[0] - state[1]) / 10, (state[0] - state[1]) / 12]

    reaches.terminal, w = True, 0.0
    for _ in range(30):
        released = -5 + (w + 5) * np.exp(-refractory_ms / 12)
        course = solve_ivp(slopes, (0, 100), [-5, released], events=reaches, rtol=1e-9)
        w = course.y[1, -1]
    model = cable(drive(30, 0), length_um=2000, reset=-5, resonance={"kappa": 1, "tau_ms": 12})
    got_ms = interval_ms(with_refractory(model, refractory_ms), engine)
    assert got_ms == pytest.approx(refractory_ms + course.t[-1], abs=0.02)


@pytest.mark.parametrize(
    ("model", "rate_Hz", "cv"),
    [
        (with_refractory(star(drive(9)), 2), 22.3717, 0.6645),
        (with_refractory(star(drive(12, 2)), 10), 34.6731, 0.2265),
    ],
)
def test_independently_simulated_rates(model, rate_Hz, cv):
    # The references come from 3,000 s, so their errors are those of this run.
    result = upcross.simulate(model, duration_s=3000, seed=1)
    assert result.rate_Hz == pytest.approx(rate_Hz, abs=4 * np.sqrt(2) * result.rate_se_Hz)
    assert result.cv == pytest.approx(cv, abs=4 * np.sqrt(2) * result.cv_se)


def test_the_reset_comes_even_if_the_free_voltage_has_left_the_threshold():
    model = with_refractory(star(reset=-200), 30)
    result = upcross.simulate(model, duration_s=200, seed=1, spike_times=True)
    intervals_ms = np.concatenate([np.diff(times) for times in result.spike_times_ms])
    # After 20 ms, or two time constants, the reset still holds the voltage 28 mV down, which is 14 SDs.
    assert len(intervals_ms) > 200
    assert intervals_ms.min() > 30 + 20


def test_a_trace_stays_at_the_reset_while_the_free_voltage_moves():
    tracer = tracer_for(upcross.load(with_refractory(star(drive(12)), 3)), Settings())
    trace = tracer.trace(np.random.SeedSequence(1), 200)
    held = np.flatnonzero(trace["spike"])[0] + 1 + np.arange(round(3 / tracer.dt_ms))
    assert not trace["voltage_mV"][held].any()
    assert trace["voltage_mV"][held[-1] + 1]
    assert trace["free_mV"][held].std() > 0


def test_the_theory_says_when_the_period_is_a_large_share_of_the_time():
    model = threshold_at(star(), 2.1)
    assert not upcross.theory(with_refractory(model, 2)).notes
    assert "refractory" in upcross.theory(with_refractory(model, 50)).notes[0]
