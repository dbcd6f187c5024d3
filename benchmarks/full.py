"""Cells with their own spikes: the full engine, NEURON and Arbor on one core, against its targets."""

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from llvmlite import binding

from benchmarks import hh_cell
from benchmarks.contestants.compartments import COPIES
from benchmarks.contestants.interface import BURN_IN_MS, Estimate
from benchmarks.line_up import ARBOR, NEURON, race
from benchmarks.neuron_model import spiking_model
from benchmarks.options import REPEATS, Options
from benchmarks.report import number, table, verdict, with_error
from benchmarks.worker import Worker

# A layer 5 cell then fires at about 3 Hz.
EXCITATION_HZ = 0.3
# CPU seconds of each turn.
OUR_TURN_S, PEER_TURN_S = 3.0, 8.0
# The targets. They are set for a layer 5 cell, but for Arbor's, which is for the `hh` cell.
OVER_NEURON_AVX512, OVER_NEURON, OVER_ARBOR = 100, 40, 10
PRECISION, NEURON_SIMULATED_S = 0.05, 3
IMPORT_S, EXTRA_COMPILING_S, PEAK_MB = 15, 5, 500
# Two rates agree within so many standard errors of their difference.
AGREEMENT = 3
_OURS = "upcross"
_HH_SCRIPT = Path(hh_cell.__file__)


class Raced(NamedTuple):
    """One cell's results, by contestant."""

    name: str
    model: dict[str, Any]
    import_s: float
    segments: int
    dt_ms: float
    speeds: dict[str, float]
    rates_Hz: dict[str, Estimate]

    def ratio_to(self, simulator: str) -> float:
        """Over the simulator's fastest set-up."""
        return self.speeds[_OURS] / max(speed for name, speed in self.speeds.items() if simulator in name)

    def rows(self) -> Iterator[list[object]]:
        ours = self.rates_Hz[_OURS]
        for name, rate in self.rates_Hz.items():
            agrees = abs(rate.value - ours.value) <= AGREEMENT * math.hypot(rate.se, ours.se)
            yield [
                *(self.name, self.segments, self.dt_ms, name),
                *map(number, (self.speeds[name], self.speeds[_OURS] / self.speeds[name])),
                with_error(rate) + ("" if agrees else " (**differs**)"),
            ]


def report(options: Options) -> Iterator[str]:
    if not find_spec("neuron"):
        yield "Left out: NEURON is not installed. `make benchmark` installs it."
        return
    if not (has_arbor := bool(find_spec("arbor"))):
        yield "Arbor is skipped: it is not installed. `make benchmark` installs it."
    with tempfile.TemporaryDirectory() as scratch:
        cells = [_raced(_HH_SCRIPT, Path(scratch, "hh.npz"), options.scale, has_arbor)]
        if options.neuron_model:
            cells.append(_raced(options.neuron_model, Path(scratch, "cell.npz"), options.scale))
        yield (
            f"Speed is simulated seconds per CPU second, the best of {REPEATS} turns, without set-up. "
            "All have the same compartments, step and merged synapses."
        )
        yield table(
            ["cell", "segments", "dt (ms)", "engine", "speed", "upcross's ratio", "rate (Hz)"],
            [row for cell in cells for row in cell.rows()],
        )
        cell, has_avx512 = cells[-1], binding.get_host_cpu_features().get("avx512f")
        least = [("times NEURON", cell.ratio_to(NEURON), OVER_NEURON_AVX512 if has_avx512 else OVER_NEURON)]
        if has_arbor:
            least.append((f"times Arbor, on {cells[0].name}", cells[0].ratio_to(ARBOR), OVER_ARBOR))
        most = [("import, CPU s", cell.import_s, IMPORT_S), *_costs(cell)]
    yield table(
        [cell.name, "measured", "target", ""],
        [
            *(
                [name, number(value), number(target), verdict(value >= target)]
                for name, value, target in least
            ),
            *(
                [name, number(value), number(target), verdict(value <= target)]
                for name, value, target in most
            ),
        ],
    )


def _raced(script: Path, snapshot: Path, scale: float, with_arbor: bool = False) -> Raced:
    with ExitStack() as stack:

        def enter(factory: str, *arguments: object) -> Worker:
            return stack.enter_context(Worker(f"benchmarks.contestants.{factory}", *arguments))

        neuron, model = enter("neuron_cell:NeuronCell", script), spiking_model(snapshot, EXCITATION_HZ)
        import_s = neuron.call("write_snapshot", snapshot).value
        workers = {_OURS: enter("full_engine:Full", model), NEURON: neuron}
        dt_ms = workers[_OURS].call("step_ms").value
        segments = neuron.call("start", model, dt_ms, BURN_IN_MS).value
        if with_arbor:
            workers[ARBOR] = enter("arbor_hh:ArborHH", model, dt_ms, 1)
            workers[f"{ARBOR}, {COPIES} copies"] = enter("arbor_hh:ArborHH", model, dt_ms, COPIES)
        durations_s = {}
        for name, worker in workers.items():
            short = worker.call("run", 0.05)
            turn_s = OUR_TURN_S if name == _OURS else PEER_TURN_S
            durations_s[name] = turn_s * short.value.simulated_s / short.cpu_s
        speeds, rates_Hz = race(workers, durations_s, scale)
    return Raced(script.name, model, import_s, segments, dt_ms, speeds, rates_Hz)


def _costs(cell: Raced) -> list[tuple[str, float, float]]:
    """Return what whole runs take, each with its name and target."""
    linear = cell.model | {"trigger": {"threshold_mV": -54, "reset_mV": -65}}
    with _with_empty_cache() as worker:
        linear_s = _compiling_s(worker, linear, synapses="poisson")
    with _with_empty_cache() as worker:
        full_s = _compiling_s(worker, cell.model)
        whole = worker.call("run", cell.model, {"precision": PRECISION})
    rate_Hz = with_error(Estimate(whole.value.rate_Hz or 0.0, whole.value.rate_se_Hz or 0.0))
    return [
        (f"compiling, CPU s over a linear run's {number(linear_s)}", full_s - linear_s, EXTRA_COMPILING_S),
        (
            f"`simulate` to {PRECISION:.0%}, CPU s ({rate_Hz} Hz from {number(whole.value.simulated_s)} s)",
            whole.cpu_s,
            NEURON_SIMULATED_S / cell.speeds[NEURON],
        ),
        ("its peak memory, compiling included, MB", whole.peak_MB, PEAK_MB),
    ]


@contextmanager
def _with_empty_cache() -> Iterator[Worker]:
    with (
        tempfile.TemporaryDirectory() as cache,
        mock.patch.dict(os.environ, UPCROSS_CACHE=cache),
        Worker("benchmarks.contestants.full_engine:Whole") as worker,
    ):
        yield worker


def _compiling_s(worker: Worker, model: dict[str, Any], **settings: object) -> float:
    """Return what the first of two equal runs takes longer."""
    first, second = (worker.call("run", model, {"duration_s": 0.01, **settings}) for _ in range(2))
    return first.cpu_s - second.cpu_s
