"""The second stage, for a trial near the threshold: the samples inside its stride, given `x` and `xi`.

What `xi` leaves open of the voltages is `r_j = c (e_j - G_j xi)`. Its principal components, broadest
first, are the bridge's own unit normals, `eta = W^T r`. Then

    v_j = c (F^j x + G_j xi + H_j eta),      H_j = Cov(e_j, eta).

W is (samples, bridge normals) and each H_j is (states, bridge normals).
"""

from typing import NamedTuple

import numpy as np

from upcross.stochastic.modal.process import NO_VARIANCE, Process, sample_rows, whitening
from upcross.support.arrays import Floats, Singles

# What `eta` may leave out at any sample, as a share of the mean square step, which decides crossings.
BRIDGE_TOLERANCE = 5e-4
# A long step counts as at most this share of the voltage's variance, which must stay accurate too.
_LARGEST_STEP = 0.1
# Samples are not drawn if it would take this many of their SDs to reach the threshold.
MARGIN_SD = 3.5
# A first look inside a stride uses this many of `eta`. It settles most strides, for part of the cost.
OUTLINE_NORMALS = 7
# The two ends of a stride count as one where their covariance is singular to within this rounding.
_SINGULAR_ENDS = 1e-13
# A stride's ends bound a sample inside only if its expected value is much like an average of them: its
# two weights must sum to the first of these at least, and neither be below the second.
_LEAST_GAIN = 0.5
_LEAST_WEIGHT = -0.05


class Bridge(NamedTuple):
    weights: Singles
    """(inputs, LANES): a row of samples for each of (x, xi, eta)."""
    outline: int
    """The number of its rows that a first look uses."""
    slack: np.float32
    """The other rows move no sample by more than this, in mV, at MARGIN_SD."""


class Levels(NamedTuple):
    """In mV above the mean. A stride with both ends under `low`, or both over `high`, needs no bridge."""

    threshold: np.float32
    low: np.float32
    high: np.float32


def covariance_with_eta(process: Process, with_xi: Floats) -> Floats:
    """Choose `eta`, and return H_1 to H_n, (samples, states, bridge normals)."""
    readout, autocovariance = process.readout, process.autocovariance
    # [i, :, j] is Cov(e_(i+1), r_(j+1)).
    with_open = _covariance_with_samples(process) - with_xi @ (readout @ with_xi).T
    step_variance = 2 * (autocovariance[0] - autocovariance[1])
    floor = BRIDGE_TOLERANCE * min(step_variance, _LARGEST_STEP * autocovariance[0])
    return with_open @ whitening(readout @ with_open, floor)


def plan_bridge(process: Process, with_xi: Floats, with_eta: Floats) -> Bridge:
    """Pack the weights that give a stride's voltages from (x, xi, eta)."""
    weights = (process.readout @ np.concatenate([process.powers[1:], with_xi, with_eta], axis=2)).T
    _, states, normals = with_xi.shape
    outline = min(states + normals + OUTLINE_NORMALS, len(weights))
    return Bridge(
        weights=sample_rows(weights),
        outline=outline,
        slack=np.float32(MARGIN_SD * np.sqrt(np.square(weights[outline:]).sum(axis=0).max())),
    )


def plan_levels(process: Process, threshold: float, swing_mV: float) -> Levels:
    """Find the voltages at a stride's ends that rule out a crossing inside it.

    Those ends leave out a modulated current's swing, which may move the threshold by `swing_mV`.
    """
    low = _safe_levels(process.autocovariance, threshold - swing_mV)[0]
    high = _safe_levels(process.autocovariance, threshold + swing_mV)[1]
    return Levels(threshold=np.float32(threshold), low=np.float32(low), high=np.float32(high))


def _covariance_with_samples(process: Process) -> Floats:
    """(samples, states, samples), where `[i, :, j]` is Cov(e_(i+1), c e_(j+1))."""
    samples, added = process.samples, process.added
    result = np.empty((samples, len(process.readout), samples))
    with_own = added[1:] @ process.forecast[0]
    for i in range(samples):
        result[i, :, i:] = added[i + 1] @ process.forecast[: samples - i].T
        result[i:, :, i] = process.powers[: samples - i] @ with_own[i]
    return result


def _safe_levels(autocovariance: Floats, threshold: float) -> tuple[float, float]:
    """Return `low` and `high`, from the mean and SD of each sample given the stride's two ends."""
    variance, across = autocovariance[0], autocovariance[-1]
    if not variance > NO_VARIANCE:
        return threshold, threshold
    with_ends = np.stack([autocovariance[1:-1], autocovariance[-2:0:-1]])  # (2, samples - 1)
    weights = np.linalg.pinv([[variance, across], [across, variance]], _SINGULAR_ENDS) @ with_ends
    margin = MARGIN_SD * np.sqrt(np.maximum(variance - (weights * with_ends).sum(axis=0), 0))
    gain = weights.sum(axis=0)
    if gain.min() < _LEAST_GAIN or weights.min() < _LEAST_WEIGHT:
        return -np.inf, np.inf
    # The second term is for the voltage with reset, which is not pulled towards the free mean.
    low = np.minimum((threshold - margin) / gain, threshold - margin).min()
    return low, max(((threshold + margin) / gain).max(), threshold)
