"""Decide how many trials to run, and for how long.

A pilot run fixes the duration and is then discarded, since stopping at a spike count would bias the
rate. It also meters what the cell costs to simulate, which can differ a thousandfold between cells.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from upcross.errors import InputError
from upcross.stochastic.engine import Engine
from upcross.stochastic.estimate.run import MEASURABLE_SPIKES, estimate
from upcross.stochastic.estimate.run import Sum
from upcross.stochastic.engine import Meter
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Floats

# Enough trials for their spread to give an honest standard error.
MIN_TRIALS = 32
BLOCK_CPU_S = 0.04
# The pilot's own estimate of the error is uncertain by about this factor in time.
SAFETY = 1.5
# What a block may hold in memory. Its burn-in alone may hold a third.
MOST_EVENTS = 6_000_000
# What the trials may cost before any is counted, if a duration is given.
LONGEST_SETTLING_CPU_S = 3600
# The rest of the budget is the pilot's.
COUNTED_SHARE = 0.8
# Intervals from a trial of N spikes are short by 1 / N. That is under half the standard error of S
# spikes in all where N is this many times the root of S.
INTERVALS_PER_ROOT = 2.5


@dataclass(frozen=True)
class Schedule:
    trials: int
    trial_ms: float
    is_cut_short: bool = False

    @property
    def total_ms(self) -> float:
        return self.trials * self.trial_ms


class Budget(NamedTuple):
    """Roughly how much computing a rate is worth, unless the settings give a duration."""

    counted_cpu_s: float
    settling_cpu_s: float
    """For the trials' burn-in."""


class Pace(NamedTuple):
    """Per simulated ms of one trial."""

    cost_s: float
    events: float

    @classmethod
    def of(cls, meters: list[Meter]) -> Self:
        simulated_ms = sum(each.simulated_ms for each in meters)
        return cls(*(sum(getattr(each, name) for each in meters) / simulated_ms for name in cls._fields))


@dataclass(frozen=True)
class Scheduler:
    engine: Engine
    settings: Settings
    budget: Budget
    keeps_spikes: bool
    try_out: Callable[[Schedule, int], tuple[Floats, Pace]]
    """Runs a stage of the pilot."""

    def schedule(self, pace: Pace) -> Schedule:
        """`pace` is that of a first, brief look."""
        duration_s, fewest = self.settings.duration_s, self._fewest
        refuse_hopeless(self.engine, self.settings, self.budget, pace)
        if duration_s and not self.keeps_spikes:
            # A short run gets fewer trials, so that each still holds whole intervals.
            trials = int(np.clip(1000 * duration_s / (50 * self.engine.burn_in_ms), 8, fewest))
            return self._divided(pace, 1000 * duration_s, trials, 0)

        if _settling_ms(self.engine) > self._limit_ms(pace) / 4 and not self.keeps_spikes:
            # Each stage of a pilot would settle again, for no saving.
            return replace(self._divided(pace, self._limit_ms(pace), fewest, 0), is_cut_short=True)

        pilot, tally, pace = self._pilot(pace)
        spikes, limit_ms = tally[Sum.ONE, Sum.SPIKES], self._limit_ms(pace)
        if not spikes and not duration_s:
            return self._divided(pace, min(pilot.total_ms, limit_ms), fewest, 0)
        interval_ms = pilot.total_ms / max(spikes, 1)
        relative = _relative_error(tally)
        # Where spikes come in bursts, it is the intervals between those that a trial must hold.
        per_burst = max((1 + relative**2 * spikes) / 2, 1)
        shortest_ms = max(10 * self.engine.burn_in_ms, 16 * per_burst * interval_ms)
        wanted_ms = max(
            pilot.total_ms * SAFETY * (relative / self.settings.aim) ** 2,
            interval_ms * (self.settings.min_spikes or 0) * (1 + 4 * max(relative, 0.03)),
            fewest * shortest_ms,
        )
        total_ms = limit_ms if duration_s else min(wanted_ms, limit_ms)
        if self.keeps_spikes:
            shortest_ms = max(shortest_ms, INTERVALS_PER_ROOT * math.sqrt(total_ms * interval_ms))
            fewest = int(np.clip(total_ms / shortest_ms, 4, fewest))
        schedule = self._divided(pace, total_ms, fewest, shortest_ms)
        return replace(schedule, is_cut_short=bool(wanted_ms > limit_ms))

    @property
    def _fewest(self) -> int:
        return max(MIN_TRIALS, self.engine.trials_per_block)

    def _limit_ms(self, pace: Pace) -> float:
        given_s = self.settings.duration_s or self.settings.max_duration_s
        return 1000 * given_s if given_s else COUNTED_SHARE * self.budget.counted_cpu_s / pace.cost_s

    def _pilot(self, pace: Pace) -> tuple[Schedule, Floats, Pace]:
        """Lengthen the trials until they hold enough spikes, or have used an eighth of the limit."""
        enough = np.clip(0.02 / self.settings.aim**2, 100, 5000)
        total_ms = self._fewest * 3 * self.engine.burn_in_ms
        for stage in itertools.count(1):
            total_ms = min(total_ms, self._limit_ms(pace) / 8)
            pilot = self._divided(pace, total_ms, self._fewest, total_ms / self._fewest)
            tally, pace = self.try_out(pilot, stage)
            # The spikes of one burst say little more about the rate than one does.
            worth = min(tally[Sum.ONE, Sum.SPIKES], 3 / max(_relative_error(tally), 1e-9) ** 2)
            if worth >= enough or total_ms >= 0.7 * self._limit_ms(pace) / 8:
                break
            total_ms *= min(1.5 * enough / (worth + 1), 30)
        return pilot, tally, pace

    def _divided(self, pace: Pace, total_ms: float, fewest: int, shortest_ms: float) -> Schedule:
        """Into trials long enough to dwarf their burn-in, and blocks small enough to share out and hold."""
        engine = self.engine
        per_block = engine.trials_per_block
        trial_ms = max(BLOCK_CPU_S / pace.cost_s / per_block, 100 * engine.burn_in_ms, shortest_ms)
        trials = per_block * round(total_ms / trial_ms / per_block)
        to_fit = math.ceil(3 * total_ms * pace.events / MOST_EVENTS)
        trials = max(fewest, trials, per_block * to_fit * (to_fit > 1))
        return Schedule(trials, max(total_ms / trials, engine.dt_ms))


def refuse_hopeless(engine: Engine, settings: Settings, budget: Budget, pace: Pace) -> None:
    if pace.events * engine.burn_in_ms * engine.trials_per_block > MOST_EVENTS / 3:
        raise InputError(
            f"the cell fires at about {1000 * pace.events:.1g} Hz, too fast to simulate; "
            "check the units of the drives, the threshold and the reset"
        )
    has_duration = settings.duration_s or settings.max_duration_s
    settling_s = _settling_ms(engine) * pace.cost_s
    if settling_s > (LONGEST_SETTLING_CPU_S if has_duration else budget.settling_cpu_s):
        raise InputError(
            f"a trial needs {engine.burn_in_ms:.3g} ms to settle, which would take {settling_s:.0f} s "
            f"of CPU at a step of {engine.dt_ms:g} ms; check the units, shorten the slowest time "
            "constant, or choose a longer dt_ms"
            + ", or give duration_s to wait for it"
            * bool(settling_s <= LONGEST_SETTLING_CPU_S)
        )


def _settling_ms(engine: Engine) -> float:
    """The burn-in, and as long again for the trials' random starts."""
    return max(MIN_TRIALS, engine.trials_per_block) * 2 * engine.burn_in_ms


def _relative_error(tally: Floats) -> float:
    spikes = tally[Sum.ONE, Sum.SPIKES]
    if spikes < MEASURABLE_SPIKES:
        return max(spikes, 1) ** -0.5
    count, error = estimate(tally, lambda means: means[Sum.SPIKES])
    return (error or 0) / (count or 1)
