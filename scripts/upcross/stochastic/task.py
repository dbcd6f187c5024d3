"""What every method of simulation shares: one budget, one pilot, and one way to seed, shard and report.

A pilot fixes a run's length and is then discarded, since stopping at a spike count would bias the rate. It
also meters what the cell costs to simulate, which can differ a thousandfold between cells.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from upcross.stochastic.blocks import Shard, in_order
from upcross.stochastic.engine import Engine, Meter, Wave
from upcross.stochastic.estimate.run import Run, empty_tally
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Floats

# The pilot's own estimate of the error is uncertain by about this factor in time.
SAFETY = 1.5
# The rest of the budget is the pilot's.
COUNTED_SHARE = 0.8


class Unsuitable(Exception):
    """A method passes the task on to the next. The message says why; there is none if it is only dearer."""


class Budget(NamedTuple):
    """Roughly how much computing a rate is worth, unless the settings give a duration."""

    counted_cpu_s: float
    settling_cpu_s: float
    """For the trials' burn-in."""


class Pace(NamedTuple):
    """What one simulated ms of one trial takes: CPU seconds, and events that must be held in memory."""

    cost_s: float
    events: float = 0.0

    @classmethod
    def from_meters(cls, meters: list[Meter]) -> "Pace":
        simulated_ms = sum(each.simulated_ms for each in meters)
        return cls(*(sum(getattr(each, name) for each in meters) / simulated_ms for name in cls._fields))


class Plan(Protocol):
    """A method's work, cut into independent blocks whose tallies add."""

    @property
    def blocks(self) -> int: ...

    @property
    def block_ms(self) -> float:
        """About what one block simulates, summed over its trials, so that a long one can report progress."""

    def run_block(self, seed: np.random.SeedSequence, number: int, meter: Meter) -> Floats:
        """Return the block's tally. Called from several threads at once."""


AnyPlan = TypeVar("AnyPlan", bound=Plan)


@dataclass(frozen=True)
class Task:
    """One shard of one simulation. A method is a function that turns a Task into a `Run`."""

    engine_type: Callable[..., Engine]
    dynamics: Any
    """What that engine takes: a Tree, a Cell or a lumped model."""
    settings: Settings
    budget: Budget
    shard: Shard
    wave: Wave | None = None
    spike_times: list[Floats] | None = None
    """Each trial's spike times are appended to this, if it is given."""
    theory_sd_mV: Callable[[], float] | None = None
    """Computes the linear cell's exact SD."""

    @cached_property
    def engine(self) -> Any:
        """The engine under the task's own wave. Making one can take seconds, so the methods share it."""
        return self.engine_under(self.wave)

    def engine_under(self, wave: Wave | None) -> Engine:
        return self.engine_type(self.dynamics, self.settings, **({"wave": wave} if wave else {}))

    def limit_ms(self, pace: Pace) -> float:
        """Return the most time that may be simulated, summed over trials."""
        given_s = self.settings.duration_s or self.settings.max_duration_s
        return 1000 * given_s if given_s else COUNTED_SHARE * self.budget.counted_cpu_s / pace.cost_s

    def pilot(
        self, plan: AnyPlan, improve: Callable[[AnyPlan, Floats, Pace], AnyPlan | None]
    ) -> tuple[AnyPlan, Floats, Pace]:
        """Try plans until `improve` has no better one. Every shard runs the same pilot, and so agrees."""
        for stage in itertools.count(1):
            work = partial(self._run_block, plan, stage)
            tallies, meters = zip(*in_order(work, range(plan.blocks), self.shard.threads), strict=True)
            tally, pace = sum(tallies, empty_tally()), Pace.from_meters(list(meters))
            if (better := improve(plan, tally, pace)) is None:
                break
            plan = better
        return plan, tally, pace

    def run(self, plan: Plan, engine: Engine, **fields: Any) -> Run:
        """Run this shard's blocks of the plan. `fields` are those of the `Run` that only the method knows."""
        outcomes = self.shard.run_blocks(partial(self._run_block, plan, 0), plan.blocks, plan.block_ms)
        return Run(
            tally=sum((tally for tally, _ in outcomes), empty_tally()),
            precision=None if self.settings.duration_s else self.settings.aim,
            has_bursts=self.settings.burst_gap_ms is not None,
            has_spike_times=self.spike_times is not None,
            engine=engine.name,
            dt_ms=engine.dt_ms,
            dx_um=engine.dx_um,
            seed=self.shard.seed,
            notes=engine.notes,
            centre_mV=engine.centre_mV,
            **fields,
        )

    def _run_block(self, plan: Plan, stage: int, number: int, meter: Meter) -> tuple[Floats, Meter]:
        return plan.run_block(self.shard.seeds(stage, number), number, meter), meter
