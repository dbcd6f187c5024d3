"""The implicit engine's inner loop: `plain.step_plainly` for LANES trials, by Hines's elimination.

One pass from the tips moves each node's stages on and folds the node into its parent. One pass back finds the
voltages. The free voltage and the one with reset share their conductances, and so one elimination. The full
engine takes the same step with one copy of the voltage, so the parts are told how many `copies` there are.
"""

import numpy as np

from upcross.stochastic.compartments.arrivals import Arrivals, Targets
from upcross.stochastic.compartments.grid import FREE, WITH_RESET
from upcross.stochastic.compartments.system import (
    AXIAL,
    BIAS,
    CONDUCTANCE,
    CURRENT,
    FOLLOW,
    FORCE,
    INERTIA,
    IS_LAST_CHILD,
    IS_TIP,
    KICK,
    LAGGING,
    OPENS,
    PARENT,
    PASSED,
    RELAXATIONS,
    RESET_TO,
    RETAINED,
    SHARED,
    STAGES,
    System,
    Trials,
    trials_in,
)
from upcross.stochastic.vector.lanes import Row, above, add_in_lane, filled_like, load, store, where_above
from upcross.stochastic.vector.normals import Streams, fill_normals
from upcross.support.arrays import Ints, Singles
from upcross.support.jit import inlined, kernel


@kernel
def advance(
    system: System,
    targets: Targets,
    arrivals: Arrivals,
    rows: Singles,
    first: Ints,
    streams: Streams,
    next_word: Ints,
    trace: Singles,
) -> None:
    """Step each matrix of `rows` in turn, once for each pair of rows of its `trace`.

    The pair gets the trigger's FREE and WITH_RESET voltages, before any reset. `next_word` is where each
    drive's events start.
    """
    for k in range(len(rows)):
        _advance(system, targets, arrivals, trials_in(rows[k], first, streams), next_word, trace[k], k)


@inlined
def _advance(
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
        step_voltage(system, targets, arrivals, trials, next_word, turn * steps + step, 2)
        store(trace, 2 * step + FREE, at_trigger(system, trials, FREE, 2))
        store(trace, 2 * step + WITH_RESET, reset_on_spike(system, trials, 2))


@inlined
def step_voltage(
    system: System,
    targets: Targets,
    arrivals: Arrivals,
    trials: Trials,
    next_word: Ints,
    step: int,
    copies: int,
) -> None:
    """Move the drives and the voltage on by one step."""
    _deal_events(targets, arrivals, step, next_word, trials.s)
    fill_normals(trials.streams, trials.normals, 0, system.normals)
    _fold(system, trials, arrivals.common, arrivals.counts.shape[1], step, copies)
    _unfold(system, trials, copies)


@inlined
def at_trigger(system: System, trials: Trials, copy: int, copies: int) -> Row:
    voltage = filled_like(trials.u, 0)
    for k in range(len(system.readout_nodes)):
        voltage += system.readout_weights[k] * load(trials.u, copies * system.readout_nodes[k] + copy)
    return voltage


@inlined
def reset_on_spike(system: System, trials: Trials, copies: int) -> Row:
    """Reset the last copy where it spikes or is held. Return its voltage before that, or -inf if held."""
    held = load(trials.held, 0)
    voltage = where_above(held, 0, -np.inf, at_trigger(system, trials, copies - 1, copies))
    held = where_above(voltage, system.threshold, system.refractory_steps + 1, held)
    if above(held, 0):
        for node in range(len(system.nodes)):
            row = copies * (node + 1) - 1
            store(trials.u, row, where_above(held, 0, system.nodes[node, RESET_TO], load(trials.u, row)))
        store(trials.held, 0, where_above(held, 0, held - 1, 0))
    return voltage


@inlined
def _deal_events(targets: Targets, arrivals: Arrivals, step: int, next_word: Ints, s: Singles) -> None:
    """Add each synaptic event of this step to the first stage of its drive, on its node and in its trial."""
    for drive in range(len(next_word)):
        start = np.uint64(targets.starts[drive])
        buckets = np.uint64(targets.starts[drive + 1]) - start
        first = next_word[drive]
        next_word[drive] += arrivals.counts[drive, step]
        for event in range(np.uintp(first), np.uintp(next_word[drive])):
            # From the top: 32 bits for the bucket, 26 for its alias, and 6 for the trial.
            word = arrivals.words[event]
            bucket = start + ((word >> np.uint64(32)) * buckets >> np.uint64(32))
            is_alias = (word >> np.uint64(6) & np.uint64(2**26 - 1)) >= targets.own_share[bucket]
            jump = targets.jump[drive]
            if len(arrivals.weights):
                jump *= arrivals.weights[event]
            add_in_lane(s, targets.rows[bucket, np.uintp(is_alias)], word, jump)


@inlined
def _fold(system: System, trials: Trials, common: Singles, steps: int, step: int, copies: int) -> None:
    """Step the drives, and eliminate the nodes from the tips to the root.

    This leaves in `folded` each node's halfway voltages if its parent's were 0, and then the gain from those.
    """
    links, stages, folded, normal = system.links, system.stages, trials.folded, 0
    for signed in range(len(system.nodes) - 1, -1, -1):
        node, axial = np.uintp(signed), system.nodes[np.uintp(signed), AXIAL]
        conductance = filled_like(folded, system.nodes[node, CONDUCTANCE])
        current, here = filled_like(folded, system.nodes[node, CURRENT]), (copies + 1) * signed
        for stage in range(np.uintp(links[node, STAGES]), np.uintp(links[signed + 1, STAGES])):
            s = stages[stage, RETAINED] * load(trials.s, stage) + stages[stage, BIAS]
            if stages[stage, PASSED]:
                s += stages[stage, PASSED] * load(trials.s, np.intp(stage) - 1)
            if stages[stage, KICK]:
                s += stages[stage, KICK] * load(trials.normals, normal)
                normal += 1
            if stages[stage, SHARED]:
                s += stages[stage, SHARED] * load(common, system.stage_drives[stage] * steps + step)
            store(trials.s, stage, s)
            conductance += stages[stage, OPENS] * s
            current += stages[stage, FORCE] * s
        if not links[node, IS_TIP]:
            conductance += load(folded, here + copies)
        inverse, up = 1 / (conductance + axial), (copies + 1) * links[node, PARENT]
        store(folded, here + copies, axial * inverse)
        if signed:
            _hand_up(folded, up + copies, axial * inverse * conductance, links[node, IS_LAST_CHILD])
        for copy in range(copies):
            own = current + system.nodes[node, INERTIA] * load(trials.u, copies * signed + copy)
            if not links[node, IS_TIP]:
                own += load(folded, here + copy)
            for k in range(links[node, RELAXATIONS], links[signed + 1, RELAXATIONS]):
                own -= system.relaxations[k, LAGGING] * load(trials.w, copies * k + copy)
            own *= inverse
            store(folded, here + copy, own)
            if signed:
                _hand_up(folded, up + copy, axial * own, links[node, IS_LAST_CHILD])


@inlined
def _hand_up(folded: Singles, row: int, value: Row, is_first_to_come: int) -> None:
    """Add a child's term to its parent's row. The first child overwrites what the last step left."""
    if is_first_to_come:
        store(folded, row, value)
    else:
        store(folded, row, load(folded, row) + value)


@inlined
def _unfold(system: System, trials: Trials, copies: int) -> None:
    """Substitute back from the root to the tips, and step the voltages and the relaxations."""
    links, folded = system.links, trials.folded
    for node in range(len(system.nodes)):
        # The root's gain is 0.
        here, up = (copies + 1) * node, (copies + 1) * max(links[node, PARENT], 0)
        for copy in range(copies):
            halfway = load(folded, here + copy) + load(folded, here + copies) * load(folded, up + copy)
            store(folded, here + copy, halfway)
            store(trials.u, copies * node + copy, 2 * halfway - load(trials.u, copies * node + copy))
            for k in range(links[node, RELAXATIONS], links[node + 1, RELAXATIONS]):
                if copy == WITH_RESET:
                    # A held voltage stays at the reset throughout the step.
                    halfway = where_above(load(trials.held, 0), 0, system.nodes[node, RESET_TO], halfway)
                w = load(trials.w, copies * k + copy)
                store(trials.w, copies * k + copy, w + system.relaxations[k, FOLLOW] * (halfway - w))
