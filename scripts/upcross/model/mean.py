"""The stationary mean voltage, exact on a tree of cylinders. `y(0)` may have either sign."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from upcross.model.rows import ALONG, KILLED_NS, LUMPED
from upcross.support.arrays import Bools, Floats, Ints
from upcross.support.jit import kernel

# Under this |theta^2| the series are exact, and the closed form of a cylinder's bulge cancels.
_SHORT = 4e-3


def mean_on_cylinders(
    parent: Ints,
    resistance_Gohm: Floats,
    steady_nS: Floats,
    current_pA: Floats,
    endless: Bools,
    killed: Bools,
) -> Floats:
    """In mV, shaped like a membrane quantity: the average over each piece, and the value at each node."""
    return voltage_on_cylinders(parent, resistance_Gohm, steady_nS, current_pA, endless, killed).real


def voltage_on_cylinders(
    parent: Ints,
    resistance_Gohm: Floats,
    admittance_nS: NDArray[Any],
    current_pA: NDArray[Any],
    endless: Bools,
    killed: Bools,
) -> NDArray[Any]:
    """The same for currents at any one frequency, at which the membrane has that admittance."""
    up, resistance = parent[1:], resistance_Gohm[1:]
    membrane, current = admittance_nS[ALONG, 1:], current_pA[ALONG, 1:]
    # A cylinder is exactly a series conductance with `share` of its membrane at either end.
    square = resistance * membrane
    bulge = 1 / 12 + square * (-1 / 120 + square * (17 / 20160 + square * (-31 / 362880)))
    share = 0.5 - 0.5 * square * bulge
    ratio = 1 + square * (-1 / 6 + square * (7 / 360 + square * (-31 / 15120 + square * (127 / 604800))))
    kept = np.asarray if np.iscomplexobj(membrane) else np.real
    if len(long := np.flatnonzero(abs(square) >= _SHORT)):
        theta = _theta(square[long])
        share[long] = kept(np.tanh(theta / 2) / theta)
        bulge[long] = (1 - 2 * share[long]) / square[long]
        ratio[long] = kept(2 * theta * np.exp(-theta) / -np.expm1(-2 * theta))
    series, far_share = np.append(0, ratio / resistance), share.copy()
    far_share[endless[1:]] += kept(1 / _theta(square[endless[1:]]))

    def gathered(lumped: NDArray[Any], along: NDArray[Any]) -> NDArray[Any]:
        total = lumped.astype(series.dtype)
        np.add.at(total, up, share * along)
        total[1:] += along * far_share
        return total

    shunt = np.where(killed, KILLED_NS, gathered(admittance_nS[LUMPED], membrane))
    at_node = mean_on_nodes(parent, series, shunt, gathered(current_pA[LUMPED], current))
    along = at_node.copy()
    along[1:] = share * (at_node[1:] + at_node[up]) + bulge * current * resistance
    return np.stack([along, at_node])


def mean_within(square: Floats, push_mV: Floats, near_mV: Floats, far_mV: Floats, x: Floats) -> Floats:
    """The mean `x` of the way along cylinders, from `v'' = square v - push`. Beyond 1, one is endless.

    `square` is a cylinder's resistance times its y(0), and `push_mV` its resistance times its current.
    """
    theta, inside = _theta(square), np.minimum(x, 1)

    def fading(from_end: Floats) -> Floats:
        return (np.exp(-theta * from_end) * np.expm1(2 * theta * (from_end - 1)) / np.expm1(-2 * theta)).real

    bulge = np.expm1(-theta * inside) * np.expm1(theta * (inside - 1)) / (theta**2 * (1 + np.exp(-theta)))
    mean_mV = near_mV * fading(inside) + far_mV * fading(1 - inside) + push_mV * bulge.real
    return mean_mV + (np.expm1(theta * (inside - x)) * (far_mV - push_mV / theta**2)).real


def _theta(square: Floats) -> Floats:
    """Complex if any cylinder amplifies, and never 0."""
    return np.emath.sqrt(np.where(abs(square) < 1e-200, 1e-200, square))


@kernel
def mean_on_nodes(
    parent: Ints, series: NDArray[Any], shunt: NDArray[Any], source: NDArray[Any]
) -> NDArray[Any]:
    """Folds each leaf into its parent without a subtraction, so tiny pieces cost no accuracy.

    `shunt` is overwritten, and `source` becomes the voltage.
    """
    for i in range(len(parent) - 1, 0, -1):
        own, shunt[i] = shunt[i], 1 / (series[i] + shunt[i])
        passed = series[i] * shunt[i]
        shunt[parent[i]] += passed * own
        source[parent[i]] += passed * source[i]
    source[0] /= shunt[0]
    for i in range(1, len(parent)):
        source[i] = (source[i] + series[i] * source[parent[i]]) * shunt[i]
    return source
