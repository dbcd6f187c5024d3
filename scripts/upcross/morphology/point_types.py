"""Types that do not mean what they say: neurites typed as soma, and labels of forks and tips."""

import numpy as np

from upcross.morphology.regions import SOMA
from upcross.morphology.soma import is_drawn_round
from upcross.morphology.topology import groups
from upcross.morphology.walks import largest_beyond, nearest_marked
from upcross.support.arrays import Bools, Floats, Ints

FORK, TIP = 5, 6
_LARGEST_SOMA_UM = 150.0


def typed_soma(swc_type: Ints, parent: Ints) -> Bools:
    """In a file that has no other type, the labels of forks and tips among such points count too."""
    typed: Bools = swc_type == SOMA
    after_a_fork = typed[1:] & (swc_type[parent[1:]] == FORK)
    return typed | bool(after_a_fork.any() and np.isin(swc_type, [SOMA, FORK, TIP]).all())


def is_cable(xyz: Floats, radius: Floats, parent: Ints, whole_cell: bool) -> bool:
    """Whether a tree of soma points is too long and thin for a soma.

    Beside typed neurites it needs two far ends: an insect's soma is often traced with its long stalk.
    """
    typical = _typical_radius(xyz, radius, parent)
    if whole_cell:
        span = np.linalg.norm(xyz - xyz[0], axis=1).max()
        return bool(
            span > 12 * typical and (span > _LARGEST_SOMA_UM or not is_drawn_round(xyz, radius, parent))
        )
    is_end = np.bincount(parent[1:], minlength=len(parent)) + (parent >= 0) == 1
    reach = np.linalg.norm(xyz[is_end] - xyz[radius.argmax()], axis=1)
    return bool(np.count_nonzero(reach > max(40 * typical, _LARGEST_SOMA_UM)) >= 2)


def swelling(xyz: Floats, radius: Floats, parent: Ints) -> Bools:
    """The points, if any, that stand out from a cable as a soma does: far thicker, and close together."""
    thickest = radius.max()
    thick = radius >= max(thickest / 2, 3 * _typical_radius(xyz, radius, parent))
    if thickest < 2.5 or not thick.any():
        return np.zeros(len(radius), bool)
    group = groups(np.where(thick & thick[parent], parent, -1))
    body: Bools = group == group[radius.argmax()]
    if body.sum() > 1:  # A centre line tapers to its ends.
        is_tip = np.bincount(parent[1:], minlength=len(parent)) == 0
        body |= is_tip & body[parent] & (np.linalg.norm(xyz - xyz[parent], axis=1) <= thickest)
    links = np.flatnonzero((body != body[parent]) & (parent >= 0))
    # A soma's links have no membrane, so the thick end of a coarsely sampled trunk must not pass for one.
    close = thickest >= 5 or (np.linalg.norm(xyz[links] - xyz[parent[links]], axis=1) <= 3 * thickest).all()
    return body & bool(close and np.ptp(xyz[body], axis=0).max() <= 8 * thickest)


def _typical_radius(xyz: Floats, radius: Floats, parent: Ints) -> float:
    """The median over the length of the cones, each at its thinner end."""
    length = np.linalg.norm(xyz[1:] - xyz[parent[1:]], axis=1)
    if not length.any():
        return float(radius.max())
    thinner = np.minimum(radius[1:], radius[parent[1:]])
    order = np.argsort(thinner)
    return float(thinner[order][np.searchsorted(np.cumsum(length[order]), length.sum() / 2)])


def without_labels(swc_type: Ints, parent: Ints, is_soma: Bools, kept_types: frozenset[int]) -> Ints:
    """Give forks typed 5 and tips typed 6 their branch's type, unless the file uses these as regions."""
    children = np.bincount(parent[1:], minlength=len(parent))
    neighbours = children + (parent >= 0)
    in_a_run = (swc_type == swc_type[parent]) & (parent >= 0)
    in_a_run[parent[in_a_run]] = True
    is_label = np.zeros(len(parent), bool)
    for label, misfit in ((FORK, (children < 2) & in_a_run), (TIP, neighbours > 1)):
        labelled = swc_type == label
        if np.count_nonzero(labelled & misfit) <= 0.2 * labelled.sum():
            is_label |= labelled
    if not is_label.any():
        return swc_type

    # Labels at the start of a neurite have no type before them, so they look ahead.
    ahead = largest_beyond(parent, np.where(is_label, -np.inf, swc_type), is_label[parent])
    first = is_label & ((parent < 0) | is_soma[parent])
    source = nearest_marked(parent, ~is_label | first)
    branch = np.where(first, ahead, swc_type)[source]
    changed = is_label & np.isfinite(branch) & ~np.isin(swc_type, list(kept_types))
    result = swc_type.copy()
    result[changed] = branch[changed]
    return result
