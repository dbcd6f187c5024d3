"""A snapshot's shape: each segment is two cylinders, with NEURON's length, area and axial resistance."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from upcross.model.neuron.snapshot import Snapshot
from upcross.morphology.points import Points
from upcross.morphology.shape import Morphology
from upcross.morphology.walks import sum_from_root
from upcross.support.arrays import Floats, Ints

# Of the root's segment. An electrode on a bare cable would have no finite dv/dt.
_LUMPED_SHARE = 0.99
# A model file may call these regions by the names that NEURON gives their sections.
_SECTION_NAMES = {"basal": "dend", "apical": "apic"}


@dataclass(frozen=True, kw_only=True)
class Cylinders(Morphology):
    snapshot: Snapshot
    segment: Ints
    """Of each point."""
    r_a_ohm_cm: Floats
    """What gives each cylinder the resistance that it has in NEURON."""


@functools.lru_cache(maxsize=4)
def shape_of(snapshot: Snapshot, path: Path, named_regions: frozenset[str]) -> Cylinders:
    root = snapshot.segment[0]
    radius_um = (snapshot.area_um2 / (2 * np.pi * snapshot.length_um))[snapshot.segment]
    radius_um[1:][snapshot.segment[1:] == root] *= 1 - _LUMPED_SHARE

    # Where the radius jumps, a point without a cone starts the cylinder.
    jumps = np.append(False, radius_um[1:] != radius_um[snapshot.parent[1:]])
    node, end = np.repeat(np.arange(len(jumps)), 1 + jumps), np.cumsum(1 + jumps) - 1
    point = np.arange(len(node))
    is_end = point == end[node]
    parent = np.where(is_end & jumps[node], point - 1, end[snapshot.parent[node]])
    parent[0] = -1

    segment, is_cone, radius_um = snapshot.segment[node], is_end & (point > 0), radius_um[node]
    half_um = snapshot.length_um[segment] / 2
    xyz_um = snapshot.xyz_um[np.where(is_end, node, snapshot.parent[node])].astype(float)
    region = snapshot.region[segment].astype(np.int64)
    names = snapshot.region_names.tolist()
    spelt = {name: other for name, other in _SECTION_NAMES.items() if other in named_regions - {*names}}
    return Cylinders(
        points=Points(
            path=path,
            id=point + 1,
            type=region,
            xyz=xyz_um,
            radius=radius_um,
            parent_id=np.where(parent < 0, -1, parent + 1),
        ),
        row=point,
        parent=parent,
        xyz_um=xyz_um,
        radius_um=radius_um,
        is_cone=is_cone,
        length_um=half_um * is_cone,
        distance_um=sum_from_root(parent, half_um * is_cone),
        region=region,
        region_names=tuple(name if name in named_regions else spelt.get(name, name) for name in names),
        soma_area_um2=_LUMPED_SHARE * float(snapshot.area_um2[root]),
        notes=tuple(f"{path.name}: {note}" for note in snapshot.notes),
        snapshot=snapshot,
        segment=segment,
        r_a_ohm_cm=100 * snapshot.resistance_MOhm[node] * np.pi * radius_um**2 / half_um,
    )
