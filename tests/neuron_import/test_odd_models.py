"""A model with an oddity is imported as NEURON solves it, or the oddity is named."""

import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import upcross
from upcross import InputError
from upcross.model.neuron import snapshot
from upcross.model.neuron.forked import CopyFailed, in_a_copy
from upcross.results import Response

LEVELS = {"threshold_mV": -45, "reset_mV": -70}
SYNAPSES = {"density_per_um2": 0.5, "rate_Hz": 1, "weight_nS": 0.1, "tau_ms": 3, "reversal_mV": 0}


@pytest.fixture
def section(h):
    kept = []

    def make(name, length_um=400, diameter_um=2, parent=None, nseg=9):
        made = h.Section(name=name).insert("pas")
        made.L, made.diam, made.nseg, made.Ra, made.g_pas, made.e_pas = (
            length_um,
            diameter_um,
            nseg,
            150,
            5e-5,
            -70,
        )
        if parent is not None:
            made.connect(parent)
        kept.append(made)
        return made

    return make


@pytest.fixture
def soma(section):
    return section("soma", 20, 20, nseg=1)


@pytest.fixture
def dend(section, soma):
    return section("dend", parent=soma(0.5))


@pytest.fixture
def imported(h, soma, tmp_path):
    def model(drive=None, **options):
        h.finitialize(-70)
        cell = upcross.from_neuron(soma, tmp_path / "cell.npz", **options)
        return {"cell": cell, "drives": [drive or {"sd_pA": 2, "tau_ms": 3}], "trigger": LEVELS}

    return model


def assert_rests_as_in_neuron(h, soma, model):
    electrode, voltages_mV, h.dt = h.IClamp(soma(0.5)), [], 0.5
    h.finitialize(-70)
    for electrode.amp in (0, 1e-5):
        electrode.dur = 1e9
        for _ in range(2000):
            h.fadvance()
        voltages_mV.append(soma.v)
    result = upcross.theory(model)
    assert result.resting_mV == pytest.approx(voltages_mV[0], abs=0.01)
    assert result.resting_input_resistance_MOhm == pytest.approx(np.diff(voltages_mV)[0] / 1e-5, rel=2e-3)
    assert result.notes == ()


def test_a_random_channel_is_refused_with_a_switch_that_works(h, soma, dend, imported):
    soma.insert("flicker").insert("gate")
    with pytest.raises(InputError, match=r"^flicker: .*random.*set exact_flicker = 1"):
        imported()
    soma.exact_flicker = 1
    assert_rests_as_in_neuron(h, soma, imported())


@pytest.mark.parametrize("key", ["sd_hiss", "hidden_hiss"])
def test_a_current_that_does_not_follow_from_the_states_is_refused(h, soma, dend, imported, key):
    setattr(dend.insert("hiss")(0.9), key, 1e-4)
    with pytest.raises(InputError, match=r"^hiss: .*uninsert hiss"):
        imported()


def test_noise_that_is_off_or_in_another_cell_is_no_obstacle(h, section, soma, dend, imported):
    dend.insert("hiss")
    section("other").insert("hiss").sd_hiss = 1e-3
    assert_rests_as_in_neuron(h, soma, imported())


def test_a_time_constant_may_jump(h, soma, dend, imported):
    soma.insert("jumpy").insert("stepped")
    assert_rests_as_in_neuron(h, soma, imported())


def test_a_failure_gives_neurons_own_words(h):
    with pytest.raises(CopyFailed, match="no such luck") as failure:
        in_a_copy(lambda: h.execerror("no such luck", ""))
    assert "Traceback" not in str(failure.value)


def draw(section, *diameters_um, step_um=5):
    for number, diameter_um in enumerate(diameters_um):
        section.pt3dadd(step_um * number, 0, 0, diameter_um)


@pytest.mark.parametrize("is_drawn", [True, False])
def test_sections_may_end_in_points(h, soma, dend, imported, is_drawn):
    draw(soma, 0, 16, 20, 16, 0)
    if is_drawn:
        draw(dend, 2, 2, 1, 0, step_um=100)
    else:
        dend(0.99).diam = 1e-6  # What NEURON makes of 0.
    assert_rests_as_in_neuron(h, soma, imported())


@pytest.mark.parametrize("where", ["soma", "dend"])
def test_a_cell_that_is_cut_is_refused(section, soma, dend, imported, where):
    section("twig", parent=soma(1))
    draw(*{"soma": (soma, 16, 20, 0), "dend": (dend, 2, 0, 2)}[where])
    with pytest.raises(InputError, match=f"^{where}: .*cuts the cell in two"):
        imported()


def test_a_segment_without_area_is_refused(dend, imported):
    draw(dend, 2, 1, 0, 0)
    with pytest.raises(InputError, match=r"^dend.*no area"):
        imported()


@pytest.fixture
def transfer(h):
    context = h.ParallelContext()

    def connect(source, *target):
        context.source_var(source._ref_v, 0, sec=source.sec)
        context.target_var(*target, 0, sec=h.cas())
        context.setup_transfer()

    yield connect
    context.gid_clear()


def test_gap_junctions_between_other_cells_are_no_obstacle(h, section, soma, dend, imported, transfer):
    gap = h.HalfGap(section("a")(0.5))
    transfer(section("b")(0.5), gap, gap._ref_far)
    assert_rests_as_in_neuron(h, soma, imported())


def test_a_gap_junction_on_the_cell_is_named(h, section, dend, imported, transfer):
    gap = h.HalfGap(dend(0.5))
    transfer(section("b")(0.5), gap, gap._ref_far)
    assert "1 HalfGap" in upcross.theory(imported()).notes[0]


def test_a_gap_junction_in_a_density_mechanism_is_refused(section, soma, imported, transfer):
    soma.insert("hiss").gap_hiss = 1e-4
    transfer(section("b")(0.5), soma(0.5)._ref_far_hiss)
    with pytest.raises(InputError, match=r"^hiss: .*another cell"):
        imported()


def junction(h, *ends):
    """A LinearMechanism, with what must outlive it."""
    sections = h.SectionList()
    for end in ends:
        sections.append(sec=end.sec)
    c, g, y, b = h.Matrix(2, 2), h.Matrix(2, 2), h.Vector(2), h.Vector(2)
    for row, column in np.ndindex(2, 2):
        g.setval(row, column, 1e-4 if row == column else -1e-4)
    parts = c, g, y, b, sections, h.Vector([end.x for end in ends])
    return h.LinearMechanism(*parts), parts


@pytest.mark.parametrize("between", ["two cells", "two tips"])
def test_a_linear_mechanism_on_the_cell_is_refused(h, section, soma, dend, imported, between):
    other = section("other", parent=soma(0.5) if between == "two tips" else None)
    _kept = junction(h, dend(1), other(1))
    with pytest.raises(InputError, match=r"^LinearMechanism: "):
        imported()


def test_a_linear_mechanism_elsewhere_is_no_obstacle(h, section, soma, dend, imported):
    soma.insert("gate")
    _kept = junction(h, section("a")(0.5), section("b")(0.5))
    assert_rests_as_in_neuron(h, soma, imported())


RXD = """
import upcross
from neuron import h, rxd

ours, other = h.Section(name="soma"), h.Section(name="other")
for each in (ours, other):
    each.insert("pas").insert("hh")
    each.L = each.diam = 20
calcium = rxd.Species(rxd.Region([other], nrn_region="i"), name="ca", charge=2, d=1, initial=5e-5)
h.finitialize(-70)
cell = upcross.from_neuron(ours, "cell.npz")
try:
    upcross.from_neuron(other, "other.npz")
except upcross.InputError as refusal:
    assert str(refusal).startswith("rxd: it holds ca "), refusal
else:
    raise SystemExit("rxd was not refused")
while h.t < 200:
    h.fadvance()
model = {"cell": cell, "drives": [{"mean_pA": 0}], "trigger": {"threshold_mV": -45, "reset_mV": -70}}
assert abs(upcross.load(model).tree().mean_mV[1, 0] - ours.v) < 0.01
"""


def test_rxd_is_refused_only_in_the_cell_itself(tmp_path):
    """In a process of its own, since rxd cannot be unloaded."""
    run = subprocess.run([sys.executable, "-c", RXD], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_a_membrane_without_conductance_is_refused(h, soma, imported):
    model = imported()
    path = Path(model["cell"]["file"])
    stored = snapshot.read_snapshot(path)
    nothing = 0 * stored.slope_nS_um2
    snapshot.write_snapshot(replace(stored, slope_nS_um2=nothing, outward_pA_um2=nothing), path)
    for verb in (upcross.theory, upcross.simulate, upcross.rate_map):
        with pytest.raises(InputError, match="no conductance"):
            verb(model)

    soma.uninsert("pas")
    _kept = h.HalfGap(soma(0.5))
    with pytest.raises(InputError, match=r"no conductance .*1 HalfGap"):
        imported()


def test_no_result_holds_nan():
    values = {
        "modulated": "",
        "upcrossing_rate_Hz": 1.0,
        "frequency_Hz": [1],
        "gain": [None],
        "phase_deg": [0],
    }
    result = Response(**values)
    for key, value in {"upcrossing_rate_Hz": math.nan, "gain": [1.0, np.float32("nan")]}.items():
        with pytest.raises(InputError, match=f"^{key}: .*no number"):
            replace(result, **{key: value})


def test_a_drive_on_dendrites_that_misses_a_region_says_so(section, soma, dend, imported):
    section("tuft", 400, 3, section("apic", 400, 3, soma))
    section("myelin[0]", 100, 1, section("iseg", 20, 1, section("hill", 10, 2, soma)))
    model = imported()

    def notes(*regions):
        return upcross.describe(model | {"drives": [SYNAPSES | {"regions": regions}]}).notes

    share = 100 * 1200 / (400 + 800 + 1200 + 1200 + 100 + 20 + 20)
    for regions in (("basal", "apical"), ("dend", "apic")):
        (note,) = notes(*regions)
        assert f"membrane of tuft ({share:.3g}% of the area) gets no input from drives.0" in note
    assert notes("basal", "apical", "tuft") == notes("all") == notes("soma") == ()


def test_a_sections_own_name_is_a_region_within_the_wider_one(section, soma, dend, imported):
    section("dend11[3]", 100, 1, soma)
    model = imported(regions={"dendrite_far": section("dend2[0]", 50, 1, dend)})
    names = ["basal", "dend", "dend11", "dendrite_far"]
    drives = [SYNAPSES | {"regions": [name]} for name in names]
    regions = upcross.describe(model | {"drives": drives}).regions
    synapses = np.sum([each["synapses"] for each in regions.values()], axis=0)
    assert synapses == pytest.approx(0.5 * np.pi * np.array([900, 900, 100, 50]))
    assert set(upcross.describe(model).regions) == {"soma", "basal", "dendrite_far"}
    with pytest.raises(InputError, match="choose from 0 to 100"):
        upcross.theory(model | {"trigger": LEVELS | {"region": "dend11", "at_um": 150}})


def test_the_copies_do_no_linear_algebra(h, soma, dend, imported, monkeypatch):
    process, used = os.getpid(), set()
    for name in ("inv", "eig", "solve", "pinv"):

        def here_only(*arguments, name=name, function=getattr(np.linalg, name)):  # noqa: B008
            assert os.getpid() == process
            used.add(name)
            return function(*arguments)

        monkeypatch.setattr(np.linalg, name, here_only)
    soma.insert("gate")
    imported()
    assert {"inv", "eig"} <= used
