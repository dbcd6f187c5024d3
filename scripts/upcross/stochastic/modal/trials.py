"""All that changes while LANES trials run. The kernel cannot allocate, so its scratch space is here too."""

from typing import NamedTuple, Self

import numpy as np

from upcross.stochastic.modal.stride import Stride
from upcross.stochastic.vector.lanes import LANES, aligned
from upcross.stochastic.vector.normals import Streams
from upcross.support.arrays import Ints, Singles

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


class Given(NamedTuple):
    """Normals that were drawn ahead, for the first strides of a conditioned path."""

    strides: int
    xi: Singles
    """(strides * normals, LANES)."""
    eta: Singles
    """(bridge normals, LANES), for the last of those strides."""


class Trials(NamedTuple):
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
        """From `x` of shape (states, LANES), with events wanted from the first `count` lanes."""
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
