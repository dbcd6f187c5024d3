"""Solve a tree of conductances in linear time, by Gaussian elimination from the leaves (Hines 1984).

Node `i` has a shunt to ground, and an axial conductance to `parent[i] < i`. Each leaf is folded into its
parent without a subtraction, so tiny pieces cost no accuracy. Values may be real or complex.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from upcross.support.arrays import Ints
from upcross.support.complexes import squared
from upcross.support.jit import kernel

Values = NDArray[Any]


class Elimination:
    """The factorised tree. `shunt_nS` is (nodes), or (cases, nodes) for several membranes at once."""

    def __init__(self, parent: Ints, axial_nS: Values, shunt_nS: Values) -> None:
        self._parent = parent
        self.held_Gohm = shunt_nS.copy()
        """Each node's input impedance while its parent is held at 0 mV. The pivots are its inverse."""
        self._passed = np.empty_like(self.held_Gohm)
        _fold(parent, axial_nS, self._rows(self.held_Gohm), self._rows(self._passed))

    def voltage_mV(self, current_pA: Values) -> Values:
        """Return the voltage of every node under these currents, which are shaped like the shunts."""
        values = current_pA.astype(self.held_Gohm.dtype, order="C")
        _substitute(self._parent, self._rows(self.held_Gohm), self._rows(self._passed), self._rows(values))
        return values

    def input_impedance_Gohm(self) -> Values:
        """Return each node's voltage for a unit current into itself."""
        impedance = self.held_Gohm.copy()
        _release_parents(self._parent, self._rows(self._passed), self._rows(impedance))
        return impedance

    def _rows(self, values: Values) -> Values:
        return values.reshape(-1, len(self._parent))


@kernel
def _fold(parent: Ints, axial: Values, shunt: Values, passed: Values) -> None:
    """Turn `shunt` into the held impedance, and find the share of a node's current that its parent gets."""
    for i in range(len(parent) - 1, -1, -1):
        for k in range(len(shunt)):
            load = shunt[k, i]
            pivot = load + axial[i] if i else load
            held = pivot.conjugate() * (1 / squared(pivot))
            shunt[k, i], passed[k, i] = held, axial[i] * held
            if i:
                shunt[k, parent[i]] += axial[i] * load * held


@kernel
def _substitute(parent: Ints, held: Values, passed: Values, values: Values) -> None:
    """Turn currents into voltages: gather the currents to the root, and carry its voltage back out."""
    for i in range(len(parent) - 1, 0, -1):
        for k in range(len(values)):
            values[k, parent[i]] += passed[k, i] * values[k, i]
    for k in range(len(values)):
        values[k, 0] *= held[k, 0]
    for i in range(1, len(parent)):
        for k in range(len(values)):
            values[k, i] = held[k, i] * values[k, i] + passed[k, i] * values[k, parent[i]]


@kernel
def _release_parents(parent: Ints, passed: Values, impedance: Values) -> None:
    for i in range(1, len(parent)):
        for k in range(len(impedance)):
            impedance[k, i] += passed[k, i] * passed[k, i] * impedance[k, parent[i]]
