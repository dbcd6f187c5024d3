"""Small trees against NEURON's Import3d and Impedance class."""

import pytest

from neuron_reference import neuron_moments
from swc_models import CLEAN, FILES, area_um2, moments_of, swc_model, tree_of
from upcross.morphology.reconstruction import read_morphology

OVERRIDES = {
    "apical": {"c_m_uF_cm2": 2, "r_m_ohm_cm2": 8000, "e_leak_mV": -62},
    "axon": {"r_a_ohm_cm": 80},
    "soma": {"r_m_ohm_cm2": 3000},
}
CASES = {
    "soma": (CLEAN, {}, {}),
    "axon": (CLEAN, {"region": "axon", "at_um": 23}, {}),
    "dendrite": (CLEAN, {"region": "apical", "at_um": 310}, {}),
    "overrides": (CLEAN, {"region": "axon", "at_um": 60}, {"regions": OVERRIDES}),
    "three-point soma": (FILES / "same" / "soma_of_three_points.swc", {}, {}),
    "steep taper": (FILES / "steep_taper.swc", {"region": "apical", "at_um": 150}, {}),
    "step in radius": (FILES / "step_in_radius.swc", {}, {}),
    "custom types": (FILES / "custom_types.swc", {}, {"excited": (7,)}),
    "axon from a dendrite": (FILES / "axon_from_a_dendrite.swc", {"region": "axon", "at_um": 30}, {}),
    "no soma": (FILES / "no_soma.swc", {"region": "basal", "at_um": 40}, {}),
}


@pytest.mark.parametrize(("file", "trigger", "keys"), CASES.values(), ids=CASES)
def test_moments(file, trigger, keys):
    expected = neuron_moments(swc_model(file, trigger, **keys), dx_um=0.5)
    mean, sd, sd_dvdt = moments_of(file, trigger, **keys)
    assert mean == pytest.approx(expected.mean_mV, abs=1e-3)
    assert sd == pytest.approx(expected.sd_mV, rel=1e-4)
    assert sd_dvdt == pytest.approx(expected.sd_dvdt_mV_per_ms, rel=1e-3)
    assert area_um2(tree_of(file, trigger)) == pytest.approx(expected.area_um2, rel=1e-6)


def test_neurolucida_area(tmp_path):
    """Here a branch starts thinner than its parent ends, which adds no ring of membrane."""
    file = tmp_path / "cell.asc"
    file.write_text((FILES / "neurolucida.asc").read_text().replace("    (68 0 0 1.6)", "    (68 0 0 0.4)"))
    # The two ways to turn an outline into a body differ by a few percent, so leave the soma out.
    expected = neuron_moments(swc_model(file), per_decade=1)
    neurites_um2 = area_um2(tree_of(file)) - read_morphology(file).soma_area_um2
    assert neurites_um2 == pytest.approx(expected.area_um2 - expected.soma_area_um2, rel=1e-6)
