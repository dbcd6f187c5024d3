"""How a model file names a region, and a place within one."""

import re
from collections.abc import Collection
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from upcross.model.schema import NonNegative, Schema, Whole, suggestion
from upcross.morphology.regions import NAMES, region_name
from upcross.morphology.shape import Morphology

SECTION_NAMES = {"basal": "dend", "apical": "apic"}
"""A model file may call these regions of a NEURON cell by the names of their sections."""
PointId = Annotated[Whole, Field(lt=2**63)]
_TYPE_NUMBER = r"-?[0-9]{1,18}(\.0)?"


def are_among(cell: Morphology, regions: Collection[str]) -> list[bool]:
    """Return whether each of the cell's regions goes by one of these names. In NEURON it may have several."""
    other_names = getattr(cell, "other_names", {})
    return [not {name, *other_names.get(name, ())}.isdisjoint(regions) for name in cell.region_names]


def _name(value: Any) -> Any:
    if re.fullmatch(_TYPE_NUMBER, str(value)):
        return region_name(int(str(value).removesuffix(".0")))
    return value if isinstance(value, str) else swc_region(value)


def swc_region(value: Any, *more: str) -> str:
    """Return the name if an SWC file can have such a region, or raise ValueError."""
    names = [*NAMES.values(), *more]
    if value not in names and not re.fullmatch(_TYPE_NUMBER, str(value)):
        raise ValueError(
            f"{value!r:.60} is neither a region nor an SWC type number; {suggestion(value, names)}"
        )
    return value


Region = Annotated[str, BeforeValidator(_name)]
SwcRegion = Annotated[str, BeforeValidator(lambda value: swc_region(_name(value)))]
Regions = Annotated[
    list[Region],
    Field(min_length=1),
    BeforeValidator(lambda regions: [regions] if isinstance(regions, str | int) else regions),
]
"""`all` may be among them."""


class Place(Schema):
    """One place on the cell: the soma, unless `region` or `id` says otherwise."""

    region: Region | None = None
    at_um: NonNegative = 0.0
    id: PointId | None = None

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        if self.id is not None and (self.region is not None or self.at_um):
            raise ValueError("id is a place by itself; give either id, or region and at_um")
        if self.at_um and self.region in (None, "soma"):
            raise ValueError("at_um needs a region other than the soma, which is one point; set region")
        return self
