"""Start the contestants that can run a model, and size their runs."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

from benchmarks.contestants.compartments import compartments
from benchmarks.contestants.interface import Estimate
from benchmarks.contestants.mechanisms import compiled
from benchmarks.options import REPEATS, RESULTS
from benchmarks.worker import Worker
from upcross.model.idealised.star import StarModel
from upcross.model.tree_model import TreeModel

MODAL, PAPER, GRID, NEURON, ARBOR = "upcross", "paper's scheme", "upcross, grid engine", "NEURON", "Arbor"
WITHOUT_RESET = {ARBOR}
# A shorter run would time the call, not the simulation.
_SHORTEST_CPU_S = 0.3


def modal_worker(model: TreeModel, dt_ms: float | None = None) -> Worker:
    return Worker("benchmarks.contestants.modal_engine:Modal", model, dt_ms)


@contextmanager
def line_up(model: TreeModel) -> Iterator[tuple[dict[str, Worker], list[str]]]:
    """The contestants by name, warm, and why any other was skipped."""
    with ExitStack() as stack:
        workers, skipped = {MODAL: stack.enter_context(modal_worker(model))}, []

        def enter(name: str, factory: str, *arguments: object) -> None:
            workers[name] = stack.enter_context(Worker(f"benchmarks.contestants.{factory}", *arguments))

        if isinstance(model, StarModel):
            enter(PAPER, "paper_scheme:PaperScheme", model)
        enter(GRID, "grid_engine:Grid", model)
        cell, cache = compartments(model.tree()), RESULTS / "mechanisms"
        for name, factory in {NEURON: "neuron_peer:Neuron", ARBOR: "arbor_peer:Arbor"}.items():
            if not find_spec(name.lower()):
                skipped.append(f"{name} is skipped: it is not installed. `make benchmark` installs it.")
                continue
            try:
                mechanism = compiled(name.lower(), cell.noise_tau_ms, cache)
            except (OSError, subprocess.CalledProcessError) as error:
                skipped.append(
                    f"{name} is skipped: its mechanism did not compile ({error}). That needs a C++ compiler, "
                    f"make and, for Arbor, CMake; see build.log under {cache}."
                )
                continue
            enter(name, factory, cell, mechanism)
        yield workers, skipped


def speed_of(worker: Worker) -> float:
    """Roughly, in simulated seconds per CPU second."""
    duration_s, call_cpu_s = 0.01, worker.call("run", 0.01).cpu_s
    while True:
        duration_s *= 4
        if (cpu_s := worker.call("run", duration_s).cpu_s - call_cpu_s) > _SHORTEST_CPU_S:
            return duration_s / cpu_s


def race(
    workers: dict[str, Worker], durations_s: dict[str, float], scale: float
) -> tuple[dict[str, float], dict[str, Estimate]]:
    """Let the contestants take turns. Return the best speed of each, and its rate over all turns."""
    turns = [
        {name: worker.call("run", durations_s[name] * scale) for name, worker in workers.items()}
        for _ in range(REPEATS)
    ]
    speeds, rates_Hz = {}, {}
    for name in workers:
        runs = [turn[name].value for turn in turns]
        speeds[name] = max(turn[name].value.simulated_s / turn[name].cpu_s for turn in turns)
        rates_Hz[name] = Estimate.pooled([run.rate_Hz for run in runs], [run.simulated_s for run in runs])
    return speeds, rates_Hz
