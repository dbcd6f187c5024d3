"""Whether a linear tree returns to its mean. Only an amplifying membrane can fail to.

Folding the tree from its leaves gives pivots, whose product is the determinant of its admittance matrix.
Half of each piece's membrane is put at either end, which is accurate for the pieces of a reconstruction.
"""

import math

import numpy as np

from upcross.model.rows import ALONG, LUMPED
from upcross.model.tree import Tree
from upcross.support.arrays import Complexes, Floats, Ints
from upcross.support.jit import kernel

# In log(omega). A pivot is taken to move along a straight line over such a step.
_LOG_STEP = 0.2


def runs_away(tree: Tree) -> bool:
    """Whether some steady pattern of voltage draws a current that makes it grow."""
    steady_nS = tree.steady_nS
    return bool(steady_nS.min() < 0 and _pivots_at(tree, steady_nS.astype(complex)).real.min() <= 0)


def oscillates(tree: Tree) -> bool:
    """For a tree that does not run away, by Nyquist's criterion: does the determinant circle the origin?"""
    if all(each.conductance_nS.min() >= 0 for each in tree.relaxations):
        return False
    lags_ms = [tau_ms for each in tree.relaxations for tau_ms in each.tau_range_ms]
    turns, before = 0, _pivots_at(tree, tree.steady_nS.astype(complex))
    for omega in np.exp(np.arange(math.log(0.1 / max(lags_ms)), math.log(1e3 / min(lags_ms)), _LOG_STEP)):
        admittance_nS = tree.admittance_nS(1j * omega)
        after = _pivots_at(tree, admittance_nS)
        turns += round(np.sum(np.angle(before) + np.angle(after / before) - np.angle(after)) / (2 * np.pi))
        before = after
        # Once the capacitance outweighs every relaxation, all pivots stay in the upper half plane.
        if np.all(omega * tree.capacitance_pF >= sum(abs(each.conductance_nS) for each in tree.relaxations)):
            break
    return turns != 0


def _pivots_at(tree: Tree, admittance_nS: Complexes) -> Complexes:
    return _pivots(tree.parent, tree.resistance_Gohm, admittance_nS)


@kernel
def _pivots(parent: Ints, resistance: Floats, admittance: Complexes) -> Complexes:
    """Each but the root's is in units of its piece's axial conductance."""
    load = np.empty(len(parent), np.complex128)
    for i in range(len(parent)):
        load[i] = admittance[LUMPED, i] + admittance[ALONG, i] / 2
    for i in range(len(parent) - 1, 0, -1):
        pivot = 1 + resistance[i] * load[i]
        load[parent[i]] += load[i] / pivot + admittance[ALONG, i] / 2
        load[i] = pivot
    return load
