"""The keys and settings that lead to the full cell, and what each command then reports."""

import math
from dataclasses import replace

import numpy as np
import pytest

import upcross
from cells import MODELS
from swc_models import EXCITATION
from upcross import InputError
from upcross.analytic.validity.notes import NO_THRESHOLD
from upcross.errors import Unstable
from upcross.plots.bode import draw_response
from upcross.plots.study_figure import draw_study
from upcross.plots.voltage import draw_trace
from upcross.stochastic.compartments.sparse_mesh import sparse_mesh
from upcross.stochastic.estimate.run import Run
from upcross.stochastic.estimate.summary import summarise
from upcross.stochastic.settings import Settings
from upcross.study import calibrate
from upcross.study.effort import Sampling
from upcross.study.kinds import choose_engine
from upcross.study.run import run

SPIKING, STAR = MODELS / "spiking.yaml", MODELS / "star.yaml"
OWN_SPIKES = {"trigger": {"spike_mV": -10}}
RESET = {"trigger": {"threshold_mV": -52, "reset_mV": -65}}
NMDA = {"drives.0.nmda": {"ratio": 0.1}}
# Enough to leave the cell without a steady state.
CURRENT = {"drives": [{"mean_pA": 200, "sd_pA": 60, "tau_ms": 3}]}
PLACED = {"region": "apical", "at_um": 170, "count": 50} | {
    key: value for key, value in EXCITATION.items() if key != "density_per_um2"
}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"trigger": {"reset_mV": -65}}, "trigger.threshold_mV: this key is required; add it, or spike_mV"),
        ({"trigger": {"threshold_mV": -50}}, "trigger.reset_mV: this key is required"),
        ({"trigger.reset_mV": 0}, "must be below threshold_mV"),
        (OWN_SPIKES | {"trigger.reset_mV": -65}, "reset_mV does not act on the cell's own spikes"),
        ({"trigger.refractory_ms": 2}, "refractory_ms does not act on the cell's own spikes"),
        ({"drives.0.nmda": {"ratio": 1, "rise_ms": 60}}, r"nmda: rise_ms \(60\) must not be above"),
        ({"drives.0.nmda": {"ratio": 1, "magnesium_uM": 1}}, "'magnesium_mM'. Give the value in that unit"),
        ({"drives.0": PLACED, "drives.0.count": None}, "drives.0.count: this key is required"),
        ({"drives.0": PLACED, "drives.0.id": 3}, "id is a place by itself"),
        ({"drives.0.regions": None, "drives.0.region": "basal"}, "did you mean 'regions'"),
    ],
)
def test_keys_that_could_mislead_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        upcross.load(SPIKING, changes)


@pytest.mark.parametrize(
    ("changes", "settings", "name"),
    [
        ({}, {}, "full"),
        ({}, {"engine": "grid", "synapses": "poisson"}, "full"),
        (RESET, {}, "modal"),
        (RESET, {"synapses": "poisson"}, "grid"),
        (RESET, {"membrane": "full"}, "full"),
        (RESET | NMDA, {}, "full"),
        ({"trigger.reset_mV": -65}, {"membrane": "linear"}, "modal"),
    ],
)
def test_the_model_and_the_membrane_choose_the_engine(changes, settings, name):
    assert choose_engine(upcross.load(SPIKING, changes), Settings(**settings)).name == name


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (STAR, {"membrane": "full"}, "a star cell has no full membrane"),
        (MODELS / "pinsky_rinzel.yaml", {"membrane": "linear"}, "has no linear membrane"),
        (SPIKING, {"engine": "modal"}, "engine: modes describe only the linear cell"),
        (SPIKING, {"method": "conditioned"}, "method: conditioned paths need a linear"),
        (SPIKING, {"membrane": "linear"}, "give trigger.threshold_mV and trigger.reset_mV"),
        (SPIKING, {"membrane": "linear", "set": RESET | NMDA}, "drives.0.nmda: .* --membrane full"),
    ],
)
def test_what_cannot_be_simulated_is_refused_with_its_cause(model, settings, message):
    with pytest.raises(InputError, match=message):
        upcross.simulate(model, **settings)


def test_without_a_threshold_the_theory_gives_the_same_moments_and_no_rate():
    fitted, bare = upcross.theory(SPIKING), upcross.theory(SPIKING, set=OWN_SPIKES)
    assert (fitted.notes, bare.notes) == ((), (NO_THRESHOLD,))
    assert (bare.mean_mV, bare.sd_mV) == pytest.approx((fitted.mean_mV, fitted.sd_mV), rel=1e-6)
    assert bare.upcrossing_rate_Hz is bare.log10_upcrossing_rate_Hz is bare.distance_sd is None
    table = upcross.rate_map(SPIKING, set=OWN_SPIKES)
    assert table.upcrossing_rate_Hz.isna().all()
    assert (table.sd_mV[0], table.attrs["notes"]) == (pytest.approx(bare.sd_mV, 1e-4), [NO_THRESHOLD])
    assert upcross.response(SPIKING, 0, [10], set=OWN_SPIKES).gain == [None]
    with pytest.raises(InputError, match=r"needs trigger\.threshold_mV"):
        upcross.solve(SPIKING, "drives.0.rate_Hz", "upcrossing_rate_Hz", 1, set=OWN_SPIKES)


def test_a_cell_that_runs_into_a_spike_is_not_linearised_there():
    with pytest.raises(Unstable, match=r"no stable state: .* --membrane full"):
        upcross.load(SPIKING, OWN_SPIKES | CURRENT).tree()
    with pytest.raises(Unstable, match=r"below the threshold: .* add trigger\.spike_mV"):
        upcross.load(SPIKING, RESET | CURRENT).tree()


def test_a_study_of_the_theory_keeps_the_rows_of_nmda_receptors():
    table = upcross.scan(SPIKING, {"drives.0.nmda.ratio": [0, 0.5]}, "theory")
    assert table.sd_mV[0] == upcross.theory(SPIKING).sd_mV
    assert math.isnan(table.sd_mV[1])
    assert "membrane: full" in table.notes[1]


def test_placed_synapses_have_the_moments_of_a_conductance_there():
    # Campbell's theorem.
    events = PLACED["count"] * PLACED["rate_Hz"] / 1000 * PLACED["tau_ms"]
    clamp = {key: PLACED[key] for key in ("region", "at_um", "tau_ms", "reversal_mV")}
    clamp |= {"mean_nS": events * PLACED["weight_nS"], "sd_nS": (events / 2) ** 0.5 * PLACED["weight_nS"]}
    placed, clamped = (upcross.theory(SPIKING, set={"drives": [each]}) for each in (PLACED, clamp))
    assert (placed.mean_mV, placed.sd_mV) == pytest.approx((clamped.mean_mV, clamped.sd_mV), rel=1e-9)


def test_placed_synapses_are_described_and_keep_a_compartment():
    model = upcross.load(SPIKING, {"drives.0": PLACED})
    description = upcross.describe(model)
    assert description.places_um["drives.0"] == pytest.approx([0, 180, 0])
    counts = {name: each["synapses"][0] for name, each in description.regions.items()}
    assert counts == {"soma": 0, "axon": 0, "basal": 0, "apical": 50}
    reach = sparse_mesh(model.tree(), 2.0)[0].noises[0].reach
    assert reach.max() == pytest.approx(reach.sum())


@pytest.fixture(scope="module")
def full_run():
    return run(upcross.load(SPIKING), Settings(duration_s=200), Sampling(seed=1))


def test_rices_formula_gives_the_simulated_rate_at_the_effective_threshold(full_run):
    result = summarise(Run.from_json(full_run.to_json()))
    assert (result.engine, result.membrane, result.upcrossings, result.notes) == ("full", "full", None, ())
    threshold_mV, error_mV = result.effective_threshold_mV, result.effective_threshold_se_mV
    at, above = (
        upcross.theory(SPIKING, set={"trigger.threshold_mV": threshold_mV + shift}).upcrossing_rate_Hz
        for shift in (0, error_mV)
    )
    assert at == pytest.approx(result.rate_Hz, rel=1e-6)
    assert at - above == pytest.approx(result.rate_se_Hz, rel=0.05)
    # The example's threshold is fitted.
    assert upcross.theory(SPIKING).upcrossing_rate_Hz == pytest.approx(at, abs=4 * result.rate_se_Hz)


def test_a_rate_beyond_rices_reach_has_no_effective_threshold(full_run):
    slow = full_run.linear_moments._replace(sd_dvdt_mV_per_ms=1e-3)
    assert summarise(replace(full_run, linear_moments=slow)).effective_threshold_mV is None


def test_a_scan_keeps_the_simulated_rate_where_the_theory_is_refused():
    table = upcross.scan(SPIKING, {"drives.0.nmda.ratio": [0, 0.02]}, duration_s=40)
    assert table.rate_Hz[1] > table.rate_Hz[0] + 4 * np.hypot(*table.rate_se_Hz)
    assert table.upcrossing_to_reset[0] == pytest.approx(table.upcrossing_rate_Hz[0] / table.rate_Hz[0])
    assert table.effective_threshold_mV.isna().tolist() == [False, True]
    assert "no NMDA receptors; the simulated values are the full cell's" in table.notes[1]
    assert "Effective threshold (mV)" in [axes.get_ylabel() for axes in draw_study(table).axes]


def test_the_current_for_a_rate_is_found_from_silence_in_few_runs(monkeypatch):
    runs = []
    monkeypatch.setattr(calibrate, "run", lambda *given: runs.append(given) or run(*given))
    changes = OWN_SPIKES | {"drives": [{"mean_pA": 0}]}
    found = upcross.solve(SPIKING, "drives.0.mean_pA", "rate_Hz", 60, duration_s=8, seed=1, set=changes)
    assert found.result.rate_Hz == pytest.approx(60, rel=0.05)
    assert len(runs) <= 11
    with pytest.raises(InputError, match="take effective_threshold_mV"):
        upcross.solve(SPIKING, "trigger.threshold_mV", "rate_Hz", 1)


def test_a_slow_response_without_a_linear_cell_is_the_slope_of_the_f_i_curve():
    changes = OWN_SPIKES | CURRENT
    result = upcross.response(SPIKING, 0, [4], membrane="full", duration_s=60, seed=1, set=changes)
    step_pA = result.amplitude[0]
    curve = upcross.scan(
        SPIKING, {"drives.0.mean_pA": [200 - step_pA, 200 + step_pA]}, "simulate", duration_s=30, set=changes
    )
    slope, error = np.array([np.ptp(curve.rate_Hz), np.hypot(*curve.rate_se_Hz)]) / (2 * step_pA)
    assert abs(result.sim_gain[0] - slope) < 4 * np.hypot(error, result.sim_gain_se[0]) < slope / 2
    assert (result.membrane, result.gain, result.sim_upcrossing_gain) == ("full", [None], [None])
    (key,) = draw_response(result.table()).legends[0].get_texts()
    assert key.get_text() == "firing rate, simulated"


def test_a_trace_shows_the_level_at_which_its_spikes_are_counted():
    table = upcross.trace(SPIKING, 100, seed=1, set=CURRENT)
    crossings = np.diff((table.voltage_mV > table.attrs["spike_mV"]).astype(int)) > 0
    assert table.spike.sum() == crossings.sum() > 2
    (level,) = (line for line in draw_trace(table).axes[0].lines if line.get_label() == "spike level")
    assert list(level.get_ydata()) == [-10, -10]


def test_a_refractory_period_serves_the_linear_cell_and_the_full_one_says_so():
    changes = {"trigger.reset_mV": -70, "trigger.refractory_ms": 400}
    linear, full = (
        upcross.simulate(SPIKING, membrane=each, duration_s=60, seed=1, set=changes)
        for each in ("linear", "auto")
    )
    assert (linear.membrane, linear.effective_threshold_mV) == ("linear", None)
    assert linear.rate_Hz < 2 < full.rate_Hz
    assert "refractory_ms and reset_mV do not act" in full.notes[0]
