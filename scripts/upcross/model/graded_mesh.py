"""A mesh that is fine enough to stand for the continuous cable."""

import numpy as np

from upcross.model.mean import mean_within
from upcross.model.mesh import Mesh, lumped
from upcross.model.rows import ALONG, LUMPED
from upcross.model.tree import Tree
from upcross.support.arrays import Floats, Ints
from upcross.support.jit import kernel

# In length constants. The spacing starts at FINEST on the trigger, and grows by GROWTH per unit of
# distance from there and from the ends of long pieces. That leaves about 5e-5 of the variance.
FINEST = 0.001
GROWTH = 0.015
ENDLESS_LENGTH = 14.0


def graded_mesh(tree: Tree, finest: float = FINEST) -> Mesh:
    """Nodes lie on the ends of short segments, and each takes half the membrane of its segments."""
    # A resonant membrane shortens the length constant.
    relaxing_nS = sum(abs(each.conductance_nS[ALONG]) for each in tree.relaxations)
    length = np.sqrt(tree.electrotonic_length**2 + tree.resistance_Gohm * relaxing_nS)
    distance = distance_from(tree.trigger, tree.parent, length)
    # Near a killed end the voltage changes over the distance to it, rather than over a length constant.
    finest = min(finest, GROWTH * distance[tree.killed].min(initial=np.inf))
    spacing = finest + GROWTH * np.minimum(distance, 1)
    beyond = ENDLESS_LENGTH / np.where(tree.endless, tree.electrotonic_length, np.inf)
    parent, piece, position, node_of = _cut(tree.parent, length, spacing, beyond)
    share = position - np.where(piece == piece[parent], position[parent], 0)

    def lump(quantity: Floats) -> Floats:
        half = 0.5 * quantity[ALONG, piece] * share
        total = half + np.bincount(parent[1:], half[1:], len(parent))
        total[node_of] += quantity[LUMPED]
        return total

    axial_nS, readout = np.zeros(len(parent)), np.zeros(len(parent))
    axial_nS[1:] = 1 / (tree.resistance_Gohm[piece[1:]] * share[1:])
    readout[node_of[tree.trigger]] = 1
    killed = np.zeros(len(parent), bool)
    killed[node_of] = tree.killed
    at_nodes_mV, inner = tree.mean_mV[LUMPED], np.flatnonzero(node_of[piece] != np.arange(len(piece)))
    mean_mV, cut = at_nodes_mV[piece], piece[inner]
    mean_mV[inner] = mean_within(
        tree.resistance_Gohm[cut] * tree.steady_nS[ALONG, cut],
        tree.resistance_Gohm[cut] * tree.current_pA[ALONG, cut],
        at_nodes_mV[tree.parent[cut]],
        at_nodes_mV[cut],
        position[inner],
    )
    patches = lumped(tree, lump, killed)
    return Mesh(
        **vars(patches), parent=parent, axial_nS=axial_nS, mean_mV=mean_mV, readout=readout, lump=lump
    )


def distance_from(start: int, parent: Ints, length: Floats) -> Floats:
    return _fill_distances(start, parent, length, np.full(len(parent), -1.0))


@kernel
def _fill_distances(start: int, parent: Ints, length: Floats, distance: Floats) -> Floats:
    distance[start], node = 0, start
    while node > 0:
        distance[parent[node]] = distance[node] + length[node]
        node = parent[node]
    for node in range(1, len(parent)):
        if distance[node] < 0:
            distance[node] = distance[parent[node]] + length[node]
    return distance


def _cut(parent: Ints, length: Floats, spacing: Floats, beyond: Floats) -> tuple[Ints, Ints, Floats, Ints]:
    """For each new node its parent, its piece and how far along that it lies; and each old node's index."""
    count, node_of = 0, np.zeros(len(parent), np.int64)
    for _ in ("count", "fill"):
        new_parent, piece, position = np.full(count, -1), np.zeros(count, np.int64), np.zeros(count)
        count = _place_nodes(parent, length, spacing, beyond, new_parent, piece, position, node_of)
    return new_parent, piece, position, node_of


@kernel
def _place_nodes(
    parent: Ints,
    length: Floats,
    spacing: Floats,
    beyond: Floats,
    new_parent: Ints,
    piece: Ints,
    position: Floats,
    node_of: Ints,
) -> int:
    """Writes as many nodes as there is room for, and counts all."""
    count = 1
    for i in range(1, len(parent)):
        previous = node_of[parent[i]]
        # Positions are in piece lengths: from 0 to 1, and on to 1 + beyond on an endless piece.
        near, far = spacing[parent[i]] / length[i], spacing[i] / length[i]
        done = 0.0
        while done < 1 + beyond[i]:
            end = 1.0 if done < 1 else 1 + beyond[i]
            step = min(near + GROWTH * done, far + GROWTH * abs(1 - done))
            reached = end if end - done < 1.5 * step else done + step
            if count < len(piece):
                new_parent[count], piece[count], position[count] = previous, i, reached
            previous, done, count = count, reached, count + 1
            if done == 1:
                node_of[i] = previous
    return count
