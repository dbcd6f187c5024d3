"""What every kind of cable cell provides."""

from typing import Any, NamedTuple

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


class TreeModel(Model):
    def survey(self) -> Survey:
        raise NotImplementedError

    def tree(self) -> Tree:
        raise NotImplementedError

    def locations(self) -> tuple[Tree, Ints, Locations]:
        """A tree with a node at every location of the cell's map, and those nodes."""
        raise NotImplementedError

    @property
    def follows_the_mean(self) -> bool:
        """Whether the drives' strength can change the membrane's own constants."""
        return False

    def dynamics(self) -> Tree:
        return self.tree()
