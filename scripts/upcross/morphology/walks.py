"""Single passes over a tree whose parents come before their children, with the root at 0.

The kernels allocate nothing, which would double the time that they take to compile.
"""

import numpy as np

from upcross.support.arrays import Bools, Floats, Ints
from upcross.support.jit import kernel


def sum_from_root(parent: Ints, values: Floats) -> Floats:
    return _add_parents(parent, values.copy())


def nearest_marked(parent: Ints, marked: Bools) -> Ints:
    """The first marked point on the way from each point to the root, or else the root."""
    return _inherit(parent, np.where(marked, np.arange(len(parent)), 0))


def largest_beyond(parent: Ints, values: Floats, joined: Bools) -> Floats:
    """The largest value in each point's subtree, without points that are not `joined` to their parent."""
    return _raise_parents(parent, values.copy(), joined)


@kernel
def _add_parents(parent: Ints, total: Floats) -> Floats:
    for point in range(1, len(parent)):
        total[point] += total[parent[point]]
    return total


@kernel
def _inherit(parent: Ints, nearest: Ints) -> Ints:
    for point in range(1, len(parent)):
        if not nearest[point]:
            nearest[point] = nearest[parent[point]]
    return nearest


@kernel
def _raise_parents(parent: Ints, largest: Floats, joined: Bools) -> Floats:
    for point in range(len(parent) - 1, 0, -1):
        if joined[point] and largest[point] > largest[parent[point]]:
            largest[parent[point]] = largest[point]
    return largest
