"""Exact statistics of the linear systems that the engines step, for checking them without noise."""

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.special import owens_t

import upcross


def autocovariance(modes, lags_ms):
    drift, diffusion = modes.state_space()
    readout = np.pad(modes.readout, (0, len(drift) - len(modes)))
    with_readout = solve_continuous_lyapunov(drift, -diffusion) @ readout
    return np.array([readout @ expm(drift * lag) @ with_readout for lag in lags_ms])


def crossing_rate_Hz(distance_sd, correlation, dt_ms):
    """P(v_k < threshold < v_k+1) per step: a bivariate normal probability, by Owen's T."""
    return 2000 / dt_ms * owens_t(distance_sd, np.sqrt((1 - correlation) / (1 + correlation)))


def sampled_crossing_rate_Hz(model, dt_ms):
    """From the theory's spectrum alone."""
    frequencies = np.geomspace(1e-4, 1e5 / dt_ms, 20_000)
    power = upcross.spectrum(model, frequencies)["power_mV2_per_Hz"] * frequencies
    change = np.trapezoid(power * 2 * np.sin(1e-3 * np.pi * frequencies * dt_ms) ** 2, np.log(frequencies))
    theory = upcross.theory(model)
    return crossing_rate_Hz(theory.distance_sd, 1 - change / theory.sd_mV**2, dt_ms)
