"""Solve the cable equation exactly: on one uniform cylinder as a two-port, and on a tree of them.

With `R` its axial resistance and `y` its membrane's admittance, the voltage obeys `v'' = theta^2 v` along
its unit length, where `theta^2 = R y`. That product is called `square`.
"""

import math

import numpy as np

from upcross.model.elimination import Elimination, Values
from upcross.support.arrays import Bools, Complexes, Floats, Ints
from upcross.support.complexes import inverse, squared
from upcross.support.jit import inlined, kernel

# Below this |theta^2| the exponentials cancel, and series are good to 2e-8.
_SHORT = 0.02
_GAUSS_LEGENDRE = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))
# Under this |theta^2| the series are exact, and the closed form of a cylinder's bulge cancels.
_VERY_SHORT = 4e-3


@inlined
def complex_sqrt(value: complex) -> complex:
    """Return the principal square root, several times as fast as the library's, which guards overflow."""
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
def two_port(
    resistance: float, membrane: complex, load: complex, short: float = _SHORT
) -> tuple[complex, complex, float]:
    """Hold a cylinder's near end at 1 mV, with the admittance `load` on its far end.

    Returns the admittance at the near end, v at the far end, and the mean of |v|^2 along it.
    Where |theta^2| is below `short`, series stand for the exponentials.
    """
    square, drop = resistance * membrane, resistance * load
    if squared(square) < short * short:
        # From the far end, v goes as cosh(theta x) + drop sinh(theta x) / theta.
        mean = 0.0
        for x, weight in _GAUSS_LEGENDRE:
            cosh, sinhc = _cosh_and_sinhc(square * (x * x))
            mean += weight * squared(cosh + drop * sinhc * x)
        cosh, sinhc = _cosh_and_sinhc(square)
        far = inverse(cosh + drop * sinhc)
        return (load * cosh + membrane * sinhc) * far, far, mean * squared(far)

    # v(x) = (exp(-theta x) + reflection exp(-theta (2 - x))) / (1 + echo), so no exponential grows.
    theta = complex_sqrt(square)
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


def voltage_on_cylinders(
    parent: Ints, resistance_Gohm: Floats, endless: Bools, admittance_nS: Values, current_pA: Floats
) -> Values:
    """Return the voltage's average over each piece, and its value at each node, as a membrane quantity.

    The currents have one frequency, at which the membrane has that admittance. It may have either sign.
    """
    up, resistance, endless = parent[1:], resistance_Gohm[1:], endless[1:]
    (along_nS, on_nodes_nS), (along_pA, on_nodes_pA) = admittance_nS, current_pA
    kept = np.asarray if np.iscomplexobj(admittance_nS) else np.real
    # A cylinder is exactly a series conductance with `share` of its membrane at either end.
    square = _never_zero(resistance * along_nS[1:])
    seen, far = np.empty((2, len(square)), complex)
    _sealed(square.astype(complex), seen, far)
    tanhc, sech = kept(seen) / square, kept(far)
    share, series_nS = tanhc / (1 + sech), np.append(0, sech / (tanhc * resistance))
    far_share = share.copy()
    far_share[endless] += kept(1 / np.emath.sqrt(square[endless]))

    def lump(along: Values, on_nodes: Values) -> Values:
        total = on_nodes.astype(series_nS.dtype)
        np.add.at(total, up, share * along[1:])
        total[1:] += far_share * along[1:]
        return total

    folded = Elimination(parent, series_nS, lump(along_nS, on_nodes_nS))
    at_node = folded.voltage_mV(lump(along_pA, on_nodes_pA))
    # A cylinder's own current lifts its middle above its ends, by (1 - 2 share) / theta^2 of R I.
    bulge = 1 / 12 + square * (-1 / 120 + square * (17 / 20160 + square * (-31 / 362880)))
    np.divide(1 - 2 * share, square, out=bulge, where=abs(square) >= _VERY_SHORT)
    along = at_node.copy()
    along[1:] = share * (at_node[1:] + at_node[up]) + bulge * along_pA[1:] * resistance
    return np.stack([along, at_node])


def mean_within(square: Floats, push_mV: Floats, near_mV: Floats, far_mV: Floats, x: Floats) -> Floats:
    """Return the mean voltage `x` of the way along cylinders, from `v'' = square v - push`.

    `square` is a cylinder's resistance times its y(0), and `push_mV` its resistance times its current.
    An `x` beyond 1 lies on an endless cylinder.
    """
    theta, inside = np.emath.sqrt(_never_zero(square)), np.minimum(x, 1)

    def fading(from_end: Floats) -> Floats:
        return (np.exp(-theta * from_end) * np.expm1(2 * theta * (from_end - 1)) / np.expm1(-2 * theta)).real

    bulge = np.expm1(-theta * inside) * np.expm1(theta * (inside - 1)) / (theta**2 * (1 + np.exp(-theta)))
    mean_mV = near_mV * fading(inside) + far_mV * fading(1 - inside) + push_mV * bulge.real
    return mean_mV + (np.expm1(theta * (inside - x)) * (far_mV - push_mV / theta**2)).real


def _never_zero(square: Floats) -> Floats:
    return np.where(abs(square) < 1e-200, 1e-200, square)


@kernel
def _sealed(square: Complexes, seen: Complexes, far: Complexes) -> None:
    """Fill in theta tanh(theta) and 1 / cosh(theta): the two-port of unit resistance with a sealed end."""
    for i in range(len(square)):
        seen[i], far[i], _ = two_port(1.0, square[i], 0j, _VERY_SHORT)
