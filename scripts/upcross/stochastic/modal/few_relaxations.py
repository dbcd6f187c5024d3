"""Where there are many time constants, keep a few variables in place of a copy of the modes for each.

Under a current at the trigger, relaxation k moves as `profile / (1 + s tau_k)`. Projecting all of them
together on the principal components of that keeps the profiles, as it does for the modes. But a reset
wipes the modes and spares the relaxations, so their own course must be kept too. The projected rates are
symmetric, so each new variable is again a relaxation with one time constant.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from upcross.stochastic.modal.modes import Coupling, Modes
from upcross.support.arrays import Floats

# The time scales on which courses are compared: how many, and the shortest in membrane time constants.
_SCALES = 12
_SHORTEST = 0.03


def with_few_relaxations(
    modes: Modes, omegas: Floats, importance: Floats, reset_mV: float, tolerance_mV: float
) -> Iterator[Modes]:
    """Yield ever larger Galerkin projections of the relaxations, if they keep their effect after a reset."""
    size, taus_ms, profiles = len(modes), np.array(list(modes.relaxations)), modes.profiles(omegas)
    couplings = np.array([each.current for each in modes.relaxations.values()])  # (poles, modes, modes)
    membrane_ms = 1 / modes.decay.min()
    rates = 1 / np.geomspace(_SHORTEST * membrane_ms, 3 * max(membrane_ms, taus_ms.max()), _SCALES)
    weighted = profiles * (importance / np.linalg.norm(profiles, axis=1))[:, None]
    # Each relaxation is scaled by the root of its strength, so that weak ones count for little.
    scale = np.sqrt(np.linalg.norm(couplings @ weighted.T, axis=(1, 2))).clip(1e-100)

    seen = (scale / (1 + 1j * np.outer(omegas, taus_ms)))[:, :, None] * weighted[:, None, :]
    seen = np.concatenate([seen.real, seen.imag]).reshape(-1, len(taus_ms) * size)
    lags = taus_ms / scale / (1 + np.outer(rates, taus_ms))
    moved = np.einsum("rk,kmn,hrn->hrkm", lags, couplings, _histories(modes, rates, reset_mV))
    moved = moved.reshape(-1, seen.shape[1])
    moved /= np.linalg.norm(moved, axis=1, keepdims=True).clip(1e-100)
    snapshots = np.vstack([each / np.linalg.norm(each).clip(1e-100) for each in (seen, moved)])
    components = np.linalg.svd(snapshots, full_matrices=False)[2]

    wanted_mV = _carried_mV(modes, rates, reset_mV)
    for count in range(1, min(len(components), seen.shape[1] * 2 // 3)):
        basis = components[:count]
        own_rates, turn = np.linalg.eigh(basis / np.repeat(taus_ms, size) @ basis.T)
        by_pole = (turn.T @ basis).reshape(count, len(taus_ms), size)
        currents = np.einsum("jkm,k->jm", by_pole, scale / taus_ms) / own_rates[:, None]
        sources = np.tensordot(by_pole / scale[:, None], couplings, 2)
        norms = np.linalg.norm(sources, axis=1).clip(1e-100)
        relaxations = {
            float(1 / rate): Coupling(norm * current[:, None], source[None] / norm)
            for rate, current, source, norm in zip(own_rates, currents, sources, norms, strict=True)
        }
        candidate = replace(modes, relaxations=relaxations)
        if abs(_carried_mV(candidate, rates, reset_mV) - wanted_mV).max() < tolerance_mV:
            yield candidate


def _histories(modes: Modes, rates: Floats, reset_mV: float) -> Floats:
    """Return three typical pasts of the modes: held at the reset, recovering, and pushed by noise.

    Each is averaged over 1 / rate, so the shape is (3, rates, modes).
    """
    responses, reset = np.linalg.inv(modes.admittances(rates)), modes.reset_state(reset_mV)
    intensity = sum(modes.noises.values(), np.zeros((len(modes),) * 2))
    pushed = np.einsum("rij,rj->ri", responses, modes.readout @ responses @ intensity)
    pushed *= abs(modes.readout @ reset) / abs(pushed @ modes.readout).clip(1e-100)[:, None]
    return np.stack([np.tile(reset, (len(rates), 1)), rates[:, None] * (responses @ reset), pushed])


def _carried_mV(modes: Modes, rates: Floats, reset_mV: float) -> Floats:
    """Return the trigger's response, (3, rates, rates), to what each past leaves in the relaxations."""
    histories = _histories(modes, rates, reset_mV)
    profiles = rates[:, None] * (modes.readout @ np.linalg.inv(modes.admittances(rates)))
    carried_mV = np.zeros((len(histories), len(rates), len(rates)))
    for tau_ms, coupling in modes.relaxations.items():
        lag = 1 / (1 + rates[:, None] * tau_ms)
        carried_mV += (lag * histories @ coupling.source.T) @ (tau_ms * lag * profiles @ coupling.current).T
    return carried_mV
