"""A snapshot's shape: as in NEURON, each segment is its membrane between two axial resistances."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from upcross.model.neuron.snapshot import Snapshot
from upcross.model.reconstructed.regions import SECTION_NAMES
from upcross.morphology.points import Points
from upcross.morphology.regions import NAMES
from upcross.morphology.shape import Morphology
from upcross.morphology.walks import sum_from_root
from upcross.support.arrays import Floats, Ints

# Of a segment's membrane, on its middle. The rest stays on its two cylinders, since every piece needs some.
_LUMPED_SHARE = 0.99


@dataclass(frozen=True, kw_only=True)
class Cylinders(Morphology):
    snapshot: Snapshot
    segment: Ints
    """Of each point."""
    r_a_ohm_cm: Floats
    """What gives each cylinder the resistance that it has in NEURON."""
    middles: Ints
    """The points in the middle of a segment, without the root."""
    other_names: dict[str, set[str]]
    """What else a model file may call each region: `dend11` also answers to `basal` and to `dend`."""

    @property
    def cone_radius_um(self) -> Floats:
        return (1 - _LUMPED_SHARE) * self.radius_um

    @property
    def loads(self) -> tuple[Ints, Floats]:
        return self.middles, _LUMPED_SHARE * self.snapshot.area_um2[self.segment[self.middles]]


@functools.lru_cache(maxsize=4)
def shape_of(snapshot: Snapshot, path: Path, named_regions: frozenset[str]) -> Cylinders:
    root = snapshot.segment[0]
    radius_um = (snapshot.area_um2 / (2 * np.pi * snapshot.length_um))[snapshot.segment]
    before = snapshot.parent[1:]
    middles = before[(snapshot.segment[before] == snapshot.segment[1:]) & (before > 0)]

    # Where the radius jumps, a point without a cone starts the cylinder.
    jumps = np.append(False, radius_um[1:] != radius_um[snapshot.parent[1:]])
    node, end = np.repeat(np.arange(len(jumps)), 1 + jumps), np.cumsum(1 + jumps) - 1
    point = np.arange(len(node))
    is_end = point == end[node]
    parent = np.where(is_end & jumps[node], point - 1, end[snapshot.parent[node]])
    parent[0] = -1

    segment, is_cone, radius_um = snapshot.segment[node], is_end & (point > 0), radius_um[node]
    half_um, cone_radius_um = snapshot.length_um[segment] / 2, (1 - _LUMPED_SHARE) * radius_um
    xyz_um = snapshot.xyz_um[np.where(is_end, node, snapshot.parent[node])].astype(float)
    names, other_names = _named(snapshot.region_names.tolist(), named_regions)
    region = np.array([list(other_names).index(name) for name in names])[snapshot.region[segment]]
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
        region_names=tuple(other_names),
        other_names=other_names,
        soma_area_um2=_LUMPED_SHARE * float(snapshot.area_um2[root]),
        notes=tuple(f"{path.name}: {note}" for note in snapshot.notes),
        snapshot=snapshot,
        segment=segment,
        r_a_ohm_cm=100 * snapshot.resistance_MOhm[node] * np.pi * cone_radius_um**2 / half_um,
        middles=end[middles],
    )


def _named(stored: list[str], named_regions: frozenset[str]) -> tuple[list[str], dict[str, set[str]]]:
    """The name that each stored region goes by, and what else each of those answers to.

    `basal/dend11` is a region of its own only where the model file names `dend11`.
    """
    names, other_names = [], dict[str, set[str]]()
    wanted = named_regions - {*stored}
    for each in stored:
        whole, _, part = each.partition("/")
        if whole not in NAMES.values():
            whole, part = each, ""
        spelt = SECTION_NAMES[whole] if SECTION_NAMES.get(whole) in wanted else whole
        names.append(part if part in wanted else whole if whole in named_regions else spelt)
        other_names[names[-1]] = {whole, spelt}
    return names, other_names
