"""The one interface of a cell's membrane, and how its parts become the linear Tree.

A membrane is made of patches, and each of its arrays has one total for each of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from upcross.mechanisms.graph import variable
from upcross.mechanisms.mechanism import Inserted, Mechanism, V
from upcross.model.schema import NonNegative, Positive, Schema
from upcross.model.tree import Relaxation, Tree
from upcross.support.arrays import Floats

HIGHEST_START_MV = -65.0
"""A trial starts here if the leak reverses higher, where a pacemaker might stay in depolarisation block."""


class Resonance(Schema):
    """A slow current that opposes depolarisation: `tau v' = ... - kappa w`, `tau_ms w' = v - w`."""

    kappa: NonNegative
    tau_ms: Positive


class Linearisation(NamedTuple):
    """A membrane's current at one voltage, with the conductance and relaxations that give its `y(s)` there.

    The conductance is not negative: a current that amplifies at once is a very fast relaxation.
    """

    outward_pA: Floats
    conductance_nS: Floats | float = 0.0
    relaxations: tuple[Relaxation, ...] = ()


class Membrane(Protocol):
    """Any ionic current that can be linearised about a voltage."""

    @property
    def is_linear(self) -> bool: ...

    def linearise(self, voltage_mV: Floats) -> Linearisation: ...


@dataclass(frozen=True)
class Leak:
    """A constant conductance."""

    conductance_nS: Floats
    inward_pA: Floats | float = 0.0
    """At 0 mV: the conductance times its reversal potential."""
    is_linear = True

    def linearise(self, voltage_mV: Floats) -> Linearisation:
        return Linearisation(self.conductance_nS * voltage_mV - self.inward_pA, self.conductance_nS)

    def inserted(self, name: str, _start_mV: Floats) -> Inserted:
        """Return the leak as a mechanism, for the full engine."""
        reversal_mV = self.inward_pA / np.where(self.conductance_nS > 0, self.conductance_nS, 1)
        mechanism = Mechanism(name, {"i": V - variable(f"{name}.reversal_mV")})
        return Inserted(mechanism, self.conductance_nS, {f"{name}.reversal_mV": reversal_mV})


@dataclass(frozen=True)
class SlowLeak:
    """A leak that follows the voltage with a lag, which is what `resonance` stands for."""

    leak: Leak
    tau_ms: float
    is_linear = True

    def linearise(self, voltage_mV: Floats) -> Linearisation:
        relaxation = Relaxation.uniform(self.leak.conductance_nS, self.tau_ms)
        return Linearisation(self.leak.linearise(voltage_mV).outward_pA, relaxations=(relaxation,))

    def inserted(self, name: str, start_mV: Floats) -> Inserted:
        """Return the leak as a mechanism, whose one state is the lagging voltage."""
        leak, lagging = self.leak.inserted(name, start_mV), variable(name)
        currents = leak.mechanism.with_values({"v": lagging}).currents
        mechanism = Mechanism(name, currents, {name: (V - lagging) / self.tau_ms})
        return Inserted(mechanism, leak.amount, {**leak.values, name: start_mV})


def linearised(bare: Tree, membranes: Sequence[Membrane], voltage_mV: Floats | float = 0.0) -> Tree:
    """Return the tree with these membranes added, linearised about a voltage. For linear ones any serves."""
    voltage_mV = np.broadcast_to(voltage_mV, bare.capacitance_pF.shape)
    conductance_nS, current_pA, relaxations = bare.conductance_nS, bare.current_pA, bare.relaxations
    for response in (membrane.linearise(voltage_mV) for membrane in membranes):
        steady_nS = response.conductance_nS + sum(each.conductance_nS for each in response.relaxations)
        conductance_nS = conductance_nS + response.conductance_nS
        current_pA = current_pA + steady_nS * voltage_mV - response.outward_pA
        relaxations += response.relaxations
    return replace(bare, conductance_nS=conductance_nS, current_pA=current_pA, relaxations=relaxations)
