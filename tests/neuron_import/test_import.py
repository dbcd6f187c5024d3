"""`from_neuron`, against NEURON itself in the time domain."""

import numpy as np
import pytest

import upcross
from upcross import InputError
from upcross.model.neuron.anatomy import region_of

FREQUENCIES_HZ = np.array([0, 2, 5, 10, 30, 100])
LEVELS = {"threshold_mV": -40, "reset_mV": -70}


def passive_cell(h):
    """With a taper, a branch from a section's middle, and a section that hangs by its far end."""
    sizes = {"soma": (20, 20, 3), "dend": (200, 2, 21), "apic": (400, 3, 41), "axon": (100, 1, 11)}
    cell = {name: h.Section(name=name) for name in sizes}
    for name, section in cell.items():
        section.L, section.diam, section.nseg = sizes[name]
        section.Ra = 150
        section.insert("pas")
        section.g_pas, section.e_pas = 1e-4, -70
    for segment in cell["apic"]:
        segment.diam, segment.cm = 1 + 2 * segment.x, 2 - segment.x
    cell["apic"].connect(cell["soma"](1), 1)
    cell["dend"].connect(cell["apic"](0.8))
    cell["axon"].connect(cell["soma"](0))
    return cell


def add_gate(section, **values):
    section.insert("gate")
    for name, value in values.items():
        setattr(section, f"{name}_gate", value)


def graded_h_current(cell):
    add_gate(cell["apic"])
    for segment in cell["apic"]:
        segment.g_gate, segment.tau_gate = 1e-3 * (1 - segment.x), 10 + 30 * segment.x


def calcium(cell):
    for name in ("soma", "dend"):
        cell[name].insert("calcium")
        cell[name].insert("pool")


MEMBRANES = {
    "passive": lambda cell: None,
    "graded h-current": graded_h_current,
    "calcium": calcium,
    "kinetic scheme": lambda cell: cell["soma"].insert("scheme"),
    "amplifying": lambda cell: add_gate(cell["soma"], g=2e-4, e=50, half=-52, slope=6, tau=0.3, power=3),
    "amplifying at once": lambda cell: add_gate(cell["soma"], g=1e-4, e=50, half=-50, slope=5, tau=0),
}


def in_time(h, segment, holding_pA):
    """The steady voltage, and the impedance in MOhm from the response to a small step."""
    step_nA, start_ms = 2e-5, 1000
    hold, step = h.IClamp(segment), h.IClamp(segment)
    hold.dur, hold.amp = 1e9, holding_pA / 1000
    step.delay, step.dur, step.amp = start_ms, 1e9, step_nA
    cvode = h.CVode()
    cvode.active(1)
    cvode.atol(1e-9)
    h.finitialize(-70)
    cvode.solve(start_ms)
    times_ms, voltages_mV = np.append(0, np.geomspace(0.005, 600, 1500)), [segment.v]
    for time_ms in times_ms[1:]:
        cvode.solve(start_ms + time_ms)
        voltages_mV.append(segment.v)
    return voltages_mV[0], impedance_of(times_ms, np.array(voltages_mV) / step_nA)


def impedance_of(times_ms, response_MOhm):
    cycles_per_ms = FREQUENCIES_HZ[:, None] / 1000
    middles = np.exp(-1j * np.pi * cycles_per_ms * (times_ms[1:] + times_ms[:-1]))
    return middles * np.sinc(cycles_per_ms * np.diff(times_ms)) @ np.diff(response_MOhm)


def model_of(cell, holding_pA=0, **place):
    drive = {"mean_pA": holding_pA, "sd_pA": 5, "tau_ms": 3} | place
    return {"cell": cell, "drives": [drive], "trigger": LEVELS | place}


def assert_meets(model, mean_mV, impedance_MOhm):
    table = upcross.spectrum(model, FREQUENCIES_HZ)
    assert upcross.theory(model).mean_mV == pytest.approx(mean_mV, abs=0.02)
    ours = table.impedance_MOhm * np.exp(1j * np.radians(table.impedance_phase_deg))
    assert abs(ours / impedance_MOhm - 1).max(skipna=False) < 0.005


@pytest.mark.parametrize("membrane", MEMBRANES)
def test_one_snapshot_meets_neuron_at_any_holding_current(h, tmp_path, membrane):
    cell = passive_cell(h)
    MEMBRANES[membrane](cell)
    h.finitialize(-65)
    snapshot = upcross.from_neuron(cell["soma"], tmp_path / "cell.npz")
    for holding_pA in (-60, 45):
        assert_meets(model_of(snapshot, holding_pA), *in_time(h, cell["soma"](0.5), holding_pA))
    tree = upcross.load(model_of(snapshot)).tree()
    assert tree.area_um2 == pytest.approx(sum(each.area() for section in cell.values() for each in section))
    assert tree.notes == ()
    assert upcross.load(model_of(snapshot)).build().is_linear == (membrane == "passive")


def test_places_and_maps(h, tmp_path):
    cell = passive_cell(h)
    graded_h_current(cell)
    h.finitialize(-65)
    snapshot = upcross.from_neuron(cell["soma"], tmp_path / "cell.npz", regions={"twig": [cell["dend"]]})
    assert_meets(model_of(snapshot, 20, region="axon", at_um=50), *in_time(h, cell["axon"](0.5), 20))

    synapses = {"density_per_um2": 0.5, "rate_Hz": 1, "weight_nS": 0.5, "tau_ms": 3, "reversal_mV": 0}
    model = {"cell": snapshot, "drives": [synapses | {"regions": ["twig", "apical"]}], "trigger": LEVELS}
    table = upcross.rate_map(model)
    assert set(table.region) == {"soma", "axon", "apical", "twig"}
    assert table.sd_mV[0] == pytest.approx(upcross.theory(model).sd_mV, rel=1e-4)
    tip = table.loc[table[table.region == "twig"].path_distance_um.idxmax()]
    assert tip.path_distance_um == pytest.approx(h.distance(cell["soma"](0.5), cell["dend"](1)))
    assert upcross.theory(model | {"trigger": LEVELS | {"id": int(tip.id)}}).sd_mV == pytest.approx(
        tip.sd_mV, 1e-3
    )
    axon = table[table.region == "axon"][["x_um", "y_um", "z_um"]].to_numpy()
    assert np.linalg.norm(axon[-1] - axon[0]) == pytest.approx(100, rel=1e-4)
    assert cell["axon"].n3d() == 0

    model["drives"][0]["regions"] = ["twig", "apic"]
    assert upcross.theory(model).sd_mV == pytest.approx(table.sd_mV[0], rel=1e-4)


def test_a_model_that_sets_its_own_leak_rests_where_it_says(h, tmp_path):
    cell = passive_cell(h)
    graded_h_current(cell)

    def balance():
        h.fcurrent()
        for section in cell.values():
            for each in section:
                each.e_pas = each.v + getattr(each, "i_gate", 0) / each.g_pas

    h.finitialize(-66)
    balance()
    snapshot = upcross.from_neuron(cell["soma"], tmp_path / "cell.npz")
    assert upcross.theory(model_of(snapshot)).resting_mV == pytest.approx(-66, abs=1e-3)


@pytest.mark.parametrize("variable_step", [0, 1])
def test_a_running_network_neither_leaks_in_nor_notices(h, tmp_path, variable_step):
    cell, other = passive_cell(h), h.Section(name="other")
    calcium(cell)
    h.finitialize(-65)
    alone = upcross.theory(model_of(upcross.from_neuron(cell["soma"], tmp_path / "alone.npz")))

    other.insert("hh")
    electrode, synapse, train = h.IClamp(cell["soma"](0.5)), h.ExpSyn(cell["dend"](1)), h.NetStim()
    electrode.dur, electrode.amp, train.start, train.interval = 1e9, 0.05, 0, 3
    links = [h.NetCon(train, synapse, 0, 4, 1e-3), h.NetCon(other(0.5)._ref_v, synapse, sec=other)]
    trace, context = h.Vector().record(cell["soma"](0.5)._ref_v, sec=cell["soma"]), h.ParallelContext()
    context.nthread(2)
    h.CVode().active(variable_step)

    def run(pause):
        h.finitialize(-65)
        for _ in range(200):
            h.fadvance()
        paused = pause()
        for _ in range(200):
            h.fadvance()
        workers = context.nworker() if hasattr(context, "nworker") else None
        return paused, (list(trace), h.t, h.dt, context.nthread(), workers, h.CVode().active())

    snapshot, interrupted = run(lambda: upcross.from_neuron(cell["soma"], tmp_path / "cell.npz"))
    assert interrupted == run(lambda: links)[1]
    result = upcross.theory(model_of(snapshot))
    assert (result.mean_mV, result.sd_mV) == pytest.approx((alone.mean_mV, alone.sd_mV), rel=1e-5)
    assert "(1 ExpSyn, 1 IClamp)" in result.notes[0]


def test_an_ion_that_only_accumulates_keeps_its_concentration(h, tmp_path):
    cell = passive_cell(h)
    cell["dend"].insert("sodium")
    h.finitialize(-65)
    result = upcross.theory(model_of(upcross.from_neuron(cell["soma"], tmp_path / "cell.npz")))
    assert "diffusion between segments is left out" in result.notes[0]
    assert "nai did not settle" in result.notes[1]
    assert result.mean_mV == pytest.approx(in_time(h, cell["soma"](0.5), 0)[0], abs=0.02)


def test_a_cell_that_oscillates_in_neuron_is_refused(h, tmp_path):
    cell = passive_cell(h)
    calcium(cell)
    cell["soma"].g_calcium = cell["dend"].g_calcium = 2e-4
    trace = h.Vector().record(cell["soma"](0.5)._ref_v, sec=cell["soma"])
    h.finitialize(-65)
    snapshot = upcross.from_neuron(cell["soma"], tmp_path / "cell.npz")
    while h.t < 1000:
        h.fadvance()
    assert np.ptp(trace.as_numpy()[-10_000:]) > 5
    with pytest.raises(InputError, match="oscillates"):
        upcross.theory(model_of(snapshot))


def test_coarse_segments_are_solved_as_neuron_solves_them(h, tmp_path):
    cell = passive_cell(h)
    cell["apic"].nseg = cell["dend"].nseg = 1
    cell["apic"].g_pas, cell["apic"].e_pas = 5e-4, -80
    h.finitialize(-65)
    model = model_of(upcross.from_neuron(cell["soma"], tmp_path / "cell.npz"))
    assert_meets(model, *in_time(h, cell["soma"](0.5), 0))
    area_um2 = sum(each.area() for section in cell.values() for each in section)
    assert upcross.describe(model).area_um2 == pytest.approx(area_um2)


def in_fixed_steps(h, segment, holding_pA):
    """As `in_time`. The steps grow with the time since the current's, and stay short against it."""
    electrode, step_nA = h.IClamp(segment), 2e-5
    electrode.dur, electrode.amp, h.dt = 1e9, holding_pA / 1000, 1
    h.finitialize(-70)
    while h.t < 1500:
        h.fadvance()
    electrode.amp += step_nA
    times_ms, voltages_mV = np.append(0, np.geomspace(0.005, 600, 12_000)), [segment.v]
    for step_ms in np.diff(times_ms):
        h.dt = step_ms
        h.fadvance()
        voltages_mV.append(segment.v)
    return voltages_mV[0], impedance_of(times_ms, np.array(voltages_mV) / step_nA)


@pytest.mark.parametrize("mechanism", ["stepped", "afterwards"])
def test_mechanisms_that_cvode_cannot_integrate(h, tmp_path, mechanism):
    cell = passive_cell(h)
    calcium(cell)
    graded_h_current(cell)
    cell["soma"].insert("scheme")
    cell["dend"].insert(mechanism)
    h.finitialize(-65)
    model = model_of(upcross.from_neuron(cell["soma"], tmp_path / "cell.npz"), 20)
    assert_meets(model, *in_fixed_steps(h, cell["soma"](0.5), 20))
    assert upcross.load(model).tree().notes == ()


def test_a_grounded_extracellular_layer_changes_nothing(h, tmp_path):
    cell = passive_cell(h)
    graded_h_current(cell)
    cell["apic"].insert("extracellular")
    h.finitialize(-65)
    model = model_of(upcross.from_neuron(cell["soma"], tmp_path / "cell.npz"))
    assert_meets(model, *in_fixed_steps(h, cell["soma"](0.5), 0))


@pytest.mark.parametrize(
    ("mechanism", "key"), [("stepped", "clock_stepped"), ("extracellular", "e_extracellular")]
)
def test_what_cannot_be_imported_is_named(h, tmp_path, mechanism, key):
    cell = passive_cell(h)
    cell["dend"].insert(mechanism)
    setattr(cell["dend"], key, 0.025)
    h.finitialize(-65)
    with pytest.raises(InputError, match=f"^{mechanism}: "):
        upcross.from_neuron(cell["soma"], tmp_path / "cell.npz")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("mechanism", ["stepped", "extracellular"])
def test_another_cell_may_have_what_cannot_be_imported(h, tmp_path, mechanism):
    cell, other = passive_cell(h), h.Section(name="other")
    other.insert(mechanism)
    h.finitialize(-65)
    result = upcross.theory(model_of(upcross.from_neuron(cell["soma"], tmp_path / "cell.npz")))
    assert result.mean_mV == pytest.approx(-70)


def test_bad_arguments(h, tmp_path):
    cell, path = passive_cell(h), tmp_path / "cell.npz"
    soma = cell["soma"]
    soma.insert("hh")
    for message, arguments in {
        "not initialised": (soma, path),
        "expected a section": (soma(0.5), path),
        "end in .npz": (soma, tmp_path / "cell.py"),
        "in both a and b": (soma, path, {"a": cell["axon"], "b": [cell["axon"]]}),
        "not a section of this cell": (soma, path, {"a": [h.Section(name="stray")]}),
        "cannot name a region": (soma, path, {"all": []}),
    }.items():
        with pytest.raises(InputError, match=message):
            upcross.from_neuron(*arguments)


def test_regions_from_names():
    names = ["L5PC[0].apic[12]", "<a.Cell object at 0x7f>.dend_3", "Soma", "myelin[2]", "__nrnsec_0x55e0"]
    assert [*map(region_of, names)] == ["apical", "basal", "soma", "myelin", "other"]
    names = ["user5[12]", "CA1[0].apical_dendrite[3]", "dendrite[0]", "hill", "node_3"]
    assert [*map(region_of, names)] == ["user5", "apical", "basal", "hill", "node"]
