"""The stationary mean voltage, exact on a tree of cylinders."""

import numpy as np

from upcross.model.tree import ALONG, KILLED_NS, LUMPED, Tree
from upcross.support.arrays import Floats, Ints
from upcross.support.jit import kernel


def mean_voltage(tree: Tree) -> Floats:
    """In mV, shaped like a membrane quantity: the average over each piece, and the value at each node."""
    conductance = tree.conductance_nS + sum(each.conductance_nS for each in tree.resonances)
    nodes, parent = len(tree), tree.parent[1:]
    resistance, membrane, current = (
        tree.resistance_Gohm[1:],
        conductance[ALONG, 1:],
        tree.current_pA[ALONG, 1:],
    )

    # A cylinder is exactly a series conductance with this share of its membrane at either end.
    theta = np.maximum(np.sqrt(resistance * membrane), 1e-100)
    share = np.tanh(theta / 2) / theta
    series = np.zeros(nodes)
    series[1:] = 2 * theta * np.exp(-theta) / (-np.expm1(-2 * theta) * resistance)

    def gathered(lumped: Floats, along: Floats) -> Floats:
        total = lumped + np.bincount(parent, share * along, nodes)
        total[1:] += along * (share + tree.endless[1:] / theta)
        return total

    shunt = np.where(tree.killed, KILLED_NS, gathered(conductance[LUMPED], membrane))
    at_node = _solve(tree.parent, series, shunt, gathered(tree.current_pA[LUMPED], current))
    along = at_node.copy()
    along[1:] = share * (at_node[1:] + at_node[parent]) + (1 - 2 * share) * current * resistance / theta**2
    return np.stack([along, at_node])


@kernel
def _solve(parent: Ints, series: Floats, shunt: Floats, source: Floats) -> Floats:
    """Folds each leaf into its parent without a subtraction, so tiny pieces cost no accuracy."""
    for i in range(len(parent) - 1, 0, -1):
        passed = series[i] / (series[i] + shunt[i])
        shunt[parent[i]] += passed * shunt[i]
        source[parent[i]] += passed * source[i]
    voltage = np.empty(len(parent))
    voltage[0] = source[0] / shunt[0]
    for i in range(1, len(parent)):
        voltage[i] = (source[i] + series[i] * voltage[parent[i]]) / (series[i] + shunt[i])
    return voltage
