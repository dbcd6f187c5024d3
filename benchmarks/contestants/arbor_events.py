"""Arbor with its own expsyn and Poisson schedule, one of each for a compartment and drive. No reset."""

import math
from typing import Any

import arbor
import numpy as np
from arbor import units

from benchmarks.contestants.arbor_properties import passive_properties
from benchmarks.contestants.circuit import HALF_UM, Circuit, Drive, diameter_um
from benchmarks.contestants.interface import BURN_IN_MS, Run
from upcross.support.arrays import Floats

# Arbor holds all of a call's events in memory. Calls of 10 to 1,000 ms are equally fast.
_CALL_MS = 100.0


class ArborRun:
    """Steps a recipe's cells as one group, and counts their spikes."""

    def __init__(self, recipe: arbor.recipe, dt_ms: float) -> None:
        self._recipe, self._dt_ms = recipe, dt_ms
        self._start()

    def run(self, duration_s: float) -> Run:
        start_ms, cells = self._now_ms, self._recipe.num_cells()
        self._advance(1000 * duration_s / cells)
        return Run.of_spikes(self._simulation.spikes()["time"], start_ms, self._now_ms, cells)

    def _start(self) -> None:
        context = arbor.context(threads=1)
        hints = {arbor.cell_kind.cable: arbor.partition_hint(cpu_group_size=self._recipe.num_cells())}
        groups = arbor.partition_load_balance(self._recipe, context, hints)
        self._simulation, self._now_ms = arbor.simulation(self._recipe, context, groups), 0.0
        self._simulation.record(arbor.spike_recording.local)
        self._advance(BURN_IN_MS)

    def _advance(self, duration_ms: float) -> None:
        for _ in range(math.ceil(duration_ms / _CALL_MS)):
            self._now_ms += self._dt_ms * math.ceil(_CALL_MS / self._dt_ms - 1e-6)
            self._simulation.run(self._now_ms * units.ms, self._dt_ms * units.ms)


class ArborEvents(ArborRun):
    def __init__(self, circuit: Circuit, dt_ms: float) -> None:
        super().__init__(_Recipe(circuit, dt_ms), dt_ms)

    def trace(self, duration_s: float) -> Floats:
        """The trigger's voltage at every step. Its events do not depend on the step."""
        self._start()
        # Halfway through each step, so that rounding cannot give a sample to its neighbour.
        every_step = arbor.regular_schedule(self._dt_ms / 2 * units.ms, self._dt_ms * units.ms)
        handle = self._simulation.sample((0, "v"), every_step)
        self._advance(1000 * duration_s)
        trace = self._simulation.samples(handle)[0][0][: round(1000 * duration_s / self._dt_ms), 1]
        self._simulation.remove_sampler(handle)
        return trace


def poisson_generator(label: str, drive: Drive, per_ms: float, dt_ms: float, seed: int) -> Any:
    schedule = arbor.poisson_schedule(per_ms * units.kHz, seed=seed)
    return arbor.event_generator(label, drive.weight_uS(dt_ms), schedule)


class _Recipe(arbor.recipe):
    def __init__(self, circuit: Circuit, dt_ms: float) -> None:
        super().__init__()
        self._circuit, self._dt_ms = circuit, dt_ms
        self._cable_cell, self._trigger = _cable_cell(circuit)
        self._properties = passive_properties(circuit.reset_mV)

    def num_cells(self) -> int:
        return 1

    def cell_kind(self, gid: int) -> Any:
        return arbor.cell_kind.cable

    def cell_description(self, gid: int) -> Any:
        return self._cable_cell

    def event_generators(self, gid: int) -> list[Any]:
        per_ms, drives = self._circuit.events_per_ms, self._circuit.drives
        return [
            poisson_generator(f"{node} {drive}", drives[drive], per_ms[node, drive], self._dt_ms, seed)
            for seed, (node, drive) in enumerate(np.argwhere(per_ms > 0).tolist())
        ]

    def probes(self, gid: int) -> list[Any]:
        return [arbor.cable_probe_membrane_voltage(self._trigger, "v")]

    def global_properties(self, kind: Any) -> Any:
        return self._properties


def _cable_cell(circuit: Circuit) -> tuple[Any, str]:
    """The cell, and where its trigger is.

    Each link is two segments, with a control volume's boundary between them. Arbor puts a volume's voltage at
    its fork, or else at its middle, so the root and each tip get one more segment to put that on the node.
    """
    tree, decor, (parent, link_Gohm) = arbor.segment_tree(), arbor.decor(), circuit.links()
    # For each node its segments, of which the first ends at it, and their area.
    owned: list[list[int]] = [[] for _ in parent]
    area_um2, boundaries = np.zeros(len(parent)), []

    def append(after: int, node: int, half_Gohm: float) -> int:
        radius_um = diameter_um(half_Gohm) / 2
        owned[node].append(tree.append(after, *(arbor.mpoint(x, 0, 0, radius_um) for x in (0, HALF_UM)), 1))
        area_um2[node] += 2 * math.pi * radius_um * HALF_UM
        return owned[node][-1]

    for node, up in enumerate(parent):
        before = append(owned[up][0], up, link_Gohm[node] / 2) if node else arbor.mnpos
        last = append(before, node, link_Gohm[node] / 2)
        if node:
            boundaries.append(f"(distal (segment {before}))")
        if node not in parent:
            append(last, node, link_Gohm[node] / 2)
    places = [f"(distal (segment {segments[0]}))" for segments in owned]
    for node, segments in enumerate(owned):
        region = f"(join {' '.join(f'(segment {each})' for each in segments)})"
        leak = {"g": 0.1 * circuit.leak_nS[node] / area_um2[node]}
        decor.paint(region, cm=circuit.capacitance_pF[node] / area_um2[node] * units.F / units.m2)
        decor.paint(region, arbor.density(f"pas/e={circuit.e_leak_mV:.6f}", leak))
    for node, index in np.argwhere(circuit.events_per_ms > 0).tolist():
        drive = circuit.drives[index]
        synapse = arbor.synapse("expsyn", {"tau": drive.tau_ms, "e": drive.reversal_mV})
        decor.place(places[node], synapse, f"{node} {index}")
    decor.place(places[circuit.trigger], arbor.threshold_detector(circuit.threshold_mV * units.mV), "trigger")
    policy = arbor.cv_policy_explicit(f"(join (root) (root) {' '.join(boundaries)})")
    return arbor.cable_cell(tree, decor, discretization=policy), places[circuit.trigger]
