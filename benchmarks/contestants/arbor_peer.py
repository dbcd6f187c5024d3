"""Arbor, with all copies of the cell in one vectorised group.

It counts upcrossings without reset. A reset of the whole cell would need an event for every
compartment with a delay of one step, and so an exchange of spikes at every step.
"""

from pathlib import Path
from typing import Any

import arbor
import numpy as np
from arbor import units

from benchmarks.contestants.arbor_properties import passive_properties
from benchmarks.contestants.compartments import COPIES, DT_MS, Cell
from benchmarks.contestants.interface import BURN_IN_MS, Estimate, Free, Run
from benchmarks.contestants.mechanisms import NAME, kicks


class Arbor:
    def __init__(self, cell: Cell, mechanism: Path) -> None:
        self._cell, self._now_ms = cell, 0.0
        recipe, context = _Recipe(cell, mechanism), arbor.context(threads=1)
        hints = {arbor.cell_kind.cable: arbor.partition_hint(cpu_group_size=COPIES)}
        groups = arbor.partition_load_balance(recipe, context, hints)
        self._simulation = arbor.simulation(recipe, context, groups, seed=1)
        self._simulation.record(arbor.spike_recording.local)
        self._advance(BURN_IN_MS)

    def describe(self) -> str:
        return self._cell.describe()

    def run(self, duration_s: float) -> Run:
        self._simulation.clear_samplers()
        each_s = self._advance(1000 * duration_s / COPIES) / 1000
        counts = np.bincount(self._simulation.spikes()["source"]["gid"], minlength=COPIES)
        return Run(each_s * COPIES, Estimate.of(counts / each_s))

    def free(self, duration_s: float) -> Free:
        simulation, every_step = self._simulation, arbor.regular_schedule(DT_MS * units.ms)
        handles = [simulation.sample((gid, "v"), every_step) for gid in range(COPIES)]
        self._advance(1000 * duration_s / COPIES)
        traces = np.array([simulation.samples(handle)[0][0][:, 1] for handle in handles])
        return Free.of(traces, DT_MS, self._cell.threshold_mV)

    def _advance(self, duration_ms: float) -> float:
        """By whole steps, since the noise is exact only for those."""
        duration_ms = DT_MS * max(round(duration_ms / DT_MS), 1)
        self._now_ms += duration_ms
        self._simulation.run(self._now_ms * units.ms, DT_MS * units.ms)
        return duration_ms


class _Recipe(arbor.recipe):
    def __init__(self, cell: Cell, mechanism: Path) -> None:
        super().__init__()
        self._cable_cell, self._trigger = _cable_cell(cell)
        self._properties = passive_properties(cell.reset_mV)
        self._properties.catalogue.extend(arbor.load_catalogue(mechanism / f"{NAME}-catalogue.so"), "")

    def num_cells(self) -> int:
        return COPIES

    def cell_kind(self, gid: int) -> Any:
        return arbor.cell_kind.cable

    def cell_description(self, gid: int) -> Any:
        return self._cable_cell

    def probes(self, gid: int) -> list[Any]:
        return [arbor.cable_probe_membrane_voltage(self._trigger, "v")]

    def global_properties(self, kind: Any) -> Any:
        return self._properties


def _cable_cell(cell: Cell) -> tuple[Any, str]:
    """The cell, with one segment for each compartment, and where its trigger is."""
    tree, decor, last_of = arbor.segment_tree(), arbor.decor(), {-1: arbor.mnpos}
    for index, section in enumerate(cell.sections):
        segment, dx_um = last_of[section.parent], section.length_um / len(section.e_mV)
        for k, diameter_um in enumerate(section.diameter_um):
            ends = (arbor.mpoint(x_um, 0, 0, diameter_um / 2) for x_um in (0, dx_um))
            segment = tree.append(segment, *ends, 1)
            region, g, e = f"(segment {segment})", section.g_S_cm2[k], section.e_mV[k]
            decor.paint(region, cm=0.01 * section.c_uF_cm2[k] * units.F / units.m2)
            if section.noise_mA_cm2.any():
                noise = kicks(section.noise_mA_cm2[k], cell.noise_tau_ms)
                decor.paint(region, arbor.density(NAME, {"g": g, "e": e, **noise}))
            else:
                # No random numbers are drawn where there is no drive. Arbor's own `pas` has a global `e`.
                decor.paint(region, arbor.density(f"pas/e={round(e, 6)}", {"g": g}))
            if (index, k) == cell.trigger:
                trigger = f"(on-components 0.5 {region})"
        last_of[index] = segment
    decor.place(trigger, arbor.threshold_detector(cell.threshold_mV * units.mV), "trigger")
    return arbor.cable_cell(tree, decor, discretization=arbor.cv_policy_every_segment()), trigger
