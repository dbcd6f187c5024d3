"""The direct method: run long trials, and count their spikes, under a steady or a modulated drive."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from upcross.errors import InputError
from upcross.stochastic.blocks import in_order
from upcross.stochastic.engine import Engine, Meter, Stopped, Wave
from upcross.stochastic.estimate.harmonics import gain_and_phase, is_linear
from upcross.stochastic.estimate.run import MEASURABLE_SPIKES, Run, Sum, estimate
from upcross.stochastic.estimate.tally import tally_of, within
from upcross.stochastic.task import SAFETY, Pace, Task
from upcross.support.arrays import Floats

# Enough trials for their spread to give an honest standard error.
MIN_TRIALS = 32
BLOCK_CPU_S = 0.04
# What a block may hold in memory. Its burn-in alone may hold a third.
MOST_EVENTS = 6_000_000
# What the trials may cost before any is counted, if a duration is given.
LONGEST_SETTLING_CPU_S = 3600
# Intervals from a trial of N spikes are short by 1 / N. That is under half the standard error of S
# spikes in all where N is this many times the root of S.
INTERVALS_PER_ROOT = 2.5
# Under a wave: the spikes that a pilot needs, and the least share of the amplitude that it may come down to.
_WAVE_PILOT_SPIKES, _LEAST_AMPLITUDE = 1500, 1 / 8


@dataclass(frozen=True)
class LongTrials:
    """The plan of a direct run: so many trials, each counted for `trial_ms` after its burn-in."""

    engine: Engine
    wave: Wave | None
    burst_gap_ms: float
    trials: int = 0
    trial_ms: float = 0.0
    spike_times: dict[int, list[Floats]] | None = None
    """Filled block by block, if it is given."""

    @property
    def total_ms(self) -> float:
        return self.trials * self.trial_ms

    @property
    def fewest(self) -> int:
        return max(MIN_TRIALS, self.engine.trials_per_block)

    @property
    def settling_ms(self) -> float:
        """The burn-in of the fewest trials, and as long again for their random starts."""
        return self.fewest * 2 * self.engine.burn_in_ms

    @property
    def blocks(self) -> int:
        return math.ceil(self.trials / self.engine.trials_per_block)

    @property
    def block_ms(self) -> float:
        each_ms = self.trial_ms + self.engine.burn_in_ms + self._spread_ms
        return min(self.engine.trials_per_block, self.trials) * each_ms

    @property
    def _spread_ms(self) -> float:
        """A regular neuron remembers when it started, so each trial is counted from a moment of its own."""
        return float(np.clip(0.1 * self.trial_ms, self.engine.burn_in_ms, 10 * self.engine.burn_in_ms))

    def run_block(self, seed: np.random.SeedSequence, number: int, meter: Meter) -> Floats:
        engine, (noise, delay) = self.engine, seed.spawn(2)
        trials = min(engine.trials_per_block, self.trials - number * engine.trials_per_block)
        starts_ms = engine.burn_in_ms + self._spread_ms * np.random.default_rng(delay).random(trials)
        block = engine.run(noise, trials, starts_ms.max() + self.trial_ms, meter)
        if self.spike_times is not None:
            self.spike_times[number] = [
                within(block.spikes[trial], start_ms, self.trial_ms) - start_ms
                for trial, start_ms in enumerate(starts_ms)
            ]
        omega = self.wave.omega if self.wave else 0.0
        return tally_of(block, starts_ms, self.trial_ms, self.burst_gap_ms, omega, engine.dt_ms)

    def divide(self, pace: Pace, total_ms: float, fewest: int, shortest_ms: float = 0.0) -> "LongTrials":
        """Cut `total_ms` into trials that dwarf their burn-in, in blocks small enough to deal and hold."""
        per_block = self.engine.trials_per_block
        trial_ms = max(BLOCK_CPU_S / pace.cost_s / per_block, 100 * self.engine.burn_in_ms, shortest_ms)
        trials = max(fewest, per_block * round(total_ms / trial_ms / per_block))
        if (blocks_to_fit := math.ceil(3 * total_ms * pace.events / MOST_EVENTS)) > 1:
            trials = max(trials, per_block * blocks_to_fit)
        trial_ms = max(total_ms / trials, self.engine.dt_ms)
        if self.wave:
            period_ms = 2 * math.pi / self.wave.omega
            trial_ms = period_ms * max(round(trial_ms / period_ms), 1)
        return replace(self, trials=trials, trial_ms=trial_ms)


def count_spikes(task: Task) -> Run:
    """Run the direct method. Under a wave, the `Run` has the amplitude that the pilot came down to."""
    plan = _first_plan(task, task.wave)
    _refuse_hopeless(task, plan, Pace(1e-3 / plan.engine.speed))
    pace = Pace.from_meters(list(in_order(partial(_first_look, task, plan.engine), [0], 1)))
    _refuse_hopeless(task, plan, pace)
    plan, is_cut_short = _schedule(task, plan, pace)
    kept: dict[int, list[Floats]] = {}
    run = task.run(
        replace(plan, spike_times=None if task.spike_times is None else kept),
        plan.engine,
        trial_ms=plan.trial_ms,
        is_cut_short=is_cut_short and not task.settings.duration_s,
        amplitude=plan.wave.amplitude if plan.wave else 0.0,
    )
    if task.spike_times is not None:
        task.spike_times.extend(times for number in sorted(kept) for times in kept[number])
    return run


def _first_plan(task: Task, wave: Wave | None) -> LongTrials:
    engine = task.engine if wave == task.wave else task.engine_under(wave)
    return LongTrials(engine, wave, task.settings.burst_gap_ms or math.inf)


def _first_look(task: Task, engine: Engine, _: int, meter: Meter) -> Meter:
    """Do a moment's work, which shows a cell that is far dearer than its engine expects."""
    meter.allowance_s = BLOCK_CPU_S
    with suppress(Stopped):
        engine.run(task.shard.seeds(), engine.trials_per_block, 2 * engine.burn_in_ms, meter)
    return meter


def _schedule(task: Task, plan: LongTrials, pace: Pace) -> tuple[LongTrials, bool]:
    """Return the trials to run, and whether the limit stands in the way of the precision."""
    settings, burn_in_ms, fewest = task.settings, plan.engine.burn_in_ms, plan.fewest
    needs_pilot = task.spike_times is not None or task.wave
    if settings.duration_s and not needs_pilot:
        # A short run gets fewer trials, so that each still holds whole intervals.
        trials = int(np.clip(1000 * settings.duration_s / (50 * burn_in_ms), 8, fewest))
        return plan.divide(pace, 1000 * settings.duration_s, trials), False
    if plan.settling_ms > task.limit_ms(pace) / 4 and not needs_pilot:
        # Each stage of a pilot would settle again, for no saving.
        return plan.divide(pace, task.limit_ms(pace), fewest), True

    first = _pilot_trials(task, plan, pace, fewest * 3 * burn_in_ms)
    plan, tally, pace = task.pilot(first, partial(_better_pilot, task))
    spikes, limit_ms = tally[Sum.ONE, Sum.SPIKES], task.limit_ms(pace)
    if not spikes and not settings.duration_s:
        return plan.divide(pace, min(plan.total_ms, limit_ms), fewest), False
    interval_ms, relative = plan.total_ms / max(spikes, 1), _relative_error(tally)
    # Where spikes come in bursts, it is the intervals between those that a trial must hold.
    per_burst = max((1 + relative**2 * spikes) / 2, 1)
    shortest_ms = max(10 * burn_in_ms, 16 * per_burst * interval_ms)
    if task.wave:
        size, error, *_ = gain_and_phase(tally, Sum.SPIKES_COS)
        relative = error / max(size, error, 1e-300)
    wanted_ms = max(
        plan.total_ms * SAFETY * (relative / settings.aim) ** 2,
        interval_ms * (settings.min_spikes or 0) * (1 + 4 * max(relative, 0.03)),
        fewest * shortest_ms,
    )
    total_ms = limit_ms if settings.duration_s else min(wanted_ms, limit_ms)
    if task.spike_times is not None:
        shortest_ms = max(shortest_ms, INTERVALS_PER_ROOT * math.sqrt(total_ms * interval_ms))
        fewest = int(np.clip(total_ms / shortest_ms, 4, fewest))
    return plan.divide(pace, total_ms, fewest, shortest_ms), bool(wanted_ms > limit_ms)


def _pilot_trials(task: Task, plan: LongTrials, pace: Pace, total_ms: float) -> LongTrials:
    total_ms = min(total_ms, task.limit_ms(pace) / 8)
    return plan.divide(pace, total_ms, plan.fewest, total_ms / plan.fewest)


def _better_pilot(task: Task, plan: LongTrials, tally: Floats, pace: Pace) -> LongTrials | None:
    """Lengthen the trials until they hold enough spikes, or an eighth of the limit. Then weaken a wave."""
    enough = _WAVE_PILOT_SPIKES if task.wave else np.clip(0.02 / task.settings.aim**2, 100, 5000)
    # The spikes of one burst say little more about the rate than one does.
    worth = min(tally[Sum.ONE, Sum.SPIKES], 3 / max(_relative_error(tally), 1e-9) ** 2)
    if worth < enough and plan.total_ms < 0.7 * task.limit_ms(pace) / 8:
        longer = _pilot_trials(task, plan, pace, plan.total_ms * min(1.5 * enough / (worth + 1), 30))
        if longer.total_ms > plan.total_ms:
            return longer
    if not (task.wave and plan.wave) or is_linear(tally, is_pilot=True):
        return None
    if plan.wave.amplitude / task.wave.amplitude <= _LEAST_AMPLITUDE:
        return None
    weaker = _first_plan(task, plan.wave._replace(amplitude=plan.wave.amplitude / 2))
    return replace(weaker, trials=plan.trials, trial_ms=plan.trial_ms)


def _refuse_hopeless(task: Task, plan: LongTrials, pace: Pace) -> None:
    engine, settling_s = plan.engine, plan.settling_ms * pace.cost_s
    if pace.events * engine.burn_in_ms * engine.trials_per_block > MOST_EVENTS / 3:
        raise InputError(
            f"the cell fires at about {1000 * pace.events:.1g} Hz, too fast to simulate; "
            "check the units of the drives, the threshold and the reset"
        )
    has_duration = task.settings.duration_s or task.settings.max_duration_s
    if settling_s > (LONGEST_SETTLING_CPU_S if has_duration else task.budget.settling_cpu_s):
        waiting = ", or give duration_s to wait for it" if settling_s <= LONGEST_SETTLING_CPU_S else ""
        raise InputError(
            f"a trial needs {engine.burn_in_ms:.3g} ms to settle, which would take {settling_s:.0f} s "
            f"of CPU at a step of {engine.dt_ms:g} ms; check the units, shorten the slowest time "
            f"constant, or choose a longer dt_ms{waiting}"
        )


def _relative_error(tally: Floats) -> float:
    spikes = tally[Sum.ONE, Sum.SPIKES]
    if spikes < MEASURABLE_SPIKES:
        return max(spikes, 1) ** -0.5
    count, error = estimate(tally, lambda means: means[Sum.SPIKES])
    return (error or 0) / (count or 1)
