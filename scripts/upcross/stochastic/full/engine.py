"""The full engine, as the methods see it."""

from dataclasses import replace

import numpy as np

from upcross.model.cell import Cell
from upcross.stochastic.compartments.cohort import Cohort, CohortEngine
from upcross.stochastic.engine import Block, Meter, Wave
from upcross.stochastic.full.convergence import resolve
from upcross.stochastic.full.settling import settled
from upcross.stochastic.full.stepper import TRIALS, Stepper
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Bools, Floats, Singles

# Trials start settled, so their burn-in only has to let their input make them differ.
_LEAST_BURN_IN_MS, _BURN_IN_TIME_CONSTANTS = 100.0, 3


class FullEngine(CohortEngine):
    """Steps the whole non-linear cell, with every synaptic event. Making one chooses its resolution."""

    name = "full"
    trials_per_block, copies = TRIALS, 1

    def __init__(self, cell: Cell, settings: Settings, wave: Wave | None = None) -> None:
        compartments, dt_ms, rough_dt_ms, notes = resolve(cell, settings, wave)
        self.stepper, self.dx_um = Stepper(cell, compartments, dt_ms, wave), compartments.dx_um
        # A wave adds rows to those of a steady drive, so then the trials settle under it.
        is_same = rough_dt_ms == dt_ms or wave
        self.initial, unsettled = settled(
            self.stepper if is_same else Stepper(cell, compartments, rough_dt_ms)
        )
        lags_ms = [*compartments.mesh.lags_ms, *(each.tau_ms for each in cell.nmda.values())]
        burn_in_ms = max(_LEAST_BURN_IN_MS, _BURN_IN_TIME_CONSTANTS * max(lags_ms, default=0))
        super().__init__(self.stepper.levels, compartments.mesh, dt_ms, self.stepper.step_cpu_s, burn_in_ms)
        self.system = self.stepper.system
        self.slow_inputs = tuple(
            (rows, nodes) for name, rows, nodes in self.stepper.states if ".nmda." in name
        )
        self.excitable = np.unique(np.concatenate([nodes for _, _, nodes in self.stepper.states]))
        self.notes = cell.cable.notes + self.stepper.source.notes + notes + unsettled

    def cohort(self, seed: np.random.SeedSequence, rows: Singles) -> Cohort:
        return self.stepper.cohort(seed, rows)

    def advance(self, cohort: Cohort, steps: int) -> Singles:
        return self.stepper.advance(cohort, steps)

    def run(self, seed: np.random.SeedSequence, trials: int, duration_ms: float, meter: Meter) -> Block:
        """There is one voltage, with its spikes, and so no upcrossings of a free one."""
        return replace(super().run(seed, trials, duration_ms, meter), upcrossings=None)

    def trace(self, seed: np.random.SeedSequence, duration_ms: float) -> dict[str, Floats | Bools]:
        columns = super().trace(seed, duration_ms)
        return {"time_ms": columns["time_ms"], "voltage_mV": columns["free_mV"], "spike": columns["spike"]}
