"""`kind: cable`: one uniform cylinder of finite length."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from upcross.model.cell import Cell
from upcross.model.idealised.neurite import Drive, SchematicModel, membranes, spread_noise
from upcross.model.membrane import Resonance
from upcross.model.noise import Filter, Noise
from upcross.model.schema import CableThreshold, NonNegative, Positive, Schema
from upcross.model.tree import ALONG, LUMPED, Tree

End = Literal["sealed", "killed"]


class Cable(Schema):
    kind: Literal["cable"]
    length_um: Positive
    lambda_um: Positive
    tau_ms: Positive
    resonance: Resonance | None = None
    ends: tuple[End, End] = ("sealed", "sealed")


class CableDrive(Drive):
    at_um: NonNegative | None = None

    @model_validator(mode="after")
    def _point_drive_is_white(self) -> Self:
        if self.at_um is not None and self.tau_ms:
            raise ValueError("a drive at one point is white; set tau_ms to 0, or leave out at_um")
        return self


class CableTrigger(CableThreshold):
    at_um: NonNegative = 0.0


class CableModel(SchematicModel):
    cell: Cable
    drives: list[CableDrive] = Field(min_length=1, max_length=100)
    trigger: CableTrigger

    @model_validator(mode="after")
    def _places_are_on_the_cable(self) -> Self:
        places = {f"drives.{index}": drive.at_um for index, drive in enumerate(self.drives)}
        for key, at_um in (places | {"trigger": self.trigger.at_um}).items():
            if at_um is not None and at_um > self.cell.length_um:
                raise ValueError(
                    f"{key}.at_um: {at_um:g} is off the cable; choose from 0 to {self.cell.length_um:g}"
                )
        if (self.trigger.at_um, "killed") in zip((0, self.cell.length_um), self.cell.ends, strict=True):
            raise ValueError("trigger.at_um: a killed end stays at 0 mV; move the trigger along the cable")
        return self

    @property
    def is_injected_at_points(self) -> bool:
        """Whether this is the cable of Wan and Tuckwell (1979)."""
        plain = self.cell.resonance is None and "killed" not in self.cell.ends
        return plain and all(drive.at_um is not None for drive in self.drives)

    def build(self) -> Cell:
        """Return the Cell, cut at the trigger and at each point drive. `G_lambda` is 1 nS."""
        cell = self.cell

        def fraction(at_um: float) -> float:
            # Places that differ by rounding alone are one place.
            return round(at_um / cell.length_um, 12)

        points = [drive.at_um for drive in self.drives if drive.at_um is not None]
        cuts = sorted({0.0, 1.0, *map(fraction, [self.trigger.at_um, *points])})
        length_um = np.diff(cuts, prepend=0.0) * cell.length_um
        conductance = np.zeros((2, len(cuts)))
        conductance[ALONG] = length_um / cell.lambda_um

        current = np.zeros_like(conductance)
        noises = []
        for drive in self.drives:
            if drive.at_um is None:
                current += drive.mu_mV * conductance
                noises.append(spread_noise(drive, cell.tau_ms, conductance))
            else:
                point = np.zeros_like(conductance)
                point[LUMPED, cuts.index(fraction(drive.at_um))] = 1
                current += drive.mu_mV * point
                noises.append(Noise(Filter.from_stages(), drive.sigma_mV**2 * cell.tau_ms * point, point))

        killed = np.zeros(len(cuts), bool)
        killed[[0, -1]] = [end == "killed" for end in cell.ends]
        cable = Tree(
            parent=np.arange(len(cuts)) - 1,
            length_um=length_um,
            resistance_Gohm=length_um / cell.lambda_um,
            capacitance_pF=cell.tau_ms * conductance,
            conductance_nS=np.zeros_like(conductance),
            current_pA=current,
            noises=tuple(noises),
            endless=np.zeros(len(cuts), bool),
            killed=killed,
            region=np.zeros(conductance.shape, np.int64),
            region_names=("dendrite",),
            trigger=cuts.index(fraction(self.trigger.at_um)),
            threshold_mV=self.trigger.threshold_mV,
            reset_mV=self.trigger.reset_mV,
            refractory_ms=self.trigger.refractory_ms,
        )
        return Cell(cable, membranes(conductance, cell.resonance))
