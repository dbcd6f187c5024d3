"""What every kind of cable cell provides."""

from typing import Any, NamedTuple

from upcross.model.cell import Cell
from upcross.model.schema import Model
from upcross.model.tree import Tree
from upcross.support.arrays import Floats, Ints


class Locations(NamedTuple):
    """The rows of a map, named as its columns are."""

    id: Ints
    parent_id: Ints
    region: Any
    x_um: Floats
    y_um: Floats
    z_um: Floats
    radius_um: Floats
    path_distance_um: Floats


class Survey(NamedTuple):
    """What was read, before any physics."""

    locations: Locations
    regions: dict[str, dict[str, Any]]
    """Each with `area_um2`, `length_um`, and `synapses` for each drive; None where that has no meaning."""
    places_um: dict[str, list[float]]
    """The x, y and z of the trigger, and of each drive at one point, by key."""
    repairs: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    branch_points: int | None = None

    def totals(self) -> dict[str, Any]:
        """Return the whole cell's area, length and branch points, and the soma's share of the area."""
        totals: dict[str, Any] = {}
        for key in ("area_um2", "length_um"):
            parts = [region[key] for region in self.regions.values()]
            totals[key] = None if None in parts else sum(parts)
        soma_um2 = self.regions["soma"]["area_um2"] if "soma" in self.regions else 0.0
        share = soma_um2 / totals["area_um2"] if totals["area_um2"] else None
        return totals | {"branch_points": self.branch_points, "soma_area_share": share}


class TreeModel(Model):
    """A model whose cell is a cable, and so has a Cell and a Tree."""

    def build(self) -> Cell:
        raise NotImplementedError

    def tree(self) -> Tree:
        return self.build().linearised()

    def survey(self) -> Survey:
        raise NotImplementedError

    def locations(self) -> tuple[Cell, Ints, Locations]:
        """Return a Cell with a node at every location of its map, those nodes, and the locations."""
        raise NotImplementedError

    @property
    def follows_the_mean(self) -> bool:
        """Whether the drives' strength can change the membrane's own constants."""
        return False
