"""The mechanisms that `from_neuron` takes: their spikes against NEURON's, their checks, and `scale`."""

import os
import sys
from dataclasses import replace

import numpy as np
import pytest

import upcross
from upcross import InputError
from upcross.model.neuron import translating
from upcross.model.neuron.checking import mistranslation
from upcross.model.neuron.forked import in_a_copy
from upcross.model.neuron.importing import import_cell
from upcross.model.neuron.snapshot import read_snapshot
from upcross.stochastic.full.compartments import CENTRE_MV, compartments_of
from upcross.stochastic.full.plain import PlainTrial
from upcross.stochastic.full.stepper import Stepper
from upcross.study.loading import load

DT_MS = 0.0125
SYNAPSES = {"region": "soma", "count": 40, "rate_Hz": 20, "weight_nS": 3, "tau_ms": 2, "reversal_mV": 0}


def assorted_cell(h):
    """Every kind of mechanism, each strong enough to move the spikes."""
    h.celsius = 10
    soma, dend = h.Section(name="soma"), h.Section(name="dend")
    soma.L, soma.diam, dend.L, dend.diam, dend.nseg = 20, 20, 150, 3, 3
    dend.connect(soma)
    for name in ("hh", "scheme", "stepped", "calcium", "pool"):
        soma.insert(name)
    for name in ("pas", "gate", "assorted", "shells"):
        dend.insert(name)
    soma.g_calcium, dend.g_pas, dend.e_pas = 3e-4, 1e-4, -65
    for segment in dend:
        segment.p_assorted, segment.q10_assorted = 1e-4 * (1 + segment.x), 1.5 + segment.x
    h.table_recovery_assorted(h.kept_values.from_python([40, 15, 5]), h.kept_mV.from_python([-70, -42.5, 0]))
    h.finitialize(-65)
    return soma, dend


@pytest.fixture(scope="module")
def snapshot(compiled, tmp_path_factory):
    h, path, celsius = compiled, tmp_path_factory.mktemp("assorted") / "cell.npz", compiled.celsius
    h("objref kept_values, kept_mV")
    h.kept_values, h.kept_mV = h.Vector(3), h.Vector(3)
    soma, dend = assorted_cell(h)
    upcross.from_neuron(soma, path)
    for section in (soma, dend):
        h.delete_section(sec=section)
    h.celsius = celsius
    return path


def model_of(path, drive=None, **scale):
    return {
        "cell": {"kind": "neuron", "file": str(path), "scale": scale},
        "drives": [drive or {"mean_pA": -20, "sd_pA": 5, "tau_ms": 3}],
        "trigger": {"spike_mV": -10},
    }


def crossings_ms(voltage_mV):
    before = np.flatnonzero((voltage_mV[:-1] < -10) & (voltage_mV[1:] >= -10))
    return DT_MS * (before + (-10 - voltage_mV[before]) / np.diff(voltage_mV)[before])


def in_neuron(h, soma, event_steps, steps):
    """The soma's voltage after each step, with the mean of each event's conductance over a step."""
    synapse, tau_ms = h.ExpSyn(soma(0.5)), SYNAPSES["tau_ms"]
    synapse.tau, weight_uS = tau_ms, 1e-3 * SYNAPSES["weight_nS"]
    h.usetable_hh = h.usetable_assorted = 0
    h.dt, h.secondorder = DT_MS, 2
    h.finitialize(-65)
    synapse.g = weight_uS * tau_ms * SYNAPSES["count"] * SYNAPSES["rate_Hz"] / 1000
    voltage_mV = []
    for events in np.bincount(event_steps, minlength=steps):
        synapse.g += events * weight_uS * -np.expm1(-DT_MS / tau_ms) * tau_ms / DT_MS
        h.fadvance()
        voltage_mV.append(soma.v)
    return np.array(voltage_mV)


def test_spikes_come_when_neurons_do_under_the_same_events(h, snapshot):
    cell, steps = load(model_of(snapshot, SYNAPSES), None).build(), 24_000
    stepper = Stepper(cell, compartments_of(cell), DT_MS)
    cohort = stepper.cohort(np.random.SeedSequence(1))
    arrivals = cohort.draw(steps)
    trace = cohort.advance(arrivals)
    ours_mV = trace[:, 0, 0] + CENTRE_MV
    event_steps = np.repeat(np.arange(steps), arrivals.counts[0])[arrivals.words % trace.shape[2] == 0]

    soma, dend = assorted_cell(h)
    theirs_mV = in_a_copy(lambda: in_neuron(h, soma, event_steps, steps))
    assert len(crossings_ms(theirs_mV)) >= 6
    assert crossings_ms(ours_mV) == pytest.approx(crossings_ms(theirs_mV), abs=0.03)
    assert np.median(abs(ours_mV - theirs_mV)) < 0.01

    def without(section, name):
        section.uninsert(name)
        return in_neuron(h, soma, event_steps, steps)

    # The comparison would notice the loss of any one of them.
    for section in (soma, dend):
        for name in [each.name() for each in section(0.5) if not each.is_ion()]:
            changed_mV = in_a_copy(lambda section=section, name=name: without(section, name))
            assert np.median(abs(changed_mV - theirs_mV)) > 0.01, name


def planted(monkeypatch, name, part, key):
    """Make the translation of one rate, assignment or current wrong by a hundredth."""
    translate = translating.translate

    def wrongly(source, known):
        translation = translate(source, known)
        if source.suffix != name:
            return translation
        graphs = getattr(translation.mechanism, part)
        wrong = replace(translation.mechanism, **{part: graphs | {key: 1.01 * graphs[key]}})
        return translation._replace(mechanism=wrong)

    monkeypatch.setattr(translating, "translate", wrongly)


@pytest.mark.usefixtures("snapshot")
@pytest.mark.parametrize(
    ("name", "part", "key"),
    [
        ("assorted", "rates", "h_assorted"),
        ("assorted", "assignments", "block_assorted"),
        ("shells", "rates", "bound_shells[2]"),
        ("stepped", "assignments", "m_stepped[0]"),
        ("pool", "assignments", "cai"),
        ("calcium", "currents", "ik"),
    ],
)
def test_a_planted_mistranslation_is_named(h, monkeypatch, name, part, key):
    planted(monkeypatch, name, part, key)
    sections = assorted_cell(h)
    segments = [each for section in sections for each in section]
    fault = in_a_copy(
        lambda: mistranslation(h, sections, segments, translating.kinetics_of(h, sections, segments))
    )
    assert fault.startswith(f"{name} fails its check")


def test_a_cell_that_runs_differently_as_a_whole_is_refused(h, tmp_path):
    soma = h.Section(name="soma").insert("hh")
    h.finitialize(-65)
    path = tmp_path / "cell.npz"
    import_cell(soma, path, None, lambda cell, dt_ms: PlainTrial(compartments_of(cell), 0.7 * dt_ms).step)
    assert "as a whole fails its check" in read_snapshot(path).kinetics.faults[0]


@pytest.mark.usefixtures("snapshot")
def test_what_cannot_be_translated_is_named_and_the_linear_cell_remains(h, tmp_path):
    soma = h.Section(name="soma").insert("pas").insert("assorted")
    soma.drift_assorted, soma.p_assorted = 1e-9, 1e-6
    h.table_recovery_assorted(10)
    h.finitialize(-65)
    upcross.from_neuron(soma, path := tmp_path / "cell.npz")
    assert upcross.theory(model_of(path)).sd_mV > 0
    with pytest.raises(InputError, match=r"assorted cannot be translated, since it depends on the time"):
        upcross.simulate(model_of(path))
    with pytest.raises(InputError, match=r"cell.scale needs.*assorted"):
        upcross.theory(model_of(path, g_pas=2))


@pytest.mark.parametrize(("parse", "cause"), [(None, "comes with NEURON 9"), ("crash", "parser cannot read")])
def test_a_missing_or_crashing_parser_is_named(h, monkeypatch, parse, cause):
    if parse:
        monkeypatch.setattr(translating, "parse", lambda code: os._exit(1))
    else:
        monkeypatch.setitem(sys.modules, "neuron.nmodl.dsl", None)
    soma = h.Section(name="soma").insert("hh").insert("pas")
    h.finitialize(-65)
    (fault,) = in_a_copy(lambda: translating.kinetics_of(h, [soma], [soma(0.5)])).faults
    assert fault.startswith("hh cannot be translated")
    assert cause in fault


def test_scale_gives_the_cell_that_neuron_gives_with_those_values(h, snapshot, tmp_path):
    """INITIAL derives a speed from `q10_assorted`, which must follow."""
    scale = {"g_gate": 0, "gkbar_hh": 1.5, "p_assorted": 4, "q10_assorted": 9, "g_calcium": 2}
    soma, dend = assorted_cell(h)
    for segment in (*soma, *dend):
        for name in (each for each in scale if hasattr(segment, each)):
            setattr(segment, name, scale[name] * getattr(segment, name))
    h.finitialize(-65)
    upcross.from_neuron(soma, changed := tmp_path / "cell.npz")

    models = model_of(snapshot, **scale), model_of(changed), model_of(snapshot)
    ours, theirs, unscaled = (upcross.spectrum(each, [0, 5, 30]).impedance_MOhm.to_numpy() for each in models)
    assert ours == pytest.approx(theirs, rel=2e-3)
    assert unscaled != pytest.approx(theirs, rel=0.05)
    trials = [PlainTrial(compartments_of(load(each, None).build()), 0.05) for each in models[:2]]
    ours_mV, theirs_mV = ([trial.step() for _ in range(40)] for trial in trials)
    assert ours_mV == pytest.approx(theirs_mV, abs=1e-6)


def test_solve_varies_a_factor_that_the_model_does_not_give(h, tmp_path):
    soma = h.Section(name="soma").insert("pas")
    h.finitialize(-70)
    upcross.from_neuron(soma, snapshot := tmp_path / "cell.npz")
    # 20 pA flow out through twice the 1 mS/cm2 of the soma.
    wanted_mV = -70 - 20 / (2 * 0.01 * soma(0.5).area())
    solution = upcross.solve(model_of(snapshot), vary="cell.scale.g_pas", target="mean_mV", value=wanted_mV)
    assert solution.value == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("gkbar", "did you mean 'gkbar_hh'"),
        ("m_hh", "is a state"),
        ("ek", "belongs to an ion"),
        ("buffer_shells", "INITIAL"),
        ("anchor_assorted", "INITIAL"),
    ],
)
def test_a_name_that_cannot_be_scaled_is_refused(snapshot, name, message):
    with pytest.raises(InputError, match=f"cell.scale.{name}: .*{message}"):
        upcross.theory(model_of(snapshot, **{name: 2}))
