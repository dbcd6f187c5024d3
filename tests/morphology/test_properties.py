"""What must hold for any tree, and for any damage to a file."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swc_models import CLEAN, area_um2, moments_of, tree_of, write_swc
from upcross.errors import InputError


@st.composite
def cells(draw):
    """Rows of a soma and random neurites. Few distinct radii and steps make for many ties."""
    rows = [[1, 1, 0, 0, 0, 6, -1], [2, 3, 6, 0, 0, 1, 1], [3, 3, 46, 0, 0, 1, 2]]
    for point in range(4, draw(st.integers(5, 14))):
        parent = rows[draw(st.integers(0, len(rows) - 1))]
        step = draw(st.tuples(*[st.sampled_from([0, -30, 30, 110])] * 3))
        swc_type, radius = draw(st.sampled_from([2, 3, 3, 4])), draw(st.sampled_from([0.2, 1, 2.5]))
        # Branches that tie in both thickness and length go by their ids.
        place = parent[2:5] + np.multiply(step, 1 + point**0.5 / 100)
        rows.append([point, swc_type, *place, radius, parent[0]])
    return np.array(rows, float)


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    return lambda rows: write_swc(tmp_path_factory.mktemp("cell") / "cell.swc", rows)


@settings(max_examples=40)
@given(cells(), st.data())
def test_ids_and_row_order_change_nothing(write, rows, data):
    ids = np.array([-1, *data.draw(st.permutations(range(0, 3 * len(rows), 3)))])
    shuffled = rows[data.draw(st.permutations(range(len(rows))))]
    shuffled[:, [0, 6]] = ids[shuffled[:, [0, 6]].clip(0).astype(int)]
    trigger = {"region": "basal", "at_um": 25}
    assert moments_of(write(shuffled), trigger) == pytest.approx(moments_of(write(rows), trigger), rel=1e-10)


def test_row_order_leaves_the_very_same_tree(write):
    """So that one seed gives one simulation."""
    tree, reversed_tree = tree_of(CLEAN), tree_of(write(np.loadtxt(CLEAN)[::-1]))
    assert np.array_equal(tree.parent, reversed_tree.parent)
    assert np.array_equal(tree.conductance_nS, reversed_tree.conductance_nS)


@settings(max_examples=40)
@given(cells(), st.data())
def test_splitting_a_piece_changes_nothing(write, rows, data):
    point = data.draw(st.sampled_from(np.flatnonzero(rows[:, 6] > 1).tolist()))
    share = data.draw(st.floats(0, 1))
    split = np.vstack([rows, rows[point]])
    split[-1, 2:6] = share * rows[point, 2:6] + (1 - share) * rows[int(rows[point, 6]) - 1, 2:6]
    split[-1, 0] = split[point, 6] = len(split)
    trigger = {"id": data.draw(st.integers(1, len(rows)))}
    assert area_um2(tree_of(write(split))) == pytest.approx(area_um2(tree_of(write(rows))), rel=1e-10)
    assert moments_of(write(split), trigger) == pytest.approx(moments_of(write(rows), trigger), rel=1e-4)


@settings(max_examples=40)
@given(cells(), st.data())
def test_any_point_can_be_the_root(write, rows, data):
    rerooted, point, parent = rows.copy(), data.draw(st.integers(1, len(rows))), -1
    while point > 0:
        rerooted[point - 1, 6] = parent
        point, parent = int(rows[point - 1, 6]), point
    assert moments_of(write(rerooted)) == pytest.approx(moments_of(write(rows)), rel=1e-10)


@settings(max_examples=300)
@given(st.data())
def test_a_damaged_file_is_refused_or_gives_a_sound_tree(tmp_path_factory, data):
    raw = CLEAN.read_bytes()
    start = data.draw(st.integers(raw.index(b"1 1 0"), len(raw)))
    damage = data.draw(st.binary(max_size=3) | st.text("0123456789-e., ;|\t\n#", max_size=5).map(str.encode))
    file = tmp_path_factory.mktemp("damaged") / "cell.swc"
    file.write_bytes(raw[:start] + damage + raw[start + data.draw(st.integers(0, 20)) :])
    try:
        tree = tree_of(file)
    except InputError as error:
        refusal = str(error)
    else:
        assert (tree.parent < np.arange(len(tree))).all()
        assert (tree.resistance_Gohm[1:] > 0).all()
        assert 0 < area_um2(tree) < np.inf
        return
    assert refusal.startswith(f"{file}: ")
    assert "\n" not in refusal
