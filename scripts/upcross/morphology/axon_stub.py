"""Replace a traced axon with one cylinder, as most published models do."""

from dataclasses import replace

import numpy as np

from upcross.errors import InputError
from upcross.morphology.points import Points
from upcross.morphology.regions import APICAL, AXON, BASAL, SOMA, region_name
from upcross.morphology.shape import Morphology
from upcross.morphology.walks import largest_beyond, sum_from_root
from upcross.support.arrays import Bools, Floats, Ints


def without_axon(points: Points, row: Ints, parent: Ints, swc_type: Ints) -> tuple[Bools, Ints, list[str]]:
    """Return which points stay, every point's type, and notes. Dendrites stay, as does the way to them."""
    is_axon, is_dendrite = (swc_type == AXON) & (parent >= 0), np.isin(swc_type, [BASAL, APICAL])
    carries_dendrite = largest_beyond(parent, is_dendrite.astype(float), np.ones(len(parent), bool)) > 0
    is_cut = sum_from_root(parent, (is_axon & ~carries_dendrite).astype(float)) > 0
    notes = []
    # It becomes dendrite, so that the region `axon` is the stub alone.
    if (stem := is_axon & carries_dendrite).any():
        notes.append(
            f"{points.some(row[stem])} of the axon, from which a dendrite leaves: "
            "kept as basal dendrite beside cell.axon_stub"
        )
    if (others := is_cut & ~is_axon).any():
        notes.append(
            f"{points.some(row[others])} of another type, hanging from the axon: "
            "removed with it by cell.axon_stub"
        )
    if swc_type[0] != SOMA:
        notes.append(f"the cell has no soma, so cell.axon_stub starts at its root, {points.where(row[0])}")
    return ~is_cut, np.where(stem, BASAL, swc_type), notes


def with_stub(cell: Morphology, swc_type: Ints, length_um: float, diameter_um: float) -> Morphology:
    """Add the stub to the root, as two new points with the next free ids."""
    # The direction is for pictures only: away from the rest of the cell.
    away = cell.xyz_um[0] - cell.xyz_um.mean(axis=0)
    direction = away / size if (size := np.linalg.norm(away)) else [0, -1, 0]
    ends_um = cell.xyz_um[0] + np.outer([0, length_um], direction)
    types, region = np.unique(np.append(swc_type, [AXON, AXON]), return_inverse=True)
    return replace(
        cell,
        points=_with_two_more(cell.points, cell.row[0], ends_um, diameter_um / 2),
        row=np.append(cell.row, len(cell.points.id) + np.arange(2)),
        parent=np.append(cell.parent, [0, len(cell.parent)]),
        xyz_um=np.vstack([cell.xyz_um, ends_um]),
        radius_um=np.append(cell.radius_um, [diameter_um / 2] * 2),
        is_cone=np.append(cell.is_cone, [False, True]),
        length_um=np.append(cell.length_um, [0, length_um]),
        distance_um=np.append(cell.distance_um, [0, length_um]),
        region=region,
        region_names=tuple(map(region_name, types.tolist())),
    )


def _with_two_more(points: Points, root_row: int, xyz: Floats, radius: float) -> Points:
    if points.id.max() > np.iinfo(np.int64).max - 2:
        raise InputError(f"{points.path}: cell.axon_stub: no id is free above the file's; renumber the file")
    ids = points.id.max() + np.array([1, 2])
    return replace(
        points,
        id=np.append(points.id, ids),
        type=np.append(points.type, [AXON, AXON]),
        xyz=np.vstack([points.xyz, xyz]),
        radius=np.append(points.radius, [radius, radius]),
        parent_id=np.append(points.parent_id, [points.id[root_row], ids[0]]),
        line=None if points.line is None else np.append(points.line, [0, 0]),
    )
