"""As few compartments as a reconstruction needs: some of the tree's own nodes, more of them near the trigger.

Twigs are lumped on the branch that bears them. Forks and tips of what is left are kept, and each stretch
between them is cut evenly. Membrane goes to the two nodes round it, by its place in resistance.
"""

import numpy as np

from upcross.model.mesh import Mesh, distance_from, lumped
from upcross.model.tree import ALONG, LUMPED, Tree
from upcross.morphology.walks import largest_beyond, nearest_marked, sum_from_root
from upcross.support.arrays import Bools, Floats, Ints
from upcross.support.jit import kernel

# The spacing at the trigger, as a share of that one length constant away and further.
_NEAREST = 0.25
# A synapse on a lumped twig loses the twig's resistance, and so saturates less. This is the most of its
# driving force that it may gain so, at a spacing of one length constant.
_LOST_SATURATION = 0.1


def sparse_mesh(tree: Tree, spacing: float) -> tuple[Mesh, float]:
    """Return the mesh and its longest link in um. `spacing` is in length constants at the drives' pace."""
    filters_ms = [max(noise.filter.taus_ms) for noise in tree.noises if noise.filter.taus_ms]
    admittance = tree.conductance_nS + tree.capacitance_pF / min([tree.typical_membrane_ms, *filters_ms])
    is_driven = np.any([noise.reach.any(axis=0) for noise in tree.noises], axis=0)
    return spaced_mesh(tree, admittance, spacing * grading(tree, admittance, is_driven), spacing)


def grading(tree: Tree, admittance: Floats, has_input: Bools) -> Floats:
    """Return each piece's spacing as a share of the usual: least at the trigger, and most past all input."""
    distance = distance_from(tree.trigger, tree.parent, np.sqrt(tree.resistance_Gohm * admittance[ALONG]))
    return _NEAREST + np.where(
        _leads_to(tree.parent, has_input), np.minimum(distance, 1 - _NEAREST), distance
    )


def spaced_mesh(tree: Tree, admittance: Floats, allowed: Floats, spacing: float) -> tuple[Mesh, float]:
    """Return the mesh whose links are about as long as each piece has `allowed`, and the longest in um."""
    parent, resistance = tree.parent, tree.resistance_Gohm
    length = np.sqrt(resistance * admittance[ALONG])
    leads_to_input = _leads_to(parent, np.any([noise.reach.any(axis=0) for noise in tree.noises], axis=0))
    is_fixed = np.arange(len(tree)) == tree.trigger
    for noise in tree.noises:
        is_fixed |= (noise.events is None or np.count_nonzero(noise.reach) == 1) & (noise.reach[LUMPED] > 0)
    is_fixed[0] = True
    events_nS = [noise.events.peak_nS(noise.filter) for noise in tree.noises if noise.events]
    lost = max(events_nS, default=0) * _deepest(parent, resistance * leads_to_input)
    # For a uniform twig this delay is half the square of its length.
    delay = _deepest(parent, resistance * (_beyond(parent, admittance.sum(axis=0)) - admittance[ALONG] / 2))
    stays = _leads_to(parent, is_fixed | (delay > allowed**2 / 8) | (lost > _LOST_SATURATION * spacing))

    bearer = nearest_marked(parent, stays)
    is_end = stays & (is_fixed | (np.bincount(parent[1:], stays[1:], len(tree)) != 1))
    borne = _gathered(bearer, admittance.sum(axis=0), len(tree))
    is_kept = is_end | _cuts(parent, stays, is_end, resistance, borne, length / allowed, allowed)
    return _mesh_on(tree, stays, is_kept, bearer)


def _mesh_on(tree: Tree, stays: Bools, is_kept: Bools, bearer: Ints) -> tuple[Mesh, float]:
    parent, kept = tree.parent, np.flatnonzero(is_kept)
    far = np.cumsum(is_kept)[_next_marked(parent, stays, is_kept)[bearer]] - 1
    new_parent = np.append(-1, np.cumsum(is_kept)[nearest_marked(parent, is_kept)[parent[kept[1:]]]] - 1)
    path_Gohm, path_um = (
        sum_from_root(parent, each * stays) for each in (tree.resistance_Gohm, tree.length_um)
    )
    near = np.maximum(new_parent, 0)
    link_Gohm = np.append(np.inf, (path_Gohm[kept] - path_Gohm[kept[near]])[1:])
    places_Gohm = np.stack([path_Gohm - stays * tree.resistance_Gohm / 2, path_Gohm])
    to_near = (path_Gohm[kept[far]] - places_Gohm) / link_Gohm[far]

    def lump(quantity: Floats) -> Floats:
        nearer = (quantity * to_near).sum(axis=0)
        return _gathered(near[far], nearer, len(kept)) + _gathered(
            far, quantity.sum(axis=0) - nearer, len(kept)
        )

    patches = lumped(tree, lump, np.zeros(len(kept), bool))
    mesh = Mesh(
        **vars(patches),
        parent=new_parent,
        axial_nS=1 / link_Gohm,
        mean_mV=lump(tree.mean_mV * tree.capacitance_pF) / patches.capacitance_pF,
        readout=(kept == tree.trigger).astype(float),
        lump=lump,
    )
    mesh.mean_mV[kept == tree.trigger] = tree.mean_mV[LUMPED, tree.trigger]
    return mesh, float((path_um[kept] - path_um[kept[near]]).max())


def _cuts(
    parent: Ints,
    stays: Bools,
    is_end: Bools,
    resistance: Floats,
    admittance: Floats,
    steps: Floats,
    allowed: Floats,
) -> Bools:
    """The nodes that cut each stretch into links of about the allowed length, twigs counted."""
    stretch, inside = _next_marked(parent, stays, is_end), stays & ~is_end

    def summed(values: Floats) -> Floats:
        return _gathered(stretch, values * stays, len(parent))[stretch]

    with_twigs = np.sqrt(summed(resistance / allowed) * summed(admittance * inside / allowed))
    total = summed(steps)
    links = np.ceil(np.maximum(with_twigs, total))
    done = sum_from_root(parent, steps)
    start = done[nearest_marked(parent, is_end)[parent]]
    before, after = ((each - start) * links / np.maximum(total, 1e-300) for each in (done[parent], done))
    # Where a node is the nearer of its piece's two to a cut, or the first one past it.
    half = (after - before) / 2
    return inside & (np.floor(after + half) > np.floor(before + half)) & (after + half < links)


def _gathered(index: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(index, values, size).astype(float, copy=False)


def _leads_to(parent: Ints, marked: Bools) -> Bools:
    return largest_beyond(parent, marked.astype(float), np.ones(len(parent), bool)) > 0


def _deepest(parent: Ints, per_piece: Floats) -> Floats:
    """The largest sum along any path that starts with each piece."""
    from_root = sum_from_root(parent, per_piece)
    return largest_beyond(parent, from_root, np.ones(len(parent), bool)) - from_root + per_piece


def _next_marked(parent: Ints, stays: Bools, marked: Bools) -> Ints:
    """For a node that stays, the first marked one at or beyond it. Every fork is marked."""
    index = np.where(marked, np.arange(len(parent)), 0).astype(float)
    return largest_beyond(parent, index, stays & ~marked[parent]).astype(np.int64)


@kernel
def _beyond(parent: Ints, values: Floats) -> Floats:
    total = values.copy()
    for node in range(len(parent) - 1, 0, -1):
        total[parent[node]] += total[node]
    return total
