"""Cut a reconstruction's cones into pieces short enough to be cylinders."""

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
    """Both radii are zero where a point has no cone."""

    parent: Ints
    region: Ints
    start_um: Floats
    end_um: Floats
    length_um: Floats

    @property
    def area_um2(self) -> Floats:
        return cone_area(self.start_um, self.end_um, self.length_um)

    def resistance_Gohm(self, r_a_ohm_cm: Floats) -> Floats:
        section_um2 = np.where(self.length_um > 0, np.pi * self.start_um * self.end_um, np.inf)
        return 1e-5 * r_a_ohm_cm[self.region] * self.length_um / section_um2


def cut(cones: Cones, point: int, short_um: float) -> Cones:
    """Insert a point `short_um` before `point`. It takes that index, and all later ones move up."""
    share = min(short_um / cones.length_um[point], 1.0)
    radius = share * cones.start_um[point] + (1 - share) * cones.end_um[point]
    cones = cones._replace(parent=cones.parent + (cones.parent >= point))
    cones = Cones._make(np.insert(column, point, column[point]) for column in cones)
    cones.parent[point + 1] = point
    cones.end_um[point] = cones.start_um[point + 1] = radius
    cones.length_um[point : point + 2] *= [1 - share, share]
    return cones


def piece_counts(cones: Cones, r_a_ohm_cm: Floats, conductance: Floats) -> Floats:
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
    counts[kept] = np.ceil(np.maximum(length / _LONGEST, np.sqrt(length * taper / _MOST_TAPER)))
    return counts


def subdivide(cones: Cones, counts: Ints) -> tuple[Cones, Ints]:
    """The pieces, after a blank one for the root, and the node at the outer end of each cone."""
    last = np.cumsum(counts)
    node = last[nearest_marked(cones.parent, counts > 0)]
    cone = np.repeat(np.arange(len(counts)), counts)
    previous = np.arange(len(cone))
    step = previous - (last - counts)[cone]
    widening = (cones.end_um - cones.start_um)[cone] / counts[cone]
    start = cones.start_um[cone] + step * widening
    pieces = Cones(
        parent=np.append(-1, np.where(step == 0, node[cones.parent[cone]], previous)),
        region=np.append(cones.region[0], cones.region[cone]),
        start_um=np.append(0, start),
        end_um=np.append(0, start + widening),
        length_um=np.append(0, cones.length_um[cone] / counts[cone]),
    )
    return pieces, node
