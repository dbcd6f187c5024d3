"""The mean, the SD and the SD of dv/dt of the voltage without reset, on any tree."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from upcross.analytic.quadrature import variances
from upcross.analytic.transfer import Circuit, highest_omegas, inward_order, power_at, power_everywhere
from upcross.model.mean import mean_voltage
from upcross.model.tree import ALONG, LUMPED, Tree
from upcross.support.arrays import Bools, Floats


@dataclass(frozen=True)
class TriggerMoments:
    """What white noise makes infinite is `inf`."""

    mean_mV: float
    sd_mV: float
    sd_dvdt_mV_per_ms: float
    variance_mV2: Floats
    """By drive and region."""


@dataclass(frozen=True)
class NodeMoments:
    """One value for each node. What white noise makes infinite is `inf`."""

    mean_mV: Floats
    sd_mV: Floats
    sd_dvdt_mV_per_ms: Floats


def moments_at_trigger(tree: Tree) -> TriggerMoments:
    mean_mV = mean_voltage(tree)
    intensity = _current_intensity(tree, mean_mV)
    spectrum = _trigger_spectrum(tree, intensity)
    parts = (len(tree.noises), len(tree.region_names))
    finite = np.repeat(_finite(tree, intensity)[:, [tree.trigger]], parts[0] * parts[1], axis=1)
    variance = variances(
        lambda omegas: spectrum(omegas).reshape(len(omegas), -1),
        _slowest_ms(tree),
        finite,
        bool(tree.resonances),
    )
    sd, sd_dvdt = np.sqrt(variance.sum(axis=1)).tolist()
    return TriggerMoments(float(mean_mV[LUMPED, tree.trigger]), sd, sd_dvdt, variance[0].reshape(parts))


def moments_everywhere(tree: Tree) -> NodeMoments:
    """In time linear in the size of the tree. The tree's own trigger plays no part."""
    mean_mV = mean_voltage(tree)
    intensity = _current_intensity(tree, mean_mV)
    circuit = Circuit.of(tree)

    def spectrum(omegas: Floats) -> Floats:
        sources = (np.einsum("d,drn->rn", each, intensity) for each in _filters(tree, omegas))
        return np.array([power_everywhere(circuit, *pair) for pair in zip(omegas, sources, strict=True)])

    variance = variances(
        spectrum, _slowest_ms(tree), _finite(tree, intensity) & ~tree.killed, bool(tree.resonances)
    )
    sd, sd_dvdt = np.sqrt(np.where(tree.killed, 0, variance))
    return NodeMoments(np.where(tree.killed, 0, mean_mV[LUMPED]), sd, sd_dvdt)


def power_spectrum(tree: Tree, frequencies_Hz: Floats) -> Floats:
    """The one-sided spectrum at the trigger in mV^2/Hz, by frequency, drive and region."""
    spectrum = _trigger_spectrum(tree, _current_intensity(tree, mean_voltage(tree)))
    return spectrum(2e-3 * np.pi * frequencies_Hz) * 2e-3


def _trigger_spectrum(tree: Tree, intensity: Floats) -> Callable[[Floats], Floats]:
    circuit, order = Circuit.of(tree), inward_order(tree.parent, tree.trigger)
    highest = highest_omegas(circuit, order)

    def spectrum(omegas: Floats) -> Floats:
        power = np.zeros((len(omegas), len(intensity), len(tree.region_names)))
        power_at(circuit, order, highest, tree.trigger, intensity, tree.region, omegas, power)
        return power * _filters(tree, omegas)[:, :, None]

    return spectrum


def _filters(tree: Tree, omegas: Floats) -> Floats:
    return 1 / (1 + np.multiply.outer(omegas, [noise.tau_ms for noise in tree.noises]) ** 2)


def _current_intensity(tree: Tree, mean_mV: Floats) -> Floats:
    """Eq 8: a fluctuating conductance acts on the local mean driving force."""
    return np.array(
        [
            noise.intensity * (noise.synapses.reversal_mV - mean_mV) ** 2
            if noise.synapses
            else noise.intensity
            for noise in tree.noises
        ]
    )


def _finite(tree: Tree, intensity: Floats) -> Bools:
    """Whether Var(v) and Var(dv/dt) exist at each node.

    White noise that touches a node makes its voltage rough. On a point without capacitance it even
    has unbounded variance (Wan and Tuckwell 1979).
    """
    white = intensity[[noise.tau_ms == 0 for noise in tree.noises]].sum(axis=0) > 0
    rough = white[ALONG] | white[LUMPED]
    rough[tree.parent[white[ALONG]]] = True
    return ~np.stack([white[LUMPED] & (tree.capacitance_pF[LUMPED] == 0), rough])


def _slowest_ms(tree: Tree) -> float:
    leaky = tree.conductance_nS > 0
    membrane_ms = (tree.capacitance_pF[leaky] / tree.conductance_nS[leaky]).max()
    return max(membrane_ms, *(each.tau_ms for each in tree.noises + tree.resonances))
