"""The full or the grid engine's steps alone. As with a peer, choosing the step and settling are set-up."""

from pathlib import Path
from typing import Any

import numpy as np

import upcross
from benchmarks.contestants.interface import Estimate, Run
from benchmarks.options import MODELS
from upcross.stochastic.engine import Meter
from upcross.stochastic.settings import Settings
from upcross.study.run import engine_for


class Full:
    def __init__(self, model: dict[str, Any], settings: dict[str, Any] | None = None) -> None:
        self._engine = engine_for(upcross.load(model), Settings(**settings or {}))
        self._seeds = np.random.SeedSequence(1)
        self.run(0)

    def step_ms(self) -> float:
        return self._engine.dt_ms

    def run(self, duration_s: float) -> Run:
        """One batch of trials. The rate leaves out their burn-in, which is timed as any other step is."""
        engine, trials = self._engine, self._engine.trials_per_block
        trial_ms = max(1000 * duration_s / trials, 2 * engine.burn_in_ms)
        spikes = engine.run(self._seeds.spawn(1)[0], trials, trial_ms, Meter()).spikes
        counts = np.array([np.sum(spikes[trial] > engine.burn_in_ms) for trial in range(trials)])
        return Run(trials * trial_ms / 1000, Estimate.of(1000 * counts / (trial_ms - engine.burn_in_ms)))


class Whole:
    """`upcross.simulate`, with all that it does before and after the counted trials."""

    def warm_up(self) -> None:
        """Compile or load the kernels of both engines and of the ensemble, on small cells."""
        rough = {"method": "ensemble", "precision": 0.5}
        self.run(MODELS / "spiking.yaml", rough)
        self.run(MODELS / "pyramidal.yaml", rough | {"synapses": "poisson"})

    def run(self, model: Path | dict[str, Any], settings: dict[str, Any]) -> upcross.Simulation:
        return upcross.simulate(model, seed=1, threads=1, **settings)
