"""A mesh that is fine enough to stand for the continuous cable."""

import numpy as np

from upcross.model.tree import ALONG, LUMPED, Tree
from upcross.stochastic.compartments.mesh import Mesh
from upcross.support.arrays import Floats, Ints
from upcross.support.jit import kernel

# In length constants. The spacing starts at FINEST on the trigger, and grows by GROWTH per unit of
# distance from there and from the ends of long pieces. That leaves about 5e-5 of the variance.
FINEST = 0.001
GROWTH = 0.015
ENDLESS_LENGTH = 14.0


def graded_mesh(tree: Tree) -> Mesh:
    """Nodes lie on the ends of short segments, and each takes half the membrane of its segments."""
    length = tree.electrotonic_length
    if tree.resonances:
        # A resonant membrane shortens the length constant.
        resonant = sum(each.conductance_nS[ALONG] for each in tree.resonances)
        length = np.sqrt(length**2 + tree.resistance_Gohm * resonant)
    distance = _distance_from(tree.trigger, tree.parent, length)
    # Near a killed end the voltage changes over the distance to it, rather than over a length constant.
    finest = min(FINEST, GROWTH * distance[tree.killed].min(initial=np.inf))
    spacing = finest + GROWTH * np.minimum(distance, 1)
    beyond = ENDLESS_LENGTH / np.where(tree.endless, tree.electrotonic_length, np.inf)
    parent, piece, share, node_of = _cut(tree.parent, length, spacing, beyond)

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
    return Mesh.lumping(tree, lump, parent, axial_nS, killed, readout)


@kernel
def _distance_from(start: int, parent: Ints, length: Floats) -> Floats:
    distance = np.full(len(parent), -1.0)
    distance[start], node = 0, start
    while node > 0:
        distance[parent[node]] = distance[node] + length[node]
        node = parent[node]
    for node in range(1, len(parent)):
        if distance[node] < 0:
            distance[node] = distance[parent[node]] + length[node]
    return distance


@kernel
def _cut(parent: Ints, length: Floats, spacing: Floats, beyond: Floats) -> tuple[Ints, Ints, Floats, Ints]:
    """For each new node its parent, its piece and its segment's share of that; and each old node's index."""
    new_parent, piece, share = [-1], [0], [0.0]
    node_of = np.zeros(len(parent), np.int64)
    for i in range(1, len(parent)):
        previous = node_of[parent[i]]
        # Positions are in piece lengths: from 0 to 1, and on to 1 + beyond on an endless piece.
        near, far = spacing[parent[i]] / length[i], spacing[i] / length[i]
        done = 0.0
        while done < 1 + beyond[i]:
            end = 1.0 if done < 1 else 1 + beyond[i]
            step = min(near + GROWTH * done, far + GROWTH * abs(1 - done))
            reached = end if end - done < 1.5 * step else done + step
            new_parent.append(previous)
            piece.append(i)
            share.append(reached - done)
            previous, done = len(piece) - 1, reached
            if done == 1:
                node_of[i] = previous
    return np.array(new_parent), np.array(piece), np.array(share), node_of
