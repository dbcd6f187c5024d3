"""Compute the mean, the SD and the SD of dv/dt of the voltage without reset, on any tree.

The variances are integrals of the spectrum. The trapezoid rule in log(omega) converges geometrically, and
turns a power-law tail into a geometric series that can be summed. That matters: where the trigger is driven,
the integrand of Var(dv/dt) falls only as omega^-1.5.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from upcross.analytic.transfer import Circuit, power_everywhere, transfer_to_trigger
from upcross.analytic.trigger_power import power_and_impedance
from upcross.model.tree import ALONG, LUMPED, Tree
from upcross.support.arrays import Bools, Complexes, Floats

_FIRST_STEP = 0.4
_SMALLEST_STEP = 1e-3
_CHUNK = 16
_HIGHEST_OMEGA = 1e40
_TAIL_TOLERANCE = 1e-8
# A steady power law may yet give way to a slower one, as when a short cable stops acting as a point.
_LARGEST_TAIL = 1e-5
# Halving the step squares the error, so this leaves about 1e-7.
_STEP_TOLERANCE = 3e-4


@dataclass(frozen=True)
class TriggerMoments:
    """The moments of the voltage at the trigger. Any that white noise makes infinite is `inf`."""

    mean_mV: float
    sd_mV: float
    sd_dvdt_mV_per_ms: float
    variance_mV2: Floats
    """By drive and region."""


@dataclass(frozen=True)
class NodeMoments:
    """The moments of the voltage at each node. Any that white noise makes infinite is `inf`."""

    mean_mV: Floats
    sd_mV: Floats
    sd_dvdt_mV_per_ms: Floats


def moments_at_trigger(tree: Tree) -> TriggerMoments:
    """Return the trigger's moments, with the part of its variance that each drive and region gives."""
    intensity = _current_intensity(tree)
    spectrum = _trigger_spectrum(tree, intensity)
    parts = (len(tree.noises), len(tree.region_names))
    finite = np.repeat(_finite(tree, intensity)[:, [tree.trigger]], parts[0] * parts[1], axis=1)
    variance = _variances(tree, lambda omegas: spectrum(omegas).reshape(len(omegas), -1), finite)
    sd, sd_dvdt = np.sqrt(variance.sum(axis=1)).tolist()
    return TriggerMoments(float(tree.mean_mV[LUMPED, tree.trigger]), sd, sd_dvdt, variance[0].reshape(parts))


def moments_everywhere(tree: Tree) -> NodeMoments:
    """Return the moments at every node, in a time that is linear in the size of the tree."""
    intensity = _current_intensity(tree)
    circuit = Circuit.from_tree(tree)

    commons = [*filter(None, (noise.common_current(tree.mean_mV) for noise in tree.noises))]

    def spectrum(omegas: Floats) -> Floats:
        power = np.empty((len(omegas), len(tree)))
        for row, omega, filters in zip(power, omegas, _filters(tree, omegas), strict=True):
            row[:] = power_everywhere(circuit, omega, np.einsum("d,drn->rn", filters, intensity))
            for colour, pattern in commons:
                row += abs(tree.respond(1j * omega, pattern)[LUMPED]) ** 2 * colour.power(omega)
        return power

    variance = _variances(tree, spectrum, _finite(tree, intensity) & ~tree.killed)
    sd, sd_dvdt = np.sqrt(np.where(tree.killed, 0, variance))
    return NodeMoments(np.where(tree.killed, 0, tree.mean_mV[LUMPED]), sd, sd_dvdt)


def power_spectrum(tree: Tree, frequencies_Hz: Floats) -> Floats:
    """Return the one-sided spectrum at the trigger in mV^2/Hz, by frequency, drive and region."""
    spectrum = _trigger_spectrum(tree, _current_intensity(tree))
    return spectrum(2e-3 * np.pi * frequencies_Hz) * 2e-3


def impedance_MOhm(tree: Tree, frequencies_Hz: Floats) -> Complexes:
    """Return the input impedance at the trigger."""
    circuit = Circuit.from_tree(tree)._replace(highest=np.full(len(tree) - 1, np.inf))
    no_noise, omegas = np.empty((0, 2, len(tree))), 2e-3 * np.pi * frequencies_Hz
    return 1000 * power_and_impedance(circuit, no_noise, tree.region, 0, omegas)[1]


def _trigger_spectrum(tree: Tree, intensity: Floats) -> Callable[[Floats], Floats]:
    """Return the function from omegas to the two-sided spectrum, by frequency, drive and region."""
    circuit = Circuit.from_tree(tree)

    def spectrum(omegas: Floats) -> Floats:
        power, _ = power_and_impedance(circuit, intensity, tree.region, len(tree.region_names), omegas)
        return power * _filters(tree, omegas)[:, :, None] + _common_power(tree, circuit, omegas)

    return spectrum


def _common_power(tree: Tree, circuit: Circuit, omegas: Floats) -> Floats:
    """Return the spectrum of shared input at the trigger, by frequency, drive and region.

    Its parts add as amplitudes, not as powers. The total is divided in proportion to the regions' own powers.
    """
    regions = len(tree.region_names)
    power = np.zeros((len(omegas), len(tree.noises), regions))
    commons = {index: noise.common_current(tree.mean_mV) for index, noise in enumerate(tree.noises)}
    for row, omega in enumerate(omegas if any(commons.values()) else ()):
        at_node = transfer_to_trigger(circuit, omega)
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


def _variances(tree: Tree, spectrum: Callable[[Floats], Floats], finite: Bools) -> Floats:
    """Integrate each column of a two-sided spectrum in omega (per ms) to the rows Var(v) and Var(dv/dt).

    `finite` has the shape of the result, and is False where an integral is known to diverge.
    """
    # A resonance makes the error oscillate with the grid, so one agreement can be an accident.
    step, agreed_before = _FIRST_STEP, not tree.relaxations
    lowest = 1e-3 / tree.slowest_ms
    total, coarse = _trapezoid(spectrum, lowest, step, finite)
    while True:
        agrees = bool(np.all(abs(total - coarse) <= _STEP_TOLERANCE * total))
        if step < _SMALLEST_STEP or (agrees and agreed_before):
            return np.where(finite, total * step / math.pi, np.inf)
        midpoints = _trapezoid(spectrum, lowest * math.exp(-step / 2), step, finite)[0]
        total, coarse = total + midpoints, 2 * total
        step, agreed_before = step / 2, agrees or not tree.relaxations


def _trapezoid(
    spectrum: Callable[[Floats], Floats], lowest: float, step: float, finite: Bools
) -> tuple[Floats, Floats]:
    """Return the sum over all of log(omega), and the same from every second point."""
    omegas = lowest * np.exp(step * np.arange(_CHUNK))
    total, coarse = np.zeros(finite.shape), np.zeros(finite.shape)
    while True:
        weights = np.stack([omegas, omegas**3], axis=1)
        terms = weights[:, :, None] * spectrum(omegas)[:, None, :] * finite
        if omegas[0] == lowest:
            # Below the lowest frequency the spectrum is flat.
            total[0] += terms[0, 0] / math.expm1(step)
            coarse[0] += 2 * terms[0, 0] / math.expm1(2 * step)
        total += terms.sum(axis=0)
        coarse += 2 * terms[::2].sum(axis=0)

        tail = _geometric_tail(terms[-2], terms[-1])
        earlier = _geometric_tail(terms[-5], terms[-4]) - terms[-3:].sum(axis=0)
        is_settled = (abs(tail - earlier) <= _TAIL_TOLERANCE * total) & (tail <= _LARGEST_TAIL * total)
        if is_settled.all() or omegas[-1] > _HIGHEST_OMEGA:
            return total + tail, coarse + 2 * _geometric_tail(terms[-4], terms[-2])
        omegas = omegas * math.exp(step * _CHUNK)


def _geometric_tail(before: Floats, last: Floats) -> Floats:
    """Return the sum of all later terms, which is huge if the terms are not yet falling."""
    ratio = np.minimum(last / np.maximum(before, 1e-300), 1 - 1e-9)
    return last * ratio / (1 - ratio)
