"""The Pinsky-Rinzel equations and their Runge-Kutta steps, for LANES trials that each keep their own clock.

A trial strides between spikes and creeps through them. The length of a step depends on the present
state alone, and white noise enters as a current that is constant over the step.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from upcross.stochastic.vector.lanes import (
    LANES,
    Row,
    above,
    absolute,
    aligned,
    bits_of,
    filled,
    from_bits,
    load,
    lowest_bit,
    sqrt,
    store,
    where_above,
)
from upcross.stochastic.vector.normals import Streams, fill_normals
from upcross.support.arrays import Floats, Ints, Singles
from upcross.support.jit import inlined, kernel

# The columns of a recording.
TIME, SOMA_MV, DENDRITE_MV, HELD_JITTER, CALCIUM_LEVEL = range(5)
# Clocks are float32 within a round of steps, and float64 between rounds.
ROUND = 64
_ELAPSED, _TURNS, _JITTER, _HOLD_LEFT, _BEFORE, _STEP, _NORMALS = range(7)
# The classical Runge-Kutta method: where in the step each stage looks, and its weight.
_OFFSETS = (0.0, 0.5, 0.5, 1.0, 0.0)
_WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)
SOMA, DENDRITE, H, N, S, C, Q, CALCIUM = range(8)
INITIAL_STATE = (-4.6, -4.5, 0.999, 0.001, 0.009, 0.007, 0.01, 0.2)
# For `exp` and `cos_of_turns`: polynomials fitted at Chebyshev nodes.
_ROUNDER = 1.5 * 2**23
_NODES = np.cos(np.pi * (np.arange(40) + 0.5) / 40)
_REST = _NODES * math.log(2) / 2
_EXP = tuple(np.polynomial.polynomial.polyfit(_REST, (np.expm1(_REST) - _REST) / _REST**2, 3).tolist())
_COS = tuple(np.polynomial.polynomial.polyfit((_NODES / 2) ** 2, np.cos(np.pi * _NODES), 6).tolist())


class Membrane(NamedTuple):
    """Conductances are divided by the capacitance, and currents too, which leaves 1/ms and mV/ms."""

    leak: np.float32
    na: np.float32
    kdr: np.float32
    ca: np.float32
    kahp: np.float32
    kc: np.float32
    e_na: np.float32
    e_ca: np.float32
    e_k: np.float32
    to_soma: np.float32
    to_dendrite: np.float32
    soma_current: np.float32
    calcium_influx: np.float32
    calcium_decay: np.float32


class Experiment(NamedTuple):
    """The input, as currents over the dendrite's capacitance, and how to step and to detect spikes."""

    mu: np.float32
    sigma: np.float32
    offset: np.float32
    amplitude: np.float32
    jitter: np.float32
    floor: np.float32
    """The signal is the larger of this and `offset + amplitude cos + jitter`."""
    hold_ms: np.float32
    turns_per_ms: float
    longest_ms: np.float32
    most_mV: np.float32
    """The most that the channels may move the voltages in a step."""
    most_relaxation: np.float32
    """The longest step, in units of the fastest time constant."""
    threshold_mV: np.float32
    rearm_mV: np.float32


class Trials(NamedTuple):
    """All that changes while LANES trials run."""

    state: Singles
    stage: Singles
    slopes: Singles
    total: Singles
    rows: Singles
    streams: Streams
    clocks_ms: Floats
    armed: NDArray[np.uint64]
    """One uint64, with a bit for each trial whose detector is ready."""
    spikes_ms: Floats
    spike_lanes: Ints

    @classmethod
    def start(cls, streams: Streams) -> Self:
        state = np.repeat(np.array(INITIAL_STATE, np.float32)[:, None], LANES, axis=1)
        room = 4 * ROUND * LANES
        return cls(
            aligned(state),
            aligned(state),
            aligned(np.zeros_like(state)),
            aligned(np.zeros_like(state)),
            aligned(np.zeros((_NORMALS + 2, LANES), np.float32)),
            aligned(streams),
            np.zeros(LANES),
            np.zeros(1, np.uint64),
            np.zeros(room),
            np.zeros(room, np.int64),
        )


@kernel
def advance(
    membrane: Membrane, experiment: Experiment, trials: Trials, wanted: int, stop_ms: float, recording: Floats
) -> tuple[int, int]:
    """Step until the `wanted` first trials reach `stop_ms`, or `recording` or the spikes need room.

    `recording` gets the first trial at the start of each step. Returns the counts of spikes and steps.
    """
    rows, clocks_ms = trials.rows, trials.clocks_ms
    spikes = steps = 0
    while steps + ROUND <= len(recording) and spikes + ROUND * LANES <= len(trials.spikes_ms):
        is_done = True
        for lane in range(LANES):
            is_done &= lane >= wanted or not clocks_ms[lane] < stop_ms
            turns = clocks_ms[lane] * experiment.turns_per_ms
            rows[_ELAPSED, lane], rows[_TURNS, lane] = 0, turns - np.floor(turns)
        if is_done:
            break
        for _ in range(ROUND):
            recording[steps, TIME] = clocks_ms[0] + rows[_ELAPSED, 0]
            recording[steps, SOMA_MV] = trials.state[SOMA, 0]
            recording[steps, DENDRITE_MV] = trials.state[DENDRITE, 0]
            recording[steps, CALCIUM_LEVEL] = trials.state[CALCIUM, 0]
            _step(membrane, experiment, trials)
            recording[steps, HELD_JITTER] = rows[_JITTER, 0]
            spikes = _detect(experiment, trials, spikes)
            steps += 1
        for lane in range(LANES):
            clocks_ms[lane] += rows[_ELAPSED, lane]
    return spikes, steps


@inlined
def _step(membrane: Membrane, experiment: Experiment, trials: Trials) -> None:
    """Take one classical Runge-Kutta step, of a length of its own in each trial."""
    state, stage, slopes, total, rows = trials.state, trials.stage, trials.slopes, trials.total, trials.rows
    store(rows, _BEFORE, load(state, SOMA))
    step = current = filled(0)
    for index in range(4):
        fastest, activity = fill_slopes(membrane, stage, slopes)
        if index == 0:
            step = smaller(experiment.most_mV / (activity + 1e-6), experiment.most_relaxation / fastest)
            step = smaller(step, experiment.longest_ms)
            if experiment.sigma or experiment.jitter:
                fill_normals(trials.streams, rows, _NORMALS, _NORMALS + 2)
            if experiment.jitter:
                step = _held_step(experiment, rows, step)
            current = experiment.mu + experiment.sigma * load(rows, _NORMALS) / sqrt(step)
        signal = experiment.offset + load(rows, _JITTER)
        if experiment.amplitude:
            time = load(rows, _ELAPSED) + _OFFSETS[index] * step
            signal += experiment.amplitude * cos_of_turns(load(rows, _TURNS) + time * experiment.turns_per_ms)
        store(slopes, DENDRITE, load(slopes, DENDRITE) + current + larger(signal, experiment.floor))

        weight, ahead = _WEIGHTS[index] * step, _OFFSETS[index + 1] * step
        for row in range(len(state)):
            slope = load(slopes, row)
            change = load(total, row) + weight * slope
            if index < 3:
                store(total, row, change)
                store(stage, row, load(state, row) + ahead * slope)
            else:
                store(total, row, filled(0))
                store(stage, row, load(state, row) + change)
                store(state, row, load(stage, row))
    store(rows, _STEP, step)
    store(rows, _ELAPSED, load(rows, _ELAPSED) + step)


@inlined
def _held_step(experiment: Experiment, rows: Singles, step: Row) -> Row:
    """Draw the jitter anew where its time is up, and end the step when it next is."""
    left = load(rows, _HOLD_LEFT)
    drawn = experiment.jitter * load(rows, _NORMALS + 1)
    store(rows, _JITTER, where_above(left, 1e-6, load(rows, _JITTER), drawn))
    left = where_above(left, 1e-6, left, experiment.hold_ms)
    step = smaller(step, left)
    store(rows, _HOLD_LEFT, left - step)
    return step


@inlined
def _detect(experiment: Experiment, trials: Trials, spikes: int) -> int:
    """Record the spikes of the last step, timed by linear interpolation, and return the new count."""
    rows = trials.rows
    armed = trials.armed[0] | above(experiment.rearm_mV, load(rows, _BEFORE))
    fired = armed & above(load(trials.state, SOMA), experiment.threshold_mV)
    trials.armed[0] = armed & ~fired
    while fired:
        lane = lowest_bit(fired)
        fired &= fired - np.uint64(1)
        after = trials.state[SOMA, lane]
        late_ms = rows[_STEP, lane] * (after - experiment.threshold_mV) / (after - rows[_BEFORE, lane])
        trials.spikes_ms[spikes] = trials.clocks_ms[lane] + rows[_ELAPSED, lane] - late_ms
        trials.spike_lanes[spikes] = lane
        spikes += 1
    return spikes


@inlined
def fill_slopes(membrane: Membrane, state: Singles, slopes: Singles) -> tuple[Row, Row]:
    """Write each variable's rate of change into `slopes`, leaving out the dendrite's input.

    Return what limits the step: the fastest rate of relaxation, and the summed sizes of the currents.
    """
    soma, dendrite = load(state, SOMA), load(state, DENDRITE)

    v, h, n = _gating_range(soma), load(state, H), load(state, N)
    e40 = exp(v * (-1 / 40))
    e20 = e40 * e40
    e5 = (e20 * e20) * (e20 * e20)
    alpha_m = 1.28 * _ramp((13.1 - v) * 0.25, e5 * e20 * math.exp(13.1 / 4))
    # x / (exp(x) - 1) at -x is the same plus x, which spares an exponential.
    beta_m = 1.4 * (_ramp((40.1 - v) * 0.2, e5 * math.exp(40.1 / 5)) + (40.1 - v) * 0.2)
    m = alpha_m / (alpha_m + beta_m)
    alpha_h, beta_h = 0.128 * exp((17 - v) * (1 / 18)), 4 / (1 + e5 * math.exp(8))
    alpha_n, beta_n = 0.08 * _ramp((35.1 - v) * 0.2, e5 * math.exp(35.1 / 5)), e40 * (0.25 * math.exp(0.5))
    store(slopes, H, alpha_h - (alpha_h + beta_h) * h)
    store(slopes, N, alpha_n - (alpha_n + beta_n) * n)
    g_na, g_kdr = membrane.na * m * m * h, membrane.kdr * n
    sodium, rectifier = g_na * (soma - membrane.e_na), g_kdr * (soma - membrane.e_k)
    axial = membrane.to_soma * (dendrite - soma)
    store(slopes, SOMA, membrane.soma_current + axial - membrane.leak * soma - sodium - rectifier)

    v, s, c = _gating_range(dendrite), load(state, S), load(state, C)
    q, calcium = load(state, Q), load(state, CALCIUM)
    alpha_s = 1.6 / (1 + exp((65 - v) * 0.072))
    beta_s = 0.1 * _ramp((v - 51.1) * 0.2, exp((v - 51.1) * 0.2))
    rate_c = 2 * exp((6.5 - v) * (1 / 27))
    alpha_c = where_above(v, 50, rate_c, exp((v - 10) * (1 / 11)) * rate_c * (0.5 / 18.975))
    alpha_q = smaller(2e-5 * calcium, 0.01)
    store(slopes, S, alpha_s - (alpha_s + beta_s) * s)
    store(slopes, C, alpha_c - rate_c * c)
    store(slopes, Q, alpha_q - (alpha_q + 0.001) * q)
    g_ca, g_k = membrane.ca * s * s, membrane.kahp * q + membrane.kc * c * smaller(calcium * (1 / 250), 1)
    inward, outward = g_ca * (dendrite - membrane.e_ca), g_k * (dendrite - membrane.e_k)
    axial = membrane.to_dendrite * (soma - dendrite)
    store(slopes, DENDRITE, axial - membrane.leak * dendrite - inward - outward)
    # The speck keeps calcium from decaying into denormals, which are slow.
    store(slopes, CALCIUM, 1e-12 - membrane.calcium_influx * inward - membrane.calcium_decay * calcium)

    passive = membrane.leak + membrane.to_soma + membrane.to_dendrite
    fastest = larger(larger(g_na + g_kdr, g_ca + g_k) + passive, larger(rate_c, alpha_h + beta_h))
    return fastest, absolute(sodium) + absolute(rectifier) + absolute(inward) + absolute(outward)


@inlined
def larger(first: Row, second: Row) -> Row:
    return where_above(first, second, first, second)


@inlined
def smaller(first: Row, second: Row) -> Row:
    return where_above(second, first, first, second)


@inlined
def exp(x: Row) -> Row:
    """Return exp(x) to a few parts in a million, for |x| < 87."""
    # Adding 1.5 * 2^23 rounds to a whole number, and leaves it in the lowest bits.
    shifted = x * (1 / math.log(2)) + _ROUNDER
    rest = x - (shifted - _ROUNDER) * math.log(2)
    series = _EXP[0] + rest * (_EXP[1] + rest * (_EXP[2] + rest * _EXP[3]))
    return from_bits(bits_of(1 + rest * (1 + rest * series)) + (bits_of(shifted) << 23))


@inlined
def cos_of_turns(turns: Row) -> Row:
    """cos(2 pi turns), to 1e-6."""
    rest = turns - ((turns + _ROUNDER) - _ROUNDER)
    x = rest * rest
    return _COS[0] + x * (
        _COS[1] + x * (_COS[2] + x * (_COS[3] + x * (_COS[4] + x * (_COS[5] + x * _COS[6]))))
    )


@inlined
def _gating_range(voltage: Row) -> Row:
    """Clip the voltage to where gates still move. Beyond it their rates would grow stiff or overflow."""
    return smaller(larger(voltage, -70), 200)


@inlined
def _ramp(x: Row, exp_x: Row) -> Row:
    """x / (exp(x) - 1), with a series where that is 0 / 0."""
    return where_above(absolute(x), 0.2, x / (exp_x - 1), 1 + x * (x * (1 / 12) - 0.5))
