"""Where a reconstructed cell's membrane is evaluated, and what a kind of cell must say of it there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from upcross.errors import InputError
from upcross.model.membrane import Linearisation, Membrane
from upcross.model.reconstructed.regions import are_among
from upcross.support.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from upcross.morphology.shape import Morphology


class Sites(NamedTuple):
    """Patches of membrane, each small enough to be uniform. Some have no area."""

    shape: "Morphology"
    point: Ints
    """Of the shape: the outer end of the cone on which each lies, or 0 for the soma."""
    distance_um: Floats
    """Of its middle, along the cell."""
    area_um2: Floats

    @property
    def region(self) -> Ints:
        return self.shape.region[self.point]

    def within(self, regions: Sequence[str]) -> Bools:
        return (np.array(are_among(self.shape, regions)) | ("all" in regions))[self.region]

    def reached(self, regions: Sequence[str], key: str, what: str) -> Bools:
        """Those with membrane in the regions of a drive or a channel, which must have some."""
        has_membrane = self.area_um2 > 0
        if not (reached := has_membrane & self.within(regions)).any():
            present = [self.shape.region_names[index] for index in np.unique(self.region[has_membrane])]
            raise InputError(
                f"{self.shape.points.path}: {key}.regions: the {what} reaches nothing, since the cell has no "
                f"membrane in {', '.join(regions)}; choose from {', '.join(present)} or all"
            )
        return reached

    def with_loads(self) -> "Sites":
        """These, and then the membrane that the shape lumps on its points."""
        point, area_um2 = self.shape.loads
        if not point.size:
            return self
        return Sites(
            self.shape,
            np.append(self.point, point),
            np.append(self.distance_um, self.shape.distance_um[point]),
            np.append(self.area_um2, area_um2),
        )

    def only(self, chosen: Bools | Ints) -> "Sites":
        return Sites(self.shape, self.point[chosen], self.distance_um[chosen], self.area_um2[chosen])


class Material(NamedTuple):
    """Each array has a value for each site."""

    r_a_ohm_cm: Floats
    capacitance_pF: Floats
    membranes: Sequence[Membrane]
    resting_guess_mV: Floats
    """Where the search for a steady state starts."""
    known_mV: tuple[float, float] = (-math.inf, math.inf)
    """Beyond these voltages the membranes are extrapolated."""


class CellSection(Protocol):
    """The `cell` section of a reconstructed kind."""

    @property
    def longest_piece_um(self) -> float:
        """Over which its properties may be taken as uniform, within one cone."""
        ...

    def shape(self, named_regions: frozenset[str]) -> "Morphology":
        """`named_regions` are those that the drives and the trigger name."""
        ...

    def material(self, sites: Sites) -> Material: ...


@dataclass(frozen=True)
class Slots:
    """Which entry of a tree's membrane quantities each site adds to."""

    flat: Ints
    nodes: int

    def total(self, per_site: Floats) -> Floats:
        return (
            np.bincount(self.flat, per_site, 2 * self.nodes).astype(float, copy=False).reshape(2, self.nodes)
        )


@dataclass(frozen=True)
class OnTree:
    """A membrane of sites, as one of a tree's pieces and nodes."""

    membrane: Membrane
    slots: Slots

    @property
    def is_linear(self) -> bool:
        return self.membrane.is_linear

    def linearise(self, voltage_mV: Floats) -> Linearisation:
        total, response = self.slots.total, self.membrane.linearise(voltage_mV.ravel()[self.slots.flat])
        return Linearisation(
            total(response.outward_pA),
            total(np.broadcast_to(response.conductance_nS, self.slots.flat.shape)),
            tuple(each.lumped(total) for each in response.relaxations),
        )
