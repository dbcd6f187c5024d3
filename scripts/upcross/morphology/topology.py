"""Check that a file's points form one tree, and order them outwards from the soma.

scipy's graphs would do, but take ten times as long to import as a cell takes to read.
"""

import numpy as np

from upcross.errors import InputError
from upcross.morphology.points import Points
from upcross.morphology.regions import SOMA
from upcross.support.arrays import Bools, Ints
from upcross.support.jit import kernel


def ordered_tree(points: Points, root_id: int | None) -> tuple[Ints, Ints, list[str]]:
    """The cell's rows with parents first, the index of each one's parent among them, and notes."""
    parent = parent_rows(points)
    tree = groups(parent)
    root = _chosen_root(points, parent, tree, root_id)
    inside = tree == tree[root]
    notes = []
    if not inside.all():
        notes.append(
            f"{np.count_nonzero(~inside):,} of {len(tree):,} points, the first at "
            f"{points.where(int(inside.argmin()))}, were dropped: they are detached from the tree "
            f"of cell.root_id: {root_id}"
        )
    soma = (points.type == SOMA) & inside
    if soma.any() and not soma[root]:
        by_place = _by_place(points)
        root = by_place[np.where(soma, points.radius, -np.inf)[by_place].argmax()]
    return *ordered_from(points, parent, root), notes


def groups(parent: Ints) -> Ints:
    """A number for each point, the same for those that their parents connect, counted as they appear."""
    # Leaps that double end on the root, or go round a loop, whose lowest point then names the group.
    lowest = np.arange(len(parent))
    ancestor = np.where(parent < 0, lowest, parent)
    for _ in range(len(parent).bit_length()):
        lowest, ancestor = np.minimum(lowest, lowest[ancestor]), ancestor[ancestor]
    _, first, group = np.unique(lowest[ancestor], return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[group]


def _by_place(points: Points) -> Ints:
    # Numbering the graph by geometry makes the order, and so every tie and every rounding error,
    # independent of the file's ids and order. The factors are arbitrary, but unrelated.
    x, y, z = points.xyz.T
    return np.argsort(x + np.e * y + np.pi * z + np.sqrt(2) * points.radius, kind="stable")


def ordered_from(points: Points, parent: Ints, root: int) -> tuple[Ints, Ints]:
    """The rows of a tree outwards from one of them, and the index of each one's parent in that order."""
    by_place = _by_place(points)
    rank = np.empty_like(by_place)
    rank[by_place] = np.arange(len(rank))
    child = np.flatnonzero(parent >= 0)
    here, there = np.append(rank[child], rank[parent[child]]), np.append(rank[parent[child]], rank[child])
    neighbours = np.sort(here * len(rank) + there) % len(rank)
    starts = np.append(0, np.cumsum(np.bincount(here, minlength=len(rank))))
    order, new_parent = np.full(len(rank), rank[root]), np.full(len(rank), -1)
    count = _breadth_first(starts, neighbours, order, new_parent)
    return by_place[order[:count]], new_parent[:count]


@kernel
def _breadth_first(starts: Ints, neighbours: Ints, order: Ints, parent: Ints) -> int:
    """From `order[0]`, in a graph without loops. Fills `order` and `parent`, and counts the points."""
    index, count = 0, 1
    while index < count:
        came_from = order[parent[index]] if index else -1
        for link in range(starts[order[index]], starts[order[index] + 1]):
            if neighbours[link] != came_from and count < len(order):
                order[count], parent[count] = neighbours[link], index
                count += 1
        index += 1
    return count


def parent_rows(points: Points) -> Ints:
    """The row of each point's parent, or -1."""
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
    parent = np.where(known, by_id[found], -1)
    _refuse_loops(points, parent, groups(parent))
    return parent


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
    if len(roots) == 1:
        return int(roots[0])

    size = np.bincount(tree)[tree[roots]]
    has_soma = np.isin(tree[roots], tree[points.type == SOMA])
    ranked = np.lexsort((-size, ~has_soma))
    best, somata = ranked[0], int(has_soma.sum())
    which = {0: "the largest", 1: "the soma's"}.get(somata, "the largest with a soma")
    advice = f"{which}, with {size[best]:,} of {len(tree):,} points, is root_id: {points.id[roots[best]]}"
    if points.in_sections and not somata:
        advice += "; there is no soma to join them, so mark its contour (CellBody) if it has one"
    if somata > 1:
        others = ", ".join(str(points.id[roots[other]]) for other in ranked[1 : min(somata, 6)])
        advice += f"; the file holds {somata} cells, and other somata are at id {others}"
    raise points.fault(
        roots[1],
        f"a second root, so the file holds {len(roots)} disconnected trees; join them, or choose one "
        f"with cell.root_id ({advice})",
    )
