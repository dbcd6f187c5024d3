"""What the engines that step a mesh do alike: turn the trigger's voltage into events and traces."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from upcross.model.mesh import Mesh
from upcross.model.tree import Tree
from upcross.stochastic.engine import Block, Meter, Trains
from upcross.support.arrays import Bools, Floats, Ints

# The two copies of a trial, which get the same noise.
FREE, WITH_RESET = range(2)
_CALL_CPU_S = 0.01
# Steps times trials. A trace of this size stays in the CPU's cache.
_MOST_SAMPLES_PER_CALL = 2**16


class GridEngine(ABC):
    """An engine that takes steps of one length on a mesh. A subclass supplies the scheme, as `_steps`."""

    name = "grid"
    trials_per_block: int
    dx_um: float | None

    def __init__(
        self, tree: Tree, mesh: Mesh, dt_ms: float, step_cpu_s: float, burn_in_ms: float = 0
    ) -> None:
        self.mesh, self.dt_ms, self.step_cpu_s = mesh, dt_ms, step_cpu_s
        self.burn_in_ms = burn_in_ms or mesh.settling_ms + 2 * tree.refractory_ms
        self.centre_mV = float(mesh.readout @ mesh.mean_mV)
        self.speed = 1e-3 * self.trials_per_block * dt_ms / step_cpu_s
        self._threshold, self._reset_mV = tree.threshold_mV - self.centre_mV, tree.reset_mV

    @abstractmethod
    def _steps(self, seed: np.random.SeedSequence, duration_ms: float) -> Iterator[NDArray[Any]]:
        """Yield the trigger's voltage less `centre_mV`, in pieces of shape (steps, 2, trials_per_block).

        It is taken before any reset, and is -inf while a trial is refractory.
        """

    def run(self, seed: np.random.SeedSequence, trials: int, duration_ms: float, meter: Meter) -> Block:
        settled = math.ceil(self.burn_in_ms / self.dt_ms)
        spikes, upcrossings, sums, done = [], [], np.zeros((2, trials)), 0
        was_above = np.ones((1, trials), bool)
        for trace in self._steps(seed, duration_ms):
            free = trace[:, FREE, :trials]
            is_above = np.concatenate([was_above, free > self._threshold])
            spikes.append(done * trials + np.flatnonzero(trace[:, WITH_RESET, :trials] > self._threshold))
            upcrossings.append(done * trials + np.flatnonzero(is_above[1:] > is_above[:-1]))
            counted = free[max(settled - done, 0) :]
            sums += counted.sum(axis=0), np.einsum("ij,ij->j", counted, counted)
            done, was_above = done + len(trace), is_above[-1:]
            events = len(spikes[-1]) + len(upcrossings[-1])
            meter.charge(len(trace) * self.step_cpu_s, len(trace) * trials * self.dt_ms, events)
        voltage = sums.T / max(done - settled, 1)
        return Block(self._trains(spikes, trials), self._trains(upcrossings, trials), voltage)

    def trace(self, seed: np.random.SeedSequence, duration_ms: float) -> dict[str, Floats | Bools]:
        """Return the trigger's voltage at every step of one trial, after its burn-in."""
        skipped = math.ceil(self.burn_in_ms / self.dt_ms - 1e-6)
        parts = [trace[:, :, 0].copy() for trace in self._steps(seed, skipped * self.dt_ms + duration_ms)]
        voltages = np.concatenate(parts)[skipped:].T
        free_mV, voltage_mV = self.centre_mV + voltages.astype(float)
        return {
            "time_ms": self.dt_ms * np.arange(1, len(free_mV) + 1),
            "free_mV": free_mV,
            "voltage_mV": np.where(voltage_mV == -np.inf, self._reset_mV, voltage_mV),
            "spike": voltages[WITH_RESET] > self._threshold,
        }

    def _calls(self, duration_ms: float) -> Iterator[range]:
        """Cut a duration into runs of steps, each of them one short call of a kernel."""
        steps = range(math.ceil(duration_ms / self.dt_ms - 1e-6))
        per_call = min(
            math.ceil(_CALL_CPU_S / self.step_cpu_s), _MOST_SAMPLES_PER_CALL // self.trials_per_block
        )
        return (steps[done : done + per_call] for done in steps[::per_call])

    def _trains(self, events: list[Ints], trials: int) -> Trains:
        steps, trial = np.divmod(np.concatenate(events), trials)
        return Trains.from_events(self.dt_ms * (1 + steps), trial, trials)
