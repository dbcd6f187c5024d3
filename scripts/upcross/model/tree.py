"""The internal form of every cable model: a linear tree of cylinders with lumped loads.

Node 0 is the root, and piece `i` joins node `i` to `parent[i] < i`, so there is no piece 0.
A membrane quantity is an array of shape (2, nodes): row ALONG is its total over each piece, spread
evenly, and row LUMPED is what sits on each node. In ms, mV, pF, nS, pA and gigaohm, a patch obeys

    C v' = -G v - sum of relaxations (r w) + I + sum of noise + axial current,      tau w' = v - w,

so its admittance is `y(s) = C s + G + sum of r / (1 + s tau)`.
"""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from upcross.model.noise import Lumping, Noise
from upcross.support.arrays import Bools, Floats, Ints

# The two rows of a membrane quantity.
ALONG, LUMPED = 0, 1
# Solvers hold a killed node at 0 mV with this load, which leaves it 1e-30 of its neighbour's voltage.
KILLED_NS = 1e30
# What may be left of a relaxation's start, as a share of the conductance.
_SETTLED = 1e-3


@dataclass(frozen=True)
class Relaxation:
    """A current that follows the voltage with a lag. It resonates where positive, and amplifies where not."""

    conductance_nS: Floats
    tau_ms: Floats
    """Of the same shape."""

    @classmethod
    def uniform(cls, conductance_nS: Floats, tau_ms: float) -> Self:
        """Return a relaxation with the same time constant everywhere."""
        return cls(conductance_nS, np.broadcast_to(float(tau_ms), conductance_nS.shape))

    @cached_property
    def tau_range_ms(self) -> tuple[float, float]:
        """The shortest and the longest time constant, where there is any conductance."""
        present = self.tau_ms[self.conductance_nS != 0] if self.conductance_nS.any() else self.tau_ms
        return float(present.min()), float(present.max())

    def lumped(self, lump: Lumping) -> Self:
        """Return it on other patches. Neighbours that are joined take their weighted mean time constant."""
        shortest_ms, longest_ms = self.tau_range_ms
        if shortest_ms == longest_ms:
            return self.uniform(lump(self.conductance_nS), longest_ms)
        weight = lump(size := abs(self.conductance_nS))
        tau_ms = np.divide(lump(size * self.tau_ms), weight, where=weight > 0, out=np.zeros(weight.shape))
        return type(self)(lump(self.conductance_nS), tau_ms.clip(shortest_ms, longest_ms))


@dataclass(frozen=True, kw_only=True)
class Patches:
    """The membrane of a tree, or of a mesh."""

    capacitance_pF: Floats
    conductance_nS: Floats
    current_pA: Floats
    relaxations: tuple[Relaxation, ...] = ()
    noises: tuple[Noise, ...]
    """One for each drive of the model, in order."""

    @property
    def steady_nS(self) -> Floats:
        """The slope conductance once the relaxations have settled, `y(0)`."""
        return self.conductance_nS + sum(each.conductance_nS for each in self.relaxations)

    def admittance_nS(self, s: complex) -> NDArray[Any]:
        """Return `y(s)`, for a voltage that goes as exp(s t)."""
        total = s * self.capacitance_pF
        total += self.conductance_nS
        for each in self.relaxations:
            shortest_ms, longest_ms = each.tau_range_ms
            tau_ms = each.tau_ms if shortest_ms < longest_ms else longest_ms
            total += each.conductance_nS * (1 / (1 + s * tau_ms))
        return total

    @property
    def slowest_membrane_ms(self) -> float:
        leaky = self.conductance_nS > 0
        return float((self.capacitance_pF[leaky] / self.conductance_nS[leaky]).max())

    @property
    def typical_membrane_ms(self) -> float:
        return float(self.capacitance_pF.sum() / self.conductance_nS.sum())

    @property
    def lags_ms(self) -> list[float]:
        """The time constants of the drives' filters, and the extremes of each relaxation's."""
        filters_ms = [tau_ms for noise in self.noises for tau_ms in noise.filter.taus_ms]
        filters_ms += [noise.common.tau_ms for noise in self.noises if noise.common]
        return filters_ms + [tau_ms for each in self.relaxations for tau_ms in each.tau_range_ms]

    @property
    def slowest_ms(self) -> float:
        return max([self.slowest_membrane_ms, *self.lags_ms])

    @property
    def settling_ms(self) -> float:
        """The time to forget a start: ten of the slowest time constant, or fewer of a weak relaxation."""
        waits_ms = [10 * replace(self, relaxations=()).slowest_ms]
        for each in self.relaxations:
            share = abs(each.conductance_nS.sum()) / self.conductance_nS[self.capacitance_pF > 0].sum()
            waits_ms.append(each.tau_range_ms[1] * min(math.log1p(share / _SETTLED), 10))
        return max(waits_ms)

    def lumped(self, lump: Lumping) -> "Patches":
        return Patches(
            capacitance_pF=lump(self.capacitance_pF),
            conductance_nS=lump(self.conductance_nS),
            current_pA=lump(self.current_pA),
            relaxations=tuple(each.lumped(lump) for each in self.relaxations),
            noises=tuple(each.lumped(lump) for each in self.noises),
        )


@dataclass(frozen=True, kw_only=True)
class Tree(Patches):
    """A linear cell: a tree of cylinders, with its membrane, its noise and its trigger."""

    parent: Ints
    length_um: Floats
    resistance_Gohm: Floats
    """Axial, from end to end. Positive for every piece: builders merge the nodes of any other."""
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
    refractory_ms: float
    area_um2: float | None = None
    """Idealised cells have no radius, and so no area."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the cell was read."""

    def __len__(self) -> int:
        return len(self.parent)

    @cached_property
    def mean_mV(self) -> Floats:
        """The mean as a membrane quantity: its average over each piece, and its value at each node."""
        return self.respond(0.0, self.current_pA)

    def respond(self, s: complex, current_pA: Floats) -> NDArray[Any]:
        """Return the voltage, shaped like `mean_mV`, under currents that go as exp(s t), with t in ms."""
        # Imported late: checking a model needs no numba.
        from upcross.model.cylinder import voltage_on_cylinders

        admittance_nS = self.admittance_nS(s)
        admittance_nS[LUMPED, self.killed] = KILLED_NS
        return voltage_on_cylinders(
            self.parent, self.resistance_Gohm, self.endless, admittance_nS, current_pA
        )

    @cached_property
    def axial_nS(self) -> Floats:
        """The conductance from each node to its parent, and 0 for the root."""
        return np.append(0, 1 / self.resistance_Gohm[1:])

    def lump_on_nodes(self, quantity: NDArray[Any]) -> NDArray[Any]:
        """Return a membrane quantity's total for each node, with half of each piece's at either end."""
        half = 0.5 * quantity[ALONG]
        total = quantity[LUMPED] + half
        np.add.at(total, self.parent[1:], half[1:])
        return total

    def with_notes(self, notes: tuple[str, ...]) -> Self:
        """Return a copy with these notes. Unlike `replace`, it keeps a mean that has been found."""
        noted = copy.copy(self)
        vars(noted)["notes"] = notes
        return noted

    @property
    def electrotonic_length(self) -> Floats:
        """The length of each piece, in units of its own length constant."""
        return np.sqrt(self.resistance_Gohm * self.conductance_nS[ALONG])
