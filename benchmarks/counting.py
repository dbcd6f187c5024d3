"""Time the ensemble method against counting spikes on the same engine, to the same precision."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import upcross
from benchmarks.options import REPEATS
from benchmarks.report import number, table, verdict
from benchmarks.worker import Worker

# CPU seconds of each turn in which the engine's speed is measured.
TURN_S = 1.0
METHOD = (
    "The ensemble's time is that of the whole `simulate` on one core, with warm kernels. Counting's is "
    "extrapolated from the speed of the engine's steps alone, for Poisson spikes and the same error."
)


class Compared(NamedTuple):
    result: upcross.Simulation
    cpu_s: float
    speed: float
    """Of counting, in simulated seconds per CPU second."""

    @property
    def rate_Hz(self) -> float:
        """NaN for a silent cell, which so misses every target."""
        return self.result.rate_Hz or math.nan

    @property
    def error(self) -> float:
        return (self.result.rate_se_Hz or math.nan) / self.rate_Hz

    @property
    def counting_s(self) -> float:
        """A count of n Poisson spikes has a relative error of 1 / sqrt(n)."""
        return 1 / (self.error**2 * self.rate_Hz * self.speed)


def compare(model: dict[str, Any], settings: dict[str, Any]) -> Compared:
    with Worker("benchmarks.contestants.full_engine:Whole") as whole:
        whole.call("warm_up")
        run = whole.call("run", model, settings | {"method": "ensemble"})
    same_step = settings | {"dt_ms": run.value.dt_ms}
    with Worker("benchmarks.contestants.full_engine:Full", model, same_step) as steps:
        short = steps.call("run", 0)
        turns = [steps.call("run", TURN_S * short.value.simulated_s / short.cpu_s) for _ in range(REPEATS)]
    return Compared(run.value, run.cpu_s, max(turn.value.simulated_s / turn.cpu_s for turn in turns))


def ratio_table(runs: Iterable[tuple[Compared, float]]) -> str:
    """Each run comes with its target for the ratio of the two times."""
    rows = [
        [
            f"{run.rate_Hz:.3g}",
            run.result.method,
            f"{run.error:.1%}",
            run.result.dt_ms,
            *map(number, (run.cpu_s, run.speed, run.counting_s, run.counting_s / run.cpu_s, target)),
            verdict(run.counting_s / run.cpu_s >= target),
        ]
        for run, target in runs
    ]
    return table(
        [
            "rate (Hz)",
            "method",
            "error",
            "dt (ms)",
            "time (s)",
            "speed",
            "counting (s)",
            "ratio",
            "target",
            "",
        ],
        rows,
    )
