"""A tree of compartments, and its linear algebra."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from upcross.model.noise import Sharing
from upcross.model.rows import KILLED_NS
from upcross.model.tree import Patches, Tree
from upcross.support.arrays import Bools, Floats, Ints
from upcross.support.jit import inlined, kernel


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

    def __len__(self) -> int:
        return len(self.parent)

    def respond(self, frequency: complex, current_pA: Floats) -> NDArray[Any]:
        """The complex voltage for a current that goes as exp(frequency t), with t in ms."""
        voltage = current_pA.astype(complex)[None]
        _solve(self.parent, self.axial_nS, self.admittance_nS(complex(frequency)), voltage)
        return voltage[0]


def lumped(tree: Tree, lump: Sharing, killed: Bools) -> Patches:
    """The tree's membrane on a mesh's nodes, among which `lump` shares each quantity."""
    patches = tree.shared_out(lambda quantity: np.where(killed, 0, lump(quantity)))
    return replace(patches, conductance_nS=np.where(killed, KILLED_NS, patches.conductance_nS))


@inlined
def solve_in_place(parent: Ints, axial: Floats, shunt: NDArray[Any], rows: NDArray[Any]) -> None:
    """Turn each row of currents into voltages by Hines's elimination, overwriting `shunt`."""
    for i in range(len(parent) - 1, 0, -1):
        own = shunt[i]
        shunt[i] = 1 / (own + axial[i])
        shunt[parent[i]] += axial[i] * shunt[i] * own
        for row in range(len(rows)):
            rows[row, parent[i]] += axial[i] * shunt[i] * rows[row, i]
    for row in range(len(rows)):
        rows[row, 0] /= shunt[0]
        for i in range(1, len(parent)):
            rows[row, i] = (rows[row, i] + axial[i] * rows[row, parent[i]]) * shunt[i]


@kernel
def _solve(parent: Ints, axial: Floats, shunt: NDArray[Any], rows: NDArray[Any]) -> None:
    solve_in_place(parent, axial, shunt, rows)
