"""From a reconstruction's cones to the Cell, a tree of cylinders."""

from collections.abc import Sequence

import numpy as np

from upcross.errors import InputError
from upcross.model.cell import Cell
from upcross.model.reconstructed.cones import Cones, cut_at, piece_counts, subdivide
from upcross.model.reconstructed.drives import (
    Drive,
    Input,
    PlacedDrive,
    Synapses,
    SynapticDrive,
    undriven_types,
)
from upcross.model.reconstructed.graded import GRADED_PIECE_UM, varies_with_distance
from upcross.model.reconstructed.places import locate
from upcross.model.reconstructed.regions import Place
from upcross.model.reconstructed.sites import CellSection, OnTree, Sites, Slots
from upcross.model.reconstructed.trigger import Trigger
from upcross.model.tree import LUMPED, Tree
from upcross.morphology.shape import Morphology
from upcross.support.arrays import Floats, Ints

MAX_PIECES = 8_000_000
# Above rest: where the channels' conductance is taken, to choose the pieces.
_DEPOLARISED_MV = 10.0


def build_cell(
    cell: CellSection,
    drives: Sequence[Drive],
    levels: Trigger,
    shape: Morphology,
    trigger: Place | None,
) -> tuple[Cell, Ints]:
    """Return the Cell, and the node of each point of the shape. Without a `trigger`, that is the root."""
    keyed = {f"drives.{index}": drive for index, drive in enumerate(drives)}
    places = {
        key: locate(drive, shape, key) for key, drive in keyed.items() if isinstance(drive, PlacedDrive)
    }
    places["trigger"] = locate(trigger, shape, "trigger") if trigger else (0, 0.0)
    cones, ends = cut_at(_cones_of(shape), list(places.values()))
    whole = Sites(shape, cones.point, cones.distance_um - cones.length_um / 2, cones.area_um2)
    whole.area_um2[0] = shape.soma_area_um2
    whole = whole.with_loads()
    threshold_mV = levels.spike_mV if levels.threshold_mV is None else levels.threshold_mV
    assert threshold_mV is not None
    counts = _counts(cell, keyed, cones, whole, threshold_mV)

    pieces, node = subdivide(cones, counts)
    nodes, merged = len(pieces.parent), np.flatnonzero(counts == 0)
    sites = Sites(
        shape,
        np.append(pieces.point, whole.point[merged]),
        np.append(pieces.distance_um - pieces.length_um / 2, whole.distance_um[merged]),
        np.append(pieces.area_um2, whole.area_um2[merged]),
    ).with_loads()
    # A cone that was cut keeps its point, and the last of its parts ends there.
    node_of_point = node[np.flatnonzero(np.diff(cones.point, append=-1))]
    lumped = np.append(node[merged], node_of_point[shape.loads[0]])
    slots = Slots(np.append(np.arange(nodes), nodes + lumped), nodes)
    node_of = dict(zip(places, node[ends].tolist(), strict=True))

    def input_of(key: str, drive: Drive) -> Input:
        if isinstance(drive, SynapticDrive):
            return drive.input(sites, slots, key)
        place = np.zeros((2, nodes))
        place[LUMPED, node_of[key]] = 1
        return drive.input(place)

    inputs = [input_of(*each) for each in keyed.items()]
    material = cell.material(sites)
    if levels.threshold_mV is None:
        # A voltage that runs away half-way to a spike is in one, though it may come to rest there.
        threshold_mV = float(material.resting_guess_mV[node_of["trigger"]] + threshold_mV) / 2
    cable = Tree(
        parent=pieces.parent,
        length_um=pieces.length_um,
        resistance_Gohm=pieces.resistance_Gohm(material.r_a_ohm_cm[:nodes]),
        capacitance_pF=slots.total(material.capacitance_pF),
        conductance_nS=np.sum([each.conductance_nS for each in inputs], axis=0),
        current_pA=np.sum([each.current_pA for each in inputs], axis=0),
        noises=tuple(each.noise for each in inputs),
        endless=np.zeros(nodes, bool),
        killed=np.zeros(nodes, bool),
        region=np.stack([sites.region[:nodes]] * 2),
        region_names=shape.region_names,
        trigger=node_of["trigger"],
        threshold_mV=threshold_mV,
        reset_mV=np.nan if levels.reset_mV is None else levels.reset_mV,
        refractory_ms=levels.refractory_ms,
        area_um2=float(whole.area_um2.sum()),
        notes=shape.notes + undriven_types(drives, whole),
    )

    inward_pA = [(each.current_pA - each.conductance_nS * threshold_mV).sum() for each in inputs]
    return Cell(
        cable,
        membranes=[OnTree(each, slots) for each in material.membranes],
        resting_guess_mV=material.resting_guess_mV[:nodes],
        known_mV=material.known_mV,
        strongest_drive=f"drives.{np.argmax(inward_pA)}",
        mechanisms=lambda: [each.lumped(slots.total) for each in material.mechanisms()],
        nmda={at: each.nmda for at, each in enumerate(drives) if isinstance(each, Synapses) and each.nmda},
        spike_mV=levels.spike_mV,
        has_threshold=levels.threshold_mV is not None,
        middle=None if material.segment is None else _middles(material.segment, sites.area_um2, slots),
    ), node_of_point


def _middles(segment: Ints, area_um2: Floats, slots: Slots) -> Ints:
    """Return, for each piece, the node that bears most of its segment's membrane."""
    by_area, of_segment = np.argsort(area_um2), np.zeros(segment.max() + 1, np.int64)
    of_segment[segment[by_area]] = slots.flat[by_area] % slots.nodes
    middle = of_segment[segment[: slots.nodes]]
    middle[of_segment] = of_segment
    return middle


def _cones_of(shape: Morphology) -> Cones:
    return Cones(
        parent=shape.parent,
        point=np.arange(len(shape.parent)),
        start_um=shape.cone_radius_um[shape.parent] * shape.is_cone,
        end_um=shape.cone_radius_um * shape.is_cone,
        length_um=shape.length_um,
        distance_um=shape.distance_um,
    )


def _counts(
    cell: CellSection, drives: dict[str, Drive], cones: Cones, sites: Sites, threshold_mV: float
) -> Ints:
    """How many pieces each cone needs, by the most conductance that it is likely to have."""
    path = sites.shape.points.path
    if not sites.area_um2.any():
        raise InputError(f"{path}: the cell has no membrane; it needs a soma or two distinct points")
    material, longest_um = cell.material(sites), cell.longest_piece_um
    conductance_nS = np.zeros(len(sites.point))
    for membrane in material.membranes:
        response = membrane.linearise(np.minimum(material.resting_guess_mV + _DEPOLARISED_MV, threshold_mV))
        relaxing_nS = np.sum([each.conductance_nS for each in response.relaxations], axis=0)
        conductance_nS += response.conductance_nS + np.abs(relaxing_nS)
    for key, drive in drives.items():
        if isinstance(drive, SynapticDrive):
            conductance_nS += drive.mean_nS(sites, key)
            if varies_with_distance(drive.density_per_um2):
                longest_um = min(longest_um, GRADED_PIECE_UM)
    on_cones = slice(len(cones.parent))
    counts = piece_counts(cones, material.r_a_ohm_cm[on_cones], conductance_nS[on_cones], longest_um)
    if counts.sum() > MAX_PIECES:
        raise InputError(
            f"{path}: the cell needs more than the limit of {MAX_PIECES:,} pieces, for it is so "
            "many length constants long; check cell.scale, the membrane's values and the drives"
        )
    return counts.astype(np.int64)
