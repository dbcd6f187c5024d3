"""The staggered grid of Gowers et al. (2020), Eq 17, on any tree.

Each unbranched section is cut into equal compartments with the voltage at their centres. Sections
meet at junctions, which have no membrane unless a soma is lumped there.
"""

from dataclasses import dataclass

import numpy as np

from upcross.errors import InputError
from upcross.model.elimination import Elimination
from upcross.model.mesh import Mesh, lumped
from upcross.model.tree import ALONG, LUMPED, Tree
from upcross.support.arrays import Bools, Floats, Ints

# In length constants: the paper's 1000 um at lambda = 200 um. The far end reflects exp(-10).
# A neurite that holds the trigger goes on for two more beyond it.
ENDLESS_LENGTH = 5.0
MAX_COMPARTMENTS = 2_000_000


@dataclass(frozen=True)
class _Section:
    pieces: Ints
    stretch: Floats
    """Each piece's length over its drawn length: 1 but for an endless one."""
    ends_um: Floats
    edges_um: Floats
    nodes: Ints
    """The junction that it starts from, its compartments, and the junction that it ends on."""

    @property
    def nodes_um(self) -> Floats:
        centres = (self.edges_um[1:] + self.edges_um[:-1]) / 2
        return np.concatenate([[0], centres, self.edges_um[-1:]])

    def between(self, places_um: Floats, per_piece: Floats) -> Floats:
        """How much of a quantity lies between successive places."""
        running = np.concatenate([[0], np.cumsum(per_piece[self.pieces] * self.stretch)])
        return np.diff(np.interp(places_um, self.ends_um, running))


def uniform_mesh(tree: Tree, dx_um: float) -> tuple[Mesh, Floats]:
    """The mesh, and each node's path distance from the root in um."""
    sections = _sections(tree, dx_um)
    size = sections[-1].nodes[-1] + 1 if sections else 1
    parent, axial_nS = np.full(size, -1), np.zeros(size)
    distance_um, readout = np.zeros(size), np.zeros(size)
    killed = np.zeros(size, bool)
    killed[0], readout[0] = tree.killed[0], tree.trigger == 0
    for section in sections:
        new, places_um = section.nodes[1:], section.nodes_um
        parent[new] = section.nodes[:-1]
        axial_nS[new] = 1 / section.between(places_um, tree.resistance_Gohm)
        distance_um[new] = distance_um[section.nodes[0]] + places_um[1:]
        killed[new[-1]] = tree.killed[section.pieces[-1]]
        for index in np.flatnonzero(section.pieces == tree.trigger):
            at_um = section.ends_um[index] + tree.length_um[tree.trigger]
            place = np.interp(at_um, places_um, np.arange(len(places_um)))
            readout[section.nodes] = np.maximum(1 - abs(np.arange(len(places_um)) - place), 0)

    def lump(quantity: Floats) -> Floats:
        total = np.zeros(size)
        total[0] = quantity[LUMPED, 0]
        for section in sections:
            total[section.nodes[1:-1]] = section.between(section.edges_um, quantity[ALONG])
            total[section.nodes[-1]] = quantity[LUMPED, section.pieces[-1]]
            holders = np.searchsorted(section.edges_um[:-1], section.ends_um[1:-1])
            np.add.at(total, section.nodes[holders], quantity[LUMPED, section.pieces[:-1]])
        return total

    bare = lump(tree.capacitance_pF) == 0
    readout = _off_junctions(readout, parent, axial_nS, bare, killed)
    patches = lumped(tree, lump, killed)
    # Coarse compartments settle at a mean of their own, which is part of their bias.
    mean_mV = Elimination(parent, axial_nS, patches.steady_nS).voltage_mV(patches.current_pA)
    return Mesh(
        **vars(patches), parent=parent, axial_nS=axial_nS, mean_mV=mean_mV, readout=readout, lump=lump
    ), distance_um


def _sections(tree: Tree, dx_um: float) -> list[_Section]:
    children = np.bincount(tree.parent[1:], minlength=len(tree))
    junction = children != 1
    junction[0] = True
    # A soma and a point drive keep their own nodes; slivers of area from zero-length pieces do not.
    lumped_pF = tree.capacitance_pF[LUMPED]
    is_driven = np.any([tree.current_pA[LUMPED], *(noise.intensity[LUMPED] for noise in tree.noises)], axis=0)
    junction |= (lumped_pF > 0.01 * tree.capacitance_pF.sum()) | (is_driven & (lumped_pF == 0))

    chains: list[list[int]] = []
    chain_of: dict[int, list[int]] = {}
    for piece, up in enumerate(tree.parent[1:].tolist(), start=1):
        if junction[up]:
            chains.append([])
        chain_of[piece] = chains[-1] if junction[up] else chain_of[up]
        chain_of[piece].append(piece)

    sections, node_of, size = [], {0: 0}, 1
    for chain in chains:
        pieces = np.array(chain)
        stretch = np.ones(len(pieces))
        if tree.endless[last := chain[-1]]:
            drawn = tree.electrotonic_length[last]
            lambdas = ENDLESS_LENGTH + (drawn + 2 if last == tree.trigger else 0)
            # A whole number of steps, so that the centres are those of the paper's grid.
            stretch[-1] = np.ceil(lambdas / drawn * tree.length_um[last] / dx_um - 1e-9) * dx_um
            stretch[-1] /= tree.length_um[last]
        ends_um = np.concatenate([[0], np.cumsum(tree.length_um[pieces] * stretch)])
        count = max(1, int(np.ceil(ends_um[-1] / dx_um - 1e-9)))
        if size + count > MAX_COMPARTMENTS:
            raise InputError(
                f"dx_um: {dx_um:g} gives over {MAX_COMPARTMENTS:,} compartments; choose a longer one"
            )
        nodes = np.concatenate([[node_of[tree.parent[chain[0]]]], size + np.arange(count + 1)])
        node_of[last], size = nodes[-1], nodes[-1] + 1
        sections.append(_Section(pieces, stretch, ends_um, np.linspace(0, ends_um[-1], count + 1), nodes))
    return sections


def _off_junctions(readout: Floats, parent: Ints, axial_nS: Floats, bare: Bools, killed: Bools) -> Floats:
    """Read a junction without membrane as the weighted mean of the compartments around it."""
    around = axial_nS + np.bincount(parent[1:], axial_nS[1:], len(parent))
    moved = np.divide(readout, around, out=np.zeros(len(parent)), where=bare & ~killed)
    result = np.where(bare, 0, readout)
    np.add.at(result, parent[1:], (moved * axial_nS)[1:])
    result[1:] += moved[parent[1:]] * axial_nS[1:]
    return result
