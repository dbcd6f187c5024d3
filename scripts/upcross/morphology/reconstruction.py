"""From a file to its `Morphology`: the checks and repairs, in order."""

import functools
from pathlib import Path

import numpy as np

from upcross.errors import InputError
from upcross.morphology.axon_stub import with_stub, without_axon
from upcross.morphology.point_types import FORK, TIP, is_cable, swelling, typed_soma, without_labels
from upcross.morphology.points import NEGLIGIBLE_UM, Points
from upcross.morphology.regions import region_name
from upcross.morphology.shape import Morphology
from upcross.morphology.soma import Shape, soma_area
from upcross.morphology.swc_file import read_swc
from upcross.morphology.topology import ordered_from, ordered_tree, parent_rows
from upcross.morphology.walks import nearest_marked, sum_from_root
from upcross.support.arrays import Bools, Floats, Ints

# Some 400,000 points. Beyond, the memory matters more than the time to read the file again.
_LARGEST_CACHED_BYTES = 2**24


def read_morphology(
    path: Path,
    scale: float | None = None,
    min_radius_um: float | None = None,
    root_id: int | None = None,
    kept_types: frozenset[int] = frozenset(),
    stub_um: tuple[float, float] | None = None,
) -> Morphology:
    """Read an SWC, .asc or .h5 file. Unless it is vast, the result is cached until the file changes.

    `kept_types` are regions even where they look like the labels of forks and tips.
    `stub_um` are the length and diameter of a cylinder that replaces the axon.
    """
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; check cell.file, which is relative to the file that names it"
        ) from None
    version = (status.st_mtime_ns, status.st_size, status.st_ino)
    read = _read if status.st_size < _LARGEST_CACHED_BYTES else _read.__wrapped__
    return read(path, version, scale, min_radius_um, root_id, kept_types & {FORK, TIP}, stub_um)


@functools.lru_cache(maxsize=4)
def _read(
    path: Path,
    _version: object,
    scale: float | None,
    min_radius_um: float | None,
    root_id: int | None,
    kept_types: frozenset[int],
    stub_um: tuple[float, float] | None,
) -> Morphology:
    points = _read_points(path)
    if np.count_nonzero(parent_rows(points) < 0) > 1:
        # Imported late: most files hold one tree, and scipy's geometry is slow to load.
        from upcross.morphology.joins import joined

        points = joined(points, scale or 1)
    row, parent, dropped = ordered_tree(points, root_id)
    row, parent, is_soma, retyped = _find_soma(points, row, parent, scale or 1)
    notes = [*points.notes, *dropped, *retyped]

    swc_type = without_labels(points.type[row], parent, is_soma, kept_types)
    labels = swc_type != points.type[row]
    if stub_um:  # Before the checks, since the faults of an axon that is gone do not matter.
        kept, swc_type, cut = without_axon(points, row, parent, swc_type)
        row, is_soma, swc_type, labels = row[kept], is_soma[kept], swc_type[kept], labels[kept]
        parent, notes = _parents_among(parent, kept), notes + cut
    xyz, radius = points.xyz[row] * (scale or 1), points.radius[row] * (scale or 1)
    if labels.any():
        notes.append(
            f"{points.some(row[labels])} of type 5 or 6, which label forks and tips: given their branch's "
            "type; name those types in the model to keep them as regions"
        )
    is_cone = (parent >= 0) & ~is_soma[parent] & ~np.isin(row, points.side_starts)
    length = np.where(is_cone, np.linalg.norm(xyz - xyz[parent], axis=1), 0)
    if points.in_sections:
        is_cone &= length > 0
    is_tip = ~is_soma & ~np.isin(np.arange(len(row)), parent)
    if (lone := is_tip & is_soma[parent] & (parent >= 0)).any():
        notes.append(
            f"{points.some(row[lone])} linked to the soma and to nothing else: "
            "a neurite needs two points to have membrane"
        )
    notes += _check_units(points, xyz, radius[~is_soma], length, scale)
    notes += _check_placeholder(radius, is_soma, is_tip, min_radius_um)

    written = radius
    if min_radius_um is not None:
        radius = np.maximum(radius, min_radius_um)
    else:
        radius, repairs = _repair_radii(points, row, parent, radius, is_soma)
        notes += repairs

    area = 0.0
    if is_soma.any():
        soma = (xyz[is_soma], written[is_soma], radius[is_soma], _parents_among(parent, is_soma))
        area, reading = _measure_soma(points, row[0], *soma)
        notes += reading

    types, region = np.unique(swc_type, return_inverse=True)
    if len(types) > 1000:
        raise InputError(
            f"{path}: {len(types):,} different types; the second column must be the point's type"
        )
    cell = Morphology(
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
    return with_stub(cell, swc_type, *stub_um) if stub_um else cell


def _read_points(path: Path) -> Points:
    if path.suffix.lower() not in (".asc", ".h5"):
        return read_swc(path)
    from upcross.morphology.morphio_file import read_with_morphio

    return read_with_morphio(path)


def _parents_among(parent: Ints, chosen: Bools) -> Ints:
    """Renumber the parents within `chosen`, a connected part of the tree that holds the root."""
    return np.concatenate([[-1], (np.cumsum(chosen) - 1)[parent[chosen][1:]]])


def _find_soma(points: Points, row: Ints, parent: Ints, scale: float) -> tuple[Ints, Ints, Bools, list[str]]:
    """Return the tree's rows and parents, rooted anew if the soma is elsewhere; its soma; and notes."""
    xyz, radius = points.xyz[row] * scale, points.radius[row] * scale
    typed = typed_soma(points.type[row], parent)
    is_soma = typed & (sum_from_root(parent, (~typed).astype(float)) == 0)
    notes = []
    if (stray := typed & ~is_soma).any():
        notes.append(f"{points.some(row[stray])} of soma type but apart from the soma: read as cable")
    if not is_soma.any():
        if (body := swelling(xyz, radius, parent)).any():
            notes.append(
                f"{points.some(row[body])} as thick as a soma, but not of type 1: read as cable; "
                "if that is the soma, give it type 1"
            )
        return row, parent, is_soma, notes
    group = (xyz[is_soma], radius[is_soma], _parents_among(parent, is_soma))
    if points.in_sections or not is_cable(*group, whole_cell=bool(is_soma.all())):
        return row, parent, is_soma, notes

    body_rows = row[is_soma][swelling(*group)]
    note = "all points are" if is_soma.all() else f"{is_soma.sum():,} points are"
    note += " of soma type, but have the shape of neurites: read as cable, in the region soma"
    if len(body_rows):
        note += f", but for the thickest ({points.some(body_rows)}), read as the soma"
        row, parent = ordered_from(points, parent_rows(points), body_rows[0])
    return row, parent, np.isin(row, body_rows), [*notes, note]


def _measure_soma(
    points: Points, root: int, xyz: Floats, written: Floats, radius: Floats, parent: Ints
) -> tuple[float, list[str]]:
    """Return the soma's area and notes. Its shape is judged by the radii as `written` in the file."""
    area, shape = soma_area(xyz, np.maximum(written, 0), parent, points.outlined_soma)
    notes = []
    if shape in (Shape.SPHERE, Shape.CENTRE_LINE) and (radius > written).any():
        area = soma_area(xyz, radius, parent, outlined=False)[0]
        notes.append(
            f"{points.where(root)}: the soma's radius was raised to cell.min_radius_um, which gives it "
            f"{area:.4g} um2; give it its real radius in the file"
        )
    if shape not in (Shape.SPHERE, Shape.OUTLINE if points.outlined_soma else Shape.CENTRE_LINE):
        notes.append(f"the soma's {len(xyz):,} points were read as {shape.value} of {area:.4g} um2")
    if area == 0:
        notes.append(
            f"{points.where(root)}: the soma has radius zero: it joins its neurites but has no "
            "membrane; give it a radius in the file"
        )
    return area, notes


def _check_placeholder(
    radius: Floats, is_soma: Bools, is_tip: Bools, min_radius_um: float | None
) -> list[str]:
    """Note a branching cell of one radius, which was not measured. A plain cylinder may well be meant."""
    neurites = radius[~is_soma]
    if len(neurites) < 2 or np.ptp(neurites) or neurites[0] < (min_radius_um or NEGLIGIBLE_UM):
        return []
    soma_too = is_soma.any() and not np.ptp(radius)
    if not soma_too and (is_tip.sum() < 2 or len(neurites) < 5):
        return []
    return [
        f"every radius{'' if soma_too else ' of the neurites'} is {neurites[0]:.3g} um, which looks like a "
        "placeholder for diameters that were not measured; the area and the rate depend on it"
    ]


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
            is_tiny = typical is not None and typical <= 0.005
            guess = "millimetres or metres" if is_tiny else "nanometres or voxels"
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
    """Replace each zero radius by a neighbour's, since it would cut off all that lies beyond it."""
    remedy = "correct the file, or set cell.min_radius_um"
    if (radius < 0).any():
        first = row[radius < 0].min()
        raise points.fault(first, f"the radius is negative ({points.radius[first]:g}); {remedy}")
    zero = (radius < NEGLIGIBLE_UM) & ~is_soma
    if not zero.any():
        return radius, []
    neurites = np.count_nonzero(~is_soma)
    if zero.sum() > neurites / 2:
        how_many = "all" if zero.sum() == neurites else f"{zero.sum():,} of the {neurites:,}"
        raise points.fault(row[zero].min(), f"{how_many} radii of the neurites are zero; {remedy}")

    # A neurite's first point has no radius before it, so it looks ahead.
    ahead = np.zeros_like(radius)
    np.maximum.at(ahead, parent[1:], radius[1:])
    ahead[ahead < NEGLIGIBLE_UM] = np.median(radius[~zero & ~is_soma])
    first_point = zero & ((parent < 0) | is_soma[parent])
    radius = np.where(first_point, ahead, radius)[nearest_marked(parent, ~zero | first_point)]
    return radius, [
        f"{points.some(row[zero])} of radius zero: given the radius of the neighbouring point; "
        "set cell.min_radius_um to choose another"
    ]
