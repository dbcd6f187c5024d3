"""Find a trigger or an electrode on a reconstruction."""

import numpy as np

from upcross.errors import InputError
from upcross.model.reconstructed.regions import Place, are_among
from upcross.morphology.points import NEGLIGIBLE_UM
from upcross.morphology.shape import Morphology
from upcross.morphology.walks import largest_beyond, nearest_marked
from upcross.support.arrays import Bools, Ints


def locate(place: Place, cell: Morphology, key: str) -> tuple[int, float]:
    """Return the point whose cone holds the place, and how far short of that point it lies, in um."""
    path, ids = cell.points.path, cell.points.id[cell.row]
    if place.id is not None:
        if place.id not in ids and place.id in cell.points.id:
            raise InputError(
                f"{path}: {key}.id: no point of the cell has the id {place.id}, for cell.axon_stub or "
                "cell.root_id has removed it; choose another, or give region and at_um"
            )
        if place.id not in ids:
            raise InputError(
                f"{path}: {key}.id: no point of the cell has the id {place.id}; "
                f"choose one from the file's first column ({ids.min()} to {ids.max()})"
            )
        return int((ids == place.id).argmax()), 0.0

    region = place.region or "soma"
    if not any(is_named := are_among(cell, [region])):
        raise InputError(
            f"{path}: {key}.region: the cell has no {'type ' * region[-1].isdigit()}{region}; choose from "
            f"{', '.join(cell.region_names)}, or give a point as {key}.id (the root is {ids[0]})"
        )
    if region == "soma":
        return 0, 0.0

    branch = _thickest_branch(cell, np.array(is_named)[cell.region])
    along_um = np.cumsum(cell.length_um[branch])
    if place.at_um > along_um[-1] + NEGLIGIBLE_UM:
        raise InputError(
            f"{path}: {key}.at_um: {place.at_um:g} is beyond the end of the thickest branch of region "
            f"{region}; choose from 0 to {np.floor(along_um[-1] * 100) / 100:g}, or give a {key}.id"
        )
    step = min(int(np.searchsorted(along_um, place.at_um)), len(branch) - 1)
    return int(branch[step]), max(float(along_um[step]) - place.at_um, 0.0)


def _thickest_branch(cell: Morphology, inside: Bools) -> Ints:
    """The points from the region's start to an end. Of equally thick branches, the longest wins."""
    parent = cell.parent
    continues = inside & inside[parent] & (parent >= 0)
    # Rounded, so that rounding errors break no ties.
    reach = largest_beyond(parent, cell.distance_um, continues).round(6)
    # A repeated point is as thick as what follows it.
    repeated = continues & (cell.length_um < NEGLIGIBLE_UM)
    thickness = np.where(repeated, 0, cell.radius_um)
    thickness = largest_beyond(parent, thickness, continues & repeated[parent])

    starts = np.flatnonzero(inside & ~continues)
    start_um = (cell.distance_um - cell.length_um)[starts].round(6)
    has_length = reach[starts] > start_um
    start = starts[np.lexsort((-reach[starts], -thickness[starts], start_um, ~has_length))[0]]

    children = np.flatnonzero(continues)
    children = children[np.lexsort((-reach[children], -thickness[children], parent[children]))]
    turns_off = np.ones(len(parent), bool)
    turns_off[children[np.diff(parent[children], prepend=-1) > 0]] = False
    return np.flatnonzero(nearest_marked(parent, turns_off) == start)
