"""The stationary mean voltage, exact on a tree of cylinders. `y(0)` may have either sign."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from upcross.model.cylinder import two_port_by_series, two_port_in_closed_form
from upcross.model.elimination import Elimination
from upcross.model.rows import ALONG, KILLED_NS, LUMPED
from upcross.model.tree import Tree
from upcross.support.arrays import Complexes, Floats
from upcross.support.complexes import squared
from upcross.support.jit import kernel

# Under this |theta^2| the series are exact, and the closed form of a cylinder's bulge cancels.
_SHORT = 4e-3


def voltage_on_cylinders(tree: Tree, admittance_nS: NDArray[Any], current_pA: Floats) -> NDArray[Any]:
    """Return the voltage's average over each piece, and its value at each node, as a membrane quantity.

    The currents have one frequency, at which the membrane has that admittance.
    """
    up, resistance, endless = tree.parent[1:], tree.resistance_Gohm[1:], tree.endless[1:]
    kept = np.asarray if np.iscomplexobj(admittance_nS) else np.real
    # A cylinder is exactly a series conductance with `share` of its membrane at either end.
    square = _never_zero(resistance * admittance_nS[ALONG, 1:])
    seen, far = np.empty((2, len(square)), complex)
    _sealed(square.astype(complex), seen, far)
    tanhc, sech = kept(seen) / square, kept(far)
    share, series_nS = tanhc / (1 + sech), np.append(0, sech / (tanhc * resistance))
    far_share = share.copy()
    far_share[endless] += kept(1 / np.emath.sqrt(square[endless]))

    def gathered(quantity: NDArray[Any]) -> NDArray[Any]:
        total = quantity[LUMPED].astype(series_nS.dtype)
        np.add.at(total, up, share * quantity[ALONG, 1:])
        total[1:] += far_share * quantity[ALONG, 1:]
        return total

    shunt_nS = np.where(tree.killed, KILLED_NS, gathered(admittance_nS))
    at_node = Elimination(tree.parent, series_nS, shunt_nS).voltage_mV(gathered(current_pA))
    # A cylinder's own current lifts its middle above its ends, by (1 - 2 share) / theta^2 of R I.
    bulge = 1 / 12 + square * (-1 / 120 + square * (17 / 20160 + square * (-31 / 362880)))
    np.divide(1 - 2 * share, square, out=bulge, where=abs(square) >= _SHORT)
    along = at_node.copy()
    along[1:] = share * (at_node[1:] + at_node[up]) + bulge * current_pA[ALONG, 1:] * resistance
    return np.stack([along, at_node])


def mean_within(square: Floats, push_mV: Floats, near_mV: Floats, far_mV: Floats, x: Floats) -> Floats:
    """The mean `x` of the way along cylinders, from `v'' = square v - push`. Beyond 1, one is endless.

    `square` is a cylinder's resistance times its y(0), and `push_mV` its resistance times its current.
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
        if squared(square[i]) < _SHORT**2:
            seen[i], far[i], _ = two_port_by_series(1.0, square[i], 0j)
        else:
            seen[i], far[i], _ = two_port_in_closed_form(1.0, square[i], 0j)
