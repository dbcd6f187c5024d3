"""The free process over the n samples of a stride, in float64. Every part of the plan starts from it.

With F the transition over one sample, S the stationary covariance and c the readout, at sample j

    x_j = F^j x + e_j,      v_j = c x_j,      Cov(e_j) = A_j = S - F^j S (F^j)^T,

where `x` is the state at the start, and `e_j` is the noise added since, which is independent of `x`.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from upcross.stochastic.modal.modes import Modes
from upcross.stochastic.vector.lanes import LANES, aligned
from upcross.support.arrays import Floats, Singles

# A voltage with less variance than this, in mV^2, has no noise: dividing by its SD would magnify rounding.
NO_VARIANCE = 1e-24
# An eigenvalue below this share of the largest is rounding error.
_EIGENVALUE_ROUNDING = 1e-12
# Smaller weights become 0, since their products could be denormal in float32, which is slow.
_SMALLEST_WEIGHT = 1e-15


class Process(NamedTuple):
    modes: int
    membrane: int
    """The number of membrane variables."""
    samples: int
    readout: Floats
    """c, (states,)."""
    stationary: Floats
    """S, (states, states)."""
    powers: Floats
    """F^j, (samples + 1, states, states)."""
    added: Floats
    """A_j, (samples + 1, states, states)."""
    forecast: Floats
    """c F^j, (samples + 1, states): the weights of the state in the voltage expected j samples later."""
    autocovariance: Floats
    """c F^j S c, (samples + 1,)."""


def sample_process(modes: Modes, dt_ms: float, samples: int) -> Process:
    """Solve the modes' Ornstein-Uhlenbeck process exactly at `samples` steps of `dt_ms`."""
    drift, diffusion = modes.state_space()
    readout = np.pad(modes.readout, (0, len(drift) - len(modes)))
    stationary = solve_continuous_lyapunov(drift, -diffusion)
    stationary = (stationary + stationary.T) / 2
    powers = _powers(expm(drift * dt_ms), samples)
    forecast = readout @ powers
    return Process(
        modes=len(modes),
        membrane=len(modes.membrane_matrix()),
        samples=samples,
        readout=readout,
        stationary=stationary,
        powers=powers,
        added=stationary - powers @ stationary @ powers.transpose(0, 2, 1),
        forecast=forecast,
        autocovariance=forecast @ stationary @ readout,
    )


def square_root(covariance: Floats) -> Floats:
    """R with `R R^T = covariance`, for each matrix of a stack."""
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(np.maximum(variances, 0))[..., None, :]


def whitening(covariance: Floats, floor: float) -> Floats:
    """Weights (variables, components) that give principal components of unit variance, largest first.

    The components that are left out add up to no more than `floor` of variance in any variable.
    """
    variances, axes = np.linalg.eigh(covariance)
    left_over = np.cumsum(axes**2 * np.maximum(variances, 0), axis=1).max(axis=0)
    kept = (left_over > floor) & (variances > _EIGENVALUE_ROUNDING * variances[-1])
    return (axes[:, kept] / np.sqrt(variances[kept]))[:, ::-1]


def single(values: Floats) -> Singles:
    """Convert weights to aligned float32, for the kernel."""
    return aligned(np.where(abs(values) < _SMALLEST_WEIGHT, 0, values).astype(np.float32))


def sample_rows(rows: Floats) -> Singles:
    """Pad (rows, samples) to (rows, LANES) by repeating the last sample, which adds no crossing."""
    return single(np.pad(rows, ((0, 0), (0, LANES - rows.shape[1])), "edge"))


def _powers(transition: Floats, highest: int) -> Floats:
    powers = [np.eye(len(transition))]
    for _ in range(highest):
        powers.append(transition @ powers[-1])
    return np.array(powers)
