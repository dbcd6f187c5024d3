"""The grid engine for idealised cells: the paper's own scheme, as the check of the modal engine."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from upcross.errors import InputError
from upcross.model.mesh import Mesh
from upcross.model.tree import Tree
from upcross.stochastic.compartments.euler_kernel import FREE, RESET, Grid, State, advance
from upcross.stochastic.compartments.resolution import resolution_notes
from upcross.stochastic.compartments.uniform_mesh import uniform_mesh
from upcross.stochastic.engine import Block, Trains, round_step
from upcross.stochastic.engine import Meter
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Bools, Floats, Ints

_CALL_CPU_S = 0.02
_MOST_STEPS_PER_CALL = 20_000


class EulerEngine:
    name = "grid"
    trials_per_block = 1

    def __init__(self, tree: Tree, settings: Settings) -> None:
        dx_um = settings.dx_um or _default_spacing_um(tree)
        self.mesh, self.distance_um = uniform_mesh(tree, dx_um)
        self.dx_um: float | None = dx_um
        self.dt_ms = _time_step(self.mesh, settings.dt_ms)
        self.grid = _grid(self.mesh, tree, self.dt_ms)
        self.centre_mV = float(self.mesh.readout @ self.mesh.mean_mV)
        self.burn_in_ms = self.mesh.settling_ms + 2 * tree.refractory_ms
        self._step_cpu_s = 1e-9 * len(self.mesh) * (15 + 5 * len(tree.noises) + 2 * len(tree.relaxations))
        self.speed = 1e-3 * self.dt_ms / self._step_cpu_s
        # Euler's error is of first order in the step.
        longest_ms = min([self.mesh.slowest_membrane_ms / 50, *(each / 10 for each in self.mesh.lags_ms)])
        self.notes = tree.notes + resolution_notes(tree, self.dt_ms, dx_um, longest_ms)

    def run(self, seed: np.random.SeedSequence, trials: int, duration_ms: float, meter: Meter) -> Block:
        rng = _generator(seed)
        spikes, upcrossings, voltage = zip(
            *(self._trial(rng, duration_ms, meter) for _ in range(trials)), strict=True
        )
        return Block(Trains.from_trials(spikes), Trains.from_trials(upcrossings), np.array(voltage))

    def trace(self, seed: np.random.SeedSequence, duration_ms: float) -> dict[str, Floats | Bools]:
        """The trigger's voltage at every step of one trial, after its burn-in."""
        rng, state = _generator(seed), self._start(self.mesh.mean_mV, copies=2)
        self._skip(state, rng, self.burn_in_ms)
        trace, fired = map(np.concatenate, zip(*self._steps(state, rng, duration_ms), strict=True))
        return {
            "time_ms": self.dt_ms * np.arange(1, len(trace) + 1),
            "free_mV": trace[:, FREE],
            "voltage_mV": trace[:, RESET],
            "spike": fired,
        }

    def profiles(self, seed: np.random.SeedSequence, trials: int, times_ms: Sequence[float]) -> Floats:
        """The voltage without reset, by trial, time and node, starting from 0 mV."""
        rng = _generator(seed)
        waits_ms = np.diff(np.round(np.array(times_ms) / self.dt_ms), prepend=0) * self.dt_ms
        result = np.empty((trials, len(times_ms), len(self.mesh)))
        for trial in result:
            state = self._start(np.zeros(len(self.mesh)), copies=1)
            for profile, wait_ms in zip(trial, waits_ms, strict=True):
                self._skip(state, rng, wait_ms)
                profile[:] = state.v[FREE]
        return result

    def _trial(
        self, rng: np.random.Generator, duration_ms: float, meter: Meter
    ) -> tuple[Floats, Floats, Floats]:
        state = self._start(self.mesh.mean_mV, copies=2)
        spikes, upcrossings, sums = [], [], np.zeros(3)
        done, was_above = 0, True
        for trace, fired in self._steps(state, rng, duration_ms):
            times_ms = self.dt_ms * (done + 1 + np.arange(len(trace)))
            above = trace[:, FREE] > self.grid.threshold
            spikes.append(times_ms[fired])
            upcrossings.append(times_ms[above & ~np.append(was_above, above[:-1])])
            settled = trace[times_ms > self.burn_in_ms, FREE] - self.centre_mV
            sums += len(settled), settled.sum(), np.square(settled).sum()
            done, was_above = done + len(trace), above[-1]
            events = len(spikes[-1]) + len(upcrossings[-1])
            meter.charge(len(trace) * self._step_cpu_s, len(trace) * self.dt_ms, events)
        return np.concatenate(spikes), np.concatenate(upcrossings), sums[1:] / sums[0]

    def _start(self, voltage_mV: Floats, copies: int) -> State:
        v = np.tile(voltage_mV, (copies, 1))
        w = np.repeat(v[:, None], len(self.mesh.relaxations), axis=1)
        return State(
            v,
            w,
            np.zeros((*self.grid.retention.shape, len(self.mesh))),
            np.zeros(1, np.int64),
        )

    def _steps(
        self, state: State, rng: np.random.Generator, duration_ms: float
    ) -> Iterator[tuple[Floats, Bools]]:
        steps = math.ceil(duration_ms / self.dt_ms - 1e-6)
        per_call = min(math.ceil(_CALL_CPU_S / self._step_cpu_s), _MOST_STEPS_PER_CALL)
        for done in range(0, steps, per_call):
            count = min(per_call, steps - done)
            trace, fired = np.empty((count, len(state.v))), np.empty(count, bool)
            advance(self.grid, state, rng, trace, fired)
            yield trace, fired

    def _skip(self, state: State, rng: np.random.Generator, duration_ms: float) -> None:
        for _ in self._steps(state, rng, duration_ms):
            pass


def _default_spacing_um(tree: Tree) -> float:
    """A tenth of the dendrites' length constant: the paper's 20 um at lambda = 200 um."""
    span_um = math.inf if tree.endless.any() else tree.length_um.sum()
    return float(f"{min(tree.length_um[1] / tree.electrotonic_length[1], span_um) / 10:.12g}")


def _generator(seed: np.random.SeedSequence) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(seed))


def _time_step(mesh: Mesh, dt_ms: float | None) -> float:
    """By default the paper's tau / 500, or less where the noise or stability asks for it."""
    limits = mesh.lags_ms
    for each in mesh.relaxations:
        present = each.conductance_nS != 0
        limits.append((mesh.capacitance_pF[present] / abs(each.conductance_nS[present])).min(initial=np.inf))
    wanted = min(mesh.slowest_membrane_ms / 500, min(limits, default=np.inf) / 100)
    limit = min([*limits, _euler_limit(mesh)])
    if dt_ms is None:
        return round_step(min(wanted, limit / 2))
    if dt_ms >= limit:
        raise InputError(
            f"dt_ms: {dt_ms:g} is unstable on this grid; choose less than {limit:.3g}, or a longer dx_um"
        )
    return dt_ms


def _links(mesh: Mesh) -> tuple[Ints, Ints, Floats]:
    """Every pair of neighbours, both ways round, and the conductance between them."""
    child, parent, axial = np.arange(1, len(mesh)), mesh.parent[1:], mesh.axial_nS[1:]
    return np.append(child, parent), np.append(parent, child), np.append(axial, axial)


def _euler_limit(mesh: Mesh) -> float:
    """From Gershgorin's bound on the fastest decay; for a uniform cable it is about tau dx^2 / 2 lambda^2."""
    own, other, axial = _links(mesh)
    around = np.bincount(own, axial, len(mesh))
    # A junction hands back part of what flows into it, and a killed one passes nothing on.
    total = (around + mesh.conductance_nS)[other]
    reach = np.where(mesh.capacitance_pF[other] > 0, 2, 1 + (around[other] - 2 * axial) / total)
    rates = mesh.conductance_nS + np.bincount(own, axial * reach, len(mesh))
    moving = mesh.capacitance_pF > 0
    return float((2 * mesh.capacitance_pF[moving] / rates[moving]).min())


def _grid(mesh: Mesh, tree: Tree, dt_ms: float) -> Grid:
    retention = np.zeros((len(mesh.noises), max(1, *(len(noise.filter.taus_ms) for noise in mesh.noises))))
    for row, noise in zip(retention, mesh.noises, strict=True):
        row[: len(noise.filter.taus_ms)] = noise.filter.retentions(dt_ms, exact=False)
    junctions = np.flatnonzero(mesh.capacitance_pF == 0)
    own, other, axial = _links(mesh)
    links = csr_array((axial, (own, other)), (len(mesh), len(mesh)))[junctions]
    readout_nodes = np.flatnonzero(mesh.readout)
    return Grid(
        parent=mesh.parent,
        axial=mesh.axial_nS,
        step_per_capacitance=dt_ms / np.where(mesh.capacitance_pF > 0, mesh.capacitance_pF, np.inf),
        junctions=junctions,
        link_starts=links.indptr.astype(np.int64),
        link_nodes=links.indices.astype(np.int64),
        link_conductances=links.data,
        conductance=mesh.conductance_nS,
        current=mesh.current_pA,
        relaxing_conductance=np.array([each.conductance_nS for each in mesh.relaxations]).reshape(
            -1, len(mesh)
        ),
        follow=dt_ms / np.array([each.tau_ms for each in mesh.relaxations]).reshape(-1, len(mesh)),
        retention=retention,
        kick=np.sqrt([noise.current_intensity(mesh.mean_mV) / dt_ms for noise in mesh.noises]),
        readout_nodes=readout_nodes,
        readout_weights=mesh.readout[readout_nodes],
        threshold=tree.threshold_mV,
        reset=tree.reset_mV,
        refractory_steps=round(tree.refractory_ms / dt_ms),
    )
