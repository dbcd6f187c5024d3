"""A script's NEURON model with its own spikes, and one ExpSyn and NetStim for each segment and drive."""

import os
from pathlib import Path
from typing import Any

import upcross
from benchmarks.contestants.circuit import Drive, summed_rate_per_ms
from benchmarks.contestants.interface import Run
from benchmarks.contestants.neuron_events import h, poisson_synapse
from benchmarks.neuron_model import build_soma


class NeuronCell:
    def __init__(self, script: Path) -> None:
        self._soma = build_soma(script)

    def write_snapshot(self, path: Path) -> float:
        """Return the CPU seconds, with those of the copy of this process in which the import works."""
        before = os.times()
        upcross.from_neuron(self._soma, path)
        return sum(os.times()[:4]) - sum(before[:4])

    def start(self, model: dict[str, Any], dt_ms: float, burn_in_ms: float) -> int:
        """Add the model's drives, which must be on all regions, and return the number of segments."""
        segments = [segment for section in self._soma.wholetree() for segment in section]
        self._synapses = [
            poisson_synapse(
                segment, Drive.of(drive), summed_rate_per_ms(drive, segment.area()), dt_ms, node, index
            )
            for node, segment in enumerate(segments)
            for index, drive in enumerate(model["drives"])
        ]
        self._spikes, self._solver = h.Vector(), h.ParallelContext()
        self._detector = h.NetCon(self._soma(0.5)._ref_v, None, sec=self._soma)
        self._detector.threshold = model["trigger"]["spike_mV"]
        self._detector.record(self._spikes)
        self._solver.set_maxstep(100)
        h.CVode().active(False)
        h.dt, h.secondorder = dt_ms, 2
        h.finitialize()
        self._solver.psolve(burn_in_ms)
        return len(segments)

    def run(self, duration_s: float) -> Run:
        start_ms = h.t
        self._solver.psolve(start_ms + 1000 * duration_s)
        return Run.of_spikes(list(self._spikes), start_ms, h.t)
