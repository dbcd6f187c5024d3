"""The internal form of every cable model: a tree of cylinders with lumped loads.

Node 0 is the root, and piece `i` joins node `i` to `parent[i] < i`, so there is no piece 0.
A membrane quantity is an array of shape (2, nodes): row ALONG is its total over each piece, spread
evenly, and row LUMPED is what sits on each node. In ms, mV, pF, nS, pA and gigaohm, a patch obeys

    C v' = -G v - sum of resonant (g w) + I + sum of noise + axial current,      tau w' = v - w.
"""

from dataclasses import dataclass

import numpy as np

from upcross.support.arrays import Bools, Floats, Ints

ALONG, LUMPED = 0, 1
# Solvers hold a killed node at 0 mV with this load, which leaves it 1e-30 of its neighbour's voltage.
KILLED_NS = 1e30


@dataclass(frozen=True)
class Synapses:
    """The shot noise that a conductance-based drive stands for."""

    weight_nS: float
    reversal_mV: float


@dataclass(frozen=True)
class Noise:
    """One drive's fluctuation, independent from place to place.

    Its two-sided spectrum is `intensity / (1 + (omega tau_ms)^2)`, in pA^2 ms. With `synapses` it is a
    conductance, in nS^2 ms, that acts on the local mean driving force; events then arrive at
    `intensity / (weight_nS tau_ms)^2` per ms. The drive's mean is part of the tree's G and I.
    """

    tau_ms: float
    intensity: Floats
    synapses: Synapses | None = None


@dataclass(frozen=True)
class ResonantBranch:
    """All resonant membrane that has one time constant."""

    tau_ms: float
    conductance_nS: Floats


@dataclass(frozen=True)
class Tree:
    parent: Ints
    length_um: Floats
    resistance_Gohm: Floats
    """Axial, from end to end. Positive for every piece: builders merge the nodes of any other."""
    capacitance_pF: Floats
    conductance_nS: Floats
    current_pA: Floats
    resonances: tuple[ResonantBranch, ...]
    noises: tuple[Noise, ...]
    """One for each drive of the model, in order."""
    endless: Bools
    """The piece goes on for ever, unchanged, beyond this node."""
    killed: Bools
    """The node is held at 0 mV."""
    region: Ints
    """Shaped like a membrane quantity: indices into `region_names`."""
    region_names: tuple[str, ...]
    trigger: int
    threshold_mV: float
    reset_mV: float
    reconstructed: bool = False
    area_um2: float | None = None
    """Of all membrane. Only a reconstruction has one."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the cell was read."""

    def __len__(self) -> int:
        return len(self.parent)

    @property
    def typical_membrane_ms(self) -> float:
        return float(self.capacitance_pF.sum() / self.conductance_nS.sum())

    @property
    def electrotonic_length(self) -> Floats:
        """Of each piece, in units of its own length constant."""
        return np.sqrt(self.resistance_Gohm * self.conductance_nS[ALONG])
