"""What was read of a reconstruction, for people to check."""

from collections.abc import Sequence

import numpy as np

from upcross.model.reconstructed.drives import (
    Drive,
    PlacedDrive,
    PlacedSynapses,
    SynapticDrive,
    undriven_types,
)
from upcross.model.reconstructed.places import locate
from upcross.model.reconstructed.regions import Place, are_among
from upcross.model.reconstructed.sites import Sites
from upcross.model.tree_model import Locations, Survey
from upcross.morphology.shape import Morphology
from upcross.morphology.soma import cone_area
from upcross.support.arrays import Floats

# Each cone is sampled at this many places, for densities that follow a formula.
_SAMPLES = 8


def survey(shape: Morphology, drives: Sequence[Drive], trigger: Place) -> Survey:
    """List each region's area, length and synapses, and where the trigger and the placed drives lie."""
    radius_um = shape.cone_radius_um
    area_um2 = cone_area(radius_um[shape.parent], radius_um, shape.length_um) * shape.is_cone
    area_um2[0] = shape.soma_area_um2
    point = np.repeat(np.arange(len(area_um2)), _SAMPLES)
    short_um = np.outer(shape.length_um, (np.arange(_SAMPLES) + 0.5) / _SAMPLES).ravel()
    sites = Sites(shape, point, shape.distance_um[point] - short_um, area_um2[point] / _SAMPLES).with_loads()

    def by_region(per_site: Floats) -> list[float]:
        return np.bincount(sites.region, per_site, len(shape.region_names)).tolist()

    keyed = {f"drives.{index}": drive for index, drive in enumerate(drives)}

    def synapses(key: str, drive: Drive) -> list[float] | None:
        if isinstance(drive, PlacedSynapses):
            region = shape.region[locate(drive, shape, key)[0]]
            return np.bincount([region], [drive.count], len(shape.region_names)).tolist()
        return by_region(drive.synapses(sites, key)) if isinstance(drive, SynapticDrive) else None

    counts = [synapses(*each) for each in keyed.items()]
    areas_um2 = by_region(sites.area_um2)
    lengths_um = np.bincount(shape.region, shape.length_um, len(shape.region_names)).tolist()
    regions = {
        name: {
            "area_um2": areas_um2[at],
            "length_um": lengths_um[at],
            "synapses": [each and each[at] for each in counts],
        }
        for at, name in enumerate(shape.region_names)
    }
    places = {"trigger": trigger} | {
        key: drive for key, drive in keyed.items() if isinstance(drive, PlacedDrive)
    }
    places_um = {key: _xyz_um(shape, *locate(place, shape, key)) for key, place in places.items()}
    remarks = undriven_types(drives, sites)
    return Survey(locations_of(shape), regions, places_um, shape.notes, remarks, _branch_points(shape))


def _branch_points(shape: Morphology) -> int:
    """Count the points outside the soma at which three or more links meet."""
    links = np.bincount(shape.parent[1:], minlength=len(shape.parent)) + (shape.parent >= 0)
    is_soma = np.array(are_among(shape, ["soma"]))[shape.region]
    return int(np.count_nonzero((links > 2) & ~is_soma))


def locations_of(shape: Morphology) -> Locations:
    """Return the file's points, in its order."""
    point = np.argsort(shape.row)
    ids, parent_ids = shape.points.id[shape.row[point]], shape.points.parent_id[shape.row[point]]
    x_um, y_um, z_um = shape.xyz_um[point].T
    return Locations(
        id=ids,
        parent_id=np.where(np.isin(parent_ids, ids), parent_ids, -1),
        region=np.array(shape.region_names, object)[shape.region[point]],
        x_um=x_um,
        y_um=y_um,
        z_um=z_um,
        radius_um=shape.radius_um[point],
        path_distance_um=shape.distance_um[point],
    )


def _xyz_um(shape: Morphology, point: int, short_um: float) -> list[float]:
    share = short_um / shape.length_um[point] if short_um else 0
    return ((1 - share) * shape.xyz_um[point] + share * shape.xyz_um[shape.parent[point]]).tolist()
