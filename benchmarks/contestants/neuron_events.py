"""NEURON with its own ExpSyn and NetStim, one of each for a compartment and drive."""

import math
import os
from typing import Any

import numpy as np

from benchmarks.contestants.circuit import HALF_UM, Chain, Circuit, Drive, diameter_um
from benchmarks.contestants.compartments import R_A_OHM_CM
from benchmarks.contestants.interface import BURN_IN_MS, Run
from upcross.support.arrays import Floats

os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
from neuron import h

_RESET = """
objref cell, spikes
resets = 1
proc spike() {
    spikes.append(t)
    if (resets) forsec cell for (x) v(x) = $1
}
"""


class NeuronEvents:
    def __init__(self, circuit: Circuit, dt_ms: float, crank_nicolson: bool = True) -> None:
        h(_RESET)
        self._circuit, self._segments, self._kept = circuit, {}, []
        h.cell, h.spikes = h.SectionList([self._section(chain) for chain in circuit.chains]), h.Vector()
        for node, index in np.argwhere(circuit.events_per_ms > 0).tolist():
            drive, per_ms = circuit.drives[index], circuit.events_per_ms[node, index]
            self._kept += poisson_synapse(self._segments[node], drive, per_ms, dt_ms, node, index)
        trigger = self._segments[circuit.trigger]
        self._detector = h.NetCon(trigger._ref_v, None, sec=trigger.sec)
        self._detector.threshold = circuit.threshold_mV
        self._detector.record(f"spike({circuit.reset_mV})")
        self._solver = h.ParallelContext()
        self._solver.set_maxstep(100)
        h.dt, h.secondorder = dt_ms, 2 * crank_nicolson
        h.finitialize(circuit.reset_mV)
        self._solver.psolve(BURN_IN_MS)

    def run(self, duration_s: float) -> Run:
        start_ms = h.t
        h.spikes.resize(0)
        self._solver.psolve(start_ms + 1000 * duration_s)
        return Run.of_spikes(list(h.spikes), start_ms, h.t)

    def trace(self, duration_s: float) -> Floats:
        """The trigger's voltage at every step, without reset. Its events do not depend on the step."""
        trace = h.Vector().record(self._segments[self._circuit.trigger]._ref_v)
        h.resets = 0
        h.finitialize(self._circuit.reset_mV)
        self._solver.psolve(BURN_IN_MS + 1000 * duration_s + 2 * h.dt)
        h.resets = 1
        return np.array(trace)[round(BURN_IN_MS / h.dt) :][: round(1000 * duration_s / h.dt)]

    def _section(self, chain: Chain) -> Any:
        circuit, section = self._circuit, h.Section()
        section.L, section.nseg, section.Ra = 2 * HALF_UM * len(chain.nodes), len(chain.nodes), R_A_OHM_CM
        section.insert("pas")
        for node, half_Gohm, segment in zip(chain.nodes, chain.half_Gohm, section, strict=True):
            segment.diam = diameter_um(half_Gohm)
            area_um2 = math.pi * segment.diam * 2 * HALF_UM
            segment.cm = 100 * circuit.capacitance_pF[node] / area_um2
            segment.g_pas, segment.e_pas = 0.1 * circuit.leak_nS[node] / area_um2, circuit.e_leak_mV
            self._segments[node] = segment
        if chain.parent >= 0:
            parent = self._segments[chain.parent]
            section.connect(parent.sec(1) if chain.is_at_end else parent)
        self._kept.append(section)
        return section


def poisson_synapse(segment: Any, drive: Drive, per_ms: float, dt_ms: float, *stream: int) -> list[Any]:
    """Return NEURON's objects, which must be kept. Two numbers name the stream of events."""
    synapse, source = h.ExpSyn(segment), h.NetStim()
    synapse.tau, synapse.e = drive.tau_ms, drive.reversal_mV
    source.interval, source.start, source.noise, source.number = 1 / per_ms, 0, 1, 1e9
    source.noiseFromRandom123(*stream, 1)
    return [synapse, source, h.NetCon(source, synapse, 0, 0, drive.weight_uS(dt_ms))]
