"""The modal engine's inner loop: a fast `plain.step_plainly`, in the symbols of `stride`.

A row holds one variable of LANES trials while they stride together. When one trial comes near the
threshold, a row holds the samples inside its stride instead. Comparing rows gives a bit for each lane.
Indices are made unsigned in hot loops, which spares numba's test for negative ones.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from upcross.stochastic.modal.end_state import Transition
from upcross.stochastic.modal.stride import Stride
from upcross.stochastic.vector.lanes import LANES, Row, above, aligned, filled, load, lowest_bit, store, total
from upcross.stochastic.vector.normals import Streams, fill_normals
from upcross.support.arrays import Ints, Singles
from upcross.support.jit import inlined, kernel

# An event is `sample * CODES + lane`, plus LANES for an upcrossing.
CODES = 2 * LANES
# No stride has more events: one of each code at every sample.
MOST_EVENTS_PER_STRIDE = LANES * CODES
# The rows of `Trials.voltages`.
FREE, WITH_RESET, SUM, SQUARES = range(4)
# The entries of `Trials.counts`.
EVENTS, REFINED, USED = range(3)
# Enough for many bridges, and small enough to stay in the CPU's nearest cache.
_POOL_ROWS = 16
# The log holds this many of the busiest strides, so that the kernel seldom returns for want of room.
_LOGGED_STRIDES = 8
# Added to sums, it keeps the fading correction from turning denormal, which is slow.
_TINY = 1e-20


class Given(NamedTuple):
    """Normals that were drawn ahead, for the first strides of a conditioned path."""

    strides: int
    xi: Singles
    """(strides * normals, LANES)."""
    eta: Singles
    """(bridge normals, LANES), for the last of those strides."""


class Trials(NamedTuple):
    """All that changes while LANES trials run, and the scratch space that the kernel cannot allocate."""

    columns: Singles
    """(2 * height, LANES): two copies of each trial's (x, xi, q), which take turns as present and next."""
    voltages: Singles
    """(4, LANES): at the last stride's end, without and with reset; sums of the first, and of its square."""
    wanted: np.uint64
    """A bit for each lane whose events are wanted."""
    streams: Streams
    """(4, LANES)."""
    pool: Singles
    """(_POOL_ROWS, LANES): normals for `eta` and `zeta`, made a row at a time but used a few at a time."""
    inputs: Singles
    """(rows * LANES,): the (x, xi, eta, zeta) of the one trial whose stride is being refined, then zeros."""
    input_rows: Singles
    """(rows, LANES): the same memory."""
    correction: Singles
    """(2, membrane): that trial's `q`, and room for a copy."""
    release_samples: Ints
    """(LANES,): when each trial's latest refractory period ends."""
    release_states: Singles
    """(LANES, variables): the state with resets then."""
    events: Ints
    """(room,), in the order of strides."""
    counts: Ints
    """(3,): of events, of refined strides, and of the pool's normals that are used up."""
    given: Given

    @classmethod
    def start(
        cls, stride: Stride, state: Singles, streams: Streams, count: int, given: Given | None = None
    ) -> Self:
        """Start from `x` of shape (states, LANES), with events wanted from the first `count` lanes."""
        sizes, spike_state = stride.sizes, stride.spike_state
        columns = _rows(2 * (sizes.states + sizes.normals + sizes.membrane))
        columns[: sizes.states] = state
        voltages = _rows(4)
        voltages[[FREE, WITH_RESET]] = stride.readout @ state[: len(stride.readout)]
        inputs = _rows(len(spike_state.weights) // (sizes.samples * spike_state.variables))
        return cls(
            columns=columns,
            voltages=voltages,
            wanted=np.uint64(2**count - 1),
            streams=streams,
            pool=_rows(_POOL_ROWS),
            inputs=inputs.ravel(),
            input_rows=inputs,
            correction=np.zeros((2, sizes.membrane), np.float32),
            release_samples=np.zeros(LANES, np.int64),
            release_states=np.tile(np.append(stride.reset_state, stride.hold.gained), (LANES, 1)),
            events=np.zeros(_LOGGED_STRIDES * MOST_EVENTS_PER_STRIDE, np.int64),
            counts=np.array([0, 0, _POOL_ROWS * LANES]),
            given=given or Given(strides=0, xi=_rows(0), eta=_rows(0)),
        )

    def collect(self) -> tuple[Ints, int, Singles]:
        """Return and clear the events, the count of refined strides, and the voltage's sums (2, LANES)."""
        events, refined = self.events[: self.counts[EVENTS]].copy(), int(self.counts[REFINED])
        sums = self.voltages[[SUM, SQUARES]]
        self.counts[[EVENTS, REFINED]] = self.voltages[[SUM, SQUARES]] = 0
        return events, refined, sums


def _rows(count: int) -> Singles:
    return aligned(np.zeros((count, LANES), np.float32))


@kernel
def advance(stride: Stride, trials: Trials, first: int, stop: int) -> int:
    """Take strides `first:stop`, or fewer if the events need room. Returns the next stride's number."""
    return _advance(stride, trials, first, stop)


@inlined
def _advance(stride: Stride, trials: Trials, first: int, stop: int) -> int:
    columns, voltages, levels = trials.columns, trials.voltages, stride.levels
    modes = len(stride.readout)
    xi_row, q_row = stride.sizes.states, stride.sizes.states + stride.sizes.normals
    for number in range(first, stop):
        if trials.counts[EVENTS] + MOST_EVENTS_PER_STRIDE > len(trials.events):
            return number
        start, end = _first_rows(columns, number)
        if number < trials.given.strides:
            for k in range(stride.sizes.normals):
                store(columns, start + xi_row + k, load(trials.given.xi, number * stride.sizes.normals + k))
        else:
            fill_normals(trials.streams, columns, start + xi_row, start + q_row)
        _step_to_end(stride.transition, columns, start, end)

        free = _combine(columns, end, stride.readout, 0, modes)
        with_reset = free + _combine(columns, end + q_row, stride.readout, 0, modes)
        free_before = load(voltages, FREE)
        # The free voltage may cross the threshold either way. The other need only reach it.
        near = above(free_before, levels.low) | above(free, levels.low)
        near &= above(levels.high, free_before) | above(levels.high, free)
        near |= above(load(voltages, WITH_RESET), levels.low) | above(with_reset, levels.low)
        near = trials.wanted if number == trials.given.strides - 1 else near & trials.wanted
        phase = _phase(stride, number * stride.sizes.samples)
        were_above = above(free_before + (stride.swing.voltage * phase).real, levels.threshold)
        store(voltages, FREE, free)
        store(voltages, WITH_RESET, with_reset)
        store(voltages, SUM, load(voltages, SUM) + free)
        store(voltages, SQUARES, load(voltages, SQUARES) + free * free)

        while near:
            lane = lowest_bit(near)
            near &= near - np.uint64(1)
            trials.counts[REFINED] += 1
            _refine(stride, trials, number, lane, were_above >> np.uint64(lane) & np.uint64(1), phase)
    return stop


@inlined
def _first_rows(columns: Singles, number: int) -> tuple[int, int]:
    """Return where the columns of a stride's start and of its end begin. The two halves take turns."""
    height = len(columns) // 2
    return height * (number & 1), height * (1 - (number & 1))


@inlined
def _step_to_end(transition: Transition, columns: Singles, start: int, end: int) -> None:
    """From (x, xi, q) in the rows from `start`, write (x', 0, q') in the rows from `end`."""
    for row in range(len(columns) // 2):
        summed = filled(_TINY)
        for entry in range(np.uintp(transition.row_starts[row]), np.uintp(transition.row_starts[row + 1])):
            summed += transition.weights[entry] * load(columns, start + transition.sources[entry])
        store(columns, end + row, summed)


@inlined
def _refine(stride: Stride, trials: Trials, number: int, lane: int, was_above: int, phase: complex) -> None:
    """Draw the samples inside one trial's stride, and record its upcrossings and spikes."""
    bridge, fading, threshold = stride.bridge, stride.fading, stride.levels.threshold
    samples, membrane = stride.sizes.samples, stride.sizes.membrane
    q_row = stride.sizes.states + stride.sizes.normals
    start, end = _first_rows(trials.columns, number)
    inputs, correction = trials.inputs, trials.correction[0]
    for row in range(q_row):
        inputs[row] = trials.columns[start + row, lane]
    for k in range(membrane):
        correction[k] = trials.columns[start + q_row + k, lane]

    # A first look, with the broadest of eta.
    zeta_at, is_given = len(bridge.weights), number == trials.given.strides - 1
    if is_given:
        for row in range(q_row, zeta_at):
            inputs[row] = trials.given.eta[row - q_row, lane]
    else:
        _draw(trials, q_row, bridge.outline)
    free = _combine(bridge.weights, 0, inputs, 0, bridge.outline)
    if stride.swing.turn:
        free += phase.real * load(stride.swing.samples, 0) + phase.imag * load(stride.swing.samples, 1)
    faded = _combine(fading.voltage, 0, correction, 0, membrane)
    low, high = threshold - bridge.slack, threshold + bridge.slack
    stays_on_its_side = not (above(high, free) if was_above else above(free, low))
    # Counted from the stride's start, so that it is positive only while the trial is held.
    release = trials.release_samples[lane] - number * samples
    if stays_on_its_side and release <= 0 and not above(free + faded, low):
        return
    if not is_given:
        _draw(trials, bridge.outline, zeta_at)
    free += _combine(bridge.weights, 0, inputs, bridge.outline, zeta_at)

    is_above = above(free, threshold)
    crossings = is_above & ~(is_above << np.uint64(1) | np.uint64(was_above))
    while crossings:
        _record(trials, number * samples + lowest_bit(crossings) + 1, LANES + lane)
        crossings &= crossings - np.uint64(1)

    # The sample at which `correction` holds: the start, then each spike and its release in turn.
    known_at, variables = 0, stride.spike_state.variables
    while known_at < samples and release <= samples:
        if release <= known_at:
            later = above(free + faded, threshold) >> np.uint64(known_at)
            if not later:
                break
            wait = lowest_bit(later) + 1
            known_at += wait
            release = known_at + stride.hold.samples
            trials.release_samples[lane] = number * samples + release
            _record(trials, number * samples + known_at, lane)
            _fade(fading.powers, trials.correction, wait)
            if len(stride.hold.gained):
                _draw(trials, zeta_at, zeta_at + variables)
                _relax_while_held(stride, trials, known_at, phase * _phase(stride, known_at), lane)
        if release <= samples:
            known_at = release
            _draw(trials, zeta_at, zeta_at + variables)
            at_release = phase * _phase(stride, known_at)
            for k in range(variables):
                correction[k] = trials.release_states[lane, k] - _free_state(
                    stride, trials, known_at, at_release, k
                )
            faded = _combine(fading.voltage, known_at * membrane, correction, 0, membrane)

    if release > 0:
        _fade(fading.powers, trials.correction, samples - known_at)
        for k in range(membrane):
            trials.columns[end + q_row + k, lane] = correction[k]
        # Have the next stride refined: after a reset the voltage can turn faster than its ends show.
        trials.voltages[WITH_RESET, lane] = np.inf


@inlined
def _phase(stride: Stride, samples: int) -> complex:
    """Return exp(i phase) of the modulated current, after that many samples."""
    angle = stride.swing.turn * samples
    return complex(math.cos(angle), math.sin(angle)) if angle else 1 + 0j


@inlined
def _free_state(stride: Stride, trials: Trials, sample: int, phase: complex, variable: int) -> np.float32:
    """Return one variable of the state without reset, at a sample of the stride that is being refined."""
    spike_state, rows = stride.spike_state, len(trials.input_rows)
    first_row = ((sample - 1) * spike_state.variables + variable) * rows
    terms = filled(0)
    for row in range(rows):
        terms += load(trials.input_rows, row) * load(spike_state.weights, first_row + row)
    return total(terms) + np.float32((stride.swing.state[variable] * phase).real)


@inlined
def _relax_while_held(stride: Stride, trials: Trials, sample: int, phase: complex, lane: int) -> None:
    """From the relaxations at a spike at `sample`, write those at its release."""
    modes, hold, released = len(stride.readout), stride.hold, trials.release_states
    for i in range(len(hold.gained)):
        released[lane, modes + i] = hold.gained[i]
    for j in range(len(hold.gained)):
        at_spike = _free_state(stride, trials, sample, phase, modes + j) + trials.correction[0, modes + j]
        for i in range(len(hold.gained)):
            released[lane, modes + i] += hold.kept[i, j] * at_spike


@inlined
def _fade(powers: Singles, correction: Singles, samples: int) -> None:
    """Move `q`, which is `correction[0]`, on by `samples`."""
    membrane = np.uintp(correction.shape[1])
    for i in range(membrane):
        correction[1, i], correction[0, i] = correction[0, i], _TINY
    for j in range(membrane):
        for i in range(membrane):
            correction[0, i] += powers[samples, j, i] * correction[1, j]


@inlined
def _combine(matrix: Singles, offset: int, weights: Singles, first: int, stop: int) -> Row:
    """The sum of `weights[k] * matrix[offset + k]` over k in `first:stop`."""
    summed = filled(0)
    for k in range(np.uintp(first), np.uintp(stop)):
        summed += weights[k] * load(matrix, offset + np.intp(k))
    return summed


@inlined
def _draw(trials: Trials, first: int, stop: int) -> None:
    """Fill `trials.inputs[first:stop]` with normals."""
    normals, used = trials.pool, trials.counts[USED]
    if used + stop - first > normals.size:
        fill_normals(trials.streams, normals, 0, len(normals))
        used = 0
    for k in range(stop - first):
        trials.inputs[np.uintp(first + k)] = normals.flat[np.uintp(used + k)]
    trials.counts[USED] = used + stop - first


@inlined
def _record(trials: Trials, sample: int, code: int) -> None:
    trials.events[trials.counts[EVENTS]] = sample * CODES + code
    trials.counts[EVENTS] += 1
