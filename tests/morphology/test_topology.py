"""The walks over a file's points, against scipy's."""

from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from upcross.morphology.points import Points
from upcross.morphology.topology import groups, ordered_from

SEEDS, SIZES = st.integers(0, 2**32), st.integers(1, 70)


def graph_of(parent):
    child = np.flatnonzero(parent >= 0)
    graph = csr_array((np.ones(len(child)), (child, parent[child])), shape=(len(parent),) * 2)
    return graph + graph.T


@settings(max_examples=100)
@given(SEEDS, SIZES, st.booleans())
def test_groups_with_any_loops(seed, size, is_one_loop):
    parent = np.random.default_rng(seed).integers(-1, size, size)
    parent = np.roll(np.arange(size), 1) if is_one_loop else parent
    assert groups(parent).tolist() == connected_components(graph_of(parent))[1].tolist()


@settings(max_examples=100)
@given(SEEDS, SIZES)
def test_order_from_any_point_of_a_forest(seed, size):
    random, rows = np.random.default_rng(seed), np.arange(size)
    parent, root = random.integers(-1, rows), int(random.integers(size))
    points = Points(Path(), rows, rows, np.outer(rows, [1.0, 0, 0]), np.ones(size), parent)
    order, new_parent = ordered_from(points, parent, root)
    expected, before = breadth_first_order(graph_of(parent), root)
    assert order.tolist() == expected.tolist()
    assert order[new_parent[1:]].tolist() == before[order[1:]].tolist()
