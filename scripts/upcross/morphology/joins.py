"""Join the separate trees of a file where they touch: to a soma, or to another neurite."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from upcross.errors import InputError
from upcross.morphology.point_types import is_cable
from upcross.morphology.points import NEGLIGIBLE_UM, Points
from upcross.morphology.regions import SOMA
from upcross.morphology.topology import groups, parent_rows
from upcross.support.arrays import Bools, Floats, Ints

# Gaps from a soma's surface. Within the first, a neurite starts on it.
_ON_SOMA_UM = 5.0
# Neurolucida files do not link neurites to the soma, and tracers often start them some way off.
_USUAL_GAP_UM, _WIDEST_GAP_UM = 15.0, 30.0
_MOST_CONTOURS = 2000
# Of a start and a cone near it. More can only be a heap of points, and would take quadratic time.
_MOST_PAIRS = 5_000_000


class _Contact(NamedTuple):
    """The tree of `root` starts `share` of the way along the cone that ends at `cone`."""

    root: int
    cone: int
    share: float


def joined(points: Points, scale: float) -> Points:
    """Return the same points, with parents for the roots that touch something, and a note for each repair."""
    parent = parent_rows(points)
    is_soma = points.type == SOMA
    if not (is_soma.any() or points.in_sections):
        return points
    xyz, radius = points.xyz * scale, np.maximum(points.radius * scale, 0)
    if np.count_nonzero(is_soma & (parent < 0)) > _MOST_CONTOURS:
        raise InputError(
            f"{points.path}: more than {_MOST_CONTOURS:,} separate somata; keep one cell in the file"
        )
    if is_soma.all():
        is_soma = ~_in_cables(parent, xyz, radius)
    parent, notes = _merge_contours(points, parent, xyz, radius, is_soma)
    tree = groups(parent)
    roots = np.flatnonzero((parent < 0) & ~np.isin(tree, tree[is_soma]))
    gap, soma = _nearest_soma(xyz[roots], xyz, radius, parent, is_soma)

    apart = gap > _ON_SOMA_UM
    contacts = _contacts(roots[apart], gap[apart], xyz, radius, parent, tree, points)
    free = ~np.isin(roots, [contact.root for contact in contacts])
    to_soma = free & (gap <= (_WIDEST_GAP_UM if points.in_sections else _ON_SOMA_UM))
    if points.in_sections and is_soma.any() and not to_soma.any():
        # No neurite is near, so it is the soma that was drawn out of place.
        to_soma = free
    parent[roots[to_soma]] = soma[to_soma]
    if not points.in_sections and to_soma.any():
        notes.append(f"{points.some(roots[to_soma])} without a parent, in or on the soma: joined to it")
    if (far := to_soma & (gap > _USUAL_GAP_UM)).any():
        notes.append(
            f"{points.some(roots[far])} starting a neurite up to {gap[far].max():.3g} um from the soma: "
            "joined to it, with no membrane or resistance in the gap"
        )
    if contacts:
        first = min(contacts)
        notes.append(
            f"{points.some(np.array([contact.root for contact in contacts]))} starting a neurite on another "
            f"({points.region(first.root)} on {points.region(first.cone)}, by {points.where(first.cone)}): "
            "joined there, and not to the soma"
        )
    return _with_contacts(replace(points, notes=(*points.notes, *notes)), parent, contacts)


def _in_cables(parent: Ints, xyz: Floats, radius: Floats) -> Bools:
    """Mark the trees that have the shape of neurites, in a file whose every point is typed soma."""
    tree = groups(parent)
    result, local = np.zeros(len(parent), bool), np.zeros(len(parent), np.int64)
    for rows in np.split(np.lexsort((parent >= 0, tree)), np.cumsum(np.bincount(tree))[:-1]):
        local[rows] = np.arange(len(rows))
        result[rows] = is_cable(xyz[rows], radius[rows], np.append(-1, local[parent[rows[1:]]]), True)
    return result


def _merge_contours(
    points: Points, parent: Ints, xyz: Floats, radius: Floats, is_soma: Bools
) -> tuple[Ints, list[str]]:
    """Chain the groups of soma points that have no parent and lie over each other."""
    heads = np.flatnonzero(is_soma & (parent < 0))
    if len(heads) < 2:
        return parent, []
    group = groups(np.where(is_soma & is_soma[parent], parent, -1))
    centre, spread = _centres(xyz, group)
    size = (spread + np.bincount(group, radius) / np.bincount(group))[group[heads]]
    centre = centre[group[heads]]
    last = np.zeros(group.max() + 1, np.int64)
    np.maximum.at(last, group, np.arange(len(group)))

    # Contours of one soma may be far apart across their plane. Two somata lie side by side.
    offset = centre[:, None] - centre
    reach = np.maximum.outer(size, size)
    distance = np.linalg.norm(offset, axis=2)
    normal = np.zeros((len(heads), 3))
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    for index, head in enumerate(heads):
        flat = xyz[members[group[head]]] - centre[index]
        variance, axes = np.linalg.eigh(flat.T @ flat)
        normal[index] = axes[:, 0] * (variance[0] < 0.1 * variance[1])
    across = np.abs((offset * normal).sum(axis=2))
    together = (distance**2 - across**2 <= reach**2) & (across <= np.maximum(1.5 * reach, 10))

    parent = parent.copy()
    ends: dict[int, int] = {}
    for head, soma in zip(heads, connected_components(together, directed=False)[1], strict=True):
        parent[head] = ends.get(soma, -1)
        ends[soma] = last[group[head]]
    merged = heads[parent[heads] >= 0]
    if points.in_sections or not len(merged):
        return parent, []
    return parent, [f"{points.some(merged)} of soma type without a parent: joined to the rest of the soma"]


def _centres(xyz: Floats, group: Ints) -> tuple[Floats, Floats]:
    """Return the centre of each group, and the mean distance of its points from there."""
    count = np.bincount(group)
    centre = np.column_stack([np.bincount(group, axis) / count for axis in xyz.T])
    return centre, np.bincount(group, np.linalg.norm(xyz - centre[group], axis=1)) / count


def _nearest_soma(
    starts: Floats, xyz: Floats, radius: Floats, parent: Ints, is_soma: Bools
) -> tuple[Floats, Ints]:
    """How far each start is outside the nearest soma, roughly, and that soma's first row."""
    rows = np.flatnonzero(is_soma)
    if not len(rows) or not len(starts):
        return np.full(len(starts), np.inf), np.zeros(len(starts), np.int64)
    group = groups(np.where(is_soma & is_soma[parent], parent, -1))[rows]
    _, first, group = np.unique(group, return_index=True, return_inverse=True)
    centre, spread = _centres(xyz[rows], group)
    distance, nearest = KDTree(xyz[rows]).query(starts)
    soma = group[nearest]
    # Points that are all typed soma may spread much further than any soma does.
    from_middle = np.linalg.norm(starts - centre[soma], axis=1) - np.minimum(spread[soma], 30)
    return np.minimum(distance - radius[rows[nearest]], from_middle), rows[first[soma]]


def _contacts(
    roots: Ints, gap: Floats, xyz: Floats, radius: Floats, parent: Ints, tree: Ints, points: Points
) -> list[_Contact]:
    """Find where roots lie on other trees, leaving out contacts that would form a loop."""
    cones = np.flatnonzero((parent >= 0) & (points.type != SOMA) & (points.type[parent] != SOMA))
    if not len(roots) or not len(cones):
        return []
    # A tracer's hand may miss by a little, but by far less than the way to the soma.
    slack = radius[roots] + (np.minimum(gap / 5, _ON_SOMA_UM) if points.in_sections else 0)
    middle = (xyz[cones] + xyz[parent[cones]]) / 2
    reach = np.linalg.norm(xyz[cones] - middle, axis=1) + np.maximum(radius[cones], radius[parent[cones]])
    reach += slack.max()
    search = KDTree(xyz[roots])
    counts = search.query_ball_point(middle, reach, return_length=True)
    if not 0 < counts.sum() <= _MOST_PAIRS:
        return []
    near = np.concatenate(list(search.query_ball_point(middle[counts > 0], reach[counts > 0])))
    root, cone = roots[near], np.repeat(cones, counts)

    along, offset = xyz[cone] - xyz[parent[cone]], xyz[root] - xyz[parent[cone]]
    share = ((offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-30)).clip(0, 1)
    miss = np.linalg.norm(offset - share[:, None] * along, axis=1)
    limit = slack[near] + share * radius[cone] + (1 - share) * radius[parent[cone]]
    # Neurites that start together near the soma all start on the soma.
    root_of_tree = np.zeros(tree.max() + 1, np.int64)
    root_of_tree[tree[parent < 0]] = np.flatnonzero(parent < 0)
    together = np.linalg.norm(xyz[root_of_tree[tree[cone]]] - xyz[root], axis=1) <= limit
    together &= points.in_sections & (gap[near] <= _WIDEST_GAP_UM)
    touching = np.flatnonzero((miss <= limit) & (tree[root] != tree[cone]) & ~together)

    contacts: dict[int, _Contact] = {}
    linked = DisjointSet(np.unique(tree[[root[touching], cone[touching]]]))
    for pair in touching[np.lexsort((miss[touching], -gap[near[touching]]))]:
        if root[pair] not in contacts and linked.merge(tree[root[pair]], tree[cone[pair]]):
            contacts[root[pair]] = _Contact(int(root[pair]), int(cone[pair]), float(share[pair]))
    return list(contacts.values())


def _with_contacts(points: Points, parent: Ints, contacts: list[_Contact]) -> Points:
    """A contact between two points cuts their cone with a new point, which takes the next id."""
    written = parent.copy()
    parent = np.append(parent, np.full(len(contacts), -1))
    cuts: list[_Contact] = []
    for contact in sorted(contacts, key=lambda contact: (contact.cone, contact.share)):
        root, cone, share = contact
        length = np.linalg.norm(points.xyz[cone] - points.xyz[written[cone]])
        if min(share, 1 - share) * length < NEGLIGIBLE_UM:
            parent[root] = cone if share > 0.5 else written[cone]
        else:
            new = len(written) + len(cuts)
            parent[new], parent[cone], parent[root] = parent[cone], new, new
            cuts.append(contact)
    parent = parent[: len(written) + len(cuts)]
    end, shares = np.array([cut.cone for cut in cuts], np.int64), np.array([cut.share for cut in cuts])

    def with_cuts(values: Floats) -> Floats:
        between = shares * values[end].T + (1 - shares) * values[written[end]].T
        return np.concatenate([values, between.T])

    ids = np.append(points.id, points.id.max() + 1 + np.arange(len(cuts)))
    return replace(
        points,
        id=ids,
        type=np.append(points.type, points.type[end]),
        xyz=with_cuts(points.xyz),
        radius=with_cuts(points.radius),
        parent_id=np.where(parent < 0, -1, ids[parent]),
        line=None if points.line is None else np.append(points.line, points.line[end]),
        side_starts=tuple(contact.root for contact in contacts),
    )
