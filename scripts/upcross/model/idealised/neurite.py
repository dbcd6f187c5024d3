"""What stars and cables share: neurites given by tau and lambda, current drives, and the places of a map."""

import dataclasses
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from upcross.model.cell import Cell
from upcross.model.membrane import Leak, Membrane, Resonance, SlowLeak
from upcross.model.noise import Filter, Noise
from upcross.model.schema import NonNegative, Number, Schema
from upcross.model.tree import ALONG, LUMPED, Tree
from upcross.model.tree_model import Locations, Survey, TreeModel
from upcross.support.arrays import Floats, Ints

_SAMPLES = 200
# In length constants: by then an endless neurite has all but forgotten the soma.
_ENDLESS_REACH = 3


class Drive(Schema):
    """Input to every dendrite: filtered with `tau_ms`, or white where that is 0."""

    mu_mV: Number
    sigma_mV: NonNegative
    tau_ms: NonNegative
    strength_key: ClassVar[str] = "mu_mV"

    @model_validator(mode="after")
    def _filter_is_resolvable(self) -> Self:
        if 0 < self.tau_ms < 1e-6:
            raise ValueError("tau_ms is below 1e-6; write 0 for white noise")
        return self


def spread_noise(drive: Drive, tau_ms: float, driven_nS: Floats) -> Noise:
    """The noise of Eq 18 of Gowers et al. (2020), on neurites whose input conductance is 1 nS."""
    return Noise(
        Filter.from_stages(drive.tau_ms),
        4 * drive.sigma_mV**2 * (drive.tau_ms or tau_ms) * driven_nS,
        driven_nS,
    )


def membranes(conductance_nS: Floats, resonance: Resonance | None) -> list[Membrane]:
    if resonance is None or resonance.kappa == 0:
        return [Leak(conductance_nS)]
    return [Leak(conductance_nS), SlowLeak(Leak(resonance.kappa * conductance_nS), resonance.tau_ms)]


class SchematicModel(TreeModel):
    def locations(self) -> tuple[Cell, Ints, Locations]:
        """Lay the neurites out as spokes in the x-y plane, the first along x. They have no radius."""
        from upcross.morphology.walks import nearest_marked, sum_from_root

        at_origin = self.trigger.model_copy(update={"at_um": 0.0})
        tree = _sampled(self.model_copy(update={"trigger": at_origin}).tree())
        node = np.arange(len(tree))
        distance_um = sum_from_root(tree.parent, tree.length_um)
        stems = np.flatnonzero(tree.parent == 0)
        spoke = np.searchsorted(stems, nearest_marked(tree.parent, tree.parent == 0))
        angle = 2 * np.pi * spoke / len(stems)
        locations = Locations(
            id=node + 1,
            parent_id=np.where(tree.parent < 0, -1, tree.parent + 1),
            region=np.array(tree.region_names, object)[tree.region[LUMPED]],
            x_um=distance_um * np.cos(angle).round(12),
            y_um=distance_um * np.sin(angle).round(12),
            z_um=np.zeros(len(tree)),
            radius_um=np.full(len(tree), np.nan),
            path_distance_um=distance_um,
        )
        return Cell(tree, membranes=[]), node, locations

    def survey(self) -> Survey:
        """List the regions and places. These cells have no area or single synapses, and may be endless."""
        tree, (_, _, locations) = self.tree(), self.locations()
        regions = {}
        for index in np.unique(tree.region[ALONG]):
            own = tree.region[ALONG] == index
            length_um = None if tree.endless[own].any() else float(tree.length_um[own].sum())
            regions[tree.region_names[index]] = {
                "area_um2": None,
                "length_um": length_um,
                "synapses": [None] * len(self.drives),
            }
        tip = np.flatnonzero(locations.region == tree.region_names[tree.region[LUMPED, tree.trigger]])[0]
        heading = np.array([locations.x_um[tip], locations.y_um[tip], 0])
        heading = heading / np.linalg.norm(heading) if heading.any() else np.eye(3)[0]
        places = {"trigger": self.trigger} | {
            f"drives.{index}": drive for index, drive in enumerate(self.drives)
        }
        along_um = {key: getattr(place, "at_um", None) for key, place in places.items()}
        return Survey(
            locations,
            regions,
            {key: (at * heading).tolist() for key, at in along_um.items() if at is not None},
        )


def _sampled(tree: Tree) -> Tree:
    """The same idealised cell with nodes all along it. Endless pieces are drawn further out."""
    share = np.where(tree.endless, 1, tree.length_um / tree.length_um.sum())
    counts = np.maximum(np.round(_SAMPLES * share), 1).astype(np.int64)
    last = np.cumsum(counts) - 1
    piece = np.repeat(np.arange(len(tree)), counts)
    node = np.arange(len(piece))
    is_end = node == last[piece]
    parent = np.where(node == (last - counts + 1)[piece], last[tree.parent[piece]], node - 1)
    parent[0] = -1
    fraction = (np.where(tree.endless, _ENDLESS_REACH, 1) / counts)[piece]

    def spread(quantity: Floats) -> Floats:
        return np.stack([quantity[ALONG, piece] * fraction, quantity[LUMPED, piece] * is_end])

    return dataclasses.replace(
        tree,
        parent=parent,
        length_um=tree.length_um[piece] * fraction,
        resistance_Gohm=tree.resistance_Gohm[piece] * fraction,
        **vars(tree.lumped(spread)),
        endless=tree.endless[piece] & is_end,
        killed=tree.killed[piece] & is_end,
        region=tree.region[:, piece],
        trigger=int(last[tree.trigger]),
    )
