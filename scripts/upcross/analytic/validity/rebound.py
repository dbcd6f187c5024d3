"""Follow the noiseless recovery from a reset, to see whether its rebound sets off the next spike."""

import math

import numpy as np

from upcross.model.mesh import Mesh, graded_mesh
from upcross.model.tree import LUMPED, Tree
from upcross.support.arrays import Floats

# The (1, 2) Pade approximant of exp(z) is 2 Re(_RESIDUE / (_POLE - z)): of third order, and it never rings.
_POLE = 2 + 1j * math.sqrt(2)
_RESIDUE = -(6 + 2 * _POLE) / (2j * math.sqrt(2))
# The first step is the membrane's time constant over the first of these, and each grows by the second.
_STEPS_PER_TAU, _GROWTH = 20, 1.4
# Gates can build up over a train, so the rebound is followed for this many spikes.
_SPIKES = 6
# Shares of the gap to the threshold: a rebound too small to follow, and a change in it that counts as none.
_SMALL, _UNCHANGED = 0.1, 0.01


def rebound_notes(tree: Tree, margin_mV: float = 0.0) -> tuple[str, ...]:
    """Warn if a cell whose mean is under the threshold rebounds to within `margin_mV` of it."""
    gap_mV = tree.threshold_mV - tree.mean_mV[LUMPED, tree.trigger]
    # Without a resonance, no place rebounds by more than the reset has raised some place.
    resonates = any(each.conductance_nS.max() > 0 for each in tree.relaxations)
    if gap_mV <= margin_mV or (not resonates and tree.reset_mV - tree.mean_mV.min() < gap_mV - margin_mV):
        return ()
    peak_mV = rebound_mV(tree)
    if peak_mV < max(gap_mV - margin_mV, gap_mV / 2):
        return ()
    if peak_mV < gap_mV:
        return (
            "The firing rate may be well above Rice's rate: the rebound from a reset comes within "
            f"{gap_mV - peak_mV:.2g} mV of the threshold, so spikes come in bursts; simulate for it.",
        )
    return (
        "The cell has no one firing rate: the rebound from a reset sets off the next spike, so it has a "
        "firing state beside its quiet one. Rice's rate tells only how often it leaves the quiet one.",
    )


def rebound_mV(tree: Tree) -> float:
    """How far above its mean the trigger's voltage peaks after a reset, if the cell spikes at each peak."""
    mesh = graded_mesh(tree)
    taus_ms = np.array([each.tau_ms for each in mesh.relaxations]).reshape(-1, len(mesh))
    gap_mV, reset = tree.threshold_mV - float(mesh.readout @ mesh.mean_mV), tree.reset_mV - mesh.mean_mV
    lagging, peak_mV = np.zeros(taus_ms.shape), 0.0
    for _ in range(_SPIKES):
        lagging = reset + (lagging - reset) * np.exp(-tree.refractory_ms / taus_ms)
        before_mV = peak_mV
        peak_mV, lagging = _recovery(mesh, taus_ms, reset, lagging, gap_mV)
        if peak_mV < _SMALL * gap_mV or abs(peak_mV - before_mV) < _UNCHANGED * gap_mV:
            break
    return peak_mV


def _recovery(mesh: Mesh, taus_ms: Floats, v: Floats, w: Floats, gap_mV: float) -> tuple[float, Floats]:
    """The trigger's highest peak, or its first value past `gap_mV`, and the relaxations `w` at that time."""
    relaxing_nS = np.array([each.conductance_nS for each in mesh.relaxations]).reshape(taus_ms.shape)
    peak, last_mV, step_ms = (0.0, w), float(mesh.readout @ v), mesh.typical_membrane_ms / _STEPS_PER_TAU
    while step_ms < 2 * mesh.slowest_ms and peak[0] < gap_mV:
        s = _POLE / step_ms
        lag = 1 / (1 + s * taus_ms)
        transform = mesh.respond(s, mesh.capacitance_pF * v - (relaxing_nS * taus_ms * lag * w).sum(axis=0))
        v, w = (2 * (_RESIDUE / step_ms * each).real for each in (transform, (taus_ms * w + transform) * lag))
        # A voltage that only falls from the reset is no rebound.
        if (now_mV := float(mesh.readout @ v)) > max(last_mV, peak[0]):
            peak = now_mV, w
        last_mV, step_ms = now_mV, _GROWTH * step_ms
    return peak
