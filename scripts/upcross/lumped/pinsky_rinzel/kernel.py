"""Runge-Kutta steps of the Pinsky-Rinzel model, for LANES trials that each keep their own clock.

A trial strides between spikes and creeps through them. The length of a step depends on the present
state alone, and white noise enters as a current that is constant over the step.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from upcross.lumped.pinsky_rinzel.field import (
    CALCIUM,
    DENDRITE,
    INITIAL_STATE,
    SOMA,
    Membrane,
    cos_of_turns,
    fill_slopes,
    larger,
    smaller,
)
from upcross.stochastic.vector.lanes import (
    LANES,
    Row,
    above,
    aligned,
    filled,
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
