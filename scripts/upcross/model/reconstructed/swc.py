"""`kind: swc`: a reconstruction's file, and a membrane that the model file describes."""

from typing import Self

from pydantic import model_validator

from upcross.model.reconstructed.regions import swc_region
from upcross.model.reconstructed.swc_cell import SwcCell
from upcross.model.reconstructed.traced import TracedModel


class SwcModel(TracedModel):
    cell: SwcCell

    @model_validator(mode="after")
    def _knows_its_regions(self) -> Self:
        of_channels = [
            (f"cell.channels.{index}.regions.{at}", name)
            for index, channel in enumerate(self.cell.channels)
            for at, name in enumerate(channel.regions)
        ]
        for key, name in [*of_channels, *self.named_regions()]:
            try:
                swc_region(name, *["all"] * (".regions." in key))
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
        return self
