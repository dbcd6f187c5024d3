"""What the linear cell does, on average, on its way to a high voltage at the trigger.

Time `t` runs backwards from that moment. Each response gets a Galerkin projection on a few exponentials
`exp(-s t)`, which takes only its Laplace transform at their rates: one real tree solve for each. The SD is
good to a few percent. Half of each piece's membrane is put at either end.
"""

import math
from typing import NamedTuple

import numpy as np

from upcross.model.elimination import Elimination
from upcross.model.noise import Filter, Noise
from upcross.model.tree import LUMPED, Tree
from upcross.support.arrays import Floats

# The rates reach this factor beyond the cell's time constants, and lie about this factor apart.
_MARGIN, _SPACING = 2.0, 3.0
# They reach no time constant shorter than the membrane's over `_FASTEST`.
_MOST_RATES, _FASTEST = 8, 100


class DriveResponse(NamedTuple):
    """What one drive's noise, independent from node to node, does at the trigger."""

    intensity: Floats
    """(nodes), of its current, in pA^2 ms."""
    gain: Floats
    """(rates): its filter's."""
    response: Floats
    """(rates, nodes): the coefficients of the trigger's voltage after a charge of 1 pA ms at each node."""
    variance_mV2: Floats
    """(nodes): what it adds to the trigger's."""


class CommonResponse(NamedTuple):
    """A Gaussian conductance, as one white noise of intensity 1 that passes through a filter."""

    conductance_nS: Floats
    current_pA: Floats
    """(nodes): its pattern, and that times the mean driving force."""
    gain: Floats
    """(rates): the filter's."""
    response: Floats
    """(rates): the coefficients of the trigger's voltage after a unit impulse of the noise."""
    variance_mV2: float


class Excursion:
    """The tree's responses and covariances with the trigger, each as a sum of exponentials."""

    def __init__(self, tree: Tree) -> None:
        self.tree, self.mean_mV = tree, tree.mean_mV[LUMPED]
        self.rates = _rates(tree)
        self.overlaps = 1 / np.add.outer(self.rates, self.rates)
        self.projection = np.linalg.inv(self.overlaps)
        """From Laplace transforms to coefficients."""

        self.elimination = _eliminated(tree, self.rates)
        """Turns the Laplace transforms of currents, (rates, nodes), into those of voltages."""
        probe = np.zeros((len(self.rates), len(tree)))
        probe[:, tree.trigger] = 1
        self.steady_transfer_Gohm: Floats = _eliminated(tree, np.zeros(1)).voltage_mV(probe[:1])[0]
        self.transfer_Gohm: Floats = self.elimination.voltage_mV(probe)
        """(rates, nodes): from each node to the trigger."""
        self.local_Gohm: Floats = self.elimination.input_impedance_Gohm()
        """(rates, nodes): from each node to itself."""

        self.drives, current, variance_mV2 = [], np.zeros(self.transfer_Gohm.shape), 0.0
        for noise in tree.noises:
            intensity = tree.lump_on_nodes(noise.intensity) * noise.force(self.mean_mV) ** 2
            gain = self._gain(noise.filter)
            response = (self.projection * gain) @ self.transfer_Gohm
            part_mV2 = intensity * np.einsum("k,kn,kn->n", gain, response, self.transfer_Gohm)
            self.drives.append(DriveResponse(intensity, gain, response, part_mV2))
            current += gain[:, None] * response * intensity
            variance_mV2 += part_mV2.sum()
            if noise.common:
                common = self.common_response(noise)
                current += np.outer(common.gain * common.response, common.current_pA)
                variance_mV2 += common.variance_mV2
        self.sd_mV = math.sqrt(max(variance_mV2, 0))
        self.covariance_mV2 = self.elimination.voltage_mV(current)
        """(rates, nodes): the coefficients of each node's covariance with the trigger, `t` later."""

    @property
    def distance_sd(self) -> float:
        return float(self.tree.threshold_mV - self.mean_mV[self.tree.trigger]) / self.sd_mV

    def common_response(self, noise: Noise) -> CommonResponse:
        """Return the response to a drive's shared input, or else to its fluctuating conductance."""
        if noise.common:
            gain = self._gain(Filter.from_stages(noise.common.tau_ms, *noise.filter.taus_ms))
            pattern = math.sqrt(2 * noise.common.tau_ms) * noise.common.sd
        else:
            gain, pattern = self._gain(noise.filter), np.sqrt(noise.intensity)
        current_pA = self.tree.lump_on_nodes(pattern * noise.force(self.tree.mean_mV))
        transform = gain * (self.transfer_Gohm @ current_pA)
        response = self.projection @ transform
        return CommonResponse(
            self.tree.lump_on_nodes(pattern), current_pA, gain, response, float(transform @ response)
        )

    def _gain(self, colour: Filter) -> Floats:
        return 1 / np.prod(1 + np.multiply.outer(self.rates, colour.taus_ms), axis=-1)


def _eliminated(tree: Tree, rates: Floats) -> Elimination:
    shunt_nS = np.array([tree.lump_on_nodes(tree.admittance_nS(s)) for s in rates])
    return Elimination(tree.parent, tree.axial_nS, shunt_nS)


def _rates(tree: Tree) -> Floats:
    """Choose the exponentials' rates, per ms. A rise only rounds a response's start, and needs none."""
    membrane_ms = tree.typical_membrane_ms
    taus_ms = [membrane_ms, *(max(each.filter.taus_ms, default=membrane_ms) for each in tree.noises)]
    taus_ms += [each.common.tau_ms for each in tree.noises if each.common]
    slowest, fastest = 1 / (_MARGIN * max(taus_ms)), _MARGIN / max(min(taus_ms), membrane_ms / _FASTEST)
    count = min(math.ceil(math.log(fastest / slowest, _SPACING)) + 1, _MOST_RATES)
    return slowest * (fastest / slowest) ** (np.arange(count) / (count - 1))
