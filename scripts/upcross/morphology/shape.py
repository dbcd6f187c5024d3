"""A reconstruction, checked and in micrometres: one soma, and a tree of truncated cones."""

from dataclasses import dataclass

import numpy as np

from upcross.morphology.points import Points
from upcross.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Morphology:
    """Point 0 is the root, in the soma if there is one. Cone `i` joins point `i` to `parent[i] < i`."""

    points: Points
    row: Ints
    """Of each point in `points`."""
    parent: Ints
    xyz_um: Floats
    radius_um: Floats
    is_cone: Bools
    """False for the root, within the soma, and for the link to a neurite's first point."""
    length_um: Floats
    """Zero where there is no cone."""
    distance_um: Floats
    region: Ints
    """Indices into `region_names`. A cone is in the region of its outer point."""
    region_names: tuple[str, ...]
    soma_area_um2: float
    notes: tuple[str, ...]

    @property
    def cone_radius_um(self) -> Floats:
        """What gives the cones their membrane. It is less than `radius_um` where `loads` hold some of it."""
        return self.radius_um

    @property
    def loads(self) -> tuple[Ints, Floats]:
        """The points, other than the root, on which membrane is lumped, and its area."""
        return np.zeros(0, np.int64), np.zeros(0)
