"""Reconstructions from NeuroMorpho.Org, which are not part of the repository."""

from pathlib import Path

import numpy as np
import pytest

from swc_models import area_um2, swc_model, tree_of
from upcross.model.load import load
from upcross.model.morphology import read_morphology
from upcross.sweep.rate_map import map_table

FOLDER = Path(__file__).parents[3] / "shared" / "morphologies"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"the real reconstructions are not in {FOLDER}")

# Points, and the areas in um2 of the cell and of its soma by NEURON 9's Import3d.
CELLS = {
    "ca1_pyramidal_NMO_49821": (5799, 19722.15, 250.74),
    "motoneuron_v_e_moto1": (562, 621059.73, 45238.93),
    "purkinje_P35_2": (3114, 31752.50, 743.74),
    "purkinje_v_e_purk2": (1521, 38331.96, 0.0),
    "granule_40984_gc2": (353, 4119.97, 1818.62),
    "ca1_n120": (2630, 32493.47, 933.97),
    "cortex_C010398B-P2": (1347, 9050.79, 526.69),
    "blowfly_dCH": (6248, 149199.16, 8289.71),
    "fly_axon_CT12T2": (468, 2247.96, 0.0),
    "large_EC3-80604": (22602, 48093.83, 974.82),
}


def departure_from_neuron_um2(name):
    """The area that each of two deliberate differences makes, from the file's own rows."""
    rows = {int(row[0]): row for row in np.loadtxt(FOLDER / f"{name}.swc", encoding="latin-1")}

    def cone(point, start_radius, end_radius):
        length = np.linalg.norm(rows[point][2:5] - rows[rows[point][6]][2:5])
        return np.pi * (start_radius + end_radius) * np.hypot(length, end_radius - start_radius)

    if name == "ca1_n120":  # NEURON gives membrane to links that leave the ends of a stacked soma.
        return -sum(cone(point, rows[point][5], rows[point][5]) for point in (10, 855))
    if name == "large_EC3-80604":  # NEURON keeps the zero radius of point 8099.
        radius = rows[rows[8099][6]][5]
        children = [(point, row[5]) for point, row in rows.items() if row[6] == 8099]
        cones = [(8099, radius), *children]
        return sum(cone(point, other, radius) - cone(point, other, 0) for point, other in cones)
    return 0


@pytest.mark.parametrize("name", CELLS)
def test_areas_are_neurons(name):
    _, area, soma_area = CELLS[name]
    file = FOLDER / f"{name}.swc"
    tree = tree_of(file, {"id": 1}, excited=("all",))
    assert area_um2(tree) == pytest.approx(area + departure_from_neuron_um2(name), rel=1e-7, abs=0.01)
    assert read_morphology(file).soma_area_um2 == pytest.approx(soma_area, abs=0.01)
    assert len(tree.notes) == (name in ("purkinje_v_e_purk2", "large_EC3-80604"))


@pytest.mark.parametrize("name", CELLS)
def test_every_point_has_a_rate(name):
    table = map_table(load(swc_model(FOLDER / f"{name}.swc", excited=("all",))))
    assert len(table) == CELLS[name][0]
    assert np.isfinite(table.drop(columns="region")).all(axis=None)
