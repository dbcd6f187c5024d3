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


class TreeModel(Model):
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
