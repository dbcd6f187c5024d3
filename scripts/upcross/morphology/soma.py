"""The membrane area of a soma, in each of the ways that people draw one."""

from enum import Enum

import numpy as np

from upcross.support.arrays import Floats, Ints


class Shape(Enum):
    """The values complete "the points were read as"."""

    SPHERE = "a sphere"
    CENTRE_LINE = "the centre line of a body"
    OUTLINE = "the outline of a body"
    CONTOURS = "a stack of contours round a body"


def cone_area(start_radius: Floats, end_radius: Floats, length: Floats) -> Floats:
    """Return the area of the slanted side of a truncated cone."""
    return np.pi * (start_radius + end_radius) * np.hypot(length, end_radius - start_radius)


def soma_area(xyz: Floats, radius: Floats, parent: Ints, outlined: bool) -> tuple[float, Shape]:
    """The area of a tree of soma points with its root at 0, and what they were taken for."""
    length = np.linalg.norm(xyz[1:] - xyz[parent[1:]], axis=1)
    if _is_stack_of_contours(xyz, radius, parent, outlined):
        from scipy.spatial import ConvexHull

        return float(ConvexHull(xyz - xyz[0], qhull_options="QJ").area), Shape.CONTOURS
    goes_round = _goes_round(xyz, radius, parent, length)
    if outlined or goes_round:
        long, short = _ellipse(xyz)
        # A thin sliver, or a ring that its own radii would fill, is a centre line that is crooked.
        broad, hollow = short > 0.1 * long, short > (0.6 if goes_round else 1) * np.median(radius)
        if (broad and hollow) or (outlined and (hollow or (broad and goes_round))):
            return _spheroid_area(long, short), Shape.OUTLINE
    if _is_three_point(xyz, radius, length) or not length.any():
        return float(4 * np.pi * radius.max() ** 2), Shape.SPHERE
    return float(cone_area(radius[parent[1:]], radius[1:], length).sum()), Shape.CENTRE_LINE


def is_drawn_round(xyz: Floats, radius: Floats, parent: Ints) -> bool:
    """Whether the points lie on a body's surface, so that their radii play no part."""
    shape = soma_area(xyz, radius, parent, outlined=False)[1]
    if shape is not Shape.CONTOURS:
        return shape is Shape.OUTLINE
    from scipy.spatial import ConvexHull

    # A tangled arbor circles an axis too, but it fills its hull.
    centred = xyz - xyz.mean(axis=0)
    faces = ConvexHull(centred, qhull_options="QJ").equations
    depth = -(centred[:: 1 + len(xyz) // 100] @ faces[:, :3].T + faces[:, 3]).max(axis=1)
    return bool(np.quantile(depth, 0.75) < 0.1 * -faces[:, 3].max())


def _is_three_point(xyz: Floats, radius: Floats, length: Floats) -> bool:
    """NeuroMorpho.Org's sphere: the centre and two opposite points, which Neurolucida text chains."""
    if len(xyz) != 3 or np.ptp(radius):
        return False
    diameters = (length.sum(), np.linalg.norm(xyz - np.roll(xyz, 1, axis=0), axis=1).sum() / 2)
    return any(abs(diameter - 2 * radius[0]) < 0.02 * radius[0] for diameter in diameters)


def _is_stack_of_contours(xyz: Floats, radius: Floats, parent: Ints, outlined: bool) -> bool:
    """Tell whether thin points circle an axis more than once, at several heights along it."""
    step = xyz[1:] - xyz[parent[1:]]
    length = np.linalg.norm(step, axis=1)
    if np.count_nonzero(length) < 6:
        return False
    # Most steps are within a contour, so the axis is the direction that they avoid.
    heading = step[length > 0] / length[length > 0, None]
    axes = np.linalg.eigh(heading.T @ heading)[1]
    height, flat = xyz @ axes[:, 0], (xyz - xyz.mean(axis=0)) @ axes[:, 1:]
    variance, directions = np.linalg.eigh(flat.T @ flat / len(flat))
    half_width = np.sqrt(2 * max(variance[0], 0))
    if variance[0] <= 1e-3 * variance[1] or np.median(radius) > 0.6 * half_width:
        return False
    if np.ptp(height) < 0.3 * half_width:
        return False

    # Scaled so that an elliptic contour is a circle.
    place = flat @ directions / np.sqrt(variance) @ np.array([1, 1j])
    outer, inner = place[1:][length > 0], place[parent[1:]][length > 0]
    turn = np.abs(np.angle(outer * inner.conj()))
    # A contour runs round the axis, and the spokes of an outline or the branches of a tree do not.
    sideways = turn * np.minimum(np.abs(outer), np.abs(inner)) > 0.6 * np.abs(outer - inner)
    return bool(turn.sum() > 1.6 * 2 * np.pi and sideways.mean() > (0.4 if outlined else 0.65))


def _goes_round(xyz: Floats, radius: Floats, parent: Ints, length: Floats) -> bool:
    """Tell whether a chain comes back towards its start, or thin points all hang from one centre."""
    if len(xyz) < 3:
        return False
    neighbours = np.bincount(parent[1:], minlength=len(xyz)) + (parent >= 0)
    ends = neighbours == 1
    if neighbours.max() == 2:
        first, last = xyz[ends]
        return bool(np.linalg.norm(last - first) < 0.55 * length.sum())
    return bool(ends.sum() == len(xyz) - 1 >= 6 and np.median(radius[ends]) < 0.2 * np.median(length))


def _ellipse(xyz: Floats) -> tuple[float, float]:
    """The semi-axes of the ellipse through an outline; zeros if the points lie on a line."""
    if len(xyz) < 3:
        return 0.0, 0.0
    centred = xyz - xyz.mean(axis=0)
    flat = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1:]
    from scipy.spatial import ConvexHull, QhullError

    try:
        corner = flat[ConvexHull(flat).vertices]
    except QhullError:
        return 0.0, 0.0

    # The shape comes from the moments of the enclosed area, which uneven sampling does not bias.
    following = np.roll(corner, -1, axis=0)
    share = corner[:, 0] * following[:, 1] - corner[:, 1] * following[:, 0]
    share /= share.sum()
    centre = share @ (corner + following) / 3
    second = sum((share * each.T) @ each for each in (corner, following, corner + following)) / 12
    variance, axes = np.linalg.eigh(second - np.outer(centre, centre))
    if variance[0] <= 1e-12 * variance[1]:
        return 0.0, 0.0
    # The size comes from the points, since a polygon is smaller than the curve that it samples.
    reach = np.linalg.norm((flat - centre) @ axes / np.sqrt(variance), axis=1)
    short, long = np.sqrt(variance) * reach[reach > 1].mean()
    return float(long), float(short)


def _spheroid_area(long: float, short: float) -> float:
    """Return the area of an ellipse turned about its long axis, as NEURON turns an outline."""
    angle = np.arccos(short / long)
    return float(2 * np.pi * short * (short + long / np.sinc(angle / np.pi)))
