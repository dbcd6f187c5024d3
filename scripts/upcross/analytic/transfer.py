"""Exact transfer functions on a tree of cylinders, one frequency at a time, in O(pieces).

Seen from one end, a cylinder and all that lies beyond it is an admittance. By reciprocity, the
voltage profile that a current at the trigger sets up is also the transfer from every place to the
trigger, and the integral of its square is what spatially white noise needs (Eqs S15 and S16).
"""

import math
from typing import NamedTuple, Self

import numpy as np

from upcross.model.rows import ALONG, KILLED_NS, LUMPED
from upcross.model.tree import Tree
from upcross.support.arrays import Bools, Complexes, Floats, Ints
from upcross.support.complexes import inverse, squared
from upcross.support.jit import inlined, kernel

# Below this |theta^2| the exponentials cancel, and series are good to 2e-8.
_SHORT = 0.02
# A piece is left out once its power reaches the trigger exp(-2 _FADED) times as well as at low frequency.
_FADED = 13.0
# Powers under this are flushed to 0, because denormal numbers are slow.
_DENORMAL = 1e-280
_GAUSS_LEGENDRE = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))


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

    @classmethod
    def from_tree(cls, tree: Tree) -> Self:
        conductance = tree.conductance_nS.copy()
        conductance[LUMPED, tree.killed] = KILLED_NS
        return cls(
            tree.parent,
            tree.resistance_Gohm,
            tree.capacitance_pF,
            conductance,
            np.array([each.conductance_nS for each in tree.relaxations]).reshape(-1, 2, len(tree)),
            np.array([each.tau_ms for each in tree.relaxations]).reshape(-1, 2, len(tree)),
            tree.endless,
        )


@inlined
def root(value: complex) -> complex:
    """Several times as fast as the library's root, which guards against overflow."""
    larger = math.sqrt(0.5 * (math.sqrt(squared(value)) + abs(value.real)))
    smaller = 0.5 * value.imag / larger
    return (
        complex(larger, smaller) if value.real > 0 else complex(abs(smaller), math.copysign(larger, smaller))
    )


@inlined
def _cosh_and_sinhc(square: complex) -> tuple[complex, complex]:
    return (
        1 + square * (1 / 2 + square * (1 / 24 + square * (1 / 720))),
        1 + square * (1 / 6 + square * (1 / 120 + square * (1 / 5040))),
    )


@inlined
def through(resistance: float, membrane: complex, load: complex) -> tuple[complex, complex, float]:
    """Hold a cylinder's near end at 1 mV, with `load` on its far end.

    Returns the admittance at the near end, v at the far end, and the mean of |v|^2 along it.
    """
    square, drop = resistance * membrane, resistance * load
    if squared(square) < _SHORT**2:
        mean = 0.0
        for x, weight in _GAUSS_LEGENDRE:
            cosh, sinhc = _cosh_and_sinhc(square * (x * x))
            mean += weight * squared(cosh + drop * sinhc * x)
        cosh, sinhc = _cosh_and_sinhc(square)
        far = inverse(cosh + drop * sinhc)
        return (load * cosh + membrane * sinhc) * far, far, mean * squared(far)

    # v(x) = (exp(-theta x) + reflection exp(-theta (2 - x))) / (1 + echo): only decaying exponentials.
    theta = root(square)
    if theta.real > 300:
        return theta / resistance, 0j, 0.5 / theta.real
    passed = 2 * theta * inverse(theta + drop)
    reflection = passed - 1
    fade, turn = math.exp(-theta.real), complex(math.cos(theta.imag), -math.sin(theta.imag))
    decay = fade * fade
    echo = reflection * turn * turn * decay
    scale = inverse(1 + echo)
    sinc = -turn.imag / theta.imag if theta.imag else 1.0
    mean = (1 - decay) / (2 * theta.real) * (1 + squared(reflection) * decay)
    mean += 2 * decay * sinc * (reflection * turn).real
    admittance = theta * (1 - echo) * scale * (1 / resistance)
    return admittance, passed * scale * turn * fade, mean * squared(scale)


@inlined
def _relax(circuit: Circuit, omega: float, relaxed: Floats) -> None:
    """Fill `relaxed`, (real and imaginary, 2, nodes), with what the relaxations add to the admittance."""
    for k in range(len(circuit.relaxation_tau)):
        for row in range(2):
            conductance, tau = circuit.relaxing_conductance[k, row], circuit.relaxation_tau[k, row]
            real, imaginary = relaxed[0, row], relaxed[1, row]
            kept = 1.0 if k else 0.0
            for i in range(len(tau)):
                in_phase = conductance[i] / (1 + (omega * tau[i]) ** 2)
                real[i] = kept * real[i] + in_phase
                imaginary[i] = kept * imaginary[i] - in_phase * omega * tau[i]


@inlined
def _membrane(circuit: Circuit, omega: float, relaxed: Floats, row: int, i: int) -> complex:
    passive = complex(circuit.conductance[row, i], omega * circuit.capacitance[row, i])
    return (
        passive + complex(relaxed[0, row, i], relaxed[1, row, i]) if len(circuit.relaxation_tau) else passive
    )


@inlined
def _load(circuit: Circuit, omega: float, relaxed: Floats, node: int) -> tuple[complex, float]:
    """The admittance on a node, the continuation of an endless piece included.

    Also the integral of |v|^2 over that continuation, per piece length and per |v|^2 at the node.
    """
    admittance = _membrane(circuit, omega, relaxed, LUMPED, node)
    if not circuit.endless[node]:
        return admittance, 0.0
    theta = root(circuit.resistance[node] * _membrane(circuit, omega, relaxed, ALONG, node))
    return admittance + theta / circuit.resistance[node], 0.5 / theta.real


def inward_order(parent: Ints, trigger: int) -> Ints:
    """Rows of (far node, near node, piece), ordered so that every piece comes before those nearer in."""
    order = np.empty((len(parent) - 1, 3), np.int64)
    _fill_order(parent, trigger, order)
    return order


@kernel
def _fill_order(parent: Ints, trigger: int, order: Ints) -> None:
    first, last, on_path = 0, len(order) - 1, trigger
    for piece in range(len(parent) - 1, 0, -1):
        if piece == on_path:
            order[last, 0], order[last, 1], order[last, 2] = parent[piece], piece, piece
            last, on_path = last - 1, parent[piece]
        else:
            order[first, 0], order[first, 1], order[first, 2] = piece, parent[piece], piece
            first += 1


def highest_omegas(circuit: Circuit, order: Ints) -> Floats:
    """For each row of `order`, the frequency above which its piece is out of the trigger's reach.

    A fast signal fades as exp(-sqrt(omega / 2) times the sum of sqrt(RC)) along its path, so on a large
    tree most frequencies need only the pieces nearby.
    """
    steady = circuit.conductance[ALONG] + circuit.relaxing_conductance[:, ALONG].sum(axis=0)
    slow, fast = (np.sqrt(circuit.resistance * abs(each)) for each in (steady, circuit.capacitance[ALONG]))
    at_nodes, highest = np.zeros((len(steady), 3)), np.empty(len(order))
    at_nodes[:, 2] = np.inf
    _fill_highest(order, slow, fast, at_nodes, highest)
    return highest


@kernel
def _fill_highest(order: Ints, slow: Floats, fast: Floats, at_nodes: Floats, highest: Floats) -> None:
    """The columns of `at_nodes` are the sums of `slow` and `fast` from the trigger, and the frequency."""
    for row in range(len(order) - 1, -1, -1):
        far, near, piece = order[row, 0], order[row, 1], order[row, 2]
        highest[row] = at_nodes[near, 2]
        at_nodes[far, 0], at_nodes[far, 1] = at_nodes[near, 0] + slow[piece], at_nodes[near, 1] + fast[piece]
        own = 2 * ((_FADED + 2 * at_nodes[far, 0]) / at_nodes[far, 1]) ** 2
        at_nodes[far, 2] = own if own < highest[row] else highest[row]


@kernel
def transfer_at(circuit: Circuit, order: Ints, highest: Floats, trigger: int, omegas: Floats) -> Complexes:
    """(omegas, nodes): the trigger's voltage for a unit current into each node."""
    nodes = len(circuit.parent)
    out, load = np.zeros((len(omegas), nodes), np.complex128), np.empty(nodes, np.complex128)
    relaxed = np.zeros((2, 2, nodes))
    for k in range(len(omegas)):
        _sweep(circuit, order, highest, trigger, omegas[k], relaxed, load, out[k])
    return out


@inlined
def _sweep(
    circuit: Circuit,
    order: Ints,
    highest: Floats,
    trigger: int,
    omega: float,
    relaxed: Floats,
    load: Complexes,
    transfer: Complexes,
) -> None:
    """Gather the loads towards the trigger, and carry its voltage back out."""
    _relax(circuit, omega, relaxed)
    for node in range(len(load)):
        load[node] = _load(circuit, omega, relaxed, node)[0]
    for row in range(len(order)):
        if omega < highest[row]:
            far, near, piece = order[row, 0], order[row, 1], order[row, 2]
            membrane = _membrane(circuit, omega, relaxed, ALONG, piece)
            seen, transfer[far], _ = through(circuit.resistance[piece], membrane, load[far])
            load[near] += seen
    transfer[trigger] = inverse(load[trigger])
    for row in range(len(order) - 1, -1, -1):
        far, near = order[row, 0], order[row, 1]
        transfer[far] *= transfer[near] if squared(transfer[near]) > _DENORMAL else 0j


@kernel
def power_everywhere(circuit: Circuit, omega: float, source: Floats) -> Floats:
    """The voltage spectrum at every node, for noise currents whose spectrum is `source`.

    Each side of a piece is a Norton equivalent: an admittance and a noise current. One sweep gathers
    what lies below each node, and a second brings it the rest of the tree.
    """
    nodes = len(circuit.parent)
    membrane, admittance = np.empty(nodes, np.complex128), np.empty(nodes, np.complex128)
    current, relaxed = np.empty(nodes), np.zeros((2, 2, nodes))
    _relax(circuit, omega, relaxed)
    for i in range(nodes):
        membrane[i] = _membrane(circuit, omega, relaxed, ALONG, i)
        admittance[i], tail = _load(circuit, omega, relaxed, i)
        current[i] = source[LUMPED, i] + tail * source[ALONG, i]
    given_admittance, given_current = np.empty(nodes, np.complex128), np.empty(nodes)
    for i in range(nodes - 1, 0, -1):
        given_admittance[i], far, along = through(circuit.resistance[i], membrane[i], admittance[i])
        given_current[i] = current[i] * squared(far) + source[ALONG, i] * along
        admittance[circuit.parent[i]] += given_admittance[i]
        current[circuit.parent[i]] += given_current[i]
    for i in range(1, nodes):
        up = circuit.parent[i]
        seen, far, along = through(circuit.resistance[i], membrane[i], admittance[up] - given_admittance[i])
        admittance[i] += seen
        current[i] += max(current[up] - given_current[i], 0.0) * squared(far) + source[ALONG, i] * along
    return current / (admittance.real**2 + admittance.imag**2)
