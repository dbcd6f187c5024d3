"""upcross's grid engine at its defaults, in one block of trials, since a short `simulate` is mostly burn-in.

A block is one trial of an idealised cell, and a vector of trials of a reconstruction.
"""

import math

import numpy as np

from benchmarks.contestants.interface import BATCHES, Estimate, Free, Run
from upcross.model.tree_model import TreeModel
from upcross.stochastic.engine import Block, Meter
from upcross.stochastic.settings import Settings
from upcross.study.run import engine_for


class Grid:
    def __init__(self, model: TreeModel) -> None:
        self._engine = engine_for(model, Settings(engine="grid"))
        self._trials, self._start_ms = self._engine.trials_per_block, self._engine.burn_in_ms
        self._batches = math.ceil(BATCHES / self._trials)
        self._seeds = np.random.SeedSequence(1)
        self.run(0.001)

    def describe(self) -> str:
        at_once = f", {self._trials} trials at once" * (self._trials > 1)
        return f"dt {self._engine.dt_ms:g} ms, {len(self._engine.mesh)} nodes{at_once}"

    def run(self, duration_s: float) -> Run:
        each_s = duration_s / self._trials
        spikes, span_ms = self._block(each_s).spikes, (self._start_ms, self._start_ms + 1000 * each_s)
        counts = np.ravel([np.histogram(spikes[k], self._batches, span_ms)[0] for k in range(self._trials)])
        return Run(self._trials * span_ms[1] / 1000, Estimate.of(counts * self._batches / each_s))

    def free(self, duration_s: float) -> Free:
        each_s = duration_s / self._trials / self._batches
        blocks = [self._block(each_s) for _ in range(self._batches)]
        first, second = np.concatenate([block.voltage for block in blocks]).T
        means = self._engine.centre_mV + first
        squares = second - first**2 + means**2
        counts = [
            np.sum(block.upcrossings[k] > self._start_ms) for block in blocks for k in range(self._trials)
        ]
        return Free.of_moments(means, squares, np.divide(counts, each_s))

    def _block(self, each_s: float) -> Block:
        return self._engine.run(
            self._seeds.spawn(1)[0], self._trials, self._start_ms + 1000 * each_s, Meter()
        )
