"""The spectrum of input that all of a drive's synapses share. Its parts add as amplitudes, not as powers."""

from collections.abc import Callable

import numpy as np

from upcross.model.rows import ALONG, LUMPED
from upcross.model.tree import Tree
from upcross.support.arrays import Complexes, Floats


def common_power(tree: Tree, omegas: Floats, transfer_at: Callable[[Floats], Complexes]) -> Floats:
    """At the trigger, by frequency, drive and region. Regions share it as their own powers do."""
    regions = len(tree.region_names)
    power = np.zeros((len(omegas), len(tree.noises), regions))
    commons = {index: noise.common_current(tree.mean_mV) for index, noise in enumerate(tree.noises)}
    for row, omega in enumerate(omegas if any(commons.values()) else ()):
        at_node = transfer_at(omegas[row : row + 1])[0]
        # The mean along a cylinder is that of its ends, times tanh(theta / 2) / (theta / 2).
        square = tree.resistance_Gohm * (tree.conductance_nS + 1j * omega * tree.capacitance_pF)[ALONG]
        transfer = np.stack([(at_node + at_node[tree.parent]) / (2 + square / 6), at_node])
        for index, common in commons.items():
            if common:
                colour, parts = common[0], (common[1] * transfer).ravel()
                real, imaginary = (
                    np.bincount(tree.region.ravel(), each, regions) for each in (parts.real, parts.imag)
                )
                own = real**2 + imaginary**2
                power[row, index] = abs(parts.sum()) ** 2 * colour.power(omega) * own / (own.sum() or 1)
    return power


def common_power_everywhere(tree: Tree, omega: float) -> Floats | float:
    """At every node, summed over the drives."""
    commons = filter(None, (noise.common_current(tree.mean_mV) for noise in tree.noises))
    return sum(
        abs(tree.respond(1j * omega, pattern)[LUMPED]) ** 2 * colour.power(omega)
        for colour, pattern in commons
    )
