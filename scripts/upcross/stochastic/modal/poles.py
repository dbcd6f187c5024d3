"""Put many time constants, of relaxations or of drives, on a few common ones.

`1 / (1 + s tau)` is smooth in log(tau), so its values at a few Chebyshev nodes interpolate it at every
frequency at once, and exactly at 0.
"""

import math
from collections.abc import Sequence

import numpy as np

from upcross.model.noise import Filter
from upcross.model.tree import Relaxation
from upcross.support.arrays import Floats

# Of a relaxation's conductance, at any frequency.
POLE_TOLERANCE = 2e-4
_FEWEST_POLES = 6


def on_common_poles(relaxations: Sequence[Relaxation]) -> dict[float, Floats]:
    """Return a few time constants, each with a conductance at every node, by Lagrange interpolation."""
    poles: dict[float, Floats] = {}
    for each in relaxations:
        nodes_ms = _chebyshev_nodes_ms(*each.tau_range_ms)
        for index, tau_ms in enumerate(nodes_ms):
            others = np.log(np.delete(nodes_ms, index))[:, None]
            weight = np.prod((np.log(each.tau_ms) - others) / (math.log(tau_ms) - others), axis=0)
            poles[tau_ms] = poles.get(tau_ms, 0) + weight * each.conductance_nS
    return poles


def filters_on_common_poles(filters: Sequence[Filter]) -> tuple[Floats, Floats] | None:
    """Time constants, and weights (filters, poles) that write each filter as a sum of their low-passes.

    None if that would not halve the number of stages, or would miss POLE_TOLERANCE.
    """
    taus_ms = [tau_ms for each in filters for tau_ms in each.taus_ms]
    for count in range(_FEWEST_POLES, len(taus_ms) // 2 + 1):
        # The margin leaves room for a repeated time constant, whose filter is a derivative by it.
        poles_ms = np.geomspace(min(taus_ms) / 3, 2 * max(taus_ms), count)
        omegas = np.geomspace(0.01 / poles_ms[-1], 100 / poles_ms[0], 8 * count)
        low_passes, weights = 1 / (1 + 1j * np.outer(omegas, poles_ms)), []
        for gain in (each.gain(omegas) for each in filters):
            # The tail sets the SD of dv/dt, so it is allowed less.
            allowed = POLE_TOLERANCE * np.sqrt(np.maximum(abs(gain), 1e-3))
            basis, wanted = low_passes / allowed[:, None], gain / allowed
            fit = np.linalg.lstsq(np.vstack([basis.real, basis.imag]), np.append(wanted.real, wanted.imag))[0]
            if abs(basis @ fit - wanted).max() > 1:
                break
            weights.append(fit)
        else:
            return poles_ms, np.array(weights)
    return None


def _chebyshev_nodes_ms(shortest_ms: float, longest_ms: float) -> list[float]:
    half = math.log(longest_ms / shortest_ms) / 2
    if half < POLE_TOLERANCE:
        return [longest_ms]
    # The nearest singularity is pi / 2 off the real axis, which sets how fast the error falls.
    count = math.ceil(math.log(2 / POLE_TOLERANCE) / math.asinh(math.pi / 2 / half))
    return (shortest_ms * np.exp(half * (1 + np.polynomial.chebyshev.chebpts1(count)))).tolist()
