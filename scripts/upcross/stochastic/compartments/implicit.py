"""The grid engine for reconstructions: Crank-Nicolson steps for many trials at once.

It alone draws synaptic events one by one. With Gaussian drives it checks the modal engine.
"""

import math
from collections.abc import Iterator

import numpy as np

from upcross.errors import InputError
from upcross.model.graded_mesh import graded_mesh
from upcross.model.mesh import Mesh
from upcross.model.tree import Tree
from upcross.stochastic.compartments.arrivals import ArrivalProcess
from upcross.stochastic.compartments.implicit_kernel import advance
from upcross.stochastic.compartments.resolution import TriggerVoltage, log_bias, spacing_notes, step_notes
from upcross.stochastic.compartments.sparse_mesh import sparse_mesh
from upcross.stochastic.compartments.system import FREE, WITH_RESET, Trials, system_of
from upcross.stochastic.compartments.uniform_mesh import uniform_mesh
from upcross.stochastic.engine import Block, Trains, Wave, round_step
from upcross.stochastic.engine import Meter
from upcross.stochastic.settings import Settings
from upcross.stochastic.vector.lanes import LANES
from upcross.stochastic.vector.normals import new_streams
from upcross.support.arrays import Bools, Floats, Ints, Singles

_CALL_CPU_S = 0.01
# The trace of so many stays in the CPU's cache.
_MOST_STEPS_PER_CALL = 1024
_MOST_EVENTS_PER_STEP = 1e5
# The spacings of `sparse_mesh` that are tried in turn, until the rate's estimated bias is under this.
_SPACINGS = 0.7 * 0.75 ** np.arange(9)
_MESH_BIAS = 0.01
# Rates further out cannot be counted, so they ask for no finer resolution.
_FURTHEST_SD = 4.0


class ImplicitEngine:
    name = "grid"
    trials_per_block = LANES

    def __init__(self, tree: Tree, settings: Settings, wave: Wave | None = None) -> None:
        poisson = settings.synapses == "poisson"
        if poisson and all(noise.reversal_mV is None for noise in tree.noises):
            raise InputError("synapses: the cell has no synapses to draw; leave this setting out")
        fine = TriggerVoltage.from_mesh(graded_mesh(tree))
        threshold_mV = min(tree.threshold_mV, fine.mean_mV + _FURTHEST_SD * fine.sd_mV)
        self.dx_um: float | None = settings.dx_um
        if self.dx_um:
            self.mesh = uniform_mesh(tree, self.dx_um)[0]
        else:
            self.mesh, self.dx_um = _fewest_compartments(tree, fine, threshold_mV, poisson)
        default_ms = _default_step_ms(tree, fine, threshold_mV)
        if wave:
            default_ms = min(default_ms, round_step(wave.longest_step_ms))
        self.dt_ms = settings.dt_ms or default_ms
        if self.dt_ms >= (limit_ms := min(_time_constants_ms(tree))):
            raise InputError(
                f"dt_ms: {self.dt_ms:g} is unstable on this grid; choose less than {limit_ms:.3g}"
            )

        self.system, first_stages = system_of(self.mesh, tree, self.dt_ms, poisson, wave)
        self.source = ArrivalProcess(self.mesh, first_stages, self.dt_ms, poisson, wave)
        if (events := float(self.source.per_step.sum())) > _MOST_EVENTS_PER_STEP:
            raise InputError("synapses: too many events to draw one by one; choose gaussian")
        self.burn_in_ms = self.mesh.settling_ms + 2 * tree.refractory_ms
        self.centre_mV, self._reset_mV = float(self.mesh.readout @ self.mesh.mean_mV), tree.reset_mV
        system = self.system
        rows = (
            60 * len(system.nodes)
            + 8 * len(system.stages)
            + 40 * system.normals
            + 20 * len(system.relaxations)
        )
        self._step_cpu_s = 1e-9 * (300 + rows + 4 * LANES * events)
        self.speed = 1e-3 * LANES * self.dt_ms / self._step_cpu_s
        self.notes = tree.notes + self.source.notes + step_notes(self.dt_ms, 2.5 * default_ms)
        coarse = TriggerVoltage.from_mesh(self.mesh)
        self.notes += spacing_notes(
            self.dx_um, coarse.with_events(self.mesh) if poisson else coarse, fine, threshold_mV
        )

    def run(self, seed: np.random.SeedSequence, trials: int, duration_ms: float, meter: Meter) -> Block:
        threshold, settled = self.system.threshold, math.ceil(self.burn_in_ms / self.dt_ms)
        spikes, upcrossings, sums, done = [], [], np.zeros((2, trials)), 0
        was_above = np.ones((1, trials), bool)
        for trace in self._steps(seed, duration_ms):
            free = trace[:, FREE, :trials]
            is_above = np.concatenate([was_above, free > threshold])
            spikes.append(done * trials + np.flatnonzero(trace[:, WITH_RESET, :trials] > threshold))
            upcrossings.append(done * trials + np.flatnonzero(is_above[1:] > is_above[:-1]))
            counted = free[max(settled - done, 0) :]
            sums += counted.sum(axis=0), np.einsum("ij,ij->j", counted, counted)
            done, was_above = done + len(trace), is_above[-1:]
            events = len(spikes[-1]) + len(upcrossings[-1])
            meter.charge(len(trace) * self._step_cpu_s, len(trace) * trials * self.dt_ms, events)
        voltage = sums.T / max(done - settled, 1)
        return Block(self._trains(spikes, trials), self._trains(upcrossings, trials), voltage)

    def trace(self, seed: np.random.SeedSequence, duration_ms: float) -> dict[str, Floats | Bools]:
        """The trigger's voltage at every step of one trial, after its burn-in."""
        skipped = math.ceil(self.burn_in_ms / self.dt_ms)
        parts = [trace[:, :, 0].copy() for trace in self._steps(seed, skipped * self.dt_ms + duration_ms)]
        free, with_reset = np.concatenate(parts)[skipped:].T
        return {
            "time_ms": self.dt_ms * np.arange(1, len(free) + 1),
            "free_mV": self.centre_mV + free.astype(float),
            "voltage_mV": np.where(
                with_reset > -np.inf, self.centre_mV + with_reset.astype(float), self._reset_mV
            ),
            "spike": with_reset > self.system.threshold,
        }

    def _steps(self, seed: np.random.SeedSequence, duration_ms: float) -> Iterator[Singles]:
        """Traces (steps, 2, LANES) about the mean, with -inf while a trial is refractory."""
        event_seed, normal_seed = seed.spawn(2)
        rng = np.random.Generator(np.random.SFC64(event_seed))
        trials = Trials.at_the_mean(self.system, new_streams(normal_seed))
        common = rng.standard_normal((len(self.mesh.noises), LANES), np.float32)
        steps = math.ceil(duration_ms / self.dt_ms - 1e-6)
        per_call = min(math.ceil(_CALL_CPU_S / self._step_cpu_s), _MOST_STEPS_PER_CALL)
        for done in range(0, steps, per_call):
            trace = np.empty((min(per_call, steps - done), 2, LANES), np.float32)
            arrivals = self.source.draw(rng, len(trace), common, done)
            totals = arrivals.counts.sum(axis=1)
            advance(
                self.system,
                self.source.targets,
                arrivals,
                trials,
                np.cumsum(totals) - totals,
                trace.reshape(-1, LANES),
            )
            yield trace

    def _trains(self, events: list[Ints], trials: int) -> Trains:
        steps, trial = np.divmod(np.concatenate(events), trials)
        bounds = np.append(0, np.cumsum(np.bincount(trial, minlength=trials)))
        return Trains(self.dt_ms * (1 + steps[np.argsort(trial, kind="stable")]), bounds)


def _fewest_compartments(tree: Tree, fine: TriggerVoltage, threshold_mV: float, poisson: bool) -> tuple[Mesh, float]:
    for spacing in _SPACINGS:
        mesh, longest_um = sparse_mesh(tree, spacing)
        coarse = TriggerVoltage.from_mesh(mesh)
        from_events = log_bias(coarse.with_events(mesh), coarse, threshold_mV) if poisson else 0
        if abs(log_bias(coarse, fine, threshold_mV)) + abs(from_events) < _MESH_BIAS:
            break
    return mesh, float(f"{longest_um:.3g}") or 1.0


def _time_constants_ms(tree: Tree) -> list[float]:
    """Those that a step must follow. It copes with a faster rise or gate."""
    filters_ms = [max(noise.filter.taus_ms) for noise in tree.noises if noise.filter.taus_ms]
    return [
        tree.typical_membrane_ms,
        *filters_ms,
        *(noise.common.tau_ms for noise in tree.noises if noise.common),
    ]


def _default_step_ms(tree: Tree, fine: TriggerVoltage, threshold_mV: float) -> float:
    """Short beside those, an excursion above the threshold, and the shortest intervals."""
    wanted, gap_mV = [min(_time_constants_ms(tree)) / 15], tree.threshold_mV - tree.reset_mV
    if fine.sd_mV:
        distance_sd = max((threshold_mV - fine.mean_mV) / fine.sd_mV, 2)
        wanted.append(min(fine.sd_mV, gap_mV) / fine.sd_dvdt_mV_per_ms / (10 * distance_sd))
    if fine.mean_mV > tree.threshold_mV:
        wanted.append(
            tree.typical_membrane_ms * math.log1p(gap_mV / (fine.mean_mV - tree.threshold_mV)) / 100
        )
    return round_step(max(min(wanted), wanted[0] / 100))
