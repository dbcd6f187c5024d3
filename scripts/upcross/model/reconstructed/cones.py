"""Cut a reconstruction's cones into pieces short enough to be cylinders."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from upcross.morphology.points import NEGLIGIBLE_UM
from upcross.morphology.soma import cone_area
from upcross.morphology.walks import nearest_marked
from upcross.support.arrays import Floats, Ints

# In length constants. The theory takes the driving force as constant over a piece.
_LONGEST = 0.02
# A cylinder misplaces a cone's membrane, with an error that goes as length times relative taper.
_MOST_TAPER = 1e-4
# Of radii. A cone that ends in a needle must not get millions of pieces.
_STEEPEST = 30
# A resistance this small, relative to that of the cell's whole membrane, only spoils the conditioning.
_LEAST_RESISTANCE = 1e-9


class Cones(NamedTuple):
    """The cone that leads to each point from its parent. Both radii are zero where there is none."""

    parent: Ints
    point: Ints
    """Of the reconstruction: the outer end of the cone that this one is, or is cut from."""
    start_um: Floats
    end_um: Floats
    length_um: Floats
    distance_um: Floats
    """Of the outer end."""

    @property
    def area_um2(self) -> Floats:
        return cone_area(self.start_um, self.end_um, self.length_um)

    def resistance_Gohm(self, r_a_ohm_cm: Floats) -> Floats:
        section_um2 = np.where(self.length_um > 0, np.pi * self.start_um * self.end_um, np.inf)
        return 1e-5 * r_a_ohm_cm * self.length_um / section_um2


def cut_at(cones: Cones, places: Sequence[tuple[int, float]]) -> tuple[Cones, list[int]]:
    """Cut the cones at each place (a point, and how far short of it), and say which cone ends there."""
    index = {place: place[0] for place in places}
    latest_point, latest_um = -1, 0.0
    for point, short_um in sorted(index, key=lambda place: (-place[0], place[1])):
        if short_um:
            cones = _cut(cones, point, short_um - latest_um * (point == latest_point))
            index = {place: at + ((-place[0], place[1]) < (-point, short_um)) for place, at in index.items()}
            latest_point, latest_um = point, short_um
    return cones, [index[place] for place in places]


def _cut(cones: Cones, point: int, short_um: float) -> Cones:
    """Insert a point `short_um` before `point`. It takes that index, and all later ones move up."""
    share = min(short_um / cones.length_um[point], 1.0)
    radius = share * cones.start_um[point] + (1 - share) * cones.end_um[point]
    cones = cones._replace(parent=cones.parent + (cones.parent >= point))
    cones = Cones._make(np.insert(column, point, column[point]) for column in cones)
    cones.parent[point + 1] = point
    cones.end_um[point] = cones.start_um[point + 1] = radius
    cones.distance_um[point] -= share * cones.length_um[point]
    cones.length_um[point : point + 2] *= [1 - share, share]
    return cones


def piece_counts(cones: Cones, r_a_ohm_cm: Floats, conductance: Floats, longest_um: float) -> Floats:
    """Into how many equal lengths to cut each cone: none, if its two ends are one node.

    `conductance` is that of each cone's membrane, in nS.
    """
    resistance = cones.resistance_Gohm(r_a_ohm_cm)
    kept = (cones.length_um >= NEGLIGIBLE_UM) & (resistance * conductance.sum() >= _LEAST_RESISTANCE)
    length = np.sqrt(resistance * conductance)[kept]
    start, end = cones.start_um[kept], cones.end_um[kept]
    # The thin end sets the error: its pieces taper most, and hold most of the resistance.
    ratio = np.minimum(np.maximum(start / end, end / start), _STEEPEST)
    taper = (ratio - 1) * ratio
    counts = np.zeros(len(kept))
    wanted = np.maximum(length / _LONGEST, np.sqrt(length * taper / _MOST_TAPER))
    counts[kept] = np.ceil(np.maximum(wanted, cones.length_um[kept] / longest_um))
    return counts


def subdivide(cones: Cones, counts: Ints) -> tuple[Cones, Ints]:
    """Return the pieces, after a blank one for the root, and the node at the outer end of each cone."""
    last = np.cumsum(counts)
    node = last[nearest_marked(cones.parent, counts > 0)]
    cone = np.repeat(np.arange(len(counts)), counts)
    previous = np.arange(len(cone))
    step = previous - (last - counts)[cone]
    widening = (cones.end_um - cones.start_um)[cone] / counts[cone]
    start = cones.start_um[cone] + step * widening
    length = cones.length_um[cone] / counts[cone]
    pieces = Cones(
        parent=np.append(-1, np.where(step == 0, node[cones.parent[cone]], previous)),
        point=np.append(0, cones.point[cone]),
        start_um=np.append(0, start),
        end_um=np.append(0, start + widening),
        length_um=np.append(0, length),
        distance_um=np.append(0, cones.distance_um[cone] - (counts[cone] - 1 - step) * length),
    )
    return pieces, node
