"""A tree of compartments, and its linear algebra."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from upcross.model.tree import KILLED_NS, Noise, ResonantBranch, Tree
from upcross.support.arrays import Bools, Floats, Ints
from upcross.support.jit import inlined, kernel


@dataclass(frozen=True)
class Mesh:
    """Like a Tree with all membrane lumped, so each array has one value for each node.

    A node without capacitance is a junction, whose voltage follows its neighbours' at once.
    """

    parent: Ints
    axial_nS: Floats
    """To the parent; 0 for the root."""
    capacitance_pF: Floats
    conductance_nS: Floats
    current_pA: Floats
    resonances: tuple[ResonantBranch, ...]
    noises: tuple[Noise, ...]
    readout: Floats
    """The voltage at the trigger is `readout @ v`."""

    @classmethod
    def lumping(
        cls,
        tree: Tree,
        lump: Callable[[Floats], Floats],
        parent: Ints,
        axial_nS: Floats,
        killed: Bools,
        readout: Floats,
    ) -> Self:
        """`lump` shares one of the tree's membrane quantities among the new nodes."""

        def live(quantity: Floats) -> Floats:
            return np.where(killed, 0, lump(quantity))

        return cls(
            parent,
            axial_nS,
            live(tree.capacitance_pF),
            np.where(killed, KILLED_NS, lump(tree.conductance_nS)),
            live(tree.current_pA),
            tuple(replace(each, conductance_nS=live(each.conductance_nS)) for each in tree.resonances),
            tuple(replace(each, intensity=live(each.intensity)) for each in tree.noises),
            readout,
        )

    def __len__(self) -> int:
        return len(self.parent)

    def respond(self, frequency: complex, current_pA: Floats) -> NDArray[Any]:
        """The complex voltage for a current that goes as exp(frequency t), with t in ms."""
        shunt = self.conductance_nS + complex(frequency) * self.capacitance_pF
        for branch in self.resonances:
            shunt += branch.conductance_nS / (1 + frequency * branch.tau_ms)
        voltage = current_pA.astype(complex)[None]
        _solve(self.parent, self.axial_nS, shunt, voltage)
        return voltage[0]

    @cached_property
    def mean_mV(self) -> Floats:
        return self.respond(0, self.current_pA).real.copy()

    def current_intensity(self, noise: Noise) -> Floats:
        """In pA^2 ms: a conductance acts on the local mean driving force."""
        force = noise.synapses.reversal_mV - self.mean_mV if noise.synapses else 1
        return noise.intensity * force**2

    @property
    def slowest_membrane_ms(self) -> float:
        leaky = self.conductance_nS > 0
        return float((self.capacitance_pF[leaky] / self.conductance_nS[leaky]).max())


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
