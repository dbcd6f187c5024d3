"""Replace a traced axon with one cylinder, as most published models do."""

from dataclasses import replace

import numpy as np

from upcross.errors import InputError
from upcross.morphology.points import Points
from upcross.morphology.reconstruction import Morphology
from upcross.morphology.regions import APICAL, AXON, BASAL, NAMES, SOMA, region_name
from upcross.morphology.walks import largest_beyond, sum_from_root
from upcross.support.arrays import Bools, Floats, Ints


def with_axon_stub(cell: Morphology, length_um: float, diameter_um: float) -> Morphology:
    """The stub is two new points, with the next free ids, on the root."""
    swc_type = _types(cell)
    is_cut, notes = _traced_axon(cell, swc_type)
    kept, points = np.flatnonzero(~is_cut), cell.points
    if points.id.max() > np.iinfo(np.int64).max - 2:
        raise InputError(f"{points.path}: cell.axon_stub: no id is free above the file's; renumber the file")
    ends_um = cell.xyz_um[0] + np.outer([0, length_um], _direction(cell, is_cut))
    index = np.cumsum(~is_cut) - 1
    # What is left of the axon carries a dendrite, and becomes one: the region `axon` is the stub alone.
    swc_type[1:][swc_type[1:] == AXON] = BASAL
    types, region = np.unique(np.append(swc_type[kept], [AXON, AXON]), return_inverse=True)
    return replace(
        cell,
        points=_with_two_more(points, int(points.id[cell.row[0]]), ends_um, diameter_um / 2),
        row=np.append(cell.row[kept], len(points.id) + np.arange(2)),
        parent=np.concatenate([[-1], index[cell.parent[kept[1:]]], [0, len(kept)]]),
        xyz_um=np.vstack([cell.xyz_um[kept], ends_um]),
        radius_um=np.append(cell.radius_um[kept], [diameter_um / 2] * 2),
        is_cone=np.append(cell.is_cone[kept], [False, True]),
        length_um=np.append(cell.length_um[kept], [0, length_um]),
        distance_um=np.append(cell.distance_um[kept], [0, length_um]),
        region=region,
        region_names=tuple(map(region_name, types.tolist())),
        notes=cell.notes + tuple(f"{points.path.name}: {note}" for note in notes),
    )


def _types(cell: Morphology) -> Ints:
    number = {name: swc_type for swc_type, name in NAMES.items()}
    return np.array([number.get(name) or int(name) for name in cell.region_names])[cell.region]


def _traced_axon(cell: Morphology, swc_type: Ints) -> tuple[Bools, list[str]]:
    """The axon and all that hangs from it, but for dendrites and the way to them; and notes."""
    parent = cell.parent
    is_axon = (swc_type == AXON) & (parent >= 0)
    is_dendrite = np.isin(swc_type, [BASAL, APICAL])
    carries_dendrite = largest_beyond(parent, is_dendrite.astype(float), np.ones(len(parent), bool)) > 0
    is_cut = sum_from_root(parent, (is_axon & ~carries_dendrite).astype(float)) > 0
    notes = []
    if (stem := is_axon & carries_dendrite).any():
        notes.append(
            f"{cell.points.some(cell.row[stem])} of the axon, from which a dendrite leaves: "
            "kept as basal dendrite beside cell.axon_stub"
        )
    if (others := is_cut & ~is_axon).any():
        notes.append(
            f"{cell.points.some(cell.row[others])} of another type, hanging from the axon: "
            "removed with it by cell.axon_stub"
        )
    if swc_type[0] != SOMA:
        notes.append(f"the cell has no soma, so cell.axon_stub starts at {cell.points.where(cell.row[0])}")
    return is_cut, notes


def _direction(cell: Morphology, is_cut: Bools) -> Floats:
    """For pictures only: towards the traced axon, or else away from the rest of the cell."""
    offsets = cell.xyz_um - cell.xyz_um[0]
    towards = offsets[is_cut].mean(axis=0) if is_cut.any() else -offsets.mean(axis=0)
    size = np.linalg.norm(towards)
    return towards / size if size else np.array([0.0, -1.0, 0.0])


def _with_two_more(points: Points, root_id: int, xyz: Floats, radius: float) -> Points:
    ids = points.id.max() + np.array([1, 2])
    return replace(
        points,
        id=np.append(points.id, ids),
        type=np.append(points.type, [AXON, AXON]),
        xyz=np.vstack([points.xyz, xyz]),
        radius=np.append(points.radius, [radius, radius]),
        parent_id=np.append(points.parent_id, [root_id, ids[0]]),
        line=None if points.line is None else np.append(points.line, [0, 0]),
    )
