"""The notes on large events and on a curved membrane, and the estimates behind them."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import upcross
from benchmarks.validity.cases import draw_cell, event_cases, fluctuation_cases, membrane_cases
from upcross.analytic.validity.curvature import curvature
from upcross.analytic.validity.events import _BLAME, _Effect, _ratios, event_bias
from upcross.analytic.validity.excursion import Excursion
from upcross.analytic.validity.notes import validity_notes

EVENTS, CURVED = "too large for the Gaussian", "far from linear"


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    file = draw_cell(tmp_path_factory.mktemp("validity") / "drawn.swc")
    return event_cases(file) | fluctuation_cases(file) | membrane_cases(file)


def at_distance(model, distance_sd=2.5):
    free = upcross.theory(model)
    threshold_mV = free.mean_mV + distance_sd * free.sd_mV
    return model | {"trigger": {"threshold_mV": threshold_mV, "reset_mV": threshold_mV - 15}}


def excursion_of(model):
    return Excursion(upcross.load(model).tree())


def with_words(words, notes):
    return [note for note in notes if words in note]


@pytest.mark.parametrize("name", ["both, 1 nS", "excitation at the soma, 2 nS", "potassium, 100 ms, 30 pA"])
def test_the_excursion_has_the_sd_of_the_theory(cases, name):
    assert excursion_of(cases[name]).sd_mV == pytest.approx(upcross.theory(cases[name]).sd_mV, rel=0.01)


def test_the_estimate_follows_true_conductances(cases):
    model = at_distance(cases["both, 8 nS"])
    theory, bias = upcross.theory(model), event_bias(excursion_of(model))
    true = upcross.simulate(model, synapses="poisson", dt_ms=0.2, dx_um=50, duration_s=100, seed=1, threads=1)
    assert not with_words(EVENTS, true.notes)
    # Three standard errors, and a third of each effect for what is of higher order.
    for effect, error, estimate in (
        (true.mean_mV - theory.mean_mV, true.mean_se_mV, bias.mean_shift_mV),
        (true.sd_mV - theory.sd_mV, true.sd_se_mV, (bias.sd_ratio - 1) * theory.sd_mV),
        (
            true.upcrossing_rate_Hz - theory.upcrossing_rate_Hz,
            true.upcrossing_rate_se_Hz,
            math.expm1(bias.log_rate_ratio) * theory.upcrossing_rate_Hz,
        ),
    ):
        assert abs(estimate - effect) < 3 * error + abs(effect) / 3 < abs(effect)


@pytest.mark.parametrize("reversal_mV", [0, -90])
def test_a_slow_conductance_has_the_closed_form(cases, tmp_path, reversal_mV):
    """The voltage follows the conductance, so it crosses a level when that crosses the one that holds it."""
    (tmp_path / "soma.swc").write_text("1 1 0 0 0 50 -1\n")
    drive = {"mean_nS": 20, "sd_nS": 2, "tau_ms": 2000, "reversal_mV": reversal_mV}
    cell = cases["both, 1 nS"]["cell"] | {"file": str(tmp_path / "soma.swc")}
    model = at_distance(cases["both, 1 nS"] | {"cell": cell, "drives": [drive]}, 3)
    level_mV = model["trigger"]["threshold_mV"]
    holding_nS = 5 * math.pi * (level_mV + 70) / (reversal_mV - level_mV)
    wanted = (9 - ((holding_nS - 20) / 2) ** 2) / 2
    assert event_bias(excursion_of(model)).log_rate_ratio == pytest.approx(wanted, rel=0.02)


@pytest.mark.parametrize("name", ["`sd_nS` 3 and 0", "`sd_Hz` 0 and 1.2"])
def test_a_gaussian_conductance_moves_the_mean_as_estimated(cases, name):
    theory, bias = upcross.theory(model := at_distance(cases[name])), event_bias(excursion_of(model))
    true = upcross.simulate(model, synapses="poisson", duration_s=700, seed=1, threads=1)
    shift_mV = true.mean_mV - theory.mean_mV
    # A tenth for what is of higher order.
    assert abs(bias.mean_shift_mV - shift_mV) < 4 * true.mean_se_mV + abs(shift_mV) / 10 < abs(shift_mV)
    assert math.log(true.upcrossing_rate_Hz / theory.upcrossing_rate_Hz) / bias.log_rate_ratio > 0.5


def test_a_lone_soma_has_the_closed_form(cases, tmp_path):
    """For small events the log of the rate changes by z shift + skew (z^3 - 3 z) / 6, in closed form."""
    (tmp_path / "soma.swc").write_text("1 1 0 0 0 50 -1\n")
    drive = {
        "regions": ["soma"],
        "count": 1e6,
        "rate_Hz": 1,
        "weight_nS": 0.002,
        "tau_ms": 3,
        "reversal_mV": 0,
    }
    cell = cases["both, 1 nS"]["cell"] | {"file": str(tmp_path / "soma.swc")}
    model = at_distance(cases["both, 1 nS"] | {"cell": cell, "drives": [drive]}, 3)
    theory, capacitance = upcross.theory(model), math.pi * 100
    total_nS, force = capacitance / 20 + 6, -theory.mean_mV
    tau, variance_nS2 = capacitance / total_nS, 6 * 0.002 / 2
    shift = -force * variance_nS2 / total_nS**2 * 3 / (3 + tau)
    scale = math.sqrt(variance_nS2 * (3 + tau) / 3) / ((3 + 2 * tau) * (6 + tau))
    skew = scale * (8 / 3 * (3 + tau) * 3 / 6 - 4 * (27 + 18 * tau + 2 * tau**2) * 3 / (3 + tau) / total_nS)

    bias = event_bias(excursion_of(model))
    assert bias.mean_shift_mV == pytest.approx(shift, rel=0.02)
    assert bias.log_rate_ratio == pytest.approx(3 * shift / theory.sd_mV + 3 * skew, rel=0.1)


@pytest.mark.parametrize(
    ("name", "distance_sd", "words"),
    [
        ("both, 8 nS", 2.5, "times lower, the SD about 13% lower.* drives.0 and drives.1 are"),
        ("both, 8 nS", -1, "make the SD about"),
        ("excitation 0.1 nS, inhibition 2 nS", 2.5, "times higher and the mean.* of drives.1 are"),
        ("both, 0.4 nS", 8, "probably over 10 times higher"),
        ("`sd_nS` 0 and 4", 2.5, "times higher.*: fluctuations of drives.1.sd_nS are"),
        ("`sd_Hz` 1.2 and 0", 2.5, "times lower.*: fluctuations of drives.0.shared are"),
        ("potassium, 2 ms, 30 pA", 2.5, "times lower, peaks about 0.38 mV lower.* region soma"),
        ("sodium, 0.5 ms, 10 pA", 2.5, "times higher, peaks about .* mV higher"),
    ],
)
def test_a_note_names_the_cause_and_the_direction(cases, name, distance_sd, words):
    (note,) = validity_notes(upcross.load(at_distance(cases[name], distance_sd)).build())
    assert re.search(words, note)


def test_ordinary_cells_get_no_note(cases):
    assert not upcross.theory(Path(__file__).parents[2] / "data/models/pyramidal.yaml").notes
    for name in ("both, 0.4 nS", "both, 1 nS", "`sd_nS` 2 and 4", "`sd_Hz` 0.4 and 0"):
        assert not upcross.theory(at_distance(cases[name])).notes
    faint = cases["potassium, 2 ms, 15 pA"] | {"drives": [{"mean_pA": 30, "sd_pA": 5, "tau_ms": 5}]}
    assert not upcross.theory(at_distance(faint)).notes


def test_uneven_weights_count_as_larger_events(cases):
    even, uneven = (excursion_of(cases[name]) for name in ("both, 1 nS", "both, 1 nS, `weight_cv` 1"))
    assert 1 - event_bias(uneven).sd_ratio > 2.5 * (1 - event_bias(even).sd_ratio) > 0


def test_under_a_slow_current_the_curvature_is_that_of_the_steady_states(cases):
    model = cases["potassium, 2 ms, 15 pA"] | {"drives": [{"mean_pA": 30, "sd_pA": 1, "tau_ms": 1e4}]}
    free, bent = upcross.theory(model), curvature(upcross.load(model).build(), excursion_of(model))
    for sign, estimate_mV in ((1, bent.above_mV), (-1, bent.below_mV)):
        held_mV = upcross.theory(model | {"drives": [{"mean_pA": 30 + 2 * sign}]}).mean_mV
        assert estimate_mV == pytest.approx(held_mV - free.mean_mV - 2 * sign * free.sd_mV, rel=0.15)


def test_a_gate_that_is_undefined_nearby_is_a_note(cases):
    model = cases["potassium, 2 ms, 60 pA"]
    gates = [{"steady": "(v_mV + 72) / 100", "tau_ms": 2}]
    cell = model["cell"] | {"channels": [model["cell"]["channels"][0] | {"gates": gates}]}
    (note,) = with_words("not defined", upcross.theory(model | {"cell": cell}).notes)
    assert "cell.channels.0.gates.0.steady" in note


def test_every_verb_has_the_same_notes(cases):
    model = at_distance(cases["potassium, 2 ms, 30 pA"] | {"drives": cases["both, 8 nS"]["drives"]})
    notes = upcross.theory(model).notes
    (events,), (curved,) = with_words(EVENTS, notes), with_words(CURVED, notes)
    for method in ("direct", "conditioned"):
        simulated = upcross.simulate(model, method=method, precision=0.2, seed=1, threads=1).notes
        assert simulated.count(events) == simulated.count(curved) == 1
    poisson = upcross.simulate(model, synapses="poisson", dx_um=50, duration_s=0.5, seed=1, threads=1).notes
    assert curved in poisson
    assert not with_words(EVENTS, poisson)
    for table in (upcross.spectrum(model), upcross.rate_map(model)):
        assert len(with_words(EVENTS, table.attrs["notes"]) + with_words(CURVED, table.attrs["notes"])) == 2


@settings(max_examples=40)
@given(
    weight_nS=st.sampled_from([0, 1e-9, 0.3, 1e3]),
    rate_Hz=st.sampled_from([0, 1e-6, 1, 100]),
    tau_ms=st.sampled_from([1e-6, 0.1, 5, 1e5]),
    rise=st.sampled_from([0, 1]),
    weight_cv=st.sampled_from([0, 10]),
    reversal_mV=st.sampled_from([-90, -70, 0]),
    threshold_mV=st.sampled_from([-80, -60, 50]),
    shared=st.sampled_from([None, {"sd_Hz": 1e-3, "tau_ms": 1e-3}, {"sd_Hz": 10, "tau_ms": 1e4}]),
)
def test_any_synapses_have_a_finite_estimate(cases, rise, threshold_mV, **drive):
    drive |= {"regions": ["all"], "count": 100, "rise_ms": rise * drive["tau_ms"]}
    # A huge mean conductance would only need many pieces.
    drive["rate_Hz"] = min(drive["rate_Hz"], 1e3 / (drive["weight_nS"] * drive["tau_ms"] or 1))
    trigger = {"threshold_mV": threshold_mV, "reset_mV": -90}
    drives = [drive, {"mean_pA": 0, "sd_pA": 1, "tau_ms": 5}]
    bias = event_bias(excursion_of(cases["both, 1 nS"] | {"drives": drives, "trigger": trigger}))
    assert np.isfinite(bias[:3]).all()
    assert 0 < bias.sd_ratio <= 1 + 1e-12


def test_a_studys_row_has_each_note_once(cases, table_of):
    model = at_distance(cases["potassium, 2 ms, 30 pA"] | {"drives": cases["both, 8 nS"]["drives"]})
    notes = table_of({"model": model, "simulation": {"duration_s": 10}}, shards=2)["notes"].item()
    assert notes.count(EVENTS) == notes.count(CURVED) == 1


@pytest.mark.parametrize("name", ["shift_mV", "third_mV3", "lost_mV2", "linear", "quadratic"])
def test_the_weights_of_blame_are_the_slopes_of_the_log_rate(name):
    slope = _ratios(_Effect(**{name: 1e-6}), z=2.5, stretch=1)[1] / 1e-6
    # The weights are rounded to two or three digits.
    assert abs(slope) == pytest.approx(getattr(_BLAME, name), rel=0.025)
