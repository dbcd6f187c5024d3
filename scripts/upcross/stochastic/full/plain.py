"""The full engine's step, written plainly for one trial in float64, with every rate function evaluated.

The mechanisms' states move on at the present voltage. Their current `i` is then taken as linear in it,
and Crank-Nicolson solves for the voltage `h` halfway through the step:

    2 C (h - v) / dt = -i - slope (h - v) + drives + axial currents,      v <- 2 h - v.
"""

import numpy as np

from upcross.mechanisms.graph import evaluate
from upcross.mechanisms.step import HALF_STEP, groups_of, step_of
from upcross.model.elimination import Elimination
from upcross.stochastic.full.compartments import Compartments
from upcross.support.arrays import Floats


class PlainTrial:
    """One trial of the full cell. The tests, and the check of an import, compare others with it."""

    def __init__(self, compartments: Compartments, dt_ms: float) -> None:
        self.mesh, self.dt_ms = compartments.mesh, dt_ms
        self.voltage_mV = self._halfway_mV = compartments.start_mV
        self.groups = [(group, step_of(group)) for group in groups_of(compartments.inserted)]
        """Each group's `values` hold its states."""

    def step(self, drives: Floats | None = None, first_stages: Floats | None = None) -> float:
        """Take one step, and return the voltage at the trigger.

        `drives`, (drives, nodes), is each one's conductance in nS or current in pA during the step, less its
        mean. `first_stages` is the same before any rise, and in the step before: that is what opens NMDA.
        """
        mesh, voltage_mV = self.mesh, self.voltage_mV
        inertia_nS, quiet = 2 * mesh.capacitance_pF / self.dt_ms, np.zeros((len(mesh.noises), len(mesh)))
        shunt_nS, current_pA = inertia_nS + mesh.conductance_nS, inertia_nS * voltage_mV + mesh.current_pA
        for noise, own in zip(mesh.noises, quiet if drives is None else drives, strict=True):
            if noise.reversal_mV is not None:
                shunt_nS += own
            current_pA += own * noise.force(np.zeros(len(mesh)))

        inputs = {
            f"drives.{index}": each
            for index, each in enumerate(quiet if first_stages is None else first_stages)
        }
        inputs |= {"v": voltage_mV, HALF_STEP.value: voltage_mV - self._halfway_mV}
        for (nodes, _, values), step in self.groups:
            now = (
                dict.fromkeys(step.states, 0.0)
                | values
                | {name: each[nodes] for name, each in inputs.items()}
            )
            outward_pA, slope_nS, *states = evaluate(
                [step.outward_pA, step.slope_nS, *step.states.values()], now | {"dt": self.dt_ms}
            )
            values.update(zip(step.states, states, strict=True))
            shunt_nS[nodes] += slope_nS
            current_pA[nodes] += slope_nS * voltage_mV[nodes] - outward_pA

        self._halfway_mV = Elimination(mesh.parent, mesh.axial_nS, shunt_nS).voltage_mV(current_pA)
        self.voltage_mV = 2 * self._halfway_mV - voltage_mV
        return float(mesh.readout @ self.voltage_mV)
