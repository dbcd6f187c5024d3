"""Put relaxations whose time constants vary from place to place on a few that do not.

`1 / (1 + s tau)` is smooth in log(tau), so its values at a few Chebyshev nodes interpolate it at every
frequency at once, and exactly at 0.
"""

import math
from collections.abc import Sequence

import numpy as np

from upcross.model.tree import Relaxation
from upcross.support.arrays import Floats

# Of a relaxation's conductance, at any frequency.
POLE_TOLERANCE = 2e-4


def on_common_poles(relaxations: Sequence[Relaxation]) -> dict[float, Floats]:
    """A conductance at each node, for each of a few time constants."""
    poles: dict[float, Floats] = {}
    for each in relaxations:
        nodes_ms = _chebyshev_nodes_ms(*each.tau_range_ms)
        for index, tau_ms in enumerate(nodes_ms):
            others = np.log(np.delete(nodes_ms, index))[:, None]
            weight = np.prod((np.log(each.tau_ms) - others) / (math.log(tau_ms) - others), axis=0)
            poles[tau_ms] = poles.get(tau_ms, 0) + weight * each.conductance_nS
    return poles


def _chebyshev_nodes_ms(shortest_ms: float, longest_ms: float) -> list[float]:
    half = math.log(longest_ms / shortest_ms) / 2
    if half < POLE_TOLERANCE:
        return [longest_ms]
    # The nearest singularity is pi / 2 off the real axis, which sets how fast the error falls.
    count = math.ceil(math.log(2 / POLE_TOLERANCE) / math.asinh(math.pi / 2 / half))
    return (shortest_ms * np.exp(half * (1 + np.polynomial.chebyshev.chebpts1(count)))).tolist()
