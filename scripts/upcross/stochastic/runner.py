"""The direct method: run long trials, and count their spikes."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from upcross.stochastic.blocks import Share, in_order
from upcross.stochastic.engine import Engine
from upcross.stochastic.estimate.run import Run
from upcross.stochastic.estimate.tally import empty_tally, tally_of, within
from upcross.stochastic.engine import Meter, Stopped
from upcross.stochastic.schedule import BLOCK_CPU_S, Budget, Pace, Schedule, Scheduler, refuse_hopeless
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Floats


class _Counted(NamedTuple):
    tally: Floats
    spike_times: list[Floats]
    meter: Meter


@dataclass(frozen=True)
class Runner:
    engine: Engine
    settings: Settings
    budget: Budget
    share: Share

    def run(self, spike_times: list[Floats] | None = None) -> Run:
        """Each trial's spike times are appended to `spike_times`, if given."""
        engine, keeps_spikes = self.engine, spike_times is not None
        scheduler = Scheduler(engine, self.settings, self.budget, keeps_spikes, self._try_out)
        refuse_hopeless(engine, self.settings, self.budget, Pace(1e-3 / engine.speed, 0))
        schedule = scheduler.schedule(Pace.of(list(in_order(self._first_look, [0], 1))))
        tally = empty_tally()
        block_ms = min(engine.trials_per_block, schedule.trials) * (
            schedule.trial_ms + engine.burn_in_ms + self._spread_ms(schedule)
        )
        for counted in self.share.own(
            self._counter(schedule, 0, keeps_spikes), self._blocks(schedule), block_ms
        ):
            tally += counted.tally
            if spike_times is not None:
                spike_times += counted.spike_times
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
            seed=self.share.seed,
            notes=engine.notes,
            centre_mV=engine.centre_mV,
        )

    def _first_look(self, _: int, meter: Meter) -> Meter:
        """A moment's work, which shows a cell that is far dearer than its engine expects."""
        meter.allowance_s = BLOCK_CPU_S
        with suppress(Stopped):
            self.engine.run(
                self.share.seeds(), self.engine.trials_per_block, 2 * self.engine.burn_in_ms, meter
            )
        return meter

    def _try_out(self, pilot: Schedule, stage: int) -> tuple[Floats, Pace]:
        counts = list(
            in_order(self._counter(pilot, stage, False), range(self._blocks(pilot)), self.share.threads)
        )
        return sum((each.tally for each in counts), empty_tally()), Pace.of([each.meter for each in counts])

    def _spread_ms(self, schedule: Schedule) -> float:
        """A regular neuron remembers when it started, so each trial is counted from a moment of its own."""
        return float(np.clip(0.1 * schedule.trial_ms, self.engine.burn_in_ms, 10 * self.engine.burn_in_ms))

    def _blocks(self, schedule: Schedule) -> int:
        return math.ceil(schedule.trials / self.engine.trials_per_block)

    def _counter(
        self, schedule: Schedule, stage: int, keeps_spikes: bool
    ) -> Callable[[int, Meter], _Counted]:
        engine, trial_ms = self.engine, schedule.trial_ms

        def count(number: int, meter: Meter) -> _Counted:
            noise, delay = self.share.seeds(stage, number).spawn(2)
            trials = min(engine.trials_per_block, schedule.trials - number * engine.trials_per_block)
            starts_ms = engine.burn_in_ms + self._spread_ms(schedule) * np.random.default_rng(delay).random(
                trials
            )
            block = engine.run(noise, trials, starts_ms.max() + trial_ms, meter)
            kept = enumerate(starts_ms) if keeps_spikes else ()
            return _Counted(
                tally_of(block, starts_ms, trial_ms, self.settings.burst_gap_ms or math.inf),
                [within(block.spikes[trial], start_ms, trial_ms) - start_ms for trial, start_ms in kept],
                meter,
            )

        return count
