"""Run trials in blocks that threads and shards can share.

Each block's noise follows from its number alone, so the result never depends on who ran it.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from upcross.stochastic.engine import Engine
from upcross.stochastic.estimate.summary import Run
from upcross.stochastic.estimate.tally import empty_tally, tally_of, within
from upcross.stochastic.meter import Meter, Stopped
from upcross.stochastic.schedule import BLOCK_CPU_S, Budget, Pace, Schedule, Scheduler
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Floats

Progress = Callable[[int, int], None]
"""Told how many blocks are done, and of how many."""

Outcome = TypeVar("Outcome")


class _Counted(NamedTuple):
    tally: Floats
    spike_times: list[Floats]
    meter: Meter


@dataclass(frozen=True)
class Runner:
    engine: Engine
    settings: Settings
    seed: int
    fingerprint: int
    """Of the model, so that each point of a study has noise of its own."""
    budget: Budget
    threads: int = 1

    def run(
        self,
        shard: int = 0,
        shards: int = 1,
        progress: Progress | None = None,
        spike_times: list[Floats] | None = None,
    ) -> Run:
        """Run every `shards`th block. Each trial's spike times are appended to `spike_times`, if given."""
        engine, keeps_spikes = self.engine, spike_times is not None
        scheduler = Scheduler(engine, self.settings, self.budget, keeps_spikes, self._try_out)
        scheduler.refuse_hopeless(Pace(1e-3 / engine.speed, 0))
        schedule = scheduler.schedule(Pace.of(list(in_order(self._first_look, [0], 1))))
        # Short runs are spread over the shards, rather than all left to the first.
        numbers = self._blocks(schedule)[(shard + self.fingerprint) % shards :: shards]
        tally = empty_tally()
        for done, counted in enumerate(self._counts(schedule, 0, numbers, keeps_spikes), 1):
            tally += counted.tally
            if spike_times is not None:
                spike_times += counted.spike_times
            if progress:
                progress(done, len(numbers))
        return Run(
            tally=tally,
            trial_ms=schedule.trial_ms,
            precision=None if self.settings.duration_s else self.settings.aim,
            is_cut_short=schedule.is_cut_short and not self.settings.duration_s,
            has_bursts=self.settings.burst_gap_ms is not None,
            has_spike_times=keeps_spikes,
            engine=engine.name,
            dt_ms=engine.dt_ms,
            dx_um=engine.dx_um,
            seed=self.seed,
            notes=engine.notes,
        )

    def _seeds(self, *key: int) -> np.random.SeedSequence:
        return np.random.SeedSequence([self.fingerprint, self.seed], spawn_key=key)

    def _first_look(self, _: int, meter: Meter) -> Meter:
        """A moment's work, which shows a cell that is far dearer than its engine expects."""
        meter.allowance_s = BLOCK_CPU_S
        with suppress(Stopped):
            self.engine.run(self._seeds(), self.engine.trials_per_block, 2 * self.engine.burn_in_ms, meter)
        return meter

    def _try_out(self, pilot: Schedule, stage: int) -> tuple[Floats, Pace]:
        counts = list(self._counts(pilot, stage, self._blocks(pilot), False))
        return sum((each.tally for each in counts), empty_tally()), Pace.of([each.meter for each in counts])

    def _blocks(self, schedule: Schedule) -> range:
        return range(math.ceil(schedule.trials / self.engine.trials_per_block))

    def _counts(
        self, schedule: Schedule, stage: int, numbers: Sequence[int], keeps_spikes: bool
    ) -> Iterator[_Counted]:
        engine, trial_ms = self.engine, schedule.trial_ms

        def count(number: int, meter: Meter) -> _Counted:
            noise, delay = self._seeds(stage, number).spawn(2)
            trials = min(engine.trials_per_block, schedule.trials - number * engine.trials_per_block)
            # A regular neuron remembers when it started, so each trial is counted from a moment of its own.
            spread_ms = float(np.clip(0.1 * trial_ms, engine.burn_in_ms, 10 * engine.burn_in_ms))
            starts_ms = engine.burn_in_ms + spread_ms * np.random.default_rng(delay).random(trials)
            block = engine.run(noise, trials, starts_ms.max() + trial_ms, meter)
            kept = enumerate(starts_ms) if keeps_spikes else ()
            return _Counted(
                tally_of(block, starts_ms, trial_ms, self.settings.burst_gap_ms or math.inf),
                [within(block.spikes[trial], start_ms, trial_ms) - start_ms for trial, start_ms in kept],
                meter,
            )

        return in_order(count, numbers, self.threads)


def in_order(
    work: Callable[[int, Meter], Outcome], numbers: Sequence[int], threads: int
) -> Iterator[Outcome]:
    """Only a few blocks are under way at once, which keeps memory flat. This thread waits, for Ctrl-C."""
    pool, interrupted = ThreadPoolExecutor(threads), np.zeros(1, bool)
    try:
        waiting: deque[Future[Outcome]] = deque()
        for number in numbers:
            waiting.append(pool.submit(work, number, Meter(interrupted)))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        interrupted[0] = True
        pool.shutdown(wait=False, cancel_futures=True)
