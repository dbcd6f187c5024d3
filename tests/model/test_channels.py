"""Channels and the operating point, against closed forms, integration in time, and NEURON."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import expit

import upcross
from cells import MODELS
from swc_models import CLEAN, moments_of, swc_model, write_swc
from upcross.errors import Unstable
from upcross.model.mesh import graded_mesh
from upcross.model.tree import LUMPED
from upcross.stochastic.compartments.sparse_mesh import sparse_mesh
from upcross.stochastic.compartments.uniform_mesh import uniform_mesh
from upcross.study.dotted import changed

SOMA_UM2 = 400 * np.pi
LEAK_NS, CAPACITANCE_PF = SOMA_UM2 * 10 / 20000, SOMA_UM2 / 100


def gate(alpha, beta, power=1):
    return {"steady": f"{alpha} / ({alpha} + {beta})", "tau_ms": f"1 / ({alpha} + {beta})", "power": power}


# Hodgkin and Huxley (1952), at 6.3 degrees.
_M = gate("0.1 * (v_mV + 40) / (1 - exp(-(v_mV + 40) / 10))", "4 * exp(-(v_mV + 65) / 18)", 3)
_H = gate("0.07 * exp(-(v_mV + 65) / 20)", "1 / (1 + exp(-(v_mV + 35) / 10))")
_N = gate("0.01 * (v_mV + 55) / (1 - exp(-(v_mV + 55) / 10))", "0.125 * exp(-(v_mV + 65) / 80)", 4)
SQUID = {
    "r_m_ohm_cm2": 1 / 3e-4,
    "e_leak_mV": -54.3,
    "channels": [
        {"g_S_cm2": 0.12, "reversal_mV": 50, "gates": [_M, _H]},
        {"g_S_cm2": 0.036, "reversal_mV": -77, "gates": [_N]},
    ],
}


def channel(g_S_cm2, reversal_mV, half_mV, slope_mV, tau_ms=1, **keys):
    gates = [{"steady": f"1 / (1 + exp(({half_mV} - v_mV) / {slope_mV}))", "tau_ms": tau_ms}]
    return {"g_S_cm2": g_S_cm2, "reversal_mV": reversal_mV, "gates": gates, **keys}


def injected(file, mean_pA, threshold_mV=-45, **cell):
    drives = [{"sd_pA": 2, "tau_ms": 3}, {"mean_pA": mean_pA}]
    return swc_model(file, {"threshold_mV": threshold_mV}, **cell) | {"drives": drives}


@pytest.fixture
def ball(tmp_path):
    return write_swc(tmp_path / "ball.swc", [(1, 1, 0, 0, 0, 10, -1)])


@pytest.fixture
def stick(tmp_path):
    rows = [(1, 1, 0, 0, 0, 10, -1), (2, 3, 10, 0, 0, 1, 1), (3, 3, 410, 0, 0, 1, 2)]
    return write_swc(tmp_path / "stick.swc", rows)


def settled_mV(start_mV, mean_pA, e_leak_mV, *channels):
    """Of the ball, after 3 s. Each channel is the arguments of `channel`."""
    g_S_cm2, reversal_mV, half_mV, slope_mV, tau_ms = np.transpose(channels)

    def change(_, state):
        v, gates = state[0], state[1:]
        outward_pA = LEAK_NS * (v - e_leak_mV) + 10 * SOMA_UM2 * g_S_cm2 * gates @ (v - reversal_mV)
        return [(mean_pA - outward_pA) / CAPACITANCE_PF, *(expit((v - half_mV) / slope_mV) - gates) / tau_ms]

    start = [start_mV, *expit((start_mV - half_mV) / slope_mV)]
    return solve_ivp(change, (0, 3000), start, method="LSODA", rtol=1e-10, atol=1e-12).y[0, -1]


def test_squid_channels_meet_neuron_in_the_time_domain(stick):
    os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
    h = pytest.importorskip("neuron").h
    soma, dendrite = h.Section(), h.Section()
    soma.L = soma.diam = 20
    dendrite.L, dendrite.diam, dendrite.nseg, dendrite.Ra = 400, 2, 81, 150
    dendrite.connect(soma(0.5))
    for section in (soma, dendrite):
        section.insert("hh")
    clamp = h.IClamp(soma(0.5))
    clamp.dur = 1e9

    def run(amplitude_pA, duration_ms):
        clamp.amp = amplitude_pA / 1000
        voltage_mV = [soma(0.5).v]
        for _ in range(round(duration_ms / h.dt)):
            h.fadvance()
            voltage_mV.append(soma(0.5).v)
        return np.array(voltage_mV)

    before = h.dt, h.secondorder, h.usetable_hh
    try:
        h.dt, h.secondorder, h.usetable_hh = 0.025, 2, 0
        h.finitialize(-65)
        rest_mV, held_mV = run(0, 150)[-1], run(40, 200)[-1]
        up_mV = run(40.01, 200) - held_mV
        down_mV = run(40, 200) - held_mV - up_mV[-1]
    finally:
        h.dt, h.secondorder, h.usetable_hh = before
    # The two steps' terms of second order cancel.
    impulse_MOhm = np.diff(up_mV - down_mV) / 2 / 0.01 * 1000
    frequencies_Hz, time_ms = np.array([0, 20, 60, 150]), 0.025 * (np.arange(len(impulse_MOhm)) + 0.5)
    expected = np.exp(-2j * np.pi * np.outer(frequencies_Hz, time_ms) / 1000) @ impulse_MOhm

    result = upcross.theory(model := injected(stick, 40, **SQUID))
    assert (result.resting_mV, result.mean_mV) == pytest.approx((rest_mV, held_mV), abs=1e-3)
    assert result.input_resistance_MOhm == pytest.approx(expected[0].real, rel=1e-3)
    table = upcross.spectrum(model, frequencies_Hz)
    impedance = table.impedance_MOhm * np.exp(1j * np.radians(table.impedance_phase_deg))
    np.testing.assert_allclose(impedance, expected, rtol=2e-3)


@pytest.mark.parametrize("offset_mV", [0, 1e-13, 1e-7, 0.3])
def test_a_gate_has_its_slope_where_its_formula_is_zero_over_zero(ball, offset_mV):
    gates = [{"steady": "0.01 * (v_mV + 55) / (1 - exp(-(v_mV + 55) / 10))", "tau_ms": 0, "power": 2}]
    model = injected(ball, 0, channels=[{"g_S_cm2": 1e-3, "reversal_mV": -80, "gates": gates}])
    gated = upcross.load(model).build().membranes[-1]
    (relaxation,) = gated.linearise(np.full((2, 1), -55.0 + offset_mV)).relaxations
    x = offset_mV / 10
    steady, slope = 0.1 * (1 + x / 2 + x**2 / 12), 0.01 * (1 / 2 + x / 6 - x**3 / 180)
    expected_nS = 1e-2 * SOMA_UM2 * (25 + offset_mV) * 2 * steady * slope
    assert relaxation.conductance_nS.sum() == pytest.approx(expected_nS, rel=1e-7)
    assert relaxation.tau_range_ms == (1e-3, 1e-3)


def test_a_channel_that_is_always_open_is_a_leak():
    leak = moments_of(CLEAN, r_m_ohm_cm2=10000, e_leak_mV=-80)
    for g_S_cm2, gates in [(5e-5, []), (2e-4, [{"steady": 0.5, "tau_ms": 3, "power": 2}])]:
        channels = [{"g_S_cm2": g_S_cm2, "reversal_mV": -90, "gates": gates}]
        assert moments_of(CLEAN, channels=channels) == pytest.approx(leak, rel=1e-4)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("regions", ["apical"], "regions: the channel reaches nothing"),
        ("regions", ["somma"], "regions.0: .*did you mean 'soma'"),
        ("g_S_cm2", "1e-4 * v_mV", "g_S_cm2: v_mV has a meaning only"),
        ("g_S_cm2", "1e-4 - distance_um / 1e6", "g_S_cm2: .* at distance_um = .* in region basal"),
        ("gates.0.steady", "-v_mV / 50", "gates.0.steady: .* with v_mV = -60.0, but must be from 0 to 1"),
        ("gates.0.steady", 2, "gates.0.steady: should be less than or equal to 1"),
        ("gates.0.tau_ms", "v_mV", "gates.0.tau_ms: the formula gives -60"),
    ],
)
def test_a_fault_names_its_key(stick, key, value, message):
    model = injected(stick, 0, channels=[channel(1e-4, -30, -80, -8)])
    with pytest.raises(upcross.InputError, match=f"cell.channels.0.{message}"):
        upcross.theory(changed(model, f"cell.channels.0.{key}", value))


@pytest.mark.parametrize("seed", range(8))
def test_the_operating_point_is_where_the_cell_settles(ball, seed):
    uniform = np.random.default_rng(seed).uniform
    channels = [
        (uniform(0, 3e-4), -30, -80, -8, 40),
        (uniform(0, 3e-3), -90, uniform(-65, -40), uniform(3, 10), 5),
        (uniform(0, 2e-5), 50, -50, 5, 0.5),
    ]
    mean_pA = uniform(-10, 10)
    result = upcross.theory(injected(ball, mean_pA, -20, channels=[channel(*each) for each in channels]))
    rest_mV = settled_mV(-70, 0, -70, *channels)
    assert result.resting_mV == pytest.approx(rest_mV, abs=1e-5)
    assert result.mean_mV == pytest.approx(settled_mV(rest_mV, mean_pA, -70, *channels), abs=1e-5)


@pytest.mark.parametrize("half_mV", [-66.3, -65, -61.7])
def test_a_steep_gate_does_not_trap_the_search(ball, half_mV):
    steep = (1e-4, -90, half_mV, 0.02, 0.01)
    mean_mV = upcross.theory(injected(ball, 12, channels=[channel(*steep)])).mean_mV
    assert mean_mV == pytest.approx(settled_mV(-70, 12, -70, steep), abs=1e-4)


def test_a_bistable_cell_takes_the_state_that_it_reaches_from_rest(ball):
    # The leak's own reversal lies in the basin of the upper state, but only under the drive.
    channels = [(1e-4, -90, -200, 10, 1), (3e-5, 50, -52, 2, 1)]
    rest_mV = settled_mV(-54, 0, -54, *channels)
    lower_mV, upper_mV = (settled_mV(start_mV, 35, -54, *channels) for start_mV in (rest_mV, -54))
    assert upper_mV > lower_mV + 10
    model = injected(ball, 35, 0, e_leak_mV=-54, channels=[channel(*each) for each in channels])
    assert upcross.theory(model).mean_mV == pytest.approx(lower_mV, abs=1e-5)


def test_a_runaway_names_the_drive_from_the_fold_onwards(ball):
    v_mV = np.linspace(-70, -50, 20001)
    fold_pA = np.max(LEAK_NS * (v_mV + 70) + 1e-3 * SOMA_UM2 * expit((v_mV + 45) / 4) * (v_mV - 50))
    sodium = [channel(1e-4, 50, -45, 4)]
    assert upcross.theory(injected(ball, 0.999 * fold_pA, channels=sodium)).mean_mV < -55
    with pytest.raises(Unstable, match=r"drives\.1: .* runs away.*weaken that drive"):
        upcross.theory(injected(ball, 1.001 * fold_pA, channels=sodium))


def test_a_spreading_runaway_is_told_as_one():
    with pytest.raises(Unstable, match="runs away"):
        upcross.theory(swc_model(CLEAN, channels=[channel(0.1, 50, -48, 5)]))


def test_the_squid_membrane_oscillates_from_its_known_current_onwards(ball):
    hopf_pA = 9.78 * SOMA_UM2 / 100  # Rinzel and Miller (1980), whose leak reverses at -54.4 mV.
    cell = SQUID | {"e_leak_mV": -54.4}
    assert upcross.theory(injected(ball, 0.997 * hopf_pA, **cell)).sd_mV > 0
    with pytest.raises(Unstable, match=r"drives\.1: .* oscillates about -59\.6 mV"):
        upcross.theory(injected(ball, 1.003 * hopf_pA, **cell))


def test_a_dendrite_holds_a_soma_of_negative_slope(stick):
    def dendrite_nS(s):
        per_um = 2 * np.pi * (10 / 5000 + 0.01 * s)
        return np.sqrt(per_um * np.pi / 150e-5) * np.tanh(400 * np.sqrt(per_um * 150e-5 / np.pi))

    def outward_pA(v):
        return (LEAK_NS + dendrite_nS(0)) * (v + 70) + 5e-4 * SOMA_UM2 * expit((v + 50) / 5) * (v - 50)

    cell = {
        "channels": [channel(5e-5, 50, -50, 5, regions="soma")],
        "regions": {"basal": {"r_m_ohm_cm2": 5000}},
    }
    model = injected(stick, 45, **cell)
    assert upcross.load(model).tree().steady_nS[LUMPED, 0] < 0
    mean_mV = brentq(lambda v: outward_pA(v) - 45, -70, -55)
    result = upcross.theory(model)
    assert result.mean_mV == pytest.approx(mean_mV, abs=1e-5)
    slope_nS = (outward_pA(mean_mV + 1e-4) - outward_pA(mean_mV - 1e-4)) / 2e-4
    assert result.input_resistance_MOhm == pytest.approx(1000 / slope_nS, rel=1e-5)
    simulated = upcross.simulate(model, duration_s=200, seed=1, method="direct")
    assert abs(simulated.sd_mV - result.sd_mV) < 4 * simulated.sd_se_mV


def test_a_pacemaker_held_by_inhibition_has_no_resting_values(ball):
    pacemaker = SQUID | {"e_leak_mV": -10}
    result = upcross.theory(injected(ball, -150, **pacemaker))
    assert result.resting_mV is result.resting_input_resistance_MOhm is None
    assert result.input_resistance_MOhm > 0
    assert any("Without drives the cell has no resting state" in note for note in result.notes)
    with pytest.raises(Unstable, match="nor has it one without drives"):
        upcross.theory(injected(ball, -1, **pacemaker))


def test_remarks_on_the_operating_point(ball):
    def cell(mean_pA):
        return upcross.load(injected(ball, mean_pA, channels=[channel(1e-5, -90, -50, 10)])).build()

    assert not cell(5).linearised().notes
    (note,) = cell(40).linearised().notes
    assert "no stable state below the threshold, mostly because of drives.1" in note
    (note,) = replace(cell(5), known_mV=(-100, -68)).linearised().notes
    assert note.startswith("100.0% of the membrane sits outside")
    assert not replace(cell(5), known_mV=(-100, -50)).linearised().notes


def test_a_cell_without_a_steady_state_exists_and_a_mesh_carries_its_membrane(ball):
    assert not upcross.load(injected(ball, -1, **SQUID | {"e_leak_mV": -10})).build().is_linear
    tree = upcross.load(MODELS / "pyramidal.yaml").tree()
    for mesh in (graded_mesh(tree), sparse_mesh(tree, 0.5)[0], uniform_mesh(tree, 30)[0]):
        np.testing.assert_array_equal(mesh.lump(tree.capacitance_pF), mesh.capacitance_pF)
