"""Files as people have them: read alike, treated with a warning, or refused with the line."""

import os
import time

import morphio
import numpy as np
import pytest

from swc_models import CLEAN, FILES, area_um2, moments_of, tree_of, write_swc
from upcross.errors import InputError
from upcross.morphology.points import MAX_POINTS
from upcross.morphology.reconstruction import read_morphology

ON_AXON = {"region": "axon", "at_um": 20}


@pytest.mark.parametrize("file", sorted((FILES / "same").iterdir()), ids=lambda file: file.stem)
def test_oddity_changes_nothing(file):
    for trigger in ({}, ON_AXON, {"region": "basal", "at_um": 100}):
        assert moments_of(file, trigger) == pytest.approx(moments_of(CLEAN, trigger), rel=1e-8)
    assert bool(tree_of(file).notes) == ("outline" in file.stem)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_line_ends_and_encodings(tmp_path, encoding, line_end):
    file = tmp_path / "cell.swc"
    file.write_bytes(f"# Müller, µm\n{CLEAN.read_text()}".replace("\n", line_end).encode(encoding))
    assert np.array_equal(tree_of(file).capacitance_pF, tree_of(CLEAN).capacitance_pF)


REFUSALS = {
    "all_radii_zero": "line 2: all radii .* zero.*min_radius_um",
    "negative_radius": "line 4: .*negative.*min_radius_um",
    "missing_parent": "line 7: the parent of point 7, 99, is missing; add",
    "loop": "line 2: .*loop; correct",
    "own_parent": "line 5: .*loop; correct",
    "duplicate_id": "line 5: duplicate id 4, also on line 4; give",
    "nan": "line 4: y is 'NaN'; write a finite number",
    "infinity": "line 1: radius is 'inf'; write a finite number",
    "word_for_a_number": "line 1: x is 'abc'",
    "fractional_id": "line 5: id is '5.5'; write a whole number",
    "diameters": "line 1: the header names a diameter.*halve",
    "empty_cell": "line 3: z is missing",
    "cut_off": "line 11: z is missing; each row needs seven",
    "empty": "no points; each row needs seven",
    "only_comments": "no points",
    "web_page": "line 1: '<html>' is not a point",
    "two_trees": "line 12: .*2 disconnected trees.*root_id: 1",
    "nanometres": "nanometres or voxels; set cell.scale",
    "voxels": "nanometres or voxels; set cell.scale",
    "millimetres": "millimetres or metres; set cell.scale",
}


@pytest.mark.parametrize("file", sorted((FILES / "refused").iterdir()), ids=lambda file: file.stem)
def test_refusal_names_file_line_and_remedy(file):
    with pytest.raises(InputError, match=f"{file.name}: .*{REFUSALS[file.stem]}"):
        tree_of(file)


def test_line_numbers_count_comments_and_blank_lines(tmp_path):
    file = tmp_path / "cell.swc"
    file.write_text("# one\n\nid type x y z r parent\n1 1 0 0 0 5 -1\n\n# six\n2 3 0 9 0 1 7\n")
    with pytest.raises(InputError, match="line 7: the parent"):
        tree_of(file)


@pytest.mark.parametrize(
    ("name", "remedy"),
    [("nanometres", {"scale": 1e-3}), ("voxels", {"scale": 8e-3}), ("two_trees", {"root_id": 1})],
)
def test_remedy_gives_the_clean_result(name, remedy):
    assert moments_of(FILES / "refused" / f"{name}.swc", **remedy) == pytest.approx(moments_of(CLEAN))


def test_any_point_chooses_its_tree():
    file = FILES / "refused" / "two_trees.swc"
    assert area_um2(tree_of(file, {"id": 20}, root_id=21)) == pytest.approx(2 * np.pi * 100)
    with pytest.raises(InputError, match="root_id: no point has the id 5000"):
        tree_of(file, root_id=5000)


def test_explicit_scale_turns_the_refusal_into_a_warning():
    (note,) = read_morphology(FILES / "refused" / "voxels.swc", scale=1).notes
    assert "check cell.scale" in note


def test_whole_coordinates_are_remarked_on(tmp_path):
    file = write_swc(tmp_path / "cell.swc", [[i, 3, i, i % 2, i % 3, 1, i - 1] for i in range(1, 200)])
    assert "voxels, set cell.scale" in read_morphology(file).notes[0]
    assert not read_morphology(file, scale=0.5).notes


def test_min_radius_mends_a_file_without_radii(tmp_path):
    rows = np.loadtxt(CLEAN)
    rows[:, 5] = 0.7
    mended = moments_of(FILES / "refused" / "all_radii_zero.swc", min_radius_um=0.7)
    assert mended == pytest.approx(moments_of(write_swc(tmp_path / "cell.swc", rows)))


def test_a_zero_radius_takes_its_neighbours(tmp_path):
    rows = np.loadtxt(CLEAN)
    rows[[1, 7], 5] = rows[[2, 6], 5]
    file = FILES / "zero_radii.swc"
    assert moments_of(file) == pytest.approx(moments_of(write_swc(tmp_path / "cell.swc", rows)))
    (note,) = tree_of(file).notes
    assert "line 2 and on: 2 points of radius zero" in note


def test_a_soma_of_radius_zero_has_no_membrane():
    tree = tree_of(FILES / "soma_of_radius_zero.swc")
    assert area_um2(tree) == pytest.approx(area_um2(tree_of(CLEAN)) - 4 * np.pi * 8**2)
    assert "line 1: the soma has radius zero" in tree.notes[0]


def test_soma_type_far_from_the_soma_is_cable(tmp_path):
    rows = np.loadtxt(CLEAN)
    rows[6, 1] = 1
    file = write_swc(tmp_path / "cell.swc", rows)
    assert moments_of(file, excited=("all",)) == pytest.approx(moments_of(CLEAN, excited=("all",)))
    assert "line 7: a point of soma type but apart" in tree_of(file).notes[0]


def test_a_neurite_of_one_point_is_remarked_on(tmp_path):
    tree = tree_of(write_swc(tmp_path / "cell.swc", [*np.loadtxt(CLEAN), [12, 3, -90, 0, 0, 1, 1]]))
    assert area_um2(tree) == pytest.approx(area_um2(tree_of(CLEAN)))
    assert "line 12: a point linked to the soma and to nothing else" in tree.notes[0]


def test_custom_types_are_regions():
    custom = moments_of(FILES / "custom_types.swc", {"region": 7, "at_um": 50}, excited=(3, 7))
    assert custom == pytest.approx(moments_of(CLEAN, {"region": "apical", "at_um": 50}))
    assert tree_of(FILES / "custom_types.swc").region_names == ("soma", "axon", "basal", "7")


@pytest.mark.parametrize(("name", "trigger"), [("no_soma", {}), ("no_axon", ON_AXON)])
def test_a_missing_region_matters_only_to_its_trigger(name, trigger):
    assert moments_of(FILES / f"{name}.swc", {"id": 3})[1] > 0
    with pytest.raises(InputError, match=f"trigger.region: the cell has no {name[3:]}; .*trigger.id"):
        tree_of(FILES / f"{name}.swc", trigger)


def test_an_elongated_outline_is_a_spheroid(tmp_path):
    angle = 2 * np.pi * np.linspace(0, 1, 40, endpoint=False) ** 1.5
    tilted = np.column_stack([12 * np.cos(angle), 6 * 0.8 * np.sin(angle), 6 * 0.6 * np.sin(angle)])
    rows = [[i + 1, 1, *xyz, 0.2, i or -1] for i, xyz in enumerate(tilted)]
    eccentricity = np.sqrt(1 - (6 / 12) ** 2)
    spheroid = 2 * np.pi * 6**2 * (1 + 12 / 6 * np.arcsin(eccentricity) / eccentricity)
    area = read_morphology(write_swc(tmp_path / "cell.swc", rows)).soma_area_um2
    assert area == pytest.approx(spheroid, rel=0.005)


def test_a_crooked_stack_is_not_an_outline(tmp_path):
    rows = [[i + 1, 1, x, y, 0, 8, i or -1] for i, (x, y) in enumerate([(0, 0), (2, 0), (2, 2), (0, 2)])]
    area = read_morphology(write_swc(tmp_path / "cell.swc", rows)).soma_area_um2
    assert area == pytest.approx(2 * np.pi * 8 * 6)


@pytest.mark.parametrize("suffix", [".asc", ".ASC", ".h5"])
def test_morphio_formats_give_the_clean_result(tmp_path, suffix):
    file = tmp_path / f"cell{suffix}"
    if suffix == ".h5":
        morphio.mut.Morphology(FILES / "neurolucida.asc").write(file)
    else:
        file.write_text((FILES / "neurolucida.asc").read_text(), encoding="utf-16", newline="\r\n")
    for trigger in (ON_AXON, {"region": "basal", "at_um": 100}):
        # MorphIO holds single precision.
        assert moments_of(file, trigger) == pytest.approx(moments_of(CLEAN, trigger), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("cell.asc", "( (Dendrite)\n (0 0 0 1)\n (0 oops 0 1)\n)", "line 3: .*export the cell as SWC"),
        ("cell.asc", "", "empty"),
        ("cell.h5", "not HDF5", "export the cell as SWC"),
    ],
)
def test_morphio_refusals_are_one_message(tmp_path, capfd, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        tree_of(tmp_path / name)
    assert capfd.readouterr() == ("", "")


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match=r"absent\.swc: No such file.*cell\.file"):
        tree_of(tmp_path / "absent.swc")
    with pytest.raises(InputError, match="Is a directory"):
        tree_of(tmp_path)


def test_too_many_points_are_refused_quickly(tmp_path):
    file = tmp_path / "cell.swc"
    file.write_text("1 3 0 0 0 1 -1\n" * (MAX_POINTS + 1))
    start = time.process_time()
    with pytest.raises(InputError, match="limit of 2,000,000 points"):
        tree_of(file)
    assert time.process_time() - start < 5


def test_a_file_is_read_again_only_when_it_changes(tmp_path):
    file = tmp_path / "cell.swc"
    file.write_text("1 1 0 0 0 5 -1\n")
    first = read_morphology(file)
    assert read_morphology(file) is first
    assert read_morphology(file, scale=2).soma_area_um2 == pytest.approx(4 * first.soma_area_um2)
    file.write_text("1 1 0 0 0 6 -1\n")
    os.utime(file, (1, 1))
    assert read_morphology(file).radius_um[0] == 6
