"""What all reconstructed kinds of cell share: their drives, their trigger and their Cell."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo

from upcross.model.cell import Cell
from upcross.model.reconstructed.drives import Drive, PlacedDrive, Synapses
from upcross.model.reconstructed.trigger import Trigger
from upcross.model.tree_model import Locations, Survey, TreeModel
from upcross.morphology.shape import Morphology
from upcross.support.arrays import Ints
from upcross.support.process import release_freed_memory


def _resolved(file: Any, info: ValidationInfo) -> Path:
    if not isinstance(file, str | os.PathLike) or not str(file).strip() or "\0" in str(file):
        raise ValueError(f"expected the path of the cell's file, not {file!r:.60}")
    folder = (info.context or {}).get("folder", "")
    return Path(folder, os.path.expanduser(file)).absolute()  # noqa: PTH111


CellFile = Annotated[Path, BeforeValidator(_resolved)]
"""Relative to the file that names it."""


class TracedModel(TreeModel):
    """A model of a reconstructed cell. Each kind gives it a `cell` section that is a `CellSection`."""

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
    def has_own_spikes(self) -> bool:
        return self.trigger.spike_mV is not None

    @property
    def needs_full_membrane(self) -> bool:
        return self.has_own_spikes or any(isinstance(each, Synapses) and each.nmda for each in self.drives)

    @property
    def follows_the_mean(self) -> bool:
        return not self.build().is_linear

    def morphology(self) -> Morphology:
        return self.cell.shape(frozenset(name for _, name in self.named_regions()))

    def build(self) -> Cell:
        """Read the cell's file, which validation does not do."""
        from upcross.model.reconstructed.builder import build_cell

        cell = build_cell(self.cell, self.drives, self.trigger, self.morphology(), self.trigger)[0]
        release_freed_memory(len(cell.cable))
        return cell

    def locations(self) -> tuple[Cell, Ints, Locations]:
        """Return the Cell with the nodes of the file's points, and those points, in the file's order."""
        from upcross.model.reconstructed.builder import build_cell
        from upcross.model.reconstructed.survey import locations_of

        shape = self.morphology()
        cell, node = build_cell(self.cell, self.drives, self.trigger, shape, None)
        return cell, node[np.argsort(shape.row)], locations_of(shape)

    def survey(self) -> Survey:
        from upcross.model.reconstructed.survey import survey

        return survey(self.morphology(), self.drives, self.trigger)
