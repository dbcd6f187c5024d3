"""Poisson conductances on a reconstructed cell: upcross, NEURON and Arbor on one core."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

import upcross
from benchmarks.contestants.circuit import Circuit, customary, on_mesh
from benchmarks.contestants.interface import Estimate, Free
from benchmarks.line_up import ARBOR, NEURON, race, speed_of
from benchmarks.options import REPEATS, Options
from benchmarks.report import number, table, with_error
from benchmarks.worker import Worker
from benchmarks.workloads import reconstructed
from upcross.stochastic.compartments.implicit import ImplicitEngine
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Floats

RICE_HZ = 3.0
CUSTOMARY_DT_MS = 0.05
FINE_DX_UM, FINE_STEP_DIVISOR = 10.0, 2
# CPU seconds: of each turn, of a peer's run without reset, and of upcross's run at fine resolution.
OUR_TURN_S, PEER_TURN_S, FREE_S, FINE_S = 6.0, 3.0, 10.0, 80.0
# A peer repeats so many simulated seconds of its events with a shorter step.
REPEATED_S, REPEAT_STEP_DIVISOR = 4.0, 4
_TRACE_BATCHES = 20
_CUSTOMARY = "customary"
_OURS = "benchmarks.contestants.poisson_engine:Poisson"


class Peer(NamedTuple):
    simulator: str
    circuit: Circuit
    dt_ms: float
    variant: str = ""

    @property
    def name(self) -> str:
        return f"{self.simulator}, {self.variant}" if self.variant else self.simulator

    def worker(self, step_divisor: int = 1) -> Worker:
        arguments = self.circuit, self.dt_ms / step_divisor
        if self.simulator == ARBOR:
            return Worker("benchmarks.contestants.arbor_events:ArborEvents", *arguments)
        crank_nicolson = self.variant != _CUSTOMARY
        return Worker("benchmarks.contestants.neuron_events:NeuronEvents", *arguments, crank_nicolson)


def report(options: Options) -> Iterator[str]:
    model = upcross.load(_at_rices_rate(reconstructed(options.swc)))
    tree = model.tree()
    engine = ImplicitEngine(tree, Settings(synapses="poisson"))
    sparse = on_mesh(tree, engine.mesh)
    wanted = [
        Peer(ARBOR, sparse, engine.dt_ms),
        # Arbor has only backward Euler, which is of first order.
        Peer(ARBOR, sparse, engine.dt_ms / 2, "half step"),
        Peer(NEURON, sparse, engine.dt_ms),
        Peer(NEURON, customary(tree), CUSTOMARY_DT_MS, _CUSTOMARY),
    ]
    peers = [peer for peer in wanted if find_spec(peer.simulator.lower())]
    yield (
        f"The cell ({options.swc.name if options.swc else 'generated'}) gets "
        f"{number(1000 * sparse.events_per_ms.sum())} events a second. Its threshold, "
        f"{tree.threshold_mV:.2f} mV, makes Rice's rate {RICE_HZ:g} Hz. Speed is simulated seconds per CPU "
        f"second, the best of {REPEATS} turns. upcross's includes planning, burn-in and statistics; a peer's "
        "includes none. The peers have upcross's compartments, but for the customary NEURON, which "
        "has d_lambda 0.1 and its default backward Euler. Arbor has no cheap reset of a whole cell."
    )
    for simulator in sorted({peer.simulator for peer in wanted} - {peer.simulator for peer in peers}):
        yield f"{simulator} is skipped: it is not installed. `make benchmark` installs it."

    with ExitStack() as stack:
        ours = stack.enter_context(Worker(_OURS, model))
        workers = {peer.name: stack.enter_context(peer.worker()) for peer in peers}
        # A short run of upcross leaves lanes idle, so its formula sizes the runs.
        durations_s = {"upcross": engine.speed * OUR_TURN_S}
        durations_s |= {name: speed_of(worker) * PEER_TURN_S for name, worker in workers.items()}
        speeds, rates = race({"upcross": ours, **workers}, durations_s, options.scale)
        sizes = {"upcross": (len(sparse), engine.dt_ms)} | {p.name: (len(p.circuit), p.dt_ms) for p in peers}
        yield table(
            ["engine", "compartments", "dt (ms)", "speed", "upcross's ratio", "rate (Hz)"],
            [
                [
                    name,
                    *sizes[name],
                    number(speed),
                    number(speeds["upcross"] / speed),
                    with_error(rates[name]) + " (no reset)" * name.startswith(ARBOR),
                ]
                for name, speed in speeds.items()
            ],
        )
        default = ours.call("free").value
        rows = [["upcross", *map(with_error, default), ""]]
        for peer in peers:
            duration_s = max(speeds[peer.name] * FREE_S * options.scale, 0.1)
            trace = workers[peer.name].call("trace", duration_s).value
            batches = trace[len(trace) % _TRACE_BATCHES :].reshape(_TRACE_BATCHES, -1)
            free = Free.of(batches, peer.dt_ms, tree.threshold_mV)
            bias = _step_bias(peer, trace, min(REPEATED_S * options.scale, duration_s))
            rows.append([peer.name, *map(with_error, free), f"{100 * bias:+.1f}"])
    yield (
        f"For the last column a peer repeats its events at 1/{REPEAT_STEP_DIVISOR} of its step, and Rice's "
        "formula turns the change in the voltage's moments into one of the rate."
    )
    yield table(["without reset", "mean (mV)", "SD (mV)", "upcrossings (Hz)", "bias of the step (%)"], rows)

    fine_ms = engine.dt_ms / FINE_STEP_DIVISOR
    fine_speed = ImplicitEngine(tree, Settings(synapses="poisson", dt_ms=fine_ms, dx_um=FINE_DX_UM)).speed
    with Worker(_OURS, model, fine_ms, FINE_DX_UM) as fine:
        converged = fine.call("run", fine_speed * FINE_S * options.scale).value.rate_Hz
        rows = [
            ["default", *map(with_error, (*default, rates["upcross"]))],
            [f"{FINE_DX_UM:g} um, {fine_ms:g} ms", *map(with_error, (*fine.call("free").value, converged))],
        ]
    yield table(["upcross's resolution", "mean (mV)", "SD (mV)", "upcrossings (Hz)", "rate (Hz)"], rows)
    if rates["upcross"].value and converged.value:
        excess = 100 * np.array(rates["upcross"].relative_to(converged))
        yield f"The default's rate differs from the finer one by {with_error(Estimate(*excess), '+')}%."


def _at_rices_rate(model: dict[str, Any]) -> dict[str, Any]:
    theory = upcross.theory(model)

    def moved(threshold_mV: float) -> dict[str, Any]:
        return model | {"trigger": model["trigger"] | {"threshold_mV": threshold_mV}}

    def excess(threshold_mV: float) -> float:
        return upcross.theory(moved(threshold_mV)).upcrossing_rate_Hz - RICE_HZ

    return moved(brentq(excess, theory.mean_mV, theory.mean_mV + 5 * theory.sd_mV, xtol=1e-4))


def _step_bias(peer: Peer, trace: Floats, duration_s: float) -> float:
    with peer.worker(REPEAT_STEP_DIVISOR) as worker:
        fine = worker.call("trace", duration_s).value[::REPEAT_STEP_DIVISOR][: len(trace)]
    coarse = trace[: len(fine)]
    # The long trace gives the threshold's distance, and the short pair only the differences.
    distance = (peer.circuit.threshold_mV - trace.mean()) / trace.std()
    wider, steeper = (math.log(np.diff(coarse, n).std() / np.diff(fine, n).std()) for n in (0, 1))
    higher = (coarse.mean() - fine.mean()) / trace.std()
    return math.expm1(distance * higher + (distance**2 - 1) * wider + steeper)
