"""Simulators side by side, on one core."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import upcross
from benchmarks.contestants.interface import Estimate, Free
from benchmarks.line_up import ARBOR, MODAL, NEURON, PAPER, WITHOUT_RESET, line_up, modal_worker, speed_of
from benchmarks.options import REPEATS, Options
from benchmarks.report import number, table, verdict, with_error
from benchmarks.worker import Timed, Worker
from benchmarks.workloads import ONE_DENDRITE, ONE_DENDRITE_RATE_HZ, STAR, reconstructed
from upcross.model.tree_model import TreeModel

RUN_CPU_S, CHECK_CPU_S = 2.0, 4.0
# The default engine runs on until its rate has this relative error, unless that takes too long.
PRECISION, PRECISE_CPU_S = 0.0015, 75.0
STEP_DIVISOR = 5
BIAS_TARGET = 0.01

_INTRODUCTION = f"""\
Speed is simulated seconds per CPU second, the best of {REPEATS} turns; rates pool all turns, ± one standard \
error. Set-up is CPU time for imports, building the cell and warming up. It includes compiling the paper's \
scheme, but not the peers' NMODL, which is cached. upcross is timed through `upcross.simulate`, so its speed \
also pays for each call's planning, burn-in and statistics. Arbor has no cheap reset of a whole cell: its \
rate is that of upcrossings. Most errors but upcross's come from eight cells or batches, and are rough.

The second table of each workload checks that all simulate the same process, with the reset turned off. \
Upcrossings counted at finite steps fall a few percent short of Rice's rate where the trigger is driven, and \
coarse compartments shift the mean at an axonal trigger by about a twentieth of an SD."""


class Workload(NamedTuple):
    name: str
    model: TreeModel
    rivals: tuple[str, ...]
    """The target is a multiple of the speed of the fastest of these."""
    target: float
    converged_Hz: float | None = None


@dataclass(frozen=True)
class Score:
    description: str
    set_up_s: float
    turns: list[Timed]
    free: Free

    @property
    def speed(self) -> float:
        return max(turn.value.simulated_s / turn.cpu_s for turn in self.turns)

    @property
    def rate_Hz(self) -> Estimate:
        runs = [turn.value for turn in self.turns]
        return Estimate.pooled([run.rate_Hz for run in runs], [run.simulated_s for run in runs])


def report(options: Options) -> Iterator[str]:
    cell = options.swc.name if options.swc else "generated"
    workloads = [
        Workload("One dendrite", upcross.load(ONE_DENDRITE), (PAPER,), 400, ONE_DENDRITE_RATE_HZ),
        Workload("Four dendrites, soma and axon", upcross.load(STAR), (PAPER,), 1500),
        Workload(
            f"Reconstructed cell ({cell})", upcross.load(reconstructed(options.swc)), (NEURON, ARBOR), 2000
        ),
    ]
    # Fills the cache of kernels, so that no contestant's set-up or memory includes compiling them.
    for engine in ("modal", "grid"):
        upcross.simulate(ONE_DENDRITE, duration_s=0.1, engine=engine)
    yield _INTRODUCTION
    summary = []
    for workload in workloads:
        with line_up(workload.model) as (workers, skipped):
            scores = _race(workers, options.scale)
            dt_ms = workers[MODAL].call("step_ms").value
        yield f"### {workload.name}"
        yield _speed_table(scores)
        yield _process_table(scores, upcross.theory(workload.model))
        yield from skipped
        bias = _bias_columns(workload, scores[MODAL].rate_Hz, dt_ms, options.scale)
        summary.append([workload.name, *_ratio_columns(workload, scores), *bias])
    yield "### Targets"
    header = ["workload", "against", "ratio", "target", "", "converged rate (Hz)", "bias (%)", "within 1%"]
    yield table(header, summary)


def _race(workers: dict[str, Worker], scale: float) -> dict[str, Score]:
    speeds = {name: speed_of(worker) for name, worker in workers.items()}
    durations_s = {name: speed * RUN_CPU_S * scale for name, speed in speeds.items()}
    precise_s = _precise_duration_s(workers[MODAL], speeds[MODAL]) * scale
    durations_s[MODAL] = max(durations_s[MODAL], precise_s / REPEATS)
    turns = [{name: workers[name].call("run", durations_s[name]) for name in workers} for _ in range(REPEATS)]
    return {
        name: Score(
            worker.call("describe").value,
            worker.set_up.cpu_s,
            [turn[name] for turn in turns],
            worker.call("free", speeds[name] * CHECK_CPU_S * scale).value,
        )
        for name, worker in workers.items()
    }


def _precise_duration_s(worker: Worker, speed: float) -> float:
    simulated_s, rate = worker.call("run", speed / 2).value
    # With a margin, since the pilot's own error is uncertain.
    wanted_s = 1.3 * simulated_s * (rate.se / rate.value / PRECISION) ** 2 if rate.value else math.inf
    return min(wanted_s, speed * PRECISE_CPU_S)


def _speed_table(scores: dict[str, Score]) -> str:
    rows = [
        [
            name,
            score.description,
            number(score.speed),
            number(scores[MODAL].speed / score.speed),
            with_error(score.rate_Hz) + " (no reset)" * (name in WITHOUT_RESET),
            f"{score.set_up_s:.1f}",
            f"{score.turns[-1].peak_MB:.0f}",
        ]
        for name, score in scores.items()
    ]
    return table(
        ["engine", "settings", "speed", "upcross's ratio", "rate (Hz)", "set-up (s)", "peak (MB)"], rows
    )


def _process_table(scores: dict[str, Score], theory: upcross.Theory) -> str:
    expected = [f"{value:.4g}" for value in (theory.mean_mV, theory.sd_mV, theory.upcrossing_rate_Hz)]
    rows = [[name, *map(with_error, score.free)] for name, score in scores.items()]
    return table(
        ["without reset", "mean (mV)", "SD (mV)", "upcrossings (Hz)"], [["theory", *expected], *rows]
    )


def _ratio_columns(workload: Workload, scores: dict[str, Score]) -> list[str]:
    present = [name for name in workload.rivals if name in scores]
    if not present:
        return [" or ".join(workload.rivals), "not measured", number(workload.target), ""]
    rival = max(present, key=lambda name: scores[name].speed)
    ratio = scores[MODAL].speed / scores[rival].speed
    outcome = (
        verdict(ratio >= workload.target) if len(present) == len(workload.rivals) else "a peer is missing"
    )
    return [rival, number(ratio), number(workload.target), outcome]


def _bias_columns(workload: Workload, rate: Estimate, dt_ms: float, scale: float) -> list[str]:
    if workload.converged_Hz:
        converged, source = Estimate(workload.converged_Hz, 0), ""
    else:
        with modal_worker(workload.model, dt_ms / STEP_DIVISOR) as fine:
            converged = fine.call("run", _precise_duration_s(fine, speed_of(fine)) * scale).value.rate_Hz
        source = f" at dt {dt_ms / STEP_DIVISOR:g} ms"
    if not (rate.value and converged.value):
        return [with_error(converged) + source, "not measured", ""]
    bias = rate.relative_to(converged)
    is_clear = abs(abs(bias.value) - BIAS_TARGET) > bias.se
    return [
        with_error(converged) + source,
        with_error(Estimate(100 * bias.value, 100 * bias.se), "+"),
        verdict(abs(bias.value) <= BIAS_TARGET) if is_clear else "too close to call",
    ]
