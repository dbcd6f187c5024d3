"""One trial of the two-compartment model, in exact Gaussian steps that shorten near the threshold.

The state is the soma's voltage v and the area-weighted mean u = p V_s + (1 - p) V_d, less their
periodic parts: du = -alpha u dt + dI, and dv = (kappa u - beta v) dt. Time is counted in ticks, the
shortest step. Each step is the longest power of two in which the soma cannot plausibly reach the
threshold. That depends on the present alone, so the path keeps its exact law.
"""

import math
from typing import NamedTuple

import numpy as np

from upcross.support.arrays import Bools, Floats
from upcross.support.jit import inlined, kernel

# The columns of `Parameters.steps`: how far each mode relaxes, the Cholesky factor of the noise in (u, v),
# and how far noise and the periodic input can move v.
SLOW, FAST, U_FIRST, V_FIRST, V_SECOND, REACH = range(6)
# The columns of the samples.
U, V, FREE_U, FREE_V = range(4)
# Lets a noiseless voltage rest on the threshold without forcing the shortest step.
_SLACK_MV = 1e-9


class Parameters(NamedTuple):
    steps: Floats
    """Row `k` is for a step of 2^k ticks."""
    tick_ms: float
    alpha: float
    beta: float
    soma_fraction: float
    steady_u: float
    steady_v: float
    threshold_mV: float
    reset_mV: float
    omega: float
    wave_u: complex
    wave_v: complex
    """The periodic part of v is the real part of `wave_v exp(i omega t)`."""
    jumps_mV: Floats
    cumulative_per_ms: Floats
    """The rates of the Poisson drives, summed up to each."""
    has_noise: bool
    has_upcrossings: bool


@kernel
def run_trial(
    system: Parameters,
    rng: np.random.Generator,
    samples: Floats,
    spikes_ms: Floats,
    upcrossings_ms: Floats,
    interrupted: Bools,
) -> tuple[int, int, int]:
    """From rest, fill a row of `samples` after each longest step.

    Returns the numbers of spikes, upcrossings and steps. Counts go on where times no longer fit.
    """
    steps, top = system.steps, len(system.steps) - 1
    u = free_u = -system.wave_u.real
    v = free_v = -system.wave_v.real
    wave = system.wave_v.real
    total_per_ms = system.cumulative_per_ms[-1] if len(system.jumps_mV) else 0.0
    now = spikes = upcrossings = level = taken = 0
    next_jump = _wait(system, rng.random(), total_per_ms)
    for sample in range(len(samples)):
        stop = (sample + 1) << top
        while now < stop and not interrupted[0]:
            taken += 1
            threshold = system.threshold_mV - wave
            level = _safe_level(system, min(level + 2, top), u, v, threshold)
            if system.has_upcrossings:
                level = _safe_level(system, level, free_u, free_v, threshold)
            was_below = free_v <= threshold

            room, row = min(stop, next_jump) - now, level
            noise_u = noise_v = 0.0
            if system.has_noise:
                while 1 << row > room:
                    row -= 1
                first, second = rng.standard_normal(), rng.standard_normal()
                noise_u = steps[row, U_FIRST] * first
                noise_v = steps[row, V_FIRST] * first + steps[row, V_SECOND] * second
            ticks, slow, fast = 1 << row, steps[row, SLOW], steps[row, FAST]
            if ticks > room:
                ticks = room
                slow = -math.expm1(-system.alpha * ticks * system.tick_ms)
                fast = -math.expm1(-system.beta * ticks * system.tick_ms)
            u, v = _stepped(system, u, v, slow, fast, noise_u, noise_v)
            free_u, free_v = _stepped(system, free_u, free_v, slow, fast, noise_u, noise_v)
            now += ticks

            time_ms = now * system.tick_ms
            if system.omega:
                phase = system.omega * time_ms
                wave = system.wave_v.real * math.cos(phase) - system.wave_v.imag * math.sin(phase)
            if v + wave > system.threshold_mV + _SLACK_MV:
                if spikes < len(spikes_ms):
                    spikes_ms[spikes] = time_ms
                spikes += 1
                u -= system.soma_fraction * (v + wave - system.reset_mV)
                v = system.reset_mV - wave
            if system.has_upcrossings and was_below and free_v > system.threshold_mV - wave:
                if upcrossings < len(upcrossings_ms):
                    upcrossings_ms[upcrossings] = time_ms
                upcrossings += 1

            while next_jump == now:
                drive, chosen = 0, rng.random() * total_per_ms
                while system.cumulative_per_ms[drive] < chosen:
                    drive += 1
                u += system.jumps_mV[drive]
                free_u += system.jumps_mV[drive]
                next_jump += _wait(system, rng.random(), total_per_ms) - 1
        samples[sample, U], samples[sample, V] = u, v
        samples[sample, FREE_U], samples[sample, FREE_V] = free_u, free_v
    return spikes, upcrossings, taken


@inlined
def _safe_level(system: Parameters, level: int, u: float, v: float, threshold: float) -> int:
    """Return the highest level, up to `level`, whose step cannot plausibly carry v to the threshold."""
    slow, fast = abs(system.steady_u - u), abs(u - v - system.steady_u + system.steady_v)
    gap, steps = abs(threshold - v) + _SLACK_MV, system.steps
    while level and slow * steps[level, SLOW] + fast * steps[level, FAST] + steps[level, REACH] > gap:
        level -= 1
    return level


@inlined
def _stepped(
    system: Parameters, u: float, v: float, slow: float, fast: float, noise_u: float, noise_v: float
) -> tuple[float, float]:
    """Return (u, v) after a step in which the two modes relax by the shares `slow` and `fast`."""
    shift = (system.steady_u - u) * slow
    return u + shift + noise_u, v + shift + (u - v - system.steady_u + system.steady_v) * fast + noise_v


@inlined
def _wait(system: Parameters, uniform: float, total_per_ms: float) -> int:
    """One more than the ticks to the next synaptic event, rounded to the nearest."""
    if total_per_ms == 0:
        return 1 << 62
    return 1 + int(min(0.5 - math.log(1 - uniform) / (total_per_ms * system.tick_ms), 2.0**61))
