"""A tree of compartments, and the graded one that is fine enough to stand for the continuous cable."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from upcross.model.cylinder import mean_within
from upcross.model.elimination import Elimination
from upcross.model.noise import Lumping
from upcross.model.tree import ALONG, KILLED_NS, LUMPED, Patches, Tree
from upcross.support.arrays import Bools, Floats, Ints
from upcross.support.jit import kernel

# In length constants. The spacing starts at FINEST on the trigger, and grows by GROWTH per unit of
# distance from there and from the ends of long pieces. That leaves about 5e-5 of the variance.
FINEST = 0.001
GROWTH = 0.015
ENDLESS_LENGTH = 14.0

_Nodes = tuple[Ints, Ints, Floats, Ints]
"""Each new node's parent, its piece and how far along that it lies; and each old node's new index."""


@dataclass(frozen=True, kw_only=True)
class Mesh(Patches):
    """Like a Tree with all membrane lumped, so each array has one value for each node.

    A node without capacitance is a junction, whose voltage follows its neighbours' at once.
    """

    parent: Ints
    axial_nS: Floats
    """To the parent; 0 for the root."""
    mean_mV: Floats
    readout: Floats
    """The voltage at the trigger is `readout @ v`."""
    lump: Lumping
    """The map from the tree's pieces: it turns any membrane quantity into one total for each node."""

    def __len__(self) -> int:
        return len(self.parent)

    def respond(self, frequency: complex, current_pA: NDArray[Any]) -> NDArray[Any]:
        """Return the complex voltage for a current that goes as exp(frequency t), with t in ms."""
        admittance_nS = self.admittance_nS(complex(frequency))
        return Elimination(self.parent, self.axial_nS, admittance_nS).voltage_mV(current_pA)


def lumped(tree: Tree, lump: Lumping, killed: Bools) -> Patches:
    """Return the tree's membrane on a mesh's nodes, of which those that are `killed` stay at 0 mV."""
    patches = tree.lumped(lambda quantity: np.where(killed, 0, lump(quantity)))
    return replace(patches, conductance_nS=np.where(killed, KILLED_NS, patches.conductance_nS))


def graded_mesh(tree: Tree, finest: float = FINEST) -> Mesh:
    """Cut the tree into segments, shortest at the trigger. Each node takes half of those beside it."""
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
    """Return the length of the path from node `start` to each node."""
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


def _cut(parent: Ints, length: Floats, spacing: Floats, beyond: Floats) -> _Nodes:
    """Cut the pieces into segments, whose lengths start from `spacing` at either end."""
    count, node_of = 0, np.zeros(len(parent), np.int64)
    for _ in ("count", "fill"):
        nodes = np.full(count, -1), np.zeros(count, np.int64), np.zeros(count), node_of
        count = _place_nodes(parent, length, spacing, beyond, nodes)
    return nodes


@kernel
def _place_nodes(parent: Ints, length: Floats, spacing: Floats, beyond: Floats, nodes: _Nodes) -> int:
    """Write as many nodes as there is room for, and return the count of all."""
    new_parent, piece, position, node_of = nodes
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
