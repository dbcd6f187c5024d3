"""The modal step written plainly: every sample, in float64. The tests compare the kernel with it.

About its mean, the state obeys `dx = drift x dt + noise`, with stationary covariance S. One step is exactly

    x' = F x + e,      F = exp(drift dt),      e ~ Normal(0, S - F S F^T).

The trigger's voltage is read from the modes, which come first in `x`. When it is above the threshold the
cell spikes, and the modes alone are set to the reset state, and kept there for the refractory period.
Upcrossings are those of a free copy of the state, which has the same noise and is never reset.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from upcross.stochastic.modal.modes import Modes
from upcross.support.arrays import Ints

# Directions with less than this share of the strongest one's variance are not worth a normal.
_WEAKEST_NOISE = 1e-9


class Counts(NamedTuple):
    """Each of shape (trials,)."""

    spikes: Ints
    upcrossings: Ints


def step_plainly(
    modes: Modes,
    dt_ms: float,
    threshold_mV: float,
    reset_mV: float,
    *,
    trials: int,
    burn_in_ms: float,
    duration_ms: float,
    rng: np.random.Generator,
    refractory_ms: float = 0.0,
) -> Counts:
    """Start every trial at the mean, and count its events in the `duration_ms` after the burn-in."""
    drift, diffusion = modes.state_space()
    step, stationary = expm(drift * dt_ms), solve_continuous_lyapunov(drift, -diffusion)
    variances, axes = np.linalg.eigh(stationary - step @ stationary @ step.T)
    kept = variances > _WEAKEST_NOISE * variances.max()
    noise_root = axes[:, kept] * np.sqrt(variances[kept])  # (states, normals)
    size, threshold, reset_state = len(modes), threshold_mV - modes.mean_mV, modes.reset_state(reset_mV)

    held_step = expm(drift * dt_ms * (np.arange(len(drift)) >= size)[:, None])
    held, membrane = np.zeros(trials, np.int64), len(modes.membrane_matrix())
    free, with_reset = np.zeros((2, len(drift), trials))
    spikes, upcrossings = np.zeros((2, trials), np.int64)
    is_above = np.full(trials, threshold < 0)
    for sample in range(-round(burn_in_ms / dt_ms), round(duration_ms / dt_ms)):
        noise = noise_root @ rng.standard_normal((noise_root.shape[1], trials))
        is_held, held = held > 0, held - 1
        # The relaxations follow the held modes, and only the drives take noise.
        held_gates = (held_step @ with_reset[:, is_held])[size:membrane]
        free, with_reset = step @ free + noise, step @ with_reset + noise
        with_reset[:size, is_held], with_reset[size:membrane, is_held] = reset_state[:, None], held_gates
        was_above, is_above = is_above, modes.readout @ free[:size] > threshold
        fired = modes.readout @ with_reset[:size] > threshold
        with_reset[:size, fired], held[fired] = reset_state[:, None], round(refractory_ms / dt_ms)
        if sample >= 0:
            spikes += fired
            upcrossings += is_above & ~was_above
    return Counts(spikes=spikes, upcrossings=upcrossings)
