"""The `swc` model's keys, its trigger, and the tree that it builds."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from benchmarks.synthetic import pyramidal_swc
from swc_models import CLEAN, FILES, area_um2, moments_of, swc_model, tree_of, write_swc
from upcross.analytic.tree_theory import reconstruction_theory
from upcross.errors import InputError
from upcross.model.tree import ALONG
from upcross.study.loading import load

MODELS = Path(__file__).parents[2] / "data" / "models"


def test_validation_resolves_the_file_without_reading_it(tmp_path, monkeypatch):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "model.yaml").write_text(yaml.safe_dump(swc_model(Path("absent.swc"))))
    monkeypatch.chdir(tmp_path)
    assert load("models/model.yaml").cell.file == tmp_path / "models" / "absent.swc"


def test_the_reference_pages_example_is_a_model():
    page = (MODELS.parents[1] / "docs" / "morphologies.md").read_text(encoding="utf-8")
    model = yaml.safe_load(page.split("```yaml")[1].split("```")[0])
    model["cell"]["file"] = CLEAN
    assert [each.tau_range_ms for each in load(model).tree().relaxations] == [(40, 40)]


def test_a_dumped_model_loads_as_itself():
    model = load(swc_model(CLEAN, {"id": 4}, excited=(3, 7), regions={4: {"e_leak_mV": -60}}))
    assert load(model.model_dump(mode="json")) == model


def test_loading_imports_no_heavy_library():
    code = "import sys, upcross.model.reconstructed.swc\n"
    code += "print({'pandas', 'scipy', 'morphio'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("trigger", "keys", "message"),
    [
        ({"id": 3, "region": "axon"}, {}, "trigger: .*either id, or region"),
        ({"at_um": 5}, {}, "trigger: at_um needs a region"),
        ({"region": "all"}, {}, "trigger.region: 'all' is neither"),
        ({"id": 99}, {}, "trigger.id: no point .* 99; .*1 to 11"),
        ({"region": "axon", "at_um": 241}, {}, "trigger.at_um: .*choose from 0 to 240"),
        ({}, {"excited": ("apicl",)}, "drives.0.regions.0: .*did you mean 'apical'"),
        ({}, {"excited": (True,)}, "drives.0.regions.0: True is neither"),
        ({}, {"excited": (7,)}, "drives.0.regions: the drive reaches nothing.*soma, axon, basal, apical"),
        ({}, {"regions": {"axon": {"r_m": 1}}}, "did you mean 'r_m_ohm_cm2'"),
        ({}, {"regions": {"axon": {}, 2: {}}}, "both by name and by type number"),
        ({}, {"scale": 1e9, "r_a_ohm_cm": 1e9}, "limit of 8,000,000 pieces.*cell.scale"),
    ],
)
def test_refusals(trigger, keys, message):
    with pytest.raises(InputError, match=message):
        tree_of(CLEAN, trigger, **keys)


def test_a_lone_soma_is_the_point_neuron():
    model = swc_model(FILES / "soma_alone.swc", excited=("all",))
    del model["drives"][1]
    area = 400 * np.pi
    leak, tonic = area / 2000, area * 0.5 * 1e-3 * 0.5 * 3
    tau, mean = 0.01 * area / (leak + tonic), -70 * leak / (leak + tonic)
    variance = (tonic * 0.5 / 2) * (mean / (leak + tonic)) ** 2 * 3 / (3 + tau)
    result = reconstruction_theory(load(model).build())
    assert (result.mean_mV, result.sd_mV**2) == pytest.approx((mean, variance))
    assert result.sd_dvdt_mV_per_ms**2 == pytest.approx(variance / (3 * tau))


def test_pieces_keep_the_cones_area_and_resistance(tmp_path):
    tree = tree_of(
        write_swc(tmp_path / "cell.swc", [[1, 3, 0, 0, 0, 3, -1], [2, 3, 900, 0, 0, 0.2, 1]]), {"id": 1}
    )
    assert area_um2(tree) == pytest.approx(np.pi * 3.2 * np.hypot(900, 2.8), rel=1e-12)
    assert tree.resistance_Gohm.sum() == pytest.approx(1.5e-3 * 900 / (np.pi * 3 * 0.2), rel=1e-12)
    assert tree.electrotonic_length.max() < 0.025


def test_resonance_by_region():
    regions = {
        "apical": {"r_m_ohm_cm2": 5000, "e_leak_mV": -60, "resonance": {"kappa": 2, "tau_ms": 40}},
        "basal": {"resonance": {"kappa": 1, "tau_ms": 10}},
        "axon": {"resonance": {"kappa": 0, "tau_ms": 1}},
    }
    passive = tree_of(CLEAN)
    area = dict(
        zip(
            passive.region_names,
            np.bincount(passive.region.flat, 100 * passive.capacitance_pF.ravel()),
            strict=True,
        )
    )
    tree = tree_of(CLEAN, resonance={"kappa": 0.5, "tau_ms": 10}, regions=regions)
    branches = {each.tau_range_ms[0]: each.conductance_nS.sum() for each in tree.relaxations}
    assert branches == pytest.approx(
        {10: (0.5 * area["soma"] + area["basal"]) / 2000, 40: 2 * area["apical"] / 500}
    )


def test_resonant_current_is_zero_at_the_leak_potential():
    model = swc_model(CLEAN, resonance={"kappa": 3, "tau_ms": 10}, e_leak_mV=-63)
    model["drives"] = [model["drives"][0] | {"rate_Hz": 0}]
    assert reconstruction_theory(load(model).build()).mean_mV == pytest.approx(-63)


@pytest.mark.parametrize(
    ("file", "place", "point"),
    [
        (CLEAN, {"region": "axon"}, 1),
        (CLEAN, {"region": "axon", "at_um": 40}, 10),
        (CLEAN, {"region": "axon", "at_um": 240}, 11),
        (CLEAN, {"region": "basal", "at_um": 135}, 4),
        (FILES / "axon_from_a_dendrite.swc", {"region": "axon"}, 3),
        (FILES / "axon_from_a_dendrite.swc", {"region": "axon", "at_um": 40}, 9),
    ],
)
def test_distance_along_a_region(file, place, point):
    assert moments_of(file, place) == pytest.approx(moments_of(file, {"id": point}), rel=1e-9)


@pytest.mark.parametrize("order", [1, -1])
def test_the_longer_of_equally_thick_branches_wins(tmp_path, order):
    rows = np.loadtxt(CLEAN)
    rows[3:5, 5] = 0.5
    file = write_swc(tmp_path / "cell.swc", rows[::order])
    assert moments_of(file, {"region": "basal", "at_um": 160}) == pytest.approx(moments_of(file, {"id": 5}))


def test_the_thickest_stem_starts_the_region(tmp_path):
    rows = np.loadtxt(CLEAN)
    rows[5:8, 1] = 3
    file = write_swc(tmp_path / "cell.swc", rows)
    assert moments_of(file, {"region": "basal", "at_um": 200}) == pytest.approx(moments_of(file, {"id": 7}))


@pytest.mark.parametrize("gap_um", [1e-13, 1e-9, 1e-5])
def test_vanishing_pieces_are_merged(tmp_path, gap_um):
    rows = np.vstack([np.loadtxt(CLEAN), [12, 3, 68 + gap_um, 0, 0, 0.8, 3]])
    rows[3, 6] = 12
    assert len(tree_of(write_swc(tmp_path / "cell.swc", rows))) == len(tree_of(CLEAN))
    near_a_point = tree_of(CLEAN, {"region": "axon", "at_um": 40 - gap_um})
    assert near_a_point.length_um[1:].min() > 0.1


def test_a_chain_of_200_000_points_is_one_long_cylinder(tmp_path):
    count = 200_000
    ids = np.arange(1, count + 1)
    rows = np.column_stack([ids, 0 * ids + 3, 0.01 * (ids - 1), 0 * ids, 0 * ids, 0 * ids + 0.5, ids - 1])
    chain = write_swc(tmp_path / "chain.swc", rows[::-1])
    rows[-1, 6] = 1
    cylinder = write_swc(tmp_path / "cylinder.swc", rows[[0, -1]])
    trigger = {"region": "basal", "at_um": 1900.005}
    assert tree_of(chain, trigger).length_um.size == count + 1
    assert moments_of(chain, trigger) == pytest.approx(moments_of(cylinder, trigger), rel=1e-6)


@pytest.mark.parametrize("points", [30, 31, 500, 12_345])
def test_the_generator_makes_any_number_of_points(tmp_path, points):
    file = tmp_path / "cell.swc"
    file.write_text(pyramidal_swc(points, seed=3))
    tree = tree_of(file)
    assert len(np.loadtxt(file)) == points
    assert (tree.region_names, tree.notes) == (("soma", "axon", "basal", "apical"), ())
    assert (tree.capacitance_pF[ALONG, 1:] > 0).all()
    assert pyramidal_swc(points, seed=4).splitlines()[3:] != file.read_text().splitlines()[3:]


def test_the_example_cell_is_what_the_generator_makes():
    assert (MODELS / "synthetic_pyramidal.swc").read_text() == pyramidal_swc()
    result = reconstruction_theory(load(MODELS / "pyramidal.yaml").build())
    assert 1 < result.upcrossing_rate_Hz < 2
    assert not result.notes
