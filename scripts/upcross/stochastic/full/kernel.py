"""The full engine's inner loop: the compiled mechanisms, the grid engine's step, and a look for spikes."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from upcross.mechanisms.vector import SIGNATURE
from upcross.stochastic.compartments.arrivals import Arrivals, Targets
from upcross.stochastic.compartments.grid import FREE, WITH_RESET
from upcross.stochastic.compartments.implicit_kernel import at_trigger, reset_on_spike, step_voltage
from upcross.stochastic.compartments.system import RESET_TO, System, Trials, trials_in
from upcross.stochastic.vector.lanes import load, store, where_above
from upcross.stochastic.vector.normals import Streams
from upcross.support.arrays import Ints, Singles
from upcross.support.jit import inlined, kernel


@kernel
def advance(
    calls: Ints,
    resets: bool,
    system: System,
    targets: Targets,
    arrivals: Arrivals,
    rows: Singles,
    first: Ints,
    streams: Streams,
    next_word: Ints,
    trace: Singles,
) -> None:
    """Do as the grid engine's `advance` does. `calls` has a row for each `Loop`.

    Each pair of rows of `trace` gets the trigger's voltage, and the same but -inf where it cannot be a spike.
    """
    for k in range(len(rows)):
        _advance(
            calls,
            resets,
            system,
            targets,
            arrivals,
            trials_in(rows[k], first, streams),
            next_word,
            trace[k],
            k,
        )


@inlined
def _advance(
    calls: Ints,
    resets: bool,
    system: System,
    targets: Targets,
    arrivals: Arrivals,
    trials: Trials,
    next_word: Ints,
    trace: Singles,
    turn: int,
) -> None:
    steps = len(trace) // 2
    for step in range(steps):
        before, held = at_trigger(system, trials, 0, 1), load(trials.held, 0)
        for k in range(len(calls)):
            _call(calls[k, 0], calls[k, 1], calls[k, 2], calls[k, 3], calls[k, 4], trials.u.ctypes.data)
        step_voltage(system, targets, arrivals, trials, next_word, turn * steps + step, 1)
        voltage = at_trigger(system, trials, 0, 1)
        if resets:
            voltage = where_above(held, 0, system.nodes[0, RESET_TO], voltage)
            candidate = reset_on_spike(system, trials, 1)
        else:
            candidate = where_above(before, system.threshold, -np.inf, where_above(held, 0, -np.inf, voltage))
            held = where_above(candidate, system.threshold, system.refractory_steps, held)
            store(trials.held, 0, where_above(held, 0, held - 1, 0))
        store(trace, 2 * step + FREE, voltage)
        store(trace, 2 * step + WITH_RESET, candidate)


@intrinsic
def _call(
    typing: Any, address: Any, count: Any, places: Any, parameters: Any, table: Any, matrix: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.call(builder.inttoptr(values[0], SIGNATURE.as_pointer()), values[1:])

    return types.void(*[types.int64] * 6), generate
