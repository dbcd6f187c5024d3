"""A cell with `axon_stub` is the cell whose file has that axon."""

import numpy as np
import pytest

import upcross
from swc_models import moments_of, swc_model, tree_of, write_swc

STUB = {"length_um": 60, "diameter_um": 1}
BODY = [(1, 1, 0, 0, 0, 8, -1), (2, 3, 8, 0, 0, 1, 1), (3, 3, 200, 0, 0, 0.6, 2)]
DRAWN_STUB = [(50, 2, 0, 8, 0, 0.5, 1), (51, 2, 0, 68, 0, 0.5, 50)]
ON_THE_STUB = {"region": "axon", "at_um": 45}


def axon(parent, radius=0.7, types=(2, 2, 2)):
    ids = 10 + np.arange(len(types))
    return [
        (i, kind, 8, -30 * (i - 9), 0, radius, i - 1 if i > 10 else parent)
        for i, kind in zip(ids, types, strict=True)
    ]


@pytest.mark.parametrize(
    ("traced", "left", "note"),
    [
        ([], [], None),
        (axon(1), [], None),
        (axon(3), [], None),
        (axon(1, radius=0), [], None),
        (axon(1, types=(2, 7, 7)), [], "2 points of another type, hanging from the axon"),
        (
            [*axon(1), (20, 3, 90, -60, 0, 0.5, 11)],
            [*axon(1, types=(3, 3)), (20, 3, 90, -60, 0, 0.5, 11)],
            "2 points of the axon, from which a dendrite leaves",
        ),
    ],
    ids=["no axon", "on the soma", "on a dendrite", "no radii", "custom type", "carrying a dendrite"],
)
def test_the_stub_replaces_the_axon(tmp_path, traced, left, note):
    file = write_swc(tmp_path / "traced.swc", BODY + traced)
    drawn = write_swc(tmp_path / "drawn.swc", BODY + left + DRAWN_STUB)
    assert moments_of(file, ON_THE_STUB, axon_stub=STUB) == pytest.approx(
        moments_of(drawn, ON_THE_STUB), rel=1e-9
    )
    tree = tree_of(file, axon_stub=STUB)
    assert tree.area_um2 == pytest.approx(tree_of(drawn).area_um2)
    assert [note in each for each in tree.notes] == [True] * bool(note)


def test_without_a_soma_the_stub_is_on_the_root(tmp_path):
    dendrite = [(1, 3, 0, 0, 0, 1, -1), (2, 3, 200, 0, 0, 0.6, 1)]
    file = write_swc(tmp_path / "a.swc", dendrite + axon(1))
    tree = tree_of(file, ON_THE_STUB, axon_stub=STUB)
    bare = tree_of(write_swc(tmp_path / "b.swc", dendrite), {"id": 1})
    assert tree.area_um2 == pytest.approx(bare.area_um2 + 60 * np.pi)
    assert "no soma" in tree.notes[0]


def test_the_map_has_the_stub_and_not_the_axon(tmp_path):
    file = write_swc(tmp_path / "a.swc", BODY + axon(1))
    table = upcross.rate_map(swc_model(file, axon_stub=STUB))
    assert table.id.tolist() == [1, 2, 3, 13, 14]
    assert table.parent_id.tolist() == [-1, 1, 2, 1, 13]
    tip = table.iloc[-1]
    assert (tip.region, tip.path_distance_um, tip.radius_um) == ("axon", 60, 0.5)
    for place in ({"id": 14}, {"region": "axon", "at_um": 60}):
        assert moments_of(file, place, axon_stub=STUB)[1] == pytest.approx(tip.sd_mV, rel=1e-4)
    with pytest.raises(upcross.InputError, match=r"trigger\.id: .* cell\.axon_stub"):
        tree_of(file, {"id": 11}, axon_stub=STUB)
    with pytest.raises(upcross.InputError, match="choose from 0 to 60"):
        tree_of(file, {"region": "axon", "at_um": 61}, axon_stub=STUB)
