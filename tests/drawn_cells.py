"""Small cells, written as tracing programs write them."""

import numpy as np
from scipy.spatial.transform import Rotation

TURNS = {
    "along z": np.eye(3),
    "along x": np.eye(3)[[1, 2, 0]],
    "along y": np.eye(3)[[2, 0, 1]],
    "tilted": Rotation.from_rotvec([0.7, -0.4, 0.3]).as_matrix(),
}


def ring(radius, z=0.0, count=24, stretch=1.0):
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([stretch * radius * np.cos(angle), radius * np.sin(angle), np.full(count, z)])


def slices(radius, half_height, levels, count=24):
    """Contours of a spheroid, from near one pole to near the other."""
    heights = np.linspace(-0.95, 0.95, levels)
    return [ring(radius * np.sqrt(1 - height**2), half_height * height, count) for height in heights]


def block(head, xyz, diameter=0.2, inside=""):
    """Neurolucida text."""
    sized = np.column_stack([xyz, np.broadcast_to(diameter, len(xyz))])
    rows = "".join("  ({:.5f} {:.5f} {:.5f} {:.5f})\n".format(*row) for row in sized)
    return f"({head}\n{rows}{inside})\n"


def cell_body(xyz, diameter=0.2):
    return block('"CellBody" (Color Red) (CellBody)', xyz, diameter)


def neurite(kind, *xyz, diameter=2.0, inside=""):
    return block(f" (Color Red) ({kind})", np.array(xyz, float), diameter, inside)


def chain(swc_type, xyz, radius, first_id, parent):
    """SWC rows."""
    radii = np.broadcast_to(radius, len(xyz))
    return [
        [first_id + index, swc_type, *place, radii[index], first_id + index - 1 if index else parent]
        for index, place in enumerate(xyz)
    ]
