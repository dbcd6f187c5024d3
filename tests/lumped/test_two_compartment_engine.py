"""The simulated two-compartment model against reference values, the theory and an ODE solver."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import upcross
from lumped_cells import simulate, spikes_from_the_start_ms, standard_errors_apart, trace, two_compartment
from upcross.lumped.two_compartment import engine as engine


@pytest.mark.parametrize(
    ("p", "inhibition_Hz", "mean_ms", "cv"),
    [
        (0.1, 0, (0.49243, 0.00018), (0.5487, 0.00039)),
        (0.3, 50, (3.5707, 0.0047), (0.5921, 0.0014)),
        (0.1, 80, (6.8412, 0.025), (1.9203, 0.0072)),
        (0.5, 80, (24.798, 0.041), (0.8479, 0.0018)),
        (0.8, 100, (1298.3, 7.1), (0.9997, 0.0053)),
    ],
)
def test_reference_intervals(p, inhibition_Hz, mean_ms, cv):
    found = simulate(two_compartment(p, inhibition_Hz), precision=0.007, min_spikes=20_000)
    assert found.mean_isi_se_ms < 0.01 * found.mean_isi_ms
    assert standard_errors_apart(found.mean_isi_ms, found.mean_isi_se_ms, *mean_ms) < 3.5
    assert standard_errors_apart(found.cv, found.cv_se, *cv) < 3.5


@pytest.mark.parametrize("inhibition_Hz", [0, 100])
def test_one_compartment_has_the_exact_mean_interval(inhibition_Hz):
    model = two_compartment(1, inhibition_Hz)
    found, exact_ms = simulate(model, min_spikes=15_000), upcross.theory(model).one_compartment_isi_ms
    assert standard_errors_apart(found.mean_isi_ms, found.mean_isi_se_ms, exact_ms) < 3.5
    assert found.upcrossings is None
    assert "infinitely often" in found.notes[0]


@pytest.mark.parametrize("g", [0.05, 4])
def test_the_run_without_reset_has_the_moments_and_rate_of_the_theory(g):
    model = two_compartment(0.4, 85, coupling_per_ms=g)
    found, exact = simulate(model, duration_s=500), upcross.theory(model)
    assert standard_errors_apart(found.mean_mV, found.mean_se_mV, exact.mean_mV) < 3.5
    assert standard_errors_apart(found.sd_mV, found.sd_se_mV, exact.sd_mV) < 3.5
    rate = found.upcrossing_rate_Hz, found.upcrossing_rate_se_Hz
    assert standard_errors_apart(*rate, exact.upcrossing_rate_Hz) < 3.5


@pytest.mark.parametrize("p", [0.05, 0.7])
def test_noiseless_spikes_match_an_ode_solver(p):
    def slopes(t, v):
        current = 1 + math.cos(2 * math.pi * t / 50)
        return -v / 20.2 + [4 * (v[1] - v[0]) / p, (4 * (v[0] - v[1]) + current) / (1 - p)]

    def crossing(t, v):
        return v[0] - 20

    crossing.terminal = True
    wanted_ms, state = [0.0], [0, 0]
    while True:
        part = solve_ivp(
            slopes, (wanted_ms[-1], 130), state, "LSODA", events=crossing, rtol=1e-10, atol=1e-10
        )
        if not part.status:
            break
        wanted_ms.append(part.t[-1])
        state = [-2, part.y[1, -1]]
    model = two_compartment(p, [{"mu_mV_per_ms": 1, "amplitude_mV_per_ms": 1, "period_ms": 50}])
    assert len(wanted_ms) > 2
    found_ms = spikes_from_the_start_ms(model | {"trigger": {"reset_mV": -2}}, 130)
    assert found_ms == pytest.approx(wanted_ms[1:], abs=1e-3)


def test_the_longest_steps_keep_the_somas_variance():
    model = two_compartment(0.4, 85, coupling_per_ms=0.05) | {"trigger": {"threshold_mV": 1000}}
    found = simulate(model, duration_s=2000)
    assert standard_errors_apart(found.sd_mV, found.sd_se_mV, upcross.theory(model).sd_mV) < 3.5
    assert found.sd_se_mV < 0.005 * found.sd_mV


def test_periodic_input_gives_an_upcrossing_in_each_cycle():
    # The free voltage swings by 15 mV about 10 mV, and the threshold is at 20.
    model = two_compartment(0.5, [{"mu_mV_per_ms": 0.5, "amplitude_mV_per_ms": 2, "period_ms": 50}])
    assert simulate(model, duration_s=40).upcrossing_rate_Hz == pytest.approx(20, abs=0.2)


def test_poisson_input_has_the_moments_and_nearly_the_rate_of_its_diffusion_limit():
    model = two_compartment(0.5, 80)
    found, exact = simulate(model, synapses="poisson", duration_s=400), upcross.theory(model)
    assert standard_errors_apart(found.mean_mV, found.mean_se_mV, exact.mean_mV) < 3.5
    assert standard_errors_apart(found.sd_mV, found.sd_se_mV, exact.sd_mV) < 3.5
    assert found.mean_isi_ms == pytest.approx(24.798, rel=0.03)


def test_large_poisson_events_are_not_a_diffusion():
    # Nearly without leak, every third event fires the cell: the intervals are Erlang.
    model = two_compartment(1, [{"rate_Hz": 3000, "weight_mV": 7}], tau_ms=200)
    found = simulate(model, synapses="poisson", duration_s=30)
    assert standard_errors_apart(found.mean_isi_ms, found.mean_isi_se_ms, 1) < 3.5
    assert standard_errors_apart(found.cv, found.cv_se, 3**-0.5) < 3.5


def test_poisson_events_mix_with_white_noise():
    model = two_compartment(0.5, [{"rate_Hz": 200, "weight_mV": 2}, {"sigma_mV_per_sqrt_ms": 1}])
    found, exact = simulate(model, synapses="poisson", duration_s=4000), upcross.theory(model)
    assert standard_errors_apart(found.mean_mV, found.mean_se_mV, exact.mean_mV) < 3.5
    assert standard_errors_apart(found.sd_mV, found.sd_se_mV, exact.sd_mV) < 3.5


def test_a_voltage_that_settles_on_the_threshold_never_fires():
    assert simulate(two_compartment(1, [{"mu_mV_per_ms": 1}], tau_ms=20), duration_s=20).spikes == 0


def test_bursts_and_pauses_match_the_spike_trains():
    found = simulate(two_compartment(0.1, 80), duration_s=100, burst_gap_ms=10, spike_times=True)
    intervals_ms = np.concatenate([np.diff(train) for train in found.spike_times_ms])
    pauses = intervals_ms > 10
    assert found.interburst_ms == pytest.approx(intervals_ms[pauses].mean(), rel=0.01)
    assert found.burst_length_ms == pytest.approx(intervals_ms[~pauses].sum() / pauses.sum(), rel=0.01)


def test_spikes_that_outgrow_their_room_are_all_kept(monkeypatch):
    roomy_ms = spikes_from_the_start_ms(two_compartment(0.1, 0), 500)
    monkeypatch.setattr(engine, "_rough_rate_per_ms", lambda model: 0.0)
    assert len(roomy_ms) > 900
    assert np.array_equal(spikes_from_the_start_ms(two_compartment(0.1, 0), 500), roomy_ms)


def test_threads_do_not_change_the_result():
    model = two_compartment(0.3, 90)
    assert simulate(model, duration_s=200) == simulate(model, duration_s=200, threads=3)


@settings(max_examples=20)
@given(p=st.floats(0.02, 0.98), inhibition_Hz=st.floats(0, 90))
def test_resets_only_ever_lower_the_voltages(p, inhibition_Hz):
    rows = trace(two_compartment(p, inhibition_Hz), 100)
    assert rows["time_ms"][-1] == pytest.approx(100)
    assert np.all(rows["voltage_mV"] <= np.minimum(rows["free_mV"], 20) + 1e-8)
    assert np.all(rows["dendrite_mV"] <= rows["free_dendrite_mV"] + 1e-8)
    untouched = np.cumsum(rows["spike"]) == 0
    assert np.array_equal(rows["voltage_mV"] == rows["free_mV"], untouched)
