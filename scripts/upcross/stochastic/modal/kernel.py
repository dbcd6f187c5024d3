"""The modal engine's inner loop.

A row holds one variable of LANES trials while they stride together. When one trial comes near the
threshold, a row holds the samples inside its stride instead.
"""

from typing import NamedTuple, Self

import numpy as np

from upcross.stochastic.modal.stride import Stride
from upcross.stochastic.vector.lanes import LANES, Row, above, aligned, filled, load, lowest_bit, store, total
from upcross.stochastic.vector.normals import Streams, fill_normals
from upcross.support.arrays import Ints, Singles
from upcross.support.jit import inlined, kernel

# An event is `sample * CODES + lane`, plus LANES for an upcrossing.
CODES = 2 * LANES
# Keeps the fading correction from turning denormal, which is slow.
_TINY = 1e-20
_POOL_ROWS = 16
_FREE, _RESET, _SUM, _SQUARES = range(4)
_EVENTS, _DRAWN, _REFINED = range(3)


class Trials(NamedTuple):
    """All that changes while LANES trials run."""

    columns: Singles
    """Two copies of the rows of (x, xi, q), which take turns as the present and the next."""
    rows: Singles
    """The voltage without and with reset, and the sums of the first and of its square."""
    streams: Streams
    pool: Singles
    """Normals for bridges, drawn ahead."""
    inputs: Singles
    """One trial's x and normals. `input_rows` is the same memory."""
    input_rows: Singles
    correction: Singles
    events: Ints
    counters: Ints
    wanted: np.uint64
    """A bit for each lane whose events are wanted."""

    @classmethod
    def start(cls, stride: Stride, state: Singles, streams: Streams, count: int) -> Self:
        columns = np.zeros((2 * (len(stride.row_starts) - 1), LANES), np.float32)
        columns[: len(state)] = state
        rows = np.zeros((4, LANES), np.float32)
        rows[[_FREE, _RESET]] = stride.readout @ state[: len(stride.readout)]
        inputs = aligned(
            np.zeros((len(stride.modes_at) // stride.samples // len(stride.readout), LANES), np.float32)
        )
        return cls(
            aligned(columns),
            aligned(rows),
            streams,
            aligned(np.zeros((_POOL_ROWS, LANES), np.float32)),
            inputs.ravel(),
            inputs,
            np.zeros((2, stride.corrections), np.float32),
            np.zeros(8 * LANES * CODES, np.int64),
            np.array([0, _POOL_ROWS * LANES, 0]),
            np.uint64(2**count - 1),
        )

    def take_events(self) -> Ints:
        count, self.counters[_EVENTS] = self.counters[_EVENTS], 0
        return self.events[:count].copy()

    def take_refined(self) -> int:
        count, self.counters[_REFINED] = self.counters[_REFINED], 0
        return int(count)

    def take_sums(self) -> Singles:
        sums = self.rows[[_SUM, _SQUARES]]
        self.rows[[_SUM, _SQUARES]] = 0
        return sums


@kernel
def advance(stride: Stride, trials: Trials, first: int, stop: int) -> int:
    """Take strides `first:stop`, or fewer if the events need room. Returns the next stride's number."""
    return _advance(stride, trials, first, stop)


@inlined
def _advance(stride: Stride, trials: Trials, first: int, stop: int) -> int:
    columns, rows, counters = trials.columns, trials.rows, trials.counters
    height, q = len(columns) // 2, stride.states + stride.normals
    for number in range(first, stop):
        if counters[_EVENTS] + LANES * CODES > len(trials.events):
            return number
        now = height * (number & 1)
        then = height - now
        fill_normals(trials.streams, columns, now + stride.states, now + q)
        for row in range(height):
            summed = filled(_TINY)
            # Unsigned indices spare numba's test for negative ones, here and below.
            for entry in range(np.uintp(stride.row_starts[row]), np.uintp(stride.row_starts[row + 1])):
                summed += stride.weights[entry] * load(columns, now + stride.columns[entry])
            store(columns, then + row, summed)
        free = _combine(columns, then, stride.readout, 0, len(stride.readout))
        reset = free + _combine(columns, then + q, stride.readout, 0, len(stride.readout))

        free_before = load(rows, _FREE)
        near = above(free_before, stride.low) | above(free, stride.low)
        near &= above(stride.high, free_before) | above(stride.high, free)
        near |= above(load(rows, _RESET), stride.low) | above(reset, stride.low)
        near &= trials.wanted
        was_above = above(free_before, stride.threshold)
        store(rows, _FREE, free)
        store(rows, _RESET, reset)
        store(rows, _SUM, load(rows, _SUM) + free)
        store(rows, _SQUARES, load(rows, _SQUARES) + free * free)
        while near:
            lane = lowest_bit(near)
            near &= near - np.uint64(1)
            counters[_REFINED] += 1
            _refine(stride, trials, number, lane, was_above >> np.uint64(lane) & np.uint64(1), now, then)
    return stop


@inlined
def _refine(
    stride: Stride, trials: Trials, number: int, lane: int, was_above: int, now: int, then: int
) -> None:
    """Draw the samples inside one trial's stride, and record its upcrossings and spikes."""
    inputs, correction = trials.inputs, trials.correction[0]
    q, size = stride.states + stride.normals, stride.corrections
    for row in range(q):
        inputs[row] = trials.columns[now + row, lane]
    for k in range(size):
        correction[k] = trials.columns[now + q + k, lane]
    _draw(trials, q, stride.outline)
    free = _combine(stride.bridge, 0, inputs, 0, stride.outline)
    faded = _combine(stride.fading, 0, correction, 0, size)
    low, high = stride.threshold - stride.slack, stride.threshold + stride.slack
    stays_on_its_side = not (above(high, free) if was_above else above(free, low))
    if stays_on_its_side and not above(free + faded, low):
        return
    _draw(trials, stride.outline, len(stride.bridge))
    free += _combine(stride.bridge, 0, inputs, stride.outline, len(stride.bridge))

    is_above = above(free, stride.threshold)
    crossings = is_above & ~(is_above << np.uint64(1) | np.uint64(was_above))
    while crossings:
        _record(trials, number * stride.samples + lowest_bit(crossings) + 1, LANES + lane)
        crossings &= crossings - np.uint64(1)

    known_at = 0
    while known_at < stride.samples:
        later = above(free + faded, stride.threshold) >> np.uint64(known_at)
        if not later:
            break
        wait = lowest_bit(later) + 1
        known_at += wait
        _record(trials, number * stride.samples + known_at, lane)
        _fade(stride, trials, wait)
        _reset(stride, trials, known_at - 1)
        faded = _combine(stride.fading, known_at * size, correction, 0, size)

    if known_at:
        _fade(stride, trials, stride.samples - known_at)
        for k in range(size):
            trials.columns[then + q + k, lane] = correction[k]
        # Have the next stride refined: after a reset the voltage can turn faster than its ends show.
        trials.rows[_RESET, lane] = np.inf


@inlined
def _combine(matrix: Singles, offset: int, weights: Singles, first: int, stop: int) -> Row:
    summed = filled(0)
    for k in range(np.uintp(first), np.uintp(stop)):
        summed += weights[k] * load(matrix, offset + np.intp(k))
    return summed


@inlined
def _reset(stride: Stride, trials: Trials, sample: int) -> None:
    """Draw the free modes at a sample, and set the correction to what takes them to the reset state."""
    modes, height = len(stride.readout), len(trials.input_rows)
    _draw(trials, len(stride.bridge), len(stride.bridge) + modes)
    for mode in range(modes):
        terms = filled(0)
        for row in range(height):
            terms += load(trials.input_rows, row) * load(
                stride.modes_at, (sample * modes + mode) * height + row
            )
        trials.correction[0, mode] = stride.reset_state[mode] - total(terms)


@inlined
def _fade(stride: Stride, trials: Trials, samples: int) -> None:
    correction, size = trials.correction, np.uintp(stride.corrections)
    for i in range(size):
        correction[1, i], correction[0, i] = correction[0, i], _TINY
    for j in range(size):
        for i in range(size):
            correction[0, i] += stride.powers[samples, j, i] * correction[1, j]


@inlined
def _draw(trials: Trials, first: int, stop: int) -> None:
    """Fill `inputs[first:stop]` with normals."""
    pool, drawn = trials.pool, trials.counters[_DRAWN]
    if drawn + stop - first > pool.size:
        fill_normals(trials.streams, pool, 0, len(pool))
        drawn = 0
    for k in range(stop - first):
        trials.inputs[np.uintp(first + k)] = pool.flat[np.uintp(drawn + k)]
    trials.counters[_DRAWN] = drawn + stop - first


@inlined
def _record(trials: Trials, sample: int, code: int) -> None:
    trials.events[trials.counters[_EVENTS]] = sample * CODES + code
    trials.counters[_EVENTS] += 1
