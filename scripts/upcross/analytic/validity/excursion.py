"""What the linear cell does, on average, on its way to a high voltage at the trigger.

Time `t` runs backwards from that moment. Each response is projected on a few exponentials `exp(-s t)`,
which takes only its Laplace transform at their rates: one real tree solve for each. The SD is good to
a few percent. Half of each piece's membrane is put at either end.
"""

import math
from typing import NamedTuple

import numpy as np

from upcross.model.noise import Filter
from upcross.model.noise import Noise
from upcross.model.rows import ALONG, LUMPED
from upcross.model.tree import Tree
from upcross.support.arrays import Floats, Ints
from upcross.support.jit import kernel

# The rates reach this factor beyond the cell's time constants, and lie about this factor apart.
_MARGIN, _SPACING = 2.0, 3.0
_MOST_RATES = 8


class Source(NamedTuple):
    """One drive's noise."""

    intensity: Floats
    """(nodes), of its current, in pA^2 ms."""
    gain: Floats
    """(rates): its filter's."""
    response: Floats
    """(rates, nodes): the coefficients of the trigger's voltage after a charge of 1 pA ms at each node."""
    variance_mV2: Floats
    """(nodes): what it adds to the trigger's."""


class CommonSource(NamedTuple):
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
    def __init__(self, tree: Tree) -> None:
        self.tree, self.mean_mV = tree, tree.mean_mV[LUMPED]
        self.rates = _rates(tree)
        self.overlaps = 1 / np.add.outer(self.rates, self.rates)
        self.projection = np.linalg.inv(self.overlaps)
        """From Laplace transforms to coefficients."""

        # The first row is the steady state.
        admittance_nS = np.array([self.on_nodes(tree.admittance_nS(s)) for s in (0.0, *self.rates)])
        self._passed, self._own_Gohm, local_Gohm = _factorised(
            tree.parent, tree.resistance_Gohm, admittance_nS
        )
        probe = np.zeros(admittance_nS.shape)
        probe[:, tree.trigger] = 1
        transfer_Gohm = _solved(tree.parent, self._passed, self._own_Gohm, probe)
        self.steady_transfer_Gohm: Floats = transfer_Gohm[0]
        self.transfer_Gohm, self.local_Gohm = transfer_Gohm[1:], local_Gohm[1:]
        """(rates, nodes): from each node to the trigger, and to itself."""

        self.sources, current, variance_mV2 = [], np.zeros(self.transfer_Gohm.shape), 0.0
        for noise in tree.noises:
            intensity = self.on_nodes(noise.intensity) * noise.force(self.mean_mV) ** 2
            gain = self._gain(noise.filter)
            response = (self.projection * gain) @ self.transfer_Gohm
            part_mV2 = intensity * np.einsum("k,kn,kn->n", gain, response, self.transfer_Gohm)
            self.sources.append(Source(intensity, gain, response, part_mV2))
            current += gain[:, None] * response * intensity
            variance_mV2 += part_mV2.sum()
            if noise.common:
                common = self.common_source(noise)
                current += np.outer(common.gain * common.response, common.current_pA)
                variance_mV2 += common.variance_mV2
        self.sd_mV = math.sqrt(max(variance_mV2, 0))
        self.covariance_mV2 = self.solved(current)
        """(rates, nodes): the coefficients of each node's covariance with the trigger, `t` later."""

    @property
    def distance_sd(self) -> float:
        return float(self.tree.threshold_mV - self.mean_mV[self.tree.trigger]) / self.sd_mV

    def common_source(self, noise: Noise) -> CommonSource:
        """Of a drive's shared input, or else of a fluctuating conductance, which has one place."""
        if noise.common:
            gain = self._gain(Filter.from_stages(noise.common.tau_ms, *noise.filter.taus_ms))
            pattern = math.sqrt(2 * noise.common.tau_ms) * noise.common.sd
        else:
            gain, pattern = self._gain(noise.filter), np.sqrt(noise.intensity)
        current_pA = self.on_nodes(pattern * noise.force(self.tree.mean_mV))
        transform = gain * (self.transfer_Gohm @ current_pA)
        response = self.projection @ transform
        return CommonSource(self.on_nodes(pattern), current_pA, gain, response, float(transform @ response))

    def solved(self, current_pA: Floats) -> Floats:
        """Turns currents, (rates, nodes), into their voltages, in place."""
        return _solved(self.tree.parent, self._passed[1:], self._own_Gohm[1:], current_pA)

    def on_nodes(self, quantity: Floats) -> Floats:
        half = 0.5 * quantity[ALONG]
        total = quantity[LUMPED] + half + np.bincount(self.tree.parent[1:], half[1:], len(half))
        total[0] += half[0]
        return total

    def _gain(self, colour: Filter) -> Floats:
        return 1 / np.prod(1 + np.multiply.outer(self.rates, colour.taus_ms), axis=-1)


def _rates(tree: Tree) -> Floats:
    """Per ms. A rise, which only rounds a response's start, needs none of its own."""
    membrane_ms = tree.typical_membrane_ms
    taus_ms = [membrane_ms, *(max(each.filter.taus_ms, default=membrane_ms) for each in tree.noises)]
    taus_ms += [each.common.tau_ms for each in tree.noises if each.common]
    slowest, fastest = 1 / (_MARGIN * max(taus_ms)), _MARGIN / max(min(taus_ms), membrane_ms / 100)
    count = min(math.ceil(math.log(fastest / slowest, _SPACING)) + 1, _MOST_RATES)
    return slowest * (fastest / slowest) ** (np.arange(count) / (count - 1))


@kernel
def _factorised(parent: Ints, resistance: Floats, load: Floats) -> tuple[Floats, Floats, Floats]:
    """Each (rates, nodes), as is `load`, which is overwritten.

    The share of a node's current that passes to its parent, its impedance were the parent held, and
    its input impedance.
    """
    passed, own, local = np.empty(load.shape), np.empty(load.shape), np.empty(load.shape)
    for i in range(len(parent) - 1, 0, -1):
        for k in range(len(load)):
            passed[k, i] = 1 / (1 + resistance[i] * load[k, i])
            own[k, i] = resistance[i] * passed[k, i]
            load[k, parent[i]] += passed[k, i] * load[k, i]
    for k in range(len(load)):
        own[k, 0] = local[k, 0] = 1 / load[k, 0]
    for i in range(1, len(parent)):
        for k in range(len(load)):
            local[k, i] = own[k, i] + passed[k, i] * passed[k, i] * local[k, parent[i]]
    return passed, own, local


@kernel
def _solved(parent: Ints, passed: Floats, own: Floats, current: Floats) -> Floats:
    for i in range(len(parent) - 1, 0, -1):
        for k in range(len(current)):
            current[k, parent[i]] += passed[k, i] * current[k, i]
    for k in range(len(current)):
        current[k, 0] *= own[k, 0]
    for i in range(1, len(parent)):
        for k in range(len(current)):
            current[k, i] = own[k, i] * current[k, i] + passed[k, i] * current[k, parent[i]]
    return current
