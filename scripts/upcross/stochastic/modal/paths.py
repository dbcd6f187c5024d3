"""Paths of the modal engine that are conditioned on an upcrossing in the middle of one stride.

The two samples round it are linear in the unit normals `n` that lead up to it: `pair = A^T n`.
Free normals become conditioned ones by adding their regression on the miss,

    n + A (A^T A)^-1 (wanted pair - A^T n),

and the kernel then runs as it always does, with threshold and reset. Later strides need no change.

The wanted pair is drawn exactly. Two unit normals of correlation cos(turn) are one sinusoid `R cos(phase)`
at two phases `turn` apart. So a crossing has a Rayleigh slope, and falls evenly within the step; it is seen
unless it is over by the end.
"""

import math

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.sparse import csr_array

from upcross.stochastic.engine import Block, Meter
from upcross.stochastic.modal.engine import ModalEngine
from upcross.stochastic.modal.kernel import Given, Trials
from upcross.stochastic.modal.modes import Modes
from upcross.stochastic.vector.lanes import LANES
from upcross.stochastic.vector.normals import new_streams, normal_rows
from upcross.support.arrays import Floats

# In windows. A spike up to one window away is scored by the upcrossings up to one more, and earlier resets
# need a further one to fade.
BEFORE, AFTER = 3, 2
# From two samples to their mean and their difference, which are independent and so well conditioned.
_LEVEL_AND_RISE = np.array([[0.5, 0.5], [-1.0, 1.0]])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
# In SDs of the Gaussian in Owen's integral.
_TAIL = 8
# The window lasts until the voltage's correlation, and what is left of a reset, are under this share.
_FADED = 0.1
# It also lasts until all later memory of a spike changes the number of spikes by less than this.
_FORGOTTEN_SPIKES = 2e-3
_LAGS_PER_DOUBLING = 4


class Paths:
    """Short trials that all cross the threshold upwards at `crossing_ms`."""

    def __init__(self, engine: ModalEngine, window_ms: float) -> None:
        self.engine, sizes = engine, engine.stride.sizes
        stride_ms = sizes.samples * engine.dt_ms
        self._strides = math.ceil(BEFORE * window_ms / stride_ms + 0.5)
        self.window_ms = (math.ceil(window_ms / engine.dt_ms) + 0.5) * engine.dt_ms
        """Between two samples, so that no comparison of times hangs on rounding."""
        # Not on the stride's end, where two roundings of one sample could disagree about the crossing.
        sample = sizes.samples // 2 + 1
        self.crossing_ms = (self._strides - 1) * stride_ms + sample * engine.dt_ms
        self.length_ms = self.crossing_ms + AFTER * self.window_ms
        weights = _pair_weights(engine, self._strides, sample)
        covariance = weights.T @ weights
        self._weights = weights.T.astype(np.float32)
        self._regression = (weights @ np.linalg.inv(covariance)).astype(np.float32)
        level_sd, rise_sd = np.sqrt(np.diag(covariance))
        self.sd_mV, self._turn = math.hypot(level_sd, rise_sd / 2), 2 * math.atan2(rise_sd / 2, level_sd)

    def log_rate_Hz(self, distance_sd: float) -> float:
        """The natural logarithm of the rate at which the samples cross a level upwards."""
        return log_crossing_chance(distance_sd, self._turn) + math.log(1000 / self.engine.dt_ms)

    def run(self, seed: np.random.SeedSequence, meter: Meter) -> Block:
        """Simulate LANES paths. Their `voltage` is that of the free paths from which they were made."""
        engine, (pair_seed, noise_seed) = self.engine, seed.spawn(2)
        streams = new_streams(noise_seed)
        normals = normal_rows(streams, len(self._regression))

        def start(wanted: int) -> Trials:
            sizes = engine.stride.sizes
            first, xi, eta = np.split(normals, [sizes.states, sizes.states + self._strides * sizes.normals])
            state = np.einsum("ij,jk->ik", engine.stationary_root, first).astype(np.float32)
            return Trials.start(engine.stride, state, streams, wanted, Given(self._strides, xi, eta))

        free = engine.follow(start(0), LANES, self.crossing_ms, meter)
        level = float(engine.stride.levels.threshold) / self.sd_mV
        pair = self.sd_mV * draw_crossings(level, self._turn, LANES, np.random.default_rng(pair_seed))
        miss = (_LEVEL_AND_RISE @ pair - np.einsum("ij,jk->ik", self._weights, normals)).astype(np.float32)
        normals += np.einsum("ij,jk->ik", self._regression, miss)
        conditioned = engine.follow(start(LANES), LANES, self.length_ms, meter)
        return Block(conditioned.spikes, conditioned.upcrossings, free.voltage)


def _pair_weights(engine: ModalEngine, strides: int, sample: int) -> Floats:
    """Return A, (normals, 2): the level and rise at `sample` from the normals (first x, all xi, last eta).

    It is made from the kernel's own float32 matrices, so that the kernel lands on the wanted pair.
    """
    stride = engine.stride
    states, normals = stride.sizes.states, stride.sizes.normals
    sparse, height = stride.transition, len(stride.transition.row_starts) - 1
    step = csr_array((sparse.weights, sparse.sources, sparse.row_starts), (height, height)).toarray()
    backwards = step[:states, : states + normals].T.astype(float)
    weights = [stride.bridge.weights[:, sample - 2 : sample] @ _LEVEL_AND_RISE.T]
    for _ in range(strides - 1):
        weights.append(backwards @ weights[-1][:states])
    on_first = engine.stationary_root.T @ weights[-1][:states]
    return np.concatenate([on_first, *(each[states:] for each in reversed(weights))])


def log_crossing_chance(level: float, turn: float) -> float:
    """Return the logarithm of P(first < level < second), which is twice Owen's T(level, tan(turn / 2))."""
    half = min(math.tan(turn / 2), _TAIL / level) / 2
    x = half * (1 + _NODES)
    return math.log(half * _WEIGHTS @ (np.exp(-((level * x) ** 2) / 2) / (1 + x**2)) / math.pi) - level**2 / 2


def draw_crossings(level: float, turn: float, count: int, rng: np.random.Generator) -> Floats:
    """Draw pairs (2, count) of unit normals, the first below `level` and the second above it."""
    pairs = np.empty((2, 0))
    # A crossing that came earlier than this before the second sample is over, at any likely slope.
    earliest = min(turn, 2 * math.atan(_TAIL / level))
    while pairs.shape[1] < count:
        slope, since = rng.rayleigh(size=2 * count), earliest * rng.random(2 * count)
        phases = np.stack([since - turn, since])
        drawn = level * np.cos(phases) + slope * np.sin(phases)
        pairs = np.hstack([pairs, drawn[:, drawn[1] > level]])
    return pairs[:, :count]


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
    """Return rising lags, and the state's weights (lags, states) in the voltage that much later."""
    slowest_ms = -1 / np.linalg.eigvals(drift).real.max()
    first_ms = dt_ms * 2 ** (np.arange(_LAGS_PER_DOUBLING) / _LAGS_PER_DOUBLING)
    doublings = max(math.ceil(math.log2(20 * slowest_ms / dt_ms)), 1)
    transitions, rows = expm(drift * first_ms[:, None, None]), []
    for _ in range(doublings):
        rows.append(readout @ transitions)
        transitions = transitions @ transitions
    return np.outer(2.0 ** np.arange(doublings), first_ms).ravel(), np.concatenate(rows)


def _envelope(course: Floats) -> Floats:
    """Return the largest size that is still to come, so that an oscillation's zeros do not count as faded."""
    return np.maximum.accumulate(abs(course[::-1]))[::-1]
