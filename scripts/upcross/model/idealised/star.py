"""`kind: star`: semi-infinite neurites that meet at a soma (Gowers et al. 2020, Fig 1a ii-vii)."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from upcross.model.cell import Cell
from upcross.model.idealised.neurite import Drive, SchematicModel, membranes, spread_noise
from upcross.model.membrane import Resonance
from upcross.model.schema import CableThreshold, Count, NonNegative, Number, Positive, Schema
from upcross.model.tree import ALONG, LUMPED, Tree

_REGIONS = ("soma", "dendrite", "axon")


class Axon(Schema):
    lambda_um: Positive | None = None
    radius_ratio: NonNegative | None = None
    """Of the axon to a dendrite; 0 is no axon."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.lambda_um is None) == (self.radius_ratio is None):
            raise ValueError("give either lambda_um or radius_ratio")
        return self


class Soma(Schema):
    rho: Positive
    """The input conductance of one dendrite over the soma's conductance."""


class Star(Schema):
    kind: Literal["star"]
    dendrites: Annotated[Count, Field(le=1000)]
    lambda_um: Positive
    tau_ms: Positive
    axon: Axon | None = None
    soma: Soma | None = None
    resonance: Resonance | None = None
    e_leak_mV: Number = -70.0
    e_syn_mV: Number = 0.0

    @property
    def has_axon(self) -> bool:
        return self.axon is not None and self.axon.radius_ratio != 0


class StarTrigger(CableThreshold):
    region: Literal["soma", "axon", "dendrite"] = "soma"
    at_um: NonNegative = 0.0


class StarModel(SchematicModel):
    cell: Star
    drives: list[Drive] = Field(min_length=1, max_length=100)
    trigger: StarTrigger

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        cell, trigger = self.cell, self.trigger
        if trigger.region == "axon" and not cell.has_axon:
            raise ValueError("trigger.region: the cell has no axon; add cell.axon, or choose soma")
        if trigger.region == "soma" and trigger.at_um:
            raise ValueError("trigger.at_um: the soma is one point; set trigger.region to axon or dendrite")
        span_mV = cell.e_syn_mV - cell.e_leak_mV
        if (cell.has_axon or cell.soma) and (span_mV == 0 or self.mu_mV / span_mV >= 1):
            raise ValueError(
                f"drives: the summed mu_mV ({self.mu_mV:g}) reaches the synaptic reversal potential, "
                f"{span_mV:g} mV from the leak's; change mu_mV or cell.e_syn_mV"
            )
        return self

    @property
    def mu_mV(self) -> float:
        return sum(drive.mu_mV for drive in self.drives)

    @property
    def follows_the_mean(self) -> bool:
        return self.cell.has_axon or self.cell.soma is not None

    @property
    def epsilon(self) -> float:
        """Eq S41: the time constant of the undriven soma and axon over that of a dendrite."""
        span_mV = self.cell.e_syn_mV - self.cell.e_leak_mV
        return span_mV / (span_mV - self.mu_mV)

    @property
    def axon_lambda_um(self) -> float:
        """The axon's length constant (Eq S43), or 0 without an axon."""
        axon = self.cell.axon
        if axon is None or axon.radius_ratio == 0:
            return 0.0
        return axon.lambda_um or self.cell.lambda_um * math.sqrt(self.epsilon * (axon.radius_ratio or 0))

    @property
    def axon_conductance_ratio(self) -> float:
        """Eqs S45 and S46: the axon's input conductance over that of a dendrite."""
        return (self.axon_lambda_um / self.cell.lambda_um) ** 3 / self.epsilon**2

    def build(self) -> Cell:
        """Return the Cell: the soma, the dendrites, then the axon. A dendrite's input conductance is 1 nS."""
        cell = self.cell
        nodes = 1 + cell.dendrites + cell.has_axon
        region = np.zeros((2, nodes), np.int64)
        region[:, 1:] = _REGIONS.index("dendrite")
        lambda_um, input_nS = np.full(nodes, cell.lambda_um), np.ones(nodes)
        if cell.has_axon:
            region[:, -1] = _REGIONS.index("axon")
            lambda_um[-1], input_nS[-1] = self.axon_lambda_um, self.axon_conductance_ratio

        # Each neurite is drawn to one length constant, or to the trigger, and is endless from there.
        length_um = lambda_um.copy()
        length_um[0] = 0
        trigger = 0
        if self.trigger.at_um > 1e-9 * cell.lambda_um:
            trigger = nodes - 1 if self.trigger.region == "axon" else 1
            length_um[trigger] = self.trigger.at_um

        conductance = np.zeros((2, nodes))
        conductance[ALONG] = input_nS * length_um / lambda_um
        conductance[LUMPED, 0] = 1 / cell.soma.rho if cell.soma else 0
        driven = np.where(region == _REGIONS.index("dendrite"), conductance, 0)
        undriven_tau_ms = cell.tau_ms * self.epsilon if cell.has_axon or cell.soma else 0
        cable = Tree(
            parent=np.array([-1] + [0] * (nodes - 1)),
            length_um=length_um,
            resistance_Gohm=length_um / lambda_um / input_nS,
            capacitance_pF=cell.tau_ms * driven + undriven_tau_ms * (conductance - driven),
            conductance_nS=np.zeros_like(conductance),
            current_pA=self.mu_mV * driven,
            noises=tuple(spread_noise(drive, cell.tau_ms, driven) for drive in self.drives),
            endless=np.arange(nodes) > 0,
            killed=np.zeros(nodes, bool),
            region=region,
            region_names=_REGIONS,
            trigger=trigger,
            threshold_mV=self.trigger.threshold_mV,
            reset_mV=self.trigger.reset_mV,
            refractory_ms=self.trigger.refractory_ms,
        )
        return Cell(cable, membranes(conductance, cell.resonance))
