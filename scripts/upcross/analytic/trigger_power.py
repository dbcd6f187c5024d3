"""Find the trigger's spectrum for a row of frequencies at once: a fast path of `power_everywhere`.

The innermost loops run over the frequencies and have no branches, so they fill the CPU's vector registers.
A piece that is too long for their series is done again, by the closed form.
"""

from typing import NamedTuple

import numpy as np

from upcross.analytic.transfer import Circuit
from upcross.model.cylinder import complex_sqrt, two_port
from upcross.model.tree import ALONG, LUMPED
from upcross.support.arrays import Complexes, Floats, Ints
from upcross.support.complexes import inverse, product, scaled, squared
from upcross.support.jit import inlined, kernel

# Below this |theta^2| the series are good to 3e-8.
_SHORT = 0.5
# Powers under this are flushed to 0, because denormal numbers are slow.
_DENORMAL = 1e-200
# A row takes 16 bytes for each frequency and node, so large trees get short rows.
_WIDE_ROW, _NARROW_ROW, _LARGE_TREE = 16, 4, 100_000
_NOTHING = (0j, 0j, 0.0)
# Gauss-Legendre, from 0 to 1.
_PLACES = tuple(((np.polynomial.legendre.leggauss(4)[0] + 1) / 2).tolist())
_WEIGHTS = tuple((np.polynomial.legendre.leggauss(4)[1] / 2).tolist())


class _Work(NamedTuple):
    omegas: Floats
    nodes: Floats
    """(nodes, 2, omegas). On the way in, the admittance beyond a node. Once that is passed on, |v|^2 at the
    node and its mean along the piece: first for 1 mV at the near end, then for 1 pA at the trigger."""
    load: Floats
    membrane: Floats
    """(real and imaginary, omegas), as is the load."""
    passed: Floats
    """(4, omegas): the results of `two_port`."""
    power: Floats
    """(drives, regions, omegas)."""


def power_and_impedance(
    circuit: Circuit, intensity: Floats, region: Ints, regions: int, omegas: Floats
) -> tuple[Floats, Complexes]:
    """Return the spectrum of unfiltered drives by frequency, drive and region, and the input impedance."""
    nodes = len(circuit.parent)
    width = _WIDE_ROW if nodes < _LARGE_TREE else _NARROW_ROW
    power, impedance = np.empty((len(omegas), len(intensity), regions)), np.empty(len(omegas), complex)
    for start in range(0, len(omegas), width):
        row = slice(start, start + width)
        shapes = (nodes, 2), (2,), (2,), (4,), (len(intensity), regions)
        own = np.array(omegas[row], float)
        work = _Work(own, *(np.zeros((*shape, len(own))) for shape in shapes))
        _inwards(circuit, own.min(), work, impedance[row])
        _outwards(circuit, own.min(), intensity, region, work)
        power[row] = work.power.transpose(2, 0, 1)
    return power, impedance


@kernel
def _inwards(circuit: Circuit, lowest_omega: float, work: _Work, impedance: Complexes) -> None:
    """Gather the admittances towards the trigger, and note what each piece passes on."""
    order, highest, trigger = circuit.order, circuit.highest, circuit.trigger
    omegas, nodes, load, membrane, passed, _ = work
    for row in range(len(order)):
        if lowest_omega >= highest[row]:
            continue
        far, near, piece = order[row, 0], order[row, 1], order[row, 2]
        _load(circuit, far, work)
        _admittance(circuit, omegas, ALONG, piece, membrane)
        resistance, long = circuit.resistance[piece], 0
        for k in range(len(omegas)):
            along, beyond = complex(membrane[0, k], membrane[1, k]), complex(load[0, k], load[1, k])
            seen, passed[2, k], passed[3, k] = _short_two_port(resistance, along, beyond)
            passed[0, k], passed[1, k] = seen.real, seen.imag
            long += squared(along) * resistance**2 >= _SHORT**2
        for k in range(len(omegas) if long else 0):
            along, beyond = complex(membrane[0, k], membrane[1, k]), complex(load[0, k], load[1, k])
            if squared(along) * resistance**2 >= _SHORT**2:
                is_reached = omegas[k] < highest[row]
                seen, end, passed[3, k] = two_port(resistance, along, beyond) if is_reached else _NOTHING
                passed[0, k], passed[1, k], passed[2, k] = seen.real, seen.imag, squared(end)
        for part in range(2):
            for k in range(len(omegas)):
                nodes[near, part, k] += passed[part, k]
                nodes[far, part, k] = passed[2 + part, k]
    _load(circuit, trigger, work)
    for k in range(len(omegas)):
        impedance[k] = inverse(complex(load[0, k], load[1, k]))
        nodes[trigger, 0, k] = squared(impedance[k])


@kernel
def _outwards(circuit: Circuit, lowest_omega: float, intensity: Floats, region: Ints, work: _Work) -> None:
    """Carry |v|^2 back out from the trigger, and add up the power that each place's noise sends there."""
    order, highest, trigger = circuit.order, circuit.highest, circuit.trigger
    omegas, nodes, _, _, _, power = work
    _add_node(circuit, trigger, intensity, region, work)
    for row in range(len(order) - 1, -1, -1):
        if lowest_omega >= highest[row]:
            continue
        far, near, piece = order[row, 0], order[row, 1], order[row, 2]
        for k in range(len(omegas)):
            reaching = nodes[near, 0, k] if nodes[near, 0, k] > _DENORMAL else 0.0
            nodes[far, 0, k] *= reaching
            nodes[far, 1, k] *= reaching
        for drive in range(len(intensity)):
            strength, where = intensity[drive, ALONG, piece], region[ALONG, piece]
            for k in range(len(omegas) if strength else 0):
                power[drive, where, k] += strength * nodes[far, 1, k]
        _add_node(circuit, far, intensity, region, work)


@inlined
def _add_node(circuit: Circuit, node: int, intensity: Floats, region: Ints, work: _Work) -> None:
    """Add the power from the noise on a node, and on the endless piece beyond it."""
    omegas, nodes, _, membrane, _, power = work
    for drive in range(len(intensity)):
        for k in range(len(omegas) if intensity[drive, LUMPED, node] else 0):
            power[drive, region[LUMPED, node], k] += intensity[drive, LUMPED, node] * nodes[node, 0, k]
    if circuit.endless[node]:
        _admittance(circuit, omegas, ALONG, node, membrane)
        for k in range(len(omegas)):
            theta = complex_sqrt(circuit.resistance[node] * complex(membrane[0, k], membrane[1, k]))
            for drive in range(len(intensity)):
                beyond = intensity[drive, ALONG, node] * 0.5 / theta.real
                power[drive, region[ALONG, node], k] += beyond * nodes[node, 0, k]


@inlined
def _load(circuit: Circuit, node: int, work: _Work) -> None:
    """Fill `work.load` with the admittance on a node and beyond it."""
    omegas, nodes, load, membrane, _, _ = work
    _admittance(circuit, omegas, LUMPED, node, load)
    for k in range(len(omegas)):
        load[0, k] += nodes[node, 0, k]
        load[1, k] += nodes[node, 1, k]
    if circuit.endless[node]:
        _admittance(circuit, omegas, ALONG, node, membrane)
        for k in range(len(omegas)):
            theta = complex_sqrt(circuit.resistance[node] * complex(membrane[0, k], membrane[1, k]))
            load[0, k] += theta.real / circuit.resistance[node]
            load[1, k] += theta.imag / circuit.resistance[node]


@inlined
def _admittance(circuit: Circuit, omegas: Floats, row: int, i: int, out: Floats) -> None:
    conductance, capacitance = circuit.conductance[row, i], circuit.capacitance[row, i]
    for k in range(len(omegas)):
        out[0, k], out[1, k] = conductance, omegas[k] * capacitance
    for each in range(len(circuit.relaxation_tau)):
        relaxing = circuit.relaxing_conductance[each, row, i]
        if relaxing != 0:
            tau = circuit.relaxation_tau[each, row, i]
            for k in range(len(omegas)):
                lag = omegas[k] * tau
                in_phase = relaxing / (1 + lag * lag)
                out[0, k] += in_phase
                out[1, k] -= in_phase * lag


@inlined
def _short_two_port(resistance: float, membrane: complex, load: complex) -> tuple[complex, float, float]:
    """Return `two_port` of a short piece, with |v|^2 at the far end, by series that need no branch."""
    square, drop = scaled(membrane, resistance), scaled(load, resistance)
    second = product(square, square)
    powers = square, second, product(square, second), product(second, second)
    mean = 0.0
    for j in range(len(_PLACES)):
        cosh, sinh = _cosh_and_sinh(powers, _PLACES[j])
        mean += _WEIGHTS[j] * squared(cosh + product(drop, sinh))
    cosh, sinh = _cosh_and_sinh(powers, 1.0)
    near = cosh + product(drop, sinh)
    gain = 1 / squared(near)
    current = product(load, cosh) + product(membrane, sinh)
    return scaled(product(current, near.conjugate()), gain), gain, mean * gain


@inlined
def _cosh_and_sinh(powers: tuple[complex, ...], x: float) -> tuple[complex, complex]:
    """cosh(theta x) and sinh(theta x) / theta, from the first four powers of theta^2."""
    a, b, c, d = powers
    x2 = x * x
    x4 = x2 * x2
    x6, x8 = x4 * x2, x4 * x4
    cosh = 1 + scaled(a, x2 / 2) + scaled(b, x4 / 24) + scaled(c, x6 / 720) + scaled(d, x8 / 40320)
    sinh = x + scaled(a, x * x2 / 6) + scaled(b, x * x4 / 120) + scaled(c, x * x6 / 5040)
    return cosh, sinh + scaled(d, x * x8 / 362880)
