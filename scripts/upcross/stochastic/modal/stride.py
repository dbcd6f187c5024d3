"""The matrices that move the modes through one stride of up to LANES samples, exactly.

Most strides only need their end state: `x' = F x + L xi`. Near the threshold the samples inside are
drawn too, as a Gaussian bridge given `x` and `xi`; and at a spike, the modes at that sample, given all
of those. Each stage conditions on the ones before, so together they are one path of the process.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov, solve_discrete_lyapunov

from upcross.stochastic.modal.modes import Modes
from upcross.stochastic.vector.lanes import LANES, aligned
from upcross.support.arrays import Floats, Ints, Singles

# Noise is dropped where it is below this share of the variance that it would add to.
STRIDE_TOLERANCE = 2e-4
BRIDGE_TOLERANCE = 5e-4
# In membrane time constants. Two spikes in one stride draw what its samples leave open of the modes
# independently, which is right only while that is little.
LONGEST_STRIDE = 1 / 3
# A stride is skipped if it would take this many SDs of the bridge to reach the threshold.
MARGIN_SD = 3.5
# A first look inside a stride uses this many of the bridge's normals, the broadest ones.
OUTLINE_NORMALS = 7


class Stride(NamedTuple):
    """Voltages are relative to the mean.

    A trial's column holds the free state `x`, then the stride's normals `xi`, then the correction `q`
    that turns the free membrane variables into those with reset.
    """

    samples: int
    """Rows of samples are filled up to LANES by repeating the last."""
    states: int
    normals: int
    corrections: int
    row_starts: Ints
    """With `columns` and `weights`, the sparse matrix from a column to the next; `xi` has empty rows."""
    columns: Ints
    weights: Singles
    readout: Singles
    bridge: Singles
    """A row of samples for each of: `x`, `xi`, and the bridge's own normals."""
    outline: int
    """The number of its rows that a first look uses. The others move no sample by more than `slack`."""
    slack: np.float32
    modes_at: Singles
    """For each sample and mode, weights for the inputs of `bridge` and for one more normal a mode."""
    fading: Singles
    """For each sample at which `q` is known (0 is the start), a row of later samples for each of `q`."""
    powers: Singles
    """The transposed transition of `q` over each number of samples."""
    reset_state: Singles
    threshold: np.float32
    low: np.float32
    """A stride with both ends under this, or both over `high`, does not cross the threshold."""
    high: np.float32


def plan_stride(modes: Modes, dt_ms: float, threshold_mV: float, reset_mV: float) -> tuple[Stride, Floats]:
    """The matrices, and a square root of the stationary covariance of `x`."""
    drift, diffusion = modes.state_space()
    size, membrane = len(modes), len(modes.membrane_matrix())
    readout = np.pad(modes.readout, (0, len(drift) - size))
    stationary = solve_continuous_lyapunov(drift, -diffusion)
    stationary = (stationary + stationary.T) / 2
    samples = int(np.clip(LONGEST_STRIDE / modes.decay.min() / dt_ms, 2, LANES))
    powers = _powers(expm(drift * dt_ms), samples)
    # The covariance of what the noise has added, j samples into the stride.
    added = stationary - powers @ stationary @ powers.transpose(0, 2, 1)
    forecast = readout @ powers
    autocovariance = forecast @ stationary @ readout

    # Here and below, "with_a[j]" is the covariance of the noise added by sample j + 1 with "a".
    whitening = _stride_normals(powers[-1], forecast, added, readout, size)
    with_xi = added[1:] @ powers[-2::-1].transpose(0, 2, 1) @ whitening
    with_samples = _covariance_with_samples(powers, added, forecast) - with_xi @ (readout @ with_xi).T
    step_variance = 2 * (autocovariance[0] - autocovariance[1])
    floor = BRIDGE_TOLERANCE * min(step_variance, 0.1 * autocovariance[0])
    with_eta = with_samples @ _whitening(readout @ with_samples, floor)
    explained = np.concatenate([with_xi, with_eta], axis=2)
    known = np.concatenate([powers[1:], explained], axis=2)
    unexplained = (added[1:] - explained @ explained.transpose(0, 2, 1))[:, :size, :size]
    modes_at = np.concatenate([known[:, :size], _root(unexplained)], axis=2)
    modes_at = np.pad(modes_at, ((0, 0), (0, 0), (0, -modes_at.shape[2] % LANES)))

    bridge = (readout @ known).T
    outline = min(len(drift) + whitening.shape[1] + OUTLINE_NORMALS, len(bridge))

    fading = np.zeros((samples + 1, membrane, samples))
    for start in range(samples):
        fading[start, :, start:] = forecast[1 : samples + 1 - start, :membrane].T
    transition = _transition(powers[-1], with_xi[-1], stationary, membrane)
    rows, columns = np.nonzero(transition)
    threshold = threshold_mV - modes.mean_mV
    stride = Stride(
        samples,
        len(drift),
        whitening.shape[1],
        membrane,
        np.searchsorted(rows, np.arange(len(transition) + 1)),
        columns.copy(),
        _single(transition[rows, columns]),
        _single(modes.readout),
        _sample_rows(bridge),
        outline,
        np.float32(MARGIN_SD * np.sqrt(np.square(bridge[outline:]).sum(axis=0).max())),
        _single(modes_at.reshape(-1, LANES)),
        _sample_rows(fading.reshape(-1, samples)),
        _single(powers[:, :membrane, :membrane].transpose(0, 2, 1)),
        _single(modes.reset_state(reset_mV)),
        np.float32(threshold),
        *_safe_levels(autocovariance, threshold),
    )
    return stride, _root(stationary)


def _single(values: Floats) -> Singles:
    """Without values so small that products of them would be denormal, which is slow."""
    return aligned(np.where(abs(values) < 1e-15, 0, values).astype(np.float32))


def _sample_rows(rows: Floats) -> Singles:
    return _single(np.pad(rows, ((0, 0), (0, LANES - rows.shape[1])), "edge"))


def _powers(transition: Floats, highest: int) -> Floats:
    powers = [np.eye(len(transition))]
    for _ in range(highest):
        powers.append(transition @ powers[-1])
    return np.array(powers)


def _root(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(np.maximum(variances, 0))[..., None, :]


def _whitening(covariance: Floats, floor: float) -> Floats:
    """Weights that give unit principal components, largest first, until no variable has `floor` left."""
    variances, axes = np.linalg.eigh(covariance)
    left_over = np.cumsum(axes**2 * np.maximum(variances, 0), axis=1).max(axis=0)
    kept = (left_over > floor) & (variances > 1e-12 * variances[-1])
    return (axes[:, kept] / np.sqrt(variances[kept]))[:, ::-1]


def _stride_normals(stride: Floats, forecast: Floats, added: Floats, readout: Floats, size: int) -> Floats:
    """Columns `t` such that the `t @ (added noise)` are the few unit normals that matter.

    The first is the trigger's voltage, which keeps successive strides continuous. The rest serve its
    forecasts, and the parts of those that a reset would cancel.
    """
    variance = readout @ added @ readout
    if not variance[-1] > 1e-24:
        # No noise, or a stride too short for any to reach the trigger: the forecasts are all there is.
        first = np.empty((len(readout), 0))
    else:
        first = readout[:, None] / np.sqrt(variance[-1])
    # What a change in the state adds to the variance, summed over this stride's end and all later ones.
    lasting = solve_discrete_lyapunov(stride.T, np.outer(readout, readout), method="bilinear")
    lags = 2 ** np.arange((len(forecast) - 1).bit_length())
    rows, allowed = list(forecast[lags]), list(variance[lags])
    while abs(stride).max() > 1e-3 and len(rows) < 60:
        stride = stride @ stride
        rows.append(readout @ stride)
    forecasts = np.array(rows)
    largest = np.einsum("ij,jk,ik->i", forecasts, added[-1], forecasts).max()
    if not largest > 1e-24:
        return np.empty((len(readout), 0))
    # Soon after the stride, errors must be small beside the noise that has come since.
    allowed = np.clip(
        np.pad(allowed, (0, len(rows) - len(allowed)), constant_values=largest), 1e-3 * largest, largest
    )
    cancelled = forecasts * (np.arange(len(readout)) < size)
    wanted = np.vstack([forecasts / np.sqrt(allowed)[:, None], 0.1 * cancelled / np.sqrt(largest)])
    wanted -= wanted @ added[-1] @ first @ first.T
    for floor in STRIDE_TOLERANCE * 0.3 ** np.arange(8):
        normals = np.hstack([first, wanted.T @ _whitening(wanted @ added[-1] @ wanted.T, floor)])
        kept = added[-1] @ normals
        # Dropped noise is missed in every stride, so its loss builds up in a slow voltage.
        if np.sum(lasting * (kept @ kept.T)) > (1 - STRIDE_TOLERANCE) * np.sum(lasting * added[-1]):
            break
    # Any rotation of them serves, and this one puts a triangle of zeros into the transition.
    return normals @ np.linalg.qr(kept.T, mode="complete")[0]


def _covariance_with_samples(powers: Floats, added: Floats, forecast: Floats) -> Floats:
    """`[i, :, j]`: between the noise added to the state by sample i + 1, and to the voltage by j + 1."""
    samples = len(powers) - 1
    result = np.empty((samples, powers.shape[1], samples))
    with_own = added[1:] @ forecast[0]
    for i in range(samples):
        result[i, :, i:] = added[i + 1] @ forecast[: samples - i].T
        result[i:, :, i] = powers[: samples - i] @ with_own[i]
    return result


def _transition(stride: Floats, noise: Floats, stationary: Floats, membrane: int) -> Floats:
    """From (x, xi, q) to the next (x, nothing, q), less the entries that float32 would lose."""
    states, normals = noise.shape
    sd = np.sqrt(np.maximum(np.diag(stationary), 0))
    free = np.hstack([stride, noise])
    matters = abs(free) * np.concatenate([sd, np.ones(normals)]) > 1e-7 * sd[:, None]
    fade = stride[:membrane, :membrane]
    transition = np.zeros((states + normals + membrane,) * 2)
    transition[:states, : states + normals] = free * matters
    transition[states + normals :, states + normals :] = fade * (abs(fade) > 1e-8)
    return transition


def _safe_levels(autocovariance: Floats, threshold: float) -> tuple[np.float32, np.float32]:
    """From the mean and SD of each sample inside a stride, given the voltage at its two ends."""
    variance, across = autocovariance[0], autocovariance[-1]
    if not variance > 1e-24:
        return np.float32(threshold), np.float32(threshold)
    with_ends = np.stack([autocovariance[1:-1], autocovariance[-2:0:-1]])
    weights = np.linalg.pinv([[variance, across], [across, variance]], 1e-13) @ with_ends
    margin = MARGIN_SD * np.sqrt(np.maximum(variance - (weights * with_ends).sum(axis=0), 0))
    gain = weights.sum(axis=0)
    if gain.min() < 0.5 or weights.min() < -0.05:
        return np.float32(-np.inf), np.float32(np.inf)
    # The second term is for the voltage with reset, which is not pulled towards the free mean.
    low = np.minimum((threshold - margin) / gain, threshold - margin).min()
    return np.float32(low), np.float32(max(((threshold + margin) / gain).max(), threshold))
