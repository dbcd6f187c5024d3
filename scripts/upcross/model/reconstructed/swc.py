"""`kind: swc`: a reconstructed cell under conductance-based drives."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from upcross.model.reconstructed.sections import SwcCell, SwcTrigger, SynapticDrive
from upcross.model.tree import Tree
from upcross.model.tree_model import Locations, TreeModel
from upcross.support.arrays import Ints

if TYPE_CHECKING:
    from upcross.morphology.reconstruction import Morphology


class SwcModel(TreeModel):
    cell: SwcCell
    drives: list[SynapticDrive] = Field(min_length=1, max_length=100)
    trigger: SwcTrigger

    def morphology(self) -> "Morphology":
        """The cell, in which every type that the model names is a region."""
        named = {*self.cell.regions, self.trigger.region or ""}.union(
            *(drive.regions for drive in self.drives)
        )
        return self.cell.morphology(frozenset(int(region) for region in named if region.isdigit()))

    def tree(self) -> Tree:
        """Reads the file, which validation does not."""
        from upcross.model.reconstructed.builder import build_tree
        from upcross.model.reconstructed.places import locate

        shape = self.morphology()
        return build_tree(self.cell, self.drives, self.trigger, shape, *locate(self.trigger, shape))[0]

    def locations(self) -> tuple[Tree, Ints, Locations]:
        """The file's points, in its order."""
        from upcross.model.reconstructed.builder import build_tree

        shape = self.morphology()
        tree, node = build_tree(self.cell, self.drives, self.trigger, shape)
        point = np.argsort(shape.row)
        ids, parent_ids = shape.points.id[shape.row[point]], shape.points.parent_id[shape.row[point]]
        x_um, y_um, z_um = shape.xyz_um[point].T
        locations = Locations(
            id=ids,
            parent_id=np.where(np.isin(parent_ids, ids), parent_ids, -1),
            region=np.array(shape.region_names, object)[shape.region[point]],
            x_um=x_um,
            y_um=y_um,
            z_um=z_um,
            radius_um=shape.radius_um[point],
            path_distance_um=shape.distance_um[point],
        )
        return tree, node[point], locations
