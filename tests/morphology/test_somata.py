"""Each way of drawing a soma gives the body's area, however it lies."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from drawn_cells import TURNS, block, cell_body, chain, neurite, ring, slices
from swc_models import CLEAN, write_swc
from upcross.morphology.reconstruction import read_morphology
from upcross.morphology.soma import Shape, soma_area

DENDRITE = neurite("Dendrite", (9, 0, 0), (109, 0, 0))
each_turn = pytest.mark.parametrize("turn", TURNS.values(), ids=TURNS)


def read_asc(tmp_path, *blocks):
    file = tmp_path / "cell.asc"
    file.write_text("".join([*blocks, DENDRITE]))
    cell = read_morphology(file)
    assert cell.length_um.sum() == pytest.approx(100)
    return cell


def read_swc(tmp_path, soma):
    rows = [*soma, *chain(3, [(9, 0, 0), (109, 0, 0)], [1, 0.5], 1000, 1)]
    return read_morphology(write_swc(tmp_path / "cell.swc", rows))


def read_stack(tmp_path, form, contours):
    if form == "blocks":
        return read_asc(tmp_path, *map(cell_body, contours))
    if form == "named blocks":
        return read_asc(tmp_path, *(block(f'"Soma {n}" (Closed)', xyz) for n, xyz in enumerate(contours)))
    if form == "one block":
        return read_asc(tmp_path, cell_body(np.concatenate(contours)))
    rows = []
    for xyz in contours:
        parent = {"chained rings": len(rows), "rings on the first": min(len(rows), 1), "loose rings": 0}[form]
        rows += chain(1, xyz, 0.1, len(rows) + 1, parent or -1)
    return read_swc(tmp_path, rows)


FORMS = ["blocks", "named blocks", "one block", "chained rings", "rings on the first", "loose rings"]


@each_turn
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("half_height", "area"), [(10, 1256.6), (25, 2615.2), (4, 800.2)])
def test_a_stack_of_contours_is_its_body(tmp_path, turn, form, half_height, area):
    """The areas are those of spheroids of radius 10, which the polyhedron inside misses by a few percent."""
    cell = read_stack(tmp_path, form, [xyz @ turn for xyz in slices(10, half_height, 11)])
    assert cell.soma_area_um2 == pytest.approx(0.98 * area, rel=0.02)
    assert "read as a stack of contours" in cell.notes[-1]
    assert len(cell.notes) == 1 + (form in ("named blocks", "loose rings"))


@each_turn
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("levels", "corners"), [(2, 16), (3, 8), (9, 4), (5, 6)])
def test_a_coarse_stack_is_a_prism(tmp_path, turn, form, levels, corners):
    cell = read_stack(tmp_path, form, [ring(8, z, corners) @ turn for z in np.linspace(-6, 6, levels)])
    side, lid = 2 * 8 * np.sin(np.pi / corners) * 12, 8**2 * np.sin(2 * np.pi / corners) / 2
    assert cell.soma_area_um2 == pytest.approx(corners * (side + 2 * lid), rel=1e-4)


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.integers(5, 25), st.integers(10, 60), st.floats(0.4, 3), st.floats(1, 2.5))
def test_a_stack_is_known_whatever_its_pose_and_sampling(seed, levels, count, height, stretch):
    rng = np.random.default_rng(seed)
    contours = [np.roll(xyz, rng.integers(count), axis=0) for xyz in slices(8, 8 * height, levels, count)]
    xyz = np.concatenate([each[:: rng.choice([-1, 1])] for each in contours]) * [stretch, 1, 1]
    shape = (np.full(len(xyz), 0.1), np.arange(len(xyz)) - 1, bool(seed % 2))
    area, reading = soma_area(Rotation.from_quat(rng.normal(size=4)).apply(xyz) + 500, *shape)
    assert reading is Shape.CONTOURS
    assert area == pytest.approx(soma_area(xyz, *shape)[0], rel=1e-6)


@each_turn
@pytest.mark.parametrize("wobble_um", [0, 0.3, 1])
def test_one_outline_is_a_sphere_even_if_the_focus_drifts(tmp_path, turn, wobble_um):
    xyz = ring(10, count=40)
    xyz[:, 2] = wobble_um * np.sin(np.linspace(0, 6 * np.pi, 40))
    cell = read_asc(tmp_path, cell_body(xyz @ turn))
    assert cell.soma_area_um2 == pytest.approx(400 * np.pi, rel=0.005)
    assert not cell.notes


@each_turn
@pytest.mark.parametrize("crook_um", [0, 0.5, 2])
def test_a_centre_line_is_its_cones(tmp_path, turn, crook_um):
    xyz = np.column_stack([np.zeros(7), crook_um * np.sin(np.arange(7)), np.linspace(-12, 12, 7)]) @ turn
    radius = np.array([2, 5, 7, 8, 7, 5, 2])
    slant = np.hypot(np.linalg.norm(np.diff(xyz, axis=0), axis=1), np.diff(radius))
    cell = read_asc(tmp_path, cell_body(xyz, 2 * radius))
    assert cell.soma_area_um2 == pytest.approx(np.pi * (radius[1:] + radius[:-1]) @ slant, rel=1e-5)
    (note,) = cell.notes
    assert "centre line" in note


@pytest.mark.parametrize(
    "name", ["Soma", "soma 1", "Cell Body", "cell_body", "SomaContour", "SOMA", "L5 pyr soma"]
)
def test_a_contour_is_known_by_its_name(tmp_path, name):
    others = [block(f'"{other}" (Closed)', ring(300)) for other in ("Pia", "soma layer")]
    others.append(block('"Somatosensory cortex" (Closed)', ring(50)))
    cell = read_asc(tmp_path, *others, block(f'"{name}" (Color Red) (Closed)', ring(10)))
    assert cell.soma_area_um2 == pytest.approx(400 * np.pi, rel=1e-5)
    assert len(cell.notes) == (name != "Cell Body")


def test_markers_and_spines_add_nothing(tmp_path):
    marker = '(Dot (Color Red) (Name "Marker 1 (soma)") (50 1 0 0.5) (60 1 0 0.5))\n'
    spiny = neurite("Apical", (0, 9, 0), (0, 30, 0), inside=f"<(1 30 0 0.4)>\n(0 59 0 2)\n{marker} Normal\n")
    file = tmp_path / "cell.asc"
    file.write_text(f"; V3 text (CellBody)\n(ImageCoords)\n{marker}{cell_body(ring(10))}{marker}{spiny}")
    cell = read_morphology(file)
    assert (cell.soma_area_um2, cell.length_um.sum()) == pytest.approx((400 * np.pi, 50), rel=1e-5)
    assert not cell.notes


def test_a_block_without_a_type_is_noted(tmp_path):
    cell = read_asc(tmp_path, cell_body(ring(10)), block(" (Color Red)", [(0, 9, 0), (0, 50, 0)]))
    (note,) = cell.notes
    assert "2 points in blocks without a name or a type were left out" in note


def test_a_soma_traced_with_its_stalk_is_one_stack(tmp_path):
    """As in the blowfly cells of NeuroMorpho.Org."""
    xyz, radius = [(0, 0, 10 * step) for step in range(41)], np.r_[8, 8, np.full(39, 1.5)]
    stubs = [[50, 1, 0, 0, -5, 8, 1], [51, 1, 0, 5, 0, 8, 1]]
    cell = read_swc(tmp_path, [*chain(1, xyz, radius, 1, -1), *stubs])
    assert cell.soma_area_um2 == pytest.approx(np.pi * (320 + 9.5 * np.hypot(10, 6.5) + 3 * 380))
    assert not cell.notes


@pytest.mark.parametrize("seed", range(3))
def test_a_tangle_typed_soma_is_cable_and_rings_alone_are_not(tmp_path, seed):
    """The coil circles an axis as contours do, like the arbor of a small insect's axon."""
    turn = np.linspace(0, 40 * np.pi, 400)
    reach = np.interp(turn, turn[::20], np.random.default_rng(seed).uniform(3, 25, 20))
    coil = np.column_stack([reach * np.cos(turn), reach * np.sin(turn), turn / 3])
    assert read_morphology(write_swc(tmp_path / "coil.swc", chain(1, coil, 0.3, 1, -1))).soma_area_um2 == 0
    rings = write_swc(tmp_path / "rings.swc", chain(1, np.concatenate(slices(10, 10, 11)), 0.3, 1, -1))
    assert read_morphology(rings).soma_area_um2 == pytest.approx(400 * np.pi, rel=0.04)


def test_a_soma_raised_to_the_least_radius_is_noted(tmp_path):
    rows = np.loadtxt(CLEAN)
    rows[0, 5] = 0
    cell = read_morphology(write_swc(tmp_path / "cell.swc", rows), min_radius_um=0.25)
    assert cell.soma_area_um2 == pytest.approx(np.pi / 4)
    (note,) = cell.notes
    assert "soma's radius was raised" in note
    assert not read_morphology(CLEAN, min_radius_um=0.6).notes
