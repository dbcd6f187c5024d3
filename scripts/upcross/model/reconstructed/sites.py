"""Where a reconstructed cell's membrane is evaluated, and what a kind of cell must say of it there."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from upcross.errors import InputError
from upcross.mechanisms.mechanism import Inserted
from upcross.model.membrane import Linearisation, Membrane
from upcross.model.reconstructed.regions import are_among
from upcross.morphology.shape import Morphology
from upcross.support.arrays import Bools, Floats, Ints


class Sites(NamedTuple):
    """Patches of membrane, each small enough to be uniform. Some have no area."""

    shape: Morphology
    point: Ints
    """Of the shape: the outer end of the cone on which each lies, or 0 for the soma."""
    distance_um: Floats
    """Of its middle, along the cell."""
    area_um2: Floats

    @property
    def region(self) -> Ints:
        return self.shape.region[self.point]

    def reached(self, regions: Sequence[str], key: str, what: str) -> Bools:
        """Mark the sites with membrane in the regions of a drive or a channel. It is an error if none has."""
        has_membrane = self.area_um2 > 0
        is_named = np.array(are_among(self.shape, regions)) | ("all" in regions)
        if not (reached := has_membrane & is_named[self.region]).any():
            present = [self.shape.region_names[index] for index in np.unique(self.region[has_membrane])]
            raise InputError(
                f"{self.shape.points.path}: {key}.regions: the {what} reaches nothing, since the cell has no "
                f"membrane in {', '.join(regions)}; choose from {', '.join(present)} or all"
            )
        return reached

    def with_loads(self) -> "Sites":
        """Return these sites, followed by the membrane that the shape lumps on its points."""
        point, area_um2 = self.shape.loads
        if not point.size:
            return self
        distance_um = np.append(self.distance_um, self.shape.distance_um[point])
        point, area_um2 = np.append(self.point, point), np.append(self.area_um2, area_um2)
        return Sites(self.shape, point, distance_um, area_um2)

    def select(self, chosen: Bools | Ints) -> "Sites":
        return Sites(self.shape, self.point[chosen], self.distance_um[chosen], self.area_um2[chosen])


class Material(NamedTuple):
    """A cell's electrical properties, with one value for each site in each array."""

    r_a_ohm_cm: Floats
    capacitance_pF: Floats
    membranes: Sequence[Membrane]
    mechanisms: Callable[[], Sequence[Inserted]]
    """Makes the same membrane as the full engine takes it, or raises an InputError that says why not."""
    resting_guess_mV: Floats
    """Where the search for a steady state starts."""
    known_mV: tuple[float, float] = (-math.inf, math.inf)
    """Beyond these voltages the membranes are extrapolated."""
    segment: Ints | None = None
    """The compartment that each site belongs to, if the cell has compartments of its own."""


class CellSection(Protocol):
    """The `cell` section of a reconstructed kind."""

    @property
    def longest_piece_um(self) -> float:
        """The length over which its properties may be taken as uniform, within one cone."""
        ...

    def shape(self, named_regions: frozenset[str]) -> Morphology:
        """Read the cell's shape, keeping apart the regions that the drives and the trigger name."""
        ...

    def material(self, sites: Sites) -> Material: ...


@dataclass(frozen=True)
class Slots:
    """Which entry of a tree's membrane quantities each site adds to."""

    flat: Ints
    nodes: int

    def total(self, per_site: Floats) -> Floats:
        return np.bincount(self.flat, per_site, 2 * self.nodes).astype(float, copy=False).reshape(2, -1)


@dataclass(frozen=True)
class OnTree:
    """Presents a membrane that is given on sites as one on the tree's pieces and nodes."""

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
