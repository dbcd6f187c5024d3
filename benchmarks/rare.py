"""The CPU time to a passive cell's rate, however rare the spikes."""

import math
import statistics
from collections.abc import Iterator
from typing import Any, NamedTuple

from scipy.optimize import brentq

import upcross
from benchmarks import counting
from benchmarks.line_up import speed_of
from benchmarks.options import REPEATS, Options
from benchmarks.report import number, table, verdict
from benchmarks.worker import Timed, Worker
from benchmarks.workloads import ONE_DENDRITE, reconstructed
from upcross.model.yaml_file import read_yaml

PRECISION = 0.01
DENDRITE_RATES_HZ = (60, 30, 10, 3, 1, 0.1, 1e-3, 1e-10, 1e-30, 1e-80)
CELL_RATES_HZ = (30, 10, 3, 1, 0.1, 1e-3, 1e-10, 1e-80)
DENDRITE_TARGET_S, CELL_TARGET_S = 0.2, 0.5
RACE_RATE_HZ, RATIO_TARGET = 0.1, 10_000
PAPER_CPU_S = 2.0
POISSON_RATE_HZ, POISSON_PRECISION, OVER_COUNTING = 1e-4, 0.05, 1000
# Rice's rate guides the search below this rate. Above it, it is too far off, and short simulations do.
_RICE_GUIDES_BELOW_HZ = 0.01


class Answer(NamedTuple):
    model: dict[str, Any]
    turns: list[Timed]

    @property
    def typical(self) -> Timed:
        """The turn of median time: each seed plans its own length, so the shortest would flatter."""
        return sorted(self.turns, key=lambda turn: turn.cpu_s)[len(self.turns) // 2]


def report(options: Options) -> Iterator[str]:
    precision = min(PRECISION / math.sqrt(options.scale), 0.5)
    yield (
        f"CPU time of `upcross.simulate` to a standard error of {precision:.1%}, on one core, the median of "
        f"{REPEATS} seeds. Kernels are warm, but every call reads the cell, finds its modes and plans. "
        "The threshold sets the rate."
    )
    with Worker("benchmarks.contestants.first_answer:FirstAnswer") as ours:
        yield "### One dendrite"
        answers = {
            rate: _answer(ours, read_yaml(ONE_DENDRITE), rate, precision) for rate in DENDRITE_RATES_HZ
        }
        yield _table(list(answers.values()), DENDRITE_TARGET_S)
        yield _against_the_paper(answers[RACE_RATE_HZ], options.scale)
        yield f"### Reconstructed cell ({options.swc.name if options.swc else 'generated'})"
        cell = reconstructed(options.swc)
        yield _table([_answer(ours, cell, rate, precision) for rate in CELL_RATES_HZ], CELL_TARGET_S)
    yield from _with_poisson_synapses(cell, options.scale)


def _with_poisson_synapses(model: dict[str, Any], scale: float) -> Iterator[str]:
    settings, rice_Hz = {"synapses": "poisson"}, POISSON_RATE_HZ
    # Rice's formula misses the skew of the voltage, so rough runs correct the threshold.
    for seed in range(2):
        rough = upcross.simulate(
            _firing_at(model, rice_Hz), method="ensemble", precision=0.2, seed=seed, **settings
        )
        rice_Hz *= POISSON_RATE_HZ / rough.rate_Hz
    precision = min(POISSON_PRECISION / math.sqrt(scale), 0.5)
    run = counting.compare(_firing_at(model, rice_Hz), settings | {"precision": precision})
    yield "### The same cell with Poisson synapses"
    yield counting.METHOD
    yield counting.ratio_table([(run, OVER_COUNTING)])
    yield from (f"Note: {note}" for note in run.result.notes)


def _answer(ours: Worker, model: dict[str, Any], rate_Hz: float, precision: float) -> Answer:
    model = _firing_at(model, rate_Hz)
    return Answer(model, [ours.call("run", model, precision) for _ in range(1 + REPEATS)][1:])


def _firing_at(model: dict[str, Any], rate_Hz: float) -> dict[str, Any]:
    """With the threshold that gives about this rate."""
    theory, reset_mV = upcross.theory(model), model["trigger"]["reset_mV"]

    def moved(threshold_mV: float) -> dict[str, Any]:
        return model | {"trigger": model["trigger"] | {"threshold_mV": threshold_mV}}

    def excess(threshold_mV: float) -> float:
        if rate_Hz < _RICE_GUIDES_BELOW_HZ:
            return upcross.theory(moved(threshold_mV)).log10_upcrossing_rate_Hz - math.log10(rate_Hz)
        return upcross.simulate(moved(threshold_mV), seed=0).log10_rate_Hz - math.log10(rate_Hz)

    low_mV, high_mV = reset_mV + 0.5 * theory.sd_mV, theory.mean_mV + 5 * theory.sd_mV
    if rate_Hz < _RICE_GUIDES_BELOW_HZ:
        low_mV, high_mV = max(low_mV, theory.mean_mV), theory.mean_mV + 25 * theory.sd_mV
    if not excess(low_mV) > 0:
        return moved(low_mV)
    return moved(brentq(excess, low_mV, high_mV, xtol=0.005 * theory.sd_mV))


def _table(answers: list[Answer], target_s: float) -> str:
    rows = [
        [
            f"{answer.typical.value.rate_Hz:.3g}",
            f"{upcross.theory(answer.model).distance_sd:.1f}",
            answer.typical.value.method,
            f"{statistics.mean(_relative_error(turn) for turn in answer.turns):.2%}",
            number(answer.typical.cpu_s),
            number(target_s),
            verdict(answer.typical.cpu_s <= target_s),
        ]
        for answer in answers
    ]
    return table(["rate (Hz)", "distance (SD)", "method", "error", "time (s)", "target (s)", ""], rows)


def _relative_error(turn: Timed) -> float:
    return turn.value.rate_se_Hz / turn.value.rate_Hz


def _against_the_paper(answer: Answer, scale: float) -> str:
    with Worker("benchmarks.contestants.paper_scheme:PaperScheme", upcross.load(answer.model)) as paper:
        duration_s = speed_of(paper) * PAPER_CPU_S * scale
        turns = [paper.call("run", duration_s) for _ in range(REPEATS)]
    speed, result = max(turn.value.simulated_s / turn.cpu_s for turn in turns), answer.typical.value
    # A count of n spikes has a relative error of CV / sqrt(n). Ours may be better than was asked for.
    spikes = (result.cv / max(_relative_error(answer.typical), PRECISION / math.sqrt(scale))) ** 2
    paper_s = spikes / result.rate_Hz / speed
    ratio = paper_s / answer.typical.cpu_s
    return (
        f"At {result.rate_Hz:.2g} Hz the paper's scheme simulates {number(speed)} s per CPU second, so it "
        f"needs {number(paper_s)} s for this precision ({number(spikes)} spikes): {number(ratio)} "
        f"times our time; the target is {number(RATIO_TARGET)}: {verdict(ratio >= RATIO_TARGET)}."
    )
