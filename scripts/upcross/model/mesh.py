"""A tree of compartments, and its linear algebra."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from upcross.model.elimination import Elimination
from upcross.model.noise import Lumping
from upcross.model.rows import KILLED_NS
from upcross.model.tree import Patches, Tree
from upcross.support.arrays import Bools, Floats, Ints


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
        """The complex voltage for a current that goes as exp(frequency t), with t in ms."""
        admittance_nS = self.admittance_nS(complex(frequency))
        return Elimination(self.parent, self.axial_nS, admittance_nS).voltage_mV(current_pA)


def lumped(tree: Tree, lump: Lumping, killed: Bools) -> Patches:
    """The tree's membrane on a mesh's nodes, among which `lump` shares each quantity."""
    patches = tree.lumped(lambda quantity: np.where(killed, 0, lump(quantity)))
    return replace(patches, conductance_nS=np.where(killed, KILLED_NS, patches.conductance_nS))
