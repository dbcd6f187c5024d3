"""Find the exact spectrum of the voltage on a tree of cylinders, one frequency at a time, in O(pieces).

Seen from one end, a cylinder and all that lies beyond it is an admittance. By reciprocity, the
voltage profile that a current at the trigger sets up is also the transfer from every place to the
trigger, and the integral of its square is what spatially white noise needs (Eqs S15 and S16).
"""

from typing import NamedTuple, Self

import numpy as np

from upcross.model.cylinder import complex_sqrt, two_port
from upcross.model.mesh import distance_from
from upcross.model.tree import ALONG, KILLED_NS, LUMPED, Tree
from upcross.support.arrays import Bools, Complexes, Floats, Ints
from upcross.support.complexes import inverse, squared
from upcross.support.jit import inlined, kernel

# A piece is left out once its power reaches the trigger exp(-2 _FADED) times as well as at low frequency.
_FADED = 13.0
# Powers under this are flushed to 0, because denormal numbers are slow.
_DENORMAL = 1e-280


class Circuit(NamedTuple):
    """The parts of a Tree that set its admittances, in a form that kernels take."""

    parent: Ints
    resistance: Floats
    capacitance: Floats
    conductance: Floats
    """(2, nodes), as is the capacitance."""
    relaxing_conductance: Floats
    relaxation_tau: Floats
    """(relaxations, 2, nodes), as is their conductance."""
    endless: Bools
    trigger: int
    order: Ints
    """Rows of (far node, near node, piece), ordered so that every piece comes before those nearer in."""
    highest: Floats
    """For each row of `order`, the frequency above which its piece is out of the trigger's reach."""

    @classmethod
    def from_tree(cls, tree: Tree) -> Self:
        conductance = tree.conductance_nS.copy()
        conductance[LUMPED, tree.killed] = KILLED_NS
        order, highest = np.empty((len(tree) - 1, 3), np.int64), np.empty(len(tree) - 1)
        _fill_order(tree.parent, tree.trigger, _fading_omegas(tree), order, highest)
        return cls(
            tree.parent,
            tree.resistance_Gohm,
            tree.capacitance_pF,
            conductance,
            np.array([each.conductance_nS for each in tree.relaxations]).reshape(-1, 2, len(tree)),
            np.array([each.tau_ms for each in tree.relaxations]).reshape(-1, 2, len(tree)),
            tree.endless,
            tree.trigger,
            order,
            highest,
        )


@inlined
def _membrane(circuit: Circuit, omega: float, row: int, i: int) -> complex:
    """Return the admittance of one patch of membrane."""
    real, imaginary = circuit.conductance[row, i], omega * circuit.capacitance[row, i]
    for k in range(len(circuit.relaxation_tau)):
        lag = omega * circuit.relaxation_tau[k, row, i]
        in_phase = circuit.relaxing_conductance[k, row, i] / (1 + lag * lag)
        real, imaginary = real + in_phase, imaginary - in_phase * lag
    return complex(real, imaginary)


@inlined
def _load(circuit: Circuit, omega: float, node: int) -> tuple[complex, float]:
    """The admittance on a node, the continuation of an endless piece included.

    Also the integral of |v|^2 over that continuation, per piece length and per |v|^2 at the node.
    """
    admittance = _membrane(circuit, omega, LUMPED, node)
    if not circuit.endless[node]:
        return admittance, 0.0
    theta = complex_sqrt(circuit.resistance[node] * _membrane(circuit, omega, ALONG, node))
    return admittance + theta / circuit.resistance[node], 0.5 / theta.real


@kernel
def _fill_order(parent: Ints, trigger: int, limit: Floats, order: Ints, highest: Floats) -> None:
    """Order the pieces towards the trigger, and give each the least `limit` of the nodes on its way there."""
    first, last, on_path = 0, len(order) - 1, trigger
    for piece in range(len(parent) - 1, 0, -1):
        if piece == on_path:
            order[last, 0], order[last, 1], order[last, 2] = parent[piece], piece, piece
            last, on_path = last - 1, parent[piece]
        else:
            order[first, 0], order[first, 1], order[first, 2] = piece, parent[piece], piece
            first += 1
    for row in range(len(order) - 1, -1, -1):
        far, near = order[row, 0], order[row, 1]
        highest[row], limit[far] = limit[near], min(limit[far], limit[near])


def _fading_omegas(tree: Tree) -> Floats:
    """Return, for each node, the frequency above which it is out of the trigger's reach.

    A fast signal fades as exp(-sqrt(omega / 2) times the sum of sqrt(RC)) along its path, so on a large
    tree most frequencies need only the pieces nearby.
    """
    lengths = np.sqrt(tree.resistance_Gohm * [abs(tree.steady_nS[ALONG]), tree.capacitance_pF[ALONG]])
    slow, fast = (distance_from(tree.trigger, tree.parent, each) for each in lengths)
    return 2 * ((_FADED + 2 * slow) / fast.clip(1e-100)) ** 2


@kernel
def transfer_to_trigger(circuit: Circuit, omega: float) -> Complexes:
    """Return the trigger's voltage for a unit current into each node, in gigaohm. A lag is negative.

    This is a fast path of `Tree.respond`, which leaves out the pieces beyond the trigger's reach.
    """
    order, highest, trigger, nodes = circuit.order, circuit.highest, circuit.trigger, len(circuit.parent)
    transfer, load = np.zeros(nodes, np.complex128), np.empty(nodes, np.complex128)
    for node in range(len(load)):
        load[node] = _load(circuit, omega, node)[0]
    for row in range(len(order)):
        if omega < highest[row]:
            far, near, piece = order[row, 0], order[row, 1], order[row, 2]
            membrane = _membrane(circuit, omega, ALONG, piece)
            seen, transfer[far], _ = two_port(circuit.resistance[piece], membrane, load[far])
            load[near] += seen
    transfer[trigger] = inverse(load[trigger])
    for row in range(len(order) - 1, -1, -1):
        far, near = order[row, 0], order[row, 1]
        transfer[far] *= transfer[near] if squared(transfer[near]) > _DENORMAL else 0j
    return transfer


@kernel
def power_everywhere(circuit: Circuit, omega: float, noise: Floats) -> Floats:
    """Return the voltage spectrum at every node, for independent currents whose spectrum is `noise`.

    Each side of a piece is a Norton equivalent: an admittance and a noise current. One sweep gathers
    what lies below each node, and a second brings it the rest of the tree.
    """
    nodes = len(circuit.parent)
    membrane, admittance = np.empty(nodes, np.complex128), np.empty(nodes, np.complex128)
    current = np.empty(nodes)
    for i in range(nodes):
        membrane[i] = _membrane(circuit, omega, ALONG, i)
        admittance[i], tail = _load(circuit, omega, i)
        current[i] = noise[LUMPED, i] + tail * noise[ALONG, i]
    given_admittance, given_current = np.empty(nodes, np.complex128), np.empty(nodes)
    for i in range(nodes - 1, 0, -1):
        given_admittance[i], far, along = two_port(circuit.resistance[i], membrane[i], admittance[i])
        given_current[i] = current[i] * squared(far) + noise[ALONG, i] * along
        admittance[circuit.parent[i]] += given_admittance[i]
        current[circuit.parent[i]] += given_current[i]
    for i in range(1, nodes):
        up = circuit.parent[i]
        seen, far, along = two_port(circuit.resistance[i], membrane[i], admittance[up] - given_admittance[i])
        admittance[i] += seen
        current[i] += max(current[up] - given_current[i], 0.0) * squared(far) + noise[ALONG, i] * along
    return current / (admittance.real**2 + admittance.imag**2)
