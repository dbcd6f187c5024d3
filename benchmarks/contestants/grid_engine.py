"""upcross's grid engine at its defaults, in one trial: a short `simulate` would be mostly burn-in."""

import numpy as np

from benchmarks.contestants.interface import BATCHES, Estimate, Free, Run
from upcross.model.tree_model import TreeModel
from upcross.stochastic.meter import Meter
from upcross.stochastic.settings import Settings
from upcross.study.run import engine_for


class Grid:
    def __init__(self, model: TreeModel) -> None:
        self._engine, self._threshold_mV = (
            engine_for(model, Settings(engine="grid")),
            model.trigger.threshold_mV,
        )
        self._seeds = np.random.SeedSequence(1)
        self.run(0.001)

    def describe(self) -> str:
        return f"dt {self._engine.dt_ms:g} ms, {len(self._engine.mesh)} nodes"

    def run(self, duration_s: float) -> Run:
        start_ms = self._engine.burn_in_ms
        end_ms = start_ms + 1000 * duration_s
        spikes_ms = self._engine.run(self._seeds.spawn(1)[0], 1, end_ms, Meter()).spikes[0]
        counts, _ = np.histogram(spikes_ms, BATCHES, (start_ms, end_ms))
        return Run(end_ms / 1000, Estimate.of(counts * BATCHES / duration_s))

    def free(self, duration_s: float) -> Free:
        trace = self._engine.trace(self._seeds.spawn(1)[0], 1000 * duration_s)["free_mV"]
        batches = trace[len(trace) % BATCHES :].reshape(BATCHES, -1)
        return Free.of(batches, self._engine.dt_ms, self._threshold_mV)
