"""Single passes over a tree whose parents come before their children, with the root at 0."""

import numpy as np

from upcross.support.arrays import Bools, Floats, Ints
from upcross.support.jit import kernel


@kernel
def sum_from_root(parent: Ints, values: Floats) -> Floats:
    total = values.copy()
    for point in range(1, len(parent)):
        total[point] += total[parent[point]]
    return total


@kernel
def nearest_marked(parent: Ints, marked: Bools) -> Ints:
    """The first marked point on the way from each point to the root, or else the root."""
    nearest = np.zeros(len(parent), np.int64)
    for point in range(1, len(parent)):
        nearest[point] = point if marked[point] else nearest[parent[point]]
    return nearest


@kernel
def largest_beyond(parent: Ints, values: Floats, joined: Bools) -> Floats:
    """The largest value in each point's subtree, without points that are not `joined` to their parent."""
    largest = values.copy()
    for point in range(len(parent) - 1, 0, -1):
        if joined[point]:
            largest[parent[point]] = max(largest[parent[point]], largest[point])
    return largest
