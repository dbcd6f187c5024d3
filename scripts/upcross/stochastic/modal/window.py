"""How long the cell remembers a spike, which is how near to it an upcrossing must be looked for."""

import math

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from upcross.stochastic.modal.modes import Modes
from upcross.support.arrays import Floats

# The window lasts until the voltage's correlation, and what is left of a reset, are under this share.
_FADED = 0.1
# It also lasts until all later memory of a spike changes the number of spikes by less than this.
_FORGOTTEN_SPIKES = 2e-3
_LAGS_PER_DOUBLING = 4


def window_ms(modes: Modes, dt_ms: float, reset_mV: float, distance_sd: float, log_rate_Hz: float) -> float:
    """Return how long a spike matters, for upcrossings at `distance_sd` and a rate of exp(log_rate_Hz)."""
    drift, diffusion = modes.state_space()
    readout = np.pad(modes.readout, (0, len(drift) - len(modes)))
    with_voltage = solve_continuous_lyapunov(drift, -diffusion) @ readout
    sd_mV = math.sqrt(readout @ with_voltage)
    jump = np.zeros(len(drift))
    jump[: len(modes)] = modes.reset_state(reset_mV) - distance_sd * with_voltage[: len(modes)] / sd_mV

    lags_ms, forecasts = _forecasts(drift, readout, dt_ms)
    correlation = _envelope(forecasts @ with_voltage) / sd_mV**2
    left_sd = _envelope(forecasts @ jump) / sd_mV
    # After a spike the rate is raised by the correlation, and changed by what is left of the reset.
    raised_Hz = np.exp(log_rate_Hz + distance_sd**2 * correlation / (1 + correlation)) - math.exp(log_rate_Hz)
    changed_Hz = raised_Hz + math.exp(log_rate_Hz) * np.minimum(distance_sd * left_sd, 1)
    later_spikes = np.cumsum((1e-3 * changed_Hz * np.gradient(lags_ms))[::-1])[::-1]
    remembers = (correlation > _FADED) | (left_sd > _FADED * left_sd[0]) | (later_spikes > _FORGOTTEN_SPIKES)
    return float(lags_ms[min(remembers.sum(), len(lags_ms) - 1)])


def _forecasts(drift: Floats, readout: Floats, dt_ms: float) -> tuple[Floats, Floats]:
    """Rising lags, and the state's weights (lags, states) in the voltage that much later."""
    slowest_ms = -1 / np.linalg.eigvals(drift).real.max()
    first_ms = dt_ms * 2 ** (np.arange(_LAGS_PER_DOUBLING) / _LAGS_PER_DOUBLING)
    doublings = max(math.ceil(math.log2(20 * slowest_ms / dt_ms)), 1)
    transitions, rows = expm(drift * first_ms[:, None, None]), []
    for _ in range(doublings):
        rows.append(readout @ transitions)
        transitions = transitions @ transitions
    return np.outer(2.0 ** np.arange(doublings), first_ms).ravel(), np.concatenate(rows)


def _envelope(course: Floats) -> Floats:
    """The largest size that is still to come, so that an oscillation's zeros do not count as faded."""
    return np.maximum.accumulate(abs(course[::-1]))[::-1]
