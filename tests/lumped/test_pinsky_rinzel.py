"""The Pinsky-Rinzel engine against reference values, and against the equations written out for scipy."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve
from scipy.special import exprel

import upcross
from lumped_cells import (
    SLOPE_CELL,
    SLOPE_DRIVE,
    pinsky_rinzel,
    simulate,
    spikes_from_the_start_ms,
    standard_errors_apart,
    synapses,
    trace,
)

START = [-4.6, -4.5, 0.999, 0.001, 0.009, 0.007, 0.01, 0.2]


def slopes(t, state, cell, current=0.0, influx=0.13, decay=0.075):
    vs, vd, h, n, s, c, q, ca = state
    p, g = cell.soma_fraction, cell.coupling_mS_cm2
    alpha_m, beta_m = 1.28 / exprel((13.1 - vs) / 4), 1.4 / exprel((vs - 40.1) / 5)
    total_c = 2 * math.exp((6.5 - vd) / 27)
    alpha_c = total_c if vd > 50 else math.exp((vd - 10) / 11 - (vd - 6.5) / 27) / 18.975
    gates = [
        (h, 0.128 * math.exp((17 - vs) / 18), 4 / (1 + math.exp((40 - vs) / 5))),
        (n, 0.08 / exprel((35.1 - vs) / 5), 0.25 * math.exp(0.5 - 0.025 * vs)),
        (s, 1.6 / (1 + math.exp(-0.072 * (vd - 65))), 0.1 / exprel((vd - 51.1) / 5)),
        (c, alpha_c, total_c - alpha_c),
        (q, min(0.00002 * ca, 0.01), 0.001),
    ]
    i_na = cell.g_na_mS_cm2 * (alpha_m / (alpha_m + beta_m)) ** 2 * h * (vs - cell.e_na_mV)
    i_kdr = cell.g_kdr_mS_cm2 * n * (vs - cell.e_k_mV)
    i_ca = cell.g_ca_mS_cm2 * s**2 * (vd - cell.e_ca_mV)
    i_k = (cell.g_kahp_mS_cm2 * q + cell.g_kc_mS_cm2 * c * min(ca / 250, 1)) * (vd - cell.e_k_mV)
    soma = -cell.g_leak_mS_cm2 * vs - i_na - i_kdr + (g * (vd - vs) + cell.soma_current_uA_cm2) / p
    dendrite = -cell.g_leak_mS_cm2 * vd - i_ca - i_k + (g * (vs - vd) + current) / (1 - p)
    opening = [alpha * (1 - y) - beta * y for y, alpha, beta in gates]
    return [soma / cell.c_m_uF_cm2, dendrite / cell.c_m_uF_cm2, *opening, -influx * i_ca - decay * ca]


def solved(model, duration_ms, *arguments):
    def crossing(t, state, *_):
        return state[0] - 30

    crossing.direction = 1
    args = (upcross.load(model).cell, *arguments)
    return solve_ivp(
        slopes, (0, duration_ms), START, "LSODA", events=crossing, args=args, rtol=1e-8, atol=1e-9
    )


@pytest.mark.parametrize(
    ("model", "index", "wanted_ms"),
    [
        (pinsky_rinzel(soma_current_uA_cm2=0.75), 0, 24.95355099),
        (pinsky_rinzel(soma_current_uA_cm2=2.5, coupling_mS_cm2=10.5), 3, 102.4247280),
        (pinsky_rinzel([SLOPE_DRIVE], **SLOPE_CELL), 0, 210.9867413),
    ],
)
def test_reference_spike_times(model, index, wanted_ms):
    assert spikes_from_the_start_ms(model, 250)[index] == pytest.approx(wanted_ms, rel=0.002)


def test_reference_burst_period():
    spikes_ms = spikes_from_the_start_ms(pinsky_rinzel(soma_current_uA_cm2=0.75), 10_000)
    onsets_ms = spikes_ms[(np.diff(spikes_ms, prepend=0) > 50) & (spikes_ms > 8000)]
    assert np.diff(onsets_ms) == pytest.approx([495.0205978] * 3, rel=0.002)


def test_reference_resting_voltage():
    cell = upcross.load(pinsky_rinzel()).cell
    assert fsolve(lambda y: slopes(0, y, cell), START, xtol=1e-12)[0] == pytest.approx(-4.388270175, rel=1e-8)
    # The engine's single precision leaves five digits.
    assert trace(pinsky_rinzel(), 15_000)["voltage_mV"][-1] == pytest.approx(-4.388270175, rel=1e-4)


def test_reference_intervals_under_noise():
    found = simulate(pinsky_rinzel(synapses(50, "weight_nC_cm2")), min_spikes=30_000)
    assert standard_errors_apart(found.mean_isi_ms, found.mean_isi_se_ms, 59.223, 0.46) < 3
    assert standard_errors_apart(found.cv, found.cv_se, 1.2044, 0.0052) < 3
    assert found.upcrossing_rate_Hz is None
    assert any("without reset" in note for note in found.notes)


def test_halving_the_step_moves_the_mean_interval_by_under_one_percent():
    model = pinsky_rinzel(synapses(0, "weight_nC_cm2"))
    coarse = simulate(model, min_spikes=80_000)
    fine = simulate(model, min_spikes=80_000, dt_ms=coarse.dt_ms / 2)
    assert fine.mean_isi_se_ms < 0.002 * fine.mean_isi_ms
    assert coarse.mean_isi_ms == pytest.approx(fine.mean_isi_ms, rel=0.01)


def test_every_parameter_reaches_the_equations():
    cell = {"soma_fraction": 0.65, "coupling_mS_cm2": 1.7, "c_m_uF_cm2": 2, "g_leak_mS_cm2": 0.12}
    cell |= {"g_na_mS_cm2": 33, "g_kdr_mS_cm2": 17, "g_ca_mS_cm2": 8, "g_kahp_mS_cm2": 1, "g_kc_mS_cm2": 13}
    cell |= {"e_na_mV": 115, "e_ca_mV": 135, "e_k_mV": -12, "soma_current_uA_cm2": 0.3}
    model = pinsky_rinzel([{"mu_uA_cm2": 1}, {"mu_uA_cm2": 0.5}], **cell) | {"trigger": {"rearm_mV": 30}}
    wanted_ms = solved(model, 150, 1.5).t_events[0]
    assert len(wanted_ms) > 3
    assert spikes_from_the_start_ms(model, 150) == pytest.approx(wanted_ms, rel=0.005)


def test_the_printed_calcium_equation_locks_the_cell_on_a_plateau():
    model = pinsky_rinzel([{"mu_uA_cm2": 1}], calcium="feng_li", **SLOPE_CELL)
    rows, wanted = trace(model, 600), solved(model, 600, 1, 0.002, 0.0125).y[[0, 1, 7], -1]
    assert [rows[key][-1] for key in ("voltage_mV", "dendrite_mV", "calcium")] == pytest.approx(wanted, 1e-3)
    assert rows["voltage_mV"][rows["time_ms"] > 100].min() > 30
    assert "plateau" in simulate(model, duration_s=1).notes[0]


def passive(drive):
    blocked = {f"g_{name}_mS_cm2": 0 for name in ("na", "kdr", "ca", "kahp", "kc")}
    return pinsky_rinzel([drive], c_m_uF_cm2=1, g_leak_mS_cm2=1, soma_current_uA_cm2=0, **blocked)


def test_a_cosine_takes_a_passive_cell_through_the_threshold_on_time():
    model, omega = passive({"amplitude_uA_cm2": 40, "period_ms": 10}), 2 * math.pi / 10
    wave_mV = 40 * 8.4 / ((1 + 1j * omega) * (9.4 + 1j * omega))
    wanted_ms = 30 - (np.angle(wave_mV) + math.acos(30 / abs(wave_mV))) / omega
    # Linear interpolation errs by at most dt^2 v'' / (8 v'), which is 0.002 ms at this step.
    assert spikes_from_the_start_ms(model, 35, dt_ms=0.05)[-1] == pytest.approx(wanted_ms, abs=0.003)


# Briefly held jitter is white noise whose sigma is its SD times the root of the hold.
@pytest.mark.parametrize(
    "drive", [{"sigma_nC_cm2_per_sqrt_ms": 3}, {"jitter_uA_cm2": 15, "jitter_hold_ms": 0.04}]
)
def test_white_noise_gives_a_passive_cell_the_linear_variance(drive):
    model = passive(drive)
    linear = {"cell": {"kind": "two_compartment", "tau_ms": 1, "coupling_per_ms": 2.1}}
    exact = upcross.theory(linear | {"drives": [{"sigma_mV_per_sqrt_ms": 3}]})
    assert trace(model, 8000)["voltage_mV"].std() == pytest.approx(exact.sd_mV, rel=0.03)


def test_jitter_is_held_and_then_rectified():
    drive = {"jitter_uA_cm2": 2, "jitter_hold_ms": 0.5, "rectified": True}
    held = trace(pinsky_rinzel([drive]), 2000)["input_uA_cm2"].reshape(-1, 2)
    assert np.mean(held[:, 0] == held[:, 1]) > 0.99
    assert np.mean(held == 0) == pytest.approx(0.5, abs=0.03)
    assert held.mean() == pytest.approx(2 / math.sqrt(2 * math.pi), abs=0.06)


def test_rearming_ignores_the_second_peak_of_a_burst():
    model = pinsky_rinzel([SLOPE_DRIVE], **SLOPE_CELL)
    counts = [len(spikes_from_the_start_ms(model | {"trigger": {"rearm_mV": v}}, 300)) for v in (20, 30)]
    assert counts == [1, 2]


@pytest.mark.parametrize("mu", [-100, 100])
def test_extreme_currents_stay_finite(mu):
    rows = trace(pinsky_rinzel([{"mu_uA_cm2": mu}]), 100)
    assert np.sign(rows["dendrite_mV"][-1]) == np.sign(mu)
    assert np.abs(rows["dendrite_mV"]).max() < 2000
