"""`kind: neuron`: a snapshot holds the shape and the membrane."""

import math
from typing import ClassVar, Literal

from pydantic import Field

from upcross.model.reconstructed.sites import Material, Sites
from upcross.model.reconstructed.traced import CellFile, TracedModel
from upcross.model.schema import NonNegative, Schema
from upcross.morphology.shape import Morphology


class NeuronCell(Schema):
    kind: Literal["neuron"]
    file: CellFile
    scale: dict[str, NonNegative] = Field({}, max_length=100)
    """A factor for each of some range variables, by NEURON's names."""
    longest_piece_um: ClassVar[float] = math.inf

    def shape(self, named_regions: frozenset[str]) -> Morphology:
        # Imported late: checking a model needs no numba.
        from upcross.model.neuron.cylinders import shape_of
        from upcross.model.neuron.scaling import scaled
        from upcross.model.neuron.snapshot import read_snapshot

        return shape_of(scaled(read_snapshot(self.file), self.scale), self.file, named_regions)

    def material(self, sites: Sites) -> Material:
        from upcross.model.neuron.cylinders import Cylinders
        from upcross.model.neuron.tabulated import material_of

        shape = sites.shape
        assert isinstance(shape, Cylinders)
        return material_of(
            shape.snapshot, shape.segment[sites.point], sites.area_um2, shape.r_a_ohm_cm[sites.point]
        )


class NeuronModel(TracedModel):
    cell: NeuronCell
