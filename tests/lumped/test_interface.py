"""The point models from files, the command and studies, and what they refuse."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import upcross
from lumped_cells import pinsky_rinzel, simulate, two_compartment
from upcross.cli import app
from upcross.study.effort import Sampling
from upcross.study.measuring import measure_point
from upcross.study.points import Sweep

MODELS = Path(__file__).parents[2] / "data/models"
EXAMPLES = [MODELS / "two_compartment.yaml", MODELS / "pinsky_rinzel.yaml"]
COSINE = {"amplitude_mV_per_ms": 1, "period_ms": 10}


def printed(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_simulate(path):
    found = printed("simulate", path, "--duration-s", 20, "--seed", 1)
    assert found["engine"] == path.stem
    assert 5 < found["rate_Hz"] < 50


def test_the_examples_have_a_theory_or_say_why_not():
    linear, active = (printed("theory", path) for path in EXAMPLES)
    assert linear["mean_mV"] == pytest.approx(10.07, abs=0.01)
    assert "simulate" in active.pop("notes")[0]
    assert set(active.values()) == {None}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (two_compartment(0, 80), "cell.soma_fraction: should be greater"),
        (two_compartment(1.1, 80), "cell.soma_fraction: should be less"),
        (two_compartment(0.5, 80, coupling=1), "did you mean 'coupling_per_ms'"),
        (two_compartment(0.5, [{"rate_Hz": 5}]), "drives.0: rate_Hz needs weight_mV"),
        (two_compartment(0.5, [{"weight_mV": 5}]), "drives.0: weight_mV needs rate_Hz"),
        (two_compartment(0.5, [{"count": 5}]), "drives.0: count is a number of synapses"),
        (two_compartment(0.5, [{"period_ms": 5}]), "period_ms needs amplitude_mV_per_ms"),
        (two_compartment(0.5, [COSINE, COSINE]), "drives: only one"),
        (two_compartment(0.5, 80) | {"trigger": {"reset_mV": 25}}, "must be below threshold_mV"),
        (pinsky_rinzel(soma_fraction=1), "cell.soma_fraction"),
        (pinsky_rinzel(calcium="wang"), "cell.calcium: should be 'pinsky_rinzel' or 'feng_li'"),
        (pinsky_rinzel([{"rate_Hz": 5, "weight_mV": 1}]), "unknown key 'weight_mV'"),
        (pinsky_rinzel([{"sigma_nC_cm2_per_sqrt_ms": 1, "rectified": True}]), "cannot be rectified"),
        (pinsky_rinzel([{"jitter_uA_cm2": 1}, {"rectified": True}]), "drives: only one"),
        (pinsky_rinzel() | {"trigger": {"rearm_mV": 40}}, "must not be above threshold_mV"),
    ],
)
def test_bad_models(model, message):
    with pytest.raises(upcross.InputError, match=message):
        upcross.load(model)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize(("key", "value"), [("engine", "grid"), ("dx_um", 5), ("dt_ms", 50), ("dt_ms", 1e-9)])
def test_settings_that_do_not_apply(path, key, value):
    with pytest.raises(upcross.InputError, match=f"{path.name}: {key}: .*leave it out"):
        simulate(path, **{key: value})


@pytest.mark.parametrize(
    ("model", "synapses", "message"),
    [
        (pinsky_rinzel(), "poisson", "synapses: .*choose gaussian"),
        (two_compartment(0.5, [{"rate_Hz": 1e9, "weight_mV": 1e-6}]), "poisson", "too many events"),
        (two_compartment(0.5, [{"mu_mV_per_ms": 1e8}]), "gaussian", "too fast to simulate"),
        (pinsky_rinzel([{"rate_Hz": 1e9, "weight_nC_cm2": 1}]), "gaussian", "weaken"),
        (pinsky_rinzel(coupling_mS_cm2=1000, soma_fraction=0.001), "gaussian", "too stiff"),
    ],
)
def test_runs_that_would_never_end(model, synapses, message):
    with pytest.raises(upcross.InputError, match=message):
        simulate(model, synapses=synapses)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("verb", [upcross.rate_map, upcross.spectrum])
def test_verbs_that_need_a_tree(path, verb):
    with pytest.raises(
        upcross.InputError, match=f"{path.name}: cell.kind: .*choose star, cable, swc or neuron"
    ):
        verb(path)


def test_a_study_can_measure_the_transient():
    def transient(model, changes):
        return measure_point(Sweep(model, [], "."), changes, ["transient"], Sampling())

    model = two_compartment(0.3, 80)
    early, steady = transient(model, {"probe.time_ms": 0.5}), transient(model, {})
    assert early["transient_variance_mV2"] == pytest.approx(1.843009544, rel=1e-8)
    assert steady["transient_dendrite_variance_mV2"] == pytest.approx(45.67309303, rel=1e-8)
    with pytest.raises(upcross.InputError, match=r"probe\.highest_mode"):
        transient(model, {"probe.highest_mode": 3})
    with pytest.raises(upcross.InputError, match="measure: transient needs"):
        transient(pinsky_rinzel(), {})
