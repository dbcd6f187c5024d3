"""NEURON, with its loop in C and the reset of the whole cell in hoc."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.contestants.compartments import COPIES, DT_MS, R_A_OHM_CM, Cell, Section
from benchmarks.contestants.interface import BURN_IN_MS, Estimate, Free, Run
from benchmarks.contestants.mechanisms import NAME, kicks

os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
from neuron import h, load_mechanisms

_RESET = """
objref cells, counts
resets = 1
proc spike() {
    counts.x[$1] += 1
    if (resets) forsec cells.o($1) for (x) v(x) = $2
}
"""


class Neuron:
    def __init__(self, cell: Cell, mechanism: Path) -> None:
        load_mechanisms(str(mechanism))
        h(_RESET)
        h.cells, h.counts = h.List(), h.Vector(COPIES)
        self._cell, self._copies = cell, [_sections(cell) for _ in range(COPIES)]
        self._triggers = [list(sections[cell.trigger[0]])[cell.trigger[1]] for sections in self._copies]
        self._detectors = [h.NetCon(each._ref_v, None, sec=each.sec) for each in self._triggers]
        for index, (sections, detector) in enumerate(zip(self._copies, self._detectors, strict=True)):
            h.cells.append(h.SectionList(sections))
            detector.threshold = cell.threshold_mV
            detector.record(f"spike({index}, {cell.reset_mV})")
        self._solver = h.ParallelContext()
        self._solver.set_maxstep(100)
        h.dt = DT_MS
        h.finitialize(cell.reset_mV)
        self._solver.psolve(BURN_IN_MS)

    def describe(self) -> str:
        return self._cell.describe()

    def run(self, duration_s: float) -> Run:
        start_ms = h.t
        h.counts.fill(0)
        self._solver.psolve(start_ms + max(1000 * duration_s / COPIES, 2 * DT_MS))
        each_s = (h.t - start_ms) / 1000
        return Run(each_s * COPIES, Estimate.of(np.array(h.counts) / each_s))

    def free(self, duration_s: float) -> Free:
        traces = [h.Vector().record(each._ref_v) for each in self._triggers]
        h.resets = 0
        h.finitialize(self._cell.reset_mV)
        self._solver.psolve(BURN_IN_MS + 1000 * duration_s / COPIES)
        h.resets = 1
        return Free.of(np.array(traces)[:, round(BURN_IN_MS / DT_MS) :], DT_MS, self._cell.threshold_mV)


def _sections(cell: Cell) -> list[Any]:
    made: list[Any] = []
    for section in cell.sections:
        made.append(_section(section, cell.noise_tau_ms))
        if len(made) > 1:
            made[-1].connect(made[section.parent](1) if section.parent >= 0 else made[0](0))
    return made


def _section(section: Section, taus_ms: list[float]) -> Any:
    made = h.Section()
    made.L, made.nseg, made.Ra = section.length_um, len(section.e_mV), R_A_OHM_CM
    # No random numbers are drawn where there is no drive.
    name = NAME if section.noise_mA_cm2.any() else "pas"
    made.insert(name)
    for k, segment in enumerate(made):
        segment.diam, segment.cm = section.diameter_um[k], section.c_uF_cm2[k]
        noise = kicks(section.noise_mA_cm2[k], taus_ms) if name == NAME else {}
        for key, value in {"g": section.g_S_cm2[k], "e": section.e_mV[k], **noise}.items():
            setattr(segment, f"{key}_{name}", value)
    return made
