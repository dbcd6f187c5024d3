"""What all reconstructed kinds of cell share: their drives, their trigger and their Tree."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from upcross.model.reconstructed.drives import Drive, PlacedDrive
from upcross.model.reconstructed.regions import Place
from upcross.model.schema import CableThreshold
from upcross.model.tree import Tree
from upcross.model.tree_model import Locations, Survey, TreeModel
from upcross.support.arrays import Ints
from upcross.support.process import release_freed_memory



def _resolved(file: Any, info: ValidationInfo) -> Path:
    if not isinstance(file, str | os.PathLike) or not str(file).strip() or "\0" in str(file):
        raise ValueError(f"expected the path of the cell's file, not {file!r:.60}")
    folder = (info.context or {}).get("folder", "")
    return Path(folder, os.path.expanduser(file)).absolute()  # noqa: PTH111


CellFile = Annotated[Path, BeforeValidator(_resolved)]
"""Relative to the file that names it."""



if TYPE_CHECKING:
    from upcross.morphology.shape import Morphology


class Trigger(Place, CableThreshold):
    pass


class TracedModel(TreeModel):
    """A kind gives `cell` a section that is a `sites.CellSection`."""

    drives: list[Drive] = Field(min_length=1, max_length=100)
    trigger: Trigger

    def named_regions(self) -> Iterator[tuple[str, str]]:
        """Each key that names a region, with the name."""
        for index, drive in enumerate(self.drives):
            if not isinstance(drive, PlacedDrive):
                yield from ((f"drives.{index}.regions.{at}", name) for at, name in enumerate(drive.regions))
            elif drive.region:
                yield f"drives.{index}.region", drive.region
        if self.trigger.region:
            yield "trigger.region", self.trigger.region

    @property
    def follows_the_mean(self) -> bool:
        origin = (tree := self.tree()).origin
        return origin is not None and origin.outward_pA(tree.mean_mV) is not None

    def morphology(self) -> "Morphology":
        return self.cell.shape(frozenset(name for _, name in self.named_regions()))

    def tree(self) -> Tree:
        """Reads the file, which validation does not."""
        from upcross.model.reconstructed.builder import build_tree

        tree = build_tree(self.cell, self.drives, self.trigger, self.morphology(), self.trigger)[0]
        release_freed_memory(len(tree))
        return tree

    def locations(self) -> tuple[Tree, Ints, Locations]:
        """The file's points, in its order."""
        from upcross.model.reconstructed.builder import build_tree
        from upcross.model.reconstructed.survey import locations_of

        shape = self.morphology()
        tree, node = build_tree(self.cell, self.drives, self.trigger, shape, None)
        return tree, node[np.argsort(shape.row)], locations_of(shape)

    def survey(self) -> Survey:
        from upcross.model.reconstructed.survey import survey

        return survey(self.morphology(), self.drives, self.trigger)
