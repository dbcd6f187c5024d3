"""Files whose types or links mislead give the cell that was meant, with one note for each repair."""

import morphio
import numpy as np
import pytest

import upcross
from benchmarks.synthetic import pyramidal_swc
from drawn_cells import cell_body, chain, neurite, ring
from swc_models import CLEAN, FILES, area_um2, moments_of, swc_model, tree_of, write_swc
from upcross.analytic.rate_map import map_table
from upcross.errors import InputError
from upcross.morphology.reconstruction import read_morphology
from upcross.study.loading import load

ON_AXON = {"region": "axon", "at_um": 20}
SOMA = cell_body(ring(8))
DENDRITE = neurite("Dendrite", (8, 0, 0), (108, 0, 0), (208, 0, 0))


@pytest.fixture
def rows():
    return np.loadtxt(pyramidal_swc(300).splitlines())


def asc(tmp_path, *blocks):
    file = tmp_path / "cell.asc"
    file.write_text("".join(blocks))
    return file


def only_note(file, *trigger, **keys):
    (note,) = tree_of(file, *trigger, **keys).notes
    return note


def labelled(rows):
    children = np.bincount(rows[1:, 6].astype(int) - 1, minlength=len(rows))
    result = rows.copy()
    result[1:, 1] = np.select([children > 1, children == 0], [5, 6], rows[:, 1])[1:]
    return result


def test_theory_gives_the_area():
    cell = read_morphology(CLEAN)
    ends = np.stack([cell.radius_um, cell.radius_um[cell.parent]])[:, cell.is_cone]
    cones = np.pi * ends.sum(axis=0) @ np.hypot(cell.length_um[cell.is_cone], ends[0] - ends[1])
    assert upcross.theory(swc_model(CLEAN)).area_um2 == pytest.approx(cones + 4 * np.pi * 8**2)


@pytest.mark.parametrize("with_soma", [True, False])
@pytest.mark.parametrize("with_labels", [True, False])
def test_a_cell_all_typed_soma_is_cable(tmp_path, rows, with_soma, with_labels):
    if not with_soma:
        rows[0, [1, 5]] = 3, 1
    keys = {"trigger": {"id": 1}, "excited": ("all",)}
    expected = moments_of(write_swc(tmp_path / "typed.swc", rows), **keys)
    rows[:, 1] = 1
    file = write_swc(tmp_path / "cell.swc", labelled(rows) if with_labels else rows)
    assert moments_of(file, **keys) == pytest.approx(expected)
    notes = tree_of(file, **keys).notes
    assert len(notes) == 1 + with_labels
    assert any("all points are of soma type" in note for note in notes)


def test_dendrites_typed_soma_beside_a_typed_axon_are_cable(tmp_path, rows):
    expected = moments_of(write_swc(tmp_path / "typed.swc", rows), ON_AXON, excited=("all",))
    rows[rows[:, 1] > 2, 1] = 1
    assert moments_of(write_swc(tmp_path / "cell.swc", rows), ON_AXON, excited=("all",)) == pytest.approx(
        expected
    )


def test_separate_trees_all_typed_soma_are_not_contours(tmp_path, rows):
    expected = moments_of(write_swc(tmp_path / "typed.swc", rows), excited=("all",))
    rows[:, 1] = 1
    other = rows + np.array([1000, 0, 60, 0, 0, 0, 1000])
    other[0, 6] = -1
    with pytest.raises(InputError, match="2 disconnected trees"):
        tree_of(write_swc(tmp_path / "two.swc", [*rows, *other]))
    rows[rows[:, 6] == 1, 6] = -1
    assert moments_of(write_swc(tmp_path / "cell.swc", rows), excited=("all",)) == pytest.approx(expected)


@pytest.mark.parametrize("points", [300, 1000])
def test_forks_and_tips_take_their_branchs_type(tmp_path, points):
    rows = np.loadtxt(pyramidal_swc(points).splitlines())
    file = write_swc(tmp_path / "cell.swc", labelled(rows))
    expected = moments_of(write_swc(tmp_path / "typed.swc", rows), ON_AXON)
    assert moments_of(file, ON_AXON) == pytest.approx(expected)
    assert "forks and tips" in only_note(file)
    assert set(map_table(load(swc_model(file))).region) == {"soma", "axon", "basal", "apical"}


def test_chains_of_labels_and_labels_that_the_model_names(tmp_path):
    trunk = chain(4, [(0, y, 0) for y in (8, 50, 100, 150, 200)], [2, 1.5, 1, 1, 0.5], 2, 1)
    twigs = [[7 + n, 4, 40, 50 * n + 50, 0, 0.5, 3 + n] for n in range(3)]
    rows = np.array([[1, 1, 0, 0, 0, 8, -1], *trunk, *twigs])
    file = write_swc(tmp_path / "cell.swc", labelled(rows))
    assert moments_of(file) == pytest.approx(moments_of(write_swc(tmp_path / "typed.swc", rows)))
    named = load(swc_model(file, excited=(4, 5, 6)))
    assert not named.tree().notes
    assert set(map_table(named).region) == {"soma", "apical", "5", "6"}


@pytest.mark.parametrize("custom", [0, 5, 6, 7, 12])
def test_a_type_that_the_drives_miss_is_noted(tmp_path, custom):
    thin, thick = [(8, 0, 0), (58, 0, 0), (108, 0, 0)], [(-8, 0, 0), (-58, 0, 0), (-108, 0, 0)]
    rows = [[1, 1, 0, 0, 0, 5, -1], *chain(3, thin, 1, 2, 1), *chain(custom, thick, 1.5, 5, 1)]
    file = write_swc(tmp_path / "cell.swc", rows)
    assert f"type {custom} (50% of the area)" in only_note(file)
    assert not tree_of(file, excited=(3, custom)).notes
    assert not tree_of(file, excited=("all",)).notes


@pytest.mark.parametrize("start", [(108, 0, 0), (150, 0, 0), (150, 0.9, 0), (208, 0, 0), (30, 0, 0.5)])
@pytest.mark.parametrize("axon_first", [True, False])
def test_a_neurite_is_joined_where_it_starts(tmp_path, start, axon_first):
    ends = [start, np.add(start, (0, 200, 0))]
    blocks = [neurite("Axon", *ends, diameter=1), DENDRITE]
    file = asc(tmp_path, SOMA, *blocks[:: 1 if axon_first else -1])
    x = start[0]
    trunk = chain(3, [(8, 0, 0), (x, 0, 0), (208, 0, 0)], 1, 2, 1)
    # In SWC the step from the dendrite's radius to the axon's is a ring, which has a little area.
    rows = [[1, 1, 0, 0, 0, 8, -1], *trunk, *chain(2, [(x, 0, 0), (x, 200, 0)], 0.5, 5, 3)]
    expected = moments_of(write_swc(tmp_path / "cell.swc", rows), ON_AXON)
    assert moments_of(file, ON_AXON) == pytest.approx(expected, rel=2e-3)
    assert area_um2(tree_of(file)) == pytest.approx(np.pi * (256 + 400 + 200), rel=1e-5)
    assert "axon on basal" in only_note(file)


def test_neurites_on_neurites_keep_their_ids(tmp_path):
    first, second = neurite("Axon", (60, 0, 0), (60, 90, 0)), neurite("Axon", (60, 40, 0), (60, 40, 70))
    third = neurite("Dendrite", (40, 0, 0), (40, -50, 0), diameter=1)
    table = map_table(load(swc_model(asc(tmp_path, SOMA, second, first, third, DENDRITE)))).set_index("id")
    assert table.path_distance_um[[26, 28, 30, 33]].tolist() == pytest.approx([162, 142, 82, 200])


@pytest.mark.parametrize("place", [0, 0.5, 1, 1.2])
def test_roots_in_or_on_the_soma_are_joined(tmp_path, rows, place):
    stems = rows[:, 6] == 1
    rows[stems, 2:5] *= place
    expected = moments_of(write_swc(tmp_path / "linked.swc", rows), ON_AXON)
    rows[stems, 6] = -1
    file = write_swc(tmp_path / "cell.swc", rows[::-1])
    assert moments_of(file, ON_AXON) == pytest.approx(expected)
    assert "8 points without a parent, in or on the soma: joined" in only_note(file)


def test_roots_that_repeat_the_soma_are_joined(tmp_path, rows):
    expected = moments_of(write_swc(tmp_path / "linked.swc", rows), ON_AXON)
    stems = np.flatnonzero(rows[:, 6] == 1)[1:]
    rows[stems, 6] = 1000 + stems
    file = write_swc(tmp_path / "cell.swc", [*rows, *([1000 + stem, *rows[0, 1:]] for stem in stems)])
    assert moments_of(file, ON_AXON) == pytest.approx(expected)
    assert "joined" in only_note(file)


@pytest.mark.parametrize("suffix", ["swc", "asc"])
def test_a_detached_piece_is_refused_and_then_dropped(tmp_path, suffix):
    piece = [(300, 300 + step, 0) for step in range(40)]
    if suffix == "swc":
        file = write_swc(tmp_path / "cell.swc", [*chain(2, piece, 0.3, 100, -1), *np.loadtxt(CLEAN)])
        area = area_um2(tree_of(CLEAN))
    else:
        file, area = asc(tmp_path, SOMA, neurite("Axon", *piece), DENDRITE), np.pi * (256 + 400)
    with pytest.raises(InputError, match=r"the soma's, .* is root_id: 1\b"):
        tree_of(file)
    assert area_um2(tree_of(file, root_id=1)) == pytest.approx(area, rel=1e-5)
    assert " 40 of " in " " + only_note(file, root_id=1)


@pytest.mark.parametrize("shift", [(0, 200, 0), (0, 20, 0), (0, 0, 40)])
def test_two_cells_in_one_file(tmp_path, shift):
    other = [
        cell_body(ring(6) + shift),
        neurite("Apical", np.add(shift, (-6, 0, 0)), np.add(shift, (-56, 0, 0))),
    ]
    file = asc(tmp_path, SOMA, DENDRITE, *other)
    with pytest.raises(InputError, match=r"root_id: 1; the file holds 2 cells.* 25"):
        tree_of(file)
    for root_id, area in ((1, 256 + 400), (25, 144 + 100)):
        assert area_um2(tree_of(file, root_id=root_id)) == pytest.approx(np.pi * area, rel=1e-5)
        assert "dropped" in only_note(file, root_id=root_id)


@pytest.mark.parametrize("first", [0, 1])
def test_a_placeholder_radius_is_noted(tmp_path, rows, first):
    rows[first:, 5] = 0.125
    assert "0.125 um, which looks like a placeholder" in only_note(write_swc(tmp_path / "cell.swc", rows))


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("neurolucida.asc", "cell.txt", "Neurolucida text.*end in .asc"),
        ("neurolucida.asc", "cell.swc", "Neurolucida text.*end in .asc"),
        ("neurolucida.asc", "cell.h5", "Neurolucida text.*end in .asc"),
        ("clean.swc", "cell.asc", "is SWC.*end in .swc"),
        ("h5", "cell.swc", "is HDF5.*end in .h5"),
    ],
)
def test_a_wrong_suffix_is_named(tmp_path, capfd, source, name, message):
    file = tmp_path / name
    if source == "h5":
        morphio.mut.Morphology(FILES / "neurolucida.asc").write(tmp_path / "right.h5")
    file.write_bytes((tmp_path / "right.h5" if source == "h5" else FILES / source).read_bytes())
    with pytest.raises(InputError, match=message):
        tree_of(file)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("damage", "message"), [("empty", "section 1 .* is empty"), ("cut", "cut short")])
def test_a_damaged_h5_gets_one_message(tmp_path, capfd, damage, message):
    file = tmp_path / "cell.h5"
    morphio.mut.Morphology(asc(tmp_path, SOMA, DENDRITE, neurite("Axon", (-8, 0, 0), (-90, 0, 0)))).write(
        file
    )
    data = file.read_bytes()
    # A row of the structure holds a section's first point, type and parent.
    second, emptying = (np.array([start, 2, 0], "<i4").tobytes() for start in (27, 24))
    assert data.count(second) == 1
    file.write_bytes(data.replace(second, emptying) if damage == "empty" else data[:1000])
    with pytest.raises(InputError, match=message):
        tree_of(file)
    assert capfd.readouterr() == ("", "")
