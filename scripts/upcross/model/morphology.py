"""A reconstruction, checked and in micrometres: one soma, and a tree of truncated cones."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from upcross.arrays import Bools, Floats, Ints
from upcross.errors import InputError
from upcross.model.points import Points
from upcross.model.regions import SOMA, region_name
from upcross.model.soma import soma_area
from upcross.model.swc_file import read_swc
from upcross.model.topology import ordered_tree
from upcross.model.walks import nearest_marked, sum_from_root

# Far below what any microscope resolves: such a radius or length is a rounded zero.
NEGLIGIBLE_UM = 1e-4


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
    """False for the root, within the soma, and for the links from the soma to its neurites."""
    length_um: Floats
    """Zero where there is no cone."""
    distance_um: Floats
    region: Ints
    """Indices into `region_names`. A cone is in the region of its outer point."""
    region_names: tuple[str, ...]
    soma_area_um2: float
    notes: tuple[str, ...]


def read_morphology(
    path: Path, scale: float | None = None, min_radius_um: float | None = None, root_id: int | None = None
) -> Morphology:
    """Read an SWC, .asc or .h5 file. The result is shared between calls until the file changes."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; check cell.file, which is relative to the file that names it"
        ) from None
    return _read(path, (status.st_mtime_ns, status.st_size, status.st_ino), scale, min_radius_um, root_id)


@functools.lru_cache(maxsize=4)
def _read(
    path: Path, _version: object, scale: float | None, min_radius_um: float | None, root_id: int | None
) -> Morphology:
    points = _read_points(path)
    row, parent = ordered_tree(points, root_id)
    swc_type = points.type[row]
    xyz, radius = points.xyz[row] * (scale or 1), points.radius[row] * (scale or 1)
    notes = []

    is_soma = (swc_type == SOMA) & (sum_from_root(parent, (swc_type != SOMA).astype(float)) == 0)
    if (stray := (swc_type == SOMA) & ~is_soma).any():
        notes.append(f"{_some(points, row[stray])} of soma type but apart from the soma: read as cable")
    is_cone = (parent >= 0) & ~is_soma[parent]
    length = np.where(is_cone, np.linalg.norm(xyz - xyz[parent], axis=1), 0)
    if points.in_sections:
        is_cone &= length > 0
    if (lone := ~is_soma & is_soma[parent] & (parent >= 0) & ~np.isin(np.arange(len(row)), parent)).any():
        notes.append(
            f"{_some(points, row[lone])} linked to the soma and to nothing else: "
            "a neurite needs two points to have membrane"
        )
    notes += _check_units(points, xyz, radius[~is_soma], length, scale)

    if min_radius_um is not None:
        radius = np.maximum(radius, min_radius_um)
    else:
        radius, repairs = _repair_radii(points, row, parent, radius, is_soma)
        notes += repairs

    area = 0.0
    if is_soma.any():
        soma_parent = np.concatenate([[-1], (np.cumsum(is_soma) - 1)[parent[is_soma][1:]]])
        area, outlined = soma_area(xyz[is_soma], radius[is_soma], soma_parent, points.outlined_soma)
        if outlined and not points.outlined_soma:
            notes.append(
                f"the soma's {is_soma.sum()} points were read as the outline of a body of {area:.4g} um2"
            )
        if area == 0:
            notes.append(
                f"{points.where(row[0])}: the soma has radius zero: it joins its neurites but has no "
                "membrane; give it a radius in the file"
            )

    types, region = np.unique(swc_type, return_inverse=True)
    if len(types) > 1000:
        raise InputError(
            f"{path}: {len(types):,} different types; the second column must be the point's type"
        )
    return Morphology(
        points=points,
        row=row,
        parent=parent,
        xyz_um=xyz,
        radius_um=radius,
        is_cone=is_cone,
        length_um=length,
        distance_um=sum_from_root(parent, length),
        region=region,
        region_names=tuple(map(region_name, types.tolist())),
        soma_area_um2=area,
        notes=tuple(f"{path.name}: {note}" for note in notes),
    )


def _read_points(path: Path) -> Points:
    if path.suffix.lower() not in (".asc", ".h5"):
        return read_swc(path)
    from upcross.model.morphio_file import read_with_morphio

    return read_with_morphio(path)


def _some(points: Points, rows: Ints) -> str:
    first = points.where(rows.min())
    return f"{first}: a point" if len(rows) == 1 else f"{first} and on: {len(rows):,} points"


def _check_units(
    points: Points, xyz: Floats, radius: Floats, length: Floats, scale: float | None
) -> list[str]:
    """Refuse sizes that no neuron has, unless the user has set `scale`. Remark on doubtful ones."""
    span = np.ptp(xyz, axis=0)
    typical = np.median(radius[radius > 0]) if (radius > 0).any() else None
    step = np.median(length[length > 0]) if np.count_nonzero(length) >= 10 else 0
    size = f"the cell spans {span.max():.6g} um"
    size += "" if typical is None else f" and its median radius is {typical:.3g} um"
    remedy = "set cell.scale to the micrometres in one unit of the file (0.001 for nanometres)"

    vast = span.max() > 20_000
    if (vast and step > 50) or (typical is not None and not 0.005 < typical < 15):
        if scale is None:
            guess = (
                "millimetres or metres"
                if typical is not None and typical <= 0.005
                else "nanometres or voxels"
            )
            raise InputError(
                f"{points.path}: {size}, which looks like {guess}; {remedy}, or to 1 if it is right"
            )
        return [f"{size}, which is unlike a neuron; check cell.scale"]
    if scale is None and (vast or (typical or 0) > 6):
        return [f"{size}; if the file is in nanometres or voxels, {remedy}"]
    if scale is None and len(xyz) >= 100 and span.all() and (xyz == np.round(xyz)).all():
        return [f"all coordinates are whole numbers; if they count voxels, {remedy}"]
    return []


def _repair_radii(
    points: Points, row: Ints, parent: Ints, radius: Floats, is_soma: Bools
) -> tuple[Floats, list[str]]:
    """A zero radius would cut off all that lies beyond it, so it takes a neighbour's."""
    remedy = "correct the file, or set cell.min_radius_um"
    if (radius < 0).any():
        first = row[radius < 0].min()
        raise points.fault(first, f"the radius is negative ({points.radius[first]:g}); {remedy}")
    zero = (radius < NEGLIGIBLE_UM) & ~is_soma
    if not zero.any():
        return radius, []
    neurites = np.count_nonzero(~is_soma)
    if zero.sum() > neurites / 2:
        share = "all" if zero.sum() == neurites else f"{zero.sum():,} of the {neurites:,}"
        raise points.fault(row[zero].min(), f"{share} radii of the neurites are zero; {remedy}")

    # A neurite's first point has no radius before it, so it looks ahead.
    ahead = np.zeros_like(radius)
    np.maximum.at(ahead, parent[1:], radius[1:])
    ahead[ahead < NEGLIGIBLE_UM] = np.median(radius[~zero & ~is_soma])
    first_point = zero & ((parent < 0) | is_soma[parent])
    radius = np.where(first_point, ahead, radius)[nearest_marked(parent, ~zero | first_point)]
    return radius, [
        f"{_some(points, row[zero])} of radius zero: given the radius of the neighbouring point; "
        "set cell.min_radius_um to choose another"
    ]
