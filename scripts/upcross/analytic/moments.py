"""The mean, the SD and the SD of dv/dt of the voltage without reset, on any tree."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from upcross.analytic.common_input import common_power, common_power_everywhere
from upcross.analytic.quadrature import variances
from upcross.analytic.transfer import (
    Circuit,
    highest_omegas,
    inward_order,
    power_everywhere,
    transfer_at,
)
from upcross.analytic.trigger_power import power_and_impedance
from upcross.model.rows import ALONG, LUMPED
from upcross.model.tree import Tree
from upcross.support.arrays import Bools, Complexes, Floats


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
    intensity = _current_intensity(tree)
    spectrum = _trigger_spectrum(tree, intensity)
    parts = (len(tree.noises), len(tree.region_names))
    finite = np.repeat(_finite(tree, intensity)[:, [tree.trigger]], parts[0] * parts[1], axis=1)
    variance = variances(
        lambda omegas: spectrum(omegas).reshape(len(omegas), -1),
        tree.slowest_ms,
        finite,
        bool(tree.relaxations),
    )
    sd, sd_dvdt = np.sqrt(variance.sum(axis=1)).tolist()
    return TriggerMoments(float(tree.mean_mV[LUMPED, tree.trigger]), sd, sd_dvdt, variance[0].reshape(parts))


def moments_everywhere(tree: Tree) -> NodeMoments:
    """In time linear in the size of the tree. The tree's own trigger plays no part."""
    intensity = _current_intensity(tree)
    circuit = Circuit.from_tree(tree)

    def spectrum(omegas: Floats) -> Floats:
        sources = (np.einsum("d,drn->rn", each, intensity) for each in _filters(tree, omegas))
        return np.array(
            [
                power_everywhere(circuit, omega, source) + common_power_everywhere(tree, omega)
                for omega, source in zip(omegas, sources, strict=True)
            ]
        )

    variance = variances(
        spectrum, tree.slowest_ms, _finite(tree, intensity) & ~tree.killed, bool(tree.relaxations)
    )
    sd, sd_dvdt = np.sqrt(np.where(tree.killed, 0, variance))
    return NodeMoments(np.where(tree.killed, 0, tree.mean_mV[LUMPED]), sd, sd_dvdt)


def power_spectrum(tree: Tree, frequencies_Hz: Floats) -> Floats:
    """The one-sided spectrum at the trigger in mV^2/Hz, by frequency, drive and region."""
    spectrum = _trigger_spectrum(tree, _current_intensity(tree))
    return spectrum(2e-3 * np.pi * frequencies_Hz) * 2e-3


def transfer_to_trigger(tree: Tree, frequencies_Hz: Floats) -> Complexes:
    """In gigaohm, by frequency and node: the trigger's voltage for a current there. A lag is negative."""
    circuit, order = Circuit.from_tree(tree), inward_order(tree.parent, tree.trigger)
    highest = highest_omegas(circuit, order)
    return transfer_at(circuit, order, highest, tree.trigger, 2e-3 * np.pi * frequencies_Hz)


def impedance_MOhm(tree: Tree, frequencies_Hz: Floats) -> Complexes:
    """The input impedance at the trigger."""
    circuit, order = Circuit.from_tree(tree), inward_order(tree.parent, tree.trigger)
    highest, no_noise = np.full(len(order), np.inf), np.empty((0, 2, len(tree)))
    omegas = 2e-3 * np.pi * frequencies_Hz
    return (
        1000 * power_and_impedance(circuit, order, highest, tree.trigger, no_noise, tree.region, 0, omegas)[1]
    )


def _trigger_spectrum(tree: Tree, intensity: Floats) -> Callable[[Floats], Floats]:
    circuit, order = Circuit.from_tree(tree), inward_order(tree.parent, tree.trigger)
    highest = highest_omegas(circuit, order)

    def spectrum(omegas: Floats) -> Floats:
        power, _ = power_and_impedance(
            circuit, order, highest, tree.trigger, intensity, tree.region, len(tree.region_names), omegas
        )
        common = common_power(tree, omegas, partial(transfer_at, circuit, order, highest, tree.trigger))
        return power * _filters(tree, omegas)[:, :, None] + common

    return spectrum


def _filters(tree: Tree, omegas: Floats) -> Floats:
    return np.stack([noise.filter.power(omegas) for noise in tree.noises], axis=1)


def _current_intensity(tree: Tree) -> Floats:
    return np.array([noise.current_intensity(tree.mean_mV) for noise in tree.noises])


def _finite(tree: Tree, intensity: Floats) -> Bools:
    """Whether Var(v) and Var(dv/dt) exist at each node.

    White noise that touches a node makes its voltage rough. On a point without capacitance it even
    has unbounded variance (Wan and Tuckwell 1979). There, noise that is filtered only once is rough too.
    """
    white = intensity[[noise.filter.is_white for noise in tree.noises]].sum(axis=0) > 0
    rough = white[ALONG] | white[LUMPED]
    rough[tree.parent[white[ALONG]]] = True
    is_bare = tree.capacitance_pF[LUMPED] == 0
    rough |= is_bare & (intensity[:, LUMPED].sum(axis=0) > 0)
    return ~np.stack([white[LUMPED] & is_bare, rough])
