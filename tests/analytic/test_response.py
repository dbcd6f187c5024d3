"""The response to a modulated drive: against slopes, closed forms and both engines."""

import json
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import upcross
from benchmarks.synthetic import pyramidal_swc
from cells import MODELS, cable, cables, drive, log_uniform, star, threshold_at, with_refractory
from moment_equations import relative_response
from upcross import InputError
from upcross.cli import app
from upcross.stochastic.compartments.sparse_mesh import sparse_mesh
from upcross.stochastic.engine import Wave
from upcross.stochastic.estimate.harmonics import DEEPEST, gain_and_phase, is_linear
from upcross.stochastic.estimate.run import Sum
from upcross.stochastic.settings import Settings
from upcross.study.dotted import changed, looked_up
from upcross.study.effort import Sampling
from upcross.study.run import run
from upcross.support.tables import read_table

MEMBRANE = {"kind": "swc", "c_m_uF_cm2": 1, "r_m_ohm_cm2": 20000, "r_a_ohm_cm": 150, "e_leak_mV": -70}
EXCITATION = {"regions": "all", "count": 4000, "rate_Hz": 4, "weight_nS": 0.01, "tau_ms": 3, "reversal_mV": 0}
CLAMP = {"mean_nS": 1, "sd_nS": 0.1, "tau_ms": 5, "reversal_mV": -80}
ELECTRODE = {"mean_pA": 5, "sd_pA": 2, "tau_ms": 2}
H_CURRENT = {
    "g_S_cm2": 3e-4,
    "reversal_mV": -30,
    "gates": [{"steady": "1 / (1 + exp((v_mV + 78) / 8))", "tau_ms": 40}],
}
BALL_AND_STICK = "1 1 0 0 0 6 -1\n2 3 6 0 0 0.5 1\n3 3 206 0 0 0.5 2\n"


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    def model(swc, *drives, distance_sd=2.0, **cell):
        path = tmp_path_factory.mktemp("response") / "cell.swc"
        path.write_text(swc)
        levels = {"threshold_mV": 0, "reset_mV": -70}
        document = {"cell": MEMBRANE | {"file": str(path)} | cell, "drives": list(drives), "trigger": levels}
        return threshold_at(document, distance_sd)

    return model


def complex_gain(result, prefix=""):
    gain, phase_deg = (getattr(result, prefix + key) for key in ("gain", "phase_deg"))
    return np.array(gain) * np.exp(1j * np.radians(phase_deg))


def steady_slope(model, key, step):
    above, below = (
        upcross.theory(changed(model, key, looked_up(model, key) + each)) for each in (step, -step)
    )
    return (above.upcrossing_rate_Hz - below.upcrossing_rate_Hz) / (2 * step)


synapses = st.fixed_dictionaries(
    {
        "regions": st.sampled_from(["all", "basal", "apical"]),
        "density_per_um2": log_uniform(0.05, 1),
        "rate_Hz": log_uniform(0.5, 8),
        "weight_nS": log_uniform(0.05, 1),
        "tau_ms": log_uniform(1, 30),
        "rise_ms": st.sampled_from([0, 0.5]),
        "weight_cv": st.sampled_from([0, 0.7]),
        "reversal_mV": st.sampled_from([0, -90]),
        "shared": st.sampled_from([None, {"sd_Hz": 0.1, "tau_ms": 15}]),
    }
)


@settings(max_examples=15)
@given(
    st.integers(1, 5),
    st.lists(synapses | st.sampled_from([CLAMP, ELECTRODE]), min_size=1, max_size=3),
    st.floats(1.5, 5),
)
def test_the_gain_at_0_Hz_is_the_slope_of_the_steady_rate(traced, seed, drives, distance_sd):
    model = traced(pyramidal_swc(60, seed), *drives, distance_sd=distance_sd)
    result = upcross.response(model, len(drives) - 1, [0])
    slope = steady_slope(model, result.modulated, 1e-4 * looked_up(model, result.modulated))
    # The steady theory's own pieces leave about 1e-3 of the rate.
    assert complex_gain(result)[0] == pytest.approx(slope, 3e-3)
    assert result.phase_deg[0] == pytest.approx(0 if slope > 0 else 180, abs=1e-6)


@settings(max_examples=10)
@given(cables())
def test_and_so_it_is_on_cables(model):
    model = threshold_at(model, 3)
    slope = steady_slope(model, "drives.0.mu_mV", 1e-4 * upcross.theory(model).sd_mV)
    assert complex_gain(upcross.response(model, 0, [0]))[0] == pytest.approx(slope, 1e-3)


@pytest.mark.parametrize("modulated", range(4), ids=["excitation", "inhibition", "conductance", "current"])
@pytest.mark.parametrize("channels", [[], [H_CURRENT]], ids=["passive", "resonant"])
def test_every_kind_of_drive_meets_dense_moment_equations(traced, channels, modulated):
    excitation = EXCITATION | {"weight_nS": 0.1, "count": 100, "shared": {"sd_Hz": 0.5, "tau_ms": 15}}
    inhibition = excitation | {
        "rise_ms": 1,
        "tau_ms": 8,
        "reversal_mV": -80,
        "weight_cv": 0.7,
        "shared": None,
    }
    model = traced(
        BALL_AND_STICK, excitation, inhibition, CLAMP, ELECTRODE | {"id": 3}, distance_sd=3, channels=channels
    )
    result, tree = upcross.response(model, modulated, [3, 30, 300]), upcross.load(model).tree()
    mesh = sparse_mesh(tree, 0.05)[0]
    wanted = [relative_response(mesh, modulated, tree.threshold_mV, each) for each in result.frequency_Hz]
    np.testing.assert_allclose(complex_gain(result) / result.upcrossing_rate_Hz, wanted, 3e-3)


def test_so_does_a_cell_that_all_but_oscillates(traced):
    channels = [
        {"g_S_cm2": g, "reversal_mV": e, "gates": [{"steady": f"1 / (1 + exp({x}))", "tau_ms": tau}]}
        for g, e, x, tau in ((2e-4, 50, "-(v_mV + 50) / 5", 0.1), (3e-3, -90, "-(v_mV + 45) / 6", 15))
    ]
    model = traced(BALL_AND_STICK, EXCITATION, e_leak_mV=-65, channels=channels)
    result, tree = upcross.response(model, 0, [1, 20, 40]), upcross.load(model).tree()
    power = upcross.spectrum(model, np.arange(1.0, 100, 0.1))["power_mV2_per_Hz"]
    assert power.max() > 1000 * power[0]
    mesh = sparse_mesh(tree, 0.05)[0]
    wanted = [relative_response(mesh, 0, tree.threshold_mV, each) for each in result.frequency_Hz]
    np.testing.assert_allclose(complex_gain(result) / result.upcrossing_rate_Hz, wanted, 3e-3)


def test_a_uniform_current_has_the_point_neurons_response():
    theory, frequencies_Hz = upcross.theory(star()), np.array([1, 30, 1000])
    s = 2e-3j * np.pi * frequencies_Hz
    wanted = (theory.distance_sd / theory.sd_mV + s * math.sqrt(math.pi / 2) / theory.sd_dvdt_mV_per_ms) / (
        1 + 10 * s
    )
    np.testing.assert_allclose(
        complex_gain(upcross.response(star(), 0, frequencies_Hz)), theory.upcrossing_rate_Hz * wanted, 1e-4
    )


def test_a_long_dendrite_meets_independent_values_and_tends_to_minus_45_degrees():
    cell = MEMBRANE | {"r_m_ohm_cm2": 40000, "r_a_ohm_cm": 2000, "e_leak_mV": -60}
    shared = {"regions": "all", "density_per_um2": 0.1, "weight_nS": 0.2}
    model = {
        "cell": cell | {"file": str(MODELS.parents[1] / "workflow/papers/ours/cells/long_dendrite.swc")},
        "drives": [
            shared | {"rate_Hz": 0.9441073, "tau_ms": 3, "reversal_mV": 0},
            shared | {"rate_Hz": 0.55010114, "tau_ms": 10, "reversal_mV": -80},
        ],
        "trigger": {"id": 2, "threshold_mV": -50, "reset_mV": -60},
    }
    result = upcross.response(model, 0, [1, 10, 100, 1000, 1e5])
    assert result.gain[:4] == pytest.approx([26.755, 15.915, 3.9743, 0.90252], 0.01)
    assert result.phase_deg[:4] == pytest.approx([-7.12, -43.16, -55.6, -52.0], abs=0.5)
    assert result.phase_deg[4] == pytest.approx(-45, abs=1.5)


def assert_upcrossings_meet_the_theory(result):
    for index, (got, wanted) in enumerate(
        zip(complex_gain(result, "sim_upcrossing_"), complex_gain(result), strict=True)
    ):
        # A rate that is modulated by 0.35 of itself has a gain 1.5% high; steps miss as many crossings.
        assert abs(got - wanted) < 4 * result.sim_upcrossing_gain_se[index] + 0.02 * abs(wanted)
        assert result.sim_upcrossing_gain_se[index] < 0.06 * abs(wanted)


def test_upcrossings_in_the_fast_engine_meet_the_theory():
    model = threshold_at(cable(drive(3), drive(1, 0, 0, at_um=100), resonance={"kappa": 1, "tau_ms": 20}), 2)
    result = upcross.response(model, 1, [10, 100], simulate=True, duration_s=5000, seed=1)
    assert result.engine == "modal"
    assert_upcrossings_meet_the_theory(result)


@pytest.mark.parametrize("modulated", [0, 1], ids=["synapses", "conductance"])
def test_upcrossings_under_modulated_conductances_meet_the_theory(traced, modulated):
    model = traced(BALL_AND_STICK, EXCITATION, CLAMP, distance_sd=1.5)
    result = upcross.response(model, modulated, [10, 100], simulate=True, duration_s=2000, seed=1)
    assert result.engine == "grid"
    assert_upcrossings_meet_the_theory(result)


def test_a_current_modulates_the_noise_of_a_conductance(traced):
    model = traced(BALL_AND_STICK, CLAMP | {"sd_nS": 0.04}, {"mean_pA": -8.5, "id": 3})
    result = upcross.response(model, 1, [0])
    assert result.gain[0] == pytest.approx(abs(steady_slope(model, result.modulated, 1e-3)), 3e-3)
    model = traced(BALL_AND_STICK, EXCITATION, CLAMP, {"mean_pA": -5, "id": 3}, distance_sd=1.5)
    result = upcross.response(model, 2, [10, 100], simulate=True, duration_s=2000, seed=1)
    assert result.engine == "grid"
    assert_upcrossings_meet_the_theory(result)


def test_the_firing_rates_gain_is_its_own_steady_slope_when_slow():
    model = with_refractory(cable(drive(14), length_um=300, resonance={"kappa": 1, "tau_ms": 20}), 3)
    result = upcross.response(model, 0, [0.2], simulate=True, duration_s=8000, seed=1)
    step = result.amplitude[0]
    above, below = (
        upcross.simulate(changed(model, "drives.0.mu_mV", 14 + each), duration_s=4000, seed=1)
        for each in (step, -step)
    )
    error = np.hypot(result.sim_gain_se[0], np.hypot(above.rate_se_Hz, below.rate_se_Hz) / (2 * step))
    assert result.sim_gain[0] == pytest.approx((above.rate_Hz - below.rate_Hz) / (2 * step), abs=4 * error)
    assert error < 0.02 * result.sim_gain[0]


def test_both_engines_give_the_firing_rate_one_response(traced):
    """A conductance whose reversal potential is far away is a current."""
    noise, far = ELECTRODE | {"sd_pA": 8}, {"mean_nS": 0.001, "reversal_mV": 9930}
    by_current, by_conductance = (
        upcross.response(
            traced(BALL_AND_STICK, noise, each, distance_sd=0.5),
            1,
            [30],
            simulate=True,
            duration_s=1500,
            seed=1,
        )
        for each in ({"mean_pA": 10}, far)
    )
    force_mV = 9930 - upcross.theory(traced(BALL_AND_STICK, noise, far)).mean_mV
    miss = complex_gain(by_current, "sim_")[0] - complex_gain(by_conductance, "sim_")[0] / force_mV
    assert abs(miss) < 4 * np.hypot(by_current.sim_gain_se[0], by_conductance.sim_gain_se[0] / force_mV)


def test_an_amplitude_beyond_the_linear_range_is_halved():
    def under(amplitude):
        return run(upcross.load(star()), Settings(precision=0.05), Sampling(1), wave=Wave(0, 0.06, amplitude))

    halved = under(3.0)
    spikes_per_trial = halved.tally[Sum.ONE, Sum.SPIKES] / halved.tally[Sum.ONE, Sum.ONE]
    assert halved.amplitude < 1
    assert gain_and_phase(halved.tally, Sum.SPIKES_COS)[0] < 1.1 * DEEPEST * spikes_per_trial
    assert not is_linear(under(50.0).tally)


def test_what_is_held_fixed_is_noted_with_its_cost():
    active = upcross.load(MODELS / "active_pyramidal.yaml").model_dump(mode="json", exclude_defaults=True)
    for model in (active, threshold_at(star(drive(30), axon={"lambda_um": 200}), 3)):
        result = upcross.response(model, 0, [0])
        ratio = steady_slope(model, result.modulated, 1e-3) / result.gain[0]
        (said,) = re.findall(r"slope is (\S+) times", " ".join(result.notes))
        assert float(said) == pytest.approx(ratio, abs=0.01)
    assert not upcross.response(star()).notes


def test_white_noise_has_no_theory_but_can_be_simulated():
    result = upcross.response(cable(drive(8, 1, 0)), 0, [0, 10], simulate=True, duration_s=100, seed=1)
    assert result.gain == [None, None]
    assert result.sim_gain[0] is None
    assert result.sim_gain[1] > 0


def test_too_few_spikes_are_no_measurement():
    result = upcross.response(threshold_at(star(), 6), 0, [10], simulate=True, duration_s=100, seed=1)
    assert result.sim_gain == [None]
    assert "too few spikes" in result.notes[-1]


def test_the_command_prints_lists_and_draws_a_bode_plot(tmp_path):
    arguments = [
        "response",
        str(MODELS / "one_dendrite.yaml"),
        "--frequencies-hz",
        "1,10",
        "--simulate",
        "--seed",
        "1",
    ]
    printed = json.loads(CliRunner().invoke(app, [*arguments, "--json", "--out", str(tmp_path / "r")]).stdout)
    assert printed["sim_gain"] == list(read_table(tmp_path / "r.parquet")["sim_gain"])
    assert (tmp_path / "r.png").stat().st_size
    assert "sim_phase_deg" in CliRunner().invoke(app, arguments).stdout


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (star(), {"drive": 1}, "no drive 1"),
        (star(), {"frequencies_Hz": [-1]}, "frequencies_Hz"),
        (star(), {"duration_s": 5}, "apply to a simulation"),
        (MODELS / "two_compartment.yaml", {}, "has no response"),
    ],
)
def test_bad_arguments(model, arguments, message):
    with pytest.raises(InputError, match=message):
        upcross.response(model, **arguments)
