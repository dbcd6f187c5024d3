"""Decide how long to simulate, and run the trials in blocks that threads and shards can share.

A pilot run fixes the duration and is then discarded, since stopping at a spike count would bias the
rate. Each block's noise follows from its number alone, so the result never depends on who ran it.
"""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from upcross.arrays import Floats
from upcross.errors import InputError
from upcross.simulate.engine import Engine
from upcross.simulate.estimates import MEASURABLE_SPIKES, Run, estimate
from upcross.simulate.settings import DEFAULT_PRECISION, Settings
from upcross.simulate.sums import Sum
from upcross.simulate.tally import empty_tally, tally_of, within

Progress = Callable[[int, int], None]
"""Told how many blocks are done, and of how many."""

# Enough trials for their spread to give an honest standard error.
MIN_TRIALS = 32
BLOCK_CPU_S = 0.04
# The pilot's own estimate of the error is uncertain by about this factor in time.
SAFETY = 1.3
LONGEST_BURN_IN_CPU_S = 3600


@dataclass(frozen=True)
class Schedule:
    trials: int
    trial_ms: float
    is_cut_short: bool = False

    @property
    def total_ms(self) -> float:
        return self.trials * self.trial_ms


@dataclass(frozen=True)
class Runner:
    engine: Engine
    settings: Settings
    seed: int
    fingerprint: int
    """Of the model, so that each point of a study has noise of its own."""
    patience_cpu_s: float
    """Roughly how much computing a rate is worth, unless the settings give a maximum duration."""
    threads: int = 1

    def run(
        self,
        shard: int = 0,
        shards: int = 1,
        progress: Progress | None = None,
        spike_times: list[Floats] | None = None,
    ) -> Run:
        """Run every `shards`th block. Each trial's spike times are appended to `spike_times`, if given."""
        schedule = self._schedule()
        # Short runs are spread over the shards, rather than all left to the first.
        numbers = range(self._blocks(schedule))[(shard + self.fingerprint) % shards :: shards]
        tally = empty_tally()
        for done, (counted, trains) in enumerate(
            self._results(schedule, 0, numbers, spike_times is not None), 1
        ):
            tally += counted
            if spike_times is not None:
                spike_times += trains
            if progress:
                progress(done, len(numbers))
        engine = self.engine
        aim = self._precision if schedule.is_cut_short else None
        has_bursts = self.settings.burst_gap_ms is not None
        return Run(
            tally,
            schedule.trial_ms,
            aim,
            has_bursts,
            engine.name,
            engine.dt_ms,
            engine.dx_um,
            self.seed,
            engine.notes,
        )

    @property
    def _precision(self) -> float:
        return self.settings.precision or DEFAULT_PRECISION

    def _schedule(self) -> Schedule:
        engine, settings = self.engine, self.settings
        fewest = max(MIN_TRIALS, engine.trials_per_block)
        if fewest * engine.burn_in_ms / 1000 / engine.speed > LONGEST_BURN_IN_CPU_S:
            raise InputError(
                f"a trial needs {engine.burn_in_ms:.3g} ms to settle, which would take hours at a step of "
                f"{engine.dt_ms:g} ms; shorten the slowest time constant, or choose a longer dt_ms"
            )
        if settings.duration_s:
            total_ms = 1000 * settings.duration_s
            # A short run gets fewer trials, so that each still holds whole intervals.
            return self._divided(total_ms, int(np.clip(total_ms / (50 * engine.burn_in_ms), 8, fewest)), 0)

        limit_ms = 1000 * (settings.max_duration_s or self.patience_cpu_s * engine.speed)
        pilot, tally = self._pilot(fewest, limit_ms)
        spikes = tally[Sum.ONE, Sum.SPIKES]
        if not spikes:
            return self._divided(min(pilot.total_ms, limit_ms), fewest, 0)
        count, error = estimate(tally, lambda means: means[Sum.SPIKES])
        relative = (error or 0) / (count or 1) if spikes >= MEASURABLE_SPIKES else spikes**-0.5
        interval_ms = pilot.total_ms / spikes
        shortest_ms = max(10 * engine.burn_in_ms, 16 * interval_ms)
        wanted_ms = max(
            pilot.total_ms * SAFETY * (relative / self._precision) ** 2,
            interval_ms * (settings.min_spikes or 0) * (1 + 4 * max(relative, 0.03)),
            fewest * shortest_ms,
        )
        if wanted_ms <= limit_ms:
            return self._divided(wanted_ms, fewest, shortest_ms)
        schedule = self._divided(limit_ms, fewest, shortest_ms)
        return Schedule(schedule.trials, schedule.trial_ms, is_cut_short=True)

    def _pilot(self, trials: int, limit_ms: float) -> tuple[Schedule, Floats]:
        """Lengthen the trials until they hold enough spikes, or have used an eighth of the limit."""
        enough = np.clip(0.02 / self._precision**2, 100, 5000)
        total_ms = min(trials * 3 * self.engine.burn_in_ms, limit_ms / 8)
        for stage in itertools.count(1):
            pilot = self._divided(total_ms, trials, total_ms / trials)
            results = self._results(pilot, stage, range(self._blocks(pilot)), False)
            tally = sum((counted for counted, _ in results), empty_tally())
            spikes = tally[Sum.ONE, Sum.SPIKES]
            if spikes >= enough or total_ms >= limit_ms / 8:
                break
            total_ms = min(total_ms * min(1.5 * enough / (spikes + 1), 30), limit_ms / 8)
        return pilot, tally

    def _divided(self, total_ms: float, fewest: int, shortest_ms: float) -> Schedule:
        """Into trials long enough to dwarf their burn-in, and blocks short enough to share out."""
        engine = self.engine
        per_block = engine.trials_per_block
        trial_ms = max(1000 * BLOCK_CPU_S * engine.speed / per_block, 100 * engine.burn_in_ms, shortest_ms)
        trials = max(fewest, per_block * round(total_ms / trial_ms / per_block))
        return Schedule(trials, max(total_ms / trials, engine.dt_ms))

    def _blocks(self, schedule: Schedule) -> int:
        return math.ceil(schedule.trials / self.engine.trials_per_block)

    def _results(
        self, schedule: Schedule, stage: int, numbers: Sequence[int], keep_spikes: bool
    ) -> Iterator[tuple[Floats, list[Floats]]]:
        """In order, with only a few blocks under way, which keeps memory flat and Ctrl-C prompt."""
        pool = ThreadPoolExecutor(self.threads)
        try:
            waiting: deque[Future[tuple[Floats, list[Floats]]]] = deque()
            for number in numbers:
                waiting.append(pool.submit(self._block, schedule, stage, number, keep_spikes))
                if len(waiting) > 2 * self.threads:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _block(
        self, schedule: Schedule, stage: int, number: int, keep_spikes: bool
    ) -> tuple[Floats, list[Floats]]:
        engine, trial_ms = self.engine, schedule.trial_ms
        noise, delay = np.random.SeedSequence([self.fingerprint, self.seed], spawn_key=(stage, number)).spawn(
            2
        )
        trials = min(engine.trials_per_block, schedule.trials - number * engine.trials_per_block)
        # A regular neuron remembers when it started, so each trial is counted from a moment of its own.
        spread_ms = float(np.clip(0.1 * trial_ms, engine.burn_in_ms, 10 * engine.burn_in_ms))
        starts_ms = engine.burn_in_ms + spread_ms * np.random.default_rng(delay).random(trials)
        block = engine.run(noise, trials, starts_ms.max() + trial_ms)
        kept = enumerate(starts_ms) if keep_spikes else ()
        return (
            tally_of(block, starts_ms, trial_ms, self.settings.burst_gap_ms or math.inf),
            [within(block.spikes[trial], start_ms, trial_ms) - start_ms for trial, start_ms in kept],
        )
