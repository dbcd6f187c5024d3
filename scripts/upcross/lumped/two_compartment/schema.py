"""`kind: two_compartment`: Feng and Li's integrate-and-fire soma, coupled to a driven dendrite (Eq 2.2).

dV_s = [-V_s / tau + g (V_d - V_s) / p] dt
dV_d = [-V_d / tau + g (V_s - V_d) / (1 - p)] dt + dI / (1 - p)
"""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from upcross.lumped.drive import LumpedDrive
from upcross.model.schema import Model, NonNegative, Number, Positive, Schema, Threshold


class TwoCompartment(Schema):
    kind: Literal["two_compartment"]
    soma_fraction: Annotated[Number, Field(ge=1e-4, le=1)] = 0.5
    """The paper's p. At 1 the cell is a single compartment."""
    tau_ms: Positive = 20.2
    coupling_per_ms: Positive = 4.0

    @property
    def mixing_per_ms(self) -> float:
        """How fast the coupling alone evens out the two voltages."""
        p = self.soma_fraction
        return self.coupling_per_ms / (p * (1 - p)) if p < 1 else math.inf


class TwoCompartmentDrive(LumpedDrive):
    weight_mV: Number | None = None
    mu_mV_per_ms: Number = 0.0
    sigma_mV_per_sqrt_ms: NonNegative = 0.0
    amplitude_mV_per_ms: Number | None = None


class SomaTrigger(Threshold):
    threshold_mV: Number = 20.0
    reset_mV: Number = 0.0


class TwoCompartmentModel(Model):
    cell: TwoCompartment
    drives: list[TwoCompartmentDrive] = Field(min_length=1, max_length=100)
    trigger: SomaTrigger = Field(default_factory=SomaTrigger)

    @model_validator(mode="after")
    def _has_one_period(self) -> Self:
        if sum(drive.period_ms is not None for drive in self.drives) > 1:
            raise ValueError("drives: only one can have a period_ms; remove the others")
        return self

    @property
    def mu_mV_per_ms(self) -> float:
        """The drift of the diffusion limit."""
        return sum(each.mu_mV_per_ms + each.events_per_ms * (each.weight_mV or 0) for each in self.drives)

    @property
    def variance_mV2_per_ms(self) -> float:
        """The sigma^2 of the diffusion limit."""
        return sum(
            each.sigma_mV_per_sqrt_ms**2 + each.events_per_ms * (each.weight_mV or 0) ** 2
            for each in self.drives
        )

    @property
    def cosine(self) -> tuple[float, float]:
        """The periodic input's amplitude in mV/ms and angular frequency in 1/ms; zeros without one."""
        for drive in self.drives:
            if drive.amplitude_mV_per_ms and drive.period_ms:
                return drive.amplitude_mV_per_ms, 2 * math.pi / drive.period_ms
        return 0.0, 0.0
