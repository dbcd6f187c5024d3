"""The step of `plain` for a cohort of trials: lay out their rows, and compile the mechanisms onto them."""

from dataclasses import replace
from typing import Any

import numpy as np

from upcross.errors import Unstable
from upcross.mechanisms.graph import variable
from upcross.mechanisms.mechanism import substituted
from upcross.mechanisms.step import HALF_STEP, groups_of, step_of
from upcross.mechanisms.table import VoltageTable
from upcross.mechanisms.vector import Loop
from upcross.model.cell import Cell
from upcross.stochastic.compartments.arrivals import ArrivalProcess
from upcross.stochastic.compartments.cohort import Cohort
from upcross.stochastic.compartments.system import CURRENT, IS_LAST_CHILD, IS_TIP, first_rows, system_of
from upcross.stochastic.engine import Wave
from upcross.stochastic.full.compartments import CENTRE_MV, Compartments
from upcross.stochastic.full.kernel import advance
from upcross.stochastic.vector.lanes import aligned
from upcross.support.arrays import Bools, Ints, Singles

TRIALS = 16
"""In a cohort. So few that a large cell's states stay in the CPU's cache."""
# A crossing of `spike_mV` this soon after a spike is a second hump of that spike.
_SPIKE_MS = 1.0
# No membrane bears this far a departure from CENTRE_MV.
_DIVERGED_MV = 500.0


class Stepper:
    """Steps cohorts of trials of one cell, at one resolution."""

    def __init__(
        self, cell: Cell, compartments: Compartments, dt_ms: float, wave: Wave | None = None
    ) -> None:
        self.mesh, self.dt_ms, self.levels = compartments.mesh, dt_ms, cell.cable
        if cell.spike_mV is not None:
            self.levels = replace(
                cell.cable, threshold_mV=cell.spike_mV, reset_mV=0.0, refractory_ms=_SPIKE_MS
            )
        self.system, first_stages = system_of(self.mesh, self.levels, dt_ms, True, wave)
        self.source = ArrivalProcess(self.mesh, first_stages, dt_ms, True, wave)
        self.system.nodes[:, CURRENT] += self.mesh.current_pA - self.mesh.conductance_nS * CENTRE_MV
        # The mechanisms leave their conductance and current where the solve gathers a node's children.
        self.system.links[:, [IS_TIP, IS_LAST_CHILD]] = 0
        self.states: list[tuple[str, Ints, Ints]] = []
        """The name, the rows and the nodes of each state of each group of compartments."""
        self._loops: list[Loop] = []
        self.start = self._compile(compartments, first_stages)
        """The rows of a cohort at the cell's initial state."""
        self._calls, self._resets = np.array([each.call for each in self._loops]), cell.spike_mV is None
        operations = sum(each.call[1] * (each.operations + 50) for each in self._loops) + 10 * len(
            self.system.stages
        )
        self.step_cpu_s = 1e-9 * (100 + TRIALS * (0.02 * operations + 4 * self.source.per_step.sum()))
        """Roughly, for a whole cohort."""

    def cohort(self, seed: np.random.SeedSequence, rows: Singles | None = None) -> Cohort:
        """Return a cohort that steps `rows` in place, or else one at the cell's initial state."""
        return Cohort(
            self._kernel, self.system, 1, self.source, aligned(self.start) if rows is None else rows, seed
        )

    def _kernel(self, *arguments: Any) -> None:
        """A method, so that a cohort keeps the machine code alive."""
        advance(self._calls, self._resets, *arguments)

    def diverged(self, cohort: Cohort) -> Bools:
        """Tell for each trial whether its voltage has left all bounds."""
        voltages = cohort.rows[..., np.flatnonzero(self.mesh.capacitance_pF), :]
        return ~(abs(voltages).max(axis=-2) < _DIVERGED_MV)

    def advance(self, cohort: Cohort, steps: int) -> Singles:
        """Take some steps under the drives. A trial that diverges is an error, and not a silent cell."""
        trace = cohort.advance(cohort.draw(steps))
        if self.diverged(cohort).any():
            raise Unstable(
                f"the voltage diverges at a step of {self.dt_ms:g} ms; check the units of the drives and the "
                "channels, or choose a shorter dt_ms"
            )
        return trace

    def _compile(self, compartments: Compartments, first_stages: Ints) -> Singles:
        """Make a Loop for each group, with its states after the rows of `Trials` and one row of zeros."""
        first, u = first_rows(self.system, 1), variable("u")
        start = [np.zeros(first["end"] + 1)]
        start[0][: len(self.mesh)] = start[0][first["folded"] : first["normals"] : 2] = (
            compartments.start_mV - CENTRE_MV
        )
        for group in groups_of(compartments.inserted):
            table, nodes = VoltageTable(self.dt_ms), group.nodes
            states, outward_pA, slope_nS = step_of(group, table.tabulated)
            # The solve left the halfway voltage in the row that now takes the current.
            results = states | {"current": slope_nS * u - outward_pA, "conductance": slope_nS}
            results = substituted(results, {"v": u + CENTRE_MV, HALF_STEP.value: u - variable("current")})
            own = sum(map(len, start)) + len(states) * np.arange(len(nodes))
            rows = [
                (list(states), own),
                (["u"], nodes),
                (["current", "conductance"], first["folded"] + 2 * nodes),
            ]
            for index, noise in enumerate(self.mesh.noises):
                if f"drives.{index}" in results["current"].variables:
                    stage = np.where(noise.intensity > 0, first["s"] + first_stages[index], first["end"])
                    rows.append(([f"drives.{index}"], stage[nodes]))
            parameters = {name: value for name, value in group.values.items() if name not in states}
            self._loops.append(
                Loop(results, rows, parameters | {"dt": self.dt_ms}, table, u + CENTRE_MV, TRIALS)
            )
            self.states += [(name, own + row, nodes) for row, name in enumerate(states)]
            start.append(np.ravel([group.values.get(name, np.zeros(len(nodes))) for name in states], "F"))
        column = np.concatenate([*start, np.zeros(len(self.mesh.noises))], dtype=np.float32)
        return np.repeat(column[:, None], TRIALS, axis=1)
