"""Voltage-gated channels: `g product(gate ** power) (v - reversal)`, with `tau gate' = steady - gate`."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from upcross.mechanisms.graph import ONE, Node, apply, constant, variable
from upcross.mechanisms.mechanism import Inserted, Mechanism, V
from upcross.model.formula import parsed
from upcross.model.membrane import Leak, Linearisation
from upcross.model.reconstructed.graded import NON_NEGATIVE, GradedNonNegative, Quantity, varies_with_distance
from upcross.model.reconstructed.regions import Regions
from upcross.model.reconstructed.sites import Sites
from upcross.model.schema import NonNegative, Number, Schema
from upcross.model.tree import Relaxation
from upcross.support.arrays import Floats, Ints

# Stands for a gate that follows the voltage at once.
FASTEST_GATE_MS = 1e-3
# A gate is evaluated this far to either side of a voltage, which gives its slope to 1e-8 if it opens over
# 3 mV. The step is irrational, to miss the round voltages at which rate functions are 0 / 0.
_BESIDE_MV = 1e-3 / math.sqrt(2)
# Where a spike takes a gate, and so where its formulas must hold for the full engine.
_SPIKE_RANGE_MV = range(-100, 51, 10)
_NS_PER_UM2 = 10.0  # of 1 S/cm2

_VARIABLES = ("v_mV", "distance_um")
_STEADY = Quantity(Annotated[Number, Field(ge=0, le=1)], "from 0 to 1", 0, 1, _VARIABLES)
_TAU = Quantity(NonNegative, "0 or more", 0, variables=_VARIABLES)


class Gate(Schema):
    steady: Annotated[float | str, BeforeValidator(_STEADY.checked)]
    tau_ms: Annotated[float | str, BeforeValidator(_TAU.checked)]
    power: Annotated[Number, Field(ge=1, le=100)] = 1.0

    def steady_state(self, sites: Sites, voltage_mV: Floats, key: str) -> tuple[Floats, Floats, Floats]:
        """Return `steady ** power`, its slope per mV, and the time constant."""
        sides = voltage_mV - _BESIDE_MV, voltage_mV + _BESIDE_MV
        below, above = (_STEADY.evaluate(sites, self.steady, f"{key}.steady", side) for side in sides)
        tau_ms = np.mean([_TAU.evaluate(sites, self.tau_ms, f"{key}.tau_ms", side) for side in sides], axis=0)
        steady, slope = (below + above) / 2, (above - below) / (2 * _BESIDE_MV)
        others = steady ** (self.power - 1)
        return others * steady, self.power * others * slope, np.maximum(tau_ms, FASTEST_GATE_MS)


class Channel(Schema):
    name: Annotated[str, Field(max_length=100)] | None = None
    regions: Regions = Field(default_factory=lambda: ["all"])
    g_S_cm2: GradedNonNegative
    reversal_mV: Number
    gates: list[Gate] = Field(max_length=10)

    @property
    def is_graded(self) -> bool:
        of_gates = [value for gate in self.gates for value in (gate.steady, gate.tau_ms)]
        return any(map(varies_with_distance, [self.g_S_cm2, *of_gates]))

    def membrane(self, sites: Sites, membrane_um2: Floats, key: str) -> "Leak | Gated":
        """Return the channel's membrane on the sites, whose areas with their spines are `membrane_um2`."""
        where = np.flatnonzero(sites.reached(self.regions, key, "channel"))
        own = sites.select(where)
        open_nS = (
            _NS_PER_UM2 * NON_NEGATIVE.evaluate(own, self.g_S_cm2, f"{key}.g_S_cm2") * membrane_um2[where]
        )
        if self.gates and open_nS.any():
            where, open_nS = where[open_nS > 0], open_nS[open_nS > 0]
            return Gated(self, key, sites.select(where), where, open_nS)
        leak_nS = np.zeros(len(sites.point))
        leak_nS[where] = open_nS
        return Leak(leak_nS, leak_nS * self.reversal_mV)


@dataclass(frozen=True)
class Gated:
    """A channel with gates, on the sites that have it."""

    channel: Channel
    key: str
    sites: Sites
    where: Ints
    """Their indices among all sites."""
    open_nS: Floats
    is_linear = False

    def linearise(self, voltage_mV: Floats) -> Linearisation:
        def on_all_sites(values: Floats, elsewhere: float = 0.0) -> Floats:
            spread = np.full(len(voltage_mV), elsewhere)
            spread[self.where] = values
            return spread

        local_mV = voltage_mV[self.where]
        gates = [
            gate.steady_state(self.sites, local_mV, f"{self.key}.gates.{index}")
            for index, gate in enumerate(self.channel.gates)
        ]
        factors = [factor for factor, _, _ in gates]
        open_pA = self.open_nS * (local_mV - self.channel.reversal_mV)
        relaxations = []
        for index, (_, slope, tau_ms) in enumerate(gates):
            gating_nS = open_pA * slope * math.prod(factors[:index] + factors[index + 1 :])
            if gating_nS.any():
                relaxations.append(Relaxation(on_all_sites(gating_nS), on_all_sites(tau_ms, tau_ms[0])))
        share = math.prod(factors)
        return Linearisation(
            on_all_sites(open_pA * share), on_all_sites(self.open_nS * share), tuple(relaxations)
        )

    def inserted(self, name: str, start_mV: Floats) -> Inserted:
        """Return the channel as a mechanism, with its gates in their steady state at `start_mV`."""
        distance, opened, rates = f"{name}.distance_um", ONE, {}
        values = {distance: self.sites.distance_um}

        def graph(value: float | str, lowest: float, highest: float = math.inf) -> Node:
            if isinstance(value, str):
                value = parsed(value).term({"v_mV": V, "distance_um": variable(distance)})
            return apply("minimum", apply("maximum", constant(value), lowest), highest)

        for index, gate in enumerate(self.channel.gates):
            state = f"{self.key}.gates.{index}"
            for voltage_mV in _SPIKE_RANGE_MV:
                gate.steady_state(self.sites, np.full(len(self.where), float(voltage_mV)), state)
            steady, tau_ms = graph(gate.steady, 0, 1), graph(gate.tau_ms, FASTEST_GATE_MS)
            rates[state] = (steady - variable(state)) / tau_ms
            values[state] = _STEADY.evaluate(self.sites, gate.steady, f"{state}.steady", start_mV[self.where])
            opened *= variable(state) ** gate.power
        own = Inserted(
            Mechanism(self.key, {"i": opened * (V - self.channel.reversal_mV)}, rates), self.open_nS, values
        )
        return own.lumped(lambda each: np.bincount(self.where, each, len(start_mV)).astype(float))
