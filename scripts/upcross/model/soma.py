"""The membrane area of a soma, in each of the ways that people draw one."""

import numpy as np

from upcross.arrays import Floats, Ints


def cone_area(start_radius: Floats, end_radius: Floats, length: Floats) -> Floats:
    """Of the slanted side of a truncated cone."""
    return np.pi * (start_radius + end_radius) * np.hypot(length, end_radius - start_radius)


def soma_area(xyz: Floats, radius: Floats, parent: Ints, outlined: bool) -> tuple[float, bool]:
    """The area of a tree of soma points with its root at 0, and whether they are an outline."""
    length = np.linalg.norm(xyz[1:] - xyz[parent[1:]], axis=1)
    if outlined or _goes_round(xyz, radius, parent, length):
        long, short = _ellipse(xyz)
        # A thin sliver, or a ring that its own radii would fill, is a stack with a crooked axis.
        if short > 0 and (outlined or (short > 0.1 * long and short > 0.6 * np.median(radius))):
            return _spheroid_area(long, short), True
    three_point = (
        len(xyz) == 3 and np.ptp(radius) == 0 and abs(length.sum() - 2 * radius[0]) < 0.02 * radius[0]
    )
    if three_point or not length.any():
        return float(4 * np.pi * radius.max() ** 2), False
    return float(cone_area(radius[parent[1:]], radius[1:], length).sum()), False


def _goes_round(xyz: Floats, radius: Floats, parent: Ints, length: Floats) -> bool:
    """A chain that comes back towards its start, or thin points that all hang from one centre."""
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
    from scipy.spatial import ConvexHull, QhullError

    if len(xyz) < 3:
        return 0.0, 0.0
    centred = xyz - xyz.mean(axis=0)
    flat = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1:]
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
    """Of an ellipse turned about its long axis, the axis that NEURON turns an outline about."""
    angle = np.arccos(short / long)
    return float(2 * np.pi * short * (short + long / np.sinc(angle / np.pi)))
