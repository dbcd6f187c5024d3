"""Check that a file's points form one tree, and order them outwards from the soma."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from upcross.arrays import Bools, Ints
from upcross.errors import InputError
from upcross.model.points import Points
from upcross.model.regions import SOMA


def ordered_tree(points: Points, root_id: int | None) -> tuple[Ints, Ints]:
    """The file's rows with parents first, and the index of each one's parent among them."""
    parent = _parent_rows(points)
    # Numbering the graph by geometry makes the order, and so every tie and every rounding error,
    # independent of the file's ids and order. The factors are arbitrary, but unrelated.
    x, y, z = points.xyz.T
    by_place = np.argsort(x + np.e * y + np.pi * z + np.sqrt(2) * points.radius, kind="stable")
    rank = np.empty_like(by_place)
    rank[by_place] = np.arange(len(rank))
    child = np.flatnonzero(parent >= 0)
    graph = csr_array((np.ones(len(child)), (rank[child], rank[parent[child]])), shape=(len(rank),) * 2)
    tree = connected_components(graph, directed=False)[1][rank]
    _refuse_loops(points, parent, tree)

    root = _chosen_root(points, parent, tree, root_id)
    soma = (points.type == SOMA) & (tree == tree[root])
    if soma.any() and not soma[root]:
        root = by_place[np.where(soma, points.radius, -np.inf)[by_place].argmax()]
    order, before = breadth_first_order(graph + graph.T, rank[root])
    position = np.empty_like(rank)
    position[order] = np.arange(len(order))
    return by_place[order], np.concatenate([[-1], position[before[order[1:]]]])


def _parent_rows(points: Points) -> Ints:
    by_id = np.argsort(points.id, kind="stable")
    ids = points.id[by_id]
    repeats = np.flatnonzero(ids[1:] == ids[:-1])
    if len(repeats):
        first = repeats[by_id[repeats + 1].argmin()]
        raise points.fault(
            by_id[first + 1],
            f"duplicate id {ids[first]}, also on {points.where(by_id[first])}; give each point its own id",
        )
    found = np.searchsorted(ids, points.parent_id).clip(max=len(ids) - 1)
    known: Bools = ids[found] == points.parent_id
    # Some programs count from 1 and give the root the parent 0.
    is_root = points.parent_id < 0 if points.parent_id.min() < 0 else points.parent_id == 0
    if not (known | is_root).all():
        row = int((known | is_root).argmin())
        raise points.fault(
            row,
            f"the parent of point {points.id[row]}, {points.parent_id[row]}, is missing; "
            "add that point, or correct the parent (-1 for the root)",
        )
    return np.where(known, by_id[found], -1)


def _refuse_loops(points: Points, parent: Ints, tree: Ints) -> None:
    """Every point has one parent at most, so exactly the groups without a root hold a loop."""
    rootless = ~np.isin(tree, tree[parent < 0])
    if rootless.any():
        row, seen = int(rootless.argmax()), set()
        while row not in seen:
            seen.add(row)
            row = int(parent[row])
        raise points.fault(
            row,
            f"point {points.id[row]} is its own ancestor, so the parents form a loop; "
            "correct a parent in the loop (-1 for the root)",
        )


def _chosen_root(points: Points, parent: Ints, tree: Ints, root_id: int | None) -> int:
    roots = np.flatnonzero(parent < 0)
    if root_id is not None:
        named = np.flatnonzero(points.id == root_id)
        if not len(named):
            raise InputError(
                f"{points.path}: cell.root_id: no point has the id {root_id}; "
                f"choose a root, such as {points.id[roots[0]]}"
            )
        return int(roots[tree[roots] == tree[named[0]]][0])
    if len(roots) > 1:
        sizes = np.bincount(tree)[tree[roots]]
        raise points.fault(
            roots[1],
            f"a second root, so the file holds {len(roots)} disconnected trees; join them, or choose one "
            f"with cell.root_id (the largest, with {sizes.max():,} of {len(tree):,} points, "
            f"is root_id: {points.id[roots[sizes.argmax()]]})",
        )
    return int(roots[0])
